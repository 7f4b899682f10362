"""From the shared options to channels, a budget and a radio, with errors that name the flags."""

import argparse
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import Any

from irsbook._runtime.progress import show_progress
from irsbook.files import Setup, read_channels, read_setup
from irsbook.model import ErrorBounds, LinkBudget
from irsbook.model.units import check_references, read_gain, read_power
from irsbook.radio import FrontEnd

_POWERS = ("source_power", "relay_power", "relay_noise", "destination_noise")
_IMPAIRMENTS = ("transmitter_noise", "receiver_distortion")
_RECORDINGS_AXES = (
    ". Recordings of patterns x tones need --axes self_interference=batch,band, and cells with a"
    " row of tones each need --axes self_interference=rx,band"
)


def flag(name: str) -> str:
    """The option that sets an argument of this name."""
    return f"--{name.replace('_', '-')}"


def read_files(options: argparse.Namespace, *, wideband: bool) -> Setup:
    """The channels and the hardware, and how they were understood."""
    recorded = options.settings is not None
    if options.settings_as and not recorded:
        raise ValueError("--settings-as says what the patterns hold, so add --settings FILE")
    if recorded and options.leak_coverage is not None:
        raise ValueError(
            "--leak-coverage takes the leak's recordings for repeats at one setting, so it cannot"
            " go with --settings; give --rsi-bound"
        )
    common_axes = {axes for axes in options.axes if "=" not in axes}
    if len(common_axes) > 1:
        raise ValueError("--axes is given twice; for a single link write --axes LINK=AXES")
    if options.leak_coverage is None and options.leak_confidence is not None:
        raise ValueError("--leak-confidence needs --leak-coverage in place of --rsi-bound")
    for name in ("leak_coverage", "leak_confidence"):
        if (share := getattr(options, name)) is not None and not 0 < share < 1:
            raise ValueError(
                f"{flag(name)} must be above 0 and below 1, such as 0.95, not {share:g}"
            )
    with show_progress("Reading"):
        try:
            reading = read_channels(
                options.files,
                [_pair(channel) for channel in options.channel],
                min(common_axes, default=None),
                [_pair(axes) for axes in options.axes if "=" in axes],
                coverage=options.leak_coverage,
                confidence=options.leak_confidence,
                wideband=wideband or recorded,
            )
        except ValueError as error:
            hint = _RECORDINGS_AXES if recorded and not options.axes else ""
            raise ValueError(f"{error}{hint}") from None
        surface = options.named_hardware, options.settings, options.settings_as
        return read_setup(reading, *surface, wideband=wideband)


def _pair(text: str) -> tuple[str, str]:
    link, _, value = text.partition("=")
    if not value:
        raise ValueError(f"{text!r} must be --channel LINK=FILE[:VARIABLE] or --axes LINK=AXES")
    return link, value


def read_budget(
    options: argparse.Namespace, stored: LinkBudget | None = None, stored_unit: str = ""
) -> tuple[LinkBudget, list[str]]:
    """The budget in linear units, and notes if its units may not be what was meant.

    What the options leave out is taken from ``stored``, whose powers were typed in ``stored_unit``.
    An RSI bound yet to be estimated is 0.
    """
    values: dict[str, Any] = {}
    base, powers = stored or LinkBudget(0, 0, 0), {}
    for name in _POWERS:
        is_noise = name.endswith("noise")
        option = "noise" if is_noise and getattr(options, name) is None else name
        if (text := getattr(options, option)) is not None:
            powers[flag(option)] = text
            values[name] = read_power(flag(option), text, positive=is_noise)
        elif is_noise and getattr(base, name) == 1:  # the default, which dBm would make a watt
            powers["--noise"] = "1"
    if options.rsi_bound is not None:
        values["rsi_bound"] = read_gain("--rsi-bound", options.rsi_bound)
    if options.error_bound is not None:
        values["errors"] = ErrorBounds.uniform(read_gain("--error-bound", options.error_bound))
    budget = replace(base, **values)
    if stored_unit == "dB" and typed_unit(options) in ("dBm", "dBW"):
        raise ValueError(
            "the design's powers were given in dB, which has no reference level, so they cannot go"
            f" with {typed_unit(options)}; write dB or a plain number"
        )
    if stored_unit:  # It counts even if every power is overridden, since the covariances have it.
        powers["the design's budget in"] = stored_unit
    notes = check_references(powers)
    if stored and not stored_unit:
        notes += _unchecked_units(stored, budget)
    return budget, notes


def _unchecked_units(stored: LinkBudget, budget: LinkBudget) -> Iterator[str]:
    for name in _POWERS:
        before, now = getattr(stored, name), getattr(budget, name)
        if not math.isclose(before, now):
            yield (
                f"{flag(name)} is {now:.4g} in place of the design's {before:.4g}; its file does"
                " not say in which unit it was made, so check that both are in the same"
            )


def typed_unit(options: argparse.Namespace) -> str:
    """The unit in which the options give the powers. A plain number takes that of the others."""
    typed = [(getattr(options, name) or "").strip().lower() for name in (*_POWERS, "noise")]
    for unit in ("dBm", "dBW", "dB"):
        if any(text.endswith(unit.lower()) for text in typed):
            return unit
    return "plain numbers"


def read_front_end(options: argparse.Namespace, stored: FrontEnd | None = None) -> FrontEnd:
    """The radio. What the options leave out is taken from ``stored``, or else is perfect."""
    values = asdict(stored or FrontEnd())
    for name in values:
        if (value := getattr(options, name)) is not None:
            values[name] = value
    for name in _IMPAIRMENTS:
        with suppress(ValueError):  # FrontEnd can tell of a number such as -35 that it lacks dB.
            values[name] = float(values[name])
    with naming_flags(*_IMPAIRMENTS):
        return FrontEnd(**values)


def describes_radio(options: argparse.Namespace) -> bool:
    """Whether some option says that the radio is not the ideal one."""
    described = options.transmitter_noise, options.receiver_distortion, options.subtracts_leak
    return options.wideband or any(value is not None for value in described)


@contextmanager
def naming_flags(*arguments: str) -> Iterator[None]:
    """Let errors name flags in place of ``irs``, ``hardware`` and these ``arguments``."""
    try:
        yield
    except ValueError as error:
        message = re.sub(r"\b(irs|hardware)='(\w+)'", r"--\1 \2", str(error))
        for name in arguments:
            message = re.sub(rf"\b{name}\b", flag(name), message)
        raise ValueError(message) from None


@contextmanager
def warnings_as_notes(notes: list[str]) -> Iterator[None]:
    """Add what the block warns of to ``notes``, for a reader who has no use for a line of code."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    notes += dict.fromkeys(str(warning.message) for warning in caught)
