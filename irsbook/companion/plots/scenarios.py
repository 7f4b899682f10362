"""The roles of the IRS, from tables of :func:`studies.scenarios.scenario_sweep`."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irsbook.companion.plots import curves, style
from irsbook.companion.plots.duplex import half_duplex_name
from irsbook.companion.studies.scenarios import SCENARIOS

# Curves that coincide stay visible by their dashes.
_LINES = {"destination": (0, (4, 2)), "off": (0, (2, 2))}


def names(power: str) -> dict[str, str]:
    """The label of each scenario, and of the ``"strongest"`` half duplex that a table may add."""
    halves = {"half": half_duplex_name(power), "strongest": half_duplex_name("average", True)}
    halves = {name: f"{label}, with IRS" for name, label in halves.items()}
    return halves | {name: label for name, label in SCENARIOS.items() if name != "half"}


def against_interference(table: pd.DataFrame, power: str = "peak") -> Figure:
    """Figure 7: each scenario against the RSI bound."""
    figure, (panel,) = style.panels(height=4.3)
    _draw(panel, table, "rsi_bound", power)
    curves.rsi_axis(panel, table["rsi_bound"])
    return style.finish(figure)


def against_gain(table: pd.DataFrame, cancelling: float, power: str = "peak") -> Figure:
    """Each scenario against the gain of the IRS paths, and the rate of cancelling at 0 dB."""
    figure, (panel,) = style.panels(height=4.6)
    _draw(panel, table, "gain_db", power)
    label = "IRS cancels, its path kept at 0 dB"
    panel.axhline(cancelling, color=style.COLOURS["cancel"], linestyle="-.", lw=1.2, label=label)
    return style.finish(figure, columns=2, xlabel="Gain of the paths over the IRS (dB)")


def _draw(panel: Axes, table: pd.DataFrame, x: str, power_rule: str) -> None:
    halves = {"half": (power_rule, False), "strongest": ("average", True)}
    for name, label in names(power_rule).items():
        rows = table[table["scenario"] == name]
        colour = style.COLOURS["half" if name in halves else name]
        line = style.HALF_DUPLEX_LINES[halves[name]] if name in halves else _LINES.get(name, "-")
        if len(rows):
            curves.band(panel, rows, x, "rate", colour, label=label, linestyle=line)
    panel.set(ylabel=style.RATE_LABEL, ylim=(0, None))
