"""What a surface leaves of the residual channel, and its cancellation radius."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from irsbook.companion.plots import curves, style


def max_min(table: pd.DataFrame, bound: str) -> Figure:
    """The certified T' as a line and the numerical searches as markers."""
    figure, axes = _against_elements(height=3.5)
    elements, colour = table["elements"], style.COLOURS[bound]
    axes.plot(elements, table["bound"], ".-", color=colour, label=f"$T'$, {bound} radius")
    for name, marker in (("ball", "x"), ("box", "+")):
        colour, label = style.COLOURS[name], f"Search over the {name}"
        axes.plot(elements, table[name], marker, color=colour, ms=10, mew=1.5, label=label)
    return style.finish(figure, ylabel="Worst squared norm that is left")


def radii(table: pd.DataFrame, bound: str, pairs: int, rsi_bound: float) -> Figure:
    """The radius, the value that is mistaken for it, and the radius that would cancel all."""
    figure, axes = _against_elements(height=3.7)
    label = f"{bound.capitalize()} radius"
    curves.band(axes, table, "elements", "radius", style.COLOURS[bound], marker=".", label=label)
    if table["last"].notna().any():
        label = "Last value of the SVD"
        axes.plot(table["elements"], table["last"], ".--", color=style.PURPLE, label=label)
    axes.axvline(pairs, color=style.GREY, linestyle=":", label="$M = K_t K_r$")
    # Far above the curve, this level would flatten it.
    if rsi_bound**0.5 <= 5 * table["radius"].max():
        level = style.COLOURS["interference"]
        axes.axhline(rsi_bound**0.5, color=level, linewidth=1.2, label=r"$\sqrt{T_r}$")
    return style.finish(figure, columns=4, ylabel="Radius (norm)")


def knowledge(table: pd.DataFrame, rsi_bound: float) -> Figure:
    """What is left against the quality of the estimate, and with a surface that is off."""
    figure, (axes,) = style.panels(height=3.4)
    label = "IRS set for the estimate"
    curves.band(axes, table, "correlation", "leftover", style.COLOURS["cancel"], label=label)
    axes.axhline(rsi_bound, color=style.COLOURS["off"], linestyle="--", label="IRS off")
    axes.set(xlabel="Correlation $c$ of estimate and channel", ylabel="Squared norm that is left")
    return style.finish(figure, ylim=(0, 1.08 * max(table["leftover"].max(), rsi_bound) or 1))


def blind_surface(table: pd.DataFrame) -> Figure:
    """The worst ``squared_norm`` and the guaranteed ``rate`` against a fixed ``reflection``."""
    figure, panels = style.panels(2, height=3.2)
    columns = {"squared_norm": "Worst squared norm", "rate": "Guaranteed rate (bit)"}
    for axes, (column, label) in zip(panels, columns.items(), strict=True):
        values = table[column]
        axes.plot(table["reflection"], values, color=style.COLOURS["fixed"], label="Blind surface")
        axes.axhline(values.iloc[0], color=style.COLOURS["off"], linestyle="--", label="IRS off")
        axes.set(xlabel="Amplitude $g$ of the reflection", ylabel=label, ylim=(0, None))
    return style.finish(figure)


def _against_elements(height: float) -> tuple[Figure, Axes]:
    figure, (axes,) = style.panels(height=height)
    axes.set_xlabel("IRS elements $M$")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure, axes
