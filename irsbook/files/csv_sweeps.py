"""A sweep's table, known by its headers: a column of frequencies, and pairs of parts."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook.files.csv_labels import Table, counts
from irsbook.files.cuts import pick_ports
from irsbook.files.parts import PARTS, join
from irsbook.files.variables import Variable

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_FREQUENCY = {"f", "freq", "frequency", "frequencies", "stimulus", "in", *_HERTZ}
# What a column holds -> the words that say so. A unit comes before what it is the unit of.
_HOLDS = {
    "real": {word for word, part in PARTS.items() if part == 0},
    "imaginary": {word for word, part in PARTS.items() if part == 1},
    "power": {"dbm", "dbw", "dbv"},
    "dB": {"db", "log", "logmag", "mlog"},
    "degrees": {"deg", "degree", "degrees", "°"},
    "radians": {"rad", "radian", "radians"},
    "linear": {"lin", "linear", "linmag", "mlin"},
    "size": {"mag", "magnitude", "abs", "amplitude"},
    "angle": {"phase", "angle", "ang", "arg"},
}
_FIRST_PARTS = ("real", "power", "dB", "linear", "size")
_FILLERS = {"in", "part", "of", "u", "unwrapped"}.union(*_HOLDS.values())


class _Column(NamedTuple):
    name: str
    holds: str  # a key of _HOLDS, or nothing
    trace: str  # the rest of the name, which the two columns of a pair share
    values: NDArray


def sweep_variable(path: Path, table: Table) -> Variable | None:
    """The sweep in a table, or ``None`` if its headers do not say that it is one."""
    said = [set(_words(name)) for name in table.names]
    swept = [index for index, words in enumerate(said) if words and words <= _FREQUENCY]
    if len(swept) != 1 or (values := table.values()).imag.any():
        return None
    columns = [_column(name, values.real[:, i]) for i, name in enumerate(table.names)]
    frequency = columns.pop(swept[0])
    if not table.names[0] and counts(table.column(0)):  # the index that pandas writes
        del columns[0]
    if not columns or not all(column.holds for column in columns):
        return None
    if all(column.holds in ("linear", "size") for column in columns):
        return None  # plain amplitudes, which are read like those of any table
    traces, gains = _pairs(columns)
    for row in np.flatnonzero(~np.isfinite(gains).all(axis=1) | ~np.isfinite(frequency.values))[:1]:
        raise ValueError(f"line {table.rows[row].line} has a NaN or an infinite gain")

    repeated = len(set(frequency.values)) < len(frequency.values)
    units = [_HERTZ[word] for word in said[swept[0]] & _HERTZ.keys()]
    frequencies = tuple(frequency.values * units[0]) if units and not repeated else ()
    table.notes += [
        f"its column {column.name!r} names no unit, and was read as a linear amplitude"
        for column in columns
        if column.holds == "size"
    ]
    table.left_out.append(f"the column {frequency.name!r} (frequencies)")
    variable = Variable.of(path, gains, frequencies=frequencies)
    if repeated:
        doubt = "its frequencies repeat; if each row is a realization, write --axes batch,tx"
        return replace(variable, needs_axes=doubt)
    ports, choice = [_ports(trace) for trace in traces], ""
    if all(ports) and len(set(ports)) == len(ports):
        parameters = dict(zip(filter(None, ports), gains.T, strict=True))
        variable = replace(variable, select=partial(pick_ports, path, parameters, frequencies))
        choice = f"pick some, as in --channel LINK={path}:S21 or with :rx=3-4,tx=1-2, or "
    if len(traces) == 1:
        return replace(variable, axes=("band", "tx"))
    doubt = (
        f"it holds {len(traces)} traces; {choice}write --axes band,tx or --axes band,rx if each"
        " is an antenna"
    )
    return replace(variable, needs_axes=doubt)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|°", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower())


def _column(name: str, values: NDArray) -> _Column:
    words = _words(name)
    holds = next((kind for kind, telling in _HOLDS.items() if telling & {*words}), "")
    return _Column(name, holds, " ".join(word for word in words if word not in _FILLERS), values)


def _ports(trace: str) -> tuple[int, int] | None:
    """The two ports of a trace such as ``trc 1 s 21``."""
    found = re.search(r"\bs (?:(\d)(\d)\b|(\d{1,3}) (\d{1,3})$)", trace)
    return found and (int(found[1] or found[3]), int(found[2] or found[4]))


def _pairs(columns: list[_Column]) -> tuple[list[str], NDArray]:
    """The names of the traces, and their gains, ``(frequencies, traces)``."""
    firsts = [column for column in columns if column.holds in _FIRST_PARTS]
    seconds = [column for column in columns if column.holds not in _FIRST_PARTS]
    gains = []
    for first in firsts:
        fitting = [c for c in seconds if (c.holds == "imaginary") == (first.holds == "real")]
        partners = fitting if len(columns) == 2 else [c for c in fitting if c.trace == first.trace]
        if not partners or len({_ports(first.trace), _ports(partners[0].trace)} - {None}) > 1:
            raise ValueError(_unpaired(first))
        seconds = [column for column in seconds if column is not partners[0]]
        gains.append(_gain(first, partners[0]))
    if seconds:
        raise ValueError(_unpaired(seconds[0]))
    return [first.trace for first in firsts], np.stack(gains, axis=1)


def _unpaired(column: _Column) -> str:
    return (
        f"its column {column.name!r} has no other part to go with it; export the sweep in dB and"
        " degrees, or in real and imaginary parts"
    )


def _gain(first: _Column, second: _Column) -> NDArray:
    if first.holds == "real":
        return join(first.values, second.values)
    if first.holds == "power":
        raise ValueError(
            f"its column {first.name!r} is a level, not a gain; subtract the level that was sent,"
            " and head it dB"
        )
    if second.holds == "angle":
        raise ValueError(f"its column {second.name!r} names no unit; add (deg) or (rad) to it")
    if first.holds != "dB" and first.values.min() < 0:
        raise ValueError(
            f"its column {first.name!r} is negative, so it is no linear amplitude; if it is in"
            " decibels, add (dB) to it"
        )
    with np.errstate(over="ignore", invalid="ignore"):  # An infinite gain is refused with its line.
        size = 10 ** (first.values / 20) if first.holds == "dB" else first.values
        angle = np.radians(second.values) if second.holds == "degrees" else second.values
        return size * np.exp(1j * angle)
