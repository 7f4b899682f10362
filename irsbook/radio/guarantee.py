"""The rate that a fixed linear receiver guarantees on one hop, and its gradient.

With the precoder F of d streams, any matrices V and L, B = V V^H and b = beta diag(mean B), the hop
carries at least the band's mean of

    2 ln|det L| + d - |E|^2 - tr(B + b) - the cost of each path,    with E = L - V^H H F,

nats. This is the weighted-MMSE bound of Shi, Razaviyayn, Luo and He (2011). Here beta is the front
end's receiver distortion and kappa its transmitter noise, so a transmitter that sends Q = F F^H
adds the noise Z = kappa diag(mean Q). Its path H costs tr(H^H pull), where

    pull = (B + b) H Z + (B + b) H Q    if its symbols interfere,
    pull = (B + b) H Z + b H Q          if they are wanted or subtracted.

The bound is quadratic in a path's error. So one of norm up to n, its ``error_norm``, adds at most

    2 n |slope| + n^2 lambda_max(B + b) lambda_max(Q + Z)

to the cost. The slope is the pull, less V E F^H on the wanted path.

The book writes U and D for V and L.

A gradient here is taken on each subcarrier, with respect to the conjugate: the change in the rate
is the band's mean of 2 Re tr(gradient^H change).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.network import Path
from irsbook.radio.receivers import Receiver, antenna_powers, band_mean

_TINY = 1e-150


class Guarantee:
    """Each link's guaranteed ``rate`` in nats. A gradient is worked out only when it is asked for.

    A ``sharpness`` that is a power of 2 rounds off the corners of the errors' cost, for a search.
    """

    def __init__(
        self,
        hop: Sequence[Path],
        precoders: Sequence[Complexes],
        receiver: Receiver,
        front_end: FrontEnd,
        sharpness: float = np.inf,
    ) -> None:
        self._kappa, self._beta = front_end.transmitter_noise, front_end.receiver_distortion
        self._v, self._e = v, e = receiver
        b = self._beta * antenna_powers(v)
        self._costs = []
        for path in hop:
            f = precoders[path.transmitter]
            ends = _Ends(v, e, b, f, z=self._kappa * antenna_powers(f).mT)
            self._costs.append(_Cost(path, ends, path is hop[0], sharpness))
        self._signal = self._costs[0].known.beams
        self._l = adjoint(v) @ self._signal + e
        rate = 2 * np.linalg.slogdet(self._l)[1] + e.shape[-1] - inner(e, e)
        rate -= (1 + self._beta) * inner(v, v)
        for cost in self._costs:
            for term in cost.terms:
                rate -= term
        self.rate = band_mean(rate)

    @cached_property
    def _l_inverse(self) -> Complexes:
        return np.asarray(np.linalg.inv(self._l), np.complex128)

    @cached_property
    def _combiner(self) -> Complexes:
        return self._v @ adjoint(self._l_inverse)

    def by_receiver(self) -> tuple[Complexes, Complexes]:
        """The gradients in V and in E. V also acts through b, which is a mean over the band."""
        v, wanted = self._v, self._costs[0]
        by_v = self._signal @ self._l_inverse - (1 + self._beta) * v
        for cost in self._costs:
            for direct, by_b in cost.by_v_and_b():
                by_v -= direct + self._beta * band_mean(by_b)[:, None, :, None] * v
        by_e = adjoint(self._l_inverse) - self._e
        if wanted.aimed_error is not None:
            by_e += adjoint(v) @ wanted.aimed_error @ wanted.ends.f
        return by_v, by_e

    def by_precoder(self, path_number: int) -> Complexes:
        """The gradient in the F that feeds a path. F also acts through Z."""
        cost = self._costs[path_number]
        f = cost.ends.f
        by_f = adjoint(cost.known.channel) @ self._combiner if path_number == 0 else 0 * f
        for direct, by_z in cost.by_f_and_z():
            by_f -= direct + self._kappa * band_mean(by_z)[:, None, :, None] * f
        return by_f

    def by_channel(self, path_number: int) -> Complexes:
        """The gradient in a path's H."""
        cost = self._costs[path_number]
        gain = self._combiner @ adjoint(cost.ends.f) if path_number == 0 else 0
        return gain - (cost.known.pull + cost.shifted.pull) * 0.5

    def worst_channel(self, path_number: int) -> Complexes:
        """A path's H plus its steepest error."""
        cost = self._costs[path_number]
        return (cost.known.channel + cost.shifted.channel) * 0.5


class _Ends(NamedTuple):
    """What a path joins: a receiver with b as a column, and a precoder with Z as a row."""

    v: Complexes
    e: Complexes
    b: Reals
    f: Complexes
    z: Reals


class _Heard:
    """The products of a channel H with the ends of its path.

    Q and B are never formed: a strong leak in their null would lose all accuracy.
    """

    def __init__(self, channel: Complexes, ends: _Ends, interferes: bool) -> None:
        v, _, b, f, z = ends
        self.channel = channel
        self.seen = adjoint(v) @ channel
        self.beams = channel @ f
        self.through = self.seen @ f if interferes else None
        self.on_noise = v @ self.seen + b * channel
        self.on_beams = b * self.beams
        if self.through is not None:
            self.on_beams += v @ self.through
        self.pull = self.on_noise * z + self.on_beams @ adjoint(f)


