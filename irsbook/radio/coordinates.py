"""Variables for a plan in which the guarantee bends about equally every way, and no budget binds.

A leak makes some directions a million times as costly as others, and L-BFGS would crawl. So each
matrix is whitened by its own cost. A precoder of norm n is then scaled to the norm sin(n), which
can be anything up to the budget of 1 and nothing beyond.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.curvature import local_model, slope_in_setting
from irsbook.radio.guarantee import Guarantee, inner
from irsbook.radio.network import Network
from irsbook.radio.plan import Plan
from irsbook.radio.receivers import Receiver, antenna_powers, band_mean, blurred_whitener, whitener


class Coordinates:
    """The whitened F, V and E of each hop in turn, and then the whitened turn of each element.

    The elements turn only if the network's surface is not yet set, and their amplitudes stay.
    ``start`` stands for the plan, but keeps a ``margin`` below each budget: the sine is flat there,
    so a search that began right at the budget could not turn down.
    """

    def __init__(self, network: Network, plan: Plan, margin: float) -> None:
        self._network, self._first_theta = network, plan.theta
        self._whiteners: list[Complexes] = []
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
            self._whiteners += whiteners
            self.start += map(np.linalg.solve, whiteners, (unlimited, v, e))
        self._adjoints = [adjoint(whiten) for whiten in self._whiteners]
        self._turning = _phase_whitener(network, plan) if network.elements else None
        if self._turning is not None:
            self.start.append(np.zeros(plan.theta.shape, np.complex128))  # Its real part counts.

    def read(self, variables: list[Complexes]) -> tuple[list[Complexes], list[Receiver], Complexes]:
        """The precoders, the receivers and the setting that the variables stand for."""
        plain = list(map(np.matmul, self._whiteners, variables))
        self._sines = [_Sine(unlimited) for unlimited in plain[::3]]
        self._theta = self._first_theta
        if self._turning is not None:
            turn = self._turning @ variables[-1].real[..., None].copy()
            self._theta = self._theta * np.exp(1j * turn[..., 0])
        receivers = list(map(Receiver, plain[1::3], plain[2::3]))
        return [sine.precoder for sine in self._sines], receivers, self._theta

    def gradient(self, guarantees: Sequence[Guarantee], shares: Reals) -> list[Complexes]:
        """In the variables last read, the gradient of the hops' guarantees weighted by shares."""
        weights, plain = shares.T[..., None, None, None], []
        by_precoders = [np.zeros(sine.precoder.shape, complex) for sine in self._sines]
        for hop, guarantee, weight in zip(self._network.hops, guarantees, weights, strict=True):
            for number, path in enumerate(hop):
                by_precoders[path.transmitter] += weight * guarantee.by_precoder(number)
        for i, guarantee in enumerate(guarantees):
            by_v, by_e = guarantee.by_receiver()
            plain += [
                self._sines[i].gradient(by_precoders[i]),
                weights[i] * by_v,
                weights[i] * by_e,
            ]
        found = list(map(np.matmul, self._adjoints, plain))
        if self._turning is not None:
            slope = slope_in_setting(self._network, guarantees, shares)
            by_turn = (slope * self._theta.conj()).imag
            found.append((by_turn[:, None].copy() @ self._turning)[:, 0])
        return found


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


def _phase_whitener(network: Network, plan: Plan) -> Reals:
    matrix, slope = local_model(network, plan)
    curvature = (plan.theta.conj()[:, :, None] * matrix * plan.theta[:, None, :]).real
    band = plan.precoders[0].shape[1]
    streams = np.min([receiver.active_streams() for receiver in plan.receivers], axis=0)
    # An element moves on a circle, which bends its slope; and no turn should be much over a radian.
    diagonal = np.einsum("kii->ki", curvature)
    diagonal += np.abs(slope * plan.theta) + 0.1 * band * streams[:, None] / network.elements
    diagonal += 1e-12 * diagonal.max(axis=1, keepdims=True)
    identity = np.eye(network.elements)
    return np.array([solve_triangular(root.T, identity) for root in np.linalg.cholesky(curvature)])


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
