"""Telling the body of a text table from the titles, the header and the row labels around it."""

import re
from dataclasses import dataclass, field
from itertools import takewhile
from string import ascii_lowercase, digits

import numpy as np
from numpy.typing import NDArray

from irsbook.files.csv_numbers import is_label, is_number, value
from irsbook.files.csv_rows import Row
from irsbook.files.parts import PARTS, POLAR
from irsbook.files.variables import UNCONVERTED, words

# Words that head a column which says where an entry belongs, and the axis along which it counts.
INDICES = (
    dict.fromkeys(("rx", "receive", "receiver", "row"), "rx")
    | dict.fromkeys(("tx", "transmit", "transmitter", "col", "column"), "tx")
    | dict.fromkeys(("f", "freq", "frequency", "hz", "khz", "mhz", "ghz"), "band")
    | dict.fromkeys(("subcarrier", "sc", "tone"), "band")
    | dict.fromkeys(("t", "time", "timestamp", "sample", "snapshot"), "batch")
    | dict.fromkeys(("packet", "frame", "realization", "realisation", "trial", "batch"), "batch")
)
_OF_PARTS = {*PARTS, *POLAR}
_HEADER_WORDS = {*_OF_PARTS, *INDICES, "i", "q", "r", "db", "deg", "rad"}
_NUMBER_IN_TEXT = re.compile(r"(?<![\w.])\d")
_LIST = re.compile(r"[\[{]\s*[-+(]?\.?\d")


@dataclass
class Table:
    """The body of a table, the names of its columns, and an account of the rest of the file."""

    rows: list[Row]
    names: list[str]  # empty, or one for each column
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)  # the lines around it, by their numbers
    needs_axes: str = ""
    frequencies: tuple[float, ...] = ()  # in Hz, of each row and then of the band
    labelled: bool = False  # whether row labels were left out

    def column(self, index: int) -> list[str]:
        """The cells of a column."""
        return [row.cells[index] for row in self.rows]

    def values(self) -> NDArray:
        """The cells as complex numbers."""
        return np.array([[value(cell) for cell in row.cells] for row in self.rows])

    def drop(self, index: int, reason: str) -> None:
        """Leave out the first column (0) or the last (-1)."""
        keep = slice(1, None) if index == 0 else slice(-1)
        self.rows = [Row(row.line, row.cells[keep]) for row in self.rows]
        self.names = self.names[keep]
        self.left_out.append(f"the {'last' if index else 'first'} column ({reason})")


def find_table(rows: list[Row], comments: list[Row]) -> Table:
    """The rows of entries alone, with the names of their columns and the text around them."""
    headings, body = _split_off_headings(rows)
    while not any(row.cells[0] for row in body):  # a table that starts in a later column
        headings, body = _without_first_cells(headings), _without_first_cells(body)
    width = len(body[-1].cells)
    if _starts_with_column_numbers(body, width):
        headings, body = [*headings, _padded(body[0], width)], body[1:]
    elif headings and _lacks_a_corner(headings[-1], body, width):
        headings[-1] = _padded(headings[-1], width)
    header = _header(headings, [row for row in comments if row.line < body[0].line], width)

    table = Table(body, [])
    _name_columns(table, header.cells, width)
    for row in sorted(headings + comments):
        kind = "header" if row.line == header.line else "title" if row in headings else "comment"
        _leave_out(table, row, kind)
    _drop_text(table)
    return table


