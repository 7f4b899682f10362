"""Building the whole book."""

import sys
from collections.abc import Mapping
from pathlib import Path

import nbformat

from irsbook.companion.chapter.targets import find_targets
from irsbook.companion.publish.annotations import annotated, bare
from irsbook.companion.publish.execute import execute, warnings_of
from irsbook.companion.publish.left_out import LeftOut
from irsbook.companion.publish.luck import moved_by_luck
from irsbook.companion.publish.overrides import resolve
from irsbook.companion.publish.pages import answer_of, page
from irsbook.companion.publish.quotes import requote_pages
from irsbook.companion.publish.render import render
from irsbook.companion.publish.scratch import staging
from irsbook.companion.publish.sources import Book
from irsbook.companion.publish.swap import swap_in
from irsbook.design import full_duplex
from irsbook.model import Channels, LinkBudget


def build(book: Book, asked: Mapping[str, object]) -> Path:
    """Execute every chapter, replace ``figures/`` and ``_build/html``, and return the latter.

    All work happens on a copy, so a failure, a Sphinx warning or Ctrl-C changes nothing.
    """
    jobs = resolve(book.chapters.values(), asked)
    if len(jobs) > 1:  # On a new installation, chapters that start together would each compile.
        full_duplex(Channels([[1]], [[1]]), LinkBudget(1, 1, 1))
    with staging(book.root / "_build") as stage:
        book.copy_to(stage)
        figures, answers = stage / "figures", stage / "answers"
        figures.mkdir()
        answers.mkdir()
        downloads = {}
        executed = execute(jobs, figures)
        by_name = {chapter.name: executed[chapter] for chapter in jobs}
        targets = find_targets(book.root, by_name)
        requote_pages(stage, by_name, stage)
        left_out = LeftOut(book.root, targets)
        left_out.unlink_pages(stage)
        for chapter, notebook in executed.items():
            for warning in warnings_of(chapter, notebook):
                print(f"warning: {warning}", file=sys.stderr)
            path = chapter.path.relative_to(book.root)
            written = bare(notebook, targets)
            text = page(written)
            for cell in text.cells:
                cell.source = left_out.unlinked(cell.source)
            nbformat.write(text, stage / path)
            answer = answers / f"{chapter.name}.md"
            answer.write_text(left_out.unlinked(answer_of(written)) + "\n", encoding="utf-8")
            downloads[path] = annotated(notebook, path.name, targets)
        if left_out.met:
            print("note: references to pages that _toc.yml leaves out are text", file=sys.stderr)
        site, warnings = render(stage, downloads)
        if warnings:
            raise ValueError("\n".join(["Sphinx warns, so nothing was replaced:", *warnings]))
        target = book.root / "_build" / "html"
        lucky = moved_by_luck(executed.values(), figures, book.root / "figures")
        changed = [path for path in figures.iterdir() if path.stem not in lucky]
        moves = {path: book.root / "figures" / path.name for path in changed}
        swap_in({site: target, **moves}, stage)
    return target
