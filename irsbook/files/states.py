"""What an element reflects in each of its states, from a table or from a sweep for each state."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes
from irsbook._runtime.terminal import printable
from irsbook.files import doubts
from irsbook.files.arrays import find_array, stored_array
from irsbook.files.cuts import parse_cut
from irsbook.files.formats import FileName, blaming
from irsbook.files.frequencies import ROUNDING, frequencies_of, span_text, within
from irsbook.files.loading import Reading
from irsbook.files.variables import Variable, shape_text

_AXES = ("subcarriers", "elements", "states")
# Between two points that are further apart in phase, a resonance may hide.
_COARSE_DEGREES = 45


def read_states(
    sources: str | Sequence[FileName], reading: Reading, *, elements: int | None = None
) -> tuple[Complexes, list[str]]:
    """Read the states of a surface for the band of some channels.

    Parameters
    ----------
    sources
        One table, or one sweep for each state in the order of their numbers. Each is
        ``FILE[:VARIABLE][:CUT]``, and a text lists them with commas.
    reading
        What :func:`read_channels` returned. Sweeps are interpolated to its frequencies, in
        modulus and phase. If it has none, they need a row for each subcarrier.
    elements
        How many the surface has, if the reading's channels do not show it.

    Returns
    -------
    states : numpy.ndarray
        The value for ``hardware``: ``(subcarriers or 1, elements or 1, states)``, or a flat list
        if it is the same for all subcarriers and elements.
    notes : list of str
        The guesses worth checking.

    Raises
    ------
    ValueError
        If the files fit neither the band nor the surface, if a sweep would have to be
        extrapolated, or if a state amplifies.
    """
    listed = split_sources(sources) if isinstance(sources, str) else list(sources)
    if not listed:
        raise ValueError("give a table of states, or one sweep for each state")
    elements = elements or reading.channels.antennas.irs
    variables = [find_array(source) for source in listed]
    tables, notes = [], []
    wanted = reading.frequencies
    for variable in variables:
        array = stored_array(variable)
        own = [] if variable.ports else list(variable.notes)  # Here S11 is what is wanted.
        own += doubts.lone_part(variable) if np.isrealobj(array) else ()
        with blaming(variable):
            if len(variables) > 1:
                table = _one_state(variable, array)
            else:
                table = _all_states(variable, array, reading, elements, own)
            table, swept = _after_cut(variable, table.astype(np.complex128))
            if not (swept and wanted):
                _check_rows(table, reading, swept=bool(swept))
            if swept and not wanted:
                wanted = swept
                own.append(
                    f"the channels state no frequencies, and were matched row for row with its"
                    f" {span_text(swept)}"
                )
            tables.append(_interpolated(table, swept, wanted, own) if swept else table)
        notes += [printable(f"{variable}: {note}") for note in own]
    table = np.concatenate(np.broadcast_arrays(*tables), axis=-1)
    _check_moduli(table, variables)
    return table[0, 0] if table.shape[:2] == (1, 1) else table, notes


def split_sources(text: str) -> list[str]:
    """The sources of ``FILE[,FILE...]``, whose cuts have commas of their own."""
    within_a_cut = r"\s*(?:[\d-]+\s*(?:[,;:]|$)|(?:rx|tx|band)\s*=)"
    return [part.strip() for part in re.split(f"(?i),(?!{within_a_cut})", text) if part.strip()]


def _one_state(variable: Variable, array: NDArray) -> NDArray:
    """A sweep, or a single reflection, as ``(frequencies, 1, 1)``."""
    if variable.ports == 2:
        raise ValueError(f"it has two ports; name the reflection, as in {variable.path}:S11")
    if array.size != max(array.shape, default=1):
        raise ValueError(
            f"its shape is {shape_text(array.shape)}, but each of several files must hold one"
            " state's sweep; a table of states comes in one file"
        )
    return array.reshape(-1, 1, 1)


def _all_states(
    variable: Variable, array: NDArray, reading: Reading, elements: int, notes: list[str]
) -> NDArray:
    """A table as ``(frequencies or 1, elements or 1, states)``, if only one such reading fits."""
    if "band" in variable.axes and array.size == len(array):
        raise ValueError("it is one sweep; give one for each state, as in --hardware a.s1p,b.s1p")
    if "band" in variable.axes:  # a text table, with a trace for each state
        return array.reshape(len(array), 1, -1)
    if array.ndim != 3 or variable.kind == "cell":
        array = array.squeeze()
    if array.ndim < 2:
        return array.reshape(1, 1, -1)

    def fits(axis: str, length: int) -> bool:
        if axis == "subcarriers":
            return length in (1, reading.subcarriers) or bool(frequencies_of(variable, length))
        return axis == "states" or length in (1, elements)

    orders = [_AXES] if array.ndim > 2 else [o for o in permutations(_AXES, 2) if "states" in o]
    fitting = [o for o in orders if len(o) == array.ndim and all(map(fits, o, array.shape))]
    if len(fitting) != 1:
        doubt = f"may be {' or '.join(map(' x '.join, fitting))}" if fitting else "does not fit"
        raise ValueError(
            f"its shape {shape_text(array.shape)} {doubt}; save it as subcarriers x elements x"
            f" states, which is ({reading.subcarriers or 1} or 1, {elements} or 1, any)"
        )
    order = list(fitting[0])
    if array.ndim == 2:
        notes.append(f"its shape {shape_text(array.shape)} was read as {' x '.join(order)}")
        order += [axis for axis in _AXES if axis not in order]
        array = array[..., None]
    return array.transpose([order.index(axis) for axis in _AXES])


def _after_cut(variable: Variable, table: Complexes) -> tuple[Complexes, tuple[float, ...]]:
    """The rows of a table that a cut keeps, and their frequencies, if it states them."""
    swept = frequencies_of(variable, len(table))
    cut = parse_cut(variable.cut, ["band"], "band=3.49GHz-3.51GHz")
    if not cut:
        return table, swept
    if not swept:
        raise ValueError("it states no frequencies with their unit, so its band cannot be cut")
    kept = within(cut["band"], swept)
    return table[kept], tuple(swept[index] for index in kept)


def _check_rows(table: Complexes, reading: Reading, *, swept: bool) -> None:
    """Without frequencies, a table needs a row for each subcarrier, or one for all."""
    if not reading.subcarriers and reading.channels.batch_shape[-1:] == (len(table),) != (1,):
        raise ValueError(
            f"it has {len(table)} rows; if the channels' batch is that band, add --wideband"
        )
    if len(table) not in (1, reading.subcarriers):
        raise ValueError(
            f"it has {len(table)} rows and the channels' band {reading.subcarriers or 1}, and"
            f" {'the channels state' if swept else 'it states'} no frequencies to match them by;"
            " save those as freq_Hz beside the arrays, or keep a row for each subcarrier with a"
            " cut such as :band=3.5GHz"
        )


def _interpolated(
    table: Complexes, swept: Sequence[float], wanted: Sequence[float], notes: list[str]
) -> Complexes:
    """Linear in modulus and phase, since a chord across the circle would add loss."""
    if min(wanted) < min(swept) * (1 - ROUNDING) or max(wanted) > max(swept) * (1 + ROUNDING):
        raise ValueError(
            f"it covers {span_text(swept)} and the channels {span_text(wanted)}, and states are"
            " not extrapolated; sweep them wider, or cut the channels with :band="
        )
    if len({*swept}) < len(swept):
        raise ValueError("its frequencies repeat")
    order = np.argsort(swept)
    place = np.interp(wanted, np.take(swept, order), np.arange(len(order)))
    below, above = (table[order[row(place).astype(int)]] for row in (np.floor, np.ceil))
    share, turn = (place % 1)[:, None, None], np.angle(above * below.conj())
    between = np.abs(place - place.round()) > 0.01
    if (step := np.degrees(np.abs(turn[between]).max(initial=0))) > _COARSE_DEGREES:
        notes.append(f"it was interpolated across a step of {step:.0f} degrees; sweep it finer")
    modulus = (1 - share) * np.abs(below) + share * np.abs(above)
    return modulus * np.exp(1j * (np.angle(below) + share * turn))


def _check_moduli(table: Complexes, variables: list[Variable]) -> None:
    peaks = np.abs(table).max(axis=(0, 1))
    if (peak := peaks.max()) <= 1 + checks.SINGLE_PRECISION:
        return
    variable = variables[peaks.argmax() if len(variables) > 1 else 0]
    remedy = (
        f"if the states are relative to a metal plate, rescale them: divide all by {peak:.7g}"
        if table.imag.any() or peak < 2
        else "if it holds phases or dB, save complex reflections instead"
    )
    raise ValueError(
        f"{variable} has a modulus of {peak:.7g}, but a passive element cannot amplify; {remedy}"
    )
