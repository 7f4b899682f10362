"""Variables of MATLAB files of versions 4 to 7, through SciPy."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray

from irsbook.files import matlab_values as values
from irsbook.files.matlab_audit import Header, audit, headers
from irsbook.files.matlab_values import Value, arrays_at
from irsbook.files.variables import Variable, cause_of


def matlab_variables(path: Path) -> list[Variable]:
    """The variables of a file, with the fields of each struct in the struct's place."""
    with path.open("rb") as stream:
        version_4 = scipy.io.matlab.matfile_version(stream)[0] == 0
        found = [Header(*row) for row in scipy.io.whosmat(stream)] if version_4 else headers(path)
    variables: list[Variable] = []
    for name, shape, matlab_class, offset, holds_structs in found:
        if not name:  # MATLAB's own bookkeeping
            continue
        kind = values.matlab_kind(matlab_class)
        if holds_structs:
            try:
                value = _load(path, name, offset)
                variables += values.variables_in(path, name, value, partial(arrays_at, value))
                continue
            except Exception as error:  # The links may well be elsewhere in the file.
                kind = f"{kind} (unopened because {cause_of(error)})"
        read = partial(_read, path, name, offset)
        variables.append(values.variable_at(path, name, tuple(map(int, shape)), kind, read))
    return variables


def _read(path: Path, name: str, offset: int | None, dotted: str) -> list[NDArray]:
    return arrays_at(_load(path, name, offset), dotted)


def _load(path: Path, name: str, offset: int | None) -> Value:
    classes = set() if offset is None else audit(path, offset)
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy also returns the complaint in the value's place.
        load = partial(scipy.io.loadmat, stream, variable_names=[name])
        value = load()[name]
        # Only mat_dtype tells a logical array from uint8, but it drops every imaginary part.
        typed = load(mat_dtype=True)[name] if "logical" in classes else value
    if isinstance(value, str):
        raise ValueError(f"it is damaged ({value})")
    return _value(value, typed)


def _value(value: Any, typed: Any) -> Value:
    def inside(field: str) -> Iterator[Value]:
        elements = ((v[field] if field else v).ravel(order="F") for v in (value, typed))
        return map(_value, *elements)

    kind = _kind(typed)
    fields = value.dtype.names if kind == "struct" and value is not None else ()
    array = partial(values.dense if scipy.sparse.issparse(value) else np.asarray, value)
    return Value(kind, np.shape(value), fields, inside, array)


def _kind(value: Any) -> str:
    if isinstance(value, scipy.io.matlab.MatlabOpaque | scipy.io.matlab.MatlabFunction):
        return "object"
    if value is None or value.dtype.names:  # None fills a struct that has no fields
        return "struct"
    return {"O": "cell", "U": "text", "b": "logical"}.get(value.dtype.kind, "numbers")
