"""Full and half duplex, designed for the real radio."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.model import Channels, LinkBudget
from irsbook.model.channels import CASCADES
from irsbook.radio.batch import Arrays, Batch
from irsbook.radio.exact_fit import row_numbers
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.given_setting import fitting_hardware, read_setting
from irsbook.radio.network import Network
from irsbook.radio.plan import Outcome, Plan, plan_for
from irsbook.radio.receivers import combiner_and_weights, first_guess
from irsbook.radio.results import FullDuplexDesign, HalfDuplexDesign
from irsbook.radio.schedule import Schedule
from irsbook.radio.scoring import NATS_PER_BIT, unit_precoder
from irsbook.radio.setting import find_setting
from irsbook.radio.starts import bisect, first_plan
from irsbook.radio.transceivers import improve, tune_receiver
from irsbook.surface.hardware import Hardware, HardwareLike, read_hardware

# Each hop's transmitter, receiver and link.
_NAMES = (("source", "relay", "source_relay"), ("relay", "destination", "relay_destination"))
_SLOT_SETTINGS = ("source_irs_setting", "destination_irs_setting")


def full_duplex(
    channels: Channels,
    budget: LinkBudget,
    front_end: FrontEnd,
    irs: str | None = None,
    *,
    hardware: HardwareLike = "ideal",
    wideband: bool = False,
    effort: int = 1,
    start: ArrayLike | None = None,
) -> FullDuplexDesign:
    """Design the transmitters, the receivers and the surface of a full-duplex relay together.

    ``rate`` is the :func:`score` of what is returned. It holds for every unknown part of the leak
    within ``budget.rsi_bound`` and every error within ``budget.errors``, on each subcarrier, even
    if they drift or are aimed at the wanted signal. The design is a **local optimum** of that
    guarantee, the best of a few starts, and ``stop_reason`` says why its search ended. With a large
    surface, another processor's rounding can lead to another optimum, a few tenths of a bit away.

    Parameters
    ----------
    channels, budget
        The estimated channels with any measured leak, and the powers, noise and bounds. In a band,
        a power limits the mean over the subcarriers, and the noise is that of the whole band.
    front_end
        The transmitters' noise and the receivers' distortion.
    irs
        ``"off"`` leaves the surface out. Otherwise one setting acts on every path whose links are
        given: both hops, the leak, and the source's signal into the destination, which disturbs it.
    hardware
        What an element can do; see :func:`irsbook.surface.read_hardware`. If it can absorb, the
        rate is never below that of ``irs="off"``.
    wideband
        Whether the last batch axis holds subcarriers. They then share one power budget, one code
        and one setting, and the rate is their mean. Other batch axes are independent links.
    effort
        Multiplies the most steps that the search may take.

    Examples
    --------
    >>> channels = Channels([[10]], [[10]], self_interference=[[100]])
    >>> design = full_duplex(channels, LinkBudget(1, 1, 0), FrontEnd("-30dB"))
    >>> print(f"{design.rate:.2f} bit, with {design.relay_covariance.real.item():.0%} of the power")
    4.77 bit, with 27% of the power
    """
    batch = Batch(channels, budget, front_end, wideband)
    starts = {"irs_setting": start}
    return FullDuplexDesign(**_design(_full_duplex, batch, irs, hardware, effort, starts))


def half_duplex(
    channels: Channels,
    budget: LinkBudget,
    front_end: FrontEnd,
    irs: str | None = None,
    power: str = "average",
    *,
    hardware: HardwareLike = "ideal",
    wideband: bool = False,
    effort: int = 1,
    start: ArrayLike | tuple[ArrayLike | None, ArrayLike | None] | None = None,
) -> HalfDuplexDesign:
    """Design a relay that listens and talks in turn, on the same radio and by the same guarantee.

    The leak plays no part, and the surface has a setting for each slot. The relay keeps its
    antennas split between sending and receiving; to use all in both slots, give those channels.

    Parameters
    ----------
    channels, budget, front_end, irs, hardware, wideband, effort
        As for :func:`full_duplex`.
    power
        With ``"average"`` each node may spend the energy of full duplex, so one that sends for a
        share :math:`\\alpha` of the time does so with :math:`P / \\alpha`. With ``"peak"`` it keeps
        to :math:`P`, as in the paper.

    Examples
    --------
    >>> design = half_duplex(Channels([[1]], [[1]]), LinkBudget(7.5, 7.5, 0), FrontEnd())
    >>> print(f"{design.rate:.3f} bit, time share {design.time_share:.2f}")
    2.000 bit, time share 0.50
    """
    batch = Batch(channels, budget, front_end, wideband)
    power_rule = checks.choice("power", power, ("average", "peak"))
    ways = CASCADES["source"], CASCADES["destination"]
    if irs is None and not any({*way} <= {*channels.links} for way in ways):
        irs = "off"  # The surface only reaches the leak.
    solve = partial(_half_duplex, equal_energy=power_rule == "average")
    is_pair = isinstance(start, tuple) and len(start) == 2 and not any(map(np.isscalar, start))
    starts = dict(zip(_SLOT_SETTINGS, start if is_pair else (start, start), strict=True))
    fields = _design(solve, batch, irs, hardware, effort, starts)
    return HalfDuplexDesign(**fields, power=power_rule)


def _design(
    solve: Callable[[Network, LinkBudget, Hardware, Schedule, Arrays], Arrays],
    batch: Batch,
    irs: str | None,
    hardware: HardwareLike,
    effort: int,
    starts: dict[str, ArrayLike | None],
) -> dict[str, Any]:
    """The fields of a design: check the options, and solve each chunk of the batch."""
    if irs is not None and str(irs).lower() != "off":
        raise ValueError(
            f"irs must be None or 'off', not {irs!r}: on a real radio the surface has no role, and"
            " acts on every path whose links are given"
        )
    element = fitting_hardware(hardware, batch)
    searched = _as_list(element)
    attempts = Schedule.attempts(checks.count("effort", effort, 1, 1000))
    given = {
        name: read_setting("start", start, element, batch)
        for name, start in starts.items()
        if start is not None
    }
    if given and irs is not None:
        raise ValueError("start is a setting of the surface, but irs='off' leaves the surface out")

    def work(network: Network, part: slice) -> Arrays:
        def best(network: Network, schedules: list[Schedule], start: Arrays) -> Arrays:
            found = (solve(network, batch.budget, searched, each, start) for each in schedules)
            return reduce(_better, found)

        found = best(network, attempts, {})
        if given:
            start = {name: batch.rows(theta, part) for name, theta in given.items()}
            found = _better(found, best(network, attempts[:2], start))
        if element.absorbs and network.panel:
            off = dict.fromkeys(starts, np.zeros(len(network)))
            found = _better(found, off | best(network.at(None), attempts, {}))
        for name in starts.keys() & found.keys():
            theta = found[name]
            found[name] = theta[:, theta.shape[1] // 2]
            if element.states is not None and element.name == "table":
                found[f"numbers of {name}"] = row_numbers(element.states, theta)
        found["stop_reason"] = np.where(found.pop("converged"), "converged", "step limit")
        return found

    fields = batch.run(work, surface=irs is None, fitting=True)
    numbers = {name: fields.pop(key) for name in starts if (key := f"numbers of {name}") in fields}
    fields |= {"budget": batch.budget, "front_end": batch.front_end, "wideband": batch.wideband}
    return fields | {"_hardware": element, "_numbers": numbers or None}


def _better(found: Arrays, other: Arrays) -> Arrays:
    """For each link, the design with the higher rate; of equals, the first."""
    better = other["rate"] > found["rate"] + 1e-9
    return {name: np.where(better, other[name].T, values.T).T for name, values in found.items()}


def _as_list(hardware: Hardware) -> Hardware:
    """A table whose rows are all the same is a list, for which the search is quicker."""
    table = hardware.states
    if table is not None and table.ndim == 3 and (table == table[0, 0]).all():
        return read_hardware(table[0, 0])
    return hardware


def _full_duplex(
    network: Network, budget: LinkBudget, hardware: Hardware, schedule: Schedule, start: Arrays
) -> Arrays:
    settled, outcome = _search(network, hardware, schedule, start.get("irs_setting"))
    plan = outcome.plan
    found = _in_users_units(settled, plan, [budget.source_power, budget.relay_power], budget)
    found["rate"] = np.minimum(found["source_relay_rate"], found["relay_destination_rate"])
    found["converged"] = outcome.converged
    return found | ({"irs_setting": plan.theta} if network.elements else {})


def _half_duplex(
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
        for hop, name in enumerate(_SLOT_SETTINGS)
    ]
    slots, outcomes = [slot for slot, _ in searched], [outcome for _, outcome in searched]
    converged = outcomes[0].converged & outcomes[1].converged
    settings = zip(_SLOT_SETTINGS, (outcome.plan.theta for outcome in outcomes), strict=True)
    found = {name: theta for name, theta in settings if theta.size}
    for rounds in (schedule.finish, schedule.finish[2:], ()) if equal_energy else ():
        share = _balanced_share(slots, outcomes, boosts)
        before, boosts = boosts, 1 / np.array([share, 1 - share])
        for hop in (0, 1):
            slots[hop] = slots[hop].slot(0, boosts[hop] / before[hop])
            plan = plan_for(slots[hop], outcomes[hop].plan.precoders)
            outcomes[hop] = improve(slots[hop], plan, rounds)
    for hop, power in enumerate((budget.source_power, budget.relay_power)):
        in_slot = power * boosts[hop][:, None, None, None]
        found |= _in_users_units(slots[hop], outcomes[hop].plan, [in_slot], budget, first_hop=hop)
    first, second = found["source_relay_rate"], found["relay_destination_rate"]
    if not equal_energy:
        share = np.divide(second, first + second, np.full(count, 0.5), where=first * second > 0)
    rate = np.minimum(share * first, (1 - share) * second)
    return found | {"rate": rate, "time_share": share, "converged": converged}


def _balanced_share(slots: list[Network], plans: list[Outcome], boosts: Reals) -> Reals:
    """The time share at which both slots, with fixed energy and precoders, would carry the same.

    How a guarantee changes with the power is judged from the rate with errors taken for noise.
    """

    def estimate(hop: int, boost: Reals) -> Reals:
        slot = slots[hop].slot(0, boost / boosts[hop])
        return first_guess(slot.hops[0], plans[hop].plan.precoders, slot.front_end)[1] + 1e-300

    trust = [np.maximum(plans[hop].rate, 0) / estimate(hop, boosts[hop]) for hop in (0, 1)]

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
