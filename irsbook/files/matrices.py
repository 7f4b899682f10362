"""From a stored variable to finite complex matrices, refusing what is too large unread."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes
from irsbook._runtime.limits import MAX_ANTENNAS, MAX_ELEMENTS
from irsbook._runtime.terminal import printable
from irsbook.files import doubts
from irsbook.files.axes import PRESETS, Axes, Layout, parse_axes
from irsbook.files.formats import blaming
from irsbook.files.variables import Variable, check_entries, shape_text


def read_matrices(
    variable: Variable, axes: Axes | None, ends: tuple[str, str], *, wideband: bool = False
) -> tuple[Complexes, Layout]:
    """The matrices of a link whose ``ends`` receive and transmit, and how they were stored."""
    with blaming(variable):
        check_readable(variable)
        if variable.kind != "cell":
            _check_sizes(Layout.of(variable, variable.shape, axes), ends)
        arrays = variable.read()
        if arrays[0].dtype == bool:  # which the header of a cell array does not show
            raise ValueError("cell 1 holds logical data, not a matrix of numbers")
        shape, real = common_shape(arrays), not any(map(np.iscomplexobj, arrays))
        layout = replace(Layout.of(variable, shape, axes, real=real), wideband=wideband)
        if layout.cells and math.prod(layout.cells) != len(arrays):  # inner cells differ in length
            layout = replace(layout, cells=(len(arrays),))
        _check_sizes(layout, ends)
        matrices = layout.arrange(arrays)
        if not np.isfinite(matrices).all():
            raise ValueError(first_gap(variable, arrays))

    own = [*variable.notes, *(doubts.lone_part(variable) if real else ())]
    own += [*doubts.odd_values(variable, matrices), *doubts.delays_beside(variable)]
    preset = "" if axes is None else parse_axes(axes)[0]
    if preset == "sionna":
        own += doubts.sionna(layout)
    if preset in PRESETS and real and "part" not in layout.axes:
        own += doubts.real_preset(preset, layout)
    if not variable.saved_by_us:
        usual = axes is None and not variable.axes
        orders = list(doubts.other_orders(layout, real=real)) if usual else []
        own += orders or doubts.guessed_band(layout)
    notes = [printable(f"{variable}: {note}") for note in own]
    if preset == "deepmimo" or "deepmimo" in variable.name.lower():
        notes += doubts.deepmimo(shape, layout)
    return matrices, replace(layout, notes=tuple(notes))


def check_readable(variable: Variable) -> None:
    """Refuse a variable that holds no numbers, or too many."""
    if variable.fault:
        raise ValueError(variable.fault)
    if not variable.usable:
        cure = "; write each array with numpy.savez" * variable.kind.startswith("pickled")
        other = f"it holds {variable.kind} data, not numbers{cure}"
        raise ValueError("it is empty" if 0 in variable.shape else other)
    check_entries(variable.shape)


def common_shape(arrays: list[NDArray]) -> tuple[int, ...]:
    """The shape of every cell."""
    shape = arrays[0].shape
    for number, array in enumerate(arrays, start=1):
        if array.size == 0:
            raise ValueError(f"cell {number} is empty")
        if array.shape != shape:
            raise ValueError(
                f"its cells differ in size: cell 1 is {shape_text(shape)}, but cell {number} is"
                f" {shape_text(array.shape)}"
            )
    return shape


def _check_sizes(layout: Layout, ends: tuple[str, str]) -> None:
    for word, array in zip(("rx", "tx"), ends, strict=True):
        most, unit = (MAX_ELEMENTS, "elements") if array == "irs" else (MAX_ANTENNAS, "antennas")
        if layout.size(word) > most:
            raise ValueError(
                f"read as {layout} it has {layout.size(word):,} {unit} at {array}, over the limit"
                f" of {most:,}; if that axis is the batch, say so with --axes"
            )


def first_gap(variable: Variable, arrays: list[NDArray]) -> str:
    """Say where the first NaN or infinity is, in the notation of the program that wrote it."""
    number, array = next((n, a) for n, a in enumerate(arrays, start=1) if not np.isfinite(a).all())
    index = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
    listed = ", ".join(str(i + variable.matlab) for i in index)
    place = f"({listed})" if variable.matlab else f"[{listed}]"
    cell = f" of cell {number}" if variable.kind == "cell" else ""
    within = ", and the cut does not leave out all such entries" * bool(variable.cut)
    return f"entry {place}{cell} is {'NaN' if np.isnan(array[index]) else 'infinite'}{within}"
