"""Beam search: round one element after another, and keep many ways of doing so at once.

With P + ridge I = R^H R, a cost is |offset + R z|^2, less ridge |z|^2, and R is triangular. So its
last rows depend on the last elements alone. They are what the cost will be once the other elements,
taken for free, have made up for those. MIMO detectors know this as the K-best search, and its order
of the elements as the sorted QR decomposition.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from irsbook._runtime.arrays import Reals
from irsbook._runtime.parallel import checkpoint
from irsbook._runtime.rounding import snapped
from irsbook.surface.hardware import nearest_state

# The share of the states' bits that a search of modest width can turn into cancellation.
_USED_BITS = 0.75


def beam_search(matrix: NDArray, linear: NDArray, states: NDArray, width: int) -> NDArray[np.int64]:
    """The numbers of states z that make z^H P z + 2 Re(q^H z) small, for one problem.

    The ``states`` have a mean of 0 and a mean square of 1. If there are two, they are 1 and -1.
    """
    size, count = len(linear), len(states)
    if count == 2:  # Such elements move on a line, so only real parts can make up for an error.
        matrix, linear, states = matrix.real, linear.real, states.real
    width = 1 + width * 4 // max(count, 4)  # Each way costs as much as it has states to try.
    ridge = least_ridge(matrix, linear, count)
    root, order = sorted_root(matrix, ridge)
    offset = solve_triangular(root, linear[order], trans="C")
    chosen, costs = np.zeros((1, size), states.dtype), np.zeros(1)
    for m in reversed(range(size)):
        checkpoint()
        rows = offset[m] + chosen[:, m + 1 :] @ root[m, m + 1 :]
        added = np.abs(rows[:, None] + root[m, m] * states) ** 2 - ridge * np.abs(states) ** 2
        costs = (costs[:, None] + added).ravel()
        kept = least_places(costs, width)
        chosen, costs = chosen[kept // count], costs[kept]
        chosen[:, m] = states[kept % count]
    return nearest_state(states, chosen[0, np.argsort(order)])


def least_places(costs: Reals, count: int) -> NDArray[np.intp]:
    """Where so many least costs stand, in rising order. Rounding does not decide a tie."""
    return np.argsort(snapped(costs, 30), kind="stable")[:count]


def least_ridge(matrix: NDArray, linear: NDArray, count: int) -> float:
    """The least ridge at which free elements do no more than ones with ``count`` states could.

    Their mean square is then at most 1. And they cancel no deeper than the states have bits for:
    each bit halves the power that is left along one eigenvector of P, or quarters it if P is real.
    """
    values, vectors = np.linalg.eigh(matrix)
    values, pulls = np.maximum(values, 0), np.abs(linear.conj() @ vectors)
    ridges = max(values[-1], pulls.max(), 1e-100) * np.logspace(-12, 1, 131)[:, None]
    nats = np.log(count) * (1 if np.iscomplexobj(matrix) else 2)
    small_enough = ((pulls / (values + ridges)) ** 2).mean(axis=1) <= 1
    shallow_enough = np.log1p(values / ridges).mean(axis=1) <= _USED_BITS * nats
    return ridges[(small_enough & shallow_enough).argmax(), 0]


def sorted_root(matrix: NDArray, ridge: float) -> tuple[NDArray, NDArray[np.intp]]:
    """Cholesky's R for P + ridge I, and the order of the elements that it is for.

    Each row takes the element that adds least to those before it. The first few elements, which are
    rounded last, then make the finest corrections.
    """
    size = len(matrix)
    root, order, left = np.zeros_like(matrix), np.arange(size), matrix.diagonal().real + ridge
    for row in range(size):
        best = row + int(snapped(left[order[row:]], 24).argmin())
        order[[row, best]] = order[[best, row]]
        m = order[row]
        pivot = max(left[m], ridge) ** 0.5
        root[row] = (matrix[m] - root[:row, m].conj() @ root[:row]) / pivot
        root[row, m] = pivot
        left -= np.abs(root[row]) ** 2
    return np.triu(root[:, order]), order
