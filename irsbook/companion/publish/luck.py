"""Telling a figure whose result changed from one that only another processor drew.

There, rounding moves a drawing by less than anyone can see, and a search for a surface's setting
can reach another local optimum. Neither is a reason to replace a stored figure, which a reader
would then find changed in a fresh clone.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from nbformat import NotebookNode

from irsbook.companion.chapter.targets import role

# Matplotlib names a clip path or a marker by a hash of its unrounded coordinates.
_HASHED_NAME = re.compile(r'(?:#|id=")\w*[0-9a-f]{10}\b')
_COORDINATE = re.compile(r"-?\d+(?:\.\d+)?")
_INVISIBLE = 1e-3  # points


def moved_by_luck(notebooks: Iterable[NotebookNode], new: Path, stored: Path) -> list[str]:
    """The figures whose files in ``new`` need not replace those in ``stored``."""
    cells = (cell for notebook in notebooks for cell in notebook.cells)
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    figures = [output.metadata["irsbook"] for output in outputs if role(output) == "figure"]
    names = []
    for about in figures:
        file = f"{about['name']}.svg"
        with suppress(OSError, ValueError):  # A missing or broken file is simply replaced.
            if _is_same_result(new / file, stored / file, about.get("luck", {})):
                names.append(about["name"])
    return names


def _is_same_result(new: Path, stored: Path, luck: Mapping[str, float]) -> bool:
    looks_alike = same_drawing(new.read_text("utf-8"), stored.read_text("utf-8"))
    if not new.with_suffix(".csv").exists():
        return looks_alike
    ours, theirs = (pd.read_csv(drawing.with_suffix(".csv")) for drawing in (new, stored))
    # The very same numbers in a new drawing are an author's change, which must be stored.
    if ours.equals(theirs):
        return looks_alike
    return bool(luck) and within_luck(ours, theirs, luck)


def same_drawing(new: str, stored: str) -> bool:
    """Whether two SVG texts differ only in hashed names and in their coordinates' last digits."""
    new, stored = _HASHED_NAME.sub("", new), _HASHED_NAME.sub("", stored)
    if _COORDINATE.split(new) != _COORDINATE.split(stored):
        return False
    ours, theirs = (list(map(float, _COORDINATE.findall(svg))) for svg in (new, stored))
    return np.allclose(ours, theirs, rtol=0, atol=_INVISIBLE)


def within_luck(new: pd.DataFrame, stored: pd.DataFrame, luck: Mapping[str, float]) -> bool:
    """Whether two tables are the same, but for up to ``luck`` in the columns that it names.

    Examples
    --------
    >>> stored = pd.DataFrame({"elements": [16, 64], "rate": [23.7, 30.8]})
    >>> within_luck(stored.assign(rate=[23.7, 30.6]), stored, {"rate": 0.3})
    True
    >>> within_luck(stored.assign(elements=[16, 65]), stored, {"rate": 0.3})
    False
    """
    lucky = list(luck)
    if list(new) != list(stored) or not new.drop(columns=lucky).equals(stored.drop(columns=lucky)):
        return False
    ours, theirs = (table[lucky].apply(pd.to_numeric, errors="coerce") for table in (new, stored))
    # The small relative tolerance lets 30.8 - 30.5 pass for 0.3.
    return np.allclose(ours, theirs, rtol=1e-9, atol=list(luck.values()), equal_nan=True)
