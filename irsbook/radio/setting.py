"""One setting of the surface for the whole band, found in turns with the transceivers.

A turn fits the setting to a model of the guarantee, and then lets the transceivers follow. Where
the hardware allows any phase, the phases move along with them.
"""

from dataclasses import replace

import numpy as np

from irsbook._runtime.arrays import Complexes
from irsbook.design import full_duplex
from irsbook.model import Channels, LinkBudget
from irsbook.radio import exact_fit
from irsbook.radio.curvature import Cost
from irsbook.radio.network import Network
from irsbook.radio.plan import Outcome, Plan, best_of, first_best, plan_for
from irsbook.radio.schedule import Schedule
from irsbook.radio.starts import equal_powers, first_plan, muffled, power_cap, rough_rate
from irsbook.radio.transceivers import improve, one_round
from irsbook.surface.fitting import fit, scattered_phases
from irsbook.surface.hardware import Hardware, as_table, read_hardware
from irsbook.surface.phases import optimise_phases
from irsbook.surface.quadratics import LeakQuadratic
from irsbook.surface.states import search_states

_PHASE = read_hardware("phase")


def find_setting(
    network: Network, hardware: Hardware, schedule: Schedule, start: Complexes | None = None
) -> Outcome:
    """The best plan that so many turns meet. It has converged if it left them before their end.

    The turns begin at ``start``, or else at the best of the usual starts.
    """
    count = len(network)
    settings = _usual_starts(network, hardware, schedule) if start is None else [start]
    best = latest = _best_start(network, settings, hardware, schedule)
    rows, idle = np.arange(count), np.zeros(count, int)
    for _ in range(schedule.turns):
        some, plan = network[rows], latest.plan
        theta = _refit(Cost.of(some, plan), hardware, plan.theta, schedule)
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


def unleaked_cost(network: Network, schedule: Schedule) -> Cost:
    """The cost for the transceivers of a relay with no leak, which want all of it gone."""
    scattered = scattered_phases(len(network), network.elements, schedule.seed)[:, None]
    quiet = muffled(network.at(scattered), 0.1)
    unleaked, _ = one_round(quiet, plan_for(quiet, equal_powers(quiet)), schedule.held)
    return Cost.of(network, replace(unleaked, theta=scattered))


def _usual_starts(whole: Network, hardware: Hardware, schedule: Schedule) -> list[Complexes]:
    """A few settings that are good for different reasons. A generous budget changes none."""
    network = whole.with_relay_at(power_cap(whole, schedule))
    cost = unleaked_cost(network, schedule)
    if hardware.states is None:
        settings = [_first_fit(cost, hardware, schedule)]
    else:
        settings = _first_states(network, cost, hardware.states, schedule)
    if schedule.seed:  # The other starts would be those of the first attempt again.
        return settings
    if _is_quadratic(cost, hardware.states):
        settings += [theta[:, None] for theta in _mid_band(whole, hardware)]
    if hardware.absorbs:
        settings.append(np.zeros_like(settings[0]))
    return settings


def _mid_band(network: Network, hardware: Hardware) -> list[Complexes]:
    """The ideal radio's settings for the middle subcarrier: against the leak, or for a lone hop."""
    path, panel = network.hops[0][-1], network.panel
    if path.detour is None or panel is None:
        return []
    middle = path.channel.shape[1] // 2
    outward = panel.outward[:, middle, path.detour.rows]
    inward = panel.inward[:, middle, :, path.detour.columns]
    direct = path.channel[:, middle]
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


def _best_start(
    network: Network, settings: list[Complexes], hardware: Hardware, schedule: Schedule
) -> Outcome:
    """Find transceivers for each of the settings, all in one batch, and keep each link's best."""
    count, theta = len(network), np.concatenate(settings)
    stacked = network[np.tile(np.arange(count), len(settings))]
    first = first_plan(stacked.at(theta), schedule)
    first = replace(first, plan=replace(first.plan, theta=theta))
    # A short search leaves the hops out of balance, which can cost more than it has gained.
    return best_of([first, _follow(stacked, first.plan, hardware, schedule)], count)


def _follow(network: Network, plan: Plan, hardware: Hardware, schedule: Schedule) -> Outcome:
    """Let the transceivers adapt to the plan's setting, and its phases to them if they are free."""
    if hardware.states is None:
        return improve(network, plan, [schedule.turning])
    return improve(network.at(plan.theta), plan, [schedule.held])


def _is_quadratic(cost: Cost, states: Complexes | None) -> bool:
    """Whether the cost is a quadratic in one number for each element."""
    return cost.panel.coupling is None and (states is None or states.ndim == 1)


def _first_fit(cost: Cost, hardware: Hardware, schedule: Schedule) -> Complexes:
    """A setting of free elements that costs little. Coupled ones start as if they were not."""
    theta = fit(cost.quadratic(), hardware).theta[:, None]
    if cost.panel.coupling is None:
        return theta
    return exact_fit.fit_free(cost, hardware, theta, schedule.first_coupled_steps)


def _first_states(
    network: Network, cost: Cost, states: Complexes, schedule: Schedule
) -> list[Complexes]:
    """States that cost little for the transceivers that free phases would get, with no coupling."""
    simple = replace(network, panel=cost.panel.uncoupled())
    turned = _best_start(simple, [_first_fit(cost.uncoupled(), _PHASE, schedule)], _PHASE, schedule)
    cost = replace(Cost.of(simple, turned.plan), panel=cost.panel)
    table, phases = as_table(states), turned.plan.theta[:, 0]
    antennas = max(size for hop in network.hops for size in hop[0].channel.shape[-2:])
    length, listed = schedule.shortlist // antennas**2, []
    if network.elements <= schedule.few_elements and length >= schedule.shortest_list:
        listed = [_best_of_shortlist(network, cost, table, length)]
    if schedule.seed:
        phases = scattered_phases(len(network), network.elements, schedule.seed)
    if _is_quadratic(cost, states):
        cheapest = search_states(cost.quadratic(), states, [phases], width=schedule.beam)[:, None]
    else:
        cheapest = exact_fit.fit_states(cost, table, phases, schedule)
    return [cheapest, *listed]


def _best_of_shortlist(network: Network, cost: Cost, table: Complexes, length: int) -> Complexes:
    """Few elements leave much of the leak, and the cost then ranks their settings only roughly."""
    count, settings = len(network), exact_fit.shortlist(cost, table, length)
    stacked = network[np.tile(np.arange(count), len(settings))]
    rates = rough_rate(stacked.at(np.concatenate(settings))).reshape(-1, count)
    return settings[first_best(rates), np.arange(count)]


def _refit(cost: Cost, hardware: Hardware, theta: Complexes, schedule: Schedule) -> Complexes:
    """A setting that costs no more than ``theta``."""
    if _is_quadratic(cost, hardware.states):
        return fit(cost.quadratic(), hardware, theta[:, 0]).theta[:, None]
    if hardware.states is not None:
        return exact_fit.refit_states(cost, as_table(hardware.states), theta, schedule.walk)
    return exact_fit.fit_free(cost, hardware, theta, schedule.coupled_steps)