class _Cost:
    """What a path costs on each subcarrier, in one term or, if it has an error, in two.

    The first is tr(H^H pull) + 2 n |slope|, the second n^2 lambda_max(B + b) lambda_max(Q + Z).
    The steepest error is a maximum, so a gradient may hold it still. The first term then has the
    gradient of Re tr((H + 2 error)^H pull), less 2 Re tr(error^H V E F^H) on the wanted path.
    """

    def __init__(self, path: Path, ends: _Ends, wanted: bool, sharpness: float) -> None:
        self.ends, self.aimed_error = ends, None
        self.known = self.shifted = known = _Heard(path.channel, ends, path.interferes)
        self.terms = [inner(known.channel, known.pull)]
        if not path.error_norm.any():
            return
        v, e, b, f, z = ends
        slope = known.pull - v @ e @ adjoint(f) if wanted else known.pull
        error, added = _steepest_error(slope, path.error_norm, sharpness)
        self.terms[0] += added
        self.shifted = _Heard(path.channel + 2 * error, ends, path.interferes)
        self.aimed_error = error if wanted else None

        weight, by_weight = _largest_eigenvalue(v @ adjoint(v) + b * np.eye(b.shape[-2]), sharpness)
        sent, by_sent = _largest_eigenvalue(f @ adjoint(f) + z * np.eye(z.shape[-1]), sharpness)
        squared = path.error_norm**2
        self.terms.append((squared * weight * sent)[..., 0, 0])
        self._by_weight, self._by_sent = by_weight * (squared * sent), by_sent * (squared * weight)

    def by_v_and_b(self) -> list[tuple[Complexes, Reals]]:
        """Each term's gradient in V, with b held, and its derivative by b."""
        known, shifted, (v, e, _, f, z) = self.known, self.shifted, self.ends
        by_b = np.vecdot(shifted.beams, known.beams) + np.vecdot(shifted.channel, known.channel * z)
        by_v = np.zeros(v.shape, np.complex128)
        pairs = [(known, known)] if shifted is known else [(known, shifted), (shifted, known)]
        for one, other in pairs:
            by_v += (one.channel * z) @ adjoint(other.seen)
            if other.through is not None:
                by_v += one.beams @ adjoint(other.through)
        if shifted is known:
            return [(by_v, by_b.real)]
        by_v *= 0.5
        if self.aimed_error is not None:
            by_v -= self.aimed_error @ f @ adjoint(e)
        return [(by_v, by_b.real), (self._by_weight @ v, np.linalg.diagonal(self._by_weight).real)]

    def by_f_and_z(self) -> list[tuple[Complexes, Reals]]:
        """Each term's gradient in F, with Z held, and its derivative by Z."""
        known, shifted, (v, e, _, f, _) = self.known, self.shifted, self.ends
        by_z = np.vecdot(shifted.channel.mT, known.on_noise.mT).real
        by_f = adjoint(known.channel) @ shifted.on_beams
        if shifted is known:
            return [(by_f, by_z)]
        by_f = (by_f + adjoint(shifted.channel) @ known.on_beams) * 0.5
        if self.aimed_error is not None:
            by_f -= adjoint(self.aimed_error) @ v @ e
        return [(by_f, by_z), (self._by_sent @ f, np.linalg.diagonal(self._by_sent).real)]


def inner(a: Complexes, b: Complexes) -> Reals:
    """Re tr(a^H b) on each subcarrier."""
    return np.vecdot(a.reshape(*a.shape[:2], -1), b.reshape(*b.shape[:2], -1)).real


def _steepest_error(
    slope: Complexes, error_norm: Reals, sharpness: float
) -> tuple[Complexes, Reals]:
    """The error along the slope, and its first-order cost 2 error_norm |slope|."""
    corner = 0.1 / sharpness + _TINY
    size = np.sqrt(error_norm**2 * inner(slope, slope)[..., None, None] + corner**2)
    return slope * (error_norm**2 / size), 2 * (size[..., 0, 0] - corner)


def _largest_eigenvalue(matrix: Complexes, sharpness: float) -> tuple[Reals, Complexes]:
    """The eigenvalues' norm of order ``sharpness`` + 1, and its derivative by the matrix."""
    if sharpness == np.inf:
        values, vectors = np.linalg.eigh(matrix)
        return values[..., -1:, None], vectors[..., -1:] @ adjoint(vectors[..., -1:])
    # A few squarings cost less than the eigenvalues would. Dividing by the trace avoids overflow.
    trace = np.einsum("...ii", matrix).real + _TINY
    raised, log_trace = matrix * (1 / trace)[..., None, None], np.log(trace)
    for _ in range(int(np.log2(sharpness))):
        trace = inner(raised, raised) + _TINY
        raised = (raised @ raised) * (1 / trace)[..., None, None]
        log_trace = 2 * log_trace + np.log(trace)
    mean = inner(raised, matrix) + _TINY
    norm = np.exp((log_trace + np.log(mean)) / (sharpness + 1))
    return norm[..., None, None], raised * (norm / mean)[..., None, None]
