"""The numbers of a variable that is no link, such as a surface's patterns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from irsbook.files.cuts import parse_cut, split_source
from irsbook.files.formats import TABLE_SUFFIXES, FileName, blaming, open_variables
from irsbook.files.matrices import check_readable, common_shape, first_gap
from irsbook.files.names import find_variable
from irsbook.files.variables import Variable


def read_array(source: FileName, held: Sequence[Variable] = ()) -> tuple[NDArray, Variable]:
    """The numbers of ``FILE[:VARIABLE]``, or of a name among ``held``, and their variable.

    They need not look like gains: logical arrays and tables of 0 and 1 are read too.
    """
    if split_source(source)[2]:
        raise ValueError(f"cannot read {source}: only a link or a sweep can be cut")
    variable = find_array(source, held)
    return stored_array(variable), variable


def find_array(source: FileName, held: Sequence[Variable] = ()) -> Variable:
    """The variable of a source, which is not checked for looking like gains."""
    file, name, cut = split_source(source)
    path = Path(file).expanduser()
    whole = not name and parse_cut(cut).keys() <= {"band"}
    if whole and path.suffix.lower() in TABLE_SUFFIXES and path.is_file():
        variables = open_variables(path, of_gains=False)
        if len(variables) == 1:
            return replace(variables[0], cut=cut)
    return find_variable(source, held)


def stored_array(variable: Variable) -> NDArray:
    """A variable's finite numbers as they are stored, with any cells along a new first axis."""
    with blaming(variable):
        check_readable(replace(variable, kind=variable.kind.replace("logical", "numbers")))
        arrays = variable.read()
        common_shape(arrays)
        if not all(np.isfinite(array).all() for array in arrays):
            raise ValueError(first_gap(variable, arrays))
        return np.stack(arrays) if len(arrays) > 1 else arrays[0]
