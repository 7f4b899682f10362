"""The best receiver for channels that are known, and the log-det rate that it reaches.

Covariances are never formed here. A leak 120 dB above the noise would leave the noise in their
last digits, so each is kept as factors, and a QR decomposition adds them up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.network import Path


class Receiver(NamedTuple):
    """The matrices V and E = L - V^H H F of the guarantee, for the combiner V L^-H.

    Searching over E in place of L lets L follow the precoder F, which the search would otherwise
    have to do in steps that shrink as the signal grows.
    """

    v: Complexes
    e: Complexes

    def active_streams(self) -> Reals:
        """The sum of SINR / (1 + SINR) over the streams, which sets the scale of a small rate."""
        idle = antenna_powers(self.e).sum(axis=(1, 2, 3))
        return np.maximum(self.e.shape[-1] - idle, 1e-12)


def band_mean(values: Reals) -> Reals:
    """The mean over the subcarriers. ``values.mean`` is slower on small arrays."""
    return np.add.reduce(values, axis=1) / values.shape[1]


def antenna_powers(factor: Complexes) -> Reals:
    """The diagonal of ``factor @ factor^H``, averaged over the band: ``(links, 1, rows, 1)``."""
    return band_mean(np.vecdot(factor, factor).real)[:, None, :, None]


def whitener(diagonal: Reals, factors: Sequence[Complexes]) -> Complexes:
    """A matrix W with W^H C W = I, where C is ``diagonal`` plus the sum of factor factor^H."""
    size = diagonal.shape[-2]
    root = np.broadcast_to(np.sqrt(diagonal) * np.eye(size), (*factors[0].shape[:-1], size))
    stacked: NDArray = np.concatenate([*factors, root], axis=-1)
    triangle: NDArray = np.linalg.qr(adjoint(stacked), "r")  # type: ignore[assignment]
    return np.linalg.inv(triangle)


def disturbance(
    hop: Sequence[Path], precoders: Sequence[Complexes], front_end: FrontEnd
) -> tuple[Reals, list[Complexes]]:
    """The covariance C of all that disturbs a receiver, as a diagonal and a list of factors."""
    received, factors = np.ones(1), []
    for path in hop:
        precoder = precoders[path.transmitter]
        symbols = path.channel @ precoder
        noise = path.channel * np.sqrt(front_end.transmitter_noise * antenna_powers(precoder)).mT
        received = received + antenna_powers(symbols) + antenna_powers(noise)
        factors += [noise, symbols] if path.interferes else [noise]
    return 1 + front_end.receiver_distortion * received, factors


def best_receiver(signal: Complexes, whiten: Complexes) -> tuple[Receiver, Reals]:
    """The MMSE receiver for H F behind a disturbance's whitener, and each link's rate in nats."""
    white = adjoint(whiten) @ signal
    l_inverse = whitener(np.ones((signal.shape[-1], 1)), [adjoint(white)])  # L^H L = I + SINR
    rate = -2 * band_mean(np.log(np.abs(np.linalg.diagonal(l_inverse))).sum(axis=-1))
    return Receiver(whiten @ white @ l_inverse, adjoint(l_inverse)), np.maximum(rate, 0)


def combiner_and_weights(
    hop: Sequence[Path], precoders: Sequence[Complexes], receiver: Receiver
) -> tuple[Complexes, Complexes]:
    """V L^-H, whose adjoint estimates the symbols, and the decoder's weights L^H L."""
    signal = hop[0].channel @ precoders[hop[0].transmitter]
    l_matrix = adjoint(receiver.v) @ signal + receiver.e
    estimator: NDArray = np.linalg.solve(l_matrix, adjoint(receiver.v))
    return adjoint(estimator), adjoint(l_matrix) @ l_matrix


def blurred_whitener(
    hop: Sequence[Path], precoders: Sequence[Complexes], front_end: FrontEnd
) -> Complexes:
    """The disturbance's whitener, with what the errors let through taken for white noise."""
    diagonal, factors = disturbance(hop, precoders, front_end)
    for path in hop:
        if path.error_norm.any():
            precoder = precoders[path.transmitter]
            # The Frobenius norm of Q is a cheap stand-in for its largest eigenvalue.
            strongest = np.linalg.matrix_norm(precoder @ adjoint(precoder), keepdims=True)
            diagonal = diagonal + path.error_norm**2 * strongest / path.channel.shape[-2]
    return whitener(diagonal, factors)


def first_guess(
    hop: Sequence[Path], precoders: Sequence[Complexes], front_end: FrontEnd
) -> tuple[Receiver, Reals]:
    """The best receiver, and its rate, if errors were white noise. This is no guarantee."""
    signal = hop[0].channel @ precoders[hop[0].transmitter]
    return best_receiver(signal, blurred_whitener(hop, precoders, front_end))
