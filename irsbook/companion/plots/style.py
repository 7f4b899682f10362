"""The book's one figure style. A thing has the same colour in every chapter."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which readers with colour-vision deficiencies can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#222222", "#808080"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY)

COLOURS = {
    # Designs and bounds: the paper's in blue, ours in vermilion.
    "waterfill": BLUE,
    "ball": BLUE,
    "joint": VERMILION,
    "box": VERMILION,
    "streams": GREEN,
    "fixed": GREEN,
    "nulling": ORANGE,
    "alternating": PURPLE,
    "nominal": ORANGE,
    "half": BLACK,
    "hybrid": GREEN,
    "limit": GREY,
    # Roles of the IRS.
    "cancel": GREEN,
    "source": SKY,
    "destination": PURPLE,
    "off": BLUE,
    # Powers on a stream.
    "signal": SKY,
    "interference": ORANGE,
    "noise": "#C8C8C8",
}
# Half duplex is black; its four kinds differ by their dashes: (power rule, all antennas) -> style.
HALF_DUPLEX_LINES: dict[tuple[str, bool], Any] = {
    ("peak", False): ":",
    ("average", False): "--",
    ("peak", True): (0, (4, 1.5, 1, 1.5)),
    ("average", True): (0, (9, 2)),
}
HALF_DUPLEX_NAMES = {
    ("peak", False): "the paper's half duplex",
    ("average", False): "equal-energy half duplex",
    ("peak", True): "all-antenna half duplex",
    ("average", True): "all-antenna, equal-energy half duplex",
}
RATE_LABEL = "Rate (bit per channel use)"

_SETTINGS: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "figure.dpi": 110,
    # An opaque white ground keeps a figure legible on a dark page.
    "figure.facecolor": "white",
    "savefig.facecolor": "white",
    "font.size": 10.5,
    "grid.color": "#E6E6E6",
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    # TrueType; publishers refuse Matplotlib's default, Type 3.
    "pdf.fonttype": 42,
}


def use() -> None:
    """Make this style Matplotlib's default, whatever the user's matplotlibrc holds."""
    matplotlib.style.use(["default", _SETTINGS])


def panels(
    columns: int = 1, rows: int = 1, height: float = 3.9, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the text, unknown to pyplot, and its axes in reading order."""
    figure = Figure(figsize=(7.2, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def ramp(count: int) -> list[str]:
    """Colours from dark to light for an ordered family of curves."""
    return [mpl.colors.to_hex(c) for c in mpl.colormaps["viridis"](np.linspace(0, 0.85, count))]


def legend_below(figure: Figure, axes: Sequence[Axes], columns: int = 3) -> None:
    """One legend under the figure, clear of the data, with each label once."""
    entries: dict[str, Any] = {}
    for panel in axes:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def finish(figure: Figure, columns: int = 3, **properties: Any) -> Figure:
    """The figure with its legend below, and with these labels and limits on its first panel."""
    figure.axes[0].set(**properties)
    legend_below(figure, figure.axes, columns)
    return figure
