"""What a notebook needs to read well in Jupyter, worked out from its labels and tags.

That is: the site's numbers, a target for each link, the works that it cites, folds, and the names
of its parameters. Nobody writes these by hand. `annotated` renews them, and `bare` takes them out.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from textwrap import wrap

import nbformat
from nbformat import NotebookNode, v4

from irsbook.companion.chapter.figures import caption_of
from irsbook.companion.chapter.folding import FOLDED_OUTPUTS
from irsbook.companion.chapter.references import anchor, as_written, for_jupyter, linked_labels
from irsbook.companion.chapter.targets import STATEMENTS, Targets, id_of, role, statement_of, tags
from irsbook.companion.publish.sources import parameters_of

WORKS_CITED = "works-cited"
_START = "chapter.start(globals())"
_ANY_START = re.compile(r'chapter\.start\(\s*globals\(\)(?:,\s*expects=(?:\s*"[\w ]*")+,?)?\s*\)')
_STATEMENT_NUMBER = re.compile(rf"\A\*\*(?:{'|'.join(STATEMENTS)}) [\d.]+: ", re.IGNORECASE)
_SOLUTION = "# Solution\n"  # Jupyter shows the first line of a folded cell.
_LINE_LENGTH = 100  # ruff's, which would otherwise lay the call out anew


def bare(notebook: NotebookNode, targets: Targets) -> NotebookNode:
    """Return a copy of the notebook as its author writes it."""
    notebook = deepcopy(notebook)
    notebook.cells = [cell for cell in notebook.cells if WORKS_CITED not in tags(cell)]
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict({"tags": tags(cell)} if tags(cell) else {})
        if cell.cell_type == "markdown":
            cell.source = _STATEMENT_NUMBER.sub("**", as_written(cell.source, targets))
        elif cell.cell_type == "code":
            cell.source = _ANY_START.sub(_START, cell.source).removeprefix(_SOLUTION)
            cell.outputs = [out for out in cell.outputs if role(out) not in ("caption", "fold")]
        for data in _prose(cell):
            data["text/markdown"] = as_written(data["text/markdown"], targets)
    return notebook


def annotated(notebook: NotebookNode, file: str, targets: Targets) -> NotebookNode:
    """Return a copy of the notebook that is named ``file``, with all that Jupyter needs."""
    notebook = bare(notebook, targets)
    start = _start(list(parameters_of(notebook)))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _markdown(cell, file, targets)
        elif cell.cell_type == "code":
            cell.source = cell.source.replace(_START, start)
            if "solution" in tags(cell):
                cell.source = _SOLUTION + cell.source
            cell.outputs = list(_outputs(cell, targets))
            cell.metadata.update(_folds(cell))
    for number, cell in enumerate(notebook.cells, start=1):
        cell.id = id_of(cell) or f"cell-{number}"  # Random ids would change with every conversion.
    if works := cited_works(notebook, targets):
        notebook.cells.append(_listed(WORKS_CITED, "## Works cited"))
    for label, entry in works:
        # The anchor serves computed prose, which does not know its notebook's name.
        notebook.cells.append(_listed(label, anchor(label) + for_jupyter(entry, targets, file)))
    return notebook


def cited_works(notebook: NotebookNode, targets: Targets) -> list[tuple[str, str]]:
    """The label and the bibliography's entry of each work that a notebook cites."""
    linked = {label for text in prose_of(notebook) for label in linked_labels(text)}
    return [(label, t.citation) for label, t in targets.items() if t.citation and label in linked]


def prose_of(notebook: NotebookNode) -> Iterator[str]:
    """All of a notebook's Markdown: written, computed, and in its figures' captions."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield cell.source
        yield from (data["text/markdown"] for data in _prose(cell))
        figures = (out for out in cell.get("outputs", []) if role(out) == "figure")
        yield from (figure.metadata["irsbook"]["caption"] for figure in figures)


def _prose(cell: NotebookNode) -> list[NotebookNode]:
    data = (output.get("data", {}) for output in cell.get("outputs", []))
    return [shown for shown in data if "text/markdown" in shown]


def _markdown(cell: NotebookNode, file: str, targets: Targets) -> str:
    source = for_jupyter(cell.source, targets, file)
    kind, label = statement_of(cell)
    if kind and label in targets and source.startswith("**"):
        source = f"**{kind.title()} {targets[label].number}: {source.removeprefix('**')}"
    return source


def _outputs(cell: NotebookNode, targets: Targets) -> Iterator[NotebookNode]:
    """A cell's outputs, just as it shows them when it runs beside these targets."""
    for data in _prose(cell):
        data["text/markdown"] = for_jupyter(data["text/markdown"], targets)
    for output in cell.outputs:
        yield output
        if role(output) == "figure":
            caption = caption_of(output.metadata["irsbook"], targets)
            yield v4.new_output("display_data", caption, metadata={"irsbook": {"role": "caption"}})


def _folds(cell: NotebookNode) -> dict[str, object]:
    if FOLDED_OUTPUTS.keys() & tags(cell):
        return {"collapsed": True, "jupyter": {"outputs_hidden": True, "source_hidden": True}}
    return {"jupyter": {"source_hidden": True}} if "hide-input" in tags(cell) else {}


def _start(names: list[str]) -> str:
    """The call that tells `chapter.start` which parameters to expect."""
    call = f'chapter.start(globals(), expects="{" ".join(names)}")'
    if len(call) <= _LINE_LENGTH:
        return call
    lines = wrap(" ".join(names), _LINE_LENGTH - len('    expects="",'))
    text = '"\n    " '.join(lines)
    return f'chapter.start(\n    globals(),\n    expects="{text}",\n)'


def _listed(name: str, source: str) -> NotebookNode:
    return v4.new_markdown_cell(source, id=name, metadata={"tags": [WORKS_CITED]})
