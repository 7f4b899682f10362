"""Covariances and a setting from a design file of ours or from a user's own, to be scored."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals
from irsbook.files.formats import FileName, blaming
from irsbook.files.matrices import check_readable
from irsbook.files.names import letters, variables_of
from irsbook.files.variables import Variable, listing, shape_text
from irsbook.files.writing import FORMAT_VERSION
from irsbook.model import Channels, ErrorBounds, LinkBudget
from irsbook.model.antennas import LINKS
from irsbook.model.options import DesignKind
from irsbook.radio import FrontEnd

# Our name -> the short names that users' files have for it.
_SHORT_NAMES = {
    "source_covariance": ("Q_s", "Q_1"),
    "relay_covariance": ("Q_r", "Q_2"),
    "irs_setting": ("theta", "Phi"),
}

# Our designs that can be scored. Half duplex is taken only if it is asked for.
_KINDS = get_args(DesignKind)
_HALF_DUPLEX = ("source_irs_setting", "destination_irs_setting", "time_share")


class Transmission(NamedTuple):
    """What ``radio.score`` takes, shaped for some channels, and the choices worth checking."""

    source_covariance: Complexes
    relay_covariance: Complexes
    irs_setting: Complexes | None
    notes: list[str]


@dataclass(frozen=True)
class StoredDesign:
    """Where a design is, and what a file of ours says that it was made for.

    ``kind`` is ``"radio"``, ``"full_duplex"`` or ``"radio_half_duplex"`` for ours, and empty for a
    user's own. ``powers_typed_in`` is ``"dBm"``, ``"dBW"``, ``"dB"`` or ``"plain numbers"``, or
    empty if the file does not say. ``predicted`` is whether its links were estimated, and
    ``power`` is the rule of half duplex.
    """

    kind: str
    variables: dict[str, Variable]
    budget: LinkBudget | None = None
    front_end: FrontEnd | None = None
    wideband: bool = False
    notes: tuple[str, ...] = ()
    powers_typed_in: str = ""
    predicted: bool = False
    power: str = ""

    def shaped_for(self, channels: Channels, *, wideband: bool = False) -> Transmission:
        """The arrays with the batch axes of the channels. One matrix or setting serves them all."""
        sizes, batch, notes = channels.antennas, channels.batch_shape, list(self.notes)
        covariances = []
        for node, size in (("source", sizes.source), ("relay", sizes.relay_tx)):
            with blaming(variable := self.variables[f"{node}_covariance"]):
                matrices = _batch_first(_array(variable), variable.matlab, (size, size), "antennas")
                covariances.append(_spread(matrices, 2, batch, notes, wideband=wideband))
        setting = None
        if theta := self.variables.get("irs_setting"):
            with blaming(theta):
                setting = _for_each_link(_settings(theta, sizes.irs, notes), batch, notes, wideband)
        return Transmission(covariances[0], covariances[1], setting, list(dict.fromkeys(notes)))

    def slot(self, hop: str) -> "StoredDesign":
        """A half-duplex design with the setting of the ``"source"`` or ``"destination"`` slot."""
        prefix = f"{hop}_irs_"
        own = {n.replace(prefix, "irs_"): v for n, v in self.variables.items() if prefix in n}
        return replace(self, variables=self.variables | own)

    def time_share(self, channels: Channels, *, wideband: bool = False) -> Reals:
        """The source's share of the time on each link, in a half-duplex design."""
        with blaming(variable := self.variables["time_share"]):
            shares = _array(variable).T if variable.matlab else _array(variable)
            if not np.all((shares.real > 0) & (shares.real < 1)):
                raise ValueError("a share of the time must lie between 0 and 1")
            return _for_each_link(shares[..., None], channels.batch_shape, [], wideband)[
                ..., 0
            ].real

    def states(self, channels: Channels, *, wideband: bool = False) -> NDArray[np.int64] | None:
        """The numbers of the setting's states, shaped like it, if a file of ours has them."""
        if not (variable := self._beside_setting("states")):
            return None
        with blaming(variable):
            states = _for_each_link(
                _vectors(variable, channels), channels.batch_shape, [], wideband
            )
        return states.real.astype(np.int64)

    def reflections(self, channels: Channels) -> Complexes | None:
        """What the elements reflect on each subcarrier, if the setting does not say it all."""
        if not (self.wideband and (variable := self._beside_setting("reflections"))):
            return None
        with blaming(variable):
            stored = _vectors(variable, channels)
            if stored.ndim < 2 or np.all(stored == stored[..., :1, :]):
                return None
            return _spread(stored, 1, channels.batch_shape, [], wideband=True)

    def _beside_setting(self, word: str) -> Variable | None:
        setting = self.variables.get("irs_setting")
        if not (self.kind and setting):
            return None
        name = setting.name.replace("setting", word)
        return next((variable for variable in setting.beside if variable.name == name), None)


