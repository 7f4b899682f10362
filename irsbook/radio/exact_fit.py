"""Fits of a setting whose cost is no quadratic: the elements couple, or their states are a table.

The methods are those of :mod:`irsbook.surface`. But each step works the links out anew, and is
judged by the true cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.radio.curvature import Cost
from irsbook.radio.exact_walk import walk
from irsbook.radio.panel import Rows
from irsbook.surface.continuous import interior_point, levenberg_marquardt
from irsbook.surface.hardware import nearest_state, pick_states
from irsbook.surface.quadratics import LeakQuadratic, Slope
from irsbook.surface.states import stage_numbers


def fit_phases(cost: Cost, theta: Complexes, steps: int) -> Complexes:
    """Turn the elements of a setting until they cost little. Their amplitudes stay."""
    problem = _OnCircles(cost, 0 * theta, np.abs(theta))
    phases = levenberg_marquardt(problem, np.exp(1j * np.angle(theta[:, 0])), steps, damping=None)
    return problem.reflections(phases.theta)


def fit_amplitudes(cost: Cost, theta: Complexes) -> Complexes:
    """A step towards the best passive setting, as the links around ``theta`` would have it."""
    aim = interior_point(cost.near(theta).quadratic(theta)).theta[:, None]
    return cheapest(cost, [theta + share * (aim - theta) for share in (0, 1, 0.3, 0.1, 0.03)])


def fit_states(
    cost: Cost,
    table: Complexes,
    phases: Sequence[Complexes],
    starts: Sequence[Complexes],
    steps: int,
    seed: int,
) -> Complexes:
    """The best that tabu searches find, from each start and from each of ``phases``, rounded."""
    numbers = [_round_in_turn(cost, table, some) for some in phases]
    numbers += [row_numbers(table, theta) for theta in starts]
    ends = [walk(cost, table, start, steps, seed) for start in numbers]
    return cheapest(cost, [pick_states(table, end[:, None]) for end in ends])


def row_numbers(table: Complexes, theta: Complexes) -> NDArray[np.int64]:
    """The number of each element's state, from what it reflects in the whole band."""
    distances = [np.abs(theta - state).sum(axis=1) for state in np.moveaxis(table, -1, 0)]
    return np.argmin(distances, axis=0)


def cheapest(cost: Cost, settings: Sequence[Complexes]) -> Complexes:
    """For each link, the setting that costs least; of equals, the first."""
    winners = np.argmin([cost.at(theta) for theta in settings], axis=0)
    return np.array(settings)[winners, np.arange(len(winners))]


@dataclass(frozen=True, eq=False)
class _OnCircles:
    """The cost of the reflections ``centre + radius * z``, as a problem in the phases z."""

    whole: Cost
    centre: Complexes
    radius: NDArray
    resolution = 1e-16

    def __getitem__(self, some: Rows) -> "_OnCircles":
        return _OnCircles(self.whole[some], self.centre[some], self.radius[some])

    def reflections(self, z: Complexes) -> Complexes:
        return self.centre + self.radius * z[:, None]

    def cost(self, z: Complexes) -> Reals:
        return self.whole.at(self.reflections(z))

    def strengths(self) -> Reals:
        alone = self.whole.uncoupled().near(self.centre).strengths()
        return (alone * np.abs(self.radius) ** 2).sum(axis=1)

    def near(self, z: Complexes) -> LeakQuadratic | Slope:
        tangent = self.whole.near(self.reflections(z))
        tangent = tangent._replace(inward=tangent.inward * self.radius[:, :, None, :, None])
        if tangent.small:
            return Slope(tangent.matrix(), tangent.gradient().sum(axis=1))
        return LeakQuadratic(*tangent.factors(z[:, None]))


def _round_in_turn(cost: Cost, table: Complexes, phases: Complexes) -> NDArray[np.int64]:
    """Give states to the strongest elements first, and let the others make up for the error.

    Until it is rounded, an element moves on the circle that fits its states on each subcarrier.
    It then takes its exact row of the table.
    """
    count, elements = phases.shape
    table = np.broadcast_to(table, (len(table), elements, table.shape[-1]))
    centre = table.mean(axis=-1)
    spokes = table - centre[..., None]
    middle = spokes[len(table) // 2]
    places = middle / (middle.std(axis=-1, keepdims=True) + 1e-100)  # Each state's z.
    radius = np.vecdot(places, spokes) / table.shape[-1]
    circles = _OnCircles(cost, *(np.tile(part, (count, 1, 1)) for part in (centre, radius)))

    stages = min(1 + elements // 12, 12)
    stage_of = stage_numbers(circles.strengths() + 1e-200, stages)
    phases = levenberg_marquardt(circles, phases, 12).theta
    for stage in range(stages - 1):
        rounded = (stage_of <= stage)[:, None]
        states = pick_states(table, nearest_state(places, phases)[:, None])
        circles = replace(
            circles,
            centre=np.where(rounded, states, centre),
            radius=np.where(rounded, 0, radius),
        )
        free = (stage_of > stage).astype(float)
        phases = levenberg_marquardt(circles, phases, 3, free, damping=0.03).theta
    return nearest_state(places, phases)
