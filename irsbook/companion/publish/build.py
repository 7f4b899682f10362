"""Building the whole book."""

import sys
from collections.abc import Mapping
from pathlib import Path

import nbformat

from irsbook.companion.chapter.targets import find_targets
from irsbook.companion.publish.annotations import annotated, bare
from irsbook.companion.publish.execute import execute, warnings_of
from irsbook.companion.publish.overrides import resolve
from irsbook.companion.publish.pages import answer_of, page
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
        targets = find_targets(book.root, {chapter.name: executed[chapter] for chapter in jobs})
        for chapter, notebook in executed.items():
            for warning in warnings_of(chapter, notebook):
                print(f"warning: {warning}", file=sys.stderr)
            path = chapter.path.relative_to(book.root)
            written = bare(notebook, targets)
            nbformat.write(page(written), stage / path)
            answer = answers / f"{chapter.name}.md"
            answer.write_text(answer_of(written) + "\n", encoding="utf-8")
            downloads[path] = annotated(notebook, path.name, targets)
        site, warnings = render(stage, downloads)
        if warnings:
            raise ValueError("\n".join(["Sphinx warns, so nothing was replaced:", *warnings]))
        target = book.root / "_build" / "html"
        moves = {path: book.root / "figures" / path.name for path in figures.iterdir()}
        swap_in({site: target, **moves}, stage)
    return target
