"""The channel matrices of one realization or a batch."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, frozen, without_copies
from irsbook._runtime.limits import check_memory
from irsbook.model.antennas import MATRICES, Antennas
from irsbook.model.multiport import TOLERANCE, check_passive, incident_waves
from irsbook.model.options import Role

# Role of the IRS -> the links into and out of the surface that it needs.
CASCADES = {
    "cancel": ("relay_irs", "irs_relay"),
    "source": ("source_irs", "irs_relay"),
    "destination": ("relay_irs", "irs_destination"),
}
ROLES = get_args(Role)
# Hop -> its link that does not pass the surface.
DIRECT_LINKS = {"source": "source_relay", "destination": "relay_destination"}
# Direct link -> the links into and out of the surface that join the same two arrays.
DETOURS = {
    "source_relay": CASCADES["source"],
    "relay_destination": CASCADES["destination"],
    "self_interference": CASCADES["cancel"],
    "source_destination": ("source_irs", "irs_destination"),
}


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Channels:
    """Estimated channels, each shaped ``(..., receive, transmit)``.

    Leading axes are a batch of realizations and must agree. A link may lack the first of them, and
    is then shared: a plain matrix serves every realization, and one leak for each subcarrier serves
    hops of ``(draws, subcarriers)``. The arrays are copied as complex numbers and are read-only.

    Parameters
    ----------
    source_relay
        :math:`H_1`, ``(..., relay_rx, source)``.
    relay_destination
        :math:`H_2`, ``(..., destination, relay_tx)``.
    relay_irs, irs_relay
        ``(..., irs, relay_tx)`` and ``(..., relay_rx, irs)``; an IRS against the relay's
        self-interference needs both.
    source_irs, irs_destination
        ``(..., irs, source)`` and ``(..., destination, irs)``, for an IRS that helps a hop.
    self_interference
        The leak :math:`\\hat H`, ``(..., relay_rx, relay_tx)``: the part of the channel from the
        relay's transmitter to its receiver that has been measured, with no path over the IRS in
        it. The budget's ``rsi_bound`` then bounds the unknown part about it.
    source_destination
        The direct path, ``(..., destination, source)``. It disturbs the destination in full
        duplex, which only :mod:`irsbook.radio` models. In half duplex it plays no part, since the
        destination does not listen while the source sends.
    irs_coupling
        The scattering parameters :math:`S` among the elements, ``(..., irs, irs)``, with no
        singular value above 1 (1.001 passes as an error of measurement); see :meth:`at`. Only
        :mod:`irsbook.radio` designs for it.

    Examples
    --------
    >>> channels = Channels(np.ones((10, 3, 2)), np.eye(4))
    >>> channels.antennas
    Antennas(source=2, relay_tx=4, relay_rx=3, destination=4, irs=0)
    >>> channels.batch_shape, channels[0].batch_shape
    ((10,), ())
    """

    source_relay: Complexes
    relay_destination: Complexes
    relay_irs: Complexes | None
    irs_relay: Complexes | None
    source_irs: Complexes | None
    irs_destination: Complexes | None
    self_interference: Complexes | None
    source_destination: Complexes | None
    irs_coupling: Complexes | None

    def __init__(
        self,
        source_relay: ArrayLike,
        relay_destination: ArrayLike,
        relay_irs: ArrayLike | None = None,
        irs_relay: ArrayLike | None = None,
        source_irs: ArrayLike | None = None,
        irs_destination: ArrayLike | None = None,
        self_interference: ArrayLike | None = None,
        source_destination: ArrayLike | None = None,
        irs_coupling: ArrayLike | None = None,
    ) -> None:
        hops = (source_relay, relay_destination)
        surface = (relay_irs, irs_relay, source_irs, irs_destination)
        given = checks.aligned(*hops, *surface, self_interference, source_destination, irs_coupling)
        arrays = {
            link: checks.numeric(link, value)
            for link, value in zip(MATRICES, given, strict=True)
            if value is not None or link in ("source_relay", "relay_destination")
        }
        shapes = {link: array.shape for link, array in arrays.items()}
        batch = _batch_shape(shapes)
        _antennas(shapes)
        if "irs_coupling" in arrays:
            arrays["irs_coupling"] = without_copies(arrays["irs_coupling"])
        check_memory(16 * sum(array.size for array in arrays.values()), "these channels")
        for link, array in arrays.items():
            copy = np.array(array, dtype=np.complex128, order="C")
            checks.finite(link, copy)
            if link == "irs_coupling":
                check_passive(copy)
            arrays[link] = np.broadcast_to(copy, batch + copy.shape[-2:])
        self._set(arrays)

    def _set(self, links: dict[str, Complexes]) -> None:
        for link in MATRICES:
            object.__setattr__(self, link, frozen(links[link]) if link in links else None)

    def __getstate__(self) -> dict[str, Complexes]:
        links = self.links
        if self.irs_coupling is not None:  # A pickle would hold a shared one once for each draw.
            links["irs_coupling"] = without_copies(self.irs_coupling)
        return links

    def __setstate__(self, state: dict[str, Complexes | None]) -> None:
        links = {link: h for link, h in state.items() if h is not None}
        self._set(_broadcast(links, links["source_relay"].shape[:-2]))

    @classmethod
    def _adopt(cls, links: dict[str, Complexes]) -> "Channels":
        """Wrap arrays that the package made itself, with neither a check nor a copy."""
        channels = cls.__new__(cls)
        channels._set(links)
        return channels

    @property
    def links(self) -> dict[str, Complexes]:
        """The matrices that are present, by name, the leak among them."""
        return {link: getattr(self, link) for link in MATRICES if getattr(self, link) is not None}

    @property
    def antennas(self) -> Antennas:
        """The array sizes that the shapes imply."""
        return _antennas({link: array.shape for link, array in self.links.items()})

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The leading axes; empty for one realization."""
        return self.source_relay.shape[:-2]

    def __getitem__(self, index: Any) -> "Channels":
        if not self.batch_shape:
            raise IndexError("these channels are one realization, not a batch")
        index = index if isinstance(index, tuple) else (index,)
        links = self.links
        coupling = links.pop("irs_coupling", None)
        chosen = {link: array[*index, :, :] for link, array in links.items()}
        if coupling is not None:
            chosen["irs_coupling"] = _still_shared(coupling, index)
        return self._adopt(chosen)

    def __repr__(self) -> str:
        return f"Channels({', '.join(f'{link}={h.shape}' for link, h in self.links.items())})"

    def cascade(self, role: str) -> tuple[Complexes, Complexes]:
        """The links out of and into the IRS in a role, in the order in which they multiply."""
        inward, outward = CASCADES.get(
            checks.choice("irs", role, (*CASCADES, "fixed")), CASCADES["cancel"]
        )
        if missing := [link for link in (inward, outward) if getattr(self, link) is None]:
            raise ValueError(f"irs={role!r} needs the channels {' and '.join(missing)}")
        return getattr(self, outward), getattr(self, inward)

    def with_irs_gain(self, gain: float) -> "Channels":
        """Channels in which every path over the IRS has ``gain`` times the power (linear)."""
        amplitude = checks.real("gain", gain) ** 0.25
        ends = {link for detour in DETOURS.values() for link in detour}
        return self._adopt(
            {link: h * amplitude if link in ends else h for link, h in self.links.items()}
        )

    def at(self, reflections: ArrayLike | None) -> "Channels":
        r"""The direct links with the surface folded in: channels without a surface.

        Each becomes direct + outward :math:`\Theta (I - S \Theta)^{-1}` inward, where
        :math:`\Theta` has the reflections on its diagonal and :math:`S` is ``irs_coupling``, or 0.
        So there is a ``self_interference`` or a ``source_destination`` wherever the surface joins
        their ends, even if there was none before. A resonance, at which the inverse has a norm
        above 1,000, is refused.

        Parameters
        ----------
        reflections
            ``(..., irs)``, of modulus at most 1, such as a design's ``irs_reflections``. Leading
            axes broadcast against the batch from the right, so one setting for each of
            ``(draws, subcarriers)`` is ``(draws, 1, irs)``. ``None`` leaves the surface out.

        Examples
        --------
        >>> surface = {"relay_irs": [[0.5]], "irs_relay": [[0.5]], "irs_coupling": [[0.5]]}
        >>> Channels([[1]], [[1]], **surface).at([1]).self_interference
        array([[0.5+0.j]])
        """
        links = self.links
        direct = {link: links[link] for link in DETOURS if link in links}
        if reflections is None:
            return self._adopt(direct)
        theta = _checked_reflections(reflections, self.antennas.irs)
        batch = checks.common_batch(channels=self.batch_shape, reflections=theta.shape[:-1])
        detours = {link: way for link, way in DETOURS.items() if theta.size and {*way} <= {*links}}
        waves = {inward: links[inward] for inward, _ in detours.values()}
        entries = sum(math.prod(h.shape[-2:]) for h in (*waves.values(), *direct.values()))
        check_memory(3 * 16 * math.prod(batch) * entries, "the paths over the surface")
        if waves and self.irs_coupling is not None:
            together = np.concatenate(list(waves.values()), axis=-1)
            starts = np.cumsum([h.shape[-1] for h in waves.values()])[:-1]
            parts = np.split(incident_waves(self.irs_coupling, theta, together), starts, axis=-1)
            waves = dict(zip(waves, parts, strict=True))
        for link, (inward, outward) in detours.items():
            direct[link] = direct.get(link, 0) + links[outward] @ (theta[..., None] * waves[inward])
        return self._adopt(_broadcast(direct, batch))


