"""Notes on a variable that was read, but may mean something else."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from os.path import commonprefix

import numpy as np

from irsbook._runtime.arrays import Complexes
from irsbook.files.axes import NODES, PRESETS, Layout
from irsbook.files.cuts import SWEEP_AXES, parse_cut, port_cut
from irsbook.files.names import link_of
from irsbook.files.parts import POLAR, split_name
from irsbook.files.polar import holds
from irsbook.files.variables import UNCONVERTED, Variable, words
from irsbook.model.antennas import MATRICES

_GLUED_PART = r"(?i)\bh(re|im|real|imag)$"
_HINTS_OF_A_PART = {*POLAR, "i", "q", "r"}
# Up to this length an axis is taken for antennas without comment.
_USUAL_ANTENNAS = 16


def other_orders(layout: Layout, *, real: bool) -> Iterator[str]:
    """What else an array may mean that was read in its format's usual order."""
    options, count, matlab = [], len(layout.shape), layout.variable.matlab
    if count in PRESETS["sionna"]:
        options.append("--axes sionna for Sionna's layout")
    if count in (4, 5) and not matlab:
        options.append("--axes deepmimo for DeepMIMO's users, rx, tx and subcarriers")
    others = list(layout.axes[:-1] if matlab or count == 2 else layout.axes[1:])
    pairs = [index for index, length in enumerate(layout.shape) if real and length == 2]
    if parts := [",".join([*others[:index], "part", *others[index:]]) for index in pairs]:
        options.append(f"--axes {' or --axes '.join(parts)} for real and imaginary parts")
    if options or count >= 4:
        named = list(layout.axes)
        if layout.wideband and layout.lengths and count > 2:
            named[2 if matlab else -3] = "band"
        options.append(f"--axes {','.join(named)} to confirm this reading")
        yield f"it was read as {layout}; write {', or '.join(options)}"


def batch_at_the_other_end(first: Layout, second: Layout) -> Iterator[str]:
    """A note if both hops make more sense with the batch at the other end."""
    end, other = (0, "batch,rx,tx") if first.variable.matlab else (-1, "rx,tx,batch")
    length = first.shape[end]
    plausible = max(_USUAL_ANTENNAS, math.prod(first.lengths))
    if length == second.shape[end] and length > plausible and max(first.shape) > min(first.shape):
        yield (
            f"source_relay was read as {first}; if the axis of length {length} is the batch, write"
            f" --axes {other}"
        )


def guessed_band(layout: Layout) -> Iterator[str]:
    """A note if the band was one of several batch axes, none of which was named so."""
    if layout.wideband and layout.batch and "band" not in layout.axes:
        yield (
            f"of its batch axes, the one of length {layout.subcarriers} was taken for the band;"
            " to choose, call that axis band in --axes"
        )


def sionna(layout: Layout) -> Iterator[str]:
    """What a user of Sionna's arrays may not have meant."""
    if any(layout.size(word) > 1 and word not in layout.cut for word in NODES):
        yield (
            f"its {layout.size('receiver')} x {layout.size('transmitter')} pairs of a receiver and"
            " a transmitter were read as a batch; to pick a pair, end the link's FILE[:VARIABLE]"
            " with a cut such as :receiver=1,transmitter=1"
        )


def real_preset(preset: str, layout: Layout) -> Iterator[str]:
    """A note on a real array in the layout of a program whose arrays are complex."""
    remedies = []
    if fewer := PRESETS[preset].get(len(layout.shape) - 1):
        others = ["batch" if word in NODES else word for word in fewer.split(",")]
        pairs = [index for index, length in enumerate(layout.shape) if length == 2]
        remedies = [f"--axes {','.join([*others[:i], 'part', *others[i:]])}" for i in pairs[::-1]]
    remedy = "save the complex array" + ", or Sionna's pair of arrays as one" * (preset == "sionna")
    if remedies:
        remedy += f", or for real and imaginary parts along an axis write {' or '.join(remedies)}"
    yield f"it has no imaginary parts, and was read as {layout}; {remedy}"


def deepmimo(shape: tuple[int, ...], layout: Layout) -> Iterator[str]:
    """What a user of DeepMIMO's arrays must know, whichever link they hold."""
    yield (
        "the file does not show which of DeepMIMO's outputs it holds. Only the OFDM output is"
        " divided by the square root of its total number of subcarriers (512 by default), and"
        " must be multiplied by that root. The 5G NR and time-domain outputs need no factor, but"
        " the latter lists paths, for irsbook.frequency_response"
    )
    if len(shape) == 2 and layout.axes[:2] == ("rx", "tx"):
        yield (
            f"DeepMIMO's {shape[0]}x{shape[1]} matrices were read as receive x transmit antennas,"
            " but its version 1 stores antennas x subcarriers; for that write --axes tx,batch"
        )


def lone_part(variable: Variable) -> Iterator[str]:
    """A note if the name of a real variable, or of its neighbour, says that it is one part."""
    name = variable.own_name
    hints = [
        other.own_name
        for other in variable.beside
        if words(other.own_name)[:-1] == words(name)
        and _HINTS_OF_A_PART & {*words(other.own_name)[-1:]}
    ]
    if (part := split_name(name)[1]) is not None:
        seems = f"the {('real', 'imaginary')[part]} part of a channel"
    elif _HINTS_OF_A_PART & {*words(name)[1:]} or re.search(_GLUED_PART, name):
        seems = "one part of a channel"
    elif hints:
        seems = f"one part of a channel, with {hints[0]} as the other"
    else:
        return
    yield (
        f"it seems to be {seems}, and was used alone; NAME_real and NAME_imag, or NAME_dB and"
        " NAME_deg, are joined under the name NAME"
    )


def delays_beside(variable: Variable) -> Iterator[str]:
    """A note if the file lists delays that fit the variable, which then holds paths."""

    def fits(delays: Variable) -> bool:
        longer = [length for length in delays.shape if length > 1]
        return delays.kind == "cell" or any(length in variable.shape for length in longer[-1:])

    def likeness(other: Variable) -> int:
        return len(commonprefix([other.own_name, variable.own_name]))

    named = [v for v in variable.beside if {"delay", "delays", "tau"} & {*words(v.own_name)}]
    if found := [v for v in named if v.usable and fits(v)]:
        yield (
            f"{max(found, key=likeness).own_name} stands beside it, so it may list paths, which"
            " were not summed; irsbook.frequency_response turns paths and delays into a channel"
        )


def coupling_left_out(links: Mapping[str, Variable]) -> Iterator[str]:
    """A note if a file that gives a link of the surface seems to hold its coupling too."""
    if "irs_coupling" not in links and (source := next(_couplings(links), "")):
        yield (
            "the coupling among the elements was left out, so the rates may not hold for this"
            f" surface; add --channel irs_coupling={source}"
        )


def _couplings(links: Mapping[str, Variable]) -> Iterator[str]:
    """Where the coupling may be: beside a link, or in the rows and columns of the elements."""
    ends: dict[tuple[object, ...], set[str]] = {}
    for link, variable in links.items():
        if "irs" not in MATRICES[link]:
            continue
        for other in variable.beside:
            if other.usable and link_of(other) == "irs_coupling":
                yield f"{other.path}:{other.name}"
        end = "rx" if MATRICES[link][0] == "irs" else "tx"
        of_a_sweep = port_cut(variable.name) if variable.axes == SWEEP_AXES else ""
        ports = parse_cut(of_a_sweep or variable.cut).get(end)
        block = f"rx={ports},tx={ports}"
        if of_a_sweep:
            with suppress(ValueError):  # A table need not hold every parameter.
                if (found := variable.beside[0].select(block)) and found.read()[0].any():
                    yield ":".join(filter(None, (str(variable.path), block, variable.cut)))
        elif ports:
            seen = ends.setdefault((variable.path, variable.name, ports), set())
            seen.add(end)
            if len(seen) == 2:
                yield ":".join(filter(None, (str(variable.path), variable.name, block)))


def odd_values(variable: Variable, matrices: Complexes) -> Iterator[str]:
    """Notes on numbers that are hardly gains."""
    named = holds(variable.own_name) in ("dB", "power")
    levels = matrices.real.max() < 0 and matrices.real.mean() < -10
    if (named or levels) and not matrices.imag.any():
        yield f"it seems to be in dB, {UNCONVERTED}"
    filled = matrices.any(axis=(-2, -1))
    if filled.any() and not filled.all():
        yield f"it is all zero in {np.sum(~filled):,} of its {filled.size:,} realizations"
