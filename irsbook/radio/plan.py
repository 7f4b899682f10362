"""A design in the making, for a stack of links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.radio.network import Network
from irsbook.radio.panel import Rows
from irsbook.radio.receivers import Receiver, first_guess


@dataclass(frozen=True, eq=False)
class Plan:
    """A precoder and a receiver for each hop. The first axis of every array counts the links.

    Attributes
    ----------
    shares
        ``(links, hops)``: how much of a gain on each hop reaches the link's rate. They add up to 1.
    theta
        The setting that the plan is for, ``(links, subcarriers or 1, elements)``.
    """

    precoders: list[Complexes]
    receivers: list[Receiver]
    shares: Reals
    theta: Complexes


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where a search ended.

    Attributes
    ----------
    rate
        The plan's guarantee for the weakest hop, in nats.
    converged
        Whether the search ended because it gained no more.
    """

    plan: Plan
    rate: Reals
    converged: NDArray[np.bool_]

    def __getitem__(self, rows: Rows) -> "Outcome":
        return _gather([self], rows)

    def updated(self, rows: NDArray[np.intp], other: "Outcome") -> "Outcome":
        """This outcome, with ``other`` in place of some of its links."""
        index = np.arange(len(self.rate))
        index[rows] = len(index) + np.arange(len(rows))
        return _gather([self, other], index)


def plan_for(network: Network, precoders: list[Complexes], theta: Complexes | None = None) -> Plan:
    """A plan with these precoders, and the receivers that would be best if errors were noise."""
    count, hops = len(network), network.at(theta).hops
    return Plan(
        precoders,
        receivers=[first_guess(hop, precoders, network.front_end)[0] for hop in hops],
        shares=np.full((count, len(hops)), 1 / len(hops)),
        theta=np.zeros((count, 1, 0), np.complex128) if theta is None else theta,
    )


def best_of(outcomes: Sequence[Outcome], count: int) -> Outcome:
    """The best for each of ``count`` links; an outcome may hold them several times in a row."""
    rates = np.concatenate([outcome.rate for outcome in outcomes]).reshape(-1, count)
    return _gather(outcomes, first_best(rates) * count + np.arange(count))


def first_best(rates: Reals) -> NDArray[np.intp]:
    """The row of each column's highest rate. Of rates that differ by rounding alone, the first."""
    return (rates >= rates.max(axis=0) - 1e-9).argmax(axis=0)


def _gather(same: Sequence[Any], rows: Rows) -> Any:
    """Some links of outcomes, or of like parts of them, counted through all of them."""
    first = same[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(same)[rows]
    if isinstance(first, Outcome | Plan):
        same = [vars(each).values() for each in same]
    parts = [_gather(part, rows) for part in zip(*same, strict=True)]
    return parts if isinstance(first, list) else type(first)(*parts)
