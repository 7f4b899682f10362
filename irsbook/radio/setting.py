"""One setting of the surface for the whole band, found in turns with the transceivers.

A turn fits the setting to a quadratic model of the guarantee, and then lets the transceivers
follow. Where the hardware allows any phase, the phases move along with them.
"""

from dataclasses import replace

import numpy as np

from irsbook._runtime.arrays import Complexes
from irsbook.design import full_duplex
from irsbook.model import Channels, LinkBudget
from irsbook.radio.curvature import local_model
from irsbook.radio.network import Network
from irsbook.radio.plan import Outcome, Plan, best_of, plan_for
from irsbook.radio.schedule import Schedule
from irsbook.radio.starts import equal_powers, first_plan, muffled
from irsbook.radio.transceivers import improve, one_round
from irsbook.surface.fitting import fit, scattered_phases
from irsbook.surface.hardware import Hardware, read_hardware
from irsbook.surface.phases import optimise_phases
from irsbook.surface.quadratics import DenseQuadratic, LeakQuadratic
from irsbook.surface.states import search_states


def find_setting(network: Network, hardware: Hardware, schedule: Schedule) -> Outcome:
    """The best plan that so many turns meet. It has converged if it left them before their end."""
    count = len(network)
    best = latest = best_of(_starts(network, hardware, schedule), count)
    rows, idle = np.arange(count), np.zeros(count, int)
    for _ in range(schedule.turns):
        some, plan = network[rows], latest.plan
        theta = fit(_cost(some, plan), hardware, plan.theta).theta
        moved = replace(plan_for(some, plan.precoders, theta), shares=plan.shares)
        latest = _follow(some, moved, hardware, schedule)
        gained = latest.rate - best.rate[rows] > schedule.worth_a_turn * np.abs(latest.rate)
        idle[rows] = np.where(gained, 0, idle[rows] + 1)
        best = best.updated(rows, best_of([best[rows], latest], len(rows)))
        going = np.flatnonzero(idle[rows] < schedule.idle_turns)
        if not len(going):
            break
        rows, latest = rows[going], latest[going]
    return replace(best, converged=idle >= schedule.idle_turns)


def _starts(network: Network, hardware: Hardware, schedule: Schedule) -> list[Outcome]:
    """Plans for a few settings that are good for different reasons."""
    scattered = scattered_phases(len(network), network.elements)
    # The transceivers of a relay with no leak want all of it gone, in the whole band.
    quiet = muffled(network.at(scattered), 0.1)
    unleaked, _ = one_round(quiet, plan_for(quiet, equal_powers(quiet)), schedule.held)
    cost = _cost(network, replace(unleaked, theta=scattered))
    if hardware.states is None:
        settings = [fit(cost, hardware).theta]
    else:
        phase = read_hardware("phase")
        turned = _start(network, fit(cost, phase).theta, phase, schedule).plan
        seeds = range(schedule.scattered_roundings)
        tries = [turned.theta, *(scattered_phases(*cost.shape, seed) for seed in seeds)]
        settings = [search_states(_cost(network, turned), hardware.states, tries)]
    settings += _mid_band(network, hardware)
    if hardware.absorbs:
        settings.append(np.zeros_like(scattered))
    return [_start(network, theta, hardware, schedule) for theta in settings]


def _mid_band(network: Network, hardware: Hardware) -> list[Complexes]:
    """The ideal radio's settings for the middle subcarrier: against the leak, or for a lone hop."""
    path = network.hops[0][-1]
    if path.detour is None:
        return []
    middle = path.channel.shape[1] // 2
    links = (path.detour.outward, path.detour.inward, path.channel)
    outward, inward, direct = (link[:, middle] for link in links)
    if len(network.hops) == 1:
        hop = Channels(direct, [[0]], irs_relay=outward, source_irs=inward)
        return [optimise_phases(hop, "source", snr=1, hardware=hardware).theta]
    isolating = fit(LeakQuadratic.of(direct, outward.mT, inward), hardware).theta
    if network.front_end.subtracts_leak:
        return [isolating]
    # A relay that steers nulls may do better with a setting that clears only a few streams.
    first, second = (hop[0].channel[:, middle] for hop in network.hops)
    channels = Channels(first, second, inward, outward, self_interference=direct)
    steering = full_duplex(channels, LinkBudget(1, 1, network.rsi_bound), hardware=hardware)
    return [isolating, np.array(steering.irs_setting)]


def _start(network: Network, theta: Complexes, hardware: Hardware, schedule: Schedule) -> Outcome:
    first = first_plan(network.at(theta), schedule)
    first = replace(first, plan=replace(first.plan, theta=theta))
    # A short search leaves the hops out of balance, which can cost more than it has gained.
    return best_of([first, _follow(network, first.plan, hardware, schedule)], len(network))


def _follow(network: Network, plan: Plan, hardware: Hardware, schedule: Schedule) -> Outcome:
    """Let the transceivers adapt to the plan's setting, and its phases to them if they are free."""
    if hardware.states is None:
        return improve(network, plan, [schedule.turning])
    return improve(network.at(plan.theta), plan, [schedule.held])


def _cost(network: Network, plan: Plan) -> DenseQuadratic:
    """What each setting would cost the plan, up to a constant."""
    matrix, slope = local_model(network, plan)
    return DenseQuadratic.of(matrix, -(matrix @ plan.theta[..., None])[..., 0] - slope)
