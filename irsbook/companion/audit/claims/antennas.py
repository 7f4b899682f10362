"""The claims on the number of antennas, and on how the relay should split its own."""

from dataclasses import replace
from itertools import pairwise
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals
from irsbook.companion.audit.claims.claim import (
    LARGE,
    NEGLIGIBLE,
    SMALL,
    STRONG_RSI,
    Claim,
    Estimate,
    ratio,
)
from irsbook.companion.audit.published import published_curve
from irsbook.companion.studies.monte_carlo import Sampling
from irsbook.companion.studies.rates import rate_draws
from irsbook.model import Antennas, LinkBudget
from irsbook.model.options import Bound, Method

# The receive antennas in the paper's Figure 6. The outer two have fewer degrees of freedom.
_SPLITS = {SMALL: (3, 4, 5, 6, 7), LARGE: (6, 10, 12, 14, 18)}


def split_rates(
    budget: LinkBudget, *, method: Method, bound: Bound, **sampling: Unpack[Sampling]
) -> Reals:
    """Each draw's rate for the splits of the paper's Figure 6, without RSI and with strong RSI.

    The axes are the draw, the small or the large arrays, the split by rising :math:`K_r`, and
    the RSI bound.
    """
    sizes = [
        replace(even, relay_tx=even.relay_tx + even.relay_rx - count, relay_rx=count)
        for even, counts in _SPLITS.items()
        for count in counts
    ]
    rates = rate_draws(sizes, budget, [0, STRONG_RSI], method, bound, **sampling)
    return rates.reshape(-1, 2, 5, 2)


def degrees_of_freedom(splits: Reals) -> Claim:
    """Without RSI: the gap between the inner and the outer splits, and between mirror images."""
    gaps, mirrors = [], []
    for rates in np.moveaxis(splits[..., 0], 0, -1):
        inner, outer = min(rates[1:4], key=np.mean), max(rates[::4], key=np.mean)
        gaps.append(Estimate.of(inner - outer))
        for one, other in (rates[::4], rates[1::2]):
            found = ratio(one, other)
            mirrors.append(Estimate(abs(found.value - 1), found.error))
    return Claim(
        "Without RSI, splits with more degrees of freedom carry more, and mirror images the same",
        f"They lead by at least {gaps[0]} bit for the small arrays and {gaps[1]} for the large."
        f" Mirror images differ by at most {max(mirrors, key=lambda one: one.value):.1%}",
        (*(gap.above(0) for gap in gaps), *(one.below(NEGLIGIBLE) for one in mirrors)),
        "Section V-A",
    )


def larger_arrays(splits: Reals) -> Claim:
    """Under strong RSI, each split of the large arrays against its small counterpart."""
    leads = [Estimate.of(lead) for lead in (splits[:, 1, :, 1] - splits[:, 0, :, 1]).T]
    return Claim(
        "Larger arrays carry more, even under strong RSI",
        f"At $T_r = {STRONG_RSI:g}$ they lead by at least"
        f" {min(leads, key=lambda lead: lead.value)} bit, in five splits",
        tuple(lead.above(0) for lead in leads),
        "Section V-A",
    )


def more_transmitters(splits: Reals) -> Claim:
    """The share of the rate that strong RSI takes, between mirror images and between neighbours."""
    calm, disturbed = splits[..., 0], splits[..., 1]
    lost = 1 - np.divide(disturbed, calm, out=np.ones_like(calm), where=calm > 0)
    steps = [
        Estimate.of(fewer - more).above(0)
        for size in np.moveaxis(lost, 0, -1)
        for fewer, more in pairwise(size)
    ]
    mirrors = [
        Estimate.of(lost[:, i, j] - lost[:, i, -1 - j]).above(0) for i, j in np.ndindex(2, 2)
    ]
    pairs = "every pair" if all(mirrors) else f"{mirrors.count(True)} of {len(mirrors)} pairs"
    trend = (
        "The loss does not grow steadily, though: the next split with more transmit antennas"
        f" clearly loses less in {steps.count(False)} of {len(steps)} cases"
        if False in steps
        else "No step to more transmit antennas clearly lowers the loss"
    )
    return Claim(
        "The more of its antennas transmit, the faster the relay's rate falls with the RSI",
        f"That is true for {pairs} of mirror images, by the share of the rate that"
        f" $T_r = {STRONG_RSI:g}$ takes. {trend}",
        (*mirrors, *steps),
        "Section V-A",
    )


