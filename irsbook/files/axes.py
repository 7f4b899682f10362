"""Which axis of a stored array is the receiver's, the transmitter's, the band's or the batch's."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes
from irsbook.files.cuts import indices, parse_cut
from irsbook.files.frequencies import frequencies_of, frequency_variables, within
from irsbook.files.parts import join
from irsbook.files.variables import Variable, check_entries, shape_text

Axes = str | Sequence[str]

_WORDS = {"receive": "rx", "transmit": "tx"} | {w: w for w in ("rx", "tx", "batch", "band", "part")}
# Axes that count the devices of a scene. They are a batch, from which a cut can pick.
NODES = ("receiver", "transmitter")
_BATCH = ("batch", "band", *NODES)
# Other programs' layouts, by their number of axes. Sionna's ray tracer leaves out the first axis
# of its link simulator, and DeepMIMO's Python packages put the users in front of MATLAB's axes,
# and any times behind.
PRESETS = {
    "sionna": {
        7: "batch,receiver,rx,transmitter,tx,batch,band",
        6: "receiver,rx,transmitter,tx,batch,band",
    },
    "deepmimo": {
        5: "receiver,rx,tx,band,batch",
        4: "receiver,rx,tx,band",
        3: "rx,tx,band",
        2: "rx,tx,band",
    },
}
_CUT_THINGS = {"rx": "receive antenna", "tx": "transmit antenna"}


def parse_axes(axes: Axes) -> tuple[str, ...]:
    """Read ``"tx,rx,batch"``, a sequence of such words, or the name of a preset."""
    text = axes if isinstance(axes, str) else ",".join(map(str, axes))
    said = tuple(re.findall(r"\w+", text.lower()))
    if len(said) == 1 and said[0] in PRESETS:
        return said
    words = tuple(_WORDS.get(word, "") for word in said)
    if not words or "" in words or any(words.count(word) > 1 for word in ("band", "part")):
        raise ValueError(
            "--axes must list rx and tx for antennas, at most one band for subcarriers, at most one"
            " part for real and imaginary parts, and batch for every other axis, as in"
            f" tx,rx,batch, or else be sionna or deepmimo; not {text!r}"
        )
    return words


def _usual_axes(variable: Variable, shape: tuple[int, ...]) -> tuple[str, ...]:
    """The order of axes that is usual in the variable's format."""
    if variable.needs_axes:
        raise ValueError(variable.needs_axes)
    if len(shape) == 1 and shape != (1,):
        raise ValueError(
            f"its {shape[0]} entries may be a row, a column or a batch; write --axes tx, --axes rx"
            " or --axes batch"
        )
    extra = ("batch",) * (len(shape) - 2)
    return ("rx", "tx", *extra) if variable.matlab else (*extra, "rx", "tx")


def _preset_axes(name: str, shape: tuple[int, ...], *, real: bool) -> tuple[str, ...]:
    known = PRESETS[name]
    # Unless asked for another type, the ray tracer returns a pair of real arrays.
    if name == "sionna" and real and len(shape) == 7 and shape[0] == 2:
        return ("part", *known[6].split(","))
    if len(shape) not in known:
        raise ValueError(
            f"its shape is {shape_text(shape)}, but the layout {name} has"
            f" {' or '.join(map(str, known))} axes; name each axis, as in --axes batch,rx,tx"
        )
    return tuple(known[len(shape)].split(","))