def open_design(*files: FileName, kind: DesignKind | None = None) -> StoredDesign:
    """Find a design in some files.

    Of a file that :func:`save_design` wrote, ``kind`` picks ``"radio"``, ``"full_duplex"`` or
    ``"radio_half_duplex"``; without it, the first if it is there, or else the second.
    Other files hold a full-duplex design. They need ``source_covariance`` (or ``Q_s``) and
    ``relay_covariance`` (or ``Q_r``), and may have ``irs_setting`` (or ``theta``).
    """
    held = variables_of(*files)
    by_name = {variable.name: variable for variable in held}
    wanted = [checks.choice("kind", kind, _KINDS)] if kind else []
    for ours in wanted or _KINDS[:2]:
        if f"{ours}_source_covariance" in by_name:
            if len(held) > len(by_name):
                raise ValueError("several files hold variables of the same names; give one design")
            return _our_design(ours, by_name)
    holdings = f"{', '.join(map(str, files))} holds {listing(held)}"
    if wanted or "format_version" in by_name:
        raise ValueError(f"found no {kind or 'full-duplex'} design: {holdings}")

    variables = {}
    for name, short in _SHORT_NAMES.items():
        spellings = {letters(spelling) for spelling in (name, *short)}
        matches = [v for v in held if letters(v.own_name.rpartition(".")[2]) in spellings]
        if len(matches) > 1:
            raise ValueError(f"{matches[0]} and {matches[1]} both mean {name}; keep only one")
        if matches and (name != "irs_setting" or all(matches[0].shape)):
            variables[name] = matches[0]
        elif name != "irs_setting":
            raise ValueError(f"found no {name} (or {short[0]}): {holdings}")
    return StoredDesign("", variables)


def _our_design(kind: str, by_name: dict[str, Variable]) -> StoredDesign:
    def number(name: str) -> Any:
        with blaming(variable := by_name[name]):
            if math.prod(variable.shape) != 1 or variable.kind not in ("numbers", "logical"):
                raise ValueError("it is not one number")
            return variable.read()[0].item()

    def text(name: str) -> str:
        if name not in by_name:
            return ""
        with blaming(by_name[name]):
            parts = by_name[name].read()[0].ravel().tolist()
        # A MATLAB file of version 7.3 holds the characters' codes.
        return "".join(part if isinstance(part, str) else chr(part) for part in parts)

    half = kind == "radio_half_duplex"
    names = (*_SHORT_NAMES, *(_HALF_DUPLEX if half else ()))
    variables = {n: by_name[f"{kind}_{n}"] for n in names if f"{kind}_{n}" in by_name}
    path = variables["source_covariance"].path
    try:
        for name in ("relay_covariance", "time_share", "power") if half else ("relay_covariance",):
            if f"{kind}_{name}" not in by_name:
                raise KeyError(f"{kind}_{name}")
        if number("format_version") > FORMAT_VERSION:
            raise ValueError(
                f"{path} was written by a later release of irsbook; upgrade to read it"
            )
        error_bounds = {link: number(f"error_bound_{link}") for link in LINKS}
        errors = ErrorBounds(**error_bounds, cross_terms=bool(number("error_cross_terms")))
        levels = {f.name: number(f.name) for f in fields(LinkBudget) if f.name != "errors"}
        budget = LinkBudget(**levels, errors=errors)
        stored = StoredDesign(
            kind,
            variables,
            budget,
            powers_typed_in=text("powers_typed_in"),
            predicted="prediction" in by_name,
            power=text(f"{kind}_power"),
        )
        if kind != "full_duplex":
            front_end = FrontEnd(**{f.name: number(f"radio_{f.name}") for f in fields(FrontEnd)})
            return replace(stored, front_end=front_end, wideband=bool(number("radio_wideband")))
    except KeyError as error:
        raise ValueError(f"{path} is not a whole design file: it lacks {error.args[0]}") from None
    note = (
        "the design's surface cancels, with a setting for each residual channel; that is no fixed"
        " setting, so its covariances are scored without the surface"
    )
    cancels = "full_duplex_cancelling_matrix" in by_name
    return replace(stored, notes=(note,) if cancels else ())


