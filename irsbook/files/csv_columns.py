"""What the columns of a text table mean: gains, parts of gains, or indices."""

import math
import re
from collections.abc import Iterable
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from irsbook.files.csv_labels import INDICES, Table, counts, drop_row_labels, in_order, stem
from irsbook.files.csv_numbers import is_complex, is_number
from irsbook.files.parts import PARTS, POLAR, join, split_name
from irsbook.files.variables import words

_INDEX_WORDS = {"index", "idx", "id", "no", "number", "ant", "antenna", "element", "port", "user"}
_INDEX_WORDS |= {"j", "s", "ms", "us"}  # of i, j, and the units of a time
_BATCH = ("batch", "band")
_ANGLES = {"phase", "angle", "ang", "arg", "deg", "degrees", "rad", "radians"}
_REMEDY = "head index columns rx, tx and sample, and columns of gains alike, as in h1, h2"


def drop_numbering(table: Table) -> None:
    """Leave out a first column or a first row that only numbers the others."""
    if _numbers_the_rows(table):
        drop_row_labels(table, "")
    (line, first), others = table.rows[0], [cell for row in table.rows[1:] for cell in row.cells]
    if not table.names and _are_numbering(first, others, f"line {line}", table.notes):
        table.rows = table.rows[1:]
        table.left_out.append(f"line {line} (column numbers)")


def _numbers_the_rows(table: Table) -> bool:
    names, first = table.names, table.column(0)
    others = [cell for row in table.rows for cell in row.cells[1:]]
    if not others or (len(first) == 1 and not names) or table.labelled:
        return False
    if names and not names[0] and all(names[1:]) and all(map(str.isdecimal, first)):
        return True
    if any(map(_axis, names[1:])) or not all(names[1:]):  # one index among several
        return False
    if names and _axis(names[0]):
        return True
    stems = [_gain_stem(name) for name in names]
    marked = bool(names) and stems[0] not in stems[1:]
    if marked and len(set(stems[1:])) == 1 and len(names) > 2 and counts(first):
        return True
    return _are_numbering(first, others, "the first column", table.notes, named=marked)


def _are_numbering(
    cells: list[str], others: list[str], where: str, notes: list[str], *, named: bool = False
) -> bool:
    """Whether counting cells number the others. Raise if they may as well be entries."""
    if not others or not counts(cells) or not all(map(is_number, others)):
        return False
    if cells in (["1"], ["1", "2"]) and not named:  # too short a run to mean anything
        return False
    from_python = all(cell.endswith("j") for cell in others)
    if all(map(is_complex, others)) and (named or from_python or len(cells) > 2):
        notes.append(f"{where} counts up from {cells[0]} and was read as labels")
        return True
    if any(cell.lstrip("+-").isdecimal() for cell in others):
        notes.append(f"{where} counts up from {cells[0]} but was read as entries, not as labels")
        return False
    raise ValueError(
        f"{where} counts up from {cells[0]} and may be labels or entries; delete it if it is"
        f" labels, or else write its first entry as {cells[0]}e0"
    )


def gains(table: Table, values: NDArray) -> tuple[NDArray, tuple[str, ...]]:
    """The gains among the ``values`` of a table, and their axes if its header states them."""
    indices = {i: axis for i, name in enumerate(table.names) if (axis := _axis(name))}
    entries = [i for i in range(values.shape[1]) if i not in indices]
    names = [table.names[i] for i in entries] if table.names else []
    matrix, names = _join_parts(values[:, entries], names, table)
    if indices:
        return _from_long_form(table, values.real, indices, matrix)
    if not _are_alike(names, table) and not re.fullmatch(r"\d+e0", table.rows[0].cells[0]):
        _refuse_indices(values, table)
    return matrix, ()


def _axis(name: str) -> str | None:
    """The axis along which a column such as ``rx`` or ``freq (Hz)`` counts; ``rx1`` is none."""
    said = words(name)
    if not said or not all(word in INDICES or word in _INDEX_WORDS for word in said):
        return None
    return next((INDICES[word] for word in said if word in INDICES), "unknown")


def _gain_stem(name: str) -> str:
    return " ".join(word for word in stem(name).split() if word not in {*PARTS, "i", "q"})


