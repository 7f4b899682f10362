"""How a plan's guarantee, summed over the band, changes with the setting: slope and curvature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook._runtime.parallel import checkpoint
from irsbook.radio.guarantee import Guarantee
from irsbook.radio.network import Network, Path
from irsbook.radio.panel import Panel, Reflection, Rows
from irsbook.radio.plan import Plan
from irsbook.radio.receivers import antenna_powers, combiner_and_weights
from irsbook.surface.quadratics import DenseQuadratic, LeakQuadratic, Quadratic, squared_sum

# Up to so many elements, a matrix with an entry for each pair is quicker than its root.
SMALL = 400


def slope_in_setting(
    network: Network, reflection: Reflection, guarantees: Sequence[Guarantee], shares: Reals
) -> Complexes:
    """The gradient in θ of the hops' guarantees, weighted by ``shares``."""
    by_channel = np.zeros(reflection.channel.shape, np.complex128)
    weights = shares.T[..., None, None, None]
    for hop, guarantee, weight in zip(network.hops, guarantees, weights, strict=True):
        for number, path in enumerate(hop):
            if way := path.detour:
                by_channel[..., way.rows, way.columns] = weight * guarantee.by_channel(number)
    return np.vecdot(reflection.inward, adjoint(reflection.outward) @ by_channel).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Cost:
    """What a setting takes from a plan's guarantee, with the transceivers held, up to a constant.

    It is the sum of |offset + before H after|^2, where H is what the panel reflects. The arrays are
    ``(links, subcarriers, terms, rows, columns)``, and each transmitter has two terms: one for its
    noise and one for its symbols. They are exact for what a path adds to the noise, the distortion
    and the interference. For the wanted signal they bound the curvature of ln|det L|, which allows
    far longer steps than holding L still would.
    """

    panel: Panel
    offset: Complexes
    before: Complexes
    after: Complexes

    @classmethod
    def of(cls, network: Network, plan: Plan) -> "Cost":
        """The cost for a network whose surface is not yet set."""
        assert network.panel is not None
        reflected = network.panel.reflect(plan.theta).channel
        *stack, rows, columns = reflected.shape
        width, terms = max(f.shape[-2] for f in plan.precoders), 2 * len(plan.precoders)
        residual = np.zeros((*stack, terms, rows, width), np.complex128)
        before = np.zeros((*stack, terms, rows, rows), np.complex128)
        after = np.zeros((*stack, terms, columns, width), np.complex128)
        for i, hop in enumerate(network.plus(reflected, plan.theta).hops):
            ways = [path.detour for path in network.hops[i]]
            for number, term, heard, sent, left in _terms(network, plan, i, hop):
                if way := ways[number]:
                    turn, square = np.linalg.qr(heard)  # The fewest rows that cost the same.
                    residual[:, :, term, way.rows, : sent.shape[-1]] = adjoint(turn) @ left
                    before[:, :, term, way.rows, way.rows] = square
                    after[:, :, term, way.columns, : sent.shape[-1]] = sent
        return cls(network.panel, residual - before @ reflected[:, :, None] @ after, before, after)

    def __getitem__(self, rows: Rows) -> "Cost":
        return Cost(self.panel[rows], self.offset[rows], self.before[rows], self.after[rows])

    def at(self, theta: Complexes) -> Reals:
        """Each link's cost. That of a resonance is huge."""
        reflection = self.panel.reflect(theta)
        return np.where(reflection.resonant, 1e100, squared_sum(self._residual(reflection)))

    def near(self, theta: Complexes) -> "Tangent":
        """The cost of changes to a setting. It is exact for any change if nothing couples."""
        reflection = self.panel.reflect(theta)
        outward = self.before @ reflection.outward[:, :, None]
        inward = reflection.inward[:, :, None] @ self.after
        return Tangent(self._residual(reflection), outward, inward)

    def uncoupled(self) -> "Cost":
        """The cost as if nothing coupled."""
        return replace(self, panel=self.panel.uncoupled())

    def quadratic(self) -> Quadratic:
        """The same, as a problem in a setting that reflects alike on all subcarriers."""
        off = np.zeros((len(self.offset), 1, self.panel.inward.shape[-2]), np.complex128)
        return self.uncoupled().near(off).quadratic(off)

    def _residual(self, reflection: Reflection) -> Complexes:
        return self.offset + self.before @ reflection.channel[:, :, None] @ self.after


