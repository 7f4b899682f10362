"""The figures that set the joint design and the box radius beside the paper's."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irsbook.companion.plots import style
from irsbook.companion.plots.curves import band, rsi_axis
from irsbook.companion.plots.duplex import Baselines, half_duplex_levels

LABELS = {
    "joint": "Joint design",
    "waterfill": "Paper's design",
    "nominal": "Not robust",
    "half": "The paper's half duplex",
}
_ELEMENTS = "IRS elements $M$"


def _designs(panel: Axes, table: pd.DataFrame, column: str, designs: Sequence[str]) -> None:
    for design in designs:
        rows, dashes = table[table["design"] == design], ":" if design == "half" else "-"
        colour = style.COLOURS[design]
        band(panel, rows, "rsi_bound", column, colour, label=LABELS[design], linestyle=dashes)
    rsi_axis(panel, table["rsi_bound"])


def rate_vs_rsi(table: pd.DataFrame, limit: float, halves: Baselines | None = None) -> Figure:
    """The guaranteed rates of ``compare_designs``, the joint design's limit, and half duplex."""
    figure, (panel,) = style.panels(height=4.5)
    _designs(panel, table, "worst", ("joint", "waterfill", *(() if halves else ("half",))))
    panel.axhline(limit, color=style.COLOURS["joint"], lw=0.8, label="Limit of the joint design")
    half_duplex_levels(panel, halves or {})
    return style.finish(figure, columns=2, ylabel=style.RATE_LABEL, ylim=(0, None))


def robustness(table: pd.DataFrame) -> Figure:
    """All designs under the worst and under a random residual channel."""
    figure, axes = style.panels(2, sharey=True)
    titles = {"worst": "Worst-case RSI", "random": "Random RSI of the same norm"}
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        _designs(panel, table, column, list(LABELS))
        panel.set_title(title)
    return style.finish(figure, columns=4, ylabel=style.RATE_LABEL, ylim=(0, None))


def relay_powers(table: pd.DataFrame, budget: float) -> Figure:
    """The relay's mean power on each stream, for both robust designs."""
    figure, axes = style.panels(2, sharey=True)
    columns = list(table.filter(regex=r"^power_\d+$"))
    for panel, design in zip(axes, ("waterfill", "joint"), strict=True):
        rows = table[table["design"] == design]
        for column, colour in zip(columns, style.ramp(len(columns)), strict=True):
            band(panel, rows, "rsi_bound", column, colour, label=f"Stream {column[6:]}")
        rsi_axis(panel, table["rsi_bound"])
        panel.set_title(LABELS[design])
    scale = budget or 1
    axes[0].set_yscale("symlog", linthresh=scale / 500, linscale=0.5)
    axes[0].set(ylabel="Mean power over the noise power", ylim=(0, 1.3 * scale))
    return style.finish(figure, columns=6) if len(columns) <= 12 else figure


def radii(table: pd.DataFrame, needed: float) -> Figure:
    """The radii of ``compare_radii``, and the one that cancels the whole RSI."""
    figure, (panel,) = style.panels()
    for column, label in (("limit", "Upper limit"), ("box", "Box"), ("ball", "Ball (paper)")):
        band(panel, table, "irs", column, style.COLOURS[column], label=label)
    panel.axhline(needed, color=style.BLACK, linestyle=":", label=r"$\sqrt{T_r}$")
    panel.set(xlabel=_ELEMENTS, ylabel=r"Cancellation radius $\rho$ (amplitude gain)")
    return style.finish(figure, columns=4)


def rate_vs_elements(table: pd.DataFrame) -> Figure:
    """The rates of ``compare_schemes``."""
    figure, (panel,) = style.panels()
    for (method, bound), rows in table.groupby(["method", "bound"]):
        line = {"label": f"{LABELS[str(method)]}, {bound}", "ls": "-" if bound == "box" else "--"}
        band(panel, rows, "irs", "rate", style.COLOURS[str(method)], **line)
    return style.finish(figure, columns=2, xlabel=_ELEMENTS, ylabel=style.RATE_LABEL)
