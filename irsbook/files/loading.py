"""Reading a user's channels."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from irsbook._runtime.arrays import Complexes
from irsbook._runtime.terminal import printable
from irsbook.files import batches, doubts
from irsbook.files.axes import Axes, Layout, parse_axes
from irsbook.files.batches import LEAK
from irsbook.files.formats import FileName, blaming
from irsbook.files.matrices import read_matrices
from irsbook.files.names import find_links, link_of, require_link
from irsbook.files.rsi import LeakEstimate, estimate_leak, read_repeats
from irsbook.files.variables import Variable, check_entries
from irsbook.files.wording import in_python, python_errors
from irsbook.model.antennas import MATRICES
from irsbook.model.channels import Channels

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Reading:
    """Channels, with how each link was found and understood.

    ``unused`` are the variables that no link took, and ``notes`` the guesses worth checking.
    ``leak`` is the estimate, if one was made from repeated measurements. ``subcarriers`` is the
    length of the band: of the last batch axis after a wideband reading, and otherwise of an axis
    that the format or the user calls the band, or 0 if there is none. ``frequencies`` are those of
    the band in Hz, after any cut, if a file states them.
    """

    channels: Channels
    variables: dict[str, Variable]
    layouts: dict[str, Layout]
    unused: list[Variable]
    notes: list[str]
    leak: LeakEstimate | None = None
    subcarriers: int = 0
    frequencies: tuple[float, ...] = ()


def load_channels(
    *files: FileName,
    axes: Axes | Mapping[str, Axes] | None = None,
    wideband: bool = False,
    **links: FileName,
) -> Channels:
    """Read channels from ``.npz``, ``.npy``, MATLAB ``.mat``, HDF5, Touchstone or CSV files.

    Several batch axes, and the cells of a cell array, become one batch; only a file from
    :func:`save_channels` keeps its own. A link that is a single matrix serves every realization.
    Where a file can be read in two ways, the call either fails or warns of its choice.

    Parameters
    ----------
    *files
        Files to search for variables with the names of :class:`Channels` or of the paper (``H1``,
        ``H_2``, ``H_SI``, ...), in any letter case. The array of a ``.npy`` or CSV file goes by
        the name of the file, and ``H1_real`` and ``H1_imag`` are joined. Only the name
        ``self_interference`` stands for the measured leak. One network gives every link among
        its ports, as in ``"panel.s14p:relay_tx=1,relay_rx=2,irs=3-14"``.
    axes
        What the stored axes are, such as ``"tx,rx,batch"``, for all links or as a dict by link.
        ``band`` is an axis of subcarriers and ``part`` one of real and imaginary parts.
        ``"sionna"`` and ``"deepmimo"`` are those programs' layouts. Without it NumPy files are
        ``batch,rx,tx`` and MATLAB files ``rx,tx,batch``; plain HDF5 needs it.
    wideband
        Keep the band apart, as the last batch axis: ``([realizations,] subcarriers, rx, tx)``.
        The band is the format's frequency axis, the axis named ``band``, or else the batch axis
        that runs fastest, which is the last in NumPy and the first in MATLAB.
    **links
        Where a link is, whatever its name there: ``source_relay="FILE"`` or ``"FILE:VARIABLE"``,
        or just ``"VARIABLE"`` for one in ``files``. A dotted name such as ``ch.H1`` reaches into
        structs and cells. A cut at the end picks antennas or ports, as in
        ``"leak.s4p:rx=3,4,tx=1,2"``, or Sionna's devices, as in ``":receiver=1,transmitter=2"``,
        or a part of a sweep, as in ``":band=3.49GHz-3.51GHz"``, which may follow a file too.

    Raises
    ------
    ValueError
        If a link is missing, damaged, too large or does not fit the others.

    Examples
    --------
    >>> import numpy as np, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "measured.npz")
    ...     np.savez(file, H1=np.ones((2, 3, 10)), second_hop=np.ones((5, 4, 10)))
    ...     load_channels(file, relay_destination="second_hop", axes="tx,rx,batch")
    Channels(source_relay=(10, 3, 2), relay_destination=(10, 4, 5))
    """
    reading = read_channels(files, links.items(), axes, wideband=wideband, flags=False)
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    return reading.channels


def read_channels(
    files: Sequence[FileName],
    links: Iterable[tuple[str, FileName]] = (),
    axes: Axes | Mapping[str, Axes] | None = None,
    link_axes: Iterable[tuple[str, Axes]] = (),
    *,
    coverage: float | None = None,
    confidence: float | None = None,
    wideband: bool = False,
    flags: bool = True,
) -> Reading:
    """As :func:`load_channels`, but return the notes and the account of the reading too.

    With a ``coverage``, the batch of ``self_interference`` holds repeated measurements, and
    :func:`estimate_leak` turns them into the channels' leak and a bound about it. Errors and
    notes name the flags of ``irsbook solve``, or, without ``flags``, arguments in Python.
    """
    with nullcontext() if flags else python_errors():
        common, own = _split_axes(axes, link_axes)
        variables, unused = find_links(files, _by_link(links))
        if coverage is not None and LEAK not in variables:
            raise ValueError(
                f"found no {LEAK} to estimate the leak from; name its measurements, as in"
                f" --channel {LEAK}=FILE[:VARIABLE]"
            )
        stored = {link: own.get(link, None if v.axes else common) for link, v in variables.items()}
        matrices, layouts = _read_links(variables, stored, wideband, repeats=coverage is not None)
        leak = None
        if coverage is not None:
            banded = layouts[LEAK].wideband
            leak = estimate_leak(matrices[LEAK], coverage, confidence=confidence, wideband=banded)
            matrices[LEAK] = leak.self_interference

        batched = {link: layout for link, layout in layouts.items() if link != LEAK or not leak}
        unstated = not common and not own
        if unstated and all(variables[link].saved_by_us for link in batched):
            for link, layout in batched.items():  # with the batch axes that they were saved with
                matrices[link] = matrices[link].reshape(layout.lengths + matrices[link].shape[-2:])
        else:
            batches.check_frequencies(layouts.values())
            batches.check_batches(batched)
            batches.check_squeezed(batched, stated=own)
        channels = _channels(matrices, layouts, wideband)

    notes = _notes(layouts, unused, axes_unstated=unstated)
    notes = notes if flags else [in_python(note) for note in notes]
    named = [layout.subcarriers for layout in layouts.values() if "band" in layout.axes]
    subcarriers = channels.batch_shape[-1] if wideband else max(named, default=0)
    variables = {k: replace(v, frequencies=layouts[k].frequencies) for k, v in variables.items()}
    frequencies = max((variable.frequencies for variable in variables.values()), key=len)
    if len(frequencies) < subcarriers:  # those of a single matrix, which serves the whole band
        frequencies = ()
    return Reading(channels, variables, layouts, unused, notes, leak, subcarriers, frequencies)


def _notes(layouts: dict[str, Layout], unused: list[Variable], *, axes_unstated: bool) -> list[str]:
    notes = [note for layout in layouts.values() for note in layout.notes]
    read = {layout.variable.path for layout in layouts.values()}
    for variable in unused:
        # A link may lead to a group of channels, and a network may hold several.
        unopened = variable.kind == "link" or (variable.ports > 2 and variable.path not in read)
        if unopened and not link_of(variable):
            notes.append(printable(f"{variable} was not searched: {variable.fault}"))
    notes += batches.frequency_notes(layouts.values())
    notes += doubts.coupling_left_out({link: layout.variable for link, layout in layouts.items()})
    first = layouts["source_relay"].variable
    if axes_unstated and not (first.axes or first.cut or first.saved_by_us):
        hops = layouts["source_relay"], layouts["relay_destination"]
        notes += doubts.batch_at_the_other_end(*hops)
    return list(dict.fromkeys(notes))


def _split_axes(
    axes: Axes | Mapping[str, Axes] | None, link_axes: Iterable[tuple[str, Axes]]
) -> tuple[Axes | None, dict[str, Axes]]:
    """The axes of all links, and those of single ones. A text may hold both: ``rx,tx H2=tx,rx``."""
    pairs = list(link_axes)
    if isinstance(axes, Mapping):
        pairs += axes.items()
        axes = None
    elif isinstance(axes, str):
        axes, *rest = re.split(r"\s*(\w+)\s*=", axes)
        pairs += zip(rest[::2], rest[1::2], strict=True)
    own: dict[str, Axes] = {link: parse_axes(words) for link, words in _by_link(pairs).items()}
    return parse_axes(axes) if axes else None, own


def _by_link(pairs: Iterable[tuple[str, _Value]]) -> dict[str, _Value]:
    values: dict[str, _Value] = {}
    for name, value in pairs:
        link = require_link(name)
        if link in values:
            raise ValueError(f"{link} is given twice, as {values[link]} and as {value}")
        values[link] = value
    return values


def _read_links(
    variables: dict[str, Variable], axes: dict[str, Axes | None], wideband: bool, *, repeats: bool
) -> tuple[dict[str, Complexes], dict[str, Layout]]:
    matrices, layouts = {}, {}
    shapes = {link: variable.shape for link, variable in variables.items()}
    for link, variable in variables.items():
        with blaming(", ".join(dict.fromkeys(map(str, variables.values())))):
            check_entries(*shapes.values())
        if repeats and link == LEAK:
            found = read_repeats(variable, axes[link], wideband=wideband)
        else:
            found = read_matrices(variable, axes[link], MATRICES[link], wideband=wideband)
        matrices[link], layouts[link] = found
        shapes[link] = matrices[link].shape  # only now is the size of a cell array known
    return matrices, layouts


def _channels(
    matrices: dict[str, Complexes], layouts: dict[str, Layout], wideband: bool
) -> Channels:
    if wideband:
        band = batches.common_band(layouts)
        matrices = matrices | {
            link: np.broadcast_to(h, (*h.shape[:-3], band, *h.shape[-2:]))
            for link, h in matrices.items()
            if h.ndim > 2 or link == "source_relay"  # Channels shares a single matrix, uncopied
        }
    try:
        return Channels(**matrices)
    except ValueError as error:
        read_as = "; ".join(f"{layout.variable} as {layout}" for layout in layouts.values())
        raise ValueError(f"{error}. Set --axes if this reading is wrong: {read_as}") from None