class Tangent(NamedTuple):
    """The sum of |residual + outward diag(d) inward|^2 over the subcarriers and the terms.

    For one change d on all subcarriers, that is d^H P d + 2 Re(gradient^H d) and a constant.
    """

    residual: Complexes
    outward: Complexes
    inward: Complexes

    def gradient(self) -> Complexes:
        """Each subcarrier's part of the gradient."""
        pull = (adjoint(self.residual) @ self.outward).mT
        return np.einsum("lfjmk,lfjmk->lfm", pull, self.inward).conj()

    def strengths(self) -> Reals:
        """Each subcarrier's part of the diagonal of P."""
        heard = np.vecdot(self.outward.mT, self.outward.mT).real
        return (heard * np.vecdot(self.inward, self.inward).real).sum(axis=2)

    @property
    def small(self) -> bool:
        """Whether :meth:`matrix` is a better form than :meth:`factors`."""
        return self.inward.shape[-2] <= max(SMALL, self.residual[0].size)

    def matrix(self) -> Complexes:
        """P. That of |A diag(d) B|^2 is the entrywise product of A^H A and (B B^H)^T."""
        count, band, terms, elements, _ = self.inward.shape
        matrix = np.zeros((count, elements, elements), np.complex128)
        for f, term in np.ndindex(band, terms):
            checkpoint()
            a, b = self.outward[:, f, term], self.inward[:, f, term]
            matrix += (adjoint(a) @ a) * (b.conj() @ b.mT)
        return matrix

    def scaled(self, factors: NDArray) -> "Tangent":
        """The sum for the change ``factors`` times d, with one for each subcarrier and element."""
        return self._replace(inward=self.inward * factors[:, :, None, :, None])

    def root(self) -> Complexes:
        """A row for each element: what its d adds to the residual's entries."""
        outward, inward = np.moveaxis(self.outward, -1, 1), np.moveaxis(self.inward, -2, 1)
        return (outward[..., None] * inward[..., None, :]).reshape(*outward.shape[:2], -1)

    def factors(self, theta: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """The sum in the setting ``theta`` + d, as the parts of a leak with one column."""
        root = self.root()
        used = root.any(axis=(0, 1))
        root = np.ascontiguousarray(root[..., used])
        leak = self.residual.reshape(len(root), 1, -1)[..., used] - theta @ root
        return leak.mT.copy(), root, np.ones_like(root[..., :1])

    def quadratic(self, theta: Complexes) -> Quadratic:
        """The sum in the setting ``theta`` + d, in the form whose steps are quicker."""
        if not self.small:
            return LeakQuadratic.of(*self.factors(theta))
        matrix = self.matrix()
        return DenseQuadratic.of(matrix, self.gradient().sum(axis=1) - (theta @ matrix.mT)[:, 0])


def _terms(
    network: Network, plan: Plan, i: int, hop: Sequence[Path]
) -> list[tuple[int, int, Complexes, Complexes, Complexes]]:
    """Path and term numbers, and A, B and R: a change D of that path costs |R + A D B|^2."""
    front_end, receiver = network.front_end, plan.receivers[i]
    weight = np.sqrt(plan.shares[:, i, None, None, None])
    guarantee = Guarantee(hop, plan.precoders, receiver, front_end, sharpness=4)
    filtered = adjoint(receiver.v)
    distorted = np.sqrt(front_end.receiver_distortion * antenna_powers(receiver.v))
    distorted = distorted * _identities(receiver.v)
    estimated = adjoint(combiner_and_weights(hop, plan.precoders, receiver)[0])
    terms: list[tuple[int, int, NDArray, NDArray, NDArray]] = []
    for number, path in enumerate(hop):
        symbols, channel = plan.precoders[path.transmitter], guarantee.worst_channel(number)
        noise = np.sqrt(front_end.transmitter_noise * antenna_powers(symbols))
        for term, sent in enumerate([noise * _identities(symbols), symbols]):
            disturbs = term == 0 or path.interferes
            heard = np.concatenate([distorted, filtered], axis=-2) if disturbs else distorted
            left = heard @ channel @ sent
            if term == 1 and number == 0:  # The wanted symbols gain 2 Re tr(U^H D F) - |U^H D F|^2.
                heard = np.concatenate([heard, estimated], axis=-2)
                left = np.concatenate([left, -_identities(estimated)], axis=-2)
            terms.append((number, 2 * path.transmitter + term, weight * heard, sent, weight * left))
    return terms


def _identities(matrices: Complexes) -> Reals:
    """An identity matrix for each of these, with as many rows."""
    return np.broadcast_to(np.eye(matrices.shape[-2]), (*matrices.shape[:-1], matrices.shape[-2]))
