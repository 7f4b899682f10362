"""One attempt at a design in each duplex mode, for a stack of links."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.model import LinkBudget
from irsbook.radio.batch import Arrays
from irsbook.radio.network import Network
from irsbook.radio.plan import Outcome, Plan, plan_for
from irsbook.radio.receivers import combiner_and_weights, first_guess
from irsbook.radio.schedule import Schedule
from irsbook.radio.scoring import NATS_PER_BIT, unit_precoder
from irsbook.radio.setting import find_setting
from irsbook.radio.starts import bisect, first_plan
from irsbook.radio.transceivers import improve, tune_receiver
from irsbook.surface.hardware import Hardware

# Each hop's transmitter, receiver and link.
_NAMES = (("source", "relay", "source_relay"), ("relay", "destination", "relay_destination"))
SLOT_SETTINGS = ("source_irs_setting", "destination_irs_setting")


def full_duplex_attempt(
    network: Network, budget: LinkBudget, hardware: Hardware, schedule: Schedule, start: Arrays
) -> Arrays:
    """The fields of a design. ``start`` may hold a setting to search from, under its name."""
    settled, outcome = _search(network, hardware, schedule, start.get("irs_setting"))
    plan = outcome.plan
    found = _in_users_units(settled, plan, [budget.source_power, budget.relay_power], budget)
    found["rate"] = np.minimum(found["source_relay_rate"], found["relay_destination_rate"])
    found["converged"] = outcome.converged
    return found | ({"irs_setting": plan.theta} if network.elements else {})


def half_duplex_attempt(
    network: Network,
    budget: LinkBudget,
    hardware: Hardware,
    schedule: Schedule,
    start: Arrays,
    equal_energy: bool,
) -> Arrays:
    """Design each slot for half the time, and then move the boundary between them."""
    count = len(network)
    boosts = np.full((2, count), 2.0 if equal_energy else 1.0)
    searched = [
        _search(network.slot(hop, boosts[hop]), hardware, schedule, start.get(name))
        for hop, name in enumerate(SLOT_SETTINGS)
    ]
    slots, outcomes = [slot for slot, _ in searched], [outcome for _, outcome in searched]
    converged = outcomes[0].converged & outcomes[1].converged
    settings = zip(SLOT_SETTINGS, (outcome.plan.theta for outcome in outcomes), strict=True)
    found = {name: theta for name, theta in settings if theta.size}
    for rounds in (schedule.finish, schedule.finish[2:], ()) if equal_energy else ():
        share = _balanced_share(slots, outcomes, boosts)
        before, boosts = boosts, 1 / np.array([share, 1 - share])
        for hop in (0, 1):
            slots[hop] = slots[hop].slot(0, boosts[hop] / before[hop])
            plan = plan_for(slots[hop], outcomes[hop].plan.precoders)
            outcomes[hop] = improve(slots[hop], plan, rounds)
            converged = converged & (outcomes[hop].converged | (not rounds))
    for hop, power in enumerate((budget.source_power, budget.relay_power)):
        in_slot = power * boosts[hop][:, None, None, None]
        found |= _in_users_units(slots[hop], outcomes[hop].plan, [in_slot], budget, first_hop=hop)
    first, second = found["source_relay_rate"], found["relay_destination_rate"]
    if not equal_energy:
        share = np.divide(second, first + second, np.full(count, 0.5), where=first * second > 0)
    rate = np.minimum(share * first, (1 - share) * second)
    return found | {"rate": rate, "time_share": share, "converged": converged}


def _balanced_share(slots: list[Network], outcomes: list[Outcome], boosts: Reals) -> Reals:
    """The time share at which both slots, with fixed energy and precoders, would carry the same.

    How a guarantee changes with the power is judged from the rate with errors taken for noise.
    """

    def estimate(hop: int, boost: Reals) -> Reals:
        slot = slots[hop].slot(0, boost / boosts[hop])
        return first_guess(slot.hops[0], outcomes[hop].plan.precoders, slot.front_end)[1] + 1e-300

    trust = [np.maximum(outcomes[hop].rate, 0) / estimate(hop, boosts[hop]) for hop in (0, 1)]

    def source_ahead(log_odds: Reals) -> NDArray[np.bool_]:
        shares = 1 / (1 + np.exp([-log_odds, log_odds]))
        first, second = (
            trust[hop] * shares[hop] * estimate(hop, 1 / shares[hop]) for hop in (0, 1)
        )
        return first > second

    limit = np.full(boosts.shape[1], 20.0)
    log_odds = bisect(source_ahead, -limit, limit, 22)
    return np.where(np.minimum(*trust) > 0, 1 / (1 + np.exp(-log_odds)), 0.5)


def _search(
    network: Network, hardware: Hardware, schedule: Schedule, start: Complexes | None
) -> tuple[Network, Outcome]:
    """The best plan found, and the network at its setting."""
    if not network.elements:
        return network, improve(network, first_plan(network, schedule).plan, schedule.finish)
    rough = find_setting(network, hardware, schedule, start)
    settled = network.at(rough.plan.theta, checked=True)
    plan = improve(settled, rough.plan, schedule.finish)
    return settled, replace(plan, converged=plan.converged & rough.converged)


def _in_users_units(
    network: Network, plan: Plan, powers: list[Any], budget: LinkBudget, first_hop: int = 0
) -> Arrays:
    """A plan's matrices in the user's units, with the rates that :func:`score` finds for them."""
    covariances = [power * f @ adjoint(f) for f, power in zip(plan.precoders, powers, strict=True)]
    precoders = list(map(unit_precoder, covariances, powers))
    found = {}
    for i, hop in enumerate(network.hops):
        sender, listener, link = _NAMES[first_hop + i]
        receiver, rate = tune_receiver(hop, precoders, network.front_end)
        combiner, weights = combiner_and_weights(hop, precoders, receiver)
        found[f"{link}_rate"] = rate / NATS_PER_BIT
        found[f"{sender}_covariance"] = covariances[i]
        found[f"{sender}_precoder"] = precoders[i] * np.sqrt(powers[i])
        found[f"{listener}_combiner"] = combiner / getattr(budget, f"{listener}_noise") ** 0.5
        found[f"{listener}_weights"] = weights
    return found
