"""A user's surface: its hardware from a name or from files, and its links from recordings."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from irsbook.files import csv_numbers
from irsbook.files.cuts import split_source
from irsbook.files.formats import FileName
from irsbook.files.loading import Reading
from irsbook.files.patterns import Numbering, Patterns, interpret, read_patterns
from irsbook.files.recordings import LinkEstimate, estimate_links
from irsbook.files.states import read_states, split_sources
from irsbook.model import Channels
from irsbook.surface.hardware import Hardware, read_hardware


class Setup(NamedTuple):
    """The result of :func:`read_setup`.

    Attributes
    ----------
    reading
        With the channels to design for, and with the notes on all files.
    hardware
        What an element can do.
    numbering
        How the user writes a setting, if their files show it.
    estimate, patterns
        The estimated links and the patterns that gave them, or ``None``.
    """

    reading: Reading
    hardware: Hardware
    numbering: Numbering | None = None
    estimate: LinkEstimate | None = None
    patterns: Patterns | None = None


def read_setup(
    reading: Reading,
    hardware: str | None = None,
    settings: FileName | None = None,
    settings_as: str | None = None,
    *,
    wideband: bool = False,
) -> Setup:
    """Add to a reading what ``--hardware``, ``--settings`` and ``--settings-as`` say.

    With ``settings`` the reading must be wideband, which keeps the patterns apart from the tones.
    ``wideband`` here is whether the design will be.
    """
    patterns, elements = None, reading.channels.antennas.irs
    if settings is not None:
        patterns = read_patterns(settings, reading)
        elements, tones = patterns.places.size, reading.channels.batch_shape[1:]
        reading = replace(
            reading,
            unused=[v for v in reading.unused if str(v) != str(patterns.variable)],
            subcarriers=tones[-1] if tones else int(wideband),
        )
    typed = None if hardware is None else _typed_hardware(hardware)
    given = Numbering(typed, "states") if typed else None
    if hardware is not None and not typed:
        given, notes = _from_files(hardware, reading, elements, wideband)
        reading = replace(reading, notes=reading.notes + notes)
    if patterns is None:
        chosen = given.hardware if given else read_hardware("ideal")
        return Setup(reading, chosen, None if typed else given)

    reflections, numbering, notes = interpret(patterns, settings_as, given)
    try:
        estimate = estimate_links(reflections, reading.channels)
    except ValueError as error:
        raise ValueError(f"cannot estimate the links from {patterns.variable}: {error}") from None
    channels = estimate.channels
    if wideband and not channels.batch_shape:
        channels = Channels(**{link: h[None] for link, h in channels.links.items()})
    reading = replace(reading, channels=channels, notes=reading.notes + notes)
    return Setup(reading, numbering.hardware, numbering, estimate, patterns)


def _typed_hardware(text: str) -> Hardware | None:
    """A name, or states as Python or MATLAB lists them; ``None`` for files."""
    cells = [csv_numbers.tidy(cell) for cell in re.split("[,;]", text.strip().strip("[]"))]
    words = [cell for cell in cells if not csv_numbers.is_number(cell)]
    if any(re.search(r"\.[^\W\d]|[/\\]", word) or Path(word).is_file() for word in words):
        return None
    if len(cells) == 1:
        return read_hardware(text)
    if words:
        raise ValueError(f"--hardware: the state {words[0]!r} is not a number such as -0.7+0.2j")
    return read_hardware([csv_numbers.value(cell) for cell in cells])


def _from_files(
    text: str, reading: Reading, elements: int, wideband: bool
) -> tuple[Numbering, list[str]]:
    """A table, whose states have the numbers in their files' names, or else count from 0."""
    states, notes = read_states(text, reading, elements=elements)
    if states.ndim == 3 and len(states) > 1 and not wideband:
        raise ValueError(
            f"--hardware gives states on {len(states)} subcarriers, and an element has one state"
            " for them all, so add --wideband"
        )
    sources, labels = split_sources(text), np.arange(states.shape[-1])
    if len(sources) == len(labels):
        names = [name or Path(file).stem for file, name, _ in map(split_source, sources)]
        numbers = _numbers_in(names)
        labels = labels if numbers is None else np.array(numbers)
        legend = ", ".join(f"{n} is {source}" for n, source in zip(labels, sources, strict=True))
        notes = [*notes, f"state {legend}"]
    return Numbering(read_hardware(states), "states", labels), notes


def _numbers_in(names: list[str]) -> list[int] | None:
    """The one number in which names such as ``el2_state0`` and ``el2_state1`` differ."""
    found = [list(map(int, re.findall(r"\d{1,9}", name))) for name in names]
    differing = [column for column in zip(*found, strict=False) if len(set(column)) > 1]
    fits = len(differing) == 1 and len(set(differing[0])) == len(names)
    return list(differing[0]) if fits else None
