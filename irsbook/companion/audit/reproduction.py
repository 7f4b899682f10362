"""Our counterpart of every published point, with the margin of their difference.

Each table has the point's coordinates and the columns ``published``, ``ours`` and ``margin``.
A column that ends in ``_ci`` is half a 95% interval of our own numbers alone.
Keywords that a function does not name go to :func:`sweep`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals
from irsbook._runtime.confidence import half_width
from irsbook.companion.audit.published import DRAWS, SETTING, inferred_parameters, published_curve
from irsbook.companion.audit.verdicts import joint_margin
from irsbook.companion.studies.convergence import iteration_cdf
from irsbook.companion.studies.duplex import threshold_sweep
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.companion.studies.tables import summarise
from irsbook.model import Antennas, LinkBudget
from irsbook.model.options import Bound, Method

# The paper's Figure 4 names no RSI bound and no tolerance. These are the ends of its range of
# bounds, loose to tight tolerances, and both the stated and the inferred relay power.
_RSI_BOUNDS, _TOLERANCES, _RELAY_POWERS = (15.0, 75.0), (1e-2, 1e-3, 1e-6), (1.0, 5.0)
_PLACE = ["irs_elements", "relay_rx"]


def compare_rates(
    name: str,
    rates: Callable[..., Reals],
    *,
    irs_elements: int | None = None,
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """Average ``rates(channels, rsi_bounds=...)`` at the points of the paper's Figure 8 or 9.

    ``irs_elements`` replaces the size of the IRS that the caption gives. Beside ``ours_ci`` there
    are two errors of differences, draw by draw: ``behind_ci`` to the best point of the same RSI
    bound, and ``loss_ci`` to the same place without RSI.

    Examples
    --------
    >>> from irsbook import full_duplex_rates
    >>> rates = partial(full_duplex_rates, budget=LinkBudget(5, 5, 0), method="waterfill")
    >>> table = compare_rates("rate_vs_relay_rx_no_irs", rates, realizations=50, variance=2)
    >>> table.loc[0, ["published", "ours"]].round().tolist()
    [10.0, 10.0]
    """
    points, sizes = _points(name, irs_elements)
    rsi_bounds = sorted(set(points["rsi_bound"]))
    samples = sweep(partial(rates, rsi_bounds=rsi_bounds), sizes, **sampling)
    places = [{"irs_elements": size.irs, "relay_rx": size.relay_rx} for size in sizes]
    ours = summarise(samples, "ours", place=places, rsi_bound=rsi_bounds)
    ours["margin"] = joint_margin(ours["ours_ci"], len(samples))
    best = samples[:, samples.mean(axis=0).argmax(axis=0), np.arange(len(rsi_bounds))]
    ours["behind_ci"] = half_width(best[:, None] - samples).ravel()
    ours["loss_ci"] = half_width(samples[..., :1] - samples).ravel()
    return points.rename(columns={"rate": "published"}).merge(ours)


def compare_thresholds(
    budget: LinkBudget, *, method: Method, bound: Bound, **sampling: Unpack[Sampling]
) -> pd.DataFrame:
    """The thresholds of the paper's Figure 10, in its unit: :math:`T_r` over the source's power."""
    points, sizes = _points("duplex_threshold")
    found = threshold_sweep(sizes, budget, method=method, bound=bound, **sampling)
    found = found[["rsi_bound", "low", "high"]] / SETTING["source_power"]
    error = (found["high"] - found["low"]) / 2
    return points[_PLACE].assign(
        published=points["rsi_bound_over_power"].astype(float),
        ours=found["rsi_bound"],
        ours_ci=error,
        margin=joint_margin(error, sampling.get("realizations", DRAWS)),
    )


def compare_iterations(source_power: float, **sampling: Unpack[Sampling]) -> pd.DataFrame:
    """The distribution of the paper's Figure 4, for each guess at what its caption leaves out.

    A guess is a ``relay_power``, an ``rsi_bound`` and a ``tolerance``. Ours is a share of so many
    ``draws``.
    """
    points = published_curve("iteration_cdf").rename(columns={"probability": "published"})
    antennas = Antennas(*inferred_parameters("iteration_cdf")["antennas"])
    limit, tables = int(points["iterations"].max()), []
    for relay_power, tolerance in product(_RELAY_POWERS, _TOLERANCES):
        budget = LinkBudget(source_power, relay_power, 0)
        found = iteration_cdf(antennas, budget, _RSI_BOUNDS, tolerance, limit, **sampling)
        tables.append(found.assign(relay_power=relay_power, tolerance=tolerance))
    ours = pd.concat(tables).rename(columns={"probability": "ours"})
    table = ours.drop(columns="probability_ci").merge(points)
    # The binomial margin of the published share: ours has no scatter where every run settles.
    count = sampling.get("realizations", DRAWS)
    variance = table["published"] * (1 - table["published"]) / count
    return table.assign(margin=joint_margin(1.96 * variance**0.5, count), draws=count)


def _points(name: str, irs_elements: int | None = None) -> tuple[pd.DataFrame, list[Antennas]]:
    """A curve's points with both coordinates of their place, and the arrays at those places."""
    points, setting = published_curve(name), inferred_parameters(name)
    even = Antennas(*setting["antennas"])
    if irs_elements is None:
        irs_elements = setting.get("irs_elements", 0)
    for column, value in zip(_PLACE, (irs_elements, even.relay_rx), strict=True):
        points[column] = points.get(column, value)
    total = even.relay_tx + even.relay_rx
    places = points[_PLACE].drop_duplicates().to_numpy().tolist()
    return points, [replace(even, relay_tx=total - rx, relay_rx=rx, irs=irs) for irs, rx in places]
