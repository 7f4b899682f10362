"""The rules by which our numbers are held against the published ones."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from irsbook.companion.audit.published import DRAWS

REPRODUCED, OFFSET, NOT_REPRODUCED = "reproduced", "same shape, other values", "not reproduced"
NO_DATA, TOO_FEW = "no published data", "too few draws to tell"
UNTESTABLE = "cannot be tested"
HOLDS, IN_PART, FAILS = "holds", "holds in part", "does not hold"
WITH_TIES, TOO_CLOSE = "holds, with ties", "too close to call"

# An offset is at most this share of the mean published value, and once it is removed our curves
# account for at least this share of the published values' variance.
LARGEST_OFFSET, LEAST_EXPLAINED = 0.1, 0.95


def joint_margin(half_width: ArrayLike, realizations: int) -> np.ndarray:
    """The 95% margin of a published average minus ours, from the 95% margin of ours alone.

    The paper prints no errors, so its draws are taken to scatter as ours do.

    Examples
    --------
    >>> joint_margin([1.0], realizations=3000).tolist()
    [2.0]
    """
    return np.multiply(half_width, (1 + realizations / DRAWS) ** 0.5)


@dataclass(frozen=True)
class Judgement:
    """The result of :func:`judge`. A difference is the published value minus ours.

    Attributes
    ----------
    points, agreeing
        How many points there are, and how many lie within their own 95% margin.
    largest, offset
        The difference of the largest size, and the mean one.
    explained
        The share of the published values' variance that ours plus ``offset`` account for.
    """

    points: int
    agreeing: int
    largest: float
    offset: float
    explained: float
    verdict: str


def judge(comparison: pd.DataFrame, rounding: float = 0.0) -> Judgement:
    """Judge a figure from its columns ``published``, ``ours`` and ``margin`` (95%).

    It is reproduced if no point leaves its margin, widened by Bonferroni's rule so that chance
    alone rejects a correct figure at most once in twenty times, however its points are
    correlated. ``rounding`` is added to each margin. A point of ours that is NaN disagrees.

    Examples
    --------
    >>> points = pd.DataFrame({"published": [5.0, 9.0], "ours": [4.7, 8.8], "margin": 0.05})
    >>> judge(points).verdict
    'same shape, other values'
    """
    published, ours, margin = comparison[["published", "ours", "margin"]].to_numpy(float).T
    difference = published - ours
    size, offset = np.abs(difference), float(difference.mean())
    explained = float(1 - difference.var() / published.var())
    widening = ndtri(1 - 0.025 / len(size)) / ndtri(0.975)
    if np.isnan(margin).all() and not np.isnan(ours).all():
        verdict = TOO_FEW
    elif (size <= widening * margin + rounding).all():
        verdict = REPRODUCED
    elif explained >= LEAST_EXPLAINED and abs(offset) <= LARGEST_OFFSET * published.mean():
        verdict = OFFSET
    else:
        verdict = NOT_REPRODUCED
    largest = float(difference[np.nan_to_num(size).argmax()])
    agreeing = int((size <= margin + rounding).sum())
    return Judgement(len(size), agreeing, largest, offset, explained, verdict)


def judge_figures(
    comparisons: Mapping[str, pd.DataFrame], untestable: Iterable[str] = ()
) -> dict[str, Judgement]:
    """Judge each published curve, allowing for the whole numbers of the paper's Figure 10.

    The curves named in ``untestable`` rest on guessed parameters, so a miss says nothing of them.

    Examples
    --------
    >>> points = pd.DataFrame({"published": [5.0, 9.0], "ours": [1.0, 2.0], "margin": 0.05})
    >>> judged = judge_figures({"stated": points, "guessed": points}, untestable=["guessed"])
    >>> judged["stated"].verdict, judged["guessed"].verdict
    ('not reproduced', 'cannot be tested')
    """
    judged = {
        name: judge(table, rounding=0.5 if name == "duplex_threshold" else 0.0)
        for name, table in comparisons.items()
    }
    return judged | {name: replace(judged[name], verdict=UNTESTABLE) for name in untestable}


def nearest_guess(iterations: pd.DataFrame) -> pd.DataFrame:
    """Of the guesses in a table of :func:`.reproduction.compare_iterations`, the best fit."""
    guesses = iterations.groupby(["relay_power", "rsi_bound", "tolerance"])
    return min((rows for _, rows in guesses), key=misfit)


def judge_claim(cases: Iterable[bool | None]) -> str:
    """The verdict on a claim that is true, false or, within its error, tied (None) in each case.

    A tie counts neither for a claim nor against it.

    Examples
    --------
    >>> judge_claim([True, False]), judge_claim([True, None])
    ('holds in part', 'holds, with ties')
    """
    outcomes = set(cases)
    if not outcomes:
        raise ValueError("a claim needs at least one case")
    if False in outcomes:
        return IN_PART if True in outcomes else FAILS
    if None in outcomes:
        return WITH_TIES if True in outcomes else TOO_CLOSE
    return HOLDS


def misfit(comparison: pd.DataFrame, column: str = "ours") -> float:
    """The root mean square of the published values minus those in ``column``.

    Examples
    --------
    >>> misfit(pd.DataFrame({"published": [1.0, 2.0], "ours": [4.0, -1.0]}))
    3.0
    """
    return float(np.mean((comparison["published"] - comparison[column]).to_numpy() ** 2) ** 0.5)
