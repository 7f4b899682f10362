"""Methods that make a quadratic small over elements with a few states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook._runtime.kernels import kernel
from irsbook._runtime.parallel import in_slices
from irsbook._runtime.rounding import snapped
from irsbook.surface.beam import beam_search
from irsbook.surface.continuous import levenberg_marquardt
from irsbook.surface.hardware import nearest_state
from irsbook.surface.quadratics import DenseQuadratic, Quadratic, cheapest

# An element moves to one of this many states that are nearest to its own.
_NEIGHBOURS = 7
# Multiplications in a whole tabu search.
_SEARCH_COST = 2**28


def search_states(
    problem: Quadratic,
    states: Complexes,
    phases: Sequence[Complexes],
    starts: Sequence[Complexes] = (),
    width: int = 0,
) -> Complexes:
    """The best that tabu searches find, from each start and from each of ``phases``, rounded.

    For a dense problem, one more starts where a beam search of this ``width`` ends.
    """
    states = np.unique(states)
    if len(states) == 1:
        return np.full(problem.shape, states[0])
    starts = [*starts, *(_round_in_turn(problem, states, some) for some in phases)]
    if width and isinstance(problem, DenseQuadratic):
        centre, radius, places = fitted_circles(states[None, None])
        slopes = problem.gradient(np.full(problem.shape, centre)) / radius
        ends = [
            beam_search(matrix, slope, places[0], width)
            for matrix, slope in zip(problem.matrix, slopes, strict=True)
        ]
        starts.append(states[np.array(ends)])
    return cheapest(problem, [_tabu_search(problem, states, start) for start in starts])


def fitted_circles(table: Complexes) -> tuple[Complexes, Complexes, Complexes]:
    """Centres and complex radii ``(subcarriers, elements)``, and places ``(elements, states)``.

    A table's states are about centre + radius * place, and exactly so at the middle subcarrier.
    An element's places have a mean of 0 and a mean square of 1, and the first is real.
    """
    centre = table.mean(axis=-1)
    spokes = table - centre[..., None]
    middle = spokes[len(table) // 2]
    places = middle * np.exp(-1j * np.angle(middle[:, :1])) / (middle.std(axis=1)[:, None] + 1e-100)
    return centre, np.vecdot(places, spokes) / table.shape[-1], places


def _round_in_turn(problem: Quadratic, states: Complexes, phases: Complexes) -> Complexes:
    """Give states to the strongest elements first, and let the others make up for the error.

    Until it is rounded, an element moves on the circle that fits the states. It starts there at
    ``phases``, which have modulus 1.
    """
    centre, radius = states.mean(), states.std()
    circle = problem.around(centre, radius)
    stages = min(1 + phases.shape[1] // 12, 24)
    stage_of = stage_numbers(problem.strengths() + 1e-200, stages)

    def nearest(phases: Complexes) -> Complexes:
        return states[nearest_state(states, centre + radius * phases)]

    phases = levenberg_marquardt(circle, phases, 20).theta
    for stage in range(stages - 1):
        phases = np.where(stage_of == stage, (nearest(phases) - centre) / radius, phases)
        free = (stage_of > stage).astype(float)
        phases = levenberg_marquardt(circle, phases, 3, free, damping=0.03).theta
    return nearest(phases)


def stage_numbers(strengths: Reals, stages: int) -> Reals:
    """When each element is rounded. No stage has a large share of them, nor of their strength."""
    # Snapped, so that a symmetric scene's ties do not turn on the last digit.
    order = np.argsort(-snapped(strengths[..., None], 24)[..., 0], axis=1, kind="stable")
    shares = np.take_along_axis(strengths / strengths.mean(axis=1, keepdims=True), order, 1) + 1
    ranked = (np.cumsum(shares, axis=1) - shares) * stages // (2 * strengths.shape[1] + 0.1)
    return np.take_along_axis(ranked, np.argsort(order, axis=1), 1)


class _Walk(NamedTuple):
    """Where a tabu search stands. The kernel updates every array in place."""

    numbers: NDArray[np.int64]  # Each element's state.
    best: NDArray[np.int64]  # The same at the least cost so far.
    gradient: Complexes
    resting: NDArray[np.int64]  # The step until which each element rests.
    costs: Reals  # The present cost, and the least.
    steps: NDArray[np.int64]  # One entry: how many have been taken.


def tenures(elements: int, steps: int) -> NDArray[np.int64]:
    """For how many steps of a tabu search the element that moves in each step then rests."""
    shortest = min(elements // 16, 16)
    return np.random.default_rng(0).integers(shortest, min(3 * shortest + 8, elements), steps)


def _tabu_search(problem: Quadratic, states: Complexes, start: Complexes) -> Complexes:
    """The best setting on a walk from ``start`` that changes one element at a time."""
    numbers = nearest_state(states, start)
    apart = np.abs(states[:, None] - states).round(12)
    neighbours = np.argsort(apart, axis=1, kind="stable")[:, 1 : 1 + _NEIGHBOURS].copy()
    elements = start.shape[1]
    _, outward, inward = problem.columns(0)
    step_cost = elements * (len(outward) + len(inward) + neighbours.shape[1])
    steps = min(1000 + elements**2 // 4, _SEARCH_COST // step_cost)
    rules = states, neighbours, tenures(elements, steps)
    gradients, strengths = problem.gradient(states[numbers]), problem.strengths()
    for k, cost in enumerate(problem.cost(states[numbers])):
        walk = _Walk(
            numbers=numbers[k].copy(),
            best=numbers[k],
            gradient=gradients[k],
            resting=np.zeros(elements, np.int64),
            costs=np.array([cost, cost]),
            steps=np.zeros(1, np.int64),
        )
        in_slices(_walk_on, step_cost, walk, problem.columns(k), strengths[k], *rules)
    return states[numbers]


@kernel
def _walk_on(
    steps: int,
    walk: _Walk,
    columns: tuple[Complexes, Complexes, Complexes],
    strengths: Reals,
    states: Complexes,
    neighbours: NDArray[np.int64],
    tenures: NDArray[np.int64],
) -> bool:
    """Take a step for each tenure: make the best single change, even if it is for the worse.

    The element then rests for the tenure, unless moving it would set a record. Moving element m
    by d adds 2 Re(conj(d) g_m) + |d|^2 P_mm to the cost, and d times column m of P to the
    gradient g.
    """
    numbers, best, gradient, resting, costs, taken = walk
    size = len(numbers)
    matrix, outward, inward = columns
    heard, sent = np.empty(size, np.complex128), np.empty(size, np.complex128)
    for step in range(taken[0], min(taken[0] + steps, len(tenures))):
        record = costs[1] * (1 - 1e-9) - costs[0]
        least, bar, mover, target = np.inf, np.inf, 0, numbers[0]
        for m in range(size):
            g, limit = gradient[m], bar if resting[m] <= step else min(bar, record)
            for k in range(neighbours.shape[1]):
                d = states[neighbours[numbers[m], k]] - states[numbers[m]]
                rise = 2 * (d.real * g.real + d.imag * g.imag)
                rise += strengths[m] * (d.real * d.real + d.imag * d.imag)
                if rise < limit:
                    least, mover, target = rise, m, neighbours[numbers[m], k]
                    limit = bar = rise - 1e-8 * abs(rise)  # Of equals, the first stays.
        d = states[target] - states[numbers[mover]]
        numbers[mover], resting[mover] = target, step + 1 + tenures[step]
        if len(matrix):
            for m in range(size):
                gradient[m] += d * matrix[mover, m]
        else:
            _gram_column(outward, mover, heard)
            _gram_column(inward, mover, sent)
            for m in range(size):
                gradient[m] += d * heard[m] * sent[m]
        costs[0] += least
        if least < record:
            costs[1] = costs[0]
            for m in range(size):
                best[m] = numbers[m]
        taken[0] = step + 1
    return taken[0] == len(tenures)


@kernel
def _gram_column(factor: Complexes, number: int, column: Complexes) -> None:
    """Write a column of U^T conj(U), for the factor U."""
    column[:] = 0
    for row in factor:
        own = row[number].conjugate()
        for m in range(len(column)):
            column[m] += row[m] * own
