"""The frequencies that a file states, and the part of them that a cut keeps."""

import re
from collections.abc import Sequence
from contextlib import suppress
from os.path import commonprefix

import numpy as np
from numpy.typing import NDArray

from irsbook.files.variables import Variable

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
# Frequencies that agree to this share are the same: single precision is 200 Hz off at 3.5 GHz.
ROUNDING = 1e-7
# No radio has a carrier this high in any unit but Hz.
_SURELY_HERTZ = 1e8
_UNIT = "[kmgt]?hz"
_NAME = (
    r"(?:(?:sub)?carrier|center|centre)?(?:fc?|freqs?|frequency|frequencies)"
    rf"(?:vec|vector|axis|list|points|grid)?(?:in)?(?:{_UNIT})?"
)
_NUMBER = r"(\d+\.?\d*(?:e\+?\d+)?|\.\d+)"
_SPAN = rf"(?:{_NUMBER}({_UNIT})?(?:-|:|\.\.|to))?{_NUMBER}({_UNIT})?"


def in_hertz(name: str, values: NDArray) -> tuple[float, ...]:
    """The values of a column or variable in Hz; none if neither its name nor they show the unit."""
    unit = re.search(_UNIT, name.lower())
    if not unit and values.min() < _SURELY_HERTZ:
        return ()
    return tuple((values.astype(float).ravel() * (HERTZ[unit[0]] if unit else 1)).tolist())


def frequencies_of(variable: Variable, *lengths: int) -> tuple[float, ...]:
    """The frequencies of an axis of one of these lengths: its own, or a vector's beside it."""
    if len(variable.frequencies) in lengths:
        return variable.frequencies
    for other in frequency_variables(variable):
        with suppress(Exception):  # The channels do not depend on that variable being sound.
            first, *others = other.read()
            listed = first.size in lengths and first.size == max(first.shape, default=1)
            if listed and np.isrealobj(first) and all(np.array_equal(first, f) for f in others):
                distinct = len(np.unique(first)) == first.size and 0 < first.min() < np.inf
                return in_hertz(other.name, first) if distinct else ()
    return ()


def frequency_variables(variable: Variable) -> list[Variable]:
    """The neighbours with names such as ``freq``, ``f_GHz`` or ``H1_freq``, the nearest first."""

    def last_name(other: Variable) -> str:
        return re.sub(r"[\W_]", "", other.name.rpartition(".")[2].lower())

    own = f"(?:{re.escape(last_name(variable))})?"
    named = [v for v in variable.beside if v.usable and re.fullmatch(own + _NAME, last_name(v))]
    return sorted(named, key=lambda v: -len(commonprefix([v.name, variable.name])))


def span_text(frequencies: Sequence[float]) -> str:
    """The lowest and the highest of some frequencies, as in ``3.49 to 3.51 GHz``."""
    low, high = min(frequencies), max(frequencies)
    unit = next((u for u in ("GHz", "MHz", "kHz") if high >= HERTZ[u.lower()]), "Hz")
    ends = dict.fromkeys(f"{end / HERTZ[unit.lower()]:.9g}" for end in (low, high))
    return f"{' to '.join(ends)} {unit}"


def within(span: str, frequencies: Sequence[float]) -> list[int]:
    """The indices of the frequencies in a span such as ``3.49ghz-3.51ghz``, with both its ends."""
    found = re.fullmatch(_SPAN, span)
    if not found:
        raise ValueError(f"write a band as in band=3.49GHz-3.51GHz or band=3.5GHz, not as {span}")
    first, first_unit, last, last_unit = found.groups()
    unit = last_unit or first_unit or "hz"
    low, high = float(first or last) * HERTZ[first_unit or unit], float(last) * HERTZ[unit]
    if low > high:
        raise ValueError(f"the band {span} ends below its start")
    low, high = low * (1 - ROUNDING), high * (1 + ROUNDING)
    kept = [index for index, frequency in enumerate(frequencies) if low <= frequency <= high]
    if not kept:
        nearest = min(frequencies, key=lambda frequency: abs(frequency - low))
        raise ValueError(
            f"none of its frequencies, {span_text(frequencies)}, is in that band; the nearest is"
            f" {span_text([nearest])}" + ". A band without a unit is in Hz" * ("hz" not in span)
        )
    return kept