def unbounded_interference(*, method: Method, bound: Bound, **sampling: Unpack[Sampling]) -> Claim:
    """The streams that survive, as the bits gained when both powers double at high SNR.

    The paper names this link {10, 18, 6, 10}, and its degrees of freedom show that the 18 receive.
    """
    sizes = [Antennas(10, 6, 18, 10), Antennas(10, 18, 6, 10)]
    lower, higher = (
        rate_draws(sizes, LinkBudget(power, power, 0), [1e20], method, bound, **sampling)[..., 0]
        for power in (1e7, 2e7)
    )
    meant, exchanged = map(Estimate.of, (higher - lower).T)
    return Claim(
        "Unbounded RSI from the relay's 6 streams leaves $10 - 6 = 4$ of the source's 10",
        "With both powers 70 dB above the noise, doubling them gains one bit for each stream that"
        f" is left. With $K_r = 18$ and $K_t = 6$ it gains {meant} bit, and with the two counts"
        f" exchanged {exchanged}",
        (meant.above(3.5), meant.below(4.5)),
        "Section V-A",
    )


def more_receivers(no_irs: pd.DataFrame) -> Claim:
    """The best split of the paper's Figure 9a at each positive RSI bound."""
    curves = no_irs.query("rsi_bound > 0").groupby("rsi_bound")
    leads = [_lead(rows, rows["relay_rx"] > SMALL.relay_rx) for _, rows in curves]
    rsi_bounds = list(curves.groups)
    return Claim(
        "More receive than transmit antennas is best under RSI",
        f"At $T_r$ = {min(rsi_bounds):g} to {max(rsi_bounds):g}, the best such split leads the"
        f" best other one by at least {min(leads, key=lambda lead: lead.value)} bit",
        tuple(lead.above(0) for lead in leads),
        "Section V-C",
    )


def split_moves(no_irs: pd.DataFrame, with_irs: pd.DataFrame) -> Claim:
    """The best splits of the paper's Figures 9a and 9b at an RSI bound of 15.

    A split that trails the best by a negligible share of the rate is as good as the best.
    """
    cases, findings = [], []
    for table, claimed, name in ((no_irs, 6, "Without the IRS"), (with_irs, 5, "With the IRS")):
        rows = table.query("rsi_bound == 15")
        lead = _lead(rows, rows["relay_rx"] == claimed)
        rival = rows[rows["relay_rx"] != claimed].set_index("relay_rx")["ours"].idxmax()
        order = f"{claimed} leads {rival}" if lead.value >= 0 else f"{rival} leads {claimed}"
        findings.append(f"{name}, $K_r$ = {order} by {replace(lead, value=abs(lead.value))} bit")
        best = float(rows["ours"].max())
        cases.append(lead.above(-NEGLIGIBLE * best))
        if cases[-1] and lead.value < 0:
            findings[-1] += f", which is {-lead.value / best:.1%} and so counts as the same"
    points = published_curve("rate_vs_relay_rx_no_irs")
    printed = points.set_index(["rsi_bound", "relay_rx"])["rate"]
    theirs = f"The paper's Figure 9a has 6 ahead of 7 by {printed[15, 6] - printed[15, 7]:.2f} bit"
    return Claim(
        "At $T_r = 15$, the IRS moves the best split from 6 to 5 receive antennas",
        ". ".join([findings[0], theirs, findings[1]]),
        tuple(cases),
        "Section V-C",
    )


def _lead(curve: pd.DataFrame, chosen: pd.Series) -> Estimate:
    """How far the best of the chosen points lies above the best of the others."""
    own, rival = (rows.loc[rows["ours"].idxmax()] for rows in (curve[chosen], curve[~chosen]))
    # One of the two is the curve's best point, so the other's distance from that is the lead.
    behind = min(own, rival, key=lambda point: point["ours"])
    return Estimate(float(own["ours"] - rival["ours"]), float(behind["behind_ci"]))