@dataclass(frozen=True)
class Layout:
    """The meaning of each axis of a variable's array, or of each of its ``cells``."""

    variable: Variable = field(repr=False)
    shape: tuple[int, ...]
    axes: tuple[str, ...]
    cells: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()  # what about this reading deserves a second look
    wideband: bool = False  # whether the band stays apart from the other batch axes

    @classmethod
    def of(
        cls, variable: Variable, shape: tuple[int, ...], axes: Axes | None, *, real: bool = False
    ) -> "Layout":
        """Name the axes of a variable, or of its cells, as the user says or the format suggests."""
        cells = variable.shape[::-1] if variable.kind == "cell" else ()
        if axes is None:
            words = variable.axes or _usual_axes(variable, shape)
            shape = (*shape, 1, 1)[: len(words)]
        elif {"rx", "tx"} <= {*variable.axes}:
            raise ValueError("the file states its own axes, so set no --axes for it")
        else:
            words = parse_axes(axes)
            if words[0] in PRESETS:
                words = _preset_axes(words[0], shape, real=real)
        if len(shape) < len(words):
            matrix = tuple(word for word in words if word not in _BATCH)
            if cells and words[0] in _BATCH:
                raise ValueError("--axes describes the array inside each cell; leave out the cells")
            if variable.matlab:  # which drops trailing axes of length 1
                shape += (1,) * (len(words) - len(shape))
            elif len(shape) == len(matrix):
                words = matrix
        if variable.matlab and len(words) == 1 and len(shape) == 2 and 1 in shape:
            shape = (math.prod(shape),)  # MATLAB keeps a vector as a row or a column
        if len(shape) != len(words):
            raise ValueError(
                f"its shape is {shape_text(shape)}, but --axes names {len(words)}:"
                f" {','.join(words)}; name every axis, with batch as often as needed"
            )
        if "part" in words and (length := shape[words.index("part")]) != 2:
            raise ValueError(f"its axis of real and imaginary parts has length {length}, not 2")
        return cls(variable, shape, words, cells)

    @cached_property
    def cut(self) -> dict[str, list[int]]:
        """The indices that are kept along some axes. The band has its own rules."""
        lists = parse_cut(self.variable.cut)
        lists.pop("band", None)
        if absent := [word for word in NODES if word in lists and word not in self.axes]:
            raise ValueError(
                f"it was read as {self}, with no axis of {absent[0]}s; --axes sionna has one, and"
                " antennas are cut with rx and tx"
            )
        return {
            word: indices(listed, self._stored_size(word), _CUT_THINGS.get(word, word))
            for word, listed in lists.items()
        }

    def _positions(self, *words: str) -> list[int]:
        """The axes of those names, slowest first: MATLAB counts with the first index fastest."""
        positions = [index for index, name in enumerate(self.axes) if name in words]
        return positions[::-1] if self.variable.matlab else positions

    def _stored_size(self, word: str) -> int:
        return math.prod(self.shape[index] for index in self._positions(word))

    def size(self, word: str) -> int:
        """How many entries the axes of that name have after any cut; 1 if there is none."""
        return len(self.cut[word]) if word in self.cut else self._stored_size(word)

    @property
    def _batch_positions(self) -> list[int]:
        """The batch axes in their order of reading. A band that stays apart is the last."""
        if self.wideband:
            return self._positions("batch", *NODES) + self._positions("band")
        return self._positions(*_BATCH)

    @property
    def _uncut_lengths(self) -> list[int]:
        """The ``lengths``, with the whole band."""
        inner = [(self.axes[index], self.shape[index]) for index in self._batch_positions]
        cells = [length for length in self.cells if length != 1]
        return [*cells, *(self.size(word) if word in NODES else length for word, length in inner)]

    @property
    def _band_position(self) -> int:
        """Where the band is among the ``lengths``, from the end. If none is named, it is last."""
        names = [self.axes[index] for index in self._batch_positions]
        return names.index("band") - len(names) if "band" in names else -1

    @cached_property
    def _uncut_frequencies(self) -> tuple[float, ...]:
        return frequencies_of(self.variable, (self._uncut_lengths or [1])[self._band_position])

    @cached_property
    def _tones(self) -> list[int]:
        """The subcarriers that a cut keeps; none if there is nothing to cut."""
        span = parse_cut(self.variable.cut).get("band")
        if span is None:
            return []
        if self._uncut_frequencies:
            kept = within(span, self._uncut_frequencies)
            return kept if self._uncut_lengths else []
        if math.prod(self._uncut_lengths) == 1 and frequency_variables(self.variable):
            return []  # one matrix for the band of its neighbours
        raise ValueError(
            f"a cut of the band needs frequencies, and it has none for its band, read as {self};"
            " give them with their unit, as in a column Freq(GHz) or a vector freq_GHz beside it,"
            " and call their axis band in --axes"
        )

    @property
    def frequencies(self) -> tuple[float, ...]:
        """The band's frequencies in Hz after any cut, if the file states them."""
        return tuple(self._uncut_frequencies[i] for i in self._tones) or self._uncut_frequencies

    @property
    def lengths(self) -> tuple[int, ...]:
        """The length of every batch axis, the band among them, slowest first."""
        lengths = self._uncut_lengths
        if self._tones:
            lengths[self._band_position] = len(self._tones)
        return tuple(lengths)

    @property
    def subcarriers(self) -> int:
        """The length of the band, or else of the last batch axis, which would be taken for it."""
        return (self.lengths or (1,))[self._band_position]

    @property
    def batch(self) -> tuple[int, ...]:
        """The axes longer than 1 that become the realizations, slowest first."""
        lengths = self.lengths[:-1] if self.wideband else self.lengths
        return tuple(length for length in lengths if length != 1)

    @property
    def arranged_shape(self) -> tuple[int, ...]:
        """``(realizations, subcarriers, rx, tx)``, without the first two where they are absent."""
        count = (math.prod(self.batch),) if self.batch else ()
        band = (self.subcarriers,) if self.wideband and self.lengths else ()
        return *count, *band, self.size("rx"), self.size("tx")

    def arrange(self, arrays: list[NDArray]) -> Complexes:
        """Gather the array or the cells into one array of the arranged shape."""
        check_entries(self.arranged_shape)
        matrices = np.array([self._matrices(array) for array in arrays], dtype=np.complex128)
        if self._tones:
            matrices = matrices.reshape(*self._uncut_lengths, -1)
            matrices = matrices.take(self._tones, axis=self._band_position - 1)
        return matrices.reshape(self.arranged_shape)

    def _matrices(self, array: NDArray) -> NDArray:
        """One stored array as ``(matrices, rx, tx)``, after the cut."""
        array = array.reshape(self.shape)
        for word in self.cut.keys() & NODES:
            array = array.take(self.cut[word], axis=self.axes.index(word))
        antennas = self._positions("rx") + self._positions("tx")
        array = array.transpose(self._positions("part") + self._batch_positions + antennas)
        if "part" in self.axes:
            array = join(*array)
        array = array.reshape(-1, self._stored_size("rx"), self._stored_size("tx"))
        return array[:, self.cut.get("rx", slice(None))][:, :, self.cut.get("tx", slice(None))]

    def __str__(self) -> str:
        cells = f"{math.prod(self.cells)} cells of " if self.cells else ""
        return f"{cells}{shape_text(self.shape)} ({', '.join(self.axes)})"
