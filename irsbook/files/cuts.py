"""A part of an array or a sweep, such as ``rx=3-5,tx=1,2`` or ``band=3.49GHz-3.51GHz``."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from irsbook.files.variables import Variable

_AXES = ("rx", "tx", "receiver", "transmitter", "band")
_RUN = r"(?:\d+|end)(?:-(?:\d+|end))?"
_EXAMPLES = "rx=3,4,tx=1-2, band=3.49GHz-3.51GHz or receiver=1,transmitter=2"
SWEEP_AXES = ("band", "rx", "tx")
# (receiving port, transmitting port), counted from 1 -> that parameter at each frequency.
Parameters = dict[tuple[int, int], NDArray]


def split_source(source: str | os.PathLike[str]) -> tuple[str, str, str]:
    """The three parts of ``FILE[:VARIABLE][:CUT]``."""
    whole, cut = os.fspath(source), ""
    if not _is_file(whole) and (found := re.search(r":(\s*\w+\s*=[^/\\]*)$", whole)):
        whole, cut = whole[: found.start()], found[1]
    # Neither the colon of C:\ nor the slash of an HDF5 group may mislead.
    for end in [len(whole), *(i for i in reversed(range(len(whole))) if whole[i] == ":")]:
        if _is_file(whole[:end]):
            return whole[:end], whole[end + 1 :], cut
    head, colon, tail = whole.rpartition(":")
    return (head, tail, cut) if colon and not re.search(r"[/\\]", tail) else (whole, "", cut)


def _is_file(name: str) -> bool:
    return os.path.isfile(os.path.expanduser(name))  # Path raises on a long list of ports.


def _pieces(cut: str) -> list[str]:
    return re.split(r"[,;:](?=\s*[^\W\d]\w*\s*=)", cut) if cut else []


def parse_cut(cut: str, axes: Collection[str] = _AXES, example: str = _EXAMPLES) -> dict[str, str]:
    """What a cut keeps of each axis that it names. MATLAB's ``3:5`` and ``[3 4 5]`` count too."""
    kept: dict[str, str] = {}
    for piece in _pieces(cut.lower().replace("\N{EN DASH}", "-")):
        axis, _, listed = re.sub(r"(?<=\d) +(?=\d)", ",", piece).replace(" ", "").partition("=")
        if axis != "band":
            listed = listed.strip("[]()").replace(":", "-")
        readable = axis == "band" or re.fullmatch(f"{_RUN}(,{_RUN})*", listed)
        if axis not in axes or axis in kept or not readable:
            raise ValueError(f"write a cut as in {example}, not as {cut}")
        kept[axis] = listed
    return kept


def with_cut(variable: Variable, cut: str) -> Variable:
    """A part of a variable. A sweep has all its ports to pick from, whichever it shows."""
    cut = ",".join(filter(None, (variable.cut, cut)))
    parse_cut(cut)
    band = [piece for piece in _pieces(cut) if piece.strip().lower().startswith("band")]
    ports = ",".join(piece for piece in _pieces(cut) if piece not in band)
    if ports and (block := variable.select(ports)):
        return replace(block, cut="".join(band), beside=variable.beside)
    return replace(variable, cut=cut)


def indices(listed: str, count: int, thing: str) -> list[int]:
    """The indices, from 0, of a list such as ``1,3-5``, which counts things from 1."""
    chosen: list[int] = []
    for span in listed.replace("end", str(count)).split(","):
        first, last = int(span.partition("-")[0]), int(span.rpartition("-")[2])
        if not 1 <= first <= last <= count:
            raise ValueError(f"its {thing}s count from 1 to {count}, which {span} does not")
        chosen += range(first - 1, last)
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"{listed} lists a {thing} twice")
    return chosen


def port_cut(name: str) -> str:
    """The cut that the name of a sweep's block stands for, such as ``S21``, or else nothing."""
    cut = re.sub(r"^ *s *(\d) *(\d) *$", r"rx=\1,tx=\2", name.lower())
    return cut if "=" in cut else ""


def pick_ports(
    path: Path, parameters: Parameters, frequencies: tuple[float, ...], name: str
) -> Variable | None:
    """The block that ``rx=3,4,tx=1-2`` or ``S21`` names, or ``None`` for any other name."""
    cut = port_cut(name)
    if not cut:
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
