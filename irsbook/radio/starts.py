"""Where the search for the transceivers begins.

A quiet leak needs one start. A loud one makes many local optima: the relay can turn down, or it can
send few streams, or from few antennas, and give up as many directions of its receiver.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, islice

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.design import full_duplex
from irsbook.model import Channels, LinkBudget
from irsbook.radio.network import Network, Path
from irsbook.radio.plan import Outcome, best_of, plan_for
from irsbook.radio.receivers import first_guess
from irsbook.radio.schedule import Schedule
from irsbook.radio.transceivers import improve, one_round

# Levels of a path's disturbance, over the noise. Above the first, it is loud.
_LOUD = 20.0


def first_plan(network: Network, schedule: Schedule) -> Outcome:
    """The most promising start for each link, after a few steps of search."""
    levels = [_level(network, path) for hop in network.hops for path in hop[1:]]
    loud = np.flatnonzero(np.max([np.zeros(len(network)), *levels], axis=0) > _LOUD)
    if len(loud) == len(network):
        return _best_start(network, schedule)
    plan = improve(network, plan_for(network, _balanced(network, equal_powers(network))), [])
    return plan.updated(loud, _best_start(network[loud], schedule)) if len(loud) else plan


def rough_rate(network: Network) -> Reals:
    """A quick estimate, in nats: equal powers, a relay that is turned down, and errors as noise."""
    precoders = _balanced(network, equal_powers(network), steps=11)
    return np.min(
        [first_guess(hop, precoders, network.front_end)[1] for hop in network.hops], axis=0
    )


def equal_powers(network: Network) -> list[Complexes]:
    """Precoders that share the budget equally among their hops' singular vectors."""
    return [_beams(hop[0].channel, min(hop[0].channel.shape[-2:])) for hop in network.hops]


def muffled(network: Network, level: Reals | float) -> Network:
    """The network with each unwanted path turned down until it disturbs by at most ``level``."""

    def quieter(path: Path) -> Path:
        gain = level / np.maximum(_level(network, path), level)
        return replace(path, channel=path.channel * np.sqrt(gain)[:, None, None, None])

    return replace(network, hops=[[hop[0], *map(quieter, hop[1:])] for hop in network.hops])


def bisect(
    too_high: Callable[[Reals], NDArray[np.bool_]], low: Reals, high: Reals, steps: int
) -> Reals:
    """For each link, the point between ``low`` and ``high`` at which ``too_high`` turns true."""
    for _ in range(steps):
        middle = (low + high) / 2
        above = too_high(middle)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def _best_start(network: Network, schedule: Schedule) -> Outcome:
    """The best of a few starts against a loud leak.

    Most depend on the relay's budget, and a generous one would put them far from the optimum. So
    they are found under a cap, which the rounds that follow do not have.
    """
    gain = power_cap(network, schedule)
    capped = _faded_in(network.with_relay_at(gain), schedule)
    source, relay = capped.plan.precoders
    precoders = [source, relay * np.sqrt(np.resize(gain, len(relay)))[:, None, None, None]]
    outcomes = [replace(capped, plan=replace(capped.plan, precoders=precoders))]
    if not network.front_end.subtracts_leak:
        steering = plan_for(network, _null_steering(network))
        outcomes += [improve(network, steering, rounds) for rounds in ([], [schedule.held])]
    return best_of(outcomes, len(network))


def power_cap(network: Network, schedule: Schedule) -> Reals:
    """The share of the relay's budget that a start may use.

    It needs about the power at which its hop carries what a leak-free first hop does, with all
    the help that a surface not yet set could give that hop.
    """
    if len(network.hops) == 1:
        return np.ones(len(network))
    first, second = (np.linalg.svdvals(hop[0].channel) for hop in network.hops)
    if (way := network.hops[0][0].detour) and (panel := network.panel):
        outward, inward = panel.outward[..., way.rows, :], panel.inward[..., way.columns]
        first[..., 0] += np.vecdot(norm(outward, axis=-2), norm(inward, axis=-1))

    def rate(gains: Reals) -> Reals:
        return np.log1p(gains / gains.shape[-1]).sum(axis=(1, 2))

    def enough(log_gain: Reals) -> NDArray[np.bool_]:
        return rate(second**2 * np.exp(log_gain)[:, None, None]) > rate(first**2)

    full = np.zeros(len(network))
    return np.minimum(schedule.power_cap * np.exp(bisect(enough, full - 50, full + 10, 48)), 1)


