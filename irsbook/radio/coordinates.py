"""Variables for a plan in which the guarantee bends about equally every way, and no budget binds.

A leak makes some directions a million times as costly as others, and L-BFGS would crawl. So each
matrix is whitened by its own cost. A precoder of norm n is then scaled to the norm sin(n), which
can be anything up to the budget of 1 and nothing beyond.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.curvature import Cost, slope_in_setting
from irsbook.radio.guarantee import Guarantee, inner
from irsbook.radio.network import Network
from irsbook.radio.panel import Reflection
from irsbook.radio.plan import Plan
from irsbook.radio.receivers import Receiver, antenna_powers, band_mean, blurred_whitener, whitener
from irsbook.surface.linear_systems import damped


class Coordinates:
    """The whitened F, V and E of each hop in turn, and then the whitened turn of each element.

    The elements turn only if the network's surface is not yet set, and their amplitudes stay.
    ``start`` stands for the plan, but keeps a ``margin`` below each budget: the sine is flat there,
    so a search that began right at the budget could not turn down.
    """

    def __init__(self, network: Network, plan: Plan, margin: float) -> None:
        self._network, self._first_theta = network, plan.theta
        self._whiteners: list[Sequence[Complexes]] = []
        self.start: list[NDArray] = []
        settled = network.at(plan.theta)
        weights = np.maximum(plan.shares, 0.05).T[..., None, None, None]
        for i, hop in enumerate(settled.hops):
            precoder, (v, e) = plan.precoders[i], plan.receivers[i]
            norm = _norm(precoder)
            unlimited = precoder * (np.arcsin(np.minimum(norm, 1 - margin)) / norm)
            whiteners = (
                _precoder_whitener(settled, plan, i, weights),
                blurred_whitener(hop, plan.precoders, network.front_end) / np.sqrt(weights[i]),
                np.eye(e.shape[-1], dtype=np.complex128) / np.sqrt(weights[i]),
            )
            self._whiteners.append(whiteners)
            self.start += map(np.linalg.solve, whiteners, (unlimited, v, e))
        self._adjoints = [list(map(adjoint, whiteners)) for whiteners in self._whiteners]
        self._turning = _PhaseWhitener(network, plan) if network.panel else None
        if self._turning is not None:
            self.start.append(np.zeros(plan.theta.shape, np.complex128))  # Its real part counts.

    def read(self, variables: list[Complexes]) -> "Point":
        """What the variables stand for."""
        sines, receivers = [], []
        for i, (for_f, for_v, for_e) in enumerate(self._whiteners):
            f, v, e = variables[3 * i : 3 * i + 3]
            sines.append(_Sine(for_f @ f))
            receivers.append(Receiver(for_v @ v, for_e @ e))
        network, theta = self._network, self._first_theta
        if network.panel is None or self._turning is None:
            return Point(sines, receivers, theta, network)
        theta = theta * np.exp(1j * self._turning.turn(variables[-1].real.copy()))
        reflection = network.panel.reflect(theta)
        return Point(sines, receivers, theta, network.plus(reflection.channel, theta), reflection)

    def gradient(
        self, point: "Point", guarantees: Sequence[Guarantee], shares: Reals
    ) -> list[Complexes]:
        """The gradient of the hops' guarantees at a point, weighted by ``shares``."""
        weights, found = shares.T[..., None, None, None], []
        by_precoders = [np.zeros(precoder.shape, complex) for precoder in point.precoders]
        for hop, guarantee, weight in zip(self._network.hops, guarantees, weights, strict=True):
            for number, path in enumerate(hop):
                by_precoders[path.transmitter] += weight * guarantee.by_precoder(number)
        for i, (for_f, for_v, for_e) in enumerate(self._adjoints):
            by_f = point.sines[i].gradient(by_precoders[i])
            by_v, by_e = guarantees[i].by_receiver()
            found += [for_f @ by_f, for_v @ (weights[i] * by_v), for_e @ (weights[i] * by_e)]
        if self._turning is not None and point.reflection is not None:
            slope = slope_in_setting(self._network, point.reflection, guarantees, shares)
            by_turn = (slope[:, None] * point.theta.conj()).imag
            found.append(self._turning.gradient(by_turn.copy()))
        return found


