"""Who hears whom, in units in which every noise power and every power budget is 1.

Every array here is shaped ``(links, subcarriers, rows, columns)``. Transmitter 0 is the source and
transmitter 1 the relay. Hop 0 ends at the relay and hop 1 at the destination.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from irsbook._runtime.arrays import Complexes, Reals, flatten_batch
from irsbook.design.hops import path_error
from irsbook.model.budget import LinkBudget
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.panel import Panel, Rows

# A transmitter's link into the surface, and the link out of it at the end of a hop.
INWARD = ("source_irs", "relay_irs")
OUTWARD = ("irs_relay", "irs_destination")
# (hop, transmitter) -> the direct link.
DIRECT = {
    (0, 0): "source_relay",
    (0, 1): "self_interference",
    (1, 0): "source_destination",
    (1, 1): "relay_destination",
}
# Beyond this ratio to the noise, rounding would drown the noise.
_LOUDEST = 1e24


@dataclass(frozen=True, eq=False)
class Detour:
    """A path's way over the surface: its block of what the panel reflects, and its error."""

    rows: slice
    columns: slice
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
        way = self.detour and replace(self.detour, error_norm=self.detour.error_norm[rows])
        return replace(
            self, channel=self.channel[rows], error_norm=self.error_norm[rows], detour=way
        )

    def scaled(self, factor: Reals) -> "Path":
        """This path with its transmitter's amplitude multiplied. The panel's links must follow."""
        way = self.detour and replace(self.detour, error_norm=self.detour.error_norm * factor)
        return replace(
            self, channel=self.channel * factor, error_norm=self.error_norm * factor, detour=way
        )

    def plus(self, reflected: Complexes, theta: Complexes) -> "Path":
        """This path with its block of what the panel reflects at ``theta``."""
        if self.detour is None:
            return self
        channel = self.channel + reflected[..., self.detour.rows, self.detour.columns]
        doubt = self.detour.error_norm * np.abs(theta).max(axis=-1)[..., None, None]
        return Path(self.transmitter, channel, self.error_norm + doubt, self.interferes)


@dataclass(frozen=True, eq=False)
class Network:
    """Hops that are active at the same time.

    ``hops[i]`` holds the paths into one receiver. The first is the wanted one, from transmitter i.
    ``rsi_bound`` is the budget's in these units, for starts from the ideal radio's design.
    ``panel`` is the surface, while some path goes over it and it is not yet set.
    """

    hops: Sequence[Sequence[Path]]
    front_end: FrontEnd
    rsi_bound: float = 0.0
    panel: Panel | None = None

    def __len__(self) -> int:
        return len(self.hops[0][0].channel)

    def __getitem__(self, rows: Rows) -> "Network":
        hops = [[path[rows] for path in hop] for hop in self.hops]
        return replace(self, hops=hops, panel=self.panel and self.panel[rows])

    @property
    def elements(self) -> int:
        """The size of the surface, or 0 if no path goes over it."""
        return self.panel.inward.shape[-2] if self.panel else 0

    def at(self, theta: Complexes | None, checked: bool = False) -> "Network":
        """The network with the surface set to ``theta``; ``None`` leaves the surface out.

        A rate that is reported must come from a ``checked`` one, which refuses a resonance. In any
        other, a resonant link carries nothing, so that a search turns away from it.
        """
        if self.panel is None:
            return self
        if theta is None:
            hops = [[replace(path, detour=None) for path in hop] for hop in self.hops]
            return replace(self, hops=hops, panel=None)
        if checked:
            return self.plus(self.panel.checked_channel(theta), theta)
        reflection = self.panel.reflect(theta)
        settled = self.plus(reflection.channel, theta)
        if not reflection.resonant.any():
            return settled
        alive = np.where(reflection.resonant, 0.0, 1.0)[:, None, None, None]
        return replace(settled, hops=[[p.scaled(alive) for p in hop] for hop in settled.hops])

    def plus(self, reflected: Complexes, theta: Complexes) -> "Network":
        """:meth:`at`, where what the panel reflects is known already."""
        hops = [[path.plus(reflected, theta) for path in hop] for hop in self.hops]
        return Network(hops, self.front_end, self.rsi_bound)

    def with_relay_at(self, gain: Reals) -> "Network":
        """The network with ``gain`` times the relay's power budget."""
        factor, panel = np.sqrt(gain)[:, None, None, None], self.panel
        hops = [[p.scaled(factor) if p.transmitter else p for p in hop] for hop in self.hops]
        ways = [path.detour for hop in hops for path in hop if path.transmitter and path.detour]
        if panel and ways:
            panel = replace(panel, inward=panel.inward.copy())
            panel.inward[..., ways[0].columns] *= factor
        return replace(self, hops=hops, panel=panel)

    def slot(self, hop: int, gain: Reals) -> "Network":
        """One hop with the other transmitter silent, and its own at ``gain`` times the power."""
        factor = np.sqrt(gain)[:, None, None, None]
        path = replace(self.hops[hop][0].scaled(factor), transmitter=0)
        way, panel = path.detour, self.panel
        if way is None or panel is None:
            return Network([[path]], self.front_end)
        path = replace(path, detour=replace(way, rows=slice(None), columns=slice(None)))
        links = panel.outward[..., way.rows, :], panel.inward[..., way.columns] * factor
        return Network([[path]], self.front_end, panel=Panel(*links, panel.coupling))


