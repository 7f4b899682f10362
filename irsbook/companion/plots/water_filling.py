"""The figures of the water-filling chapter."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from irsbook.companion.plots import style
from irsbook.companion.plots.curves import band, hollow, log_axis, ramped, rsi_axis
from irsbook.companion.studies.vessels import water_level

_COLOURS = style.COLOURS


def vessels(tables: dict[str, pd.DataFrame], water: str) -> Figure:
    """A panel for each table of ``vessel``, filled with the allocation in the column ``water``."""
    figure, axes = style.panels(len(tables), sharey=True)
    _fill(axes, tables, water, "plain")
    floor = max((table["noise"] + table["interference"]).max() for table in tables.values())
    if axes[0].get_ylim()[1] < floor < 2 * axes[0].get_ylim()[1]:  # Cut off only a towering floor.
        axes[0].set_ylim(0, 1.05 * floor)
    for panel in axes:
        _stream_axis(panel)
    return style.finish(figure)


def pools(tables: dict[str, pd.DataFrame]) -> Figure:
    """The optimum in each table of ``vessel``, above its received powers, with the pools marked."""
    figure, axes = style.panels(len(tables), 2, height=6.4, sharex=True, sharey="row")
    above, below = axes[: len(tables)], axes[len(tables) :]
    _fill(above, tables, "exact", "exact")
    for upper, lower, table in zip(above, below, tables.values(), strict=True):
        stream = table["stream"]
        lower.bar(stream, table["received"], 0.8, color=style.BLUE)
        marks: dict[str, Any] = {"color": style.BLACK, "ms": 4.5, "clip_on": False, "zorder": 3}
        plain = table["plain"] / table["noise"]
        lower.plot(stream, plain, "D", mfc="white", label="Plain water-filling", **marks)
        for _, pool in stream.groupby(table["pool"]):
            if len(pool) > 1:
                ends = pool.min() - 0.42, pool.max() + 0.42
                for panel in (upper, lower):
                    panel.axvspan(*ends, color=style.GREEN, alpha=0.13, lw=0, zorder=0)
                lower.axvspan(*ends, ymin=0.975, color=style.GREEN, lw=0, label="Pool")
        _stream_axis(lower)
    below[0].set_ylabel("Received power over the noise")
    below[0].set_ylim(0, 1.06 * below[0].get_ylim()[1])
    return style.finish(figure)


def _fill(axes: list[Axes], tables: dict[str, pd.DataFrame], water: str, levelled: str) -> None:
    """Draw the allocation ``water`` on its floor, with the level of the allocation ``levelled``."""
    tops = []
    for panel, (title, table) in zip(axes, tables.items(), strict=True):
        stream, floor = table["stream"], table["noise"] + table["interference"]
        for height, bottom, kind, label in (
            (table["noise"], 0, "noise", "Noise $1/a_i$"),
            (table["interference"], table["noise"], "interference", "Interference $z_i/a_i$"),
            (table[water], floor, "signal", "Source's power $p_i$"),
        ):
            if height.any():
                panel.bar(stream, height, 0.8, bottom, color=_COLOURS[kind], label=label)
        if table["plain"].any():
            level = water_level(table, levelled)
            panel.axhline(level, label="Level $\\mu$", color=style.BLACK, linestyle="--", lw=1.2)
            tops.append(max(1.35 * level, 1.05 * (floor + table[water])[table[water] > 0].max()))
        if water != "plain" and "repaired" in table:
            label = "The paper's Algorithm 2, repaired"
            panel.plot(stream, floor + table["repaired"], "x", color=style.BLACK, ms=4, label=label)
        panel.set_title(title)
        panel.grid(visible=False)
    axes[0].set(ylabel="Transmit power over the noise", ylim=(0, max(tops, default=None)))


def _stream_axis(panel: Axes) -> None:
    panel.set_xlabel("Stream $i$, strongest gain first")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.grid(visible=False)


def saddle(table: pd.DataFrame) -> Figure:
    """The contours of a ``two_stream_game``, with both players' replies."""
    figure, (panel,) = style.panels(height=4.4)
    kinds = dict(list(table.groupby("kind")))
    grid = kinds["grid"].pivot(index="interferer", columns="source", values="rate")
    steps = np.array([-0.4, -0.15, -0.05, -0.01, 0.05, 0.15, 0.4, 1.0])
    levels = kinds["saddle point"]["rate"].item() + steps
    lines = panel.contour(
        grid.columns, grid.index, grid, levels.round(2), colors=style.GREY, linewidths=0.8
    )
    panel.clabel(lines, fmt="%.2f bit", fontsize=9)
    for kind, look, colour in (
        ("source's reply", "-", style.BLUE),
        ("interferer's reply", "--", _COLOURS["interference"]),
        ("saddle point", "o", style.BLACK),
    ):
        rows, label = kinds[kind], kind.capitalize()
        panel.plot(rows["source"], rows["interferer"], look, color=colour, lw=2.4, label=label)
    panel.set_ylabel("Share of the interferer's budget on stream 1")
    panel.grid(visible=False)
    return style.finish(figure, xlabel="Share of the source's power on stream 1")


