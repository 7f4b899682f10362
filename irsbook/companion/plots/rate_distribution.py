"""How the rates of a batch of channels are distributed."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from irsbook.companion.plots import style


def radio_rate_distribution(rates: pd.DataFrame, names: Mapping[str, str], power: str) -> Figure:
    """The distribution function of each real radio's design; ``names`` has the columns' labels."""
    looks = {
        "full": (style.COLOURS["fixed"], "-"),
        "no_surface": (style.COLOURS["joint"], "--" if "full" in rates else "-"),
        "paper": (style.COLOURS["waterfill"], "-."),
        "half": (style.COLOURS["half"], style.HALF_DUPLEX_LINES[power, False]),
        "half_all_antennas": (style.COLOURS["half"], style.HALF_DUPLEX_LINES[power, True]),
    }
    return _distributions(rates, {column: (names[column], *looks[column]) for column in names})


def rate_distribution(rates: pd.DataFrame, method: str) -> Figure:
    """The distribution function of each ideal radio's design that ``rates`` has a column for."""
    paper = "powers" if "null_steering" in rates else "scheme"
    curves = {
        "paper": (f"full duplex, the paper's {paper}", style.COLOURS["waterfill"], "-."),
        "full": (f"full duplex, {method}", style.COLOURS[method], "-"),
        "streams": (f"full duplex, {method}, streams bound", style.COLOURS["streams"], "-"),
        "null_steering": ("full duplex, null steering, no IRS", style.COLOURS["nulling"], "-"),
    }
    for column, kind in (
        ("half", ("peak", False)),
        ("half_average", ("average", False)),
        ("half_all_average", ("average", True)),
    ):
        name, dashes = style.HALF_DUPLEX_NAMES[kind], style.HALF_DUPLEX_LINES[kind]
        curves[column] = name, style.COLOURS["half"], dashes
    return _distributions(rates, curves)


def _distributions(rates: pd.DataFrame, curves: Mapping[str, tuple[str, str, Any]]) -> Figure:
    """``curves`` maps a column to its label, colour and dashes."""
    figure, (panel,) = style.panels()
    for column, (label, colour, dashes) in curves.items():
        if column in rates:
            panel.ecdf(rates[column], label=label, color=colour, linestyle=dashes)
    panel.set(xlabel=style.RATE_LABEL, ylabel="Share of realizations at or below")
    return style.finish(figure, columns=2)
