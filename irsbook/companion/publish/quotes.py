"""Giving the Markdown pages the numbers that the chapters marked with `chapter.quotable`."""

import re
from collections.abc import Mapping
from pathlib import Path

from nbformat import NotebookNode

from irsbook.companion.publish.annotations import prose_of

_MARKED = re.compile(r'<data value="(\w+)">(.*?)</data>')
_QUOTED = re.compile(r'<data value="(\w+)\.(\w+)">.*?</data>', re.DOTALL)
# Under some parameters a chapter has no such result.
MISSING = "\N{EN DASH}"


def quotables_of(notebook: NotebookNode) -> dict[str, str]:
    """The texts that a chapter has marked, by their names."""
    return dict(pair for prose in prose_of(notebook) for pair in _MARKED.findall(prose))


def requoted(page: str, notebooks: Mapping[str, NotebookNode]) -> str:
    """A page's text with its quotes from these chapters renewed. Those from others stay."""
    quotables = {name: quotables_of(notebook) for name, notebook in notebooks.items()}

    def renewed(quote: re.Match[str]) -> str:
        chapter, name = quote.groups()
        if chapter not in quotables:
            return quote[0]
        return f'<data value="{chapter}.{name}">{quotables[chapter].get(name, MISSING)}</data>'

    return _QUOTED.sub(renewed, page)


def requote_pages(
    root: Path, notebooks: Mapping[str, NotebookNode], folder: Path
) -> dict[Path, Path]:
    """Write into ``folder`` each page under ``root`` whose quotes change; map new files to old."""
    moves = {}
    for page in [*root.glob("README.md"), *root.glob("book/**/*.md")]:
        # A file in another encoding, or with Windows's line ends, keeps its other bytes.
        old = page.read_bytes().decode(errors="surrogateescape")
        if (new := requoted(old, notebooks)) != old:
            copy = folder / page.relative_to(root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(new.encode(errors="surrogateescape"))
            moves[copy] = page
    return moves
