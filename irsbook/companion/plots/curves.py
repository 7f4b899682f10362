"""What most charts are made of: our averages, the paper's points and the RSI axis."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from irsbook.companion.plots import style


def band(panel: Axes, table: pd.DataFrame, x: str, y: str, colour: str, **line: Any) -> None:
    """A line through a table's means, with the 95% band in the column ``y + "_ci"``."""
    table = table.sort_values(x)
    if len(table) == 1:
        line.setdefault("marker", ".")
    panel.plot(table[x], table[y], color=colour, **line)
    low, high = table[y] - table[f"{y}_ci"], table[y] + table[f"{y}_ci"]
    panel.fill_between(table[x], low, high, color=colour, alpha=0.22, linewidth=0)


def hollow(panel: Axes, table: pd.DataFrame, x: str, y: str, **marks: Any) -> None:
    """Published values, as hollow markers without a line."""
    label = "The paper's points"
    panel.plot(table[x], table[y], "o", c=style.BLACK, mfc="none", mew=1.1, label=label, **marks)


def ramped(table: pd.DataFrame, by: str | list[str]) -> Iterator[tuple[Any, pd.DataFrame, str]]:
    """Each value of ``by`` in rising order, with its rows and a colour from dark to light."""
    groups = table.groupby(by)
    for (value, rows), colour in zip(groups, style.ramp(len(groups)), strict=True):
        yield value, rows, colour


def log_axis(panel: Axes) -> None:
    """Make the x axis logarithmic, with plain numbers at 1, 2 and 5 in each decade."""
    panel.set_xscale("log")
    panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())


def rsi_axis(panel: Axes, rsi_bounds: pd.Series) -> None:
    """Make the x axis the RSI bound: logarithmic, with room for zero if that is among them."""
    positive = rsi_bounds[rsi_bounds > 0]
    if len(positive) == len(rsi_bounds):
        panel.set_xscale("log")
    elif len(positive):
        panel.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(positive.min())), linscale=0.6)
        panel.set_xlim(0, positive.max())
    panel.set_xlabel("RSI bound $T_r$ (power gain)")