def _faded_in(network: Network, schedule: Schedule) -> Outcome:
    """Search a little from all streams, from fewer streams and from fewer antennas, as a batch."""
    count, second_hop = len(network), network.hops[1][0].channel
    source, relay = equal_powers(network)
    # Each direction in which the relay sends costs its receiver one, so the hops meet at half.
    half = max(network.hops[0][0].channel.shape[-2] // 2, 1)
    streams = min(half, relay.shape[-1])
    starts = [
        _balanced(muffled(network, schedule.fade_in_levels[0]), [source, relay])[1],
        _beams(second_hop, streams),
    ]
    choices = _antenna_choices(network, source, min(half, second_hop.shape[-1]), streams)
    starts += [choices[k] for k in sorted({k % len(choices) for k in schedule.antenna_choices})]
    repeated = np.tile(np.arange(count), len(starts))
    stacked, precoders = network[repeated], [source[repeated], np.concatenate(starts)]
    for level in schedule.fade_in_levels:
        # Against a quiet leak, fewer streams would only grow back into all. And an antenna that is
        # off would come on, to be turned off again only slowly.
        levels = [level, max(level, 300), *[1e30] * (len(starts) - 2)]
        soft = muffled(stacked, np.repeat(levels, count))
        precoders = one_round(soft, plan_for(soft, precoders), schedule.fade_in)[0].precoders
    return improve(stacked, plan_for(stacked, precoders), [schedule.held])


def _antenna_choices(network: Network, source: Complexes, antennas: int, streams: int) -> Complexes:
    """The relay's precoders for ways to send from so few ``antennas``, the most promising first.

    Only the few ways that use its strongest antennas are tried.
    """
    count, second_hop = len(network), network.hops[1][0].channel
    strength = (np.abs(second_hop) ** 2).sum(axis=(1, 2))
    rank = np.argsort(np.argsort(-strength, kind="stable"))[:, None, None, :]
    ways = islice(combinations(range(rank.shape[-1]), antennas), 6)
    relays = np.array([_beams(second_hop * np.isin(rank, ranks), streams) for ranks in ways])
    repeated = np.tile(np.arange(count), len(relays))
    precoders = [source[repeated], np.concatenate(relays)]
    rates = [first_guess(hop, precoders, network.front_end)[1] for hop in network[repeated].hops]
    order = np.argsort(-np.sum(rates, axis=0).round(9).reshape(-1, count), axis=0, kind="stable")
    return relays[order, np.arange(count)]


def _null_steering(network: Network) -> list[Complexes]:
    """The ideal radio's precoders, which steer nulls at the leak on each subcarrier."""
    (first, leak), second = network.hops[0], network.hops[1][0]
    channels = Channels(first.channel, second.channel, self_interference=leak.channel)
    design = full_duplex(channels, LinkBudget(1, 1, network.rsi_bound))
    return [design.source_precoder, design.relay_precoder]


def _balanced(network: Network, precoders: list[Complexes], steps: int = 6) -> list[Complexes]:
    """The precoders, with the relay turned down until both hops carry about the same."""
    if len(precoders) == 1:
        return precoders

    def turned_down(log_amplitude: Reals) -> list[Complexes]:
        return [precoders[0], precoders[1] * np.exp(log_amplitude)[:, None, None, None]]

    def too_loud(log_amplitude: Reals) -> NDArray[np.bool_]:
        trial = turned_down(log_amplitude)
        first, second = (first_guess(hop, trial, network.front_end)[1] for hop in network.hops)
        return first < second

    full = np.zeros(len(network))
    return turned_down(bisect(too_loud, full - 28, full, steps))


def _beams(channel: Complexes, count: int) -> Complexes:
    """Equal power on the ``count`` strongest streams. No search revives one that has none."""
    directions = adjoint(np.linalg.svd(channel, full_matrices=False)[2])
    return directions * (np.arange(directions.shape[-1]) < count) / count**0.5


def _level(network: Network, path: Path) -> Reals:
    """How much an unwanted path disturbs an antenna at full power, over the noise."""
    front_end = network.front_end
    share = path.interferes + front_end.transmitter_noise + front_end.receiver_distortion
    return share * (np.abs(path.channel) ** 2).reshape(len(network), -1).mean(axis=1)
