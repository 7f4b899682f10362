"""Writing named arrays to a NumPy or MATLAB file, whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook.files.formats import FileName

# Raise this when a variable goes, or changes its name, shape or meaning. New ones may be added.
FORMAT_VERSION = 1
_MOST_MATLAB_BYTES = 2**31
_TRIAL_BYTES = 2**12  # a block, since a full disk may still take an empty file


class Batched(NamedTuple):
    """An array whose last ``axes`` axes belong to one realization, and the others to the batch."""

    values: NDArray
    axes: int


def check_name(path: Path, *suffixes: str) -> None:
    """Refuse a path at which no file with one of these suffixes can stand."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {path}: the name must end in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no directory {path.parent}")
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it exists and is not a regular file")


def check_writable(file: FileName) -> Path:
    """The path of a ``.npz`` or ``.mat`` file, after a trial that leaves nothing behind."""
    path = Path(file).expanduser()
    check_name(path, ".npz", ".mat")
    with replacing(path, trial=True) as stream:
        stream.write(bytes(_TRIAL_BYTES))
    return path


def write_variables(path: Path, variables: dict[str, Any]) -> None:
    """Write numbers, texts and `Batched` arrays, in the format that the suffix names."""
    matlab = path.suffix.lower() == ".mat"
    plain = dict(variables)
    for name, value in variables.items():
        if isinstance(value, Batched):
            plain[name] = _for_matlab(name, *value) if matlab else value.values
    with replacing(path) as stream:
        if matlab:
            import scipy.io  # kept out of `import irsbook`

            scipy.io.savemat(stream, plain, long_field_names=True)
        else:
            np.savez(stream, **plain)


def _for_matlab(name: str, array: NDArray, axes: int) -> NDArray:
    """The batch last and in reverse, with vectors as columns and numbers as a row."""
    if array.nbytes >= _MOST_MATLAB_BYTES:
        raise ValueError(f"{name} takes more than the 2 GiB that fit a MATLAB variable; use .npz")
    batch = array.ndim - axes
    turned = array.transpose(*range(batch, array.ndim), *reversed(range(batch)))
    return turned.reshape(-1, 1) if array.ndim == axes == 1 else turned


@contextmanager
def replacing(path: Path, *, trial: bool = False) -> Iterator[IO[bytes]]:
    """A hidden file that replaces ``path`` once whole, unless a ``trial``. Errors name ``path``."""
    draft = path.with_name(f".irsbook-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if not trial:
            draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with suppress(OSError):  # A read-only disk refuses this even for a file that is not there.
            draft.unlink()
