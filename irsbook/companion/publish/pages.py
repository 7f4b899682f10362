"""Turning an executed notebook into the MyST text of its page."""

import json
import re
from textwrap import dedent

from nbformat import NotebookNode, v4

from irsbook.companion.chapter.parameters import parse_cell
from irsbook.companion.chapter.targets import figure_label, labels_of, role, statement_of, tags
from irsbook.companion.publish.numbering import numbered_labels, with_numbers

# A set-up cell guards its imports, to say how to install what is missing. A page shows the imports.
_GUARDED = re.compile(r"\Atry:\n(.*?)except ModuleNotFoundError as error:\n(?: .*?\n)+", re.DOTALL)


def page(notebook: NotebookNode, *, alone: bool = False) -> NotebookNode:
    """Return a notebook of Markdown cells alone, one for each cell of a bare chapter.

    Computed prose then reads as prose, and a line number in a Sphinx warning still tells the
    cell. A page that stands ``alone`` has no other chapter to take numbers from.
    """
    texts: list[str] = []
    for cell in notebook.cells:
        earlier = texts.pop() + "\n\n" if "injected-parameters" in tags(cell) else ""
        texts.append(earlier + _cell(cell))
    for cell in notebook.cells:
        if "opening" in tags(cell):
            texts[0] = "\n\n".join([texts[0], *map(_output, cell.outputs)])
    if answer := answer_of(notebook):
        texts[0] += "\n\n" + _fence("{admonition} The answer", answer, "class: tip")
    known = numbered_labels("\n".join(texts)) if alone else None
    cells = [v4.new_markdown_cell(with_numbers(text, known)) for text in texts]
    return v4.new_notebook(cells=cells, metadata=notebook.metadata)


def answer_of(notebook: NotebookNode) -> str:
    """Return the Markdown that a chapter gave to `chapter.answer`."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return "\n\n".join(out.data["text/markdown"] for out in outputs if role(out) == "answer")


def _cell(cell: NotebookNode) -> str:
    labels, (kind, own) = labels_of(cell), statement_of(cell)
    if cell.cell_type == "code":
        blocks = _code(cell)
    elif kind:
        title, body = _titled(cell.source)
        labels = [label for label in labels if label != own]
        blocks = [_fence(f"{{prf:{kind}}} {title}", body, *([f"label: {own}"] if own else []))]
    elif "folded" in tags(cell):
        title, body = _titled(cell.source)
        blocks = [_fence(f"{{dropdown}} {title}", body)]
    else:
        blocks = [cell.source]
    return "\n\n".join([*(f"({label})=" for label in labels), *blocks])


def _titled(source: str) -> tuple[str, str]:
    """A cell's first line without its bold or comment marks, and the rest."""
    title, _, body = source.partition("\n")
    return title.strip("*# "), body.strip("\n")


def _code(cell: NotebookNode) -> list[str]:
    kinds, shown = tags(cell), [_output(output) for output in cell.outputs]
    code = _fence("ipython3", _GUARDED.sub(lambda match: dedent(match[1]), cell.source))
    if "opening" in kinds:
        shown = []  # they stand under the title
    if "solution" in kinds:
        # Code that writes prose would show that prose a second time, as its source.
        if any("text/markdown" in out.get("data", {}) for out in cell.outputs):
            code = _folded("Code", code)
        return [_fence("{dropdown} Solution", "\n\n".join([code, *shown]))]
    if [role(output) for output in cell.outputs] == ["answer"]:
        return []  # it stands at the top of the page
    if "details" in kinds:
        title, body = _titled(cell.source)
        inner = [_folded("Code", _fence("ipython3", body)), *shown]
        return [_fence(f"{{dropdown}} {title}", "\n\n".join(inner))]
    if "parameters" in kinds:
        # The fold names them, since the code that follows uses them.
        names = ", ".join(f"`{name}`" for name in parse_cell(cell.source))
        return [_folded(f"Parameters: {names}", _fence("{div} cell-parameters", code)), *shown]
    if "injected-parameters" in kinds:
        return [_fence("{div} cell-parameters", code), *shown]
    return [_folded("Code", code) if "hide-input" in kinds else code, *shown]


def _folded(title: str, code: str) -> str:
    return _fence(f"{{dropdown}} {title}", code, "class-container: cell-folded")


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    if role(output) == "figure":
        about = output.metadata["irsbook"]
        return _fence(
            f"{{figure}} /figures/{about['name']}.svg",
            about["caption"],
            f"name: {figure_label(about['name'])}",
            f"alt: {json.dumps(about['alt'], ensure_ascii=False)}",
        )
    if role(output) or output.get("name") == "stderr":
        return ""  # shown elsewhere: at the top, or in the terminal
    if "text/html" in data:
        return _fence("{div} cell-html", _fence("{raw} html", data["text/html"]))
    if "image/png" in data:
        return f"![Output of the code above](data:image/png;base64,{data['image/png'].strip()})"
    if prose := data.get("text/markdown") or data.get("text/latex"):
        return str(prose)
    text = output.get("text") or data.get("text/plain")
    return _fence("{code-block} text", text.rstrip(), "class: cell-output") if text else ""


def _fence(opening: str, body: str, *options: str) -> str:
    """A fenced block that nothing in ``body`` can close early."""
    mark = "~" if "`" in opening else "`"  # a fence of backticks allows none on its first line
    ticks = mark * max([3, *(len(run) + 1 for run in re.findall(f"{mark}+", body))])
    header = [*(f":{option}" for option in options), ""] if opening.startswith("{") else []
    return "\n".join([ticks + opening, *header, body, ticks])
