"""A text table of a surface's patterns or states, in which a column of 0 and 1 is no index."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from irsbook.files.csv_labels import Table, counts, stem
from irsbook.files.csv_numbers import is_complex
from irsbook.files.csv_rows import Row
from irsbook.files.csv_sweeps import frequency_columns, join_traces, listed_frequencies
from irsbook.files.polar import ANGLES, holds, name_words, trace_words
from irsbook.files.variables import Variable

_LONGEST_RUN = 8  # A pattern may well count through the states of three bits.
_NUMBERING = {"index", "idx", "id", "no", "number"}


def settings_variable(path: Path, table: Table) -> Variable:
    """The numbers of a table. With a column of states, ``(frequencies, elements, states)``."""
    if all(len(row.cells) == 1 and re.fullmatch("[01]{2,}", row.cells[0]) for row in table.rows):
        if len({len(row.cells[0]) for row in table.rows}) > 1:
            raise ValueError("its strings of bits differ in length; keep their leading zeros")
        table.rows, table.names = [Row(line, list(bits)) for line, (bits,) in table.rows], []
    _drop_numbering(table)
    spelled = any(is_complex(cell) for row in table.rows for cell in row.cells)
    values = table.values() if spelled else table.values().real
    for row in np.flatnonzero((np.isnan(values) | (values == np.inf)).any(axis=1))[:1]:
        raise ValueError(f"line {table.rows[row].line} has a NaN or an infinite entry")
    if not table.names:
        return Variable.of(path, values)

    indices = _index_columns(table)
    frequencies = listed_frequencies(table)
    entries = _in_order(table.names, [i for i in range(len(table.names)) if i not in indices])
    kinds = {holds(table.names[i]) for i in entries}
    numbers = values[:, entries]
    if kinds - {"", "linear", "size", *ANGLES} or len(kinds) > 1:
        traces, numbers = join_traces(table, entries)
        if len(traces) > 1:
            numbered = ", ".join(f"{n} is {trace!r}" for n, trace in enumerate(traces))
            table.notes.append(f"its traces were numbered so: {numbered}")
    if indices[2] is None:
        axes = () if indices[0] is None else ("band", "tx")
        if indices[1] is not None:
            numbers = numbers[np.argsort(values[:, indices[1]].real)]
        if axes and indices[1] is not None:
            raise ValueError("beside its frequencies and elements it needs a column of states")
        return Variable.of(path, numbers, axes=axes, frequencies=frequencies)

    keys = [np.zeros(len(values)) if i is None else values[:, i].real for i in indices]
    levels = [np.unique(key) for key in keys]
    distinct, order = np.unique(np.stack(keys, axis=1), axis=0, return_index=True)
    if not numbers.size == len(values) == len(distinct) == math.prod(map(len, levels)):
        raise ValueError(
            "with a column of states it needs one reflection in each row, and one row for each"
            " state at each frequency and element"
        )
    if not np.array_equal(levels[2], range(len(levels[2]))):
        table.notes.append(f"results number its states from 0, where it starts at {levels[2][0]:g}")
    reflections = numbers[order].reshape([len(level) for level in levels])
    return Variable.of(path, reflections, frequencies=tuple(sorted({*frequencies})))


def _index_columns(table: Table) -> list[int | None]:
    """The columns that say a row's frequency, element and state."""
    said = [{*name_words(name)} - _NUMBERING for name in table.names]
    named = ([i for i, words in enumerate(said) if words == {w}] for w in ("element", "state"))
    return [found[0] if len(found) == 1 else None for found in (frequency_columns(table), *named)]


def _in_order(names: list[str], columns: list[int]) -> list[int]:
    """Columns such as ``e2, e1`` by their numbers, and any others as they stand."""
    numbers = {i: re.findall(r"\d+", names[i]) for i in columns}
    stems = {stem(" ".join(trace_words(names[i]))) for i in columns}
    if len(stems) > 1 or any(len(found) != 1 for found in numbers.values()):
        return columns
    return sorted(columns, key=lambda i: int(numbers[i][0]))


def _drop_numbering(table: Table) -> None:
    """Leave out a first row or a first column that only numbers the others."""

    def numbering(cells: list[str], others: Iterable[str]) -> bool:
        if len(cells) < 3 or not counts(cells):
            return False
        return len(cells) > _LONGEST_RUN or cells[-1] not in others

    (line, first), *rest = table.rows
    if rest and not table.names and numbering(first, (c for row in rest for c in row.cells)):
        table.rows = rest
        table.notes.append(f"line {line} counts up from {first[0]} and was read as labels")
    if len(first) == 1 or table.labelled or _index_columns(table)[2] == 0:
        return
    names, others = table.names, (cell for row in table.rows for cell in row.cells[1:])
    marked = len(names) > 2 and stem(names[0]) != stem(names[1]) and counts(table.column(0))
    if marked or numbering(table.column(0), others):
        table.drop(0, "row labels")
        table.notes += [] if marked else ["its first column counts up and was read as labels"]
