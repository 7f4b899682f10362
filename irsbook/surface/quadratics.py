"""What a fit minimises: a convex quadratic in the setting, for a stack of independent problems.

The costs are theta^H P theta + 2 Re(q^H theta) + c, with P positive semidefinite. The constant c
keeps the cost of a passive setting from being negative. A cost thus limits what is left to gain,
and the methods measure their progress against it. Every array has the stack as its first axis.

A :data:`Quadratic` comes in two forms with the same methods, which the first form explains.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from irsbook._runtime.arrays import Complexes, Reals
from irsbook._runtime.parallel import checkpoint
from irsbook.surface.linear_systems import conjugate_gradients, damped, solve_positive

# Past so many multiplications or entries, a direct solve would hold up Ctrl-C or fill the memory.
_STEP_WORK, _STEP_ENTRIES = 2**32, 2**22


@dataclass(frozen=True, eq=False)
class LeakQuadratic:
    """The squared norm of G = leak + the sum over m of theta[m] outer(outward[m], inward[m]).

    P is A^H A for the cascade matrix A. It is never formed, so a surface may be very large.
    """

    leak: Complexes
    outward: Complexes
    inward: Complexes
    resolution = 1e-24  # A cost that has fallen to this share of its first value is rounding.

    @classmethod
    def of(cls, leak: Complexes, outward: Complexes, inward: Complexes) -> Self:
        """The problems in a unit in which nothing overflows."""
        direct, out, into = (
            np.maximum(np.abs(h).max(axis=(1, 2), keepdims=True), 1e-300)
            for h in (leak, outward, inward)
        )
        lead = np.log(out) + np.log(into) - np.log(direct)
        scaled = (
            leak / direct * np.exp(-np.maximum(lead, 0)),
            outward / out * np.exp(np.minimum(lead, 0)),
            inward / into,
        )
        return cls(*map(np.ascontiguousarray, scaled))

    def __getitem__(self, some: slice | NDArray[np.bool_]) -> Self:
        return type(self)(self.leak[some], self.outward[some], self.inward[some])

    @property
    def shape(self) -> tuple[int, int]:
        """That of theta: the number of problems, and of elements."""
        return len(self.inward), self.inward.shape[1]

    def _residual(self, theta: Complexes) -> Complexes:
        """The leak G that a setting leaves."""
        return self.leak + self._reflection(theta)

    def _reflection(self, theta: Complexes) -> Complexes:
        """A theta, as a matrix."""
        return (self.outward * theta[..., None]).mT @ self.inward

    def _adjoint(self, matrices: Complexes) -> Complexes:
        """A^H times the entries of each matrix."""
        return np.vecdot(self.outward, self.inward.conj() @ matrices.mT)

    def cost(self, theta: Complexes) -> Reals:
        """The value of each problem."""
        return squared_sum(self._residual(theta))

    def gradient(self, theta: Complexes) -> Complexes:
        """P theta + q."""
        return self._adjoint(self._residual(theta))

    def strengths(self) -> Reals:
        """The diagonal of P."""
        return (np.vecdot(self.outward, self.outward) * np.vecdot(self.inward, self.inward)).real

    def columns(self, number: int) -> tuple[Complexes, Complexes, Complexes]:
        """One problem's P for a kernel: its transpose, or else two factors, with the rest empty.

        Factors U and V stand for the entrywise product of U^T conj(U) and V^T conj(V).
        """
        outward, inward = self.outward[number], self.inward[number]
        return np.empty((0, 0), complex), outward.T.conj().copy(), inward.T.conj().copy()

    def newton_step(self, theta: Complexes, moves: Complexes, accuracy: float) -> Reals:
        """The real x that minimises |x|^2 plus the cost at theta + the sum of x times ``moves``.

        ``moves`` is ``(count, directions, elements)``, and so is x. An iterative solver may
        leave the share ``accuracy`` of its first residual.
        """
        count, pairs, elements = len(theta), self.leak[0].size, self.shape[1]
        residual = self._residual(theta).reshape(count, -1).view(np.float64)
        entries = pairs * elements
        if entries > _STEP_ENTRIES or 8 * entries * min(pairs, elements) > _STEP_WORK:
            steps = [
                self[k : k + 1]._iterated_step(residual[k], moves[k], accuracy)
                for k in range(count)
            ]
            return -np.reshape(steps, moves.shape)
        heard = moves[..., None] * self.outward[:, None]
        columns = heard[..., None] * self.inward[:, None, :, None]
        jacobian = columns.reshape(count, moves[0].size, -1).view(np.float64)
        if jacobian.shape[1] < jacobian.shape[2]:  # Solve on the smaller side.
            step = np.linalg.solve(damped(jacobian @ jacobian.mT), jacobian @ residual[..., None])
        else:
            step = jacobian @ np.linalg.solve(damped(jacobian.mT @ jacobian), residual[..., None])
        return -step.reshape(moves.shape).astype(np.float64, copy=False)

    def _iterated_step(self, residual: Reals, moves: Complexes, accuracy: float) -> Reals:
        """The same systems for one problem, solved from products with the Jacobian alone."""

        def forward(amounts: Reals) -> Reals:
            change = (moves * amounts.reshape(moves.shape)).sum(axis=0, keepdims=True)
            return self._reflection(change).ravel().view(np.float64)

        def backward(entries: Reals) -> Reals:
            pull = self._adjoint(entries.view(np.complex128).reshape(self.leak.shape))
            return (moves.conj() * pull).real.ravel()

        if moves.size >= residual.size:
            return backward(
                conjugate_gradients(lambda y: y + forward(backward(y)), residual, 1.0, accuracy)
            )
        diagonal = 1 + (np.abs(moves) ** 2 * self.strengths()).ravel()
        return conjugate_gradients(
            lambda x: x + backward(forward(x)), backward(residual), diagonal, accuracy
        )

    def near(self, theta: Complexes) -> Self:
        """The quadratic to take a step on. Only a cost that is no quadratic gives another."""
        return self

    def around(self, centre: complex, radius: float) -> Self:
        """The same problems in the variable (theta - centre) / radius."""
        leak = self._residual(np.full(self.shape, centre))
        return type(self)(leak, radius * self.outward, self.inward)


@dataclass(frozen=True, eq=False)
class DenseQuadratic:
    """A quadratic with any ``matrix`` P, which :meth:`of` makes from P and q.

    With P + ridge I = R^H R and q = R^H offset, for M elements, the cost is
    |offset + R theta|^2 + ridge (M - |theta|^2). Neither term is negative, so weak terms of P
    are not lost in a difference of its strong ones.
    """

    matrix: Complexes
    root: Complexes
    offset: Complexes
    ridge: Reals
    resolution = 1e-16

    @classmethod
    def of(cls, matrix: Complexes, linear: Complexes) -> Self:
        """The problems with P ``(count, elements, elements)`` and q ``(count, elements)``."""
        if not (np.isfinite(matrix).all() and np.isfinite(linear).all()):
            raise ValueError("the quadratic to fit must be finite")
        sizes = np.maximum(np.abs(np.einsum("kii->ki", matrix)), np.abs(linear))
        unit = sizes.max(axis=1, initial=1e-300)
        matrix = np.ascontiguousarray(matrix / unit[:, None, None], complex)
        squares = map(_complete_square, matrix, linear / unit[:, None])
        roots, offsets, ridges = zip(*squares, strict=True)
        return cls(matrix, np.array(roots, order="C"), np.array(offsets), np.array(ridges))

    def __getitem__(self, some: slice | NDArray[np.bool_]) -> Self:
        return type(self)(self.matrix[some], self.root[some], self.offset[some], self.ridge[some])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.offset), self.offset.shape[1]

    def _residual(self, theta: Complexes) -> Complexes:
        return self.offset + (self.root @ theta[..., None])[..., 0]

    def cost(self, theta: Complexes) -> Reals:
        inside = self.shape[1] - _squared_norm(theta)
        return _squared_norm(self._residual(theta)) + self.ridge * inside

    def gradient(self, theta: Complexes) -> Complexes:
        pull = self._residual(theta).conj()[:, None] @ self.root
        return pull[:, 0].conj() - self.ridge[:, None] * theta

    def strengths(self) -> Reals:
        return np.abs(np.einsum("kii->ki", self.matrix))

    def columns(self, number: int) -> tuple[Complexes, Complexes, Complexes]:
        empty = np.empty((0, 0), complex)
        return self.matrix[number].T.copy(), empty, empty

    def newton_step(self, theta: Complexes, moves: Complexes, accuracy: float) -> Reals:
        return Slope(self.matrix, self.gradient(theta)).newton_step(theta, moves, accuracy)

    def near(self, theta: Complexes) -> Self:
        return self

    def around(self, centre: complex, radius: float) -> Self:
        return self.of(radius * self.matrix, self.gradient(np.full(self.shape, centre)))


Quadratic = LeakQuadratic | DenseQuadratic


class Slope(NamedTuple):
    """P and the gradient at one setting, which is all that a step from that setting needs."""

    matrix: Complexes
    slope: Complexes

    def gradient(self, theta: Complexes) -> Complexes:
        return self.slope

    def newton_step(self, theta: Complexes, moves: Complexes, accuracy: float) -> Reals:
        count, directions, elements = moves.shape
        size = directions * elements
        bends = np.empty((count, directions, elements, directions, elements))
        for i, j in np.ndindex(directions, directions):
            block = self.matrix * moves[:, j, None]
            block *= moves[:, i, :, None].conj()
            bends[:, i, :, j] = block.real
        slopes = (moves.conj() * self.slope[:, None]).real
        systems = zip(damped(bends.reshape(count, size, size)), slopes, strict=True)
        steps = [solve_positive(system, slope.ravel()) for system, slope in systems]
        return -np.reshape(steps, moves.shape)


def cheapest(problem: Quadratic, settings: list[Complexes]) -> Complexes:
    """For each problem, the setting that costs least; of equals, the first."""
    winners = np.argmin([problem.cost(theta) for theta in settings], axis=0)
    return np.choose(winners[:, None], settings)


def squared_sum(values: Complexes) -> Reals:
    """The sum of all squared moduli, for each problem of a stack."""
    return _squared_norm(values.reshape(len(values), -1))


def _complete_square(matrix: Complexes, linear: Complexes) -> tuple[Complexes, Complexes, float]:
    """R, the offset and the ridge, for a P and a q with no entry above 1.

    The least cost is smallest for the ridge at which the first term vanishes at |theta|^2 = M.
    Bisection finds that to a factor of about 3, between 1e-16 and 10.
    """
    identity = np.eye(len(linear))

    def factor(ridge: float) -> tuple[Complexes, Complexes, float]:
        checkpoint()
        root = cholesky(matrix + ridge * identity, check_finite=False)
        return root, solve_triangular(root, linear, trans="C", check_finite=False), ridge

    low, high = 1e-16, 10.0
    for _ in range(5):
        middle = (low * high) ** 0.5
        try:
            root, offset, _ = factor(middle)
            enough = bool(_squared_norm(solve_triangular(root, offset)) <= len(linear))
        except LinAlgError:  # Rounding has left P with an eigenvalue below -middle.
            enough = False
        low, high = (low, middle) if enough else (middle, high)
    return factor(high)


def _squared_norm(vectors: Complexes) -> Reals:
    return np.vecdot(vectors, vectors).real
