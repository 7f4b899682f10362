"""Variables of HDF5 files, plain or from MATLAB's version 7.3, through h5py.

The MATLAB readers built on h5py drop axes of length 1, which would turn a single antenna into a
different channel, and they cannot tell the size of a cell's contents without loading them.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from irsbook.files.matlab_values import Value, arrays_at, dense, matlab_kind, variables_in
from irsbook.files.parts import PARTS, join
from irsbook.files.variables import KINDS, Variable, check_entries, shape_text


def plain_variables(path: Path) -> list[Variable]:
    """The datasets of a file, named ``group.dataset``."""

    def read(key: str) -> list[NDArray]:
        with _opened(path) as file:
            return [_numbers(file[key])]

    def variable(key: str, dataset: h5py.Dataset) -> Variable:
        kinds = KINDS | {"O": "text"}  # h5py never pickles
        kind = "numbers" if _part_names(dataset.dtype) else kinds.get(dataset.dtype.kind, "other")
        shape = (0,) if dataset.shape is None else dataset.shape
        doubt = (
            "plain HDF5 has no usual order of axes, since MATLAB and Julia write them in"
            f" reverse; name those of its shape {shape_text(shape)}, as in --axes batch,rx,tx"
        )
        name = key.replace("/", ".")
        return Variable(path, name, shape, kind, partial(read, key), needs_axes=doubt)

    def walk(group: h5py.Group, prefix: str, above: list[h5py.Group]) -> Iterator[Variable]:
        for key in group:
            if fault := _link_fault(group, key):
                yield _unfollowed(path, prefix + key, fault)
            elif isinstance(node := group[key], h5py.Dataset):
                yield variable(prefix + key, node)
            elif isinstance(node, h5py.Group) and node not in above:  # which would be a loop
                yield from walk(node, f"{prefix}{key}/", [*above, node])

    with _opened(path) as file:
        return list(walk(file, "", [file["/"]]))


def matlab_variables(path: Path) -> list[Variable]:
    """The variables of a file, with the fields of each struct in the struct's place."""

    def read(key: str, dotted: str) -> list[NDArray]:
        with _opened(path) as file:
            return arrays_at(_value(file[key]), dotted)

    with _opened(path) as file:
        variables: list[Variable] = []
        for key in _members(file):
            variables += variables_in(path, key, _value(file[key]), partial(read, key))
        faults = {key: _link_fault(file, key) for key in file}
        return variables + [_unfollowed(path, key, why) for key, why in faults.items() if why]


def _opened(path: Path) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False)  # Many network drives have no locks.
    except OSError:  # HDF5 wants the usual locking if this process has the file open already.
        return h5py.File(path, "r")


def _link_fault(group: h5py.Group, key: str) -> str:
    """Why a name in a group leads to nothing in this file, if it does not."""
    link = group.get(key, getlink=True)
    if isinstance(link, h5py.ExternalLink):
        return (
            "it is a link into another file, which is not followed; name that file, as in"
            f" --channel LINK={link.filename}:{link.path}"
        )
    if isinstance(link, h5py.SoftLink):
        with suppress(KeyError, RuntimeError):  # a missing target, or a loop of links
            if group[key].id.fileno == group.id.fileno:
                return ""
        return f"it is a link to {link.path}, which this file does not hold"
    return ""


def _unfollowed(path: Path, key: str, fault: str) -> Variable:
    return Variable(path, key.replace("/", "."), (), "link", list, fault=fault)


def _members(group: h5py.Group) -> list[str]:
    # "#refs#" holds the contents of cells.
    return [key for key in group if not key.startswith("#") and not _link_fault(group, key)]


def _value(node: h5py.HLObject) -> Value:
    matlab_class = node.attrs.get("MATLAB_class", "unknown")
    kind = matlab_kind(matlab_class.decode() if isinstance(matlab_class, bytes) else matlab_class)
    fields = _members(node) if kind == "struct" and isinstance(node, h5py.Group) else []
    # Each field of a struct array is an array of references, with no class of its own.
    many = bool(fields) and "MATLAB_class" not in node[fields[0]].attrs

    def inside(field: str) -> Iterator[Value]:
        if field and not many:
            return iter([_value(node[field])])
        # HDF5 shows the axes reversed, so its flat order is MATLAB's linear order.
        file, links = node.file, _numbers(node[field] if field else node)
        return (_value(file[link]) for link in links.flat)

    shape = _shape(node[fields[0]] if many else node)
    return Value(kind, shape, fields, inside, partial(_matrix, node, shape))


def _shape(node: h5py.HLObject) -> tuple[int, ...]:
    if "MATLAB_sparse" in node.attrs:
        return int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
    if isinstance(node, h5py.Group):
        return 1, 1
    return (0, 0) if node.attrs.get("MATLAB_empty") else node.shape[::-1]


def _matrix(node: h5py.HLObject, shape: tuple[int, ...]) -> NDArray:
    if 0 in shape or ("MATLAB_sparse" in node.attrs and "data" not in node):
        return np.zeros(shape)
    if "MATLAB_sparse" not in node.attrs:
        return _numbers(node).T
    sparse = scipy.sparse.csc_array(tuple(_numbers(node[k]) for k in ("data", "ir", "jc")), shape)
    return dense(sparse)


def _part_names(dtype: np.dtype) -> list[str]:
    """The real and the imaginary field of a compound type, if that is all it has."""
    names = {(PARTS | {"r": 0, "i": 1}).get(name.lower()): name for name in dtype.names or ()}
    return [names[0], names[1]] if set(names) == {0, 1} and len(dtype.names or ()) == 2 else []


def _numbers(dataset: h5py.Dataset) -> NDArray:
    if dataset.external or dataset.is_virtual:
        raise ValueError("its numbers are kept in another file; name that one")
    if {"scale_factor", "add_offset"} & set(dataset.attrs):
        raise ValueError("its numbers are packed with a scale; open it with xarray")
    storage = dataset.id.get_create_plist()
    for code, *_ in map(storage.get_filter, range(storage.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise ValueError(f"h5py lacks its compression, filter {code}; write it with gzip")
    check_entries(dataset.shape)
    values = np.asarray(dataset[()])
    for mark in {"_FillValue", "missing_value"} & set(dataset.attrs):
        if np.isin(values, dataset.attrs[mark]).any():
            raise ValueError(f"some of its entries are missing, as its {mark} says")
    parts = _part_names(values.dtype)
    return join(values[parts[0]], values[parts[1]]) if parts else values