def refuse_unmodelled(channels: Channels, name: str = "channels") -> None:
    """Refuse all but Channels, and the links that the paper's model lacks unless they are zero."""
    checks.instance(name, channels, Channels)
    coupling, direct = channels.irs_coupling, channels.source_destination
    if coupling is not None and without_copies(coupling).any():
        raise ValueError(
            f"there is an irs_coupling in {name}, but the ideal radio's elements do not couple. Use"
            " the real radio, irsbook.radio, or fold one setting in with channels.at(reflections)"
        )
    if direct is not None and without_copies(direct).any():
        raise ValueError(
            f"there is a source_destination in {name}, but the ideal radio's destination never"
            " hears the source. Use the real radio, irsbook.radio. To neglect that path, leave it"
            ' out: Channels(**channels.links | {"source_destination": None})'
        )


def _checked_reflections(reflections: ArrayLike, elements: int) -> Complexes:
    theta = checks.numeric("reflections", reflections).astype(np.complex128)
    if theta.shape[-1:] != (elements,) or 0 in theta.shape[:-1]:
        raise ValueError(
            f"reflections must be shaped (..., {elements}), one for each element of these"
            f" channels' surface, not {theta.shape}"
        )
    checks.finite("reflections", theta)
    if (largest := np.abs(theta).max(initial=0)) > 1 + TOLERANCE:
        raise ValueError(
            f"reflections has the modulus {largest:.6g}, but a passive surface cannot exceed 1;"
            " give complex reflections, neither phases nor the numbers of states"
        )
    return theta


