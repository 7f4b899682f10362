"""A chapter can be followed from what its page shows, and in Jupyter without an extension."""

import builtins
import re
import symtable

import pytest

from irsbook.companion.chapter.targets import STATEMENTS, find_targets, tags
from irsbook.companion.publish.annotations import bare, prose_of
from irsbook.companion.publish.sources import Book

BOOK = Book.bundled()
TARGETS = find_targets(BOOK.root)


@pytest.fixture(params=BOOK.chapters)
def notebook(request):
    return bare(BOOK.chapters[request.param].read(), TARGETS)


@pytest.fixture
def cells(notebook):
    return notebook.cells


def prose(notebook):
    return "\n\n".join(prose_of(notebook))


def names(source):
    """The global names that a cell binds, and those that it reads."""
    top = symtable.symtable(source, "cell", "exec")
    assigned = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    read, tables = set(), [top]
    while tables:
        table = tables.pop()
        symbols = (s for s in table.get_symbols() if s.is_referenced())
        read |= {s.get_name() for s in symbols if table is top or s.is_global()}
        tables += table.get_children()
    return assigned, read


def unseen_names(sources_and_tags):
    """Names that code on show takes from a folded cell. The parameters' fold lists its names."""
    seen, unseen = set(dir(builtins)), set()
    for source, kinds in sources_and_tags:
        assigned, read = names(source)
        if {"hide-input", "details"} & set(kinds):
            seen -= assigned
        else:
            unseen |= read - assigned - seen
            seen |= set() if "solution" in kinds else assigned
    return unseen


def test_visible_code_uses_no_name_from_a_folded_cell(cells):
    assert not unseen_names((c.source, tags(c)) for c in cells if c.cell_type == "code")


def test_a_name_from_a_folded_cell_would_be_found():
    solved = [("a = 1", ["solution"]), ("print(a)", ["solution"])]
    assert unseen_names(solved) == {"a"}  # Each solution starts from the chapter's variables.
    shown = "def f(x):\n    return x + kept + hidden + changed"
    cells = [("kept = changed = 1", []), ("hidden = changed = 2", ["hide-input"]), (shown, [])]
    assert unseen_names(cells) == {"hidden", "changed"}


def test_statements_and_folds_have_titles(cells):
    for cell in cells:
        if {*STATEMENTS, "folded"} & set(tags(cell)):
            assert cell.cell_type == "markdown" and re.match(r"\*\*.+\*\*\n\n", cell.source)
        if "details" in tags(cell):
            assert cell.cell_type == "code" and cell.source.startswith("# ")


def test_the_markdown_needs_no_extension(notebook):
    assert not re.findall(r"(?:```|:::)\{\w.*|\{[\w:]+\}`.*", prose(notebook))


def test_a_number_of_the_paper_is_named_as_the_papers(notebook):
    """The book's own numbers have a dot, and come from links."""
    numbered = r"(?:Figure|Theorem|Lemma|Algorithm|Remark|Table|Appendix|Section)s? [\dIV]+\b"
    unnamed = [
        sentence
        for block in re.split(r"\n\s*\n", prose(notebook))
        if not block.startswith("|")
        for sentence in re.split(r"(?<=[.?]) (?=[A-Z])", " ".join(block.split()))
        if re.search(numbered, sentence) and not re.search(r"paper|preprint|\b[Ii]ts\b", sentence)
    ]
    assert not unnamed
