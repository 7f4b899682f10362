"""A surface beside a relay's antennas: the scene, its settings, and what they achieve."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irsbook._runtime.arrays import Reals
from irsbook.companion.plots import style

# A kind of hardware's name, colour and marker.
_KINDS = {
    "ideal": ("ideal elements", style.BLUE, "s"),
    "phase": ("any phase shift", style.COLOURS["fixed"], "o"),
    "2bit": ("2 bits", style.PURPLE, "D"),
    "1bit": ("1 bit", style.SKY, "v"),
}


def scene(send: Reals, hear: Reals, surface: Reals) -> Figure:
    """The antennas and the elements from above and from the side; positions are in metres."""
    figure, axes = style.panels(2, height=4.4)
    start, end = 100 * send[len(send) // 2], 100 * hear[len(hear) // 2]
    reach = np.linalg.norm(surface[:, :2] - [0, send[:, 1].max()], axis=1)
    element = 100 * surface[reach.round(9).argmin()]
    for panel, up, title in zip(axes, (1, 2), ("From above", "From the side"), strict=True):
        panel.plot(*100 * surface[:, [0, up]].T, "s", ms=4, color="#C8C8C8", label="elements")
        _antennas(panel, send, hear, up)
        for tail, head, colour in (
            (start, end, style.COLOURS["interference"]),
            (start, element, style.COLOURS["fixed"]),
            (element, end, style.COLOURS["fixed"]),
        ):
            arrow = {"arrowstyle": "->", "color": colour, "linewidth": 1.8}
            panel.annotate("", head[[0, up]], tail[[0, up]], arrowprops=arrow)
        panel.set(title=title, xlabel="$x$ (cm)", ylabel=f"${'xyz'[up]}$ (cm)", aspect="equal")
        panel.grid(False)
    axes[1].set_ylim(-2 * element[2], 3 * element[2])
    axes[0].plot([], [], color=style.COLOURS["interference"], label="leak")
    axes[0].plot([], [], color=style.COLOURS["fixed"], label="reflection")
    return style.finish(figure, columns=5)


def settings(shifts: pd.DataFrame, send: Reals, hear: Reals, spacing: float) -> Figure:
    """Phase shifts in degrees as images: a row for each element, a column for each hardware."""
    kinds, side = [kind for kind in _KINDS if kind in shifts], round(len(shifts) ** 0.5)
    figure, axes = style.panels(len(kinds), height=2.7, sharey=True)
    edges = 100 * spacing * (np.arange(side + 1) - side / 2)
    for panel, kind in zip(axes, kinds, strict=True):
        degrees = shifts[kind].to_numpy().reshape(side, side)
        image = panel.pcolormesh(edges, edges, degrees, cmap="twilight", vmin=0, vmax=360)
        _antennas(panel, send, hear, 1)
        panel.set(title=_KINDS[kind][0].capitalize(), xlabel="$x$ (cm)", aspect="equal")
        panel.grid(False)
    axes[0].set_ylabel("$y$ (cm)")
    figure.colorbar(image, ax=axes, label="Phase shift (degrees)", ticks=range(0, 361, 90))
    return figure


def isolations(frame: pd.DataFrame) -> Figure:
    """Each hardware's column, ``no_irs`` and any ``phase_inexact`` against the first column."""
    figure, (panel,) = style.panels()
    _hardware(panel, frame)
    if "phase_inexact" in frame:
        name, colour, marker = _KINDS["phase"]
        look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 5, "linestyle": "--"}
        panel.plot(frame.iloc[:, 0], frame["phase_inexact"], label=f"{name}, errors of 1°", **look)
    panel.axhline(frame["no_irs"].iloc[0], color=style.COLOURS["limit"], label="no surface")
    return style.finish(figure, xlabel="Elements $M$", ylabel="Isolation (dB)")


def rates(frame: pd.DataFrame, xlabel: str, power: str) -> Figure:
    """Each hardware's column and the three baselines against the first column."""
    figure, (panel,) = style.panels(height=4.5)
    _hardware(panel, frame)
    across = frame.iloc[:, 0]
    nulling = "null steering, no surface"
    panel.plot(across, frame["nulling"], ".-", color=style.COLOURS["nulling"], label=nulling)
    for column, helped in (("half", False), ("half_helped", True)):
        dashes = style.HALF_DUPLEX_LINES[power, helped]
        label = (
            f"{style.HALF_DUPLEX_NAMES[power, helped]}, {'with the' if helped else 'no'} surface"
        )
        panel.plot(across, frame[column], color=style.COLOURS["half"], ls=dashes, label=label)
    return style.finish(figure, columns=2, xlabel=xlabel, ylabel=style.RATE_LABEL)


def _antennas(panel: Axes, send: Reals, hear: Reals, up: int) -> None:
    look: dict[str, Any] = {"markeredgecolor": "white", "markeredgewidth": 0.6, "markersize": 7}
    panel.plot(*100 * send[:, [0, up]].T, "^", color=style.VERMILION, label="transmit", **look)
    panel.plot(*100 * hear[:, [0, up]].T, "v", color=style.BLUE, label="receive", **look)


def _hardware(panel: Axes, frame: pd.DataFrame) -> None:
    for kind, (label, colour, marker) in _KINDS.items():
        # The ideal elements' curve often lies under the next one, so it is drawn broader.
        look: dict[str, Any] = {"lw": 3.2, "ms": 8} if kind == "ideal" else {"ms": 5}
        panel.plot(frame.iloc[:, 0], frame[kind], marker=marker, color=colour, label=label, **look)
