"""Magnitudes and phases that are stored apart, and what their names say of their units."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from irsbook.files.parts import PARTS
from irsbook.files.variables import Variable

# What a name holds -> the words that say so. A unit comes before what it is the unit of.
HOLDS = {
    "real": {word for word, part in PARTS.items() if part == 0},
    "imaginary": {word for word, part in PARTS.items() if part == 1},
    "power": {"dbm", "dbw", "dbv"},
    "dB": {"db", "log", "logmag", "mlog"},
    "degrees": {"deg", "degree", "degrees", "°"},
    "radians": {"rad", "radian", "radians"},
    "linear": {"lin", "linear", "linmag", "mlin"},
    "size": {"mag", "magnitude", "abs", "amplitude"},
    "angle": {"phase", "angle", "ang", "arg"},
}
ANGLES = ("degrees", "radians", "angle")
_SIZES = ("power", "dB", "linear", "size")
_FILLERS = {"in", "part", "of", "u", "unwrapped", "gain"}.union(*HOLDS.values())
_BEYOND_RADIANS = 10  # well above a turn


def name_words(name: str) -> list[str]:
    """The words of a name such as ``S21(dB)``, with units in one piece."""
    return re.findall(r"[^\W\d_]+|\d+|°", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower())


def holds(name: str) -> str:
    """The key of `HOLDS` that a name tells, if any."""
    return next((kind for kind, telling in HOLDS.items() if telling & {*name_words(name)}), "")


def trace_words(name: str) -> tuple[str, ...]:
    """The rest of a name, which two parts of one trace share."""
    return tuple(word for word in name_words(name) if word not in _FILLERS)


def from_polar(size_name: str, size: NDArray, angle_name: str, angle: NDArray) -> NDArray:
    """The complex array with this magnitude and phase, whose names tell their units."""
    if size.shape != angle.shape or np.iscomplexobj(size) or np.iscomplexobj(angle):
        raise ValueError(f"{size_name!r} and {angle_name!r} must be real, and of one size")
    if holds(size_name) == "power":
        raise ValueError(
            f"{size_name!r} is a level, not a gain; subtract the level that was sent, and call"
            " it dB"
        )
    if holds(size_name) != "dB" and size.min() < 0:
        raise ValueError(
            f"{size_name!r} is negative, so it is no linear amplitude; if it is in decibels, add dB"
            " to its name"
        )
    if holds(angle_name) == "angle" and not _must_be_degrees(angle_name, angle):
        raise ValueError(f"{angle_name!r} names no unit; add deg or rad to its name")
    with np.errstate(over="ignore", invalid="ignore"):  # An infinite gain is refused later.
        amplitude = 10 ** (size / 20) if holds(size_name) == "dB" else size
        radians = angle if holds(angle_name) == "radians" else np.radians(angle.astype(float))
        return amplitude * np.exp(1j * radians)


def _must_be_degrees(name: str, angle: NDArray) -> bool:
    """Radians get far beyond a turn only if unwrapped: from near 0, and in steps below pi."""
    angle = np.atleast_1d(np.nan_to_num(angle.astype(float)))
    peak = np.abs(angle).max()
    if peak <= _BEYOND_RADIANS:
        return False
    if name.lower().startswith("ang:"):  # an analyser's word for a wrapped phase
        return True
    cropped = peak > 360 or "unwrapped" in name_words(name)  # It may then start anywhere.
    for axis in np.flatnonzero(np.array(angle.shape) > 1):
        smooth = np.abs(np.diff(angle, axis=axis)).max() <= np.pi
        if smooth and (cropped or np.abs(angle.take(0, axis)).max() <= _BEYOND_RADIANS):
            return False
    return True


def polar_notes(*names: str) -> list[str]:
    """How `from_polar` reads those of some names that have no unit."""
    readings = {"size": "a linear amplitude", "angle": "degrees, since it goes far beyond 2 pi"}
    return [
        f"{name!r} names no unit, and was read as {readings[holds(name)]}"
        for name in names
        if holds(name) in readings
    ]


def join_polar(variables: list[Variable]) -> list[Variable]:
    """The variables, with ``H1_dB`` and ``H1_deg`` made into ``H1``, unless there is one."""
    traces: dict[tuple[str, ...], list[Variable]] = {}
    for variable in variables:
        if variable.usable:
            traces.setdefault(trace_words(variable.own_name), []).append(variable)
    for pair in traces.values():
        size, *others = sorted(pair, key=lambda variable: holds(variable.own_name) in ANGLES)
        if len(others) != 1 or (size.kind, size.shape) != (others[0].kind, others[0].shape):
            continue
        if holds(size.own_name) in _SIZES and holds(others[0].own_name) in ANGLES:
            whole = _joined_polar(size, others[0])
            variables = [whole if v is size else v for v in variables if v is not others[0]]
    return variables


def _joined_polar(size: Variable, angle: Variable) -> Variable:
    def read() -> list[NDArray]:
        # All cells together show the unit of the phase better than each alone.
        sizes, angles = size.read(), angle.read()
        if len({array.shape for array in sizes + angles}) > 1 or len(sizes) != len(angles):
            raise ValueError(f"the arrays of {size} and {angle} differ in size")
        return list(from_polar(size.own_name, np.stack(sizes), angle.own_name, np.stack(angles)))

    word = rf"(?:(?<![a-zA-Z])|(?<=[a-z])(?=[A-Z]))(?i:{'|'.join(_FILLERS)})(?![a-z])"
    name = re.sub(rf"[_ (\[]*{word}[)\]]?", "", size.own_name).strip("_.-: ")
    if name in ("", size.own_name):
        name = f"{size.own_name}+{angle.own_name}"
    alone = size
    if holds(size.own_name) in ("dB", "power"):
        fault = f"it is in dB and has no phase; name {name}, which joins it with {angle.own_name}"
        alone = replace(size, fault=fault)
    notes = (*size.notes, *angle.notes, *polar_notes(size.own_name, angle.own_name))
    parts = (alone, angle)
    return replace(size, name=name, read=read, notes=notes, parts=parts, select=lambda name: None)
