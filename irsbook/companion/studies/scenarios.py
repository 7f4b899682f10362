"""What the IRS is worth: the five scenarios of the paper's Figure 7, and the size that cancels."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.companion.studies.tables import summarise
from irsbook.design import full_duplex_rates, half_duplex
from irsbook.model import Antennas, Channels, LinkBudget
from irsbook.model.options import Bound, Method, PowerRule
from irsbook.model.units import from_db

# Half duplex with the IRS on both hops, then full duplex by the role of the IRS.
SCENARIOS = {
    "half": "Half duplex, IRS helps both hops",
    "source": "IRS helps the first hop",
    "destination": "IRS helps the second hop",
    "cancel": "IRS cancels",
    "off": "No IRS",
}
# The RSI counts as cancelled when this share of the rate without it is restored.
CANCELLED = 0.99


def scenario_sweep(
    antennas: Antennas,
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    gains_db: Sequence[float] = (0.0,),
    *,
    method: Method = "joint",
    bound: Bound = "box",
    power: PowerRule = "peak",
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """The mean rate of each of ``SCENARIOS``, by RSI bound and gain of the paths over the IRS.

    The columns are ``gain_db``, ``rsi_bound``, ``scenario``, ``rate`` and ``rate_ci``. ``power``
    goes to :func:`irsbook.half_duplex`, and further keywords to :func:`sweep`.

    Examples
    --------
    >>> table = scenario_sweep(Antennas(1, 1, 1, 1, 8), LinkBudget(5, 5, 0), [75], realizations=9)
    >>> table.loc[table["rate"].idxmin(), "scenario"]
    'off'
    """
    rsi_bounds = checks.vectors("rsi_bounds", rsi_bounds).tolist()
    gains = [from_db(gain) for gain in gains_db]
    measure = partial(_rates, budget, rsi_bounds, gains, method, bound, power)
    samples = sweep(measure, [antennas], **sampling)[:, 0]
    return summarise(samples, gain_db=gains_db, rsi_bound=rsi_bounds, scenario=list(SCENARIOS))


def _rates(
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    gains: list[float],
    method: Method,
    bound: Bound,
    power_rule: PowerRule,
    channels: Channels,
) -> Reals:
    """``(draws, gains, rsi_bounds, scenarios)``."""
    off, rates = full_duplex_rates(channels, budget, rsi_bounds, "off", method, bound), []
    for scaled in map(channels.with_irs_gain, gains):
        found = [half_duplex(scaled, budget, "both", power_rule).rate[:, None]]
        for irs in ("source", "destination", "cancel"):
            found.append(full_duplex_rates(scaled, budget, rsi_bounds, irs, method, bound))
        rates.append(np.stack(np.broadcast_arrays(*found, off), axis=-1))
    return np.stack(rates, axis=1)


def leaders(table: pd.DataFrame) -> list[str]:
    """The best of these rows' scenarios, and those whose interval reaches its own.

    Examples
    --------
    >>> rows = {"scenario": ["off", "cancel", "half"], "rate": [5, 8, 7.9], "rate_ci": 0.1}
    >>> leaders(pd.DataFrame(rows))
    ['cancel', 'half']
    """
    ranked = table.sort_values("rate", ascending=False, kind="stable")
    margin = ranked["rate_ci"].fillna(0)
    floor = (ranked["rate"] - margin).iloc[0]
    return list(ranked.loc[ranked["rate"] + margin >= floor, "scenario"])


def size_sweep(
    antennas: Antennas,
    irs_sizes: Sequence[int],
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    *,
    method: Method = "joint",
    bound: Bound = "box",
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """The table of :func:`rate_sweep` for cancelling surfaces of rising size, with less work.

    Only the largest surface is drawn, and the others are its first elements. Once a link has its
    rate without RSI at every RSI bound, it is not solved again: further elements can stay off.
    Draws with a measured leak get a fixed surface, as there, and are solved at every size.

    Examples
    --------
    >>> link, budget = Antennas(1, 1, 1, 1), LinkBudget(5, 5, 0)
    >>> table = size_sweep(link, [16, 0], budget, [75], realizations=9)
    >>> table["irs"].tolist(), table["rate"].is_monotonic_increasing
    ([0, 16], True)
    """
    checked = checks.vectors("rsi_bounds", rsi_bounds).tolist()
    surfaces = [replace(antennas, irs=size) for size in sorted(set(irs_sizes))]
    measure = partial(_growing, surfaces, budget, checked, method, bound)
    samples = sweep(measure, surfaces[-1:], **sampling)[:, 0]
    return summarise(samples, antennas=list(map(asdict, surfaces)), rsi_bound=rsi_bounds)


def _growing(
    surfaces: list[Antennas],
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    method: Method,
    bound: Bound,
    channels: Channels,
) -> Reals:
    free = full_duplex_rates(channels, budget, [0], "off", method)
    rates = np.empty((len(free), len(surfaces), len(rsi_bounds)))
    unsettled = np.arange(len(free))
    for column, surface in enumerate(surfaces):
        links = {}
        for name, matrices in channels.links.items():
            rows, columns = surface.shape(name)
            links[name] = matrices[unsettled, :rows, :columns]
        found = full_duplex_rates(Channels(**links), budget, rsi_bounds, None, method, bound)
        rates[unsettled, column:] = found[:, None]
        if channels.self_interference is None:
            unsettled = unsettled[(found < free[unsettled]).any(axis=1)]
        if not len(unsettled):
            break
    return rates


def elements_needed(table: pd.DataFrame, free_rate: float) -> pd.Series:
    """By RSI bound, the smallest IRS in a table of rates that cancels it; NaN if none does.

    To cancel is to restore the share ``CANCELLED`` of ``free_rate``, the rate without RSI.

    Examples
    --------
    >>> table = pd.DataFrame({"rsi_bound": [15, 15, 75], "irs": [0, 40, 40], "rate": [8, 12, 9]})
    >>> elements_needed(table, free_rate=12).to_dict()
    {15: 40.0, 75: nan}
    """
    enough = table["irs"].where(table["rate"] >= CANCELLED * free_rate)
    return enough.groupby(table["rsi_bound"]).min()
