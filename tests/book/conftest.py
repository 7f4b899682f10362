"""The built book and a browser for it. Tests in other folders are spared these imports."""

import os
import shutil
from pathlib import Path

import nbformat
import pytest

from irsbook.companion.chapter.parameters import parse_cell
from irsbook.companion.chapter.targets import tags
from irsbook.companion.publish.build import build
from irsbook.companion.publish.execute import LONGEST
from irsbook.companion.publish.sources import Book

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def pytest_collection_modifyitems(items):
    """Start the longest groups first."""
    first = ("site", *(f"parameters_of_{name}" for name in LONGEST), "test_publishing")

    def place(item):
        (group,) = item.get_closest_marker("xdist_group").args
        return (*first, group).index(group)

    items.sort(key=place)


@pytest.fixture(scope="session")
def chromium():
    """The browser's path."""
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("browser tests skipped: there is no chromium on PATH")
    return executable


# Playwright occupies the thread's event loop, so it must not outlive the module that uses it.
@pytest.fixture(scope="module")
def browser(chromium):
    """Chromium, driven by Playwright."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-quic", "--disable-gpu"]
        )
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for a module's tests, since a new one costs as much as loading a page."""
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def page(tab):
    """The tab, emptied and of its usual size."""
    tab.goto("about:blank")
    tab.set_viewport_size({"width": 1280, "height": 720})
    return tab


def recent_site(book):
    """_build/html, if no source is newer."""
    index = book.root / "_build/html/index.html"
    sources = [*(book.root / path for path in book.sources()), *book.root.glob("irsbook/**/*.py")]
    if index.exists() and all(path.stat().st_mtime <= index.stat().st_mtime for path in sources):
        return index.parent
    return None


def has_defaults(site):
    """Whether a site was built without ``-p``."""
    notebooks = (nbformat.read(path, as_version=4) for path in site.glob("_sources/book/*.ipynb"))
    return not any("injected-parameters" in tags(c) for book in notebooks for c in book.cells)


def build_a_copy(book, folder, values):
    book.copy_to(folder)
    return build(Book(folder), values)


@pytest.fixture(scope="session")
def full_site(tmp_path_factory):
    """The book built with its defaults: _build/html if that is recent, else a build elsewhere."""
    book = Book.bundled()
    if (site := recent_site(book)) and has_defaults(site):
        return site
    return build_a_copy(book, tmp_path_factory.mktemp("book"), {})


@pytest.fixture(scope="session")
def site(request, tmp_path_factory):
    """A built book of any size: one that is there or is needed anyway, else a small one."""
    if chosen := os.environ.get("IRSBOOK_SITE"):
        return Path(chosen).resolve()
    if any("full_site" in getattr(item, "fixturenames", ()) for item in request.session.items):
        return request.getfixturevalue("full_site")
    book, small = Book.bundled(), {"realizations": 8, "cases": 50}
    return recent_site(book) or build_a_copy(book, tmp_path_factory.mktemp("book"), small)


@pytest.fixture(scope="session")
def site_parameters(site):
    """A function from a chapter's name to the parameter values that ``site`` was built with."""

    def read(name):
        notebook = nbformat.read(site / f"_sources/book/{name}.ipynb", as_version=4)
        cells = [c for c in notebook.cells if {"parameters", "injected-parameters"} & {*tags(c)}]
        parameters = parse_cell("\n".join(cell.source for cell in cells)).values()
        return {parameter.name: parameter.read(parameter.default) for parameter in parameters}

    return read
