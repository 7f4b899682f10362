"""How the rate of a helped hop depends on one phase shift."""

import pandas as pd
from matplotlib.figure import Figure

from irsbook.companion.plots import style


def one_element(table: pd.DataFrame, best: float) -> Figure:
    """The ``rate`` against one phase shift in ``degrees``, with the closed form's ``best`` one."""
    figure, (axes,) = style.panels(height=3.0)
    colour = style.COLOURS["destination"]
    axes.plot(table["degrees"], table["rate"], color=colour, label="Rate of the second hop")
    axes.axvline(best, color=style.GREY, linestyle=":", label=r"$-\arg \beta$")
    axes.set_xlabel("Phase shift of the first element (degrees)")
    return style.finish(figure, xticks=range(0, 361, 90), ylabel=style.RATE_LABEL)
