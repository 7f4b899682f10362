"""From the bytes of a text table to its rows of cells."""

import codecs
import csv
import re
from pathlib import Path
from typing import NamedTuple

from irsbook._runtime.limits import check_memory
from irsbook.files.csv_numbers import is_number, split_unit, tidy, ungrouped

_MARKS = {  # UTF-32 first: its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-")
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
    | dict.fromkeys("\N{ZERO WIDTH NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\x1a", "")
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
# A network analyser puts its table between lines with these words, and with no entries.
_BEGIN = r'[ \t",;|]*BEGIN\b(?![ \t",;|]+[-+.(\d])'
_END = r'[ \t",;|]*END\b[^\d\n]*$'
# Excel's errors start with # too.
_COMMENT = re.compile(rf'\s*(%|"?!|```|#(?!N/A|[A-Z/0]+[!?]))|{_BEGIN}|{_END}')
_SPACED_UNIT = re.compile(r"(?<=\w) (?=[(\[](?:[^\W\d]+|°)[)\]])")
_UNIT_OF_A_NUMBER = re.compile(r"((?<!\S)[-+.,\de]+) (?=(?:[kmgt]?hz|dbm?|deg|rad|°)(?!\S))", re.I)
_SPACED_IMAGINARY_PART = re.compile(r"(?<=[\d.]) ([+-]) ?([\d.,]+(?:e[+-]?\d+)?[ij])\b", re.I)
_BINARY = "it is binary, but not a NumPy, MATLAB or HDF5 file; write the arrays with numpy.savez"
# A cell of two bytes becomes a Python string, a complex number and the pointers to them.
_MEMORY_PER_BYTE = 40
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 20, 2000


class Row(NamedTuple):
    """The tidied cells of a line that is not empty, without the empty cells at its end."""

    line: int
    cells: list[str]


def read_text(path: Path) -> str:
    """The text of a file that is small enough to be parsed."""
    check_memory(_MEMORY_PER_BYTE * path.stat().st_size, "reading it as text")
    return decode(path.read_bytes())


def decode(data: bytes, *, partial: bool = False) -> str:
    """Text in the encoding that its byte-order mark or its zero bytes show, whole or its start."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
        if data[:100].count(0) < len(data[:100]) // 3:  # numbers in UTF-16 are half zero bytes
            raise ValueError(_BINARY)
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(data, final=not partial)
    except UnicodeDecodeError:
        if encoding:
            cut = f"it is truncated, or not the {encoding} that it seems"
            raise ValueError(_BINARY if partial else cut) from None
        # Numbers are the same in every legacy code page, and labels are not kept.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(_BINARY)
    return re.sub(r"\r*\n|\r", "\n", text.translate(_LOOKALIKES))


def split(text: str) -> tuple[list[Row], list[Row], str]:
    """The rows of a table, its comments as rows of words, and its separator."""
    lines = list(enumerate(text.split("\n"), start=1))
    declared = re.match(r'"?sep=(.)"?\s*\n', text, re.IGNORECASE)
    lines = [(number, line) for number, line in lines[bool(declared) :] if line.strip()]
    _check_blocks(text)
    comments = [
        Row(number, re.findall(r"[^\s,;#%!]+", _SPACED_UNIT.sub("", line)))
        for number, line in lines
        if _COMMENT.match(line)
    ]
    lines = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    separator = declared[1] if declared else _separator([line for _, line in lines])
    rows = [Row(number, _cells(line, separator)) for number, line in lines]
    return [row for row in rows if row.cells], comments, separator


def _check_blocks(text: str) -> None:
    begun, ended = (len(re.findall(f"(?m)^{mark}", text)) for mark in (_BEGIN, _END))
    if begun > 1:
        raise ValueError(
            f"it holds {begun} tables that start with BEGIN; save each in its own file"
        )
    if begun > ended:
        raise ValueError("it has a line BEGIN but no line END, so it seems truncated")


def _separator(lines: list[str]) -> str:
    """The separator that makes numbers of the most text.

    `csv.Sniffer` knows nothing of numbers, and takes decimal commas or signs for separators.
    """
    numeric = [line for line in lines if re.search(r"\d", line)]
    sample = [line[:_SAMPLED_CHARACTERS] for line in numeric[-_SAMPLED_LINES:]]

    def unread(separator: str) -> int:
        cells = (cell for line in sample for cell in _cells(line, separator))
        texts = (cell for cell in cells if not is_number(split_unit(cell)[0]))
        # Marks between thousands count a little, since they may be separators.
        return sum(1 if ungrouped([t]) != [t] else len(re.findall(r"\d", t)) for t in texts)

    # A tie goes to the first, so that a file with no other separator is split at its commas.
    return min(",;\t| ", key=unread)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":  # keep MATLAB's "1 + 2i", "Freq (Hz)" and "3 GHz" in one piece
        line = _SPACED_IMAGINARY_PART.sub(r"\1\2", " ".join(line.split()))
        line = _UNIT_OF_A_NUMBER.sub(r"\1", _SPACED_UNIT.sub("", line))
    try:
        cells = [
            tidy(c) for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:  # one enormous cell, which the wrong separator makes of a long line
        cells = [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells
