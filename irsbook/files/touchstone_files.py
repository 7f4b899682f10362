"""The S-parameters of a Touchstone file, through scikit-rf, with frequency as the band.

``skrf.Network(file)`` first tries to unpickle a file, so only the parser of text is used.
"""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skrf.io.touchstone import Touchstone

from irsbook.files.csv_rows import read_text
from irsbook.files.cuts import SWEEP_AXES, pick_ports
from irsbook.files.variables import Variable

# The fields of an option line, each with its default first.
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))
_KEYWORDS = (
    "version|number of (ports|(noise )?frequencies)|(two-port data|mixed-mode) order|reference"
    "|matrix format|(network|noise) data"
)
_NO_GAIN_DB = "-1e4"  # exactly zero as an amplitude, where -inf would give NaN


def touchstone_variables(path: Path) -> list[Variable]:
    """S21 of two ports, S11 of one, or a choice of ports that is still to be made."""
    s, frequencies = _parse(path)
    ports = s.shape[-1]
    parameters = {(i + 1, j + 1): s[:, i, j] for i, j in np.ndindex(ports, ports)}
    shown = s if ports > 2 else s[:, -1:, :1]
    select = partial(pick_ports, path, parameters, frequencies)
    variable = Variable.of(path, shown, axes=SWEEP_AXES, frequencies=frequencies, select=select)
    variable = replace(variable, ports=ports)
    if ports == 1:
        return [replace(variable, notes=("its one port gives only a reflection, S11",))]
    if ports == 2:
        return [variable]
    choice = (
        f"say which of its {ports} ports receive and which transmit, as in --channel"
        f" LINK={path}:rx={ports // 2 + 1}-{ports},tx=1-{ports // 2}, or give every link at once,"
        f" as in {path}:relay_tx=1,relay_rx=2,irs=3-{ports}"
    )
    return [replace(variable, fault=choice)]


def _option_line(line: str) -> str:
    """The line with every field, in the one order that the parser knows."""
    said = re.sub(r"\br(\s+[\d.e+-]+)+", "", line[1:].lower()).split()
    fields = [[word for word in said if word in choices] or [choices[0]] for choices in _OPTIONS]
    if max(map(len, fields)) > 1 or not {*said} <= {words[0] for words in fields}:
        raise ValueError(f"its option line {line[:40]!r} is not of the form '# GHz S RI R 50'")
    # S-parameters are taken as they stand, whatever their reference resistance.
    return f"# {' '.join(words[0] for words in fields)} r 50"


def _without_remarks(lines: list[str]) -> Iterator[str]:
    """The lines with tidy keywords. A block of information is blank, and [End] ends them."""
    informing = False
    for number, line in enumerate(lines, start=1):
        found = re.match(r"\[(.*?)\](.*)", line)
        keyword = " ".join(found[1].lower().replace("_", " ").split()) if found else ""
        if informing or keyword == "begin information":
            informing = keyword != "end information"
            yield ""
        elif keyword == "end":
            return
        elif found and not re.fullmatch(_KEYWORDS, keyword):
            raise ValueError(f"line {number} has the unknown keyword [{found[1][:40]}]")
        else:
            yield f"[{keyword}] {found[2].strip()}" if found else line
    if informing:
        raise ValueError("its [Begin Information] has no [End Information]")


def _plain_lines(path: Path) -> list[str]:
    """The lines in the narrow dialect that every release of the parser reads."""
    lines = [line.partition("!")[0].strip() for line in read_text(path).split("\n")]
    lines = list(_without_remarks(lines))
    options = {_option_line(line) for line in lines if line.startswith("#")}
    if len(options) != 1:
        count = "option lines that differ" if options else "no option line"
        raise ValueError(f"it has {count}; it needs one such as '# GHz S RI R 50'")
    (option_line,) = options
    if " s " not in option_line or any("[mixed-mode" in line.lower() for line in lines):
        raise ValueError("it does not hold single-ended S-parameters; export those")
    plain = [option_line]
    for number, line in enumerate(map(str.lower, lines), start=1):
        if line.startswith("[version]"):  # 2.1 differs in nothing that is read here
            plain.insert(0, "[version] 2.0")
        elif line.startswith("["):
            plain.append(line)
        elif line and not line.startswith("#"):
            numbers = re.sub(r"-inf(inity)?", _NO_GAIN_DB, line) if " db " in option_line else line
            if odd := re.search(r"\S*[^\s\d.e+\-inf]\S*", numbers):
                raise ValueError(f"line {number} has {odd[0][:40]!r}, not a number such as 1.5")
            plain.append(numbers)
    return plain


def _without_noise(lines: list[str]) -> list[str]:
    """In version 1, two ports may end in lines of five numbers, from a frequency already seen."""
    start = len(lines)
    while start > 2 and len(lines[start - 1].split()) == 5:
        start -= 1
    sweep = [line.split() for line in lines[1:start] if len(line.split()) % 2]
    if start < len(lines) and sweep and float(lines[start].split()[0]) <= float(sweep[-1][0]):
        return lines[:start]
    return lines


def _parse(path: Path) -> tuple[NDArray, tuple[float, ...]]:
    """The matrices and their frequencies, if the parser has accounted for every number."""
    lines = _plain_lines(path)
    stated = re.search(r"\[number of ports\]\s*(\d+)", "\n".join(lines))
    ports = stated or re.fullmatch(r"(?i)\.s(\d+)p", path.suffix)
    if not ports:
        raise ValueError("a Touchstone file needs its number of ports in its name, as in .s2p")
    size = int(ports[1])
    if size == 2 and not stated:
        lines = _without_noise(lines)
    counts = [len(line.split()) for line in lines if line[:1] not in "#["]
    misfit = f"its numbers do not fit {size} ports; it may be truncated, or have the wrong suffix"
    if not 0 < size**2 < sum(counts):
        raise ValueError(misfit)
    stream = io.StringIO("\n".join(lines))
    stream.name = f"sweep.s{size}p"
    try:
        with warnings.catch_warnings(action="ignore"):
            sweep = Touchstone(stream)
    except (ValueError, IndexError) as error:
        raise ValueError(f"{misfit} ({str(error).strip()})") from error
    noise = np.empty((0, 5)) if sweep.noise is None else sweep.noise
    if noise.shape[1] != 5 or np.any(np.diff(sweep.f) < 0):  # the parser takes a fall for noise
        raise ValueError(f"its frequencies do not rise, or {misfit}")
    # In version 1 each frequency starts a line, and only such a line has an odd count.
    starts = sweep.frequency_nb if stated else sum(count % 2 for count in counts) - len(noise)
    triangle = size * (size + 1) // 2 if stated else size**2
    if not 0 < len(sweep.f) == starts or sweep.s_flat.shape[1] not in (size**2, triangle):
        raise ValueError(misfit)
    if sweep.s_flat.shape[1] == 3:  # of which the parser loses the middle one in the order 21_12
        return sweep.s_flat[:, [[0, 1], [1, 2]]], tuple(sweep.f.tolist())
    return sweep.s, tuple(sweep.f.tolist())
