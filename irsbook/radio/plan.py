"""A design in the making, for a stack of links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.radio.network import Network, Rows
from irsbook.radio.receivers import Receiver, first_guess


@dataclass(frozen=True, eq=False)
class Plan:
    """A precoder and a receiver for each hop. The first axis of every array counts the links.

    Attributes
    ----------
    shares
        ``(links, hops)``: how much of a gain on each hop reaches the link's rate. They add up to 1.
    rate
        A guarantee for the weakest hop, in nats; 0 until ``improve`` has worked it out.
    converged
        Whether the last search ended because it gained no more.
    theta
        The setting that the plan is for, with no columns if there is no surface.
    """

    precoders: list[Complexes]
    receivers: list[Receiver]
    shares: Reals
    rate: Reals
    converged: NDArray[np.bool_]
    theta: Complexes

    def __getitem__(self, rows: Rows) -> "Plan":
        return _gather([self], rows)

    def updated(self, rows: Rows, other: "Plan") -> "Plan":
        """This plan, with ``other`` in place of some of its links."""
        index = np.arange(len(self.rate))
        index[rows] = len(index) + np.arange(len(rows))
        return _gather([self, other], index)


def plan_for(network: Network, precoders: list[Complexes]) -> Plan:
    """A plan with these precoders, and the receivers that would be best if errors were noise."""
    count, hops = len(network), len(network.hops)
    return Plan(
        precoders,
        receivers=[first_guess(hop, precoders, network.front_end)[0] for hop in network.hops],
        shares=np.full((count, hops), 1 / hops),
        rate=np.zeros(count),
        converged=np.zeros(count, bool),
        theta=np.zeros((count, 0), np.complex128),
    )


def best_of(plans: Sequence[Plan], count: int) -> Plan:
    """The best plan for each of ``count`` links; a plan may hold them several times in a row."""
    rates = np.concatenate([plan.rate for plan in plans]).reshape(-1, count)
    # Of plans that differ by rounding alone, the first is taken on every machine.
    first_best = (rates >= rates.max(axis=0) - 1e-9).argmax(axis=0)
    return _gather(plans, first_best * count + np.arange(count))


def _gather(plans: Sequence[Plan], rows: Rows) -> Plan:
    """Some links of the plans, counted through all of them."""

    def pick(same: Sequence[Any]) -> Any:
        if isinstance(same[0], np.ndarray):
            return np.concatenate(same)[rows]
        members = map(pick, zip(*same, strict=True))
        return Receiver(*members) if isinstance(same[0], Receiver) else list(members)

    return Plan(*pick([vars(plan).values() for plan in plans]))
