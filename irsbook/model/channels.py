"""The channel matrices of one realization or a batch."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, frozen
from irsbook._runtime.limits import check_memory
from irsbook.model.antennas import MATRICES, Antennas

# Role of the IRS -> the links into and out of the surface that it needs.
CASCADES = {
    "cancel": ("relay_irs", "irs_relay"),
    "source": ("source_irs", "irs_relay"),
    "destination": ("relay_irs", "irs_destination"),
}
ROLES = (*CASCADES, "off", "fixed")
# Hop -> its link that does not pass the surface.
DIRECT_LINKS = {"source": "source_relay", "destination": "relay_destination"}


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

    def __init__(
        self,
        source_relay: ArrayLike,
        relay_destination: ArrayLike,
        relay_irs: ArrayLike | None = None,
        irs_relay: ArrayLike | None = None,
        source_irs: ArrayLike | None = None,
        irs_destination: ArrayLike | None = None,
        self_interference: ArrayLike | None = None,
    ) -> None:
        hops = (source_relay, relay_destination)
        given = checks.aligned(
            *hops, relay_irs, irs_relay, source_irs, irs_destination, self_interference
        )
        arrays = {
            link: checks.numeric(link, value)
            for link, value in zip(MATRICES, given, strict=True)
            if value is not None or link in ("source_relay", "relay_destination")
        }
        shapes = {link: array.shape for link, array in arrays.items()}
        batch = _batch_shape(shapes)
        _antennas(shapes)
        check_memory(16 * sum(array.size for array in arrays.values()), "these channels")
        for link, array in arrays.items():
            copy = np.array(array, dtype=np.complex128, order="C")
            checks.finite(link, copy)
            arrays[link] = np.broadcast_to(copy, batch + copy.shape[-2:])
        self._set(arrays)

    def _set(self, links: dict[str, Complexes]) -> None:
        for link in MATRICES:
            object.__setattr__(self, link, frozen(links[link]) if link in links else None)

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
        index = (*(index if isinstance(index, tuple) else (index,)), slice(None), slice(None))
        return self._adopt({link: array[index] for link, array in self.links.items()})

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
        return self._adopt(
            {link: h * amplitude if "irs" in link else h for link, h in self.links.items()}
        )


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