def _join_parts(values: NDArray, names: list[str], table: Table) -> tuple[NDArray, list[str]]:
    """Join the columns that are headed as real and imaginary parts, as I and Q, or as r and i."""
    said = {word for name in names for word in words(name)}
    angles = [name for name in names if _ANGLES & {*words(name)} or "°" in name]
    if angles and (len(angles) < len(names) or POLAR & said):  # unlike antennas at 0 and 30 deg
        raise ValueError(
            f"its column {angles[-1]!r} is in polar form, which is read only in a sweep, with a"
            " column of frequencies and no others; write real and imaginary parts, or whole"
            " complex numbers such as 1+2i"
        )
    if polar := [name for name in names if POLAR & {*words(name)}]:
        table.notes.append(f"its column {polar[0]!r} has no phase, which was taken as 0")
    parts = PARTS | ({"i": 0, "q": 1} if {"i", "q"} <= said else {})
    # Either letter may head an index, so r and i are parts only if all columns pair up, r first.
    split = [split_name(name, {"r": 0, "i": 1}) for name in names]
    if {*split} != {(rest, k) for rest, _ in split for k in (0, 1)} or (split and split[0][1]):
        split = [split_name(name, parts) for name in names]
    real, imaginary = ([i for i, (_, part) in enumerate(split) if part == k] for k in (0, 1))
    if not real or not imaginary:
        if real or imaginary:
            table.notes.append(f"its column {names[(real or imaginary)[0]]!r} is one part alone")
        return values, names
    partners = []
    for index in real:
        partner = next((i for i in imaginary if split[i][0] == split[index][0]), None)
        if partner is None:
            raise ValueError(f"its column {names[index]!r} has no imaginary part to go with it")
        imaginary.remove(partner)
        partners.append(partner)
    if odd := [name for i, name in enumerate(names) if i not in {*real, *partners}]:
        raise ValueError(
            f"its column {odd[0]!r} belongs to no pair of real and imaginary parts; delete it, or"
            f" {_REMEDY}"
        )
    if values.imag.any():
        raise ValueError(f"its column {names[real[0]]!r} heads a part, but entries are complex")
    joined = join(values.real[:, real], values.real[:, partners])
    return joined, [" ".join(("h", *split[index][0])) for index in real]


def _are_alike(names: list[str], table: Table) -> bool:
    """Whether the header says that all columns are gains. Raise if it says that some are not."""
    stems = [stem(name) for name in names]
    numbered = [s for s, name in zip(stems, names, strict=True) if re.search(r"\d", name)]
    usual = max(numbered, key=numbered.count, default="")
    in_series = bool(numbered) and numbered.count(usual) >= min(2, len(names))
    if len(set(stems) if in_series else set(stems) - {""}) > 1:
        table.notes.append(f"its columns {', '.join(map(repr, names[:4]))} were all read as gains")
    if not in_series:
        return False
    digits = ["".join(re.findall(r"\d", name)) for name in names]
    if odd := [n for n, s, d in zip(names, stems, digits, strict=True) if s != usual and not d]:
        raise ValueError(
            f"its column {odd[0]!r} is named unlike the others; delete it, or {_REMEDY}"
        )
    places = [len(set(place)) for place in zip(*digits, strict=False)]
    if sum(n > 1 for n in places) > 1 and math.prod(places) == len(set(digits)):
        numbers = sorted(int(number[:18] or 0) for number in digits)
        if numbers[-1] - numbers[0] >= len(numbers):  # unlike h00 to h19
            raise ValueError(
                f"its columns {names[0]!r} to {names[-1]!r} have two indices, so each row seems to"
                " be a whole matrix; write a row for each entry, under sample,rx,tx,h"
            )
    if not in_order(names):
        table.notes.append(
            "its columns were read from left to right, not in the order of their names"
        )
    axes = {INDICES.get(word) for word in usual.split()}
    if axes & {"rx", *_BATCH} and "tx" not in axes and len(names) > 1 and len(usual) > 1:
        order = "tx,rx" if "rx" in axes else "rx,batch"
        table.needs_axes = table.needs_axes or (
            f"its columns, such as {names[0]!r}, are not named as transmit antennas; say what its"
            f" rows and columns are, as in --axes {order}"
        )
    # Spreadsheets and pandas number columns whatever they hold.
    return usual not in ("", "v", "var", "column", "col")


def _refuse_indices(values: NDArray, table: Table) -> None:
    """Refuse columns, or a first row, whose numbers look like indices or frequencies."""
    _refuse_index_columns(values)
    if not table.names and len(values) > 1 and counts(table.rows[0].cells):
        _refuse_index_columns(values[1:])  # pandas heads unnamed columns 0, 1, 2, ...
    if _is_even(values[:, 0]) and _measured(values[:, 1:]):
        table.notes.append("its first column rises in even steps, but was read as gains")
    if not table.names and _is_scale(values[0], values[1:].T):
        raise ValueError(
            f"line {table.rows[0].line} looks like indices or frequencies, not like gains; delete"
            " it, or head the columns, as in h1, h2"
        )


