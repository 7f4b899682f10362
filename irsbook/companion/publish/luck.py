"""Telling a figure whose result changed from one whose search only ended somewhere else.

A search for a surface's setting can reach another local optimum on another processor. That is no
reason to replace a stored figure, which a reader would then find changed in a fresh clone.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from nbformat import NotebookNode

from irsbook.companion.chapter.targets import role


def moved_by_luck(notebooks: Iterable[NotebookNode], new: Path, stored: Path) -> list[str]:
    """The figures whose numbers differ between two folders, but only within their ``luck``.

    A figure with the very same numbers is not among them, so a change of its drawing is stored.
    """
    cells = (cell for notebook in notebooks for cell in notebook.cells)
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    figures = [output.metadata["irsbook"] for output in outputs if role(output) == "figure"]
    names = []
    for about in figures:
        name = about["name"]
        if "luck" not in about or not (stored / f"{name}.svg").is_file():
            continue
        try:
            ours, theirs = (pd.read_csv(folder / f"{name}.csv") for folder in (new, stored))
        except (OSError, ValueError):  # A missing or broken table is simply replaced.
            continue
        if not ours.equals(theirs) and within_luck(ours, theirs, about["luck"]):
            names.append(name)
    return names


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
