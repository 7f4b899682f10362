"""Full against half duplex: the rates, a relay that switches, and the thresholds."""

import sys
from collections.abc import Sequence
from dataclasses import asdict, astuple, replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals
from irsbook._runtime.limits import MAX_ANTENNAS
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.companion.studies.rates import rate_draws
from irsbook.companion.studies.tables import summarise
from irsbook.design import POWERS, duplex_threshold, full_duplex_rates, half_duplex
from irsbook.model import Antennas, Channels, LinkBudget
from irsbook.model.options import Bound, Method, PowerRule
from irsbook.model.units import from_db

# Who carries more: full duplex with either design, only with the joint one, neither, half duplex.
OUTCOMES = ("both", "joint", "tie", "half")


def mode_sweep(
    antennas: Antennas,
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    *,
    method: Method = "joint",
    bound: Bound = "box",
    power: PowerRule = "peak",
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """Mean rates by RSI bound of full duplex, of half duplex without an IRS, and of a hybrid.

    Beside ``rsi_bound``, ``full`` and ``half``, the table has ``hybrid``, the rate of a relay that
    takes the better mode in each realization; ``gain``, its lead over the mode that is better on
    average; and ``share``, how often it takes full duplex. Each has a column ``..._ci`` with half
    its 95% interval. ``power`` goes to :func:`irsbook.half_duplex`, and further keywords to
    :func:`sweep`.

    Examples
    --------
    >>> table = mode_sweep(Antennas(1, 1, 1, 1), LinkBudget(5, 5, 0), [0, 1e6], realizations=20)
    >>> table["share"].tolist()
    [1.0, 0.0]
    """
    full = rate_draws([antennas], budget, rsi_bounds, method, bound, **sampling)[:, 0]
    half = half_duplex_draws([antennas], [budget], [power], **sampling)[:, 0, 0]
    half = np.repeat(half, len(rsi_bounds), axis=1)
    hybrid = np.maximum(full, half)
    fixed = np.where(full.mean(axis=0) >= half.mean(axis=0), full, half)
    samples = np.stack([full, half, hybrid, hybrid - fixed, full >= half], axis=-1)
    return summarise(samples, ("full", "half", "hybrid", "gain", "share"), rsi_bound=rsi_bounds)


def threshold_sweep(
    antennas: Sequence[Antennas],
    budget: LinkBudget,
    *,
    method: Method = "joint",
    bound: Bound = "box",
    power: PowerRule = "peak",
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """:func:`irsbook.duplex_threshold` for each array size, against half duplex without an IRS.

    The table has the fields of :class:`irsbook.Antennas` and of :class:`irsbook.Threshold`, with
    NaN for none. ``power`` goes to :func:`irsbook.half_duplex`. Further keywords go to
    :func:`sweep`, but the search needs all draws of a size at once, so each size is one task
    whatever ``chunk_size`` says.

    Examples
    --------
    >>> sizes = [Antennas(1, 1, 1, 1, irs) for irs in (0, 16)]
    >>> table = threshold_sweep(sizes, LinkBudget(5, 5, 0), realizations=20)
    >>> table["rsi_bound"].is_monotonic_increasing
    True
    """
    sampling["chunk_size"] = sys.maxsize
    found = sweep(partial(_threshold, budget, method, bound, power), antennas, **sampling)[0]
    table = pd.DataFrame(map(asdict, antennas))
    return table.assign(rsi_bound=found[:, 0], low=found[:, 1], high=found[:, 2])


def _threshold(
    budget: LinkBudget, method: Method, bound: Bound, power_rule: PowerRule, channels: Channels
) -> Reals:
    found = astuple(duplex_threshold(channels, budget, None, method, bound, power=power_rule))
    return np.broadcast_to(np.array(found, dtype=float), (*channels.batch_shape, 3))


def threshold_text(
    rsi_bound: float | None, low: float | None = None, high: float | None = None
) -> str:
    """A threshold to three digits, with its 95% interval if it has one.

    The arguments are the fields of :class:`irsbook.Threshold`; ``None`` and NaN both mean none.

    Examples
    --------
    >>> threshold_text(49.93, 49.28, 50.59), threshold_text(1234.5), threshold_text(0, 0, 0)
    ('49.9 (49.3 to 50.6)', '1230', '0')
    >>> threshold_text(None, 812.0, None), threshold_text(None, None, None)
    ('none (812 to none)', 'none')
    """
    value, *ends = (
        "none" if number is None or np.isnan(number) else f"{float(f'{number:.3g}'):g}"
        for number in (rsi_bound, low, high)
    )
    if ends[0] == "none" or ends == ["0", "0"]:
        return value
    return f"{value} ({ends[0]} to {ends[1]})"


def all_antennas(antennas: Antennas) -> Antennas:
    """The arrays of a half-duplex relay that listens and talks with all of its antennas.

    Channels drawn for them from the same seed extend those drawn for ``antennas``.

    Examples
    --------
    >>> all_antennas(Antennas(4, 3, 5, 4)) == Antennas(4, 8, 8, 4)
    True
    """
    total = antennas.relay_tx + antennas.relay_rx
    if total > MAX_ANTENNAS:
        raise ValueError(
            f"all-antenna half duplex would need an array of {total} antennas;"
            f" the limit is {MAX_ANTENNAS}"
        )
    return replace(antennas, relay_tx=total, relay_rx=total)


def half_duplex_draws(
    antennas: Sequence[Antennas],
    budgets: Sequence[LinkBudget],
    power_rules: Sequence[PowerRule] = POWERS,
    **sampling: Unpack[Sampling],
) -> Reals:
    """Half-duplex rates without an IRS, ``(draws, antennas, power_rules, budgets)``."""
    return sweep(partial(_halves, budgets, power_rules), antennas, **sampling)


def half_duplex_kinds(
    antennas: Antennas, budgets: Sequence[LinkBudget], **sampling: Unpack[Sampling]
) -> dict[tuple[str, bool], Reals]:
    """The rates without an IRS, ``(draws, budgets)``, by power rule and whether all antennas serve.

    The all-antenna kinds are left out if the relay has more antennas than an array may.
    """
    sizes = [replace(antennas, irs=0)]
    if antennas.relay_tx + antennas.relay_rx <= MAX_ANTENNAS:
        sizes.append(all_antennas(sizes[0]))
    rates = half_duplex_draws(sizes, budgets, **sampling)
    return {(POWERS[j], bool(k)): rates[:, k, j] for k, j in np.ndindex(rates.shape[1:3])}


def mode_map(
    antennas: Antennas,
    budget: LinkBudget,
    snrs_db: Sequence[float],
    rsi_bounds: Sequence[float],
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """The better mode without an IRS, by SNR, RSI bound and kind of half duplex.

    The SNR is that of one antenna pair of the first hop at the source's full power. Both powers
    are scaled to it, so only their ratio in ``budget`` counts; a silent source counts as equal.

    A row has ``snr_db``, ``rsi_bound``, the half duplex's ``power`` and ``all_antennas``, the lead
    over it of the ``waterfill`` and the ``joint`` design with half its 95% interval, and which of
    ``OUTCOMES`` is ``better``. A lead within its interval is a tie. Further keywords go to
    :func:`sweep`.

    Examples
    --------
    >>> table = mode_map(Antennas(1, 1, 1, 1), LinkBudget(1, 1, 0), [30], [0, 1e6], realizations=30)
    >>> table.query("power == 'peak' and not all_antennas")["better"].tolist()
    ['both', 'half']
    """
    ratio = budget.relay_power / budget.source_power if budget.source_power else 1.0
    unit = budget.relay_noise / sampling.get("variance", 1.0)
    powers = [unit * from_db(snr) for snr in snrs_db]
    budgets = [replace(budget, source_power=power, relay_power=power * ratio) for power in powers]
    full = sweep(partial(_designs, budgets, rsi_bounds), [antennas], **sampling)[:, 0]
    half = half_duplex_draws([antennas, all_antennas(antennas)], budgets, **sampling)
    # Axes: draw, antennas, power rule, SNR, RSI bound, design.
    leads = full[:, None, None] - half[..., None, None]
    table = summarise(
        leads,
        ("waterfill", "joint"),
        all_antennas=(False, True),
        power=POWERS,
        snr_db=snrs_db,
        rsi_bound=rsi_bounds,
    )
    margins = table[["waterfill_ci", "joint_ci"]].fillna(0)
    cases = [
        table["waterfill"] > margins["waterfill_ci"],
        table["joint"] > margins["joint_ci"],
        table["joint"] >= -margins["joint_ci"],
    ]
    return table.assign(better=np.select(cases, OUTCOMES[:-1], OUTCOMES[-1]))


def _designs(budgets: list[LinkBudget], rsi_bounds: Sequence[float], channels: Channels) -> Reals:
    rates = [
        [full_duplex_rates(channels, budget, rsi_bounds, "off", method) for budget in budgets]
        for method in ("waterfill", "joint")
    ]
    return np.transpose(rates, (2, 1, 3, 0))


def _halves(budgets: Sequence[LinkBudget], rules: Sequence[PowerRule], channels: Channels) -> Reals:
    rates = [[half_duplex(channels, one, "off", rule).rate for one in budgets] for rule in rules]
    return np.moveaxis(np.array(rates), -1, 0)
