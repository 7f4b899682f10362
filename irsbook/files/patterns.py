"""A lab's patterns: what their numbers mean, and a design's setting in those same numbers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes
from irsbook.files.arrays import read_array
from irsbook.files.formats import TABLE_SUFFIXES, FileName, blaming
from irsbook.files.loading import Reading
from irsbook.files.names import letters, variables_of
from irsbook.files.variables import Variable, shape_text
from irsbook.surface.hardware import MAX_STATES, Hardware, read_hardware, state_reflections

_TURNS = {"degrees": 360.0, "radians": 2 * np.pi}
# Patterns with more different phases than this are taken for those of a continuous element.
_MOST_LEVELS = 16


class Patterns(NamedTuple):
    """The numbers of a file, ``(count, irs)``, and each element's index at its place in a panel."""

    values: NDArray
    places: NDArray[np.int64]
    variable: Variable


@dataclass(frozen=True, eq=False)
class Numbering:
    """How a user writes what the elements of some ``hardware`` do.

    ``unit`` is ``"states"``, ``"degrees"``, ``"radians"`` or ``"reflections"``. ``labels`` are the
    user's numbers for the hardware's states, and ``places`` are those of :class:`Patterns`.
    """

    hardware: Hardware
    unit: str
    labels: NDArray | None = None
    places: NDArray[np.int64] | None = None
    signed: bool = False  # whether phases lie about 0, and not above it

    def pattern(self, setting: Complexes, states: NDArray[np.int64] | None) -> NDArray:
        """A design's setting as the user writes it, with the shape of one of their patterns."""
        values: NDArray = setting
        if self.labels is not None and states is not None:
            values = self.labels[states]
        elif turn := _TURNS.get(self.unit):
            values = np.round(np.angle(setting) / (2 * np.pi) * turn, 9) + 0
            values = values if self.signed else values % turn
        elif not setting.imag.any():
            values = setting.real
        return values if self.places is None else values[..., self.places]

    def __str__(self) -> str:
        if self.unit != "states" or self.labels is None:
            return f"phases in {self.unit}" if self.unit in _TURNS else "reflections"
        numbers = [f"{label:g}" for label in self.labels]
        listed = ", ".join(numbers if len(numbers) <= 8 else [*numbers[:2], "...", numbers[-1]])
        return f"the states {listed} ({self.hardware.name})"


def read_patterns(source: FileName, reading: Reading) -> Patterns:
    """The patterns of ``FILE[:VARIABLE]``, one for each recording of a wideband reading.

    The axis that counts them is the one that is as long as the recordings are many. Two axes can
    fit only where the patterns are too few. A matrix is read in the order of its own program.
    """
    stored, variable = read_array(_with_variable(source), reading.unused)
    batch = reading.channels.batch_shape
    swept = any("band" in layout.axes for layout in reading.layouts.values())
    count = 1 if swept and len(batch) == 1 else batch[0]
    if count == 1 or count not in stored.shape:
        varying = [layout for layout in reading.layouts.values() if layout.variable.shape != (1, 1)]
        read_as = "; ".join(f"{layout.variable} as {layout}" for layout in varying)
        raise ValueError(
            f"{variable} of shape {shape_text(stored.shape)} does not hold one pattern for each"
            f" recording, and the channels have {count}. Set --axes, with batch for the patterns"
            f" and band for any tones, if this reading is wrong: {read_as}"
        )
    stored = np.moveaxis(stored, stored.shape.index(count), 0)
    shape = tuple(length for length in stored.shape[1:] if length > 1) or (1,)
    places = np.arange(stored[0].size).reshape(shape, order="F" if variable.matlab else "C")
    values = np.empty((count, places.size), np.result_type(stored, np.int64))
    values[:, places] = stored.reshape(count, *shape)
    return Patterns(values if values.imag.any() else values.real, places, variable)


def _with_variable(source: FileName) -> FileName:
    """A file's variable that is called patterns or settings, if the user has named none."""
    if Path(source).suffix.lower() in TABLE_SUFFIXES or not Path(source).expanduser().is_file():
        return source
    names = [v.name for v in variables_of(source) if letters(v.name) in ("patterns", "settings")]
    return f"{source}:{names[0]}" if len(names) == 1 else source


