"""A part of an array or a sweep, such as ``rx=3-5,tx=1,2`` or ``receiver=1,transmitter=2``."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from irsbook.files.variables import Variable

_AXIS = r"(rx|tx|receiver|transmitter)=(\d+(?:-\d+)?(?:,\d+(?:-\d+)?)*)"
SWEEP_AXES = ("band", "rx", "tx")
# (receiving port, transmitting port), counted from 1 -> that parameter at each frequency.
Parameters = dict[tuple[int, int], NDArray]


def split_cut(source: str) -> tuple[str, str]:
    """What stands before a cut at the end of ``FILE:VARIABLE:CUT``, and the cut, if any."""
    head, colon, tail = source.rpartition(":")
    if colon and re.match(r"\s*(rx|tx|receiver|transmitter)\s*=", tail, re.IGNORECASE):
        return head, tail
    return source, ""


def parse_cut(cut: str) -> dict[str, str]:
    """The list of numbers for each axis that a cut names."""
    text = cut.lower().replace(" ", "")
    lists = dict(re.findall(_AXIS, text))
    if not re.fullmatch(f"{_AXIS}([,;]{_AXIS})*", text) or len(lists) < text.count("="):
        raise ValueError(
            f"write a cut as in rx=3,4,tx=1-2 or receiver=1,transmitter=2, not as {cut}"
        )
    return lists


def indices(listed: str, count: int, thing: str) -> list[int]:
    """The indices, from 0, of a list such as ``1,3-5``, which counts things from 1."""
    chosen: list[int] = []
    for span in listed.split(","):
        first, last = int(span.partition("-")[0]), int(span.rpartition("-")[2])
        if not 1 <= first <= last <= count:
            raise ValueError(f"its {thing}s count from 1 to {count}, which {span} does not")
        chosen += range(first - 1, last)
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"{listed} lists a {thing} twice")
    return chosen


def pick_ports(
    path: Path, parameters: Parameters, frequencies: tuple[float, ...], name: str
) -> Variable | None:
    """The block that ``rx=3,4,tx=1-2`` or ``S21`` names, or ``None`` for any other name."""
    cut = re.sub(r"^s(\d)(\d)$", r"rx=\1,tx=\2", name.lower().replace(" ", ""))
    if "=" not in cut:
        return None
    lists, ports = parse_cut(cut), max(map(max, parameters))
    if lists.keys() != {"rx", "tx"}:
        raise ValueError(f"write its ports as in rx=3,4,tx=1,2 or rx=3-4,tx=1-2, not {name}")
    rows, columns = (indices(lists[end], ports, "port") for end in ("rx", "tx"))
    pairs = [(row + 1, column + 1) for row in rows for column in columns]
    if absent := [pair for pair in pairs if pair not in parameters]:
        raise ValueError("it holds no S{}{}".format(*absent[0]))
    block = np.stack([parameters[pair] for pair in pairs], -1).reshape(-1, len(rows), len(columns))
    return Variable.of(path, block, name, axes=SWEEP_AXES, frequencies=frequencies)
