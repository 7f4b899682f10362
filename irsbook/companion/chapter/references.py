"""Markdown as it is written, with labels alone, and as Jupyter needs it, with numbers and files.

Jupyter knows nothing of the book's labels. `for_jupyter` spells them out, and `as_written` takes
that back, so either accepts both forms.
"""

import re

from irsbook.companion.chapter.targets import STATEMENTS, Targets

_NUMBERED_WORDS = "|".join(["Figure", *map(str.title, STATEMENTS)])
_ADDRESS = re.compile(r"(?<!\\)\]\((?:[\w-]+\.(?:ipynb|md))?#(?P<label>[\w-]+)\)")
# A link names a cell by its id, and has the label as its title if that is another.
_CELL_ADDRESS = re.compile(r'\]\([\w-]+\.ipynb#cell-id=(?P<id>[\w-]+)(?: "(?P<label>[\w-]+)")?\)')
NUMBERED_LINK = re.compile(
    rf"(?<![\\`])\[(?:\((?:eq-[\w-]+|[\d.]+)\)|(?P<word>{_NUMBERED_WORDS})(?: [\d.]+)?)\]"
    r"\(#(?P<label>(?:eq|fig|thm)-[\w-]+)\)"
)
_FORMULA = r"\$\$(?P<formula>(?:(?!\$\$)[\s\S])+?)"
_WRITTEN_EQUATION = re.compile(
    rf"(?P<indent>^[ >]*)?{_FORMULA}(?P<end>\s*)\$\$(?: *\((?P<label>eq-[\w-]+)\))?", re.MULTILINE
)
_ANCHORED_EQUATION = re.compile(
    rf'<a class="target" id="(?P<label>eq-[\w-]+)"></a>[\s>]*{_FORMULA}'
    r"(?: ?\\tag\{[\d.]+\})?(?P<end>\s*)\$\$"
)


def anchor(label: str) -> str:
    """The HTML that lets a link to ``label`` land here in Jupyter."""
    return f'<a class="target" id="{label}"></a>'


def for_jupyter(markdown: str, targets: Targets, file: str = "") -> str:
    r"""Number the equations and references, and point each link at its target's cell.

    A citation leads to the list of works at the end of the notebook ``file``.

    Examples
    --------
    >>> from irsbook.companion.chapter.targets import Target
    >>> targets = {"eq-rate": Target("model.ipynb", "eq-rate", "2.1")}
    >>> print(for_jupyter("$$ R $$ (eq-rate)\n\nSee [(eq-rate)](#eq-rate).", targets))
    <a class="target" id="eq-rate"></a>
    $$ R \tag{2.1} $$
    <BLANKLINE>
    See [(2.1)](model.ipynb#cell-id=eq-rate).
    """

    def equation(match: re.Match[str]) -> str:
        if match["label"] not in targets:
            return match[0]
        label, indent = match["label"], match["indent"] or ""
        formula = rf"$${match['formula']} \tag{{{targets[label].number}}}{match['end']}$$"
        return f"{indent}{anchor(label)}\n{indent}{formula}"

    def numbered(link: re.Match[str]) -> str:
        if link["label"] not in targets:
            return link[0]
        number = targets[link["label"]].number
        words = f"{link['word']} {number}" if link["word"] else f"({number})"
        return f"[{words}](#{link['label']})"

    def address(link: re.Match[str]) -> str:
        label = link["label"]
        if label not in targets:
            return link[0]
        target = targets[label]
        if target.citation:
            return f"]({file}#cell-id={label})" if file else link[0]
        if not target.cell:
            return f"]({target.file}#{label})"
        # JupyterLab draws cells as they come into view, and finds no anchor in one that has not.
        title = "" if target.cell == label else f' "{label}"'
        return f"]({target.file}#cell-id={target.cell}{title})"

    markdown = _WRITTEN_EQUATION.sub(equation, as_written(markdown, targets))
    return _ADDRESS.sub(address, NUMBERED_LINK.sub(numbered, markdown))


def as_written(markdown: str, targets: Targets) -> str:
    """Take out the numbers, anchors and file names that `for_jupyter` puts in."""

    def bare(link: re.Match[str]) -> str:
        label = link["label"]
        return f"[{link['word'] or f'({label})'}](#{label})"

    def address(link: re.Match[str]) -> str:
        return f"](#{link['label']})" if link["label"] in targets else link[0]

    markdown = _ANCHORED_EQUATION.sub(r"$$\g<formula>\g<end>$$ (\g<label>)", markdown)
    return NUMBERED_LINK.sub(bare, _ADDRESS.sub(address, _by_label(markdown)))


def linked_labels(markdown: str) -> list[str]:
    """The labels that a text links to, in either form."""
    return _ADDRESS.findall(_by_label(markdown))


def _by_label(markdown: str) -> str:
    return _CELL_ADDRESS.sub(lambda link: f"](#{link['label'] or link['id']})", markdown)
