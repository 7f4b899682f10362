"""Published values minus ours, from the tables of :mod:`irsbook.companion.audit.reproduction`."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from irsbook.companion.audit.published import FIGURES, published_curve
from irsbook.companion.plots import style

_AXES = {"iterations": "Iterations", "relay_rx": "$K_r$", "irs_elements": "$M$"}
_UNITS = {"iteration_cdf": "Probability", "duplex_threshold": "$T_r / P_s$"}


def differences(comparisons: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each of the six published plots."""
    figure, panels = style.panels(2, 3, height=7.4)
    # The two panels of one figure stand side by side.
    order = sorted(FIGURES, key=lambda name: name in _UNITS)
    for panel, name in zip(panels, order, strict=True):
        _draw(panel, name, comparisons[name])
        panel.set(ylabel=_UNITS.get(name, "Bit per channel use"))
        panel.set_title(f"The paper's Figure {FIGURES[name]}")
    low, high = panels[-1].get_ylim()
    panels[-1].set_ylim(low - 0.25 * (high - low), high)  # Room for the legend.
    panels[-1].legend(ncols=3, columnspacing=0.8, handlelength=1.2, loc="lower left")
    figure.supylabel("Published minus ours", fontsize="medium")
    style.legend_below(figure, panels[:4], columns=6)
    return figure


def two_interferers(worst: Mapping[str, pd.DataFrame], weak: Mapping[str, pd.DataFrame]) -> Figure:
    """A row for each published plot: the differences under the worst case and under the guess."""
    figure, panels = style.panels(2, len(weak), height=2.4 * len(weak) + 0.6, sharey=True)
    for name, left, right in zip(weak, panels[::2], panels[1::2], strict=True):
        for panel, tables, title in ((left, worst, "worst case"), (right, weak, "the guess")):
            _draw(panel, name, tables[name])
            panel.set_title(f"The paper's Figure {FIGURES[name]}: {title}")
    figure.supylabel("Published minus ours (bit per channel use)", fontsize="medium")
    return style.finish(figure, columns=6)


def _draw(panel: Axes, name: str, table: pd.DataFrame) -> None:
    x = next(column for column in _AXES if column in published_curve(name))
    by, label = ("rsi_bound", "$T_r$ = {:g}")
    if name == "duplex_threshold":
        by, label = "irs_elements", "$M$ = {:g}"
    groups = table.groupby(by)
    # One colour for each of the paper's six bounds, also where a plot has only five.
    colours = style.ramp(6 if name not in _UNITS else len(groups))
    if name == "iteration_cdf":
        colours = [style.BLACK]
    for (value, rows), colour in zip(groups, colours, strict=False):
        difference = rows["published"] - rows["ours"]
        panel.plot(rows[x], difference, color=colour, linewidth=1.2, label=label.format(value))
        panel.errorbar(rows[x], difference, rows["margin"], fmt=".", color=colour, elinewidth=0.9)
    panel.axhline(0, color=style.BLACK, linewidth=0.8, zorder=1)
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    panel.set_xlabel(_AXES[x])
