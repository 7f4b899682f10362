"""Methods that minimise a quadratic over elements with any reflection, or with any phase."""

from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook._runtime.parallel import checkpoint
from irsbook._runtime.rounding import snapped
from irsbook.surface.quadratics import Quadratic, Slope


class Problem(Protocol):
    """A quadratic, or a cost that is much like one ``near`` each setting."""

    resolution: float

    def __getitem__(self, some: NDArray[np.bool_]) -> Self: ...
    def cost(self, theta: Complexes, /) -> Reals: ...
    def strengths(self) -> Reals: ...
    def near(self, theta: Complexes, /) -> Quadratic | Slope: ...


class Result(NamedTuple):
    """A setting for each problem, and how much its cost may have had left to fall."""

    theta: Complexes
    shortfall: Reals


def interior_point(problem: Quadratic) -> Result:
    """The optimum under |theta| <= 1, by a primal-dual interior-point method.

    With slacks s = (1 - |theta|^2) / 2 and Lagrange multipliers mu, each step is Newton's for
    P theta + q + mu theta = 0 and mu s = tau, and tau shrinks toward zero. It ends when the
    duality gap, the sum of mu s, is a billionth of the cost. The shortfall is a proven limit.
    """
    theta = np.zeros(problem.shape, np.complex128)
    cost = problem.cost(theta)
    best, least, negligible = theta.copy(), cost.copy(), problem.resolution * cost
    mu = np.abs(problem.gradient(theta)).mean(axis=1, keepdims=True) + np.zeros(theta.shape)
    live, length = np.arange(len(theta)), np.ones((len(theta), 1))
    lower_bound = cost - _tangent_fall(problem, theta)
    for _ in range(80):
        checkpoint()
        gap = (mu * _slack(theta)).sum(axis=1)
        going = (gap > 1e-9 * least[live]) & (cost > negligible[live])
        if not going.any():
            break
        if not going.all():
            problem, live = problem[going], live[going]
        # After a short step, aim nearer to the centre of the discs.
        shrink = np.maximum(0.1, (1 - length[going]) ** 2)
        tau = shrink * gap[going, None] / theta.shape[1]
        theta, mu, length = _primal_dual_step(problem, theta[going], mu[going], tau)
        cost = problem.cost(theta)
        better = cost < least[live]
        best[live[better]], least[live[better]] = theta[better], cost[better]
        lower_bound[live] = np.maximum(lower_bound[live], cost - _tangent_fall(problem, theta))
    return Result(best, least - lower_bound)


def _tangent_fall(problem: Quadratic, theta: Complexes) -> Reals:
    """How far the tangent plane at theta falls within the discs. The cost lies above it."""
    gradient = problem.gradient(theta)
    return 2 * (np.abs(gradient) + (theta.conj() * gradient).real).sum(axis=1)


def _slack(theta: Complexes) -> Reals:
    return (1 - np.abs(theta) ** 2) / 2


def _primal_dual_step(
    problem: Quadratic, theta: Complexes, mu: Reals, tau: Reals
) -> tuple[Complexes, Reals, Reals]:
    """The next theta and mu, and the share of Newton's step that keeps s and mu positive."""
    slack = _slack(theta)
    stiffness = mu + mu * np.abs(theta) ** 2 / slack
    barrier = -tau / slack * theta / stiffness
    radial = np.exp(1j * np.angle(theta))
    moves = np.stack([radial / stiffness**0.5, 1j * radial / mu**0.5], axis=1)
    # The amounts must undo most of the barrier's move, so they need every digit.
    amounts = problem.newton_step(theta + barrier, moves, accuracy=1e-14)
    step = barrier + (moves * amounts).sum(axis=1)
    slack_step = -(theta.conj() * step).real
    mu_step = (tau - mu * slack_step) / slack - mu
    fall = np.maximum(-slack_step / slack, -mu_step / mu).max(axis=1, keepdims=True)
    length = 0.95 / np.maximum(fall, 0.95)
    theta = theta + length * step
    # A step along the rim would leave the disc, so it is bent back.
    rim = np.sqrt(1 - np.clip(slack + length * slack_step, 1e-15, 0.5))
    return theta / np.maximum(np.abs(theta) / rim, 1), mu + length * mu_step, length


def levenberg_marquardt(
    problem: Problem,
    start: Complexes,
    steps: int,
    free: Reals | None = None,
    damping: float | None = 1.0,
) -> Result:
    """A local optimum of the phases; ``free`` is 0 for those to hold, and 1 for the others.

    ``damping`` is the first weight on a step's length, over the mean strength of an element.
    With ``None`` that weight is the cost per element, which suits a start that is nearly right.
    The shortfall is an estimate: what the last tenth of the steps gained, if they were needed.
    """
    free = np.ones(start.shape) if free is None else free
    theta, cost, live = start.copy(), problem.cost(start), np.arange(len(start))
    scale = (problem.strengths() * free).sum(axis=1) / np.maximum(free.sum(axis=1), 1) + 1e-200
    least_weight, negligible = 1e-14 * scale, problem.resolution * cost
    weight = np.maximum(cost / start.shape[1] if damping is None else damping * scale, least_weight)
    late_cost = np.zeros_like(cost)
    for step in range(steps):
        checkpoint()
        if step == 9 * steps // 10:
            late_cost = cost.copy()
        trial = _turn_phases(problem.near(theta[live]), theta[live], free[live], weight[live])
        trial_cost = problem.cost(trial)
        gain = cost[live] - trial_cost
        better = gain > 0
        theta[live[better]], cost[live[better]] = trial[better], trial_cost[better]
        weight[live] = np.maximum(weight[live] * np.where(better, 0.5, 4), least_weight[live])
        going = (np.abs(gain) > 1e-6 * cost[live]) & (cost[live] > negligible[live])
        if not going.any():
            break
        if not going.all():
            problem, live = problem[going], live[going]
    return Result(theta, np.maximum(late_cost - cost, 0))


def _turn_phases(
    problem: Quadratic | Slope, theta: Complexes, free: Reals, weight: Reals
) -> Complexes:
    """One damped step. The curvature that a phase gains from its circle counts where positive."""
    bend = np.maximum(-(theta.conj() * problem.gradient(theta)).real, 0)
    reach = free / np.sqrt(weight[:, None] + bend)
    moves = (1j * theta * reach)[:, None]
    turn = reach * problem.newton_step(theta, moves, accuracy=1e-3)[:, 0]
    return theta * np.exp(1j * snapped(turn, 18))