def _split_off_headings(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The lines of text at the top, and all that follow. The last line shows the table's width."""
    width = len(rows[-1].cells) if rows else 0
    headings = list(takewhile(lambda row: _is_heading(row.cells, width), rows))
    body = rows[len(headings) :]
    for line, cells in body or rows[-1:]:
        if any(map(_LIST.search, cells)):
            raise ValueError(f"line {line}: a cell holds a list; write one number in each cell")
    if not body:
        raise ValueError("it holds no row of numbers")
    return headings, body


def _without_first_cells(rows: list[Row]) -> list[Row]:
    return [Row(line, cells[1:]) for line, cells in rows]


def _padded(row: Row, width: int) -> Row:
    """A heading with the empty corner that it may lack."""
    return Row(row.line, [""] * (width - len(row.cells)) + row.cells)


def _starts_with_column_numbers(body: list[Row], width: int) -> bool:
    """Whether the first row numbers the columns, as pandas does, beside numbers for the rows."""
    first, margin = body[0].cells, [row.cells[0] for row in body[1:]]
    if len(first) == width - 1 and counts(first) and counts(margin):  # with no corner at all
        return True
    if not margin or is_number(first[0]) or not counts(first[1:]):
        return False
    # Where every row starts with a label, the first may be entries like the others.
    return not first[0] or is_number(margin[0])


def _lacks_a_corner(heading: Row, body: list[Row], width: int) -> bool:
    """Whether a heading skips the column of row labels, as R writes it."""
    margin = [row.cells[0] for row in body]
    return len(heading.cells) == width - 1 > 1 and (counts(margin) or all(map(is_label, margin)))


def _leave_out(table: Table, row: Row, kind: str) -> None:
    """Account for a header, a title or a comment, with a note if it may have held entries."""
    text = " ".join(row.cells)
    table.texts[row.line] = text
    table.left_out.append(f"line {row.line} ({kind})")
    unnumbered = " ".join(cell.rstrip(digits) for cell in row.cells) if kind == "header" else text
    if kind != "comment" and _NUMBER_IN_TEXT.search(unnumbered):
        table.notes.append(f"line {row.line}, {text.strip()[:40]!r}, was left out as a {kind}")


def heed_texts(table: Table) -> None:
    """Note or refuse what the text around a table of plain gains says against that reading."""
    parts_named = any(_OF_PARTS & {*words(name)} for name in table.names)
    for line, text in table.texts.items():
        if re.search(r"(?<![a-z])dbm?\b", text.lower()):
            table.notes.append(f"line {line} mentions dB, {UNCONVERTED}")
        if not parts_named and sum(word in _OF_PARTS for word in words(text)) > 1:
            raise ValueError(
                f"line {line} speaks of parts of complex numbers, but does not name each column;"
                " head them as in re1,im1,re2,im2, or write each entry as 1+2i"
            )


def _is_heading(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    if len(cells) != width:  # a title may hold numbers, but a damaged row must not pass for one
        dated = re.match(r"\d{1,4}([-/.])\d\d?\1\d|\d+ ?[^\W\d]\w+", filled[0]) is not None
        if dated or is_label(filled[0]):
            return len(filled) <= 2 or not all(map(is_number, filled[1:]))
    # I and Q, or i and j, head columns unless the line is all numbers.
    letters = not all(map(is_number, filled))
    return all(is_label(cell) or (letters and cell.lower() in "ij") for cell in filled)


def _header(headings: list[Row], comments: list[Row], width: int) -> Row:
    """The last line that plainly names the columns, or else the last heading."""

    def telling(cells: list[str]) -> int:
        known = sum(bool(_HEADER_WORDS & {*words(cell)}) for cell in cells)
        return max(known, sum(cell[-1:].isdigit() for cell in cells))

    fitting = [row for row in headings if len(row.cells) >= width]
    spoken = [row for row in comments if len(row.cells) == width and all(map(_is_name, row.cells))]
    plain = [row for row in sorted(fitting + spoken) if 2 * telling(row.cells) > len(row.cells)]
    return (plain or [row for row in fitting if len(row.cells) == width] or [Row(0, [])])[-1]


def _is_name(cell: str) -> bool:
    return not is_number(cell) or cell.lower() in "ij"


def _name_columns(table: Table, names: list[str], width: int) -> None:
    if len(names) > 1 and "".join(names).lower() == ascii_lowercase[: len(names)]:
        return  # a spreadsheet's letters, whose f and j mean nothing
    numbered = sum(re.fullmatch(r"\D+\d+", name) is not None for name in names)
    if len(names) > width and numbered > width:
        raise ValueError(f"its header names {numbered} columns, but only {width} hold numbers")
    table.names = names[:width]
    table.notes += [f"its column {name[:40]!r} is empty" for name in names[width:] if name]


def _drop_text(table: Table) -> None:
    """Leave out columns of text at either side."""
    while all(len(row.cells) > 1 and is_label(row.cells[-1]) for row in table.rows):
        table.notes.append(
            f"its column of text that starts with {table.column(-1)[0][:40]!r} was left out"
        )
        table.drop(-1, "text")
    labels = table.column(0)
    if len(table.rows[-1].cells) == 1 or not all(map(is_label, labels)):
        return
    for (line, _), label in zip(table.rows, labels, strict=True):
        if re.search(r"[,;:=|\t]\s*[-+]?\.?\d|\d\.\d", label) or _OF_PARTS & {*words(label)}:
            raise ValueError(
                f"line {line} starts with {label[:40]!r}, which is more than a row's label; write"
                " one whole complex number in each cell"
            )
    stems = {stem(label) for label in labels}
    if any(stems - {""}) and not (len(stems) == 1 and all(re.search(r"\d", c) for c in labels)):
        if len(table.rows[0].cells) == 2 or any(re.search(r"\d", label) for label in labels):
            raise ValueError(
                f"its rows are named {', '.join(repr(label[:40]) for label in labels[:3])}, like a"
                " list of values; name the rows of a matrix rx1, rx2, or not at all"
            )
        table.notes.append(f"its rows {', '.join(map(repr, labels[:3]))} were all read as gains")
    drop_row_labels(table, min(stems))


def drop_row_labels(table: Table, name: str) -> None:
    """Leave out a first column that labels the rows, heeding what it says of them."""
    labels = table.column(0)
    axes = {INDICES.get(word) for word in words(f"{name} {''.join(table.names[:1])}")}
    if "tx" in axes and "rx" not in axes:
        table.needs_axes = "its rows are named as transmit antennas; if so, write --axes tx,rx"
    elif axes & {"batch", "band"} or len(set(labels)) < len(labels):
        table.needs_axes = (
            f"its first column ({(table.names or labels)[0][:40]!r}) does not count receive"
            " antennas; if each row is a realization, write --axes batch,tx or --axes batch,rx"
        )
    elif not in_order(labels) and not {"rx", "tx"} <= {*words(" ".join(table.names))}:
        table.notes.append("its rows were read from the top, not in the order of their labels")
    table.drop(0, "row labels")
    table.labelled = True


def stem(name: str) -> str:
    """What the names of like columns or rows share: ``tx`` of ``tx 2``, and nothing of ``B``."""
    return "" if len(name) == 1 else " ".join(word for word in words(name) if not word.isdecimal())


def in_order(names: list[str]) -> bool:
    """Whether the numbers in some names rise."""
    numbers = [[int(number[:18]) for number in re.findall(r"\d+", name)] for name in names]
    return numbers == sorted(numbers) or not all(numbers)


def counts(cells: list[str]) -> bool:
    """Whether cells read 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(cells) and any(cells == [str(i + k) for i in range(len(cells))] for k in (0, 1))
