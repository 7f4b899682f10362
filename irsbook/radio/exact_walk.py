"""A tabu search among the states of a table, on a surface whose elements may couple.

With G = (I - SΘ)⁻¹ S, a change of element m by c acts like one by d = c / (1 - c G_mm) on links
that do not couple. So the cost of every single change is known exactly. After the change, the links
and G each gain a term of rank one, by the formula of Sherman and Morrison.
"""

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook._runtime.parallel import checkpoint
from irsbook.radio.curvature import Cost
from irsbook.surface.hardware import pick_states
from irsbook.surface.states import tenures

Numbers = NDArray[np.int64]

# A change that would build the waves up by more than this is too near a resonance.
_BUILD_UP = 30


def walk(cost: Cost, table: Complexes, start: Numbers, steps: int) -> Numbers:
    """One link's best states on a walk that changes one element at a time.

    Each step makes the best change, even if it is for the worse. That element then rests for a
    while, unless moving it would set a record.
    """
    best, walker = start, Walker(cost, table, start)
    resting, above_record = np.zeros(len(start), int), 0.0
    for step, tenure in enumerate(tenures(len(start), steps)):
        checkpoint()
        rises = walker.rises()
        rises[(resting > step)[:, None] & (rises > -above_record - 1e-9)] = np.inf
        least = rises.min()
        if least == np.inf:
            continue
        # Of changes that differ by rounding alone, the first is taken on every machine.
        element, state = np.argwhere(rises <= least + 1e-8 * abs(least))[0]
        walker.move(element, state)
        resting[element], above_record = step + 1 + tenure, above_record + least
        if above_record < -1e-9:
            best, above_record = walker.numbers.copy(), 0.0
    return best


class Walker:
    """One link's states, and the cost of changing them."""

    def __init__(self, cost: Cost, table: Complexes, numbers: Numbers) -> None:
        self.numbers, self._table = numbers.copy(), table
        self._theta = pick_states(table, numbers)
        self._tangent, self._g = cost.near(self._theta[None]), None
        if cost.panel.coupling is not None:
            self._g = cost.panel.feedback(self._theta[None], np.arange(len(numbers)))[0]

    def rises(self) -> Reals:
        """What each element would add to the cost in each other state."""
        d = self._changes()
        rises = 2 * (d.conj() * self._tangent.gradient()[0, ..., None]).real
        rises = (rises + self._tangent.strengths()[0, ..., None] * np.abs(d) ** 2).sum(axis=0)
        rises[(d == 0).all(axis=0)] = np.inf
        return rises

    def move(self, m: int, state: int) -> None:
        """Give element m a state."""
        d = self._changes()[:, m, state, None, None]
        self.numbers[m], self._theta[:, m] = state, self._table[:, m, state]
        residual, outward, inward = (part[0] for part in self._tangent)
        heard, sent = outward[..., m, None] * d[:, None], inward[..., m, None, :].copy()
        residual += heard * sent
        if self._g is not None:
            row, column = self._g[:, m, None, :].copy(), self._g[:, :, m, None] * d
            outward += heard * row[:, None]
            inward += column[:, None] * sent
            self._g += column * row

    def _changes(self) -> Complexes:
        """d for each subcarrier, element and state; 0 where there is none, or none is allowed."""
        changes = self._table - self._theta[..., None]
        if self._g is None:
            return changes
        loops = 1 - changes * np.linalg.diagonal(self._g)[..., None]
        allowed = (np.abs(loops) > 1 / _BUILD_UP).all(axis=0)
        return np.divide(changes, loops, np.zeros_like(loops), where=allowed)
