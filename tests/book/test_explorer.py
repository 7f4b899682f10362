"""The explorer shows what the solver gives, to a reader with a keyboard or a phone."""

import shlex
from functools import partial

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

import irsbook
from irsbook._runtime.limits import MAX_ANTENNAS
from irsbook.cli import make_parser
from irsbook.companion.plots.explorer import explorer_html
from irsbook.companion.plots.style import HALF_DUPLEX_NAMES
from irsbook.companion.publish.sources import Book
from irsbook.companion.studies.explorer import explorer_grid

LABELS = ("Relay antennas", "IRS elements", "SNR", "RSI bound")
CANCELLING = {
    "paper": {"method": "waterfill", "bound": "ball"},
    "joint": {},
    "streams": {"bound": "streams"},
}
MEASURED = {"nulling": {"irs": "off"}, "fixed": {"irs": "fixed"}}
ENDINGS = dict(zip(["", "_average", "_all", "_all_average"], HALF_DUPLEX_NAMES, strict=True))
WORDS = {"full": "wins", "half": "loses", "neither": "too close to call"}


def solve(values, designs, moved, size, level, rsi_bound, errors=0):
    """The full-duplex designs by name, and the rates of each kind of half duplex."""
    source, transmit, receive, destination = values["antennas"]
    draw = partial(
        irsbook.rayleigh,
        realizations=min(values["realizations"], values["slider_realizations"]),
        variance=values["variance"],
        seed=values["seed"],
        leak_variance=values["leak_variance"] if designs is MEASURED else None,
    )
    channels = draw(irsbook.Antennas(source, transmit - moved, receive + moved, destination, size))
    wide = draw(irsbook.Antennas(source, transmit + receive, transmit + receive, destination))
    powers = (values[name] * 10 ** (level / 10) for name in ("source_power", "relay_power"))
    budget = irsbook.LinkBudget(*powers, rsi_bound, errors=irsbook.ErrorBounds.uniform(errors))
    full = {name: irsbook.full_duplex(channels, budget, **how) for name, how in designs.items()}
    return full, {
        (power, every): irsbook.half_duplex(wide if every else channels, budget, "off", power).rate
        for power, every in HALF_DUPLEX_NAMES
    }


def outcome(full, half):
    test = stats.ttest_rel(full, half)
    return "neither" if test.pvalue > 0.05 else "full" if test.statistic > 0 else "half"


def shares(design, node):
    return getattr(design, f"{node}_powers").mean(axis=0) / getattr(design.budget, f"{node}_power")


@pytest.mark.parametrize(
    ("designs", "errors"), [(CANCELLING, 0), (CANCELLING, 0.01), (MEASURED, 0)]
)
def test_the_grid_holds_the_solvers_designs_and_winners_follow_a_paired_test(designs, errors):
    sampling = {"realizations": 6, "variance": 2, "seed": 1}
    values = {"antennas": (3, 3, 3, 3), "source_power": 5, "relay_power": 3} | sampling
    values |= {"slider_realizations": 6, "leak_variance": 2}
    grid = explorer_grid(
        [irsbook.Antennas(3, 3, 3, 3)],
        irsbook.LinkBudget(5, 3, 0, errors=irsbook.ErrorBounds.uniform(errors)),
        [12, 0, 12] if designs is CANCELLING and not errors else [5],
        [1e4, 0, 6, 20, 40, 80] if designs is CANCELLING and not errors else [1e4, 0],
        power_gains_db=[6, 0],
        designs=list(designs),
        draw=partial(irsbook.rayleigh, leak_variance=2 if designs is MEASURED else None),
        **sampling,
    )
    if designs is CANCELLING and not errors:
        assert len(grid) == 24 and set(grid["paper_winner"]) == set(WORDS)
    for point in grid.to_dict("records"):
        where = point["irs"], point["power_gain_db"], point["rsi_bound"]
        full, halves = solve(values, designs, 0, *where, errors)
        for name, design in full.items():
            assert point[name] == pytest.approx(design.rate.mean())
            for node in ("source", "relay"):
                assert point[f"{name}_{node}"] == pytest.approx(shares(design, node), abs=1e-4)
            for ending, kind in ENDINGS.items():
                assert point[f"half{ending}"] == pytest.approx(halves[kind].mean())
                assert point[f"{name}_winner{ending}"] == outcome(design.rate, halves[kind])


