"""Families of rate curves: against the size of the IRS, the antenna split and the RSI."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from irsbook.companion.plots import curves, style

RECEIVERS_LABEL = "Receive antennas at the relay, $K_r$"


def rate_vs_irs(
    table: pd.DataFrame, points: pd.DataFrame | None, method: str = "waterfill"
) -> Figure:
    """Figure 8, from a table of :func:`studies.rate_sweep` and the published points."""
    figure, panels = family(table, points, "irs", "rate", "rsi_bound", "$T_r$ = {:g}", method)
    pairs = table["relay_tx"].iloc[0] * table["relay_rx"].iloc[0]
    if table["irs"].min() <= pairs <= table["irs"].max():
        for panel in panels:
            panel.axvline(pairs, color=style.GREY, linestyle=":", lw=1.2, label="$M = K_t K_r$")
    return label_family(figure, "IRS elements $M$", style.RATE_LABEL)


def rate_vs_relay_rx(
    table: pd.DataFrame, points: pd.DataFrame | None, method: str = "waterfill"
) -> Figure:
    """Figure 9, from a table of :func:`studies.rate_sweep` and the published points."""
    figure, panels = family(table, points, "relay_rx", "rate", "rsi_bound", "$T_r$ = {:g}", method)
    for panel, (_, rows) in zip(panels, table.groupby("rsi_bound"), strict=True):
        peak = rows.iloc[int(rows["rate"].argmax())]
        look: dict[str, Any] = {"color": style.COLOURS[method], "label": "Our best split", "ms": 9}
        panel.plot(peak["relay_rx"], peak["rate"], "*", **look)
    return label_family(figure, RECEIVERS_LABEL, style.RATE_LABEL)


def rate_vs_rsi_by_split(tables: Sequence[pd.DataFrame]) -> Figure:
    """Figure 6: a panel for each table of rates, which also has the column ``rsi_ratio``."""
    figure, panels = style.panels(len(tables), height=4.0)
    for panel, table in zip(panels, tables, strict=True):
        for (receive, transmit), rows, colour in curves.ramped(table, ["relay_rx", "relay_tx"]):
            label, dashes = f"{transmit} + {receive}", "--" if transmit > receive else "-"
            curves.band(panel, rows, "rsi_ratio", "rate", colour, label=label, linestyle=dashes)
        first = table.iloc[0]
        title = f"$N_t$ = {first['source']:g}, $N_r$ = {first['destination']:g}"
        panel.set(title=title, xlabel="RSI bound over power, $T_r / P_s$")
        panel.legend(title="$K_t + K_r$", ncols=2, loc="upper right", columnspacing=1)
        low, high = panel.get_ylim()
        panel.set_ylim(low, high + 0.2 * (high - low))  # Room for the legend.
    panels[0].set_ylabel(style.RATE_LABEL)
    return figure


def best_split(table: pd.DataFrame) -> Figure:
    """The best split and its gain, from tables of :func:`studies.splits.best_splits`."""
    figure, (choice, gain) = style.panels(2, height=3.5, sharex=True)
    for elements, rows in table.groupby("irs"):
        colour = style.COLOURS["cancel" if elements else "off"]
        label = f"IRS with {elements} elements" if elements else "No IRS"
        look: dict[str, Any] = {"linestyle": "--" if elements else "-", "marker": "."}
        choice.plot(rows["rsi_bound"], rows["relay_rx"], color=colour, ds="steps-mid", **look)
        curves.band(gain, rows, "rsi_bound", "gain", colour, label=label, **look)
    choice.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    gain.set_ylabel("Gain (bit per channel use)")
    for panel in (choice, gain):
        curves.rsi_axis(panel, table["rsi_bound"])
    return style.finish(figure, ylabel="Best number of receive antennas")


def family(
    table: pd.DataFrame,
    points: pd.DataFrame | None,
    x: str,
    y: str,
    by: str,
    title: str,
    method: str,
) -> tuple[Figure, list[Axes]]:
    """A panel for each value of ``by``: its curve over the counts ``x``, and its published points.

    On shared axes a published point can land on a neighbour's curve and pass for agreement. So
    the neighbours are only a grey backdrop, and a stem ties each point to its own curve.
    """
    groups = table.sort_values(x).groupby(by)
    columns = min(len(groups), 3)
    lines = math.ceil(len(groups) / columns)
    height = 3.7 if lines == 1 else 1.0 + 2.1 * lines
    figure, panels = style.panels(columns, lines, height, sharex=True, sharey=True)
    for spare in range(len(groups), len(panels)):
        panels[spare].remove()
        panels[spare - columns].tick_params(labelbottom=True)
    panels = panels[: len(groups)]
    for panel, (value, rows) in zip(panels, groups, strict=True):
        curves.band(panel, rows, x, y, style.COLOURS[method], label="Our result", zorder=3)
        for other, backdrop in groups:
            if other != value:
                panel.plot(backdrop[x], backdrop[y], color="#C4C4C4", lw=0.8, label="Other panels")
        if points is not None:
            points = points.rename(columns={"irs_elements": "irs"})
            mine = points[(points[by] == value) & points[x].between(rows[x].min(), rows[x].max())]
            _tie(panel, mine, rows, x, y)
        panel.set_title(title.format(value))
        panel.grid(False)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    return figure, panels


def _tie(panel: Axes, points: pd.DataFrame, curve: pd.DataFrame, x: str, y: str) -> None:
    if len(points):
        ours = np.interp(points[x], curve[x], curve[y])
        panel.vlines(points[x], ours, points[y], color=style.BLACK, lw=1, zorder=4)
        curves.hollow(panel, points, x, y, markersize=5, zorder=5)


def label_family(figure: Figure, x_label: str, y_label: str) -> Figure:
    """A figure of :func:`family`, with its shared axes named once and the legend below."""
    # The figure's own x label would collide with a legend outside the panels.
    columns = min(len(figure.axes), 3)
    middle = figure.axes[(columns - 1) // 2 :: columns]
    middle[-1].set_xlabel(x_label)
    figure.supylabel(y_label, fontsize="medium")
    return style.finish(figure, columns=4)
