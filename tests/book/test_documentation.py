"""The README's code runs, the API page is complete, and the pages' numbers are the chapters'."""

import re
from pathlib import Path

import pytest

import irsbook
import irsbook.companion.studies
from irsbook.companion.publish.quotes import quotables_of
from irsbook.companion.publish.sources import Book

ROOT = Path(__file__).parents[2]


def test_the_first_example_prints_what_the_readme_shows(capsys):
    example = r"```python\n(.*?)```\n\n```text\n(.*?)```"
    code, shown = re.search(example, (ROOT / "README.md").read_text("utf-8"), re.DOTALL).groups()
    exec(code, names := {})
    assert names["design"].converged.all()
    assert capsys.readouterr().out == shown


@pytest.mark.parametrize(
    "module",
    [irsbook, irsbook.allocation, irsbook.surface, irsbook.radio, irsbook.companion.studies],
)
def test_the_api_page_lists_every_public_function_and_class(module):
    listed = re.findall(r"auto\w+:: (?:\w+\.)*(\w+)", (ROOT / "book/api.md").read_text("utf-8"))
    assert {name for name in module.__all__ if callable(getattr(module, name))} <= set(listed)


def test_the_page_on_speed_has_the_tables_that_the_benchmarks_print(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.__main__ import BENCHMARKS, PAGE, row

    headings = re.findall(r"^(\|.*)\n\|:?--", PAGE.read_text("utf-8"), re.M)
    assert headings == [row(next(benchmark())) for benchmark in BENCHMARKS]


QUOTING = ["README.md", "book/intro.md", "book/conclusion.md"]


@pytest.mark.parametrize("page", QUOTING)
def test_a_page_quotes_what_its_chapters_store(page):
    """If it does not, run `irsbook refresh --no-run`."""
    text = (ROOT / page).read_text("utf-8")
    notebooks = {name: chapter.read() for name, chapter in Book(ROOT).chapters.items()}
    quoted = re.findall(r'<data value="(\w+)\.(\w+)">(.*?)</data>', text)
    assert len(quoted) == text.count("<data") > 5
    for chapter, name, shown in quoted:
        assert quotables_of(notebooks[chapter])[name] == shown


@pytest.mark.parametrize("page", QUOTING[1:])
def test_the_front_and_the_closing_page_hold_no_number_of_their_own(page):
    unquoted = re.sub(r"<data .*?</data>|\]\([^)]*\)", "", (ROOT / page).read_text("utf-8"))
    assert not re.findall(r".{0,30}\d.{0,30}", unquoted)
