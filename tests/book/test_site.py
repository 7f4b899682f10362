"""What the files of the built book hold: answers, downloads, numbers and links to the source."""

import re

import nbformat
import pytest
from site_files import parsed, resolves

from irsbook.companion.chapter.targets import find_targets, tags
from irsbook.companion.publish.annotations import bare
from irsbook.companion.publish.sources import Book

BOOK = Book.bundled()
TARGETS = find_targets(BOOK.root)


@pytest.mark.parametrize("name", BOOK.chapters)
def test_a_chapter_shows_its_answer_and_offers_its_notebook(site, name):
    page = parsed(site / f"book/{name}.html")
    assert page.select_one("article .admonition.tip .admonition-title").text == "The answer"
    link = page.select_one("a.btn-download-source-button")["href"]
    cells = bare(nbformat.read(site / "book" / link, as_version=4), TARGETS).cells
    offered = [cell.source for cell in cells if "injected-parameters" not in tags(cell)]
    assert offered == [cell.source for cell in bare(BOOK.chapters[name].read(), TARGETS).cells]


def test_equations_figures_and_theorems_carry_the_chapters_number(site):
    number = list(BOOK.chapters).index("majorization") + 1
    page = parsed(site / "book/majorization.html")
    for selector in ("article h1", ".eqno", "figure .caption-number", ".proof .caption-number"):
        assert re.match(rf"\D*{number}\.", page.select_one(selector).text)


@pytest.mark.parametrize("name", BOOK.chapters)
def test_a_notebook_shows_the_numbers_of_its_page(site, name):
    page = parsed(site / f"book/{name}.html")
    on_the_page = {
        box["id"].removeprefix("equation-"): re.search(r"[\d.]*\d", number.text)[0]
        for box in page.select("div.math[id], figure[id], div.proof[id^=thm-]")
        if (number := box.select_one(".eqno, .caption-number"))
    }
    built = nbformat.read(site / f"_sources/book/{name}.ipynb", as_version=4)
    targets = find_targets(BOOK.root, {name: built})
    own = {label: t.number for label, t in targets.items() if t.file == f"{name}.ipynb"}
    assert {label: number for label, number in own.items() if number} == on_the_page


def test_every_figure_offers_the_numbers_that_it_has(site):
    tables = {path.stem for path in BOOK.root.glob("figures/*.csv")}
    offered = set()
    for path in site.glob("book/*.html"):
        for image in parsed(path).article.select("img[src$='.svg']"):
            name = re.search(r"(\w+)\.svg", image["src"])[1]
            link = image.find_parent(["figure", "p"]) or image.find_next_sibling()
            if name in tables:
                address = link.select_one("a.download")["href"]
                assert address.endswith(f"/{name}.csv") and (path.parent / address).is_file()
                offered.add(name)
    assert len(offered) > len(tables) / 2  # A small build may leave some figures out.


def test_the_source_pages_link_back_to_the_api(site):
    pages = list(site.glob("_modules/**/*.html"))
    back = r'class="viewcode-back" href="[./]*(.*?)"'
    links = [link for page in pages for link in re.findall(back, page.read_text("utf-8"))]
    assert links and not [link for link in links if not resolves(f"{site.as_uri()}/{link}", site)]


def test_the_api_links_to_its_source(site):
    page = parsed(site / "book/api.html")
    assert all(entry.select(".viewcode-link") for entry in page.select("dl.function > dt"))
    link = page.select_one("[id='irsbook.full_duplex'] a[href*='_modules']")["href"]
    assert "max_iterations" in (site / "book" / link.partition("#")[0]).read_text("utf-8")


@pytest.mark.parametrize("name", ["intro", "conclusion"])
def test_a_page_shows_the_numbers_of_the_same_build_as_its_chapters(site, name):
    quotes = parsed(site / f"book/{name}.html").select("data")
    assert len(quotes) > 5
    for quote in quotes:
        chapter, value = quote["value"].split(".")
        assert quote.text == parsed(site / f"book/{chapter}.html").find("data", value=value).text