def interferer_shares(table: pd.DataFrame) -> Figure:
    """The ``share`` of each ``rsi_bound`` that goes to each ``stream``."""
    figure, (panel,) = style.panels()
    for stream, rows, colour in ramped(table, "stream"):
        panel.plot(rows["rsi_bound"], rows["share"], color=colour, label=f"Stream {stream}")
    rsi_axis(panel, table["rsi_bound"])
    panel.set(ylabel="Share of the interferer's budget", ylim=(-0.03, 1.03))
    return style.finish(figure, columns=6) if table["stream"].nunique() <= 12 else figure


def power_search(table: pd.DataFrame, found: pd.DataFrame) -> Figure:
    """Both hops' rates against the relay's ``power``, and where one or two searches end."""
    figure, (panel,) = style.panels()
    for hop, colour, label in (
        ("first", "source", "First hop, worst case"),
        ("second", "destination", "Second hop"),
    ):
        panel.plot(table["power"], table[hop], color=_COLOURS[colour], label=label)
    for (_, row), marker in zip(found.iterrows(), "oX", strict=False):
        marks = {"color": style.BLACK, "markersize": 8, "clip_on": False, "label": row["search"]}
        panel.plot(row["power"], row["rate"], marker, **marks)
    panel.set(xlabel="Relay's total power over the noise power", ylabel=style.RATE_LABEL)
    return style.finish(figure, columns=2)


def iteration_cdf(table: pd.DataFrame, published: pd.DataFrame | None) -> Figure:
    """The distribution of the inner loop's turns for each RSI bound."""
    figure, (panel,) = style.panels()
    for rsi_bound, rows, colour in ramped(table, "rsi_bound"):
        band(panel, rows, "iterations", "probability", colour, label=f"$T_r$ = {rsi_bound:g}")
    if published is not None:
        hollow(panel, published, "iterations", "probability", markersize=5.5)
    log_axis(panel)
    panel.set(xlabel="Turns of the alternation", ylabel="Share of runs settled", ylim=(-0.02, 1.02))
    return style.finish(figure)


def cycle(trace: pd.DataFrame, saddle: float) -> Figure:
    """The rate after each move of an alternation, beside the saddle point's."""
    figure, (panel,) = style.panels()
    colour = _COLOURS["alternating"]
    panel.plot(trace["turn"], trace["source"], "^:", color=colour, label="Reading")
    panel.plot(trace["turn"], trace["interferer"], "v-", color=colour, label="Guarantee")
    panel.axhline(saddle, color=_COLOURS["waterfill"], label="Saddle point")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return style.finish(figure, xlabel="Turn", ylabel=style.RATE_LABEL, ylim=(0, None))
