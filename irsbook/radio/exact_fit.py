"""Fits of a setting whose cost is no quadratic: the elements couple, or their states are a table.

The methods are those of :mod:`irsbook.surface`. But each step works the links out anew, and is
judged by the true cost.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.radio.curvature import Cost
from irsbook.radio.exact_beam import beam_search
from irsbook.radio.exact_walk import Numbers, walk
from irsbook.radio.panel import Rows
from irsbook.radio.schedule import Schedule
from irsbook.surface.continuous import interior_point, levenberg_marquardt
from irsbook.surface.hardware import Hardware, nearest_state, pick_states
from irsbook.surface.quadratics import LeakQuadratic, Slope
from irsbook.surface.states import fitted_circles, stage_numbers


def fit_free(cost: Cost, hardware: Hardware, theta: Complexes, steps: int) -> Complexes:
    """Turn the elements of a setting until they cost little.

    Ideal ones first move towards the best passive setting, as the links around ``theta`` have it.
    """
    if hardware.name == "ideal":
        aim = interior_point(cost.near(theta).quadratic(theta)).theta[:, None]
        theta = _cheapest(cost, [theta + share * (aim - theta) for share in (0, 1, 0.3, 0.1, 0.03)])
    problem = _OnCircles(cost, 0 * theta, np.abs(theta))
    phases = levenberg_marquardt(problem, np.exp(1j * np.angle(theta[:, 0])), steps, damping=None)
    return problem.reflections(phases.theta)


def fit_states(cost: Cost, table: Complexes, phases: Complexes, schedule: Schedule) -> Complexes:
    """Round ``phases`` in stages, and the weakest elements anew by a beam. Walk on from both."""
    table = _for_each_element(table, phases.shape[1])
    centre, radius, places = fitted_circles(table)
    circles = _OnCircles(cost, *(np.tile(part, (len(phases), 1, 1)) for part in (centre, radius)))
    stages = min(1 + phases.shape[1] // 12, 8)
    stage_of = stage_numbers(circles.strengths() + 1e-200, stages)
    rounded = _round_in_turn(circles, places, table, phases, stage_of)
    last = np.argsort(stage_of, axis=1, kind="stable")[:, -schedule.beam_elements :]
    width, steps = schedule.beam, schedule.walk
    beamed = [
        beam_search(cost[[k]], table, rounded[k], last[k], width)[0] for k in range(len(last))
    ]
    return _cheapest(cost, [_walks(cost, table, start, steps) for start in (rounded, beamed)])


def refit_states(cost: Cost, table: Complexes, theta: Complexes, steps: int) -> Complexes:
    """The best setting on a walk from ``theta``."""
    return _walks(cost, _for_each_element(table, theta.shape[-1]), row_numbers(table, theta), steps)


def shortlist(cost: Cost, table: Complexes, length: int) -> Complexes:
    """At most so many cheap settings for each link. The first axis counts them."""
    count, _, elements, _ = cost.panel.inward.shape
    table, start = _for_each_element(table, elements), np.zeros(elements, np.int64)
    everyone = np.arange(elements)
    ways = [
        beam_search(cost[[k]], table, start, everyone, 2 * length)[:length] for k in range(count)
    ]
    return pick_states(table, np.array(ways).swapaxes(0, 1)[:, :, None])


def row_numbers(table: Complexes, theta: Complexes) -> Numbers:
    """The number of each element's state, from what it reflects in the whole band."""
    distances = [np.abs(theta - state).sum(axis=1) for state in np.moveaxis(table, -1, 0)]
    return np.argmin(distances, axis=0)


def _cheapest(cost: Cost, settings: Sequence[Complexes]) -> Complexes:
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
        tangent = self.whole.near(self.reflections(z)).scaled(self.radius)
        if tangent.small:
            return Slope(tangent.matrix(), tangent.gradient().sum(axis=1))
        return LeakQuadratic(*tangent.factors(z[:, None]))


def _for_each_element(table: Complexes, elements: int) -> Complexes:
    return np.broadcast_to(table, (len(table), elements, table.shape[-1]))


def _walks(cost: Cost, table: Complexes, starts: Iterable[Numbers], steps: int) -> Complexes:
    ends = [walk(cost[[k]], table, start, steps) for k, start in enumerate(starts)]
    return pick_states(table, np.array(ends)[:, None])


def _round_in_turn(
    circles: _OnCircles, places: Complexes, table: Complexes, phases: Complexes, stage_of: Reals
) -> Numbers:
    """Give states to the strongest elements first, and let the others make up for the error.

    Until it is rounded, an element moves on its circles. It then takes its exact row of the table.
    """
    turned = phases * np.exp(-1j * np.angle(circles.radius[:, len(table) // 2]))
    z = levenberg_marquardt(circles, turned, 8).theta
    for stage in range(int(stage_of.max())):
        rounded = (stage_of <= stage)[:, None]
        states = pick_states(table, nearest_state(places, z)[:, None])
        centre, radius = np.where(rounded, states, circles.centre), circles.radius * ~rounded
        free = (stage_of > stage).astype(float)
        fixed = _OnCircles(circles.whole, centre, radius)
        z = levenberg_marquardt(fixed, z, 2, free, damping=0.03).theta
    return nearest_state(places, z)
