"""A sweep's table, known by its headers: a column of frequencies, and pairs of parts."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook.files.csv_labels import Table, counts
from irsbook.files.csv_numbers import is_number, split_unit, ungrouped, value
from irsbook.files.csv_rows import Row
from irsbook.files.cuts import pick_ports
from irsbook.files.frequencies import HERTZ, in_hertz
from irsbook.files.parts import join
from irsbook.files.polar import ANGLES, from_polar, holds, name_words, polar_notes, trace_words
from irsbook.files.variables import Variable

_FREQUENCY = {"f", "freq", "frequency", "frequencies", "stimulus", "in", *HERTZ}
_FIRST_PARTS = ("real", "power", "dB", "linear", "size")


class _Column(NamedTuple):
    name: str
    holds: str  # a key of HOLDS, or nothing
    trace: str  # the rest of the name, which the two columns of a pair share
    values: NDArray


def head_with_units(table: Table) -> str:
    """Move a unit that stands in the cells of a column, as in ``3.5 GHz``, to its header.

    Frequencies, which are long numbers, also lose any marks between their thousands. Return
    a cell that had a unit of a gain or a phase, if there was one.
    """
    example = ""
    width = len(table.rows[0].cells)
    if any(len(row.cells) != width for row in table.rows):
        return example
    columns = [table.column(index) for index in range(width)]
    for index in frequency_columns(table):
        columns[index] = ungrouped(columns[index])
    for index, cells in enumerate(columns):
        if all(map(is_number, cells)):
            continue
        numbers, units = zip(*map(split_unit, cells), strict=True)
        name = table.names[index] if table.names else ""
        headed = {*name_words(name)} & HERTZ.keys()
        if {*units} <= HERTZ.keys() and headed <= {*units}:
            hertz = (value(n).real * HERTZ[u] for n, u in zip(numbers, units, strict=True))
            columns[index], name = [f"{round(f)}" for f in hertz], "frequency (Hz)"
        elif len({*units}) == 1 and (kind := holds(units[0])):
            if holds(name) not in (kind, "", "angle" if kind in ANGLES else "size"):
                raise ValueError(f"its column {name!r} has cells in another unit: {cells[0]!r}")
            columns[index], name = list(numbers), f"{name} ({units[0]})".strip()
            example = cells[0]
        else:
            if not all(map(is_number, numbers)):  # so that the refusal names the cell at fault
                columns[index] = list(numbers)
            continue
        table.names = table.names or [""] * width
        table.names[index] = name
    rows = zip(table.rows, zip(*columns, strict=True), strict=True)
    table.rows = [Row(row.line, list(cells)) for row, cells in rows]
    return example


def sweep_variable(path: Path, table: Table) -> Variable | None:
    """The sweep in a table, or ``None`` if its headers do not say that it is one."""
    swept = frequency_columns(table)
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
    frequencies = () if repeated else in_hertz(frequency.name, frequency.values)
    table.notes += polar_notes(*(column.name for column in columns))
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


def frequency_columns(table: Table) -> list[int]:
    """The columns whose headers say that they hold frequencies."""
    said = [set(name_words(name)) for name in table.names]
    return [index for index, words in enumerate(said) if words and words <= _FREQUENCY]


def listed_frequencies(table: Table) -> tuple[float, ...]:
    """The frequency of each row of any table in Hz, if one column states it."""
    swept = frequency_columns(table)
    if len(swept) != 1:
        return ()
    return in_hertz(table.names[swept[0]], table.values()[:, swept[0]].real)


def join_traces(table: Table, indices: list[int]) -> tuple[list[str], NDArray]:
    """The names and the complex values of the traces whose parts some columns hold."""
    values, names = table.values(), [table.names[index] for index in indices]
    if odd := [name for name in names if not holds(name) or values.imag.any()]:
        raise ValueError(f"its column {odd[0]!r} is no real part, imaginary part, dB or phase")
    table.notes += polar_notes(*names)
    return _pairs([_column(table.names[index], values.real[:, index]) for index in indices])


def _column(name: str, values: NDArray) -> _Column:
    return _Column(name, holds(name), " ".join(trace_words(name)), values)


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
    return from_polar(first.name, first.values, second.name, second.values)
