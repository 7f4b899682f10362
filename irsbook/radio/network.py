"""Who hears whom, in units in which every noise power and every power budget is 1.

Every array here is shaped ``(links, subcarriers, rows, columns)``. Transmitter 0 is the source and
transmitter 1 the relay. Hop 0 ends at the relay and hop 1 at the destination.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, flatten_batch
from irsbook.design.hops import path_error
from irsbook.model.budget import LinkBudget
from irsbook.radio.front_end import FrontEnd

Rows = NDArray[np.intp]

# A transmitter's link into the surface, and the link out of it at the end of a hop.
INWARD = ("source_irs", "relay_irs")
OUTWARD = ("irs_relay", "irs_destination")
# (hop, transmitter) -> the direct link. The source has none to the destination.
DIRECT = {(0, 0): "source_relay", (0, 1): "self_interference", (1, 1): "relay_destination"}
# Beyond this ratio to the noise, rounding would drown the noise.
_LOUDEST = 1e24


@dataclass(frozen=True, eq=False)
class Detour:
    """The way over the surface, ``outward @ diag(theta) @ inward``, and the most it can be off."""

    outward: Complexes
    inward: Complexes
    error_norm: Reals


@dataclass(frozen=True, eq=False)
class Path:
    """All that leads from one transmitter to one receiver.

    Attributes
    ----------
    transmitter
        Its index among the precoders.
    channel, error_norm
        The estimate, and the largest Frobenius norm of its error.
    interferes
        Whether the transmitter's symbols disturb the receiver. They do not if they are wanted, or
        subtracted. The transmitter's noise always does.
    detour
        The way over the surface, while it is not yet part of ``channel``.
    """

    transmitter: int
    channel: Complexes
    error_norm: Reals
    interferes: bool = False
    detour: Detour | None = None

    def __getitem__(self, rows: Rows) -> "Path":
        way = self.detour
        some = way and Detour(way.outward[rows], way.inward[rows], way.error_norm[rows])
        return replace(
            self, channel=self.channel[rows], error_norm=self.error_norm[rows], detour=some
        )

    def at(self, theta: Complexes) -> "Path":
        """This path with the surface set to ``theta``, which is ``(links, elements)``."""
        if self.detour is None:
            return self
        setting = theta[:, None, None, :]
        reflected = (self.detour.outward * setting) @ self.detour.inward
        doubt = self.detour.error_norm * np.abs(setting).max(axis=-1, keepdims=True)
        return Path(
            self.transmitter, self.channel + reflected, self.error_norm + doubt, self.interferes
        )


@dataclass(frozen=True, eq=False)
class Network:
    """Hops that are active at the same time.

    ``hops[i]`` holds the paths into one receiver. The first is the wanted one, from transmitter i.
    ``rsi_bound`` is the budget's in these units, for starts from the ideal radio's design.
    """

    hops: Sequence[Sequence[Path]]
    front_end: FrontEnd
    rsi_bound: float = 0.0

    def __len__(self) -> int:
        return len(self.hops[0][0].channel)

    def __getitem__(self, rows: Rows) -> "Network":
        return replace(self, hops=[[path[rows] for path in hop] for hop in self.hops])

    @property
    def elements(self) -> int:
        """The size of the surface, or 0 if no path goes over it."""
        detours = [path.detour for hop in self.hops for path in hop if path.detour]
        return detours[0].inward.shape[-2] if detours else 0

    def at(self, theta: Complexes | None) -> "Network":
        """The network with the surface set to ``theta``; ``None`` leaves the surface out."""
        if theta is None:
            hops = [[replace(path, detour=None) for path in hop] for hop in self.hops]
        else:
            hops = [[path.at(theta) for path in hop] for hop in self.hops]
        return replace(self, hops=hops)

    def slot(self, hop: int, gain: Reals) -> "Network":
        """One hop with the other transmitter silent, and its own at ``gain`` times the power."""
        wanted, factor = self.hops[hop][0], np.sqrt(gain)[:, None, None, None]
        way = wanted.detour
        louder = way and Detour(way.outward * factor, way.inward, way.error_norm * factor)
        path = Path(0, wanted.channel * factor, wanted.error_norm * factor, detour=louder)
        return Network([[path]], self.front_end)


def build_network(links: dict[str, Complexes], budget: LinkBudget, front_end: FrontEnd) -> Network:
    """The full-duplex network of these links. The surface serves each path that has its links."""
    hops = []
    for hop in (0, 1):
        wanted, other = (_path(links, budget, hop, transmitter) for transmitter in (hop, 1 - hop))
        subtracted = hop == 0 and front_end.subtracts_leak
        silent = hop == 1 and other.detour is None
        hops.append([wanted] if silent else [wanted, replace(other, interferes=not subtracted)])
    return Network(hops, front_end, budget.rsi_bound * budget.relay_power / budget.relay_noise)


def _path(links: dict[str, Complexes], budget: LinkBudget, hop: int, transmitter: int) -> Path:
    power = (budget.source_power, budget.relay_power)[transmitter]
    noise = (budget.relay_noise, budget.destination_noise)[hop]
    scale = power**0.5 / noise**0.5
    name = DIRECT.get((hop, transmitter), "")
    shape = (*links[DIRECT[hop, hop]].shape[:-1], links[DIRECT[transmitter, transmitter]].shape[-1])
    channel = scale * links[name] if name in links else np.zeros(shape, np.complex128)
    is_leak = name == "self_interference"
    error_bound = budget.rsi_bound if is_leak else getattr(budget.errors, name, 0.0)
    error_norm = np.full((*shape[:2], 1, 1), scale * error_bound**0.5)
    _check_level(name, np.abs(channel).max())
    _check_level(f"the bound on the error of {name}", error_norm.max())
    detour = _detour(links, budget, OUTWARD[hop], INWARD[transmitter], scale)
    return Path(transmitter, channel, error_norm, detour=detour)


def _detour(
    links: dict[str, Complexes], budget: LinkBudget, out: str, into: str, scale: float
) -> Detour | None:
    if out not in links or into not in links or not links[out].size:
        return None
    outward, inward = links[out], links[into]
    errors = replace(budget.errors, cross_terms=True)
    error_norm = path_error(flatten_batch(outward), flatten_batch(inward), errors, (into, out))
    level = max(np.abs(outward).max() * np.abs(inward).max(), error_norm.max())
    _check_level(f"{into} with {out}", scale * level)
    return Detour(scale * outward, inward, scale * error_norm.reshape(len(inward), -1, 1, 1))


def _check_level(name: str, amplitude: float) -> None:
    if not amplitude <= _LOUDEST**0.5:
        raise ValueError(
            f"{name}, at its transmitter's power, is more than 240 dB above the noise; are the"
            " channels, the powers and the noise in matching units?"
        )
