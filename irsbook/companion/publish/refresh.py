"""Storing in a chapter's notebook its text outputs, for nbval, and what Jupyter needs."""

from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from irsbook.companion.chapter.targets import find_targets, tags
from irsbook.companion.publish.annotations import annotated, bare
from irsbook.companion.publish.execute import execute, warnings_of
from irsbook.companion.publish.quotes import requote_pages
from irsbook.companion.publish.scratch import staging
from irsbook.companion.publish.sources import Book, Chapter
from irsbook.companion.publish.swap import swap_in

_UNCOMPARED = "nbval-ignore-output"


def refresh(book: Book, chapters: Sequence[Chapter], *, run: bool = True) -> None:
    """Execute chapters with their defaults and save them in place, annotated and without images.

    Without ``run`` the stored outputs stay, and only the annotations are renewed.
    """
    with staging(book.root / "book") as stage:
        if run:
            notebooks = _executed(book, chapters, stage)
        else:
            notebooks = {chapter.name: chapter.read() for chapter in chapters}
        targets = find_targets(book.root, notebooks)
        for chapter in chapters:
            file = chapter.path.name
            nbformat.write(annotated(notebooks[chapter.name], file, targets), stage / file)
        moves = {stage / chapter.path.name: chapter.path for chapter in chapters}
        swap_in(moves | requote_pages(book.root, notebooks, stage / "pages"), stage)


def _executed(book: Book, chapters: Sequence[Chapter], stage: Path) -> dict[str, NotebookNode]:
    # Bare copies run, since a chapter may still expect a parameter that its author has removed.
    targets = find_targets(book.root)
    for chapter in chapters:
        nbformat.write(bare(chapter.read(), targets), stage / chapter.path.name)
    executed = execute({Chapter(stage / chapter.path.name): {} for chapter in chapters})
    return {copy.name: _for_nbval(copy, notebook) for copy, notebook in executed.items()}


def _for_nbval(chapter: Chapter, notebook: NotebookNode) -> NotebookNode:
    if warnings := warnings_of(chapter, notebook):
        raise ValueError("\n".join(["nbval fails a cell that writes to stderr:", *warnings]))
    for cell in notebook.cells:
        # The stored set-up cell shows the final answer; nbval sees only the placeholder.
        if "setup" in tags(cell) and _UNCOMPARED not in tags(cell):
            cell.metadata.tags.append(_UNCOMPARED)
        for output in cell.get("outputs", []):
            for kind in ("image/png", "image/jpeg"):
                output.get("data", {}).pop(kind, None)
                output.get("metadata", {}).pop(kind, None)
    return notebook
