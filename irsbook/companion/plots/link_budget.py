"""The rate with the paper's stated parameters against the length of its hops."""

import pandas as pd
from matplotlib.figure import Figure

from irsbook.companion.plots import curves, style


def rate_vs_distance(table: pd.DataFrame, distance: float, normalised_rate: float) -> Figure:
    """The mean rate, the chosen ``distance``, and the rate with the inferred parameters."""
    figure, (axes,) = style.panels(height=3.4)
    curves.band(axes, table, "distance", "rate", style.BLUE, label="Stated parameters")
    axes.axhline(normalised_rate, color=style.BLACK, linestyle="--", label="Inferred parameters")
    axes.axvline(distance, color=style.GREY, linestyle=":", label=f"Hops of {distance:,g} m")
    curves.log_axis(axes)
    return style.finish(figure, xlabel="Length of each hop (m)", ylabel=style.RATE_LABEL)
