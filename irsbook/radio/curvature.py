"""How a plan's guarantee, summed over the band, changes with the setting: slope and curvature."""

from collections.abc import Sequence

import numpy as np

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook._runtime.parallel import checkpoint
from irsbook.radio.guarantee import Guarantee
from irsbook.radio.network import Network
from irsbook.radio.plan import Plan
from irsbook.radio.receivers import antenna_powers, combiner_and_weights


def slope_in_setting(network: Network, guarantees: Sequence[Guarantee], shares: Reals) -> Complexes:
    """The gradient in θ of the hops' guarantees, weighted by ``shares``."""
    slope = np.zeros((len(network), network.elements), np.complex128)
    for hop, guarantee, share in zip(network.hops, guarantees, shares.T, strict=True):
        for number, path in enumerate(hop):
            if path.detour:
                by_channel = guarantee.by_channel(number)
                pulls = np.vecdot(path.detour.inward, adjoint(path.detour.outward) @ by_channel)
                slope += share[:, None] * pulls.sum(axis=1)
    return slope


def local_model(network: Network, plan: Plan) -> tuple[Complexes, Complexes]:
    """P and the slope s: a change d of the setting gains about 2 Re(s^H d) - d^H P d.

    P is exact for what a path adds to the noise, the distortion and the interference: each is some
    |A Θ B|^2, whose P is (A^H A) ∘ (B B^H)^T. For the wanted signal, P bounds the curvature of
    ln|det L|. That allows far longer steps than holding L still would.
    """
    front_end, size = network.front_end, network.elements
    matrix, guarantees = np.zeros((len(network), size, size), np.complex128), []
    for i, hop in enumerate(network.at(plan.theta).hops):
        receiver, weight = plan.receivers[i], np.sqrt(plan.shares[:, i, None, None, None])
        guarantees.append(Guarantee(hop, plan.precoders, receiver, front_end, sharpness=4))
        combiner, _ = combiner_and_weights(hop, plan.precoders, receiver)
        distortion = np.sqrt(front_end.receiver_distortion * antenna_powers(receiver.v))
        for path in network.hops[i]:
            if path.detour is None:
                continue
            outward, inward = weight * path.detour.outward, path.detour.inward
            precoder = plan.precoders[path.transmitter]
            symbols = inward @ precoder
            noise = inward * np.sqrt(front_end.transmitter_noise * antenna_powers(precoder)).mT
            sent = np.concatenate([symbols, noise], axis=-1)
            _add_cost(matrix, adjoint(receiver.v) @ outward, sent if path.interferes else noise)
            _add_cost(matrix, distortion * outward, sent)
            if path.transmitter == i:
                _add_cost(matrix, adjoint(combiner) @ outward, symbols)
    return matrix, slope_in_setting(network, guarantees, plan.shares)


def _add_cost(matrix: Complexes, before: Complexes, after: Complexes) -> None:
    """Add the P of |before Θ after|^2, summed over the band."""
    if before.any() and after.any():
        for a, b in zip(before.swapaxes(0, 1), after.swapaxes(0, 1), strict=True):
            checkpoint()
            matrix += (adjoint(a) @ a) * (b.conj() @ b.mT)
