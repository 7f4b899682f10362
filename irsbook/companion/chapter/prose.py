"""Computed prose and tables, shown as Markdown."""

import inspect
import re
from collections.abc import Mapping

import pandas as pd
from IPython.display import display
from pandas.api.types import is_bool, is_float, is_number, is_scalar

from irsbook.companion.chapter.references import for_jupyter
from irsbook.companion.chapter.targets import nearest_targets


def markdown_output(markdown: str) -> dict[str, str]:
    """Return the data of a notebook output that shows ``markdown``."""
    return {"text/markdown": for_jupyter(inspect.cleandoc(markdown), nearest_targets())}


def say(markdown: str) -> None:
    """Show computed prose. The indentation of a triple-quoted string is dropped."""
    display(markdown_output(markdown), raw=True)


def quotable(name: str, text: object) -> str:
    """Mark a piece of computed prose, so that a page can repeat it from the same build.

    A page writes ``<data value="CHAPTER.NAME">7.29</data>``. A build renews the text between the
    tags on the site, and ``irsbook refresh`` renews it in the page's file.

    Examples
    --------
    >>> print(quotable("joint", f"{7.2913:.2f}"))
    <data value="joint">7.29</data>
    """
    if not re.fullmatch(r"[a-z]+(_[a-z]+)*", name):
        raise ValueError(f"a quotable's name is lower-case words and underscores, not {name!r}")
    return f'<data value="{name}">{" ".join(str(text).split())}</data>'


def plain(text: object) -> str:
    r"""Escape a user's text, so that Markdown shows it on one line as it was typed.

    Examples
    --------
    >>> print(plain("<b>my_file$1</b>"))
    \<b\>my\_file\$1\<\/b\>
    """
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).splitlines()))


def table(frame: pd.DataFrame, digits: int | Mapping[str, int] = 2) -> None:
    """Show a table without its index.

    Parameters
    ----------
    frame
        Text cells are Markdown. A missing value shows as a dash, a Boolean as yes or no.
    digits
        Decimals of the floating-point cells, for all columns or by column name.
    """
    columns = []
    for name, column in frame.items():
        places = digits.get(str(name), 2) if isinstance(digits, Mapping) else digits
        numeric = all(is_number(value) and not is_bool(value) for value in column.dropna())
        cells = [_cell(value, places) for value in column]
        columns.append([_cell(str(name), 0), "--:" if numeric else ":--", *cells])
    say("\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True)))


def _cell(value: object, places: int) -> str:
    if is_scalar(value) and pd.isna(value):
        return "\N{EN DASH}"
    if is_bool(value):
        return "yes" if value else "no"
    if is_float(value):
        # Beyond a billion, fixed notation would print digits that rounding decides.
        text = f"{value:z.{places}{'f' if abs(value) < 1e9 else 'e'}}"  # type: ignore[arg-type]
        return text.replace("inf", "\N{INFINITY}")
    return re.sub(r"(?<!\\)\|", r"\\|", " ".join(str(value).splitlines()))
