"""The link as parallel streams, and Lemma 1 in two dimensions."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, FancyBboxPatch

from irsbook.companion.plots import style

_SIGNAL, _INTERFERENCE = style.COLOURS["signal"], style.COLOURS["interference"]
# Where the source, the relay's receiver and transmitter, and the destination stand.
_SOURCE, _RECEIVER, _TRANSMITTER, _DESTINATION = 0, 3.6, 7.2, 10.8


def streams_diagram() -> Figure:
    """Three antennas at each end, all coupled, above the three streams that they reduce to."""
    figure, (antennas, streams) = style.panels(rows=2, height=5.2)
    links = (
        (_SOURCE, _RECEIVER, style.BLUE, "$H_1$", "$a_{0}$"),
        (_TRANSMITTER, _RECEIVER, _INTERFERENCE, r"$\bar H_r$", "$z_{0} / r_{0}$"),
        (_TRANSMITTER, _DESTINATION, style.BLUE, "$H_2$", "$b_{0}$"),
    )
    for start, end, colour, matrix, gain in links:
        middle = (start + end) / 2
        _text(antennas, middle, 0.42, matrix)
        for first, second in product((1, 2, 3), repeat=2):
            _arrow(antennas, (start, first), (end, second), colour, 1)
        for stream in (1, 2, 3):
            _arrow(streams, (start, stream), (end, stream), colour, 2)
            _text(streams, middle, stream - 0.3, gain.format(stream))
    for stream in (1, 2, 3):
        _text(streams, _SOURCE, stream - 0.38, f"$p_{stream}$")
        _text(streams, _RECEIVER, stream - 0.38, f"$x_{stream} + z_{stream}$")
        _text(streams, _TRANSMITTER, stream - 0.38, f"$r_{stream}$")
    _nodes(antennas, "v", "Between antennas, everything is coupled")
    _nodes(streams, "o", "Between streams, each row stands alone")
    return figure


def rotation(table: pd.DataFrame) -> Figure:
    """The rate between its two bounds, against the angle between the eigenbases."""
    figure, (axes,) = style.panels(height=3.2)
    _rate_against_angle(axes, table)
    return style.finish(figure)


def rotation_with_ellipses(
    table: pd.DataFrame, signal: float, noise: tuple[float, float]
) -> Figure:
    """:func:`rotation`, under drawings of a signal of rank one and the noise at three angles."""
    figure, axes = style.panels(3, 2, height=5.2, height_ratios=(1, 1.35))
    for panel, degrees in zip(axes, (0, 45, 90), strict=False):
        width, height = 2 * np.sqrt(noise)
        colours = {"fc": (_INTERFERENCE, 0.3), "ec": _INTERFERENCE}
        label = "Noise and interference"
        panel.add_patch(Ellipse((0, 0), width, height, angle=degrees, label=label, **colours))
        panel.plot([-(signal**0.5), signal**0.5], [0, 0], color=_SIGNAL, lw=4, label="Signal")
        reach = 1.1 * max(signal, *noise) ** 0.5
        panel.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xticks=[], yticks=[])
        panel.set(xlabel="Antenna 1", ylabel="Antenna 2", title=rf"$\varphi$ = {degrees}°")
    below = figure.add_subplot(axes[0].get_gridspec()[1, :])  # type: ignore[index]
    for panel in axes[3:]:
        panel.remove()
    _rate_against_angle(below, table)
    return style.finish(figure)


def _rate_against_angle(axes: Axes, table: pd.DataFrame) -> None:
    angle = table["degrees"]
    axes.plot(angle, table["lower"], "--", color=style.GREY, label="Lower bound: same order")
    axes.plot(angle, table["upper"], ":", color=style.GREY, label="Upper bound: opposite orders")
    axes.plot(angle, table["rate"], color=style.BLUE, label="Rate")
    axes.set(xticks=range(0, 181, 45), ylabel=style.RATE_LABEL)
    axes.set_xlabel(r"Angle $\varphi$ from the signal to the interference (degrees)")


def _nodes(axes: Axes, marker: str, title: str) -> None:
    corner, width = (_RECEIVER - 0.75, 0.12), _TRANSMITTER - _RECEIVER + 1.5
    axes.add_patch(FancyBboxPatch(corner, width, 3.2, "round,pad=0.02", fc="#F2F2F2", ec="none"))
    for x, name in (
        (_SOURCE, "Source"),
        (_RECEIVER, "Relay receives"),
        (_TRANSMITTER, "Relay sends"),
        (_DESTINATION, "Destination"),
    ):
        axes.plot([x] * 3, [1, 2, 3], marker, color=style.BLACK, markerfacecolor="white", ms=9)
        _text(axes, x, 3.65, name)
    axes.set(xlim=(-0.8, 11.8), ylim=(4.1, 0))
    axes.set_title(title, fontsize=12, fontweight="bold")
    axes.set_axis_off()


def _arrow(
    axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str, width: float
) -> None:
    arrow = {"arrowstyle": "-|>", "color": colour, "lw": width, "shrinkA": 7, "shrinkB": 7}
    axes.annotate("", end, start, arrowprops=arrow)


def _text(axes: Axes, x: float, y: float, text: str) -> None:
    axes.text(x, y, text, ha="center", va="center", fontsize=12)
