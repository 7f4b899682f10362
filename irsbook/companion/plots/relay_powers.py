"""Pictures of a relay with two streams: its local optima, and the cells and cuts of the proof."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from irsbook.companion.plots import style
from irsbook.companion.plots.joint import LABELS

_REASONS = {
    "first": (style.COLOURS["interference"], "The first hop misses the target"),
    "second": (style.COLOURS["signal"], "The second hop misses the target"),
}


def shares(table: pd.DataFrame, designs: pd.DataFrame) -> Figure:
    """The ``rate`` against the second stream's ``share``, and where each ``design`` lies."""
    figure, (panel,) = style.panels(height=3.4)
    panel.plot(table["share"], table["rate"], color=style.GREY, label="At the best total power")
    _mark(panel, designs, "share", "rate")
    panel.set(xlabel="Share of the relay's power on stream 2", ylabel=style.RATE_LABEL)
    return style.finish(figure)


def boxes(table: pd.DataFrame, designs: pd.DataFrame, budget: float) -> Figure:
    """Cells from ``low_1, low_2`` to ``high_1, high_2``, coloured by their ``reason``."""
    figure, panel = _triangle(designs, budget)
    for cell in table[table["reason"].isin(list(_REASONS))].itertuples():
        low, high = np.array([[cell.low_1, cell.low_2], [cell.high_1, cell.high_2]], dtype=float)
        (width, height), (colour, _) = high - low, _REASONS[str(cell.reason)]
        panel.add_patch(Rectangle((low[0], low[1]), width, height, fc=colour, ec="white", lw=0.4))
    return figure


def cuts(table: pd.DataFrame, designs: pd.DataFrame, budget: float) -> Figure:
    """Against ``r_1``, the least :math:`r_2` for the ``second`` hop and the most for each cut."""
    figure, panel = _triangle(designs, budget)
    roof = np.minimum(table["r_1"], budget - table["r_1"])
    (orange, _), (blue, _) = _REASONS.values()
    need = table["second"].clip(0, roof)
    panel.fill_between(table["r_1"], 0, need, color=blue, linewidth=0)
    panel.plot(table["r_1"], need.where(need < roof), color=style.BLUE, linewidth=1.2)
    for name, dashes in zip(table.filter(like="cut"), ("-", "--"), strict=True):
        edge = table[name].clip(0, roof)
        panel.fill_between(table["r_1"], edge, roof, color=orange, linewidth=0)
        panel.plot(table["r_1"], edge.where(edge < roof), dashes, color=style.BLACK, linewidth=1)
    return figure


def _triangle(designs: pd.DataFrame, budget: float) -> tuple[Figure, Axes]:
    """The sorted powers within the budget, with the designs and the legend."""
    figure, (panel,) = style.panels(height=4.3)
    panel.plot([0, budget / 2, budget], [0, budget / 2, 0], color=style.BLACK, linewidth=1)
    _mark(panel, designs, "r_1", "r_2")
    panel.set(xlabel="Power $r_1$ on stream 1", ylabel="Power $r_2$ on stream 2")
    panel.set(xlim=(0, budget), ylim=(0, budget / 2))
    panel.grid(False)
    patches = [Patch(color=colour, label=label) for colour, label in _REASONS.values()]
    handles = [*patches, *panel.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    return figure, panel


def _mark(panel: Axes, designs: pd.DataFrame, x: str, y: str) -> None:
    for design, marker, size in (("joint", "*", 13), ("waterfill", "o", 8)):
        row = designs[designs["design"] == design]
        panel.plot(
            row[x],
            row[y],
            marker,
            color=style.COLOURS[design],
            markersize=size,
            markeredgecolor=style.BLACK,
            markeredgewidth=0.7,
            label=LABELS[design],
            clip_on=False,
            zorder=5,
        )
