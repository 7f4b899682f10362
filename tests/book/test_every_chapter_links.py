"""In Jupyter, a chapter's references carry their numbers and lead somewhere."""

import re
from collections import Counter

import pytest

from irsbook.companion.chapter.references import linked_labels
from irsbook.companion.chapter.targets import find_targets, labels_of, tags
from irsbook.companion.publish.annotations import annotated, prose_of
from irsbook.companion.publish.sources import Book

BOOK = Book.bundled()
TARGETS = find_targets(BOOK.root)


@pytest.fixture(params=BOOK.chapters)
def chapter(request):
    return BOOK.chapters[request.param]


def test_the_notebook_is_as_a_refresh_leaves_it(chapter):
    """If it is not, run `irsbook refresh --no-run`."""
    stored = chapter.read()
    assert stored.cells == annotated(stored, chapter.path.name, TARGETS).cells


def test_every_link_has_a_target(chapter):
    text = "\n".join(prose_of(chapter.read()))
    assert not set(linked_labels(text)) - set(TARGETS)
    pages = re.findall(r"\]\(([\w./-]+)[#)]", text)
    assert not [page for page in pages if not (chapter.path.parent / page).exists()]


def test_only_a_link_to_a_figures_code_lands_on_code(chapter):
    """A `details` cell is a fold with a title, and so reads as a passage."""
    for cell in chapter.read().cells:
        if cell.cell_type == "code" and "details" not in tags(cell):
            assert not [label for label in labels_of(cell) if not label.startswith("make-")]


def test_no_label_is_given_twice():
    cells = (cell for chapter in BOOK.chapters.values() for cell in chapter.read().cells)
    counts = Counter(label for cell in cells for label in labels_of(cell))
    assert counts and not [label for label, count in counts.items() if count > 1]
