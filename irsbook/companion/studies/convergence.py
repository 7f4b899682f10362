"""How the paper's alternation behaves: its turns, and what it reads beside what it guarantees."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from irsbook._runtime.arrays import Reals
from irsbook.allocation import multilevel_water_fill, worst_interference
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.companion.studies.rates import rate_draws
from irsbook.companion.studies.tables import summarise
from irsbook.design.problem import MAX_ITERATIONS, TOLERANCE, pose
from irsbook.model import Antennas, Channels, LinkBudget


def iteration_cdf(
    antennas: Antennas,
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """The ``probability`` that the inner loop has settled within so many ``iterations``.

    There is a curve for each ``rsi_bound``. The loop counted is the one at the relay's final
    power. Further keywords go to :func:`sweep`.
    """
    measure = partial(_alternate, budget, rsi_bounds, tolerance, max_iterations)
    turns = np.arange(1, max_iterations + 1)
    settled = sweep(measure, [antennas], **sampling)[:, 0, :, :1] <= turns
    return summarise(
        settled.astype(float), "probability", rsi_bound=rsi_bounds, iterations=turns.tolist()
    )


def alternation_outcomes(
    antennas: Antennas,
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """By RSI bound: the share of runs left ``unsettled``, and three mean rates.

    They are the ``reading`` after the source's last move, the ``guarantee`` of the same powers,
    and the ``optimum`` of the paper's scheme. Further keywords go to :func:`sweep`.
    """
    measure = partial(_alternate, budget, rsi_bounds, tolerance, max_iterations)
    turns, *rates = np.moveaxis(sweep(measure, [antennas], **sampling)[:, 0], -1, 0)
    bare = replace(antennas, irs=0)
    optimum = rate_draws([bare], budget, rsi_bounds, "waterfill", "ball", **sampling)[:, 0]
    samples = np.stack([np.isinf(turns), *rates, optimum], axis=-1)
    names = ("unsettled", "reading", "guarantee", "optimum")
    return summarise(samples, names, rsi_bound=rsi_bounds)


def _alternate(
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    tolerance: float,
    max_iterations: int,
    channels: Channels,
) -> Reals:
    """``(batch, rsi_bounds, 3)``: the turns to settle (or infinity), reading and guarantee."""
    problem = pose(channels, budget, "off", "ball")
    report = problem.solve(rsi_bounds, "alternating", tolerance, max_iterations).report
    report = report.reshape(len(rsi_bounds), -1).T
    rates = [np.minimum(report[name], report["second"]) for name in ("reading", "first")]
    return np.stack([np.where(report["settled"], report["iterations"], np.inf), *rates], axis=-1)


def alternation_trace(
    gains: ArrayLike, relay_powers: ArrayLike, source_power: float, rsi_bound: float, turns: int
) -> pd.DataFrame:
    """The first hop's rate after each move of the ``source`` and of the ``interferer``."""
    interference, rows = np.zeros(np.shape(gains)), []
    for turn in range(1, turns + 1):
        source = multilevel_water_fill(gains, interference, source_power, exact=False)
        interferer = worst_interference(source.received, relay_powers, rsi_bound)
        interference = interferer.interference
        rows.append({"turn": turn, "source": source.rate, "interferer": interferer.rate})
    return pd.DataFrame(rows)
