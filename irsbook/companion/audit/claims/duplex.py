"""The claims on full against half duplex. They are judged against the paper's half duplex."""

from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals
from irsbook.companion.audit.claims.claim import LARGE, SMALL, STRONG_RSI, Claim, Estimate, ratio
from irsbook.companion.audit.published import SETTING, published_curve
from irsbook.companion.studies.duplex import all_antennas, half_duplex_draws
from irsbook.companion.studies.monte_carlo import Sampling
from irsbook.companion.studies.rates import rate_draws
from irsbook.model import LinkBudget
from irsbook.model.options import Bound, Method

NEARLY_DOUBLE = 1.8
# A bar that the paper's own thresholds clear.
ALMOST_ALL = 0.8
# The top of the axis of the paper's Figure 10, as a bound over the power.
_AXIS_TOP = 50


def doubling(
    budget: LinkBudget, *, method: Method, bound: Bound, **sampling: Unpack[Sampling]
) -> Claim:
    """Full over half duplex without interference, for the small and the large arrays."""
    full = rate_draws([SMALL, LARGE], budget, [0], method, bound, **sampling)[..., 0].T
    half = half_duplex_draws([SMALL, LARGE], [budget], ["peak"], **sampling)[..., 0, 0].T
    small, large = map(ratio, full, half)
    fairest = ratio(full[0], _strongest(budget, sampling))
    return Claim(
        "Full duplex nearly doubles the rate at low RSI",
        f"At $T_r = 0$ it carries {small:.3f} times as much as the paper's half duplex for the"
        f" small arrays, and {large:.3f} times for the large. Against all-antenna, equal-energy"
        f" half duplex, the small arrays' factor is {fairest:.3f}",
        (small.above(NEARLY_DOUBLE), large.above(NEARLY_DOUBLE)),
        "Section V-A",
    )


def threshold_rises(thresholds: pd.DataFrame) -> Claim:
    """Each step along either axis of the paper's Figure 10; no threshold counts as the highest."""
    levels, errors = _grids(thresholds)
    by_split, by_size = _steps(levels.T, errors.T), _steps(levels, errors)
    cases = (*by_split, *by_size)
    return Claim(
        "The duplex threshold rises with the receive antennas and with the IRS size",
        f"It clearly rises in {by_split.count(True)} of {len(by_split)} steps of $K_r$ and in"
        f" {by_size.count(True)} of {len(by_size)} steps of $M$. Ties: {cases.count(None)}."
        f" Clear falls: {cases.count(False)}",
        cases,
        "Section V-D",
    )


def sixty_elements(
    thresholds: pd.DataFrame,
    with_irs: pd.DataFrame,
    budget: LinkBudget,
    **sampling: Unpack[Sampling],
) -> Claim:
    """The share of all splits and RSI bounds that lies below the threshold at 60 elements.

    The paper does not say which cases it means, so both of its ranges of bounds are tried.
    """
    [levels], [errors] = _grids(thresholds.query("irs_elements == 60"))
    shares = []
    for top in (STRONG_RSI / SETTING["source_power"], _AXIS_TOP):
        low, share, high = (
            float(np.clip((levels + shift) / top, 0, 1).mean()) for shift in (-errors, 0, errors)
        )
        shares.append(Estimate(share, max(high - share, share - low)))
    disturbed = with_irs.query("rsi_bound > 0")["ours"]
    printed = published_curve("duplex_threshold").query("irs_elements == 60")
    theirs = (printed["rsi_bound_over_power"] / _AXIS_TOP).clip(upper=1).mean()
    wins = (disturbed > _strongest(budget, sampling).mean()).sum()
    return Claim(
        "With 60 elements, full duplex beats half duplex in almost all cases",
        f"By our thresholds it beats the paper's half duplex in {shares[0]:.1%} of the cases up to"
        f" $T_r = {STRONG_RSI:g}$, and on {shares[1]:.1%} of the area of the paper's Figure 10,"
        f" which reaches $T_r = {_AXIS_TOP * SETTING['source_power']}$. The paper's own thresholds"
        f" cover {theirs:.0%} of that area. Full duplex beats"
        f" all-antenna, equal-energy half duplex at {wins} of the {len(disturbed)} points with"
        " RSI of the paper's Figure 9b",
        tuple(share.above(ALMOST_ALL) for share in shares),
        "Section V-D",
    )


def _strongest(budget: LinkBudget, sampling: Sampling) -> Reals:
    """Each draw's rate in all-antenna, equal-energy half duplex, for the small arrays."""
    return half_duplex_draws([all_antennas(SMALL)], [budget], ["average"], **sampling).ravel()


def _grids(thresholds: pd.DataFrame) -> tuple[Reals, Reals]:
    """The thresholds and their errors by IRS size and split; a missing one is infinite."""
    levels, errors = (
        thresholds.pivot(index="irs_elements", columns="relay_rx", values=column).to_numpy(float)
        for column in ("ours", "ours_ci")
    )
    never = np.isnan(levels)
    return np.where(never, np.inf, levels), np.where(never, 0, errors)


def _steps(levels: Reals, errors: Reals) -> list[bool | None]:
    """Whether each entry lies above the one in the row before. Errors add as if independent."""
    with np.errstate(invalid="ignore"):
        rises = np.diff(levels, axis=0).ravel().tolist()
    margins = np.hypot(errors[1:], errors[:-1]).ravel().tolist()
    return [Estimate(*step).above(0) for step in zip(rises, margins, strict=True)]
