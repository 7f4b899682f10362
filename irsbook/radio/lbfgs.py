"""L-BFGS for many independent problems that advance together.

SciPy's takes one problem at a time, and for small matrices its calls would be nearly all overhead.
"""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook._runtime.parallel import checkpoint
from irsbook._runtime.rounding import snapped

Objective = Callable[[list[Complexes]], tuple[Reals, Sequence[Complexes], Reals]]

_MEMORY = 8
_STEP_BITS = 14
# A problem has converged when so many steps in a row gain less than its tolerance together.
_PATIENCE = 6


def maximise(
    objective: Objective, start: Sequence[Complexes], steps: int, tolerance: Reals
) -> tuple[list[Complexes], Reals, NDArray[np.bool_]]:
    """The best arrays found, the objective's notes on them, and whether each problem converged.

    The first axis of every array counts the problems, and the second the subcarriers. The objective
    gives each problem's value, gradients as :mod:`.guarantee` defines them, and a row of notes for
    its caller. Its curvature should be near 1. A step calls it once; a problem whose step fails
    tries a shorter one next.
    """
    count, band = start[0].shape[:2]
    edges = np.cumsum([0, *(array[0].size for array in start)]).tolist()

    def pack(arrays: Sequence[Complexes]) -> Reals:
        return np.concatenate([a.reshape(count, -1) for a in arrays], axis=1).view(np.float64)

    def unpack(vector: Reals) -> list[Complexes]:
        flat = vector.view(np.complex128)
        return [flat[:, edges[i] : edges[i + 1]].reshape(a.shape) for i, a in enumerate(start)]

    def evaluate(vector: Reals) -> tuple[Reals, Reals, Reals]:
        value, gradients, notes = objective(unpack(vector))
        return value, pack(gradients), notes

    point = pack(start)
    value, gradient, notes = evaluate(point)
    length, scale = np.ones(count), np.full(count, 0.3)
    history: deque[tuple[Reals, Reals, Reals]] = deque(maxlen=_MEMORY)
    recent, converged = deque([value], maxlen=_PATIENCE), np.zeros(count, bool)
    for _ in range(steps):
        checkpoint()
        step = snapped(length[:, None] * _direction(gradient, history, scale), _STEP_BITS)
        new_value, new_gradient, new_notes = evaluate(point + step)
        promised = 2 * np.vecdot(gradient, step) / band
        better = (new_value > value + 1e-4 * promised) & ~converged

        change = gradient - new_gradient
        curvature = np.vecdot(step, change)
        usable = better & (curvature > 1e-200)
        history.append((step, change, np.divide(1, curvature, np.zeros(count), where=usable)))
        np.divide(curvature, np.vecdot(change, change), out=scale, where=usable)
        scale[better & ~usable] *= 3  # The slope is getting steeper, so longer steps pay.

        point = np.where(better[:, None], point + step, point)
        gradient = np.where(better[:, None], new_gradient, gradient)
        notes = np.where(better[:, None], new_notes, notes)
        value = np.where(better, new_value, value)
        length = np.where(better, np.minimum(4 * length, 1), length / 4)
        stalled = (len(recent) == _PATIENCE) & (value - recent[0] <= tolerance)
        converged |= (stalled & better) | (promised <= 1e-3 * tolerance)
        recent.append(value)
        if converged.all():
            break
    return unpack(point), notes, converged


def _direction(gradient: Reals, history: deque[tuple[Reals, Reals, Reals]], scale: Reals) -> Reals:
    """The gradient times the inverse curvature that past steps and their changes in it imply."""
    direction, shares = gradient.copy(), []
    for step, change, weight in reversed(history):
        shares.append(weight * np.vecdot(step, direction))
        direction -= shares[-1][:, None] * change
    direction *= scale[:, None]
    for step, change, weight in history:
        direction += (shares.pop() - weight * np.vecdot(change, direction))[:, None] * step
    return direction
