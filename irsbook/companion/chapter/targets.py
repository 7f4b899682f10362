"""What each label of the book stands for: its page, and the number that the site gives it.

A running chapter asks for these, so notebooks are read as plain JSON, which is quick.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from irsbook.companion.chapter.contents import chapter_numbers, nearest_root, read_yaml

STATEMENTS = ("theorem", "lemma", "proposition", "definition", "algorithm")
# An equation's label follows it as it is written, and stands in an anchor before it in Jupyter.
_EQUATION = re.compile(r'(?:\$\$ *\(|<a class="target" id=")(eq-[\w-]+)')
_PAGE_LABEL = re.compile(r"^\(([\w-]+)\)=\n((?:.+\n?)*)", re.MULTILINE)

Json = Mapping[str, Any]


@dataclass(frozen=True)
class Target:
    """Where a label is: its file and, in a notebook, its cell's id.

    A cited work has its entry in the bibliography as ``citation``.
    """

    file: str
    cell: str = ""
    number: str = ""
    citation: str = ""


Targets = Mapping[str, Target]


@cache
def nearest_targets() -> Targets:
    """The targets of the book that the current folder is in, or else of the bundled one."""
    try:
        return find_targets(nearest_root())
    except (OSError, ValueError):  # A chapter runs without its book, only with bare references.
        return {}


def find_targets(root: Path, fresh: Mapping[str, Json] | None = None) -> dict[str, Target]:
    """Find every label. ``fresh`` holds notebooks, by name, that replace the stored ones."""
    targets: dict[str, Target] = {}
    counts: Counter[tuple[int | None, str]] = Counter()
    for page, chapter in chapter_numbers(read_yaml(root / "_toc.yml")).items():
        notebook, text = (root / page).with_suffix(".ipynb"), (root / page).with_suffix(".md")
        if text.is_file():
            for label, paragraph in _PAGE_LABEL.findall(text.read_text(encoding="utf-8")):
                citation = paragraph.strip() if label.startswith("ref-") else ""
                targets[label] = Target(text.name, citation=citation)
        for cell in _cells(notebook, fresh or {}):
            for label in labels_of(cell):
                targets[label] = Target(notebook.name, id_of(cell))
            for kind, label in _numbered(cell):
                counts[chapter, kind] += 1
                number = f"{chapter}.{counts[chapter, kind]}".removeprefix("None.")
                if label:
                    targets[label] = Target(notebook.name, id_of(cell), number)
    return targets


def labels_in(path: Path) -> list[str]:
    """The labels of one page or notebook, whether or not the contents list it."""
    if path.suffix == ".md":
        text = path.read_text(encoding="utf-8", errors="replace")
        return [label for label, _ in _PAGE_LABEL.findall(text)]
    cells = _cells(path, {})
    numbered = [label for cell in cells for _, label in _numbered(cell) if label]
    return numbered + [label for cell in cells for label in labels_of(cell)]


def _cells(path: Path, fresh: Mapping[str, Json]) -> list[Json]:
    with suppress(OSError, ValueError, KeyError):  # One broken notebook must not stop the others.
        return list((fresh.get(path.stem) or json.loads(path.read_bytes()))["cells"])
    return []


def tags(cell: Json) -> list[str]:
    """Return a cell's tags."""
    return list(cell["metadata"].get("tags", []))


def role(output: Json) -> str:
    """Return what `chapter` says that an output is, such as "figure" or "answer"."""
    return str(output.get("metadata", {}).get("irsbook", {}).get("role", ""))


def labels_of(cell: Json) -> list[str]:
    """The labels that a cell's tags give it."""
    return [tag.removeprefix("label-") for tag in tags(cell) if tag.startswith("label-")]


def id_of(cell: Json) -> str:
    """The id by which links name a cell: the first label in it, if it has any."""
    labels = [*labels_of(cell), *(label for _, label in _numbered(cell))]
    return next(filter(None, labels), "")


def statement_of(cell: Json) -> tuple[str, str]:
    """The kind of a cell's statement and the label of its number; either may be empty."""
    kind = next((tag for tag in tags(cell) if tag in STATEMENTS), "")
    return kind, next((label for label in labels_of(cell) if label.startswith("thm-")), "")


def figure_label(name: str) -> str:
    """The label of the figure with this name."""
    return "fig-" + name.replace("_", "-")


def _numbered(cell: Json) -> Iterator[tuple[str, str]]:
    """A cell's statements, equations and figures in their order, as (kind, label)."""
    kind, label = statement_of(cell)
    if kind:
        yield kind, label
    texts = [cell["source"]] if cell["cell_type"] == "markdown" else []
    for output in cell.get("outputs", []):
        if role(output) == "figure":
            yield "figure", figure_label(output["metadata"]["irsbook"]["name"])
        elif not role(output):
            texts.append(output.get("data", {}).get("text/markdown", ""))
    for text in texts:
        yield from (("equation", label) for label in _EQUATION.findall("".join(text)))