def build_network(links: dict[str, Complexes], budget: LinkBudget, front_end: FrontEnd) -> Network:
    """The full-duplex network of these links. The surface serves each path that has its links."""
    hops = []
    for hop in (0, 1):
        wanted, other = (_path(links, budget, hop, transmitter) for transmitter in (hop, 1 - hop))
        subtracted = hop == 0 and front_end.subtracts_leak
        silent = hop == 1 and other.detour is None and DIRECT[1, 0] not in links
        hops.append([wanted] if silent else [wanted, replace(other, interferes=not subtracted)])
    rsi_bound = budget.rsi_bound * budget.relay_power / budget.relay_noise
    served = any(path.detour for hop in hops for path in hop)
    return Network(hops, front_end, rsi_bound, _panel(links, budget) if served else None)


def _amplitudes(budget: LinkBudget) -> tuple[Reals, Reals]:
    """Of each transmitter's power, and of each receiver's noise."""
    sent = np.sqrt([budget.source_power, budget.relay_power])
    return sent, np.sqrt([budget.relay_noise, budget.destination_noise])


def _panel(links: dict[str, Complexes], budget: LinkBudget) -> Panel:
    sent, noise = _amplitudes(budget)
    outward = [links[name] / noise[i] for i, name in enumerate(OUTWARD) if name in links]
    inward = [links[name] * sent[i] for i, name in enumerate(INWARD) if name in links]
    return Panel(np.concatenate(outward, -2), np.concatenate(inward, -1), links.get("irs_coupling"))


def _path(links: dict[str, Complexes], budget: LinkBudget, hop: int, transmitter: int) -> Path:
    sent, noise = _amplitudes(budget)
    scale, name = sent[transmitter] / noise[hop], DIRECT[hop, transmitter]
    shape = (*links[DIRECT[hop, hop]].shape[:-1], links[DIRECT[transmitter, transmitter]].shape[-1])
    channel = scale * links[name] if name in links else np.zeros(shape, np.complex128)
    is_leak = name == "self_interference"
    error_bound = budget.rsi_bound if is_leak else getattr(budget.errors, name, 0.0)
    error_norm = np.full((*shape[:2], 1, 1), scale * error_bound**0.5)
    _check_level(name, np.abs(channel).max())
    _check_level(f"the bound on the error of {name}", error_norm.max())
    detour = _detour(links, budget, hop, transmitter, scale)
    return Path(transmitter, channel, error_norm, detour=detour)


def _detour(
    links: dict[str, Complexes], budget: LinkBudget, hop: int, transmitter: int, scale: float
) -> Detour | None:
    out, into = OUTWARD[hop], INWARD[transmitter]
    if out not in links or into not in links or not links[out].size:
        return None
    outward, inward = links[out], links[into]
    errors = replace(budget.errors, cross_terms=True)
    error_norm = path_error(flatten_batch(outward), flatten_batch(inward), errors, (into, out))
    level = max(np.abs(outward).max() * np.abs(inward).max(), error_norm.max())
    _check_level(f"{into} with {out}", scale * level)
    rows, columns = _block(hop, outward.shape[-2]), _block(transmitter, inward.shape[-1])
    return Detour(rows, columns, scale * error_norm.reshape(len(inward), -1, 1, 1))


def _block(node: int, antennas: int) -> slice:
    """The first node's antennas come first in the panel's links, and the second's last."""
    return slice(-antennas, None) if node else slice(antennas)


def _check_level(name: str, amplitude: float) -> None:
    if not amplitude <= _LOUDEST**0.5:
        raise ValueError(
            f"{name}, at its transmitter's power, is more than 240 dB above the noise; are the"
            " channels, the powers and the noise in matching units?"
        )
