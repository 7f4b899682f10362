"""Channel files of every format, written as their programs write them."""

import uuid
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from irsbook.files import load_channels, read_channels

MATLAB_VERSIONS = ("5", "7", "7.3")
INPUTS = Path(__file__).parents[2] / "shared" / "inputs"
real_files = pytest.mark.skipif(
    not INPUTS.is_dir(), reason="other people's MATLAB files are absent"
)


def both_hops(source, **options):
    return load_channels(source_relay=source, relay_destination=source, **options).source_relay


def draw(*shape, seed=0):
    generator = np.random.default_rng([seed, *shape])
    return generator.normal(size=shape) + 1j * generator.normal(size=shape)


def cell(arrays, shape=None):
    """A MATLAB cell array whose linear order is that of ``arrays``."""
    cells = np.empty(len(arrays), object)
    for index, array in enumerate(arrays):
        cells[index] = array
    return cells.reshape(shape or (-1, 1), order="F")


def structs(**fields):
    """A MATLAB struct array, 1 x n, from a list of values for each field."""
    array = np.empty((1, len(next(iter(fields.values())))), [(name, object) for name in fields])
    for name, values in fields.items():
        array[name] = cell(values, (1, -1))
    return array


def write_touchstone(path, s, form="RI", frequencies=None):
    """Version 1: two ports go column by column on one line, and more ports row by row."""
    lines = ["! a sweep", f"# MHz S {form} R 50"]
    for frequency, matrix in zip(frequencies or range(2400, 10**4, 10), s, strict=False):
        size, angle = np.abs(matrix), np.angle(matrix, deg=True)
        pair = {"RI": (matrix.real, matrix.imag), "MA": (size, angle)}.get(form)
        pairs = np.stack(pair or (20 * np.log10(size), angle), axis=-1)
        rows = [pairs.swapaxes(0, 1).reshape(-1, 2)] if len(matrix) == 2 else pairs
        texts = [
            " ".join(map(str, row[first : first + 4].ravel()))
            for row in rows
            for first in range(0, len(row), 4)
        ]
        lines += [f"{frequency} {texts[0]}", *texts[1:]]
    Path(path).write_text("\n".join(lines) + "\n")
    return path


def write_mat(path, version, **variables):
    if version != "7.3":
        form = "4" if version == "4" else "5"
        scipy.io.savemat(path, variables, format=form, do_compression=version == "7")
        return path
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _store(file, name, value)
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def _store(group, name, value):
    kind = "double"
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, inner in value.items():
            _store(node, field, inner)
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=np.uint16([[ord(c)] for c in value])), "char"
    elif scipy.sparse.issparse(value):
        node, sparse = group.create_group(name), value.tocsc()
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        node["data"], node["ir"] = _parts(sparse.data), np.uint64(sparse.indices)
        node["jc"] = np.uint64(sparse.indptr)
    elif value.size == 0:
        node = group.create_dataset(name, data=np.uint64(value.shape))
        node.attrs["MATLAB_empty"] = np.uint8(1)
    elif value.dtype.names:
        node, kind = group.create_group(name), "struct"
        for field in value.dtype.names:
            _references(node, field, value[field])
    elif value.dtype == object:
        node, kind = _references(group, name, value), "cell"
    elif value.dtype == bool:
        node, kind = group.create_dataset(name, data=np.uint8(value.T)), "logical"
    else:
        node = group.create_dataset(name, data=_parts(value.T))
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def _references(group, name, values):
    store = group.file.require_group("#refs#")
    links = [_store(store, uuid.uuid4().hex, inner).ref for inner in values.T.flat]
    return group.create_dataset(name, data=np.array(links, h5py.ref_dtype).reshape(values.T.shape))


def _parts(array):
    if not np.iscomplexobj(array):
        return array
    return np.rec.fromarrays([array.real, array.imag], names="real,imag")


def npz(name="c.npz", **variables):
    np.savez(name, **variables)
    return name


def reading_of(source, axes=None, **options):
    """The reading of one source as both hops, with its notes."""
    return read_channels([], [("H1", source), ("H2", source)], axes, **options)


def write_lab(folder):
    """A leak under patterns of three 1-bit elements, as files for the chapter's parameters."""
    hops, bits = {"H1": [[1e-4]], "H2": [[1e-4]]}, (np.arange(8)[:, None] >> np.arange(3)) % 2
    leaks = 0.01 + (-1) ** bits @ np.array([0.004, 0.003j, -0.005])
    np.savez(folder / "lab.npz", **hops, self_interference=leaks[:, None, None], patterns=bits)
    np.savez(folder / "again.npz", **hops, self_interference=[[0.004]])
    np.save(folder / "states.npy", [0.9j, -0.5])
    names = {
        "channel_file": "lab.npz",
        "settings_file": "lab.npz:patterns",
        "states_file": "states.npy",
        "remeasured_file": "again.npz",
    }
    return {parameter: str(folder / name) for parameter, name in names.items()}
