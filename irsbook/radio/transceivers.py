"""The search for precoders and receivers.

Any precoders and receivers give a true guarantee. So designing is one maximisation over all of
them, scoring is the same over the receivers alone, and stopping early is safe. Both run in rounds
of L-BFGS on a smoothed guarantee, which each round makes sharper.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.coordinates import Coordinates
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.guarantee import Guarantee
from irsbook.radio.lbfgs import maximise
from irsbook.radio.network import Network, Path
from irsbook.radio.plan import Plan
from irsbook.radio.receivers import Receiver, best_receiver, blurred_whitener

# The sharpness, a power of 2, and the most steps of each round.
Rounds = Sequence[tuple[float, int]]
_SCORING: Rounds = ((16, 20), (128, 30), (1024, 40))
# A round has converged when it gains less than this: in nats, or as a share of a rate below 1.
_TOLERANCE = 2e-4


def improve(network: Network, plan: Plan, rounds: Rounds) -> Plan:
    """Climb from a plan toward a local maximum of the guarantee.

    If the network's surface is not yet set, the phases of the plan's setting move too.
    """
    for sharpness, steps in rounds:
        plan = one_round(network, plan, sharpness, steps)
    pairs = zip(network.at(plan.theta).hops, plan.receivers, strict=True)
    rates = [Guarantee(hop, plan.precoders, own, network.front_end).rate for hop, own in pairs]
    return replace(plan, rate=np.min(rates, axis=0))


def one_round(network: Network, plan: Plan, sharpness: float, steps: int) -> Plan:
    """Maximise a soft minimum of the hops' guarantees, weighted by the plan's shares.

    The shares at the maximum weight the next round. This is the method of multipliers: the hops
    come to balance without a minimum so sharp that the search would stall at its corner.
    """
    coordinates = Coordinates(network, plan, margin=0.02 / sharpness)
    streams = np.min([receiver.active_streams() for receiver in plan.receivers], axis=0)
    unit = np.minimum(streams, 1)
    steepness = sharpness**0.5 / unit

    def soft_minimum(variables: list[Complexes]) -> tuple[Reals, list[Complexes], Reals]:
        precoders, receivers, theta = coordinates.read(variables)
        guarantees = [
            Guarantee(hop, precoders, receiver, network.front_end, sharpness)
            for hop, receiver in zip(network.at(theta).hops, receivers, strict=True)
        ]
        rates = np.array([guarantee.rate for guarantee in guarantees]).T
        least = rates.min(axis=1)
        terms = plan.shares * np.exp(-steepness[:, None] * (rates - least[:, None]))
        total = terms.sum(axis=1)
        shares = terms / total[:, None]
        return least - np.log(total) / steepness, coordinates.gradient(guarantees, shares), shares

    found, shares, converged = maximise(soft_minimum, coordinates.start, steps, _TOLERANCE * unit)
    precoders, receivers, theta = coordinates.read(found)
    shares = np.maximum(shares, 0.003)  # A share of 0 could never grow again.
    shares /= shares.sum(axis=1, keepdims=True)
    return Plan(precoders, receivers, shares, np.zeros(len(network)), converged, theta)


def tune_receiver(
    hop: Sequence[Path], precoders: Sequence[Complexes], front_end: FrontEnd
) -> tuple[Receiver, Reals]:
    """The receiver with the highest guarantee for given precoders, and that guarantee in nats."""
    whiten = blurred_whitener(hop, precoders, front_end)
    receiver, rate = best_receiver(hop[0].channel @ precoders[hop[0].transmitter], whiten)
    if not any(path.error_norm.any() for path in hop):
        return receiver, rate
    tolerance = _TOLERANCE / 4 * np.minimum(receiver.active_streams(), 1)

    def objective(
        sharpness: float, variables: list[Complexes]
    ) -> tuple[Reals, list[Complexes], Reals]:
        trial = Receiver(whiten @ variables[0], variables[1])
        guarantee = Guarantee(hop, precoders, trial, front_end, sharpness)
        by_v, by_e = guarantee.by_receiver()
        return guarantee.rate, [adjoint(whiten) @ by_v, by_e], guarantee.rate[:, None]

    variables: list[NDArray] = [np.linalg.solve(whiten, receiver.v), receiver.e]
    for sharpness, steps in _SCORING:
        variables = maximise(partial(objective, sharpness), variables, steps, tolerance)[0]
    receiver = Receiver(whiten @ variables[0], variables[1])
    return receiver, np.maximum(Guarantee(hop, precoders, receiver, front_end).rate, 0)
