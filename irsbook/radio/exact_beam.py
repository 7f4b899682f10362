"""The beam search of :mod:`irsbook.surface.beam`, for a table and for elements that couple.

Each way of rounding keeps its own links, which change as in :mod:`.exact_walk` whenever an element
gets its state. So its cost is exact. Only what the other elements can make up for is a forecast.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from irsbook._runtime.arrays import Complexes
from irsbook._runtime.parallel import checkpoint
from irsbook.radio.curvature import Cost, Tangent
from irsbook.radio.exact_walk import Numbers
from irsbook.surface.beam import least_places, least_ridge, sorted_root
from irsbook.surface.hardware import pick_states
from irsbook.surface.quadratics import squared_sum
from irsbook.surface.states import fitted_circles

# The forecast and the order of the elements are worked out anew after so many elements.
_FORECAST_EVERY = 4
# Many states, antennas or subcarriers narrow the beam, so that its residuals keep to this size.
_MOST_ENTRIES = 2**21


def beam_search(
    cost: Cost, table: Complexes, start: Numbers, elements: NDArray[np.intp], width: int
) -> Numbers:
    """Ways to choose anew the states of some ``elements`` of one link, the cheapest first."""
    count = table.shape[-1]
    centre, radius, _ = fitted_circles(table)
    theta = pick_states(table, start)
    theta[:, elements] = centre[:, elements]
    # The first axis of these arrays counts the ways, and the last element is rounded next.
    ways, numbers, ridge = _some(cost.near(theta[None]), elements), start[None], 0.0
    g = cost.panel.feedback(theta[None], elements)
    most_ways = _MOST_ENTRIES // (count * ways.residual.size)
    for done, left in enumerate(range(len(elements), 0, -1)):
        checkpoint()
        if done % _FORECAST_EVERY == 0:
            forecast, order, ridge = _forecast(ways, radius[:, elements[:left]], count, ridge)
            ways, g, elements = _some(ways, order), g[..., order[:, None], order], elements[order]
        m, (residual, outward, inward) = elements[left - 1], ways
        changes = table[:, m] - centre[:, m, None]
        d = (changes / (1 + 1e-12 - changes * g[:, :, -1, -1, None])).mT[..., None, None]
        added = outward[..., -1:] * inward[..., -1:, :]
        residuals = (residual[:, None] + d[..., None] * added[:, None]).reshape(
            -1, *added.shape[1:]
        )
        mended = residuals.reshape(len(residuals), -1) @ forecast[: left - 1].T
        costs = squared_sum(residuals) - (np.abs(mended.real if count == 2 else mended) ** 2).sum(1)

        # A way costs more the more elements are left, and it is the last ones that need many.
        kept = least_places(costs, 1 + min(width * 64 // (left + 8) ** 2, most_ways))
        parents, states = kept // count, kept % count
        d, g, outward, inward = d[parents, states], g[parents], outward[parents], inward[parents]
        row, column = g[..., -1:, :-1] * d, g[..., :-1, -1:]
        outward = outward[..., :-1] + outward[..., -1:] * row[:, :, None]
        inward = inward[..., :-1, :] + (column * d)[:, :, None] * inward[..., -1:, :]
        ways, g = Tangent(residuals[kept], outward, inward), g[..., :-1, :-1] + column * row
        numbers = numbers[parents]
        numbers[:, m] = states
    return numbers


def _some(ways: Tangent, elements: NDArray[np.intp]) -> Tangent:
    return Tangent(ways.residual, ways.outward[..., elements], ways.inward[..., elements, :])


def _forecast(
    ways: Tangent, radius: Complexes, count: int, ridge: float
) -> tuple[Complexes, NDArray[np.intp], float]:
    """Y, the order of the elements, and the ridge, which is found once. They are the best way's.

    The first n elements, taken for free, remove |Y[:n] r|^2 from the cost of a residual r.
    """
    best = Tangent(*(part[:1] for part in ways)).scaled(radius[None])
    root = best.root()[0].conj()
    matrix, linear = root @ root.conj().T, root @ best.residual.ravel()
    if count == 2:
        matrix, linear = matrix.real, linear.real
    ridge = ridge or least_ridge(matrix, linear, count)
    triangle, order = sorted_root(matrix, ridge)
    return solve_triangular(triangle, root[order], trans="C"), order, ridge
