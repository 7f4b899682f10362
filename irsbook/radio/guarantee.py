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

A gradient here is taken on each subcarrier, with respect to the conjugate: the change in the rate
is the band's mean of 2 Re tr(gradient^H change).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.network import Path
from irsbook.radio.receivers import Receiver, antenna_powers, band_mean

_TINY = 1e-150


@dataclass
class Gradient:
    """With respect to V, E, and each path's precoder and channel, in the order of the paths."""

    v: Complexes
    e: Complexes
    precoders: list[Complexes]
    channels: list[Complexes]


@dataclass
class _Cost:
    """A cost on each subcarrier, with its gradients, and its derivatives by b and Z."""

    value: Reals
    v: Complexes
    f: Complexes
    b: Reals
    z: Reals
    e: Complexes | float = 0.0
    channel: Complexes | float = 0.0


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


def guarantee(
    hop: Sequence[Path],
    precoders: Sequence[Complexes],
    receiver: Receiver,
    front_end: FrontEnd,
    sharpness: float = np.inf,
) -> tuple[Reals, Gradient]:
    """Each link's guaranteed rate in nats, and its gradient.

    A ``sharpness`` that is a power of 2 rounds off the corners of the errors' cost, for a search.
    """
    kappa, beta = front_end.transmitter_noise, front_end.receiver_distortion
    (v, e), wanted = receiver, hop[0]
    b = beta * antenna_powers(v)
    signal = wanted.channel @ precoders[wanted.transmitter]
    l_matrix = adjoint(v) @ signal + e
    l_inverse: NDArray = np.linalg.inv(l_matrix)
    rate = 2 * np.linalg.slogdet(l_matrix)[1] + e.shape[-1] - inner(e, e) - (1 + beta) * inner(v, v)
    gradient = Gradient(signal @ l_inverse - (1 + beta) * v, adjoint(l_inverse) - e, [], [])

    for path in hop:
        f = precoders[path.transmitter]
        ends = _Ends(v, e, b, f, z=kappa * antenna_powers(f).mT)
        costs = [_first_order_cost(path, ends, path is wanted, sharpness)]
        if path.error_norm.any():
            costs.append(_second_order_cost(path.error_norm, ends, sharpness))
        by_f, by_channel = np.zeros(f.shape, complex), np.zeros(path.channel.shape, complex)
        if path is wanted:
            combiner = v @ adjoint(l_inverse)
            by_f, by_channel = adjoint(path.channel) @ combiner, combiner @ adjoint(f)
        for cost in costs:
            rate -= cost.value
            gradient.e -= cost.e
            by_channel -= cost.channel
            # V and F also act through b and Z, which are means over the band.
            gradient.v -= cost.v + beta * band_mean(cost.b)[:, None, :, None] * v
            by_f -= cost.f + kappa * band_mean(cost.z)[:, None, :, None] * f
        gradient.precoders.append(by_f)
        gradient.channels.append(by_channel)
    return band_mean(rate), gradient


def _first_order_cost(path: Path, ends: _Ends, wanted: bool, sharpness: float) -> _Cost:
    """tr(H^H pull) + 2 error_norm |slope|."""
    v, e, _, f, _ = ends
    known = _Heard(path.channel, ends, path.interferes)
    if not path.error_norm.any():
        return _cost_between(known, known, ends)
    slope = known.pull - v @ e @ adjoint(f) if wanted else known.pull
    error, added = _steepest_error(slope, path.error_norm, sharpness)
    # The steepest error is a maximum, so the gradient may hold it still. The cost then has the
    # gradient of tr((H + 2 error)^H pull), less 2 tr(error^H V E F^H) on the wanted path.
    cost = _cost_between(known, _Heard(path.channel + 2 * error, ends, path.interferes), ends)
    cost.value += added
    if wanted:
        cost.v -= error @ f @ adjoint(e)
        cost.e = -adjoint(v) @ error @ f
        cost.f -= adjoint(error) @ v @ e
    return cost


def _cost_between(known: _Heard, shifted: _Heard, ends: _Ends) -> _Cost:
    """The known channel's cost, with the gradient of Re tr(shifted^H pull)."""
    by_v, by_f = np.zeros(ends.v.shape, np.complex128), np.zeros(ends.f.shape, np.complex128)
    pairs = [(known, known)] if shifted is known else [(known, shifted), (shifted, known)]
    for one, other in pairs:
        by_v += (one.channel * ends.z) @ adjoint(other.seen)
        if other.through is not None:
            by_v += one.beams @ adjoint(other.through)
        by_f += adjoint(one.channel) @ other.on_beams
    symbols = np.vecdot(shifted.beams, known.beams)
    noise = np.vecdot(shifted.channel, known.channel * ends.z)
    return _Cost(
        value=inner(known.channel, known.pull),
        v=by_v * (1 / len(pairs)),
        f=by_f * (1 / len(pairs)),
        b=(symbols + noise).real,
        z=np.vecdot(shifted.channel.mT, known.on_noise.mT).real,
        channel=(known.pull + shifted.pull) * 0.5,
    )


def _second_order_cost(error_norm: Reals, ends: _Ends, sharpness: float) -> _Cost:
    """error_norm^2 lambda_max(B + b) lambda_max(Q + Z)."""
    v, _, b, f, z = ends
    weight, by_weight = _largest_eigenvalue(v @ adjoint(v) + b * np.eye(b.shape[-2]), sharpness)
    sent, by_sent = _largest_eigenvalue(f @ adjoint(f) + z * np.eye(z.shape[-1]), sharpness)
    by_weight *= error_norm**2 * sent
    by_sent *= error_norm**2 * weight
    return _Cost(
        value=(error_norm**2 * weight * sent)[..., 0, 0],
        v=by_weight @ v,
        f=by_sent @ f,
        b=np.linalg.diagonal(by_weight).real,
        z=np.linalg.diagonal(by_sent).real,
    )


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
    power, log_trace = matrix * (1 / trace)[..., None, None], np.log(trace)
    for _ in range(int(np.log2(sharpness))):
        trace = inner(power, power) + _TINY
        power = (power @ power) * (1 / trace)[..., None, None]
        log_trace = 2 * log_trace + np.log(trace)
    mean = inner(power, matrix) + _TINY
    norm = np.exp((log_trace + np.log(mean)) / (sharpness + 1))
    return norm[..., None, None], power * (norm / mean)[..., None, None]
