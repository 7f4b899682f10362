"""How to divide the relay's antennas between its transmitter and its receiver."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.confidence import half_width
from irsbook._runtime.limits import MAX_ANTENNAS
from irsbook.companion.studies.monte_carlo import Sampling
from irsbook.companion.studies.rates import rate_draws
from irsbook.model import Antennas, LinkBudget
from irsbook.model.options import Bound, Method

# The receiver's share of the antennas. Of 10 and of 24, these give the splits of the paper.
PAPER_SHARES = (0.26, 0.42, 0.5, 0.58, 0.74)


def splits(antennas: Antennas, shares: Sequence[float] | None = None) -> list[Antennas]:
    """Arrays with the same number of relay antennas in all, by rising ``relay_rx``.

    Without ``shares``, which are the receiver's, every split is listed.

    Examples
    --------
    >>> [size.relay_rx for size in splits(Antennas(10, 12, 12, 10), PAPER_SHARES)]
    [6, 10, 12, 14, 18]
    >>> [(size.relay_tx, size.relay_rx) for size in splits(Antennas(4, 2, 2, 4))]
    [(3, 1), (2, 2), (1, 3)]
    """
    total = antennas.relay_tx + antennas.relay_rx
    most = min(total - 1, MAX_ANTENNAS)
    wanted = np.arange(total) if shares is None else np.rint(np.multiply(shares, total))
    counts = np.unique(wanted.clip(total - most, most)).astype(int).tolist()
    return [replace(antennas, relay_tx=total - count, relay_rx=count) for count in counts]


def best_splits(
    antennas: Antennas,
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    *,
    method: Method = "joint",
    bound: Bound = "box",
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """The split with the highest mean rate at each RSI bound, and what it gains over ``antennas``.

    The columns are ``irs``, ``rsi_bound``, the best ``relay_rx``, its ``rate``, its ``gain`` over
    the given split with ``gain_ci``, and whether it is ``clear``: ahead of every other split by
    more than the 95% interval of their difference. Further keywords go to :func:`sweep`.

    Examples
    --------
    >>> best = best_splits(Antennas(2, 2, 2, 2), LinkBudget(5, 5, 0), [0, 1e4], realizations=50)
    >>> best["relay_rx"].tolist()
    [2, 3]
    """
    sizes = splits(antennas)
    samples = rate_draws(sizes, budget, rsi_bounds, method, bound, **sampling)
    rows = []
    for rsi_bound, rates in zip(rsi_bounds, np.moveaxis(samples, -1, 0), strict=True):
        best, given = int(rates.mean(axis=0).argmax()), sizes.index(antennas)
        leads = rates[:, [best]] - rates
        lead, margin = leads.mean(axis=0), half_width(leads)
        rows.append(
            {
                "irs": antennas.irs,
                "rsi_bound": rsi_bound,
                "relay_rx": sizes[best].relay_rx,
                "rate": rates[:, best].mean(),
                "gain": lead[given],
                "gain_ci": margin[given],
                "clear": bool(np.delete(lead > margin, best).all()),
            }
        )
    return pd.DataFrame(rows)