def _broadcast(links: dict[str, Complexes], batch: tuple[int, ...]) -> dict[str, Complexes]:
    return {link: np.broadcast_to(h, batch + h.shape[-2:]) for link, h in links.items()}


def _still_shared(matrices: Complexes, index: tuple[Any, ...]) -> Complexes:
    """Some of a batch. A list or a mask as the index would copy a shared matrix for each draw."""
    if all(isinstance(part, int | np.integer | slice) for part in index):
        return matrices[index]
    distinct = without_copies(matrices)
    numbers = np.arange(math.prod(distinct.shape[:-2])).reshape(distinct.shape[:-2])
    chosen = np.asarray(np.broadcast_to(numbers, matrices.shape[:-2])[index])
    needed = chosen
    for axis in range(chosen.ndim):
        if not np.diff(needed, axis=axis).any():
            needed = needed[(slice(None),) * axis + (slice(1),)]
    gathered = distinct[np.unravel_index(needed, numbers.shape)]
    return np.broadcast_to(gathered, chosen.shape + matrices.shape[-2:])


def _batch_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    for link, shape in shapes.items():
        if len(shape) < 2:
            raise ValueError(
                f"{link} must be shaped (..., receive, transmit), not {shape};"
                " a single antenna still needs its axis of length 1"
            )
        if 0 in shape[:-2]:
            raise ValueError(f"{link} holds no realization: its shape is {shape}")
    batches = {link: shape[:-2] for link, shape in shapes.items() if shape[:-2]}
    longest = max(batches.values(), key=len, default=())
    if any(batch != longest[-len(batch) :] for batch in batches.values()):
        listed = ", ".join(f"{link} has {batch}" for link, batch in batches.items())
        raise ValueError(f"the batches (all axes but the last two) do not match: {listed}")
    return longest


def _chain(shapes: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, str]] | str:
    """Each array's size and the link that shows it, or else the first contradiction."""
    sizes: dict[str, tuple[int, str]] = {}
    for link, shape in shapes.items():
        for array, size in zip(MATRICES[link], shape[-2:], strict=True):
            known, witness = sizes.setdefault(array, (size, link))
            if size != known:
                return (
                    f"{link} of shape {shape} must be (..., {', '.join(MATRICES[link])}), "
                    f"but {witness} has {array} = {known}"
                )
    return sizes


def _antennas(shapes: dict[str, tuple[int, ...]]) -> Antennas:
    sizes = _chain(shapes)
    if isinstance(sizes, str):
        raise ValueError(sizes + _transpose_hint(shapes))
    try:
        return Antennas(**{array: size for array, (size, _) in sizes.items()})
    except ValueError as error:
        link = sizes[str(error).split()[0]][1]
        raise ValueError(
            f"{link} has shape {shapes[link]}, read as (..., receive, transmit): {error}"
        ) from None


def _transpose_hint(shapes: dict[str, tuple[int, ...]]) -> str:
    """Name the fewest links whose transposes make all shapes chain, if there are any."""
    for number in range(1, len(shapes) + 1):
        cures = [
            " and ".join(links)
            for links in combinations(shapes, number)
            if isinstance(_chain(shapes | {n: shapes[n][:-3:-1] for n in links}), dict)
        ]
        if cures:
            return f"; the transpose of {' or of '.join(cures)} would fit"
    return ""
