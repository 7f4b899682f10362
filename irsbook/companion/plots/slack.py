"""The distribution of a claim's slack beside that of its control."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from irsbook.companion.plots import style
from irsbook.companion.theory.slack import CONTROL


def slack_curves(quantiles: pd.DataFrame, label: str) -> Figure:
    """One cumulative distribution for each claim; negative slack, a failure, is shaded."""
    figure, (axes,) = style.panels(height=3.4)
    claims = cycle((style.BLUE, style.GREEN, style.SKY, style.PURPLE, style.BLACK))
    controls = cycle((style.VERMILION, style.ORANGE))
    curves = quantiles.drop(columns="share")
    is_control = curves.columns.str.startswith(CONTROL)
    for (name, slack), control in zip(curves.items(), is_control, strict=True):
        colour = next(controls if control else claims)
        axes.plot(slack, quantiles["share"], "--" if control else "-", color=colour, label=name)
    high = max(curves.max().max(), 0)
    # A control's long tail may leave the picture, but no claim's worst case does.
    tail = max(curves.min().min(), min(-high, 1.4 * curves.median().min()))
    low = min(tail, curves.loc[:, ~is_control].min().min(), 0)
    margin = 0.06 * (high - low) or 1
    axes.axvspan(low - margin, 0, color=style.VERMILION, alpha=0.07, linewidth=0)
    axes.axvline(0, color=style.GREY, linewidth=0.8, zorder=1)
    axes.set(xlim=(low - margin, high + margin), ylim=(-0.02, 1.02), xlabel=label)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    columns = 3 if len("".join(curves)) < 75 else 2
    return style.finish(figure, columns, ylabel="Cumulative share of cases")
