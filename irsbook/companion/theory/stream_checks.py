"""Slack tables for the statements about the game on streams: Lemma 2, Appendices IV and V.

The gains ``first`` and ``second`` of the two hops are descending, ``(cases, streams)``, and the
noise power is 1.
"""

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals
from irsbook.allocation import saddle_point, water_fill, worst_interference
from irsbook.companion import theory
from irsbook.companion.theory.determinant import paired_rate
from irsbook.companion.theory.random_cases import RandomCases
from irsbook.companion.theory.spectra import reorder
from irsbook.model import LinkBudget

# The factor by which a budget grows in the check of Appendix IV.
GROWTH = 1.25


def budgets(first: Reals, second: Reals, budget: LinkBudget, draw: RandomCases) -> pd.DataFrame:
    """Lemma 2 in bit: random allocations that use a budget up, against a random share of them."""
    received, relay = _random_allocation(first, budget, draw)
    share, rsi_bound = draw.shares(), budget.rsi_bound
    interference = rsi_bound * draw.splits(first.shape[-1]) * relay
    poured = water_fill(second, budget.relay_power).powers
    full, part = (
        np.minimum(worst_interference(received, r, rsi_bound).rate, paired_rate(second * r, 1))
        for r in (poured, share * poured)
    )
    return pd.DataFrame(
        {
            "Source's budget": theory.source_budget_slack(received, relay, rsi_bound, share),
            "Interferer's budget": theory.interference_budget_slack(received, interference, share),
            "Control: the relay should use up its budget too": full - part,
        }
    )


def monotonicity(
    first: Reals, second: Reals, budget: LinkBudget, draw: RandomCases
) -> pd.DataFrame:
    """Appendix IV in bit: how far a rate moves the claimed way when a budget grows by GROWTH."""
    power, rsi_bound = budget.source_power, budget.rsi_bound
    before, after = (water_fill(second, f * budget.relay_power) for f in (1, GROWTH))
    anyhow = GROWTH * budget.relay_power * draw.splits(second.shape[-1])

    def rate(relay: Reals, power: float = power, rsi_bound: float = rsi_bound) -> Reals:
        return saddle_point(first, relay, power, rsi_bound).rate

    base, louder = rate(before.powers), rate(before.powers, rsi_bound=GROWTH * rsi_bound)
    return pd.DataFrame(
        {
            "First hop rises with source power": rate(before.powers, GROWTH * power) - base,
            "First hop falls with the RSI bound": base - louder,
            "First hop falls with relay power": base - rate(after.powers),
            "Second hop rises with relay power": after.rate - before.rate,
            "Control: more relay power slows the first hop, however it is split": base
            - rate(anyhow),
        }
    )


def interference_order(first: Reals, budget: LinkBudget, draw: RandomCases) -> pd.DataFrame:
    """Appendix V, as log2 of a ratio, at multipliers for which no stream is spared."""
    x, r = _random_allocation(first, budget, draw)
    onset = (x * r / (1 + x)).min(axis=-1, keepdims=True)
    multiplier = np.where(onset > 0, onset, 1) * 0.01 ** draw.shares()
    order = draw.permutations(x.shape[-1])
    slack = theory.interference_order_slack
    return pd.DataFrame(
        {
            "Both descending": slack(x, r, multiplier),
            "Control: the received powers need no order": slack(reorder(x, order), r, multiplier),
            "Control: the relay's powers need no order": slack(x, reorder(r, order), multiplier),
        }
    )


def _random_allocation(first: Reals, budget: LinkBudget, draw: RandomCases) -> tuple[Reals, Reals]:
    """Descending received and relay powers that use both budgets up."""
    streams = first.shape[-1]
    received = first * draw.splits(streams) * budget.source_power
    return received, draw.splits(streams) * budget.relay_power
