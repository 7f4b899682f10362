"""A search for the error of the leak that does most harm to a receiver that learns it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.guarantee import Guarantee, inner
from irsbook.radio.lbfgs import maximise
from irsbook.radio.network import Path
from irsbook.radio.receivers import best_receiver, disturbance, whitener


def worst_error(
    hop: Sequence[Path],
    precoders: Sequence[Complexes],
    front_end: FrontEnd,
    error_norm: float,
    at_stake: Reals,
    steps: int,
) -> tuple[Complexes, Reals]:
    """An error of this norm on each subcarrier, and the first hop's log-det rate under it.

    The hop's paths must have no error of their own. ``at_stake`` is the most that each link can
    lose, in nats. It scales the search.
    """
    wanted, leak = hop
    signal, relayed = wanted.channel @ precoders[0], precoders[1]
    unit = np.maximum(at_stake, 1e-9)

    def harm(variables: list[Complexes]) -> tuple[Reals, list[Complexes], Reals]:
        direction, norm = _normalised(variables[0])
        error = error_norm * direction
        true_hop = [wanted, replace(leak, channel=leak.channel + error)]
        diagonal, factors = disturbance(true_hop, precoders, front_end)
        # A relay that subtracts can only subtract the part that it knows.
        missed = np.zeros_like(error @ relayed) if leak.interferes else error @ relayed
        receiver, rate = best_receiver(signal, whitener(diagonal, [*factors, missed]))
        # At the best receiver, the rate has the gradient of that receiver's guarantee.
        gradient = Guarantee(true_hop, precoders, receiver, front_end).by_channel(1)
        gradient -= receiver.v @ (adjoint(receiver.v) @ missed) @ adjoint(relayed)
        across = gradient - inner(direction, gradient)[..., None, None] * direction
        by_variable = -error_norm / norm * across / unit[:, None, None, None]
        return -rate / unit, [by_variable], rate[:, None]

    real, imaginary = np.random.default_rng(0).normal(size=(2, *leak.channel.shape[1:]))
    start, _ = _normalised(np.tile(real + 1j * imaginary, (len(unit), 1, 1, 1)))
    (found,), rates, _ = maximise(harm, [start], steps, np.full(len(unit), 1e-5))
    return error_norm * _normalised(found)[0], rates[:, 0]


def _normalised(matrices: Complexes) -> tuple[Complexes, Reals]:
    norm = np.linalg.matrix_norm(matrices, keepdims=True)
    return matrices / norm, norm