def interpret(
    patterns: Patterns, unit: str | None, given: Numbering | None
) -> tuple[Complexes, Numbering, list[str]]:
    """The patterns' nominal reflections, the numbering for a design, and a note on any guess.

    Without a ``unit`` the numbers must show it. Without ``given`` hardware, an element can do
    what the patterns make it do.
    """
    levels, positions = np.unique(patterns.values, return_inverse=True)
    positions = positions.reshape(patterns.values.shape)
    with_states = given if given and given.hardware.states is not None else None
    sure = unit is not None or np.iscomplexobj(levels)
    with blaming(patterns.variable):
        unit = unit or _unit(levels, with_states)
        if unit != "reflections" and np.iscomplexobj(levels):
            raise ValueError(f"it is complex, so it holds reflections and not {unit}")
        if unit == "states":
            own = _states(levels, with_states)
            assert own.labels is not None
            states = np.argmax(levels[:, None] == own.labels, axis=1)[positions]
            reflections = state_reflections(own.hardware, states)
            sure = with_states is not None and len(levels) == len(own.labels)
        elif given and given.hardware.name == "table":
            raise ValueError(
                f"it holds {unit}, but a table of --hardware needs its states' numbers"
            )
        else:
            turn = _TURNS.get(unit)
            nominal = np.exp(2j * np.pi * levels / turn) if turn else levels.astype(np.complex128)
            reflections, few = nominal[positions], len(levels) <= _MOST_LEVELS
            own = Numbering(
                read_hardware(nominal if few else "phase"), unit, levels if few else None
            )
    numbering = own
    if given and given.hardware != own.hardware:  # Phases cannot tell a modulus below 1.
        in_phases = unit in _TURNS and given.hardware.name != "ideal"
        numbering = Numbering(given.hardware, unit if in_phases else "reflections")
    remedy = "if that is wrong, set --hardware or --settings-as"
    note = f"{patterns.variable} was read as {own}; {remedy}"
    numbering = replace(numbering, places=patterns.places, signed=bool(levels.real.min() < 0))
    notes = [f"{patterns.variable}: {own_note}" for own_note in patterns.variable.notes]
    return reflections, numbering, notes if sure else [*notes, note]


def state_setting(hardware: Hardware, states: NDArray[np.int64]) -> Complexes:
    """The ``irs_setting`` of these states: what they reflect on the middle subcarrier."""
    reflections = state_reflections(hardware, states)
    return reflections[..., reflections.shape[-2] // 2, :]


def _numberings(given: Numbering) -> list[NDArray]:
    """The numbers that a user may have given to these states, the likeliest first."""
    assert given.hardware.states is not None
    from_zero = np.arange(given.hardware.states.shape[-1])
    return [from_zero if given.labels is None else given.labels, from_zero, from_zero + 1]


def _whole_bits(count: int) -> bool:
    return 2 <= count <= MAX_STATES and count.bit_count() == 1


def _unit(levels: NDArray, given: Numbering | None) -> str:
    """What patterns with these different values hold, if they show it."""
    if np.iscomplexobj(levels) or {*levels} in ({-1, 1}, {-1, 0, 1}):
        return "reflections"
    if given:
        candidates = _numberings(given)
    else:
        counted = np.arange(len(levels))
        candidates = [counted, counted + 1] if _whole_bits(len(levels)) else []
    if any(np.isin(levels, labels).all() for labels in candidates):
        return "states"
    largest, whole = np.abs(levels).max(), np.all(levels % 1 == 0)
    if largest <= 360 and np.ptp(levels) >= 90:
        return "degrees"
    if 1 < largest < 6.3 and not whole:
        return "radians"
    raise ValueError(
        f"its {len(levels)} different values, from {levels[0]:g} to {levels[-1]:g}, do not show"
        " whether they are states, degrees, radians or reflections; say which with --settings-as,"
        " and give --hardware for states"
    )


def _states(levels: NDArray, given: Numbering | None) -> Numbering:
    """The numbering in which each of these values names a state."""
    if given is None:
        if not _whole_bits(len(levels)):
            raise ValueError(f"it has {len(levels)} states; say with --hardware what they reflect")
        given = Numbering(read_hardware(f"{len(levels).bit_length() - 1}bit"), "states")
    candidates = _numberings(given)
    for labels in (*candidates, levels.astype(int) if np.all(levels % 1 == 0) else levels):
        if len(labels) == len(candidates[0]) and np.isin(levels, labels).all():
            return Numbering(given.hardware, "states", labels)
    raise ValueError(
        f"its {len(levels)} different values, from {levels[0]:g} to {levels[-1]:g}, do not number"
        f" the {len(candidates[0])} states of --hardware"
    )
