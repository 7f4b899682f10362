"""Pictures of cancelling within a view, and of what each bound guarantees."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from irsbook._runtime.arrays import Reals
from irsbook.companion.plots import style
from irsbook.companion.plots.curves import band

NAMES = {"streams": "the streams bound", "box": "the box bound", "ball": "the paper's bound"}
_GLOSSES = {
    "streams": " (ours): only what\nthe streams see",
    "box": " (ours): all of it",
    "ball": ": all of it",
}
_MARKERS = {"streams": "o", "box": "s", "ball": "^"}


def residual_picture(before: Reals, after: Reals, view: tuple[int, int]) -> Figure:
    """The moduli of a residual channel between streams, with the view's block outlined."""
    figure, axes = style.panels(2, height=3.7, sharey=True)
    top = max(before.max(), after.max()) or 1
    for panel, moduli, title in zip(axes, (before, after), ("IRS off", "IRS set"), strict=True):
        rows, columns = moduli.shape
        edges = np.arange(columns + 1) + 0.5, np.arange(rows + 1) + 0.5
        mesh = panel.pcolormesh(*edges, moduli, cmap="Oranges", vmin=0, vmax=top)
        if moduli.size <= 64 and top < 1000:
            for (row, column), value in np.ndenumerate(moduli):
                ink = "white" if value > 0.6 * top else style.BLACK
                panel.text(column + 1, row + 1, f"{value:.1f}", ha="center", va="center", color=ink)
        frame = Rectangle((0.5, 0.5), *view[::-1], fill=False, lw=3, clip_on=False, zorder=3)
        panel.add_patch(frame).set_color(style.COLOURS["streams"])
        panel.set(title=title, xlabel="Direction in which the relay sends", ylim=(rows + 0.5, 0.5))
        panel.grid(False)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes[0].set_ylabel("Direction in which it listens")
    figure.colorbar(mesh, ax=axes, label="Modulus", shrink=0.9).solids.set_rasterized(False)  # type: ignore[union-attr]
    return figure


def rate_by_bound(
    rates: pd.DataFrame,
    needed: Mapping[str, int],
    ceiling: float,
    halves: Mapping[tuple[str, bool], float],
    title: str,
) -> Figure:
    """The ``rate`` against ``irs`` for each ``bound``, among the levels that it is judged by.

    ``needed`` gives the size to mark on a bound's curve, and ``ceiling`` is the rate without RSI.
    The keys of ``halves`` are those of ``style.HALF_DUPLEX_NAMES``.
    """
    figure, (panel,) = style.panels(height=5.1)
    panel.axhline(ceiling, color=style.GREY, linewidth=1)
    above: dict[str, Any] = {"textcoords": "offset points", "annotation_clip": False}
    crowded, last, lift = 0.17 * np.ptp(rates["irs"]), -np.inf, 0
    for place, (bound, name) in enumerate(NAMES.items()):
        colour, curve = style.COLOURS[bound], rates[rates["bound"] == bound]
        line = {"linewidth": 2.6, "marker": _MARKERS[bound], "zorder": 5 - place / 2}
        band(panel, curve, "irs", "rate", colour, label=name + _GLOSSES[bound], ms=4, **line)
        if (size := needed.get(bound)) is not None:
            rate = curve.loc[curve["irs"] == size, "rate"]
            panel.plot(size, rate, _MARKERS[bound], color=colour, ms=10, mec="white", zorder=6)
            last, lift = size, lift + 12 if size - last <= crowded else 9
            text: dict[str, Any] = above | {"ha": "center", "color": colour, "fontweight": "bold"}
            panel.annotate(f"{size} elements", (size, ceiling), (0, lift), **text)
    for kind, level in sorted(halves.items(), key=lambda item: -item[1]):
        dashes, name = style.HALF_DUPLEX_LINES[kind], style.HALF_DUPLEX_NAMES[kind]
        panel.axhline(level, color=style.COLOURS["half"], linewidth=1, linestyle=dashes, label=name)
    low, high = min(rates["rate"].min(), *halves.values()), max(ceiling, *halves.values())
    span = (high - low) or 1
    panel.set_ylim(max(low - 0.08 * span, 0), high + 0.17 * span)
    edge: dict[str, Any] = above | {"xycoords": ("axes fraction", "data"), "color": "#555555"}
    panel.annotate("no RSI", (0, ceiling), (5, 3), **edge)
    panel.margins(x=0.01)
    panel.set_xlabel("Elements of the reflecting surface (IRS), $M$")
    panel.set_ylabel("Guaranteed rate (bit per channel use)")
    panel.set_title(title, loc="left")
    handles, labels = panel.get_legend_handles_labels()
    look: dict[str, Any] = {"alignment": "left", "labelspacing": 0.3}
    for part, heading, corner, length in (
        (slice(len(NAMES)), "Full duplex; the IRS cancels the RSI", "outside lower left", 2),
        (slice(len(NAMES), None), "Half duplex, no IRS", "outside lower right", 3.4),
    ):
        look |= {"loc": corner, "handlelength": length}
        figure.legend(handles[part], labels[part], title=heading, **look)
    return figure
