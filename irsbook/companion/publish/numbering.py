"""Links that read well in Jupyter, turned into numbers of equations, figures and statements."""

import re
from collections.abc import Collection

from irsbook.companion.chapter.references import NUMBERED_LINK

# MyST finds no statement by its label, so a link to one in other words needs the role too.
_WORDED = re.compile(r"(?<![\\`])\[(?P<words>[^][`<]+)\]\(#(?P<label>thm-[\w-]+)\)")
_LABEL = re.compile(r"(?:\$\$ *\(|^:name: |^:label: )((?:eq|fig|thm)-[\w-]+)", re.MULTILINE)
# Kind of label -> the role that numbers it, and what stands in for one that is out of reach.
_KINDS = {
    "eq": ("eq", "(an equation of another chapter)"),
    "fig": ("numref", "a figure of another chapter"),
    "thm": ("prf:ref", "a result of another chapter"),
}


def numbered_labels(myst: str) -> set[str]:
    """The labels of the equations, figures and statements in a page's text."""
    return set(_LABEL.findall(myst))


def with_numbers(myst: str, known: Collection[str] | None = None) -> str:
    """Let such links show their target's number, if it is among the ``known`` or none are given.

    Examples
    --------
    >>> with_numbers("[(eq-rate)](#eq-rate), [Figure](#fig-rate) and [the plot](#fig-rate)")
    '{eq}`eq-rate`, {numref}`fig-rate` and [the plot](#fig-rate)'
    >>> with_numbers("See [Lemma](#thm-order).", known=[])
    'See a result of another chapter.'
    >>> with_numbers("[its lemma](#thm-here) and [the other](#thm-there)", known=["thm-here"])
    '{prf:ref}`its lemma <thm-here>` and the other'
    """

    def numbered(link: re.Match[str]) -> str:
        label = link["label"]
        role, stand_in = _KINDS[label.partition("-")[0]]
        return f"{{{role}}}`{label}`" if known is None or label in known else stand_in

    def worded(link: re.Match[str]) -> str:
        reachable = known is None or link["label"] in known
        return f"{{prf:ref}}`{link['words']} <{link['label']}>`" if reachable else link["words"]

    return _WORDED.sub(worded, NUMBERED_LINK.sub(numbered, myst))
