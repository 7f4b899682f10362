"""A real radio's rates against one field: on a panel, or as a figure for a paper."""

import os
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irsbook._runtime import checks
from irsbook.companion.plots import style
from irsbook.companion.plots.curves import band
from irsbook.companion.plots.printing import csv_text, for_print, render
from irsbook.files.writing import check_name, replacing

_LABELS = {
    "carrier_ghz": "Carrier (GHz)",
    "bandwidth_mhz": "Bandwidth (MHz)",
    "subcarriers": "Subcarriers",
    "source_distance": "Source to relay (m)",
    "destination_distance": "Relay to destination (m)",
    "angle_deg": "Angle from broadside (degrees)",
    "antennas": "Antennas",
    "elements": "Elements of the surface",
    "surface_distance": "Surface above the relay (m)",
    "surface_shift": "Surface towards the destination (m)",
    "isolation_db": "Passive isolation (dB)",
    "power_dbm": "Transmit power (dBm)",
    "relay_power_dbm": "Relay's power (dBm)",
    "noise_figure_db": "Noise figure (dB)",
    "path_loss": "Path loss",
    "k_factor_db": "K-factor (dB)",
    "delay_spread_ns": "Delay spread (ns)",
    "rsi_bound_db": "Unknown part of the leak (dB)",
    "coupled": "The elements couple",
    "echo_db": "Echoes of the leak (dB)",
    "direct_loss_db": "Further loss of the direct path (dB)",
    "transmitter_noise": "Transmitter noise (dB)",
    "receiver_distortion": "Receiver distortion (dB)",
    "subtracts_leak": "The relay subtracts the leak",
    "hardware": "Hardware of the surface",
}
_RATIOS = ("transmitter_noise", "receiver_distortion")
_DUPLEX = {
    "full": ("full duplex", "-"),
    "half": ("half duplex", style.HALF_DUPLEX_LINES["average", False]),
    "half_all_antennas": ("all-antenna half duplex", style.HALF_DUPLEX_LINES["average", True]),
}
_COLUMNS = ("duplex", "surface", "rate", "rate_ci")


def plot_sweep(
    table: pd.DataFrame, file: str | os.PathLike[str] | None = None, *, width: float = 3.5
) -> Figure:
    """Draw a table of :func:`irsbook.sweep_scene` for a paper, with its 95% intervals as bands.

    Parameters
    ----------
    table
        The sweep, or some of its rows.
    file
        A name that ends in ``.pdf``. The figure is written there, and the table beside it as
        ``.csv``; older files of these names are replaced. With ``None`` nothing is written.
    width
        In inches: 3.5 fits one IEEE column, and 7.16 both.
    """
    width = checks.real("width", width, positive=True)
    if file is not None:
        path = Path(file).expanduser()
        check_name(path, ".pdf")
        check_name(path.with_suffix(".csv"), ".csv")
    with mpl.rc_context():
        style.use()
        figure, (panel,) = style.panels()
        draw_sweep(panel, table)
        figure = for_print(style.finish(figure, columns=2), width)
        if file is not None:
            with replacing(path) as pdf, replacing(path.with_suffix(".csv")) as csv:
                csv.write(csv_text(table).encode())
                pdf.write(render(figure, "pdf"))
                pdf.flush()  # Both are whole before either replaces an older file.
    return figure


def draw_sweep(panel: Axes, table: pd.DataFrame) -> None:
    """A sweep's curves on one panel, with the axes labelled and no legend."""
    if not isinstance(table, pd.DataFrame) or table.empty or not set(_COLUMNS) < set(table):
        raise ValueError(
            "table must be rows of irsbook.sweep_scene: the swept field, then "
            + ", ".join(_COLUMNS)
        )
    field = next(column for column in table if column not in _COLUMNS)
    if table.duplicated([field, "duplex", "surface"]).any():
        raise ValueError(f"table has two rates for one curve at one {field}; draw them apart")
    placed = table.assign(place=_lay_out_axis(panel, table[field]))
    for (duplex, surface), rows in placed.groupby(["duplex", "surface"], sort=False):
        name, dashes = _DUPLEX[checks.choice("duplex", duplex, tuple(_DUPLEX))]
        if duplex == "full":
            colour = style.COLOURS["cancel" if surface else "off"]
        else:
            colour = style.COLOURS["half"] if surface else style.GREY
        label = f"{name}, {'with' if surface else 'no'} surface"
        # The markers tell the curves apart in black and white.
        marks = {"marker": "o" if surface else "x", "markersize": 4}
        band(panel, rows, "place", "rate", colour, linestyle=dashes, label=label, **marks)
    panel.set_xlabel(_LABELS.get(field, field), parse_math=False)
    panel.set(ylabel=style.RATE_LABEL, ylim=(0, None))


def _lay_out_axis(panel: Axes, values: pd.Series) -> pd.Series:
    """Choose the x axis for these values, and return where each stands on it."""
    if values.name in _RATIOS:
        with np.errstate(divide="ignore"):
            values = 10 * np.log10(values)
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        names = values.map(lambda value: f"{value:g}" if isinstance(value, float) else str(value))
        places, distinct = pd.factorize(names)
        panel.set_xticks(range(len(distinct)), distinct, parse_math=False)
        return pd.Series(places, index=values.index)
    in_decibels = str(values.name).endswith(("_db", "_dbm"))
    if not in_decibels and values.min() > 0 and values.max() >= 16 * values.min():
        panel.set_xscale("log")
        panel.minorticks_off()
        distinct = np.unique(values)
        ticks = distinct[:: 1 + len(distinct) // 7]
        panel.set_xticks(ticks, [f"{tick:.4g}" for tick in ticks])
    return values
