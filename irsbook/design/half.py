"""The half-duplex design."""

from typing import get_args

import numpy as np

from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals
from irsbook.allocation.water_filling import WaterFilling, unit_power_rate, water_fill
from irsbook.design.hops import Hop, reduce_hop, unflatten
from irsbook.design.results import HalfDuplexDesign
from irsbook.model.antennas import LINKS
from irsbook.model.budget import LinkBudget
from irsbook.model.channels import Channels, refuse_unmodelled
from irsbook.model.options import HalfDuplexRole, PowerRule
from irsbook.surface.hardware import HardwareLike, read_uniform_hardware

POWERS = get_args(PowerRule)
_BISECTIONS = 44


def half_duplex(
    channels: Channels,
    budget: LinkBudget,
    irs: HalfDuplexRole | None = None,
    power: PowerRule = "peak",
    *,
    hardware: HardwareLike = "ideal",
) -> HalfDuplexDesign:
    """Design a relay that listens and talks in turn, and so hears no self-interference.

    Each hop water-fills its channel, and the time is shared so that both carry the same.

    Parameters
    ----------
    channels, budget
        As for :func:`full_duplex`; the leak and the RSI bound play no part.
    irs
        ``"both"``: the IRS helps each hop in its slot. ``"off"``: there is no IRS. With ``None``
        it helps if all four of its links are there.
    power
        ``"peak"`` is the paper's half duplex: the budgets hold while a node transmits, and the
        rate is :math:`R_{sr} R_{rd} / (R_{sr} + R_{rd})`. With ``"average"`` they hold over both
        slots, so each node may spend the same energy as in full duplex: one that transmits for
        a share :math:`\\alpha` of the time does so with :math:`P / \\alpha`. What estimation errors
        add to the noise grows with that power. The IRS keeps the phase shifts found for
        :math:`P`; the time share and the powers are the best for them.
    hardware
        What the elements can do, as in :func:`full_duplex`.

    Examples
    --------
    >>> design = half_duplex(Channels([[1]], [[1]]), LinkBudget(63, 7, 0))
    >>> print(f"{design.rate:.3f} bit, time share {design.time_share:.3f}")
    2.000 bit, time share 0.333
    >>> design = half_duplex(Channels([[1]], [[1]]), LinkBudget(7.5, 7.5, 0), power="average")
    >>> print(f"{design.rate:.3f} bit with power {design.source_powers.sum():.0f} in the slot")
    2.000 bit with power 15 in the slot
    """
    refuse_unmodelled(channels)
    checks.instance("budget", budget, LinkBudget)
    power, hardware = checks.choice("power", power, POWERS), read_uniform_hardware(hardware)
    missing = [link for link in LINKS if link not in channels.links]
    if irs is None:
        irs = "both" if not missing and channels.antennas.irs else "off"
    irs = checks.choice("irs", irs, get_args(HalfDuplexRole))
    helped = irs == "both"
    if helped and missing:
        raise ValueError(f"irs='both' needs the channels {' and '.join(missing)}")
    first, second = (
        reduce_hop(channels, budget, hop, helped, hardware) for hop in ("source", "destination")
    )
    if power == "peak":
        source, relay = water_fill(first.gains, 1), water_fill(second.gains, 1)
        total = source.rate + relay.rate
        share = np.divide(relay.rate, total, out=np.full(len(total), 0.5), where=total > 0)
        rate = share * source.rate
        source_powers, relay_powers = source.powers * first.power, relay.powers * second.power
    else:
        share = _balance(first, second, budget)
        first, source = _fill_slot(first, budget.relay_noise, share)
        second, relay = _fill_slot(second, budget.destination_noise, 1 - share)
        rate = np.minimum(share * source.rate, (1 - share) * relay.rate)
        source_powers = source.powers * (first.power / share)[:, None]
        relay_powers = relay.powers * (second.power / (1 - share))[:, None]
    batch = channels.batch_shape
    return HalfDuplexDesign(
        rate=unflatten(rate, batch),
        source_relay_rate=unflatten(source.rate, batch),
        relay_destination_rate=unflatten(relay.rate, batch),
        source_powers=unflatten(source_powers, batch),
        relay_powers=unflatten(relay_powers, batch),
        time_share=unflatten(share, batch),
        power=power,
        budget=budget,
        irs=irs,
        source_irs_setting=first.theta,
        destination_irs_setting=second.theta,
        _hardware=hardware,
        _hops=(first, second),
    )


def _balance(first: Hop, second: Hop, budget: LinkBudget) -> Reals:
    """The time share at which two hops of fixed energy carry the same.

    A hop's capacity C is concave in its power, so alpha C(P / alpha) rises with alpha.
    """
    low, high = np.zeros(len(first.gains)), np.ones(len(first.gains))
    for _ in range(_BISECTIONS):
        share = (low + high) / 2
        received = share * _capacity(first, budget.relay_noise, share)
        forwarded = (1 - share) * _capacity(second, budget.destination_noise, 1 - share)
        low = np.where(received < forwarded, share, low)
        high = np.where(received < forwarded, high, share)
    # Lengthening the shorter slot costs the longer one next to nothing; the reverse is not so.
    return np.where(np.minimum(received, forwarded) > 0, np.where(low < 0.5, high, low), 0.5)


def _slot_gains(hop: Hop, thermal: float, share: Reals) -> Reals:
    """The gains of a hop that spends its energy within a share of the time."""
    boost = hop.noise / (share * thermal + (hop.noise - thermal))
    return hop.gains * boost[:, None]


def _capacity(hop: Hop, thermal: float, share: Reals) -> Reals:
    """The rate within the slot, with the IRS on or off, whichever is higher."""
    ways = [hop] if hop.unaided is None else [hop, hop.unaided]
    return np.max([unit_power_rate(_slot_gains(way, thermal, share)) for way in ways], axis=0)


def _fill_slot(hop: Hop, thermal: float, share: Reals) -> tuple[Hop, WaterFilling]:
    """The hop that reaches :func:`_capacity`, and its powers."""
    if hop.unaided is not None:
        aided = unit_power_rate(_slot_gains(hop, thermal, share))
        hop = hop.merged(hop.unaided, aided >= _capacity(hop, thermal, share))
    return hop, water_fill(_slot_gains(hop, thermal, share), 1)
