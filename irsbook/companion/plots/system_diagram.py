"""The drawing of the source, the relay, the destination and the IRS."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from irsbook.companion.plots import style
from irsbook.model import Antennas

Point = tuple[float, float]


def system_diagram(antennas: Antennas) -> Figure:
    """The nodes with their array sizes, and every link in words and with its symbol."""
    figure, (axes,) = style.panels(height=4.6)
    axes.set(xlim=(-7.25, 7.25), ylim=(-3.7, 5.6), aspect="equal")
    axes.set_axis_off()
    nodes = (("Source", -6.1, 1.9), ("Full-\nduplex\nrelay", 0, 1.7), ("Destination", 6.03, 2.26))
    for name, centre, width in nodes:
        corner = (centre - width / 2, -1)
        axes.add_patch(
            FancyBboxPatch(corner, width, 2, "round,pad=0.02", fc="#F2F2F2", ec=style.BLACK)
        )
        _label(axes, (centre, 0), name)
    _array(axes, -5.13, 1, "N_t", antennas.source)
    _array(axes, -0.87, -1, "K_r", antennas.relay_rx)
    _array(axes, 0.87, 1, "K_t", antennas.relay_tx)
    _array(axes, 4.88, -1, "N_r", antennas.destination)
    _arrow(axes, (-4.3, 0), (-1.7, 0), style.BLACK)
    _label(axes, (-3, 0), "first hop\n\n$H_1$")
    _arrow(axes, (1.7, 0), (4.1, 0), style.BLACK)
    _label(axes, (2.9, 0), "second hop\n\n$H_2$")
    _arrow(axes, (1.45, -2.1), (-1.45, -2.1), style.COLOURS["interference"], bend=-0.35)
    rsi = "The relay hears itself:\nresidual self-interference (RSI) $\\bar H_r$"
    _label(axes, (0, -3.25), rsi)
    _surface(axes, antennas.irs)
    if antennas.irs:
        for start, end, role, place, text in (
            ((-4.6, 1.2), (-2, 3.8), "source", (-4.7, 3.1), "can help the\nfirst hop\n$H_{SI}$"),
            ((2, 3.8), (4.4, 1.2), "destination", (4.7, 3.1), "can help the\nsecond hop\n$H_{ID}$"),
            ((1.35, 1.1), (1.2, 3.35), "cancel", (1.85, 2), "$H_{RI}$"),
            ((-1.2, 3.35), (-1.35, 1.1), "cancel", (-1.85, 2), "$H_{IR}$"),
        ):
            _arrow(axes, start, end, style.COLOURS[role])
            _label(axes, place, text)
        _label(axes, (0, 2.3), "can cancel\nthe RSI")
    return figure


def _array(axes: Axes, edge: float, side: int, symbol: str, count: int) -> None:
    """Antennas on one side of a node; dots stand for those beyond three."""
    mast = edge + 0.45 * side
    for height in {1: [-0.15], 2: [-0.55, 0.25], 3: [-0.8, -0.15, 0.5]}.get(count, [-0.8, 0.5]):
        axes.plot([edge, mast, mast], [height, height, height + 0.25], color=style.BLACK, lw=1)
        axes.plot(mast, height + 0.3, "v", color=style.BLACK, markerfacecolor="white", ms=7)
    if count > 3:
        axes.plot([mast] * 3, [-0.15, 0.05, 0.25], ".", color=style.BLACK, markersize=3)
    _label(axes, (mast + 0.15 * side, -1.6), f"${symbol} = {count}$\nantenna{'s' * (count > 1)}")


def _surface(axes: Axes, elements: int) -> None:
    across, up = np.meshgrid(np.linspace(-1.4, 1.4, 8), np.linspace(3.65, 4.45, 3))
    colour = style.COLOURS["cancel"] if elements else style.COLOURS["noise"]
    axes.plot(across.ravel(), up.ravel(), "s", color=colour, markersize=11)
    size = f"$M = {elements}$ adjustable element{'s' * (elements > 1)}" if elements else "absent"
    _label(axes, (0, 5.2), f"Intelligent reflecting surface (IRS)\n{size}")


def _label(axes: Axes, centre: Point, text: str) -> None:
    axes.text(*centre, text, ha="center", va="center", fontsize=12)


def _arrow(axes: Axes, start: Point, end: Point, colour: str, bend: float = 0) -> None:
    arrow = FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=16, lw=2, color=colour)
    arrow.set_connectionstyle("arc3", rad=bend)
    axes.add_patch(arrow)