def test_an_unknown_design_is_named():
    with pytest.raises(ValueError, match="designs.*'best'"):
        explorer_grid([irsbook.Antennas(1, 1, 1, 1)], None, [0], [0], designs=["best"])


def open_on_a_phone(site, page):
    page.set_viewport_size({"width": 400, "height": 800})
    page.goto((site / "book/explorer.html").as_uri())
    return page


@pytest.fixture(scope="module")
def explorer(site, browser):
    """One tab for all tests that set the controls they read, since the page is slow to load."""
    with browser.new_context(offline=True) as context:
        yield open_on_a_phone(site, context.new_page())


def move(frame, label, steps):
    slider = frame.get_by_role("slider", name=label)
    for key in ["End", "ArrowLeft", "Home", *["ArrowRight"] * steps]:
        slider.press(key)
    return slider


def check_readings(frame, full, halves):
    """Rates, verdicts and bars, against each half duplex in turn."""
    choice = frame.get_by_role("combobox")
    choice.press("Home")
    for kind, half in halves.items():
        assert choice.input_value().lower() == HALF_DUPLEX_NAMES[kind]
        for name, rates in [("half", half), *((name, d.rate) for name, d in full.items())]:
            shown = frame.locator(f"div.{name} .rate").inner_text().removesuffix(" bit").split("±")
            margin = stats.t.ppf(0.975, len(rates) - 1) * stats.sem(rates)
            assert np.float64(shown) == pytest.approx([rates.mean(), margin], abs=0.00501)
            if name != "half":
                verdict = frame.locator(f"div.{name} .verdict").inner_text()
                assert verdict == WORDS[outcome(rates, half)]
        choice.press("ArrowDown")
    lengths = "(nodes, name) => nodes.map(node => +node.getAttribute(name))"
    whole = np.ptp(frame.locator(".powers line").evaluate_all(lengths, "y1"))
    for name, design in full.items():
        for node in ("source", "relay"):
            bars = frame.locator(f"rect.{name}.{node}").evaluate_all(lengths, "height")
            assert np.divide(bars, whole) == pytest.approx(shares(design, node), abs=0.0052)


@pytest.mark.parametrize("steps", [(2, 0, 1, 9), (0, 2, 0, 6), (4, 6, 2, 11), (3, 10, 1, 0)])
def test_arrow_keys_show_the_solvers_values_and_a_command_for_them(
    explorer, site_parameters, steps
):
    frame, values = explorer.locator(".irs-explorer").first, site_parameters("explorer")
    sliders = [move(frame, *setting) for setting in zip(LABELS, steps, strict=True)]
    moved = steps[0] - 2
    axes = sorted({*values["irs_sizes"], 12, 20}), values["power_gains_db"], values["rsi_bounds"]
    size, level, rsi_bound = (axis[step] for axis, step in zip(axes, steps[1:], strict=True))
    check_readings(frame, *solve(values, CANCELLING, moved, size, level, rsi_bound))
    assert explorer.url.endswith("explorer.html")
    assert sliders[3].get_attribute("aria-valuetext") == f"{rsi_bound:g}"
    snr = 10 * np.log10(values["source_power"] * values["variance"]) + level
    assert sliders[2].get_attribute("aria-valuetext") == f"{snr:.1f} dB"

    frame.locator(".command").click()
    command = explorer.evaluate("getSelection().toString()").strip()
    assert "\n" not in command
    program, *arguments = shlex.split(command)
    options = make_parser().parse_args(arguments)
    declared = Book.bundled().chapter(options.chapter).parameters
    asked = {name: declared[name].read(value) for name, value in options.parameter}
    assert program == "irsbook" and asked["antennas"][2] == values["antennas"][2] + moved
    assert size in asked["irs_sizes"] and rsi_bound in asked["rsi_bounds"]
    assert asked["power_gains_db"] == (level,)
    assert all(asked[name] == values[name] for name in ("seed", "realizations", "source_power"))


