"""Opening a file, whose content and suffix must agree on what it is."""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from irsbook._runtime.terminal import printable
from irsbook.files.csv_rows import decode
from irsbook.files.variables import Variable, cause_of

FileName = str | os.PathLike[str]

TABLE_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".asc")
_HDF5 = b"\x89HDF\r\n\x1a\n"
_SAMPLE = 2**14
# Kind of file -> what a message calls it, its reader's module and function, and their library.
# Each is imported when a file needs it.
_READERS = {
    "npy": ("a NumPy .npy file", "numpy_files", "npy_variables", "numpy"),
    "npz": ("a NumPy .npz file", "numpy_files", "npz_variables", "numpy"),
    "mat": ("a MATLAB .mat file", "matlab_files", "matlab_variables", "scipy.io"),
    "mat73": ("a MATLAB .mat file", "hdf5_files", "matlab_variables", "h5py"),
    "h5": ("a plain HDF5 file (.h5)", "hdf5_files", "plain_variables", "h5py"),
    "snp": ("a Touchstone file (.sNp)", "touchstone_files", "touchstone_variables", "skrf"),
    "csv": ("text (a table goes in a .csv or .txt file)", "csv_files", "csv_variables", "numpy"),
}
_SUFFIXES = {
    r"\.npy": ("npy",),
    r"\.npz": ("npz",),
    r"\.mat": ("mat", "mat73"),
    r"\.(h5|hdf5?)": ("h5", "mat73"),
    r"\.s\d+p": ("snp",),
}
_OCTAVE = "in one of Octave's own formats; write it with save -v7"
_PYTORCH = "from torch.save, which is never unpickled; write tensor.numpy() with numpy.savez"
_SPREADSHEET = "a spreadsheet; export the sheet as CSV"
_FOREIGN_BYTES = {
    rb"Octave-1-[LB]": _OCTAVE,
    rb"\x1f\x8b": "compressed with gzip; unpack it, or in Octave write it with save -v7, not -zip",
    rb"\x80.\x8a\x0al\xfc\x9cF": _PYTORCH,
    rb"\x80[\2-\5]": "a pickle, which is never loaded; write it with numpy.savez",
    rb"\xd0\xcf\x11\xe0": _SPREADSHEET,
}
_FOREIGN_TEXT = {
    r"version https://\S*(git-lfs|hawser)": "a Git LFS pointer, not the data; run git lfs pull",
    r"\S*/annex/objects/": "a git-annex pointer, not the data; run git annex get",
    r"# Created by Octave|(#.*\n)*# name: .*\n# type: ": _OCTAVE,
    r"\s*<(!doctype|html|head|\?xml)": "a web page or XML, perhaps from a failed download",
    r'\s*(\[\s*)?\{\s*"': "JSON; write the arrays with numpy.savez",
    r"CITIFILE": "a CITIfile; export the sweep as Touchstone",
    r"%%MatrixMarket": "a Matrix Market file; convert it with scipy.io.mmread and numpy.save",
}
_FOREIGN_MEMBERS = {r"(^|/)data\.pkl$": _PYTORCH, r"^xl/|^content\.xml$": _SPREADSHEET}
_TOUCHSTONE = r"(?im)^[ \t]*(#[ \t]*[kmg]?hz[ \t]+[syzgh]\b|\[version\])"


def open_variables(
    file: FileName, *, any_suffix: bool = False, of_gains: bool = True
) -> list[Variable]:
    """What a file holds. Arrays are read later, and only those that are asked for.

    A text table is checked for signs that it does not hold gains, if it is to be one ``of_gains``.
    """
    path = Path(file).expanduser()
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file; name the files that hold the channels")
    with path.open("rb") as stream:
        start = stream.read(_SAMPLE)
    with blaming(path):
        named = (kinds for end, kinds in _SUFFIXES.items() if re.fullmatch(end, path.suffix, re.I))
        expected = next(named, ())
        kind = _kind(path, start, expected)
        called, module, function, library = _READERS[kind]
        if expected and kind not in expected and not any_suffix:
            raise ValueError(
                f"it is not {_READERS[expected[0]][0]} but seems to be {called}; rename it if so"
            )
        _require(library)
        read = getattr(import_module(f"irsbook.files.{module}"), function)
        return read(path, of_gains=of_gains) if kind == "csv" else read(path)


def _kind(path: Path, start: bytes, expected: tuple[str, ...]) -> str:
    """The key of the reader for a file's content. Raise if it is something else."""
    if not start:
        raise ValueError("it is empty")
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith((b"PK\3\4", b"PK\5\6")):
        return _archive_kind(path)
    if start[124:128] in (b"\0\2IM", b"\2\0MI"):
        return "mat73"
    if start[124:128] in (b"\0\1IM", b"\1\0MI") or ("mat" in expected and _is_version_4(start)):
        return "mat"
    if any(start.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return "h5"
    if expected and any(
        m.startswith(start[:6]) for m in (b"\x93NUMPY", b"PK\3\4", b"MATLAB", _HDF5)
    ):
        raise ValueError("it is truncated or damaged: its header is incomplete")
    _refuse(_FOREIGN_BYTES, start)
    text = decode(start, partial=True)
    _refuse(_FOREIGN_TEXT, text)
    return "snp" if "snp" in expected or re.search(_TOUCHSTONE, text) else "csv"


def _is_version_4(start: bytes) -> bool:
    """Such a file starts with a small number that codes its byte order and type."""
    codes = [int.from_bytes(start[:4], order) for order in ("little", "big")]
    return codes[0] <= 52 or 1000 <= codes[1] <= 1052


def _archive_kind(path: Path) -> str:
    if not zipfile.is_zipfile(path):
        raise ValueError("it is truncated: the end of the archive is missing")
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if names and not any(name.endswith(".npy") for name in names):
        known = (v for k, v in _FOREIGN_MEMBERS.items() if any(re.search(k, n) for n in names))
        raise ValueError(f"it is {next(known, 'a ZIP archive without NumPy arrays; unpack it')}")
    return "npz"


def _refuse(signatures: dict, start: str | bytes) -> None:
    for signature, what in signatures.items():
        if re.match(signature, start, re.IGNORECASE):
            raise ValueError(f"it is {what}")


def _require(library: str) -> None:
    try:
        import_module(library)
    except MemoryError:
        raise
    except Exception as error:  # A build for another NumPy raises ValueError, for one.
        if getattr(error, "name", None) == library == "skrf":
            raise ValueError(
                "Touchstone files need scikit-rf, the extra irsbook[touchstone]; install it with"
                " pip install scikit-rf"
            ) from None
        raise ValueError(
            f"the file may be sound, but {library} fails to import ({error}); reinstall it"
        ) from error


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Turn a failure to read into a ValueError that names the file or variable, and the cause."""
    try:
        yield
    except Exception as error:
        raise ValueError(printable(f"cannot read {source}: {cause_of(error)}")) from error