class Point(NamedTuple):
    """The transceivers and the setting that some variables stand for, and the network there."""

    sines: list["_Sine"]
    receivers: list[Receiver]
    theta: Complexes
    network: Network
    reflection: Reflection | None = None

    @property
    def precoders(self) -> list[Complexes]:
        return [sine.precoder for sine in self.sines]


class _Sine:
    """A matrix of norm n, scaled to a precoder of norm sin(n)."""

    def __init__(self, unlimited: Complexes) -> None:
        self._unlimited, self._norm = unlimited, _norm(unlimited)
        self._shrink = np.sinc(self._norm / np.pi)
        self.precoder = unlimited * self._shrink

    def gradient(self, by_precoder: Complexes) -> Complexes:
        radial = band_mean(inner(self._unlimited, by_precoder))[:, None, None, None] / self._norm**2
        bend = np.cos(self._norm) - self._shrink
        return self._shrink * by_precoder + bend * radial * self._unlimited


class _PhaseWhitener:
    """A matrix W that makes the curvature in the phases the identity. It acts on rows.

    A large surface has few strong directions. Its W is a diagonal, less a part along those.
    """

    def __init__(self, network: Network, plan: Plan) -> None:
        tangent, theta = Cost.of(network, plan).near(plan.theta), plan.theta
        band = plan.precoders[0].shape[1]
        streams = np.min([receiver.active_streams() for receiver in plan.receivers], axis=0)
        # An element moves on a circle, which bends its slope; and no turn should be over a radian.
        diagonal = np.abs(tangent.gradient().sum(axis=1, keepdims=True) * theta)
        diagonal += 0.1 * band * streams[:, None, None] / network.elements
        diagonal += 1e-12 * tangent.strengths().sum(axis=1).max(axis=1)[:, None, None]
        self._scale, self._strong = diagonal**-0.5, None
        moves = theta * self._scale
        if tangent.small:
            curvature = damped((moves.conj().mT * tangent.matrix() * moves).real)
            identity = np.eye(network.elements)
            roots = np.linalg.cholesky(curvature)
            self._matrix = np.array([solve_triangular(root.T, identity) for root in roots])
        else:
            root = tangent.factors(theta)[1].mT * moves
            stacked = np.concatenate([root.real, root.imag], axis=1)
            _, sizes, directions = np.linalg.svd(stacked, full_matrices=False)
            self._strong = directions * np.sqrt(1 - (1 + sizes**2) ** -0.5)[..., None]

    def turn(self, variables: Reals) -> Reals:
        """W times the variables."""
        if self._strong is None:
            return self._scale * (variables @ self._matrix.mT)
        return self._scale * (variables - variables @ self._strong.mT @ self._strong)

    def gradient(self, by_turn: Reals) -> Reals:
        """The transpose of W times a gradient."""
        scaled = self._scale * by_turn
        if self._strong is None:
            return scaled @ self._matrix
        return scaled - scaled @ self._strong.mT @ self._strong


def _norm(precoder: Complexes) -> Reals:
    """The root of the band's mean power."""
    return np.sqrt(band_mean(inner(precoder, precoder)) + 1e-200)[:, None, None, None]


def _precoder_whitener(network: Network, plan: Plan, transmitter: int, weights: Reals) -> Complexes:
    """Whiten the price of sending in each direction: power, noise, distortion and interference."""
    kappa, beta = network.front_end.transmitter_noise, network.front_end.receiver_distortion
    streams = plan.receivers[transmitter].active_streams()[:, None, None, None]
    diagonal = weights[transmitter] * streams / _norm(plan.precoders[transmitter]) ** 2
    factors = []
    for hop, (v, _), weight in zip(network.hops, plan.receivers, weights, strict=True):
        for path in hop:
            if path.transmitter == transmitter:
                back = np.sqrt(weight) * adjoint(path.channel)
                diagonal = diagonal + kappa * antenna_powers(back @ v)
                factors.append(back * np.sqrt(beta * antenna_powers(v)).mT)
                if path.interferes:
                    factors.append(back @ v)
    return whitener(diagonal, factors)