def _refuse_index_columns(values: NDArray) -> None:
    whole = (values == np.round(values.real)).all(axis=0)
    grid = [i for i in np.flatnonzero(whole) if _is_run(np.unique(values[:, i].real))]
    for size in range(2, min(len(grid), values.shape[1] - 1) + 1):
        keys = values[:, grid[:size]].real
        complete = math.prod(len(set(key)) for key in keys.T) == len(np.unique(keys, axis=0))
        distinct = len(np.unique(keys, axis=0)) == len(keys)
        if complete and distinct and len(keys) > (2 if _measured(values) else 3):
            listed = " and ".join(str(index + 1) for index in grid[:size])
            raise ValueError(f"its columns {listed} look like indices, not gains; {_REMEDY}")
    for index in range(values.shape[1]):
        if (index == 0 or whole[index]) and _is_scale(
            values[:, index], np.delete(values, index, 1)
        ):
            raise ValueError(
                f"its column of numbers {index + 1} looks like an index or a frequency, not like"
                f" gains; {_REMEDY}"
            )


def _is_run(levels: NDArray) -> bool:
    return levels[0] in (0, 1) and bool(np.all(np.diff(levels) == 1))


def _measured(values: NDArray) -> bool:
    """Whether some column has no whole number, which a matrix typed by hand seldom lacks."""
    return bool((values != np.round(values.real)).all(axis=0).any())


def _is_even(column: NDArray) -> bool:
    steps = np.diff(column.real)
    return len(steps) > 1 and not column.imag.any() and np.ptp(steps) < 1e-3 * steps.max()


def _is_scale(column: NDArray, others: NDArray) -> bool:
    """Whether a column rises as a count, a clock or a sweep does, beside others that do not."""
    steps = np.diff(column.real)
    if not others.any() or column.imag.any():
        return False
    if column.real.min() > 1e6 * np.abs(others).max():
        return True
    if len(column) < 3 or steps.min() < 0 or not steps.any() or not _measured(others):
        return False
    # A few round numbers can step evenly by chance, but hardly from 0 or as finely as a sweep.
    long = len(column) > (3 if column[0] == 0 else 5)
    even = _is_even(column) and (long or steps.max() < 0.02 * column[0].real)
    whole = np.all(column == np.round(column))
    return bool(even or (whole and (len(column) > 3 or steps.all())))


def _from_long_form(
    table: Table, values: NDArray, indices: dict[int, str], entries: NDArray
) -> tuple[NDArray, tuple[str, ...]]:
    """Matrices and their axes, from a row for each entry, in any order."""
    listed = ", ".join(repr(table.names[i]) for i in indices)
    if entries.shape[1] != 1 or {*indices.values()} - {*_BATCH} != {"rx", "tx"}:
        raise ValueError(
            f"it has index columns ({listed}); a table with a row for each entry needs the"
            " columns rx and tx, and one of gains"
        )

    def levels(columns: Iterable[int]) -> int:
        return len(np.unique(values[:, list(columns)], axis=0))

    batch, rx, tx = ([i for i in indices if indices[i] in on] for on in (_BATCH, ["rx"], ["tx"]))
    keys, order = np.unique(values[:, batch + rx + tx], axis=0, return_index=True)
    count = levels(batch) * levels(rx) * levels(tx)
    if not count == len(keys) == len(entries):
        raise ValueError(
            f"its index columns ({listed}) call for {count:,} entries, each once, but"
            f" its {len(entries):,} rows miss or repeat some"
        )
    table.left_out.append(f"the columns {listed} (indices)")
    if table.frequencies:
        table.frequencies = tuple(table.frequencies[row] for row in order)
    # The band is an axis of its own if its columns stand together, and every draw has all of it.
    axes = [axis for axis, _ in groupby(batch, indices.__getitem__)]
    lengths = [levels(columns) for _, columns in groupby(batch, indices.__getitem__)]
    if axes.count("band") != 1 or math.prod(lengths) != levels(batch):
        axes, lengths = ["batch"], [levels(batch)]
    return entries[order].reshape(*lengths, levels(rx), levels(tx)), (*axes, "rx", "tx")
