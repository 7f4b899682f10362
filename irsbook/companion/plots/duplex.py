"""Full against half duplex, from the tables of :mod:`irsbook.companion.studies.duplex`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from irsbook.companion.plots import curves, style
from irsbook.companion.plots.families import RECEIVERS_LABEL, family, label_family
from irsbook.companion.studies.duplex import OUTCOMES

DESIGN_NAMES = {
    "waterfill": "the paper's design",
    "joint": "the joint design",
    "alternating": "the paper's alternating algorithm",
}
# The mean rate of each kind of half duplex, by the keys of ``style.HALF_DUPLEX_NAMES``.
Baselines = Mapping[tuple[str, bool], float]
_OUTCOME_LOOKS = {
    "both": (style.COLOURS["waterfill"], "Full duplex, with either design"),
    "joint": ("#F0A875", "Full duplex, with the joint design only"),
    "tie": ("white", "Tie with the joint design"),
    "half": ("#BDBDBD", "That kind of half duplex"),
}


def half_duplex_name(power: str, all_antennas: bool = False) -> str:
    """A kind of half duplex, as a legend or a table names it."""
    return style.HALF_DUPLEX_NAMES[power, all_antennas].capitalize()


def modes(table: pd.DataFrame, method: str, threshold: float | None, power: str = "peak") -> Figure:
    """The mean rates of both modes, and the threshold if it lies among the RSI bounds."""
    figure, (panel,) = style.panels(height=3.7)
    label = f"Full duplex, {DESIGN_NAMES[method]}"
    curves.band(panel, table, "rsi_bound", "full", style.COLOURS[method], label=label)
    look = {"label": half_duplex_name(power), "linestyle": style.HALF_DUPLEX_LINES[power, False]}
    curves.band(panel, table, "rsi_bound", "half", style.COLOURS["half"], **look)
    if threshold and table["rsi_bound"].min() <= threshold <= table["rsi_bound"].max():
        panel.axvline(threshold, color=style.GREY, lw=1, label="Threshold")
    return _against_rsi(figure, table, columns=3)


def baselines(table: pd.DataFrame, halves: Baselines) -> Figure:
    """The ``rate`` of each ``method`` against ``rsi_bound``, across the kinds of half duplex."""
    figure, (panel,) = style.panels(height=4.3)
    for method in table["method"].unique():
        rows, label = table[table["method"] == method], f"Full duplex, {DESIGN_NAMES[method]}"
        curves.band(panel, rows, "rsi_bound", "rate", style.COLOURS[method], label=label)
    half_duplex_levels(panel, halves)
    return _against_rsi(figure, table, columns=2)


def distortion(table: pd.DataFrame, halves: Baselines) -> Figure:
    """The ``rate`` against ``rsi_bound`` for each ``dynamic_range_db``, which may be infinite."""
    figure, (panel,) = style.panels(height=4.3)
    for decibels, rows, colour in curves.ramped(table, "dynamic_range_db"):
        ideal = decibels == np.inf
        label = "Distortion-free receiver" if ideal else f"Dynamic range {decibels:g} dB"
        colour = style.COLOURS["joint"] if ideal else colour
        panel.plot(rows["rsi_bound"], rows["rate"], color=colour, label=label)
    half_duplex_levels(panel, halves)
    return _against_rsi(figure, table, columns=2)


def half_duplex_levels(panel: Axes, halves: Baselines) -> None:
    """A level line for each kind of half duplex."""
    for kind, rate in halves.items():
        line, label = style.HALF_DUPLEX_LINES[kind], half_duplex_name(*kind)
        panel.axhline(rate, color=style.COLOURS["half"], linestyle=line, lw=1.3, label=label)


def _against_rsi(figure: Figure, table: pd.DataFrame, columns: int) -> Figure:
    curves.rsi_axis(figure.axes[0], table["rsi_bound"])
    return style.finish(figure, columns, ylabel=style.RATE_LABEL, ylim=(0, None))


def better_mode(table: pd.DataFrame) -> Figure:
    """A map for each kind of half duplex, from :func:`studies.duplex.mode_map`."""
    figure, panels = style.panels(2, 2, height=6.2, sharex=True, sharey=True)
    colours = ListedColormap([_OUTCOME_LOOKS[outcome][0] for outcome in OUTCOMES])
    for panel, (rule, everything) in zip(panels, style.HALF_DUPLEX_NAMES, strict=True):
        rows = table[(table["power"] == rule) & (table["all_antennas"] == everything)]
        grid = rows.pivot(index="rsi_bound", columns="snr_db", values="better").map(OUTCOMES.index)
        decades = np.log10(grid.index.to_numpy())
        panel.pcolormesh(grid.columns, decades, grid, cmap=colours, vmin=0, vmax=len(OUTCOMES) - 1)
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
        panel.yaxis.set_major_formatter("$10^{{{x:g}}}$")
        panel.set_title(half_duplex_name(rule, everything))
        panel.set(xlabel="SNR (dB)", ylabel="RSI bound $T_r$")
        panel.grid(False)
        panel.label_outer()
    keys = [Patch(fc=fill, ec=style.GREY, label=label) for fill, label in _OUTCOME_LOOKS.values()]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, title="The better mode")
    return figure


def thresholds(
    table: pd.DataFrame, points: pd.DataFrame | None, source_power: float, method: str = "waterfill"
) -> Figure:
    """Figure 10, with the paper's unit on a second axis."""
    # The interval of a threshold is lopsided, so it is drawn here and not as a half-width.
    lines = table.assign(rsi_bound_ci=0.0)
    figure, panels = family(lines, points, "relay_rx", "rsi_bound", "irs", "$M$ = {:g}", method)
    colour = style.COLOURS[method]
    for panel, (_, rows) in zip(panels, table.groupby("irs"), strict=True):
        panel.fill_between(rows["relay_rx"], rows["low"], rows["high"], fc=colour, alpha=0.22)
        # Without its dot, a threshold between two gaps would not show.
        panel.plot(rows["relay_rx"], rows["rsi_bound"], ".", color=colour)
        if rows["rsi_bound"].isna().all():
            panel.text(0.5, 0.5, "No threshold", ha="center", transform=panel.transAxes)
    panels[0].set_ylim(bottom=0)
    if source_power:
        scales = (lambda level: level / source_power, lambda ratio: ratio * source_power)
        panels[:3][-1].secondary_yaxis("right", functions=scales).set_ylabel("$T_r / P_s$")
    return label_family(figure, RECEIVERS_LABEL, "Threshold on the RSI bound $T_r$")


def switching(table: pd.DataFrame) -> Figure:
    """How often a relay that switches takes full duplex, and what switching gains."""
    figure, (share, gain) = style.panels(2, height=3.2, sharex=True)
    for panel, column in ((share, "share"), (gain, "gain")):
        curves.band(panel, table, "rsi_bound", column, style.COLOURS["hybrid"], marker=".")
        curves.rsi_axis(panel, table["rsi_bound"])
        if table["rsi_bound"].max() < 10 * table["rsi_bound"].min():
            panel.set_xscale("linear")
    share.set(ylabel="Share of draws in full duplex", ylim=(-0.04, 1.04))
    gain.set_ylabel("Gain (bit per channel use)")
    return figure
