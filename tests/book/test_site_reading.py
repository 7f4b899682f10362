"""The built book in Chromium, from file://: every page is sound, and does what a reader tries."""

import io
import re
import shutil

import nbformat
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect
from site_files import parsed, resolves

from irsbook.companion.publish.sources import Book

BOOK = Book.bundled()
DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 400, "height": 800}
PAGES = [f"book/{path.stem}.html" for path in BOOK.sources() if path.suffix in (".md", ".ipynb")]
INSPECT = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const all = (selector, root = document) => [...root.querySelectorAll(selector)];
    all("article details").forEach((details) => (details.open = true));
    const prose = (document.querySelector("article") ?? document.body).cloneNode(true);
    all("pre, code, script, style, mjx-container", prose).forEach((node) => node.remove());
    return {
        prose: prose.textContent,
        maths: all("mjx-merror, mjx-mtext[style*='red']").map((n) => n.parentNode.textContent),
        images: all("img").filter((i) => !i.naturalWidth || !i.alt).map((i) => i.src),
        links: all("a[href]").map((link) => link.href).filter((href) => href.startsWith("file:")),
        overflow: Math.max(...all("html, :has(article)").map((e) => e.scrollWidth - e.clientWidth)),
    };
}"""
IN_VIEW = """(marks) => marks.filter((mark) => {
    const box = mark.getBoundingClientRect();
    return mark.checkVisibility() && box.top > 0 && box.bottom < innerHeight;
}).map((mark) => mark.closest("p, li, td, dt, pre, h1, h2, h3, h4").textContent)"""
# Enough of the theme's page for landing.js: the passages are far apart, and one is folded.
PASSAGES = """<!doctype html><meta charset="utf-8"><script src="{script}"></script>
<style>article > * {{ margin-bottom: 2000px }}</style><article><a href="#deep">Down</a>
<pre>sinr = 1</pre><p>The SINR is used.</p><p>A ratio (SINR) is explained.</p>
<p>A null, and steering.</p><p>This is <em>null-steering</em>.</p>
<details><summary>Outer</summary><details id="deep"><summary>Inner</summary>
<p>The KKT conditions hold.</p></details></details><p>The end.</p></article>"""


def settle(page):
    page.evaluate("Promise.all([window.MathJax?.startup?.promise, document.fonts.ready])")


def faults(page, site, name):
    """What is wrong with a page on a phone's screen with its folds open, as (kind, detail)."""
    found = []

    def request(sent):
        if not sent.url.startswith(site.as_uri()):
            found.append(("outside request", sent.url))

    listeners = {
        "request": request,
        "console": lambda m: m.type == "error" and found.append(("console", m.text)),
        "pageerror": lambda error: found.append(("console", str(error))),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    page.set_viewport_size(PHONE)
    page.goto((site / name).as_uri(), timeout=120_000)
    seen = page.evaluate(INSPECT)
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    raw = re.findall(r".{0,30}(?:\$|\\[A-Za-z(\[]|[_^]\{|\{\w+(?::\w+)?\}`).{0,30}", seen["prose"])
    found += [("raw TeX", text) for text in raw]
    found += [("maths", text) for text in seen["maths"]]
    found += [("image", source) for source in seen["images"]]
    found += [("link", link) for link in set(seen["links"]) if not resolves(link, site)]
    return found + [("overflow", seen["overflow"])] * (seen["overflow"] > 0)


@pytest.mark.parametrize("name", [*PAGES, "search.html", "genindex.html"])
def test_page_is_sound(page, site, name):
    assert faults(page, site, name) == []


def test_each_kind_of_fault_would_be_found(page, site, tmp_path):
    shutil.copytree(site / "_static/mathjax", tmp_path / "site/mathjax")
    (tmp_path / "site/bad.html").write_text(
        r"""<!doctype html><script src="mathjax/tex-chtml.js"></script>
        <script src="../beyond.js"></script><script>missing()</script>
        <article>\(\nosuchmacro\) $x$ <img src="gone.svg" alt="x"> <a href="#gone">a</a>
        <p style="width: 500px">wide</p></article>"""
    )
    kinds = {kind for kind, _ in faults(page, tmp_path / "site", "bad.html")}
    assert kinds == {"outside request", "console", "raw TeX", "maths", "image", "link", "overflow"}


def test_the_index_leads_to_the_introduction(page, site):
    page.goto((site / "index.html").as_uri())
    page.wait_for_selector("article h1")
    assert page.url.endswith("book/intro.html")


def test_the_menu_opens_on_a_phone(page, site):
    page.set_viewport_size(PHONE)
    page.goto((site / "book/intro.html").as_uri())
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-docs-nav a[href='water_filling.html']").click()
    page.wait_for_url("**/water_filling.html", wait_until="commit")


def test_the_keyboard_shows_where_it_is_in_the_header(page, site):
    page.set_viewport_size(PHONE)
    page.goto((site / "book/running.html").as_uri())
    page.keyboard.press("Tab")
    for button in (".bd-header-article .primary-toggle", ".dropdown-download-buttons > button"):
        page.locator(button).focus()
        expect(page.locator(button)).to_have_css("outline-style", "solid")


def test_figures_keep_their_colours_on_white_in_the_dark_theme(page, site):
    page.goto((site / "book/water_filling.html").as_uri())
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    image = page.locator("figure img").first
    picture = imread(io.BytesIO(image.screenshot()))
    white, ink = (picture == 1).all(axis=-1), (picture[..., :3] < 0.3).all(axis=-1)
    assert white.mean() > 0.2 and ink.any()


def test_search_finds_water_filling(page, site):
    page.goto((site / "search.html").as_uri() + "?q=water-filling")
    result = page.locator("#search-results a[href*='water_filling.html']").first
    assert "water-filling" in result.inner_text().lower()


def test_search_finds_the_terms_of_the_field(page, site):
    terms = "KKT conditions, Lagrange multiplier, SINR, beamforming, decode-and-forward"
    for term in [*terms.split(", "), "phase shift", "spectral efficiency"]:
        page.goto(f"{(site / 'search.html').as_uri()}?q={term}")
        page.locator("#search-results a[href*='book/']").first.wait_for(timeout=20_000)


@pytest.mark.parametrize("query", ["SINR", "KKT", "null steering"])
def test_the_first_search_result_opens_at_the_marked_term(page, site, query):
    page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    page.locator("#search-results a").first.click()
    page.wait_for_url("**/book/*")
    settle(page)
    seen = page.locator("mark.found").evaluate_all(IN_VIEW)
    assert any(query.lower() in " ".join(text.lower().split()) for text in seen)


@pytest.mark.parametrize(
    ("query", "meaning"),
    [("IRS", "intelligent reflecting surface (IRS)"), ("rsi", "residual self-interference (RSI)")],
)
def test_an_abbreviation_leads_to_where_the_book_first_explains_it(page, site, query, meaning):
    page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    page.locator("#search-results a").first.click()
    page.wait_for_url("**/book/intro.html*")
    settle(page)
    seen = page.locator("mark.found").evaluate_all(IN_VIEW)
    assert any(meaning in " ".join(text.split()) for text in seen)


@pytest.fixture
def passages(tmp_path):
    script = (BOOK.root / "book/_static/landing.js").as_uri()
    (tmp_path / "page.html").write_text(PASSAGES.format(script=script), encoding="utf-8")
    return (tmp_path / "page.html").as_uri()


@pytest.mark.parametrize(
    ("query", "passage"),
    [
        ("sinr", "A ratio (SINR) is explained."),
        ("null steering", "This is null-steering."),
        ("KKT condition", "The KKT conditions hold."),
        ("<b>(hold* the", "The KKT conditions hold."),
    ],
)
def test_a_query_lands_where_its_term_is_explained(page, passages, query, passage):
    page.goto(f"{passages}?find={query}")
    assert set(page.locator("mark").evaluate_all(IN_VIEW)) == {passage}


def test_a_link_opens_the_folds_around_its_target_each_time(page, passages):
    page.goto(passages)
    for _ in range(2):
        page.get_by_role("link").click()
        expect(page.get_by_text("KKT")).to_be_in_viewport()
        page.get_by_text("Outer").click()
        expect(page.get_by_text("KKT")).to_be_hidden()


def test_a_link_from_another_page_opens_a_fold(page, site):
    paths = sorted(site.glob("book/*.html"))
    folds = ((path, fold) for path in paths for fold in parsed(path).select("article details[id]"))
    path, fold = next(folds)
    page.goto(f"{path.as_uri()}#{fold['id']}")
    settle(page)
    expect(page.locator(f"#{fold['id']} > .sd-summary-content")).to_be_in_viewport()


@pytest.fixture(scope="class")
def first_link(tab, site):
    tab.set_viewport_size({"width": 260, "height": 800})
    tab.goto((site / "book/first_link.html").as_uri())


@pytest.mark.usefixtures("first_link")
class TestAChaptersPage:
    """These tests do not get in each other's way, so one loading of the page serves all."""

    def test_a_formula_that_is_cut_off_says_so(self, tab):
        cut_off = """() => [...document.querySelectorAll("div.math > mjx-container")]
            .filter((box) => box.scrollWidth > box.clientWidth + 2)
            .map((box) => getComputedStyle(box.parentNode, "::before").content)"""
        tab.set_viewport_size({"width": 260, "height": 800})
        tab.wait_for_selector("div.math.scrolls")
        cues = tab.evaluate(cut_off)
        assert cues and all("scroll" in cue for cue in cues)

    def test_a_figure_can_be_enlarged_on_a_phone_and_its_numbers_saved(self, tab):
        tab.set_viewport_size(PHONE)
        figure, enlarged = tab.locator("figure:visible").first, tab.locator("dialog.enlarged img")
        figure.locator("img").click()
        assert enlarged.bounding_box()["width"] >= 7.2 * 96  # its own size, with 9.5-point legends
        tab.get_by_role("button", name="Close").click()
        expect(enlarged).to_be_hidden()
        with tab.expect_download() as saving:
            figure.get_by_role("link", name="CSV").click()
        assert saving.value.suggested_filename.endswith(".csv")
        assert saving.value.path().read_text().count("\n") > 2

    def test_the_download_button_saves_the_notebook(self, tab):
        tab.set_viewport_size(DESKTOP)
        tab.locator(".dropdown-download-buttons > button").click()
        with tab.expect_download() as saving:
            tab.locator("a.btn-download-source-button").click()
        assert saving.value.suggested_filename == "first_link.ipynb"
        saved = nbformat.read(saving.value.path(), as_version=4)
        assert saved.cells[0].source.startswith(f"# {BOOK.chapters['first_link'].title}\n")

    def test_solutions_are_open_in_print_and_closed_again_after_it(self, tab):
        solutions = tab.locator("#exercises > details")
        watch = "all => addEventListener('beforeprint', () => window.seen = all.map(f => f.open))"
        solutions.evaluate_all(watch)
        tab.pdf(page_ranges="1")
        assert set(tab.evaluate("seen")) == {True}
        assert not any(solutions.evaluate_all("folds => folds.map(fold => fold.open)"))