def _array(variable: Variable) -> NDArray:
    """The numbers, with any cells stacked as the slowest axis."""
    check_readable(variable)
    if variable.needs_axes:
        raise ValueError("its order of axes is in doubt; write the design to a .npz or .mat file")
    arrays = variable.read()
    if len({array.shape for array in arrays}) > 1:
        raise ValueError("its cells differ in size")
    array = np.stack(arrays, -1 if variable.matlab else 0) if len(arrays) > 1 else arrays[0]
    checks.finite("it", np.atleast_1d(array))
    return np.atleast_2d(array)


def _batch_first(stored: NDArray, matlab: bool, shape: tuple[int, ...], things: str) -> NDArray:
    """The array as ``(..., *shape)``, with the batch axes in NumPy's order."""
    array = stored
    if matlab:
        array = array.transpose(*reversed(range(len(shape), array.ndim)), *range(len(shape)))
    if stored.size == shape[0] and (len(shape) == 1 and shape[0] in stored.shape):
        return stored.reshape(shape)  # a row or a column
    if array.shape[-len(shape) :] != shape:
        end = "start" if matlab else "end"
        raise ValueError(
            f"its shape is {shape_text(stored.shape)}, but it must {end} with {shape_text(shape)}"
            f" for the channels' {shape[0]} {things}"
        )
    return array


def _vectors(variable: Variable, channels: Channels) -> NDArray:
    return _batch_first(_array(variable), variable.matlab, (channels.antennas.irs,), "elements")


def _settings(variable: Variable, elements: int, notes: list[str]) -> NDArray:
    """``(..., elements)``, from vectors or from the diagonal matrices that papers write."""
    if not elements:
        raise ValueError("it sets a surface, but the channels have no links over one")
    stored = _array(variable)
    corner = stored.shape[:2] if variable.matlab else stored.shape[-2:]
    settings = _batch_first(stored, variable.matlab, (elements,), "elements")
    if corner == (elements, elements) and elements > 1:
        diagonals = np.linalg.diagonal(settings)
        if 0 < np.count_nonzero(diagonals) == np.count_nonzero(settings):
            settings = diagonals
    if not np.iscomplexobj(settings):
        if np.abs(settings).max() > 1 + 1e-6:
            raise ValueError(
                "it is real and exceeds 1, so it seems to hold phases or state numbers; store the"
                " complex coefficients, such as exp(1j * phase)"
            )
        if not np.isin(settings, (-1, 1)).all():
            notes.append(f"{variable} is real, and was read as coefficients, not as phases")
    return settings


def _spread(
    array: NDArray, axes: int, batch: tuple[int, ...], notes: list[str], *, wideband: bool
) -> Complexes:
    """An array of ``axes`` axes for each realization, from one for all, for each, or for a band."""
    stored, item = _longer(array.shape[:-axes]), array.shape[-axes:]
    count, array = math.prod(stored), array.astype(np.complex128)
    flat = count == math.prod(batch) and 1 in (len(stored), len(_longer(batch)))
    if stored == _longer(batch) or flat:
        if wideband and len(stored) < len(_longer(batch)):
            notes.append(
                f"the design's {count} realizations were taken as {shape_text(batch)}, with the"
                " subcarriers running fastest"
            )
        return array.reshape(*batch, *item)
    if wideband and array.shape[:-axes] == (*batch[:-1], 1):  # the same on every subcarrier
        return np.broadcast_to(array, (*batch, *item))
    if not stored or (wideband and stored == batch[-1:]):
        return np.broadcast_to(array.reshape(*stored, *item), (*batch, *item))
    raise ValueError(
        f"it has {shape_text(stored)} realizations, but the channels have {shape_text(batch)}"
    )


def _for_each_link(
    settings: NDArray, batch: tuple[int, ...], notes: list[str], wideband: bool
) -> Complexes:
    """One vector for each realization, which is a whole band if ``wideband``."""
    if not wideband:
        return _spread(settings, 1, batch, notes, wideband=False)
    *draws, band = batch
    if band == 1 or math.prod(settings.shape[:-1]) != math.prod(batch):
        return _spread(settings, 1, tuple(draws), notes, wideband=False)
    each = _spread(settings, 1, batch, notes, wideband=True)
    if np.any(each != each[..., :1, :]):
        notes.append(
            "the design has a setting for each subcarrier, but a surface has one for the band;"
            f" that of subcarrier {band // 2 + 1} of {band} was used"
        )
    return each[..., band // 2, :]


def _longer(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length != 1)
