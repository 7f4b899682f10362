"""A tabu search among the states of a table, on a surface whose elements may couple."""

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes
from irsbook.radio.curvature import Cost
from irsbook.surface.hardware import pick_states
from irsbook.surface.states import tenures


def walk(
    cost: Cost, table: Complexes, start: NDArray[np.int64], steps: int, seed: int
) -> NDArray[np.int64]:
    ends = [
        _walk(cost[np.array([k])], table, start[k].copy(), steps, seed) for k in range(len(start))
    ]
    return np.array(ends)


def _walk(cost, table, numbers, steps, seed):
    size = len(numbers)
    table = np.broadcast_to(table, (len(table), size, table.shape[-1]))
    theta = pick_states(table, numbers[None]).copy()
    tangent = cost.near(theta[None])
    residual, outward, inward = (part[0] for part in tangent)
    coupling = cost.panel.coupling
    if coupling is not None:
        echo = np.linalg.solve(np.eye(size) - coupling[0] * theta[:, None], coupling[0])
    best, resting, above = numbers.copy(), np.zeros(size, int), 0.0
    for step, tenure in enumerate(tenures(size, steps, seed)):
        change = table - theta[..., None]
        if coupling is not None:
            change = change / (1 - change * np.einsum("fmm->fm", echo)[..., None])
        rise = 2 * (change.conj() * tangent.gradient()[0, ..., None]).real
        rise = (rise + tangent.strengths()[0, ..., None] * np.abs(change) ** 2).sum(axis=0)
        rise[np.arange(size), numbers] = np.inf
        rise[(resting > step)[:, None] & (rise >= -above - 1e-9)] = np.inf
        m, state = np.unravel_index(rise.argmin(), rise.shape)
        if rise[m, state] == np.inf:
            continue
        d = change[:, m, state, None, None, None]
        o, i = outward[..., m, None] * d, inward[..., m, None, :].copy()
        residual += o * i
        if coupling is not None:
            row, column = echo[:, None, m].copy(), echo[:, :, m, None] * d[:, 0]
            outward += o * row[:, None]
            inward += column[:, None] * i
            echo += column * row
        numbers[m], theta[:, m], resting[m] = state, table[:, m, state], step + 1 + tenure
        above += rise[m, state]
        if above < -1e-9:
            best, above = numbers.copy(), 0.0
    return best
