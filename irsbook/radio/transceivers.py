"""The search for precoders and receivers.

Any precoders and receivers give a true guarantee. So designing is one maximisation over all of
them, scoring is the same over the receivers alone, and stopping early is safe. Both run in rounds
of L-BFGS on a smoothed guarantee, which each round makes sharper.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.coordinates import Coordinates
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.guarantee import Guarantee
from irsbook.radio.lbfgs import maximise
from irsbook.radio.network import Network, Path
from irsbook.radio.plan import Outcome, Plan
from irsbook.radio.receivers import Receiver, best_receiver, blurred_whitener
from irsbook.radio.schedule import SCORING, Round

# A round has converged when it gains less than this: in nats, or as a share of a rate below 1.
_TOLERANCE = 2e-4


def improve(network: Network, plan: Plan, rounds: Sequence[Round]) -> Outcome:
    """Climb from a plan toward a local maximum of the guarantee.

    If the network's surface is not yet set, the phases of the plan's setting move too.
    """
    converged = np.zeros(len(network), bool)
    for each in rounds:
        plan, converged = one_round(network, plan, each)
    pairs = zip(network.at(plan.theta).hops, plan.receivers, strict=True)
    rates = [Guarantee(hop, plan.precoders, own, network.front_end).rate for hop, own in pairs]
    return Outcome(plan, np.min(rates, axis=0), converged)


def one_round(network: Network, plan: Plan, limits: Round) -> tuple[Plan, NDArray[np.bool_]]:
    """Maximise a soft minimum of the hops' guarantees, weighted by the plan's shares.

    The shares at the maximum weight the next round. This is the method of multipliers: the hops
    come to balance without a minimum so sharp that the search would stall at its corner.
    Returns the new plan, and whether each link's search converged.
    """
    sharpness, steps = limits
    coordinates = Coordinates(network, plan, margin=0.02 / sharpness)
    streams = np.min([receiver.active_streams() for receiver in plan.receivers], axis=0)
    unit = np.minimum(streams, 1)
    steepness = sharpness**0.5 / unit

    def soft_minimum(variables: list[Complexes]) -> tuple[Reals, list[Complexes], Reals]:
        point = coordinates.read(variables)
        guarantees = [
            Guarantee(hop, point.precoders, receiver, network.front_end, sharpness)
            for hop, receiver in zip(point.network.hops, point.receivers, strict=True)
        ]
        rates = np.array([guarantee.rate for guarantee in guarantees]).T
        least = rates.min(axis=1)
        terms = plan.shares * np.exp(-steepness[:, None] * (rates - least[:, None]))
        total = terms.sum(axis=1)
        shares = terms / total[:, None]
        gradient = coordinates.gradient(point, guarantees, shares)
        return least - np.log(total) / steepness, gradient, shares

    found, shares, converged = maximise(soft_minimum, coordinates.start, steps, _TOLERANCE * unit)
    best = coordinates.read(found)
    shares = np.maximum(shares, 0.003)  # A share of 0 could never grow again.
    shares /= shares.sum(axis=1, keepdims=True)
    return Plan(best.precoders, best.receivers, shares, best.theta), converged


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
    for sharpness, steps in SCORING:
        variables = maximise(partial(objective, sharpness), variables, steps, tolerance)[0]
    receiver = Receiver(whiten @ variables[0], variables[1])
    return receiver, np.maximum(Guarantee(hop, precoders, receiver, front_end).rate, 0)
