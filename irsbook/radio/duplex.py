"""Full and half duplex, designed for the real radio."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook.model import Channels, LinkBudget
from irsbook.model.channels import CASCADES
from irsbook.model.options import PowerRule
from irsbook.radio.attempt import SLOT_SETTINGS, full_duplex_attempt, half_duplex_attempt
from irsbook.radio.batch import Arrays, Batch
from irsbook.radio.exact_fit import row_numbers
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.given_setting import fitting_hardware, read_setting
from irsbook.radio.network import Network
from irsbook.radio.results import FullDuplexDesign, HalfDuplexDesign
from irsbook.radio.schedule import Schedule
from irsbook.surface.hardware import Hardware, HardwareLike, read_hardware


def full_duplex(
    channels: Channels,
    budget: LinkBudget,
    front_end: FrontEnd,
    irs: Literal["off"] | None = None,
    *,
    hardware: HardwareLike = "ideal",
    wideband: bool = False,
    effort: int = 1,
    start: ArrayLike | None = None,
) -> FullDuplexDesign:
    """Design the transmitters, the receivers and the surface of a full-duplex relay together.

    ``rate`` is the :func:`score` of what is returned. It holds for every unknown part of the leak
    within ``budget.rsi_bound`` and every error within ``budget.errors``, on each subcarrier. They
    may drift, or be aimed at the wanted signal, provided that they do not depend on the symbols
    sent. The design is a **local optimum** of that guarantee, and ``stop_reason`` says why its
    search ended. With a surface, another processor's rounding can lead to another optimum, some
    tenths of a bit away.

    A surface with ``irs_coupling``, or with a table for ``hardware``, is taken for *calibrated*:
    these are its true coupling and states. For one that is only *remeasured*, design for the
    nominal surface, and then again on ``channels.at(true_reflections)``. What is *drifting* after
    that measurement belongs in ``rsi_bound``.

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
        So does ``source_destination``, with or without a surface.
    hardware
        What an element can do; see :func:`irsbook.surface.read_hardware`. If it can absorb, the
        rate is never below that of ``irs="off"``.
    wideband
        Whether the last batch axis holds subcarriers. They then share one power budget, one code
        and one setting, and the rate is their mean. Other batch axes are independent links.
    effort
        How many attempts to make. Each after the first has other starts and searches longer, and
        takes up to about twice as long. The best is kept, so more effort never gives a lower rate.
    start
        A setting to search from, beside the usual starts: the ``irs_setting`` of an earlier design,
        or your own. It is ``(..., irs)`` with no axis for the band, and the hardware must allow it.
        A table's states are named by what they reflect at the middle subcarrier.

    Examples
    --------
    >>> channels = Channels([[10]], [[10]], self_interference=[[100]])
    >>> design = full_duplex(channels, LinkBudget(1, 1, 0), FrontEnd("-30dB"))
    >>> print(f"{design.rate:.2f} bit, with {design.relay_covariance.real.item():.0%} of the power")
    4.77 bit, with 27% of the power
    """
    batch = Batch(channels, budget, front_end, wideband)
    starts = {"irs_setting": start}
    return FullDuplexDesign(**_design(full_duplex_attempt, batch, irs, hardware, effort, starts))


def half_duplex(
    channels: Channels,
    budget: LinkBudget,
    front_end: FrontEnd,
    irs: Literal["off"] | None = None,
    power: PowerRule = "average",
    *,
    hardware: HardwareLike = "ideal",
    wideband: bool = False,
    effort: int = 1,
    start: ArrayLike | tuple[ArrayLike | None, ArrayLike | None] | None = None,
) -> HalfDuplexDesign:
    """Design a relay that listens and talks in turn, on the same radio and by the same guarantee.

    The leak plays no part, and the surface has a setting for each slot. The relay keeps its
    antennas split between sending and receiving; to use all in both slots, give those channels.
    The destination does not listen while the source sends, so ``source_destination`` is neither a
    disturbance nor a help. A relay that used it could carry more.

    Parameters
    ----------
    channels, budget, front_end, irs, hardware, wideband, effort
        As for :func:`full_duplex`.
    power
        With ``"average"`` each node may spend the energy of full duplex, so one that sends for a
        share :math:`\\alpha` of the time does so with :math:`P / \\alpha`. With ``"peak"`` it keeps
        to :math:`P`, as in the paper.
    start
        A setting to search from in both slots, or a tuple with one for the source's slot and one
        for the relay's. Either may be ``None``.

    Examples
    --------
    >>> design = half_duplex(Channels([[1]], [[1]]), LinkBudget(7.5, 7.5, 0), FrontEnd())
    >>> print(f"{design.rate:.3f} bit, time share {design.time_share:.2f}")
    2.000 bit, time share 0.50
    """
    batch = Batch(channels, budget, front_end, wideband)
    power_rule = checks.choice("power", power, get_args(PowerRule))
    ways = CASCADES["source"], CASCADES["destination"]
    if irs is None and not any({*way} <= {*channels.links} for way in ways):
        irs = "off"  # The surface only reaches the leak.
    solve = partial(half_duplex_attempt, equal_energy=power_rule == "average")
    starts: dict[str, Any] = dict.fromkeys(SLOT_SETTINGS, start)
    if isinstance(start, tuple) and len(start) == 2 and not any(map(np.isscalar, start)):
        starts = dict(zip(SLOT_SETTINGS, start, strict=True))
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
    effort = checks.count("effort", effort, 1, 1000)
    attempts = Schedule.attempts(effort)
    given = {
        name: read_setting("start", start, searched, batch)
        for name, start in starts.items()
        if start is not None
    }
    if given and irs is not None:
        raise ValueError(
            "start is a setting of the surface, but this design has none: irs is 'off', or no hop"
            " of a half-duplex relay has a path over the surface"
        )

    def work(network: Network, part: slice) -> Arrays:
        def best(network: Network, schedules: list[Schedule], start: Arrays) -> Arrays:
            found = (solve(network, batch.budget, searched, each, start) for each in schedules)
            return reduce(_better, found)

        found = best(network, attempts, {})
        if given:
            start = {name: batch.rows(theta, part) for name, theta in given.items()}
            found = _better(found, best(network, Schedule.attempts_from_a_start(effort), start))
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
    better = other["rate"] > found["rate"]
    return {name: np.where(better, other[name].T, values.T).T for name, values in found.items()}


def _as_list(hardware: Hardware) -> Hardware:
    """A table whose rows are all the same is a list, for which the search is quicker."""
    table = hardware.states
    if table is not None and table.ndim == 3 and (table == table[0, 0]).all():
        return read_hardware(table[0, 0])
    return hardware
