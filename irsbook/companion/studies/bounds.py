"""What each bound on the IRS's cancellation guarantees, against the number of elements."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Unpack

import pandas as pd

from irsbook.companion.studies.duplex import half_duplex_kinds
from irsbook.companion.studies.monte_carlo import Sampling
from irsbook.companion.studies.rates import rate_sweep
from irsbook.design import BOUNDS
from irsbook.model import Antennas, LinkBudget, rayleigh
from irsbook.model.options import Bound


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of :func:`compare_bounds`.

    Attributes
    ----------
    rates
        The joint design's mean ``rate`` and ``rate_ci`` for each ``bound`` and ``irs`` size,
        those in ``needed`` included.
    ceiling
        The mean rate without RSI.
    needed
        The fewest elements that restore the share, for each bound that does.
    """

    rates: pd.DataFrame
    ceiling: float
    needed: dict[str, int]


def compare_bounds(
    antennas: Antennas,
    budget: LinkBudget,
    irs_sizes: Sequence[int],
    share: float = 0.98,
    **sampling: Unpack[Sampling],
) -> Comparison:
    """Sweep the IRS's size, and bisect for the least that restores a share of the rate.

    Examples
    --------
    >>> found = compare_bounds(Antennas(1, 3, 3, 1), LinkBudget(5, 5, 4), [40], realizations=9)
    >>> found.needed["streams"] < 9 <= found.needed["box"] < found.needed["ball"]
    True
    """

    @cache
    def mean(bound: Bound, size: int) -> pd.DataFrame:
        smaller = [(bound, other) for other in sizes if other < size][-1:]
        weaker = [("box", size)] if bound == "streams" else []
        if cancels and bound != "streams" and 0 < size < antennas.relay_tx * antennas.relay_rx:
            table = mean("box", 0)  # Neither has a radius yet, and all sizes share their hops.
        elif cancels and (best := next(filter(at_ceiling, smaller + weaker), None)):
            table = mean(*best)  # More elements, or a view, have nothing left to gain.
        else:
            table = rate_sweep(replace(antennas, irs=size), budget, bound=bound, **sampling)
        return table.assign(bound=bound, irs=size)[["bound", "irs", "rate", "rate_ci"]]

    def at_ceiling(case: tuple[str, int]) -> bool:
        return bool(mean(*case)["rate"].item() >= ceiling * (1 - 1e-12))

    def restores(bound: Bound, size: int) -> bool:
        return bool(mean(bound, size)["rate"].item() >= share * ceiling)

    sizes, needed, rows = sorted(set(irs_sizes)), {}, []
    # Draws with a measured leak get a fixed surface, for which the shortcuts above do not hold.
    example = sampling.get("draw", rayleigh)(antennas, 1, variance=1.0, seed=0, start=0)
    cancels = example.self_interference is None
    ceiling = rate_sweep(replace(antennas, irs=0), budget, [0], **sampling)["rate"].item()
    for bound in BOUNDS:
        if enough := [size for size in sizes if restores(bound, size)]:
            low = max((size + 1 for size in sizes if size < enough[0]), default=0)
            between = range(low, enough[0])
            needed[bound] = low + bisect_left(between, True, key=partial(restores, bound))
        rows += [mean(bound, size) for size in sorted({*sizes, needed.get(bound, sizes[0])})]
    return Comparison(pd.concat(rows, ignore_index=True), ceiling, needed)


def half_duplex_means(
    antennas: Antennas, budget: LinkBudget, **sampling: Unpack[Sampling]
) -> dict[tuple[str, bool], float]:
    """The mean rate of each of :func:`.duplex.half_duplex_kinds`."""
    kinds = half_duplex_kinds(antennas, [budget], **sampling)
    return {kind: float(rates.mean()) for kind, rates in kinds.items()}
