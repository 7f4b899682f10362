"""The search for the candidate in which each link is guaranteed the highest rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Reals
from irsbook.allocation.powers import Allocation
from irsbook.design.candidates import Allocator, Candidate
from irsbook.design.residual import Rows

# A candidate must gain this factor, so that rounding never decides which one is chosen.
_MARGIN = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Solution(Allocation):
    """The best powers for each case, and in ``chosen`` the index of the candidate they are for."""

    chosen: NDArray[np.intp]


def search(
    candidates: Sequence[Candidate],
    links: Rows,
    rsi_bounds: Reals,
    allocate: Allocator,
) -> Solution:
    """Solve each case, which is the link ``links[k]`` at the RSI bound ``rsi_bounds[k]``.

    The first candidate is solved for every case, and each later one only for the cases in which
    cheaper tests leave it a chance.
    """
    on_all_antennas = candidates[0].residual[links].residual_bound(rsi_bounds)
    found = candidates[0].powers(links, on_all_antennas, allocate)
    best = Solution(**vars(found), chosen=np.zeros(len(links), np.intp))
    for index, candidate in enumerate(candidates[1:], start=1):
        to_beat = best.rate * _MARGIN
        cases = np.flatnonzero(candidate.view.rate_without_rsi[links] > to_beat)
        if len(cases) and candidate.needs_fit:  # Even a perfect fit leaves the unknown part.
            at_best = candidate.powers(links[cases], rsi_bounds[cases], allocate)
            cases = cases[at_best.rate > to_beat[cases]]
        if not len(cases):
            continue
        # A narrower view has no stronger hops than the whole. With optimal powers it can only win
        # by having less to suffer, so the others are not tried.
        residual_bound = candidate.residual[links[cases]].residual_bound(rsi_bounds[cases])
        useful = candidate.view.whole | (residual_bound * _MARGIN < on_all_antennas[cases])
        if not useful.any():
            continue
        cases = cases[useful]
        found = candidate.powers(links[cases], residual_bound[useful], allocate)
        better = found.rate > to_beat[cases]
        won = cases[better]
        best.chosen[won] = index
        best.report[won] = found.report[better]
        put_padded(best.source, won, found.source[better])
        put_padded(best.relay, won, found.relay[better])
        put_padded(best.attack, won, found.attack[better])
    return best


def put_padded(target: np.ndarray, rows: Rows, values: np.ndarray) -> None:
    """Replace some rows, with zeros where ``values`` has fewer columns."""
    target[rows] = 0
    target[rows, ..., : values.shape[-1]] = values
