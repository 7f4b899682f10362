"""A real radio's rates against one field: on a panel, or as a figure for a paper."""

import os
import re
from itertools import cycle
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irsbook._runtime import checks
from irsbook._runtime.confidence import half_width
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
# The colours and markers of several kinds of hardware. Markers tell them apart in black and white.
_KINDS = (
    (style.GREEN, "o"),
    (style.ORANGE, "s"),
    (style.PURPLE, "^"),
    (style.VERMILION, "D"),
    (style.SKY, "v"),
)
_COLUMNS = ("duplex", "surface", "rate")
# What pandas calls the row numbers, once to_csv or reset_index has made them a column.
_ROW_NUMBERS = re.compile(r"Unnamed: 0(\.\d+)?|index")


def plot_sweep(
    table: pd.DataFrame, file: str | os.PathLike[str] | None = None, *, width: float = 3.5
) -> Figure:
    """Draw a table of :func:`irsbook.sweep_scene` for a paper, with its 95% intervals as bands.

    Parameters
    ----------
    table
        The sweep, or some of its rows, also as ``pandas.read_csv`` gives it back. Single draws are
        averaged.
    file
        A name that ends in ``.pdf``. The figure is written there, and the table beside it as
        ``.csv``. Older files of these names are replaced, but no CSV file other than a sweep's.
        With ``None`` nothing is written.
    width
        In inches: 3.5 fits one IEEE column, and 7.16 both.
    """
    width = checks.real("width", width, positive=True)
    table = _checked(table)
    if file is not None:
        path = Path(file).expanduser()
        check_name(path, ".pdf")
        _check_replaceable(path.with_suffix(".csv"))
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
    table = _checked(table)
    field = _swept_field(table)
    has_kinds = field != "hardware" and "hardware" in table
    named = table["hardware"].map(_tick).where(table["surface"], "") if has_kinds else ""
    means = _means(table.assign(kind=named), [field, "duplex", "surface", "kind"])
    kinds = dict(zip(means.loc[means["surface"], "kind"].unique(), cycle(_KINDS)))
    placed = means.assign(place=_lay_out_axis(panel, means[field]))
    for (duplex, surface, kind), rows in placed.groupby(["duplex", "surface", "kind"], sort=False):
        name, dashes = _DUPLEX[checks.choice("duplex", duplex, tuple(_DUPLEX))]
        label, marker = f"{name}, {'with' if surface else 'no'} surface", "o" if surface else "x"
        if surface and len(kinds) > 1:
            label, (colour, marker) = f"{name}, {kind}".replace("$", r"\$"), kinds[kind]
        elif duplex == "full":
            colour = style.COLOURS["cancel" if surface else "off"]
        else:
            colour = style.COLOURS["half"] if surface else style.GREY
        marks = {"marker": marker, "markersize": 4}
        band(panel, rows, "place", "rate", colour, linestyle=dashes, label=label, **marks)
    panel.set_xlabel(_LABELS.get(field, field), parse_math=False)
    panel.set(ylabel=style.RATE_LABEL, ylim=(0, None))


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    """A sweep's own columns, wherever saving and reading have put them."""
    if isinstance(table, pd.DataFrame) and not table.empty:
        table = table.reset_index(drop=table.index.name not in set(_LABELS) - set(table))
        table = table[[name for name in table if not _ROW_NUMBERS.fullmatch(str(name))]]
        if _is_sweep(set(table)):
            return table.astype({"surface": bool})
    raise ValueError(
        "table must be rows of irsbook.sweep_scene: the swept field, then duplex, surface, rate,"
        " and rate_ci or draw"
    )


def _is_sweep(columns: set[str]) -> bool:
    return {*_COLUMNS, "rate_ci"} < columns or {*_COLUMNS, "draw"} < columns


def _check_replaceable(path: Path) -> None:
    """The user has not named this file, and it may hold their measurements."""
    check_name(path, ".csv")
    if path.exists() and path.stat().st_size:
        with path.open(encoding="utf-8-sig", errors="replace") as lines:
            header = lines.readline(10_000)
        if not _is_sweep(set(header.strip().split(","))):
            raise ValueError(
                f"the figure's numbers would replace {path}, which is no sweep; choose another name"
            )


def _swept_field(table: pd.DataFrame) -> str:
    """The first further column. The hardware yields to another field, and then names curves."""
    first, *others = (name for name in table if name not in (*_COLUMNS, "rate_ci", "draw"))
    fields = [name for name in others if name in _LABELS]
    return str(fields[0] if first == "hardware" and fields else first)


def _means(table: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """One row for each point of each curve. Joined sweeps may both hold those without a surface."""
    keys = labels if "rate_ci" in table else [*labels, "draw"]
    if "hardware" in table:
        table = table.drop_duplicates([*keys, "rate"])
    if table.duplicated(keys).any():
        raise ValueError(f"table has two rates for one curve at one {labels[0]}; draw them apart")
    if "rate_ci" in table:
        return table
    rates = table.groupby(labels, sort=False, dropna=False)["rate"]
    return rates.agg(rate="mean", rate_ci=lambda draws: half_width(draws.to_numpy())).reset_index()


def _tick(value: object) -> str:
    """A value as text. Beside a word such as "none", a CSV file's numbers are read as text too."""
    number = pd.to_numeric(str(value), errors="coerce")
    return str(value) if np.isnan(number) else f"{number:g}"


def _lay_out_axis(panel: Axes, values: pd.Series) -> pd.Series:
    """Choose the x axis for these values, and return where each stands on it."""
    if values.name in _RATIOS:
        with np.errstate(divide="ignore"):
            values = 10 * np.log10(values)
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        places, distinct = pd.factorize(values.map(_tick))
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
