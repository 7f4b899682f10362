"""Paths through MATLAB's structs and cells, for files of every version.

A dotted name lists the fields on the way to an array. Every cell array and struct array on that
way is a batch, unless an index such as ``data{2}.user(3).channel`` picks one element.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from irsbook.files.variables import Variable, check_entries

# The most structs and cells around an array. An HDF5 file can also hold a loop of them.
_DEPTH = 12
_INDEX = r"[({](\d+)[)}]"


class Value(NamedTuple):
    """A MATLAB value, whose contents are read on demand.

    ``inside(field)`` gives that field of each element of a struct, or the elements of a cell, in
    MATLAB's linear order.
    """

    kind: str
    shape: tuple[int, ...]
    fields: Sequence[str]
    inside: Callable[[str], Iterator["Value"]]
    array: Callable[[], NDArray]


# From a dotted name to its arrays, which may mean opening the file again.
Reader = Callable[[str], list[NDArray]]


def variables_in(path: Path, name: str, value: Value, read: Reader) -> Iterator[Variable]:
    """A variable for each path to an array, as the first elements of cells and structs show it."""

    def walk(
        name: str, value: Value, batch: tuple[int, ...], gathered: bool, depth: int
    ) -> Iterator[Variable]:
        fields = [""] if value.kind == "cell" else value.fields
        if 0 in value.shape or not fields or not depth:
            kind = "cell" if batch and value.kind == "numbers" else value.kind
            yield variable_at(path, name, batch or value.shape, kind, read, gathered)
            return
        if value.kind == "cell" or value.shape != (1, 1):
            both = tuple(n for n in (*value.shape, *batch) if n != 1) or (1, 1)  # fastest first
            batch = both if batch else value.shape
        for field in fields:
            filled = (inner for inner in value.inside(field) if 0 not in inner.shape)
            first = next(filled, None) or next(value.inside(field))
            if field:
                yield from walk(f"{name}.{field}", first, batch, bool(batch), depth - 1)
            else:
                yield from walk(name, first, batch, gathered, depth - 1)

    return walk(name, value, (), False, _DEPTH)


def variable_at(
    path: Path, name: str, shape: tuple[int, ...], kind: str, read: Reader, gathered: bool = False
) -> Variable:
    """The variable at a dotted name."""

    def select(indexed: str) -> Variable | None:
        if re.sub(_INDEX, "", indexed).lower() != name.lower():
            return None
        pairs = zip(name.split("."), indexed.split("."), strict=True)
        exact = ".".join(ours + theirs[len(ours) :] for ours, theirs in pairs)
        arrays = read(exact)
        form = (arrays[0].shape, "numbers") if len(arrays) == 1 else ((len(arrays), 1), "cell")
        return Variable(path, exact, *form, lambda: arrays, matlab=True)

    whole = partial(read, name)
    return Variable(path, name, shape, kind, whole, matlab=True, gathered=gathered, select=select)


def arrays_at(value: Value, name: str) -> list[NDArray]:
    """The arrays at a dotted name, whose first word stands for ``value``."""
    steps = [int(i) if i else field for field, i in re.findall(rf"\.([^.({{]+)|{_INDEX}", name)]
    found = list(_follow(value, steps, re.split(r"[.({]", name)[0], _DEPTH))
    logical = all(last.kind == "logical" for last in found)  # as patterns are, and no link
    for number, last in enumerate(found, start=1):
        if last.kind != "numbers" and not logical and last is not value:  # of a known kind
            raise ValueError(f"cell {number} holds {last.kind} data, not a matrix of numbers")
    check_entries(*(last.shape for last in found))
    return [last.array().astype(bool) if logical else last.array() for last in found]


def _follow(value: Value, steps: list[Any], where: str, depth: int) -> Iterator[Value]:
    """The values at the end of some fields and indices. ``where`` is the way so far."""
    if not steps and (value.kind != "cell" or 0 in value.shape or not depth):
        yield value
        return
    index, steps = (steps[0], steps[1:]) if steps and isinstance(steps[0], int) else (None, steps)
    if 0 in value.shape or not depth:
        raise ValueError(f"{where} is {'empty' if depth else 'nested too deeply'}")
    if value.kind == "cell":
        inside, place = value.inside(""), "{{{}}}"
    elif steps and steps[0] in value.fields:
        inside, place = value.inside(steps[0]), "({})." if value.shape != (1, 1) else "."
        place, steps = place + steps[0], steps[1:]
    else:
        lack = "is not a cell or struct array" if index is not None else f"has no field {steps[0]}"
        raise ValueError(f"{where} {lack}")
    numbered = list(islice(enumerate(inside, start=1), index))
    if index is not None and not 0 < index <= len(numbered):
        raise ValueError(f"{where} has no element {index}; MATLAB counts from 1")
    for number, inner in numbered[-1:] if index else numbered:
        yield from _follow(inner, steps, where + place.format(number), depth - 1)


def dense(sparse: Any) -> NDArray:
    """A SciPy sparse matrix as an array, after a check of its indices that prevents a crash."""
    columns = sparse.tocsc()
    columns.check_format()
    return columns.toarray()


def matlab_kind(matlab_class: str) -> str:
    """The kind of a variable of a MATLAB class."""
    numeric = matlab_class.startswith(("double", "single", "int", "uint", "sparse", "canonical"))
    return "numbers" if numeric else {"char": "text"}.get(matlab_class, matlab_class)