def test_the_sliders_of_a_measured_leak_show_the_solvers_values(explorer, site_parameters):
    frame = explorer.locator(".irs-explorer").last
    size, bound = (
        move(frame, label, 2).get_attribute("aria-valuetext") for label in ("IRS", "unknown part")
    )
    values = site_parameters("explorer")
    check_readings(frame, *solve(values, MEASURED, 0, int(size), 0, float(bound)))


@pytest.fixture(scope="module")
def small_explorer(tmp_path_factory):
    """A grid, and the address of a page with its sliders and a link that leads away."""
    bounds = [0, 0.3, 3, 30, 3000]
    sizes, budget = [irsbook.Antennas(2, 2, 2, 2)], irsbook.LinkBudget(5, 5, 0)
    grid = explorer_grid(sizes, budget, [0], bounds, designs=["paper"], realizations=12)
    folder = tmp_path_factory.mktemp("explorer")
    (folder / "away.html").write_text("Away")
    (folder / "page.html").write_text(explorer_html(grid, {}) + '<a href="away.html">On</a>')
    return grid, (folder / "page.html").as_uri()


def test_after_back_the_numbers_are_those_of_the_controls(page, small_explorer):
    page.goto(small_explorer[1])
    rates = page.locator(".rates")
    move(page, "RSI bound", 4)
    page.get_by_role("combobox").select_option(index=0)
    before = rates.inner_text()
    page.get_by_role("link").click()
    page.wait_for_url("**/away.html")
    page.go_back()
    expect(page.get_by_role("slider", name="RSI bound")).to_have_value("4")
    expect(rates).to_have_text(before, use_inner_text=True)


def test_the_crossing_point_is_named_for_the_chosen_rival(page, small_explorer):
    grid, address = small_explorer
    page.goto(address)
    for index, column in enumerate(["paper_winner", "paper_winner_average"]):
        page.get_by_role("combobox").select_option(index=index)
        wins, loses = (grid["rsi_bound"][grid[column] == side] for side in ("full", "half"))
        named = f"RSI bound: wins up to {wins.max():g}, loses from {loses.min():g}"
        assert page.locator(".paper .crossing").inner_text() == named


def test_the_page_opens_with_its_sliders_and_charts_that_fit_a_phone_and_the_theme(site, page):
    explorer = open_on_a_phone(site, page)
    for label in LABELS:
        box = explorer.get_by_role("slider", name=label).first.bounding_box()
        assert 0 < box["y"] < 800 - box["height"]

    boxes = "nodes => nodes.map(node => node.getBoundingClientRect()).map(b => [b.left, b.right])"
    for frame in explorer.locator(".irs-explorer").all():
        box = frame.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= 400
        edges = frame.locator("text, polyline, rect, input:visible, select, span").evaluate_all(
            boxes
        )
        assert box["x"] <= np.min(edges) and np.max(edges) <= box["x"] + box["width"]
    brightness = "line => +getComputedStyle(line).stroke.match(/\\d+/)[0]"
    for theme, light_line in (("light", False), ("dark", True)):
        explorer.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        assert (explorer.locator("polyline.half").first.evaluate(brightness) > 128) == light_line


def test_one_draw_at_one_point_with_no_power_still_shows(page):
    errors, sizes = [], [irsbook.Antennas(1, MAX_ANTENNAS, 1, 1)]
    grid = explorer_grid(sizes, irsbook.LinkBudget(0, 0, 0), [0], [0], realizations=1)
    page.on("pageerror", lambda error: errors.append(error))
    page.set_content(explorer_html(grid, {}))
    assert page.locator("div.joint .rate").inner_text() == "0.00 bit"
    assert page.locator("option").count() == 2 and not errors
