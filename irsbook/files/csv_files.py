"""The matrix or the sweep in a CSV file or another text table."""

import re
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from irsbook.files import csv_numbers as numbers
from irsbook.files.csv_columns import drop_numbering, gains
from irsbook.files.csv_labels import Table, find_table, heed_texts
from irsbook.files.csv_rows import Row, read_text, split
from irsbook.files.csv_settings import settings_variable
from irsbook.files.csv_sweeps import head_with_units, listed_frequencies, sweep_variable
from irsbook.files.formats import TABLE_SUFFIXES
from irsbook.files.variables import Variable


def csv_variables(path: Path, *, of_gains: bool = True) -> list[Variable]:
    """Read a text table of gains, or else of a surface's patterns or states."""
    text = read_text(path)
    rows, comments, separator = split(text)
    notes = _one_column_doubt(rows) if separator == "," else []
    table = find_table(rows, comments)
    with_unit = head_with_units(table)
    _check_cells(table.rows, cut_short=not text.endswith("\n"))
    _check_decimal_marks(table.rows, separator)
    variable = sweep_variable(path, table) if of_gains else settings_variable(path, table)
    if not variable and with_unit:
        raise ValueError(
            f"{with_unit!r} has a unit, which is read only in a sweep; write amplitudes such as"
            " 1.5 or 1+2i"
        )
    variable = variable or _matrix_variable(path, table)
    notes += table.notes
    if path.suffix.lower() not in TABLE_SUFFIXES:
        if notes:  # Nothing but its content says that this is a table, so that must be plain.
            raise ValueError(f"it may not be a table, since {notes[0]}; if it is, name it .csv")
        notes.append(f"it was read as a text table, despite its suffix {path.suffix}")
    return [replace(variable, notes=tuple(notes), left_out=tuple(table.left_out))]


def _matrix_variable(path: Path, table: Table) -> Variable:
    """A table that is one matrix, or has a row for each entry."""
    heed_texts(table)
    table.frequencies = listed_frequencies(table)
    drop_numbering(table)
    values = table.values()
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        kind = "NaN" if np.isnan(values[row, column]) else "infinite"
        raise ValueError(f"line {table.rows[row].line}: entry {column + 1} is {kind}")
    spelled = any(numbers.is_complex(cell) for row in table.rows for cell in row.cells)
    matrix, axes = gains(table, values if spelled else values.real)
    if not axes:
        table.notes += _blocks_doubt(table.rows)
    frequencies = tuple(dict.fromkeys(table.frequencies))
    if "band" not in axes and len(frequencies) < len(table.rows):
        frequencies = ()
    return Variable.of(
        path, matrix, axes=axes, needs_axes=table.needs_axes, frequencies=frequencies
    )


def _check_cells(rows: list[Row], *, cut_short: bool) -> None:
    for line, cells in rows:
        for column, cell in enumerate(cells, start=1):
            if not numbers.is_number(cell):
                fault = (
                    f"is {cell[:40]!r}, not a number such as 1.5 or 1+2i" if cell else "is empty"
                )
                raise ValueError(f"line {line}: entry {column} {fault}")
        if len(cells) != len(rows[0].cells):
            cause = "; the file may be truncated" if line == rows[-1].line else ""
            raise ValueError(
                f"line {line} has {len(cells)} entries, but line {rows[0].line} has"
                f" {len(rows[0].cells)}{cause}"
            )
    *before, last = (cell for row in rows for cell in row.cells)
    # A cut usually leaves a valid real number; a short one is more likely to have been typed.
    suspect = cut_short and len(before) > 1 and all(map(numbers.is_complex, before))
    if suspect and not numbers.is_complex(last) and min(map(len, before)) > 8:
        raise ValueError(
            f"line {rows[-1].line} ends in {last!r}, the only entry without an imaginary part, so"
            " the file seems truncated; if it is whole, end it with a line break"
        )


def _check_decimal_marks(rows: list[Row], separator: str) -> None:
    commas = [(row.line, cell) for row in rows for cell in row.cells if "," in cell]
    points = [(row.line, cell) for row in rows for cell in row.cells if "." in cell]
    if commas and points:
        raise ValueError(
            f"line {commas[0][0]} has {commas[0][1]!r} and line {points[0][0]} has"
            f" {points[0][1]!r}; use one decimal mark and no thousands separators"
        )
    grouped = (re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for _, cell in commas)
    if commas and separator != ";" and all(grouped):
        raise ValueError(
            f"line {commas[0][0]}: the comma of {commas[0][1]!r} may mark decimals or thousands;"
            " use decimal points, or semicolons between the entries"
        )


def _one_column_doubt(rows: list[Row]) -> list[str]:
    """Two columns of integers look just like one column with decimal commas."""
    pairs = [row for row in rows if len(row.cells) > 1]
    pair = re.compile(r"[+-]?\d+,\d+(e[+-]?\d+)?", re.IGNORECASE)
    if not pairs or not all(pair.fullmatch(",".join(row.cells)) for row in pairs):
        return []
    remedy = "for one column with decimal commas, start the file with the line sep=;"
    for line, (whole, fraction) in pairs:
        if whole == "-0" or re.match(r"0\d", fraction):  # no program writes an integer so
            raise ValueError(f"line {line}: {whole},{fraction} may be one number or two; {remedy}")
    return [f"its commas were read as separators; {remedy}"]


def _blocks_doubt(rows: list[Row]) -> list[str]:
    blocks = [len(list(run)) for _, run in groupby(row.line - i for i, row in enumerate(rows))]
    if len(blocks) == 1 or len(set(blocks)) > 1 or blocks[0] == 1:
        return []
    return [
        f"its {len(blocks)} blocks of {blocks[0]} rows were read as one matrix; a batch of"
        " matrices needs a row for each entry, under sample,rx,tx,h"
    ]
