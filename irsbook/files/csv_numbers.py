"""One cell of a text table: a number as MATLAB, NumPy or a spreadsheet spells it, or a label."""

import re

_SIZE = r"(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_IMAGINARY = rf"(?:{_SIZE}\*?)?[ij]"
_NUMBER = re.compile(
    rf"[+-]?(?:{_SIZE}(?: *(?:\+-|[+-]) *{_IMAGINARY})?|{_IMAGINARY})", re.IGNORECASE | re.ASCII
)
_QUANTITY = re.compile(rf"([+-]?{_SIZE}) *([^\W\d_]+|°)", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"\d{{1,3}}(?:[{mark}]\d{{3}})*(?:(?![{mark}])[.,]\d+)?") for mark in ",. '"
}
# What spreadsheets and R put where a number is missing.
_MISSING = re.compile(r"#[A-Z/0]+[!?]?|n/?a|null|none|err:\d+", re.IGNORECASE)


def tidy(cell: str) -> str:
    """Drop the padding, the brackets and the text markers that programs put around a value."""
    cell = cell.strip().removeprefix("=").strip("'\" ")
    inner = cell[1:-1].strip()
    # Around a real number, brackets are a spreadsheet's way to write a minus sign.
    return inner if cell[:1] + cell[-1:] == "()" and is_complex(inner) else cell


def is_number(cell: str) -> bool:
    """Whether a tidied cell is a real or complex number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def split_unit(cell: str) -> tuple[str, str]:
    """The real number of a cell such as ``3.5 GHz``, and its unit in lower case, if it has one."""
    found = _QUANTITY.fullmatch(cell)
    return (found[1], found[2].lower()) if found and not is_number(cell) else (cell, "")


def ungrouped(cells: list[str]) -> list[str]:
    """Numbers such as ``3,500,000`` without their marks, if all cells agree and one shows them."""
    for mark, grouped in _GROUPED.items():
        if all(map(grouped.fullmatch, cells)) and not all(map(is_number, cells)):
            return [cell.replace(mark, "") for cell in cells]
    return cells


def is_label(cell: str) -> bool:
    """Whether a tidied cell is text that was never meant to be a number."""
    wordy = re.match(r"[^\d+\-.,(\[]|\D+$", cell) is not None
    return wordy and not is_number(cell) and not _MISSING.fullmatch(cell)


def is_complex(cell: str) -> bool:
    """Whether a number is spelled with an imaginary part."""
    return cell.endswith(("i", "j", "I", "J"))


def value(cell: str) -> complex:
    """The value of a cell for which `is_number` holds."""
    text = cell.replace(" ", "").replace("+-", "-").replace("*", "").replace(",", ".")
    return complex(text[:-1] + "j" if is_complex(text) else text)
