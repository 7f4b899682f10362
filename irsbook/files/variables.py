"""A variable of a file, described from its header so that it can be refused unread."""

import errno
import math
import os
import re
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from irsbook._runtime.limits import check_memory
from irsbook._runtime.terminal import printable

# What each kind of NumPy type holds.
KINDS = dict.fromkeys("iufc", "numbers") | {
    "b": "logical",
    "O": "pickled object",
    "S": "text",
    "U": "text",
    "V": "record",
}
_MOST_LISTED = 30
UNCONVERTED = "but nothing was converted: entries must be amplitudes, so save 10^(dB/20)"
# The variable by which a file of `save_channels` is known. It holds the format's version.
OUR_MARK = "irsbook_channels_version"


@dataclass(frozen=True)
class Variable:
    """One named array.

    ``kind`` is ``"numbers"``, ``"cell"``, or a word for something that cannot be a channel.
    ``read`` returns the array, or the arrays of a cell in MATLAB's linear order. ``name`` is empty
    in a file that can hold only one array.
    """

    path: Path
    name: str
    shape: tuple[int, ...]
    kind: str
    read: Callable[[], list[NDArray]]
    matlab: bool = False
    notes: tuple[str, ...] = ()  # the guesses that the reader had to make
    left_out: tuple[str, ...] = ()  # what of the file is not an entry, and why
    axes: tuple[str, ...] = ()  # its axes, if the file states them
    needs_axes: str = ""  # why its format's usual order of axes cannot be assumed
    frequencies: tuple[float, ...] = ()  # of its band, in Hz, if the file states them
    parts: tuple["Variable", ...] = ()  # the real and the imaginary part that it joins
    gathered: bool = False  # whether it is a field of many structs
    select: Callable[[str], "Variable | None"] = lambda name: None  # a piece, by its name
    fault: str = ""  # why it cannot be read as it is
    cut: str = ""  # the part of it that the user asked for, such as rx=3-5,tx=1-2
    ports: int = 0  # of a Touchstone file, until some are picked
    link: str = ""  # the link that it is, whatever its name
    beside: tuple["Variable", ...] = field(default=(), repr=False, compare=False)  # in its file

    @classmethod
    def of(cls, path: Path, array: NDArray, name: str = "", **about: Any) -> "Variable":
        """The variable of an array that has been read already."""
        return cls(path, name, array.shape, "numbers", lambda: [array], **about)

    def __str__(self) -> str:
        return printable(":".join(filter(None, (self.path.name, self.name, self.cut))))

    @property
    def own_name(self) -> str:
        """Its name, or that of its file if it has none."""
        return self.name or self.path.stem

    @property
    def saved_by_us(self) -> bool:
        """Whether its file was written by `save_channels`."""
        return any(other.name == OUR_MARK for other in self.beside)

    @property
    def usable(self) -> bool:
        """Whether this could be a channel."""
        return self.kind in ("numbers", "cell") and 0 not in self.shape


def shape_text(shape: Iterable[int]) -> str:
    """A shape as ``2x3x30``."""
    return "x".join(map(str, shape)) or "1"


def words(name: str) -> list[str]:
    """The words and numbers of a name such as ``H1_real`` or ``txPort2``, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def listing(variables: list[Variable]) -> str:
    """Name some variables with their shapes and kinds, for a message."""
    entries = [
        f"{v.name or v.path.name} ({shape_text(v.shape)} {v.kind})"
        for v in variables[:_MOST_LISTED]
    ]
    if len(variables) > _MOST_LISTED:
        entries.append(f"{len(variables) - _MOST_LISTED} more")
    return printable(", ".join(entries)) or "no variables"


def check_entries(*shapes: tuple[int, ...]) -> None:
    """Refuse arrays that would not fit in memory as complex numbers."""
    entries = sum(map(math.prod, shapes))
    check_memory(16 * entries, f"{entries:,} entries")


def cause_of(error: Exception) -> str:
    """What an error that was raised while reading says about the file, or about the machine."""
    if isinstance(error, MemoryError):
        return "the machine ran out of memory; work on a part of the batch at a time"
    if isinstance(error, ImportError):
        return f"the file may be sound, but a library fails to import ({error}); reinstall it"
    if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # a wild seek
        return os.strerror(error.errno or 0)
    # Each library has its own errors for a broken file, from zlib.error to IndexError.
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    ours = frame.f_globals.get("__name__", "").startswith("irsbook.") and type(error) is ValueError
    return str(error) if ours else f"it is truncated or damaged ({error})"
