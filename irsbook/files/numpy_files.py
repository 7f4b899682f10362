"""Variables of ``.npy`` and ``.npz`` files. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from irsbook.files.variables import KINDS, Variable


def npy_variables(path: Path) -> list[Variable]:
    """The one array of a ``.npy`` file."""
    load = partial(np.load, path, allow_pickle=False)
    with path.open("rb") as stream:
        return [_variable(path, "", stream, path.stat().st_size, load)]


def npz_variables(path: Path) -> list[Variable]:
    """The arrays of a ``.npz`` file."""

    def load(member: zipfile.ZipInfo) -> NDArray:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            return npy.read_array(stream, allow_pickle=False)

    variables = []
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as stream:
                    name, size = member.filename[:-4], member.file_size
                    variables.append(_variable(path, name, stream, size, partial(load, member)))
    return variables


def _variable(path: Path, name: str, stream: IO[bytes], size: int, load: Callable) -> Variable:
    """The array of ``size`` bytes whose header starts the stream."""
    short = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if short else npy.read_array_header_2_0
    shape, _, dtype = header(stream)
    stored = size - stream.tell()

    def read() -> list[NDArray]:
        declared = math.prod(shape) * dtype.itemsize
        if stored < declared:
            raise ValueError(f"it is truncated, with {stored:,} of its {declared:,} bytes")
        if stored > declared:
            raise ValueError("more data follows the array; stack the matrices and save them once")
        return [load()]

    return Variable(path, name, shape, KINDS.get(dtype.kind, dtype.name), read)
