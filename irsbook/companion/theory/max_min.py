"""Theorem 1's game, played numerically, as a check that does not use the theorem."""

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.companion.theory.random_cases import unit_norm

_ROUNDS = 40
_STEPS = 60


def closest_setting(
    cascade: ArrayLike, residual: ArrayLike, bound: str = "ball", steps: int = 1000
) -> Complexes:
    """The :math:`\\theta` that minimises :math:`\\|h + A\\theta\\|`, by projected gradient steps.

    Parameters
    ----------
    cascade, residual
        :math:`A`, ``(..., paths, irs)``, and :math:`h`, ``(..., paths)``.
    bound
        ``"ball"`` for :math:`\\|\\theta\\|_2 \\le 1`, ``"box"`` for :math:`|\\theta_m| \\le 1`.
    steps
        How many accelerated steps to take. The result is feasible after any number.

    Examples
    --------
    >>> closest_setting([[3, 4]], [10]).real.round(6)
    array([-0.6, -0.8])
    >>> closest_setting([[3, 4]], [10], "box").real.round(6)
    array([-1., -1.])
    """
    game = _Game(cascade, residual, bound)
    return game.reply(game.residual, game.rest, checks.count("steps", steps, 1))[..., 0]


def numerical_max_min(cascade: ArrayLike, start: ArrayLike, bound: str = "ball") -> Reals:
    """Search for :math:`\\max_h \\min_\\theta \\|h + A\\theta\\|^2` at a fixed norm of :math:`h`.

    In turns, the IRS cancels what it can and :math:`h` moves to the direction that was left
    over. The search is local: it may stop below the maximum, chiefly for the box.

    Parameters
    ----------
    cascade, bound
        As for :func:`closest_setting`.
    start
        The first :math:`h`, ``(..., paths)``. Its squared norm is :math:`T_r`.

    Examples
    --------
    >>> float(numerical_max_min(np.diag([4, 2]), [4, 3]).round(4))
    9.0
    """
    game = _Game(cascade, start, bound)
    direction, theta = unit_norm(game.residual), game.rest
    for _ in range(_ROUNDS):
        # Probing from just outside the IRS's reach keeps the search moving where a residual of
        # the real size would be cancelled whole and leave no direction to follow.
        probe = 1.5 * game.reach(direction) * direction
        theta = game.reply(probe, theta, _STEPS)
        left = unit_norm(probe + game.cascade @ theta)
        better = (_norm(left) > 0) & (game.reach(left) <= game.reach(direction))
        direction = np.where(better, left, direction)
    worst = _norm(game.residual) * direction
    theta = game.reply(worst, theta, 10 * _STEPS)
    return _norm(worst + game.cascade @ theta)[..., 0, 0] ** 2


class _Game:
    """One batch of cascade matrices; vectors are columns."""

    def __init__(self, cascade: ArrayLike, residual: ArrayLike, bound: str) -> None:
        self.ball = checks.choice("bound", bound, ("ball", "box")) == "ball"
        self.cascade = checks.matrices("cascade", cascade)
        paths, elements = self.cascade.shape[-2:]
        column = checks.numeric("residual", residual)[..., None]
        self.residual = checks.matrices("residual", column, (paths, 1))
        batch = checks.common_batch(cascade=self.cascade.shape[:-2], residual=column.shape[:-2])
        self.rest = np.zeros((*batch, elements, 1), np.complex128)
        self.back = adjoint(self.cascade).copy()
        curvature = np.linalg.eigvalsh(self.cascade @ self.back)[..., -1:, None]
        self.descent = self.back / np.where(curvature > 0, curvature, 1)

    def reach(self, direction: Complexes) -> Reals:
        """The largest component along ``direction`` that any setting produces."""
        return np.linalg.norm(self.back @ direction, 2 if self.ball else 1, axis=-2, keepdims=True)

    def reply(self, residual: Complexes, theta: Complexes, steps: int) -> Complexes:
        ahead = theta
        for step in range(steps):
            moved = ahead - self.descent @ (residual + self.cascade @ ahead)
            moved /= np.maximum(_norm(moved) if self.ball else np.abs(moved), 1)
            ahead, theta = moved + step / (step + 3) * (moved - theta), moved
        return theta


def _norm(columns: Complexes) -> Reals:
    return np.linalg.norm(columns, axis=-2, keepdims=True)
