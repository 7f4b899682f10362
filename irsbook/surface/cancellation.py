"""How large a residual channel the surface can cancel, and the setting that does it."""

from collections.abc import Callable
from math import prod
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, flatten_batch
from irsbook._runtime.limits import check_memory
from irsbook._runtime.parallel import in_chunks
from irsbook.model.options import RadiusBound
from irsbook.surface import radii

BOUNDS = get_args(RadiusBound)
# Copies of the cascade matrix that the box bound holds at once.
_COPIES = 8


def cascade_matrix(irs_relay: ArrayLike, relay_irs: ArrayLike) -> Complexes:
    """The Khatri-Rao product: :math:`A\\theta = \\mathrm{vec}(H_{IR} \\Theta H_{RI})`.

    The result is ``(..., relay_rx * relay_tx, irs)``, and vec goes row by row, as ``ravel`` does.

    Examples
    --------
    >>> cascade_matrix([[1, 2]], [[1, 0], [0, 3]]).real.tolist()
    [[1.0, 0.0], [0.0, 6.0]]
    """
    outward, inward = chained_links(irs_relay, relay_irs)
    check_memory(16 * outward.size * inward.shape[-1], "the cascade matrix")
    return _product(outward, inward)


def cancellation_radius(
    irs_relay: ArrayLike, relay_irs: ArrayLike, bound: RadiusBound = "box"
) -> Reals:
    """A radius :math:`\\rho`: the surface can cancel every channel of that Frobenius norm.

    Parameters
    ----------
    irs_relay, relay_irs
        ``(..., relay_rx, irs)`` and ``(..., irs, relay_tx)``.
    bound
        ``"ball"`` is the paper's Theorem 1, :math:`\\sigma_{\\min}(A)`, which keeps
        :math:`\\|\\theta\\|_2 \\le 1`. ``"box"`` uses all of :math:`|\\theta_m| \\le 1` and is
        never smaller. Both are zero with fewer than ``relay_rx * relay_tx`` elements, and when
        the condition number of :math:`A` exceeds :math:`10^8`.

    Examples
    --------
    >>> links = np.ones((1, 4)), np.ones((4, 1))
    >>> [float(cancellation_radius(*links, bound).round(6)) for bound in ("ball", "box")]
    [2.0, 4.0]
    """
    ball = checks.choice("bound", bound, BOUNDS) == "ball"
    radius = radii.ball_radius if ball else radii.box_radius
    return _each(lambda a, _: radius(a), *chained_links(irs_relay, relay_irs))


def radius_upper_limit(irs_relay: ArrayLike, relay_irs: ArrayLike) -> Reals:
    """A number that no valid radius exceeds.

    Along a unit vector :math:`u` the surface reaches no further than :math:`\\|A^H u\\|_1`. This
    is the least such reach that a local search finds.

    Examples
    --------
    >>> float(radius_upper_limit(np.ones((1, 4)), np.ones((4, 1))))
    4.0
    """
    return _each(lambda a, _: radii.upper_limit(a)[0], *chained_links(irs_relay, relay_irs))


def cancelling_matrix(
    irs_relay: ArrayLike, relay_irs: ArrayLike, bound: RadiusBound = "box"
) -> Complexes:
    """The right inverse :math:`B` of the cascade matrix that certifies the radius.

    It is ``(..., irs, relay_rx * relay_tx)``, and zero where the radius is.

    Examples
    --------
    >>> cancelling_matrix([[1, 1]], [[2], [2]]).real.round(6).tolist()
    [[0.25], [0.25]]
    """
    return radius_and_matrix(irs_relay, relay_irs, bound)[1]


def radius_and_matrix(
    irs_relay: ArrayLike, relay_irs: ArrayLike, bound: RadiusBound = "box"
) -> tuple[Reals, Complexes]:
    """:func:`cancellation_radius` and :func:`cancelling_matrix`, from one search."""
    outward, inward = chained_links(irs_relay, relay_irs)
    reweight = checks.choice("bound", bound, BOUNDS) == "box"
    check_memory(16 * outward.size * inward.shape[-1], "the cancelling matrices")
    batch = outward.shape[:-2]
    shape = (inward.shape[-2], outward.shape[-2] * inward.shape[-1])
    inverse = np.zeros((prod(batch), *shape), np.complex128)

    def search(cascade: Complexes, part: slice) -> Reals:
        radius, inverse[part] = radii.right_inverse(cascade, reweight)
        return radius

    return _each(search, outward, inward), inverse.reshape(batch + shape)


def cancelling_setting(
    irs_relay: ArrayLike, relay_irs: ArrayLike, rsi: ArrayLike, bound: RadiusBound = "box"
) -> Complexes:
    """The :math:`\\theta` that shortens a known residual channel by the radius, or removes it.

    ``rsi`` is ``(..., relay_rx, relay_tx)``. The result is ``(..., irs)``, with no modulus
    above 1.

    Examples
    --------
    >>> cancelling_setting([[1, 1]], [[2], [2]], rsi=[[100]]).real.round(6).tolist()
    [-1.0, -1.0]
    """
    outward, inward = chained_links(irs_relay, relay_irs)
    residual = checks.matrices("rsi", rsi, (outward.shape[-2], inward.shape[-1]))
    radius, inverse = radius_and_matrix(outward, inward, bound)
    return apply_inverse(inverse, radius, residual)


def apply_inverse(inverse: Complexes, radius: Reals, rsi: Complexes) -> Complexes:
    """:math:`\\theta = -B h \\min(1, \\rho / \\|h\\|)` for :math:`h = \\mathrm{vec}` of ``rsi``."""
    checks.common_batch(channels=inverse.shape[:-2], rsi=rsi.shape[:-2])
    vector = rsi.reshape(*rsi.shape[:-2], -1, 1)
    norm = np.linalg.norm(vector, axis=(-2, -1))
    share = np.minimum(norm, radius) / np.where(norm > 0, norm, 1)
    theta = -(inverse @ vector)[..., 0] * share[..., None]
    return theta / np.maximum(np.abs(theta), 1)  # Rounding may have passed 1 by an ulp.


def chained_links(irs_relay: ArrayLike, relay_irs: ArrayLike) -> tuple[Complexes, Complexes]:
    """The links from and to the surface, checked, with one batch shape."""
    outward = checks.matrices("irs_relay", irs_relay)
    inward = checks.matrices("relay_irs", relay_irs)
    if outward.shape[-1] != inward.shape[-2]:
        raise ValueError(
            f"irs_relay {outward.shape} and relay_irs {inward.shape} do not chain: they must be"
            " (..., relay_rx, irs) and (..., irs, relay_tx); is one transposed?"
        )
    batch = checks.common_batch(irs_relay=outward.shape[:-2], relay_irs=inward.shape[:-2])
    return (
        np.broadcast_to(outward, batch + outward.shape[-2:]),
        np.broadcast_to(inward, batch + inward.shape[-2:]),
    )


def _product(outward: Complexes, inward: Complexes) -> Complexes:
    product = outward[..., :, None, :] * inward.swapaxes(-1, -2)[..., None, :, :]
    rows = outward.shape[-2] * inward.shape[-1]
    return product.reshape(*product.shape[:-3], rows, outward.shape[-1])


def _each(
    function: Callable[[Complexes, slice], Reals], outward: Complexes, inward: Complexes
) -> Reals:
    """A number for each cascade matrix; zero if they are too narrow to cancel.

    ``function`` gets a chunk of the matrices, and its place in the flattened batch.
    """
    batch, outward, inward = outward.shape[:-2], flatten_batch(outward), flatten_batch(inward)
    rows, elements = outward.shape[1] * inward.shape[2], inward.shape[1]
    results = np.zeros(len(outward))

    def work(part: slice) -> None:
        results[part] = function(_product(outward[part], inward[part]), part)

    if elements >= rows:
        size = 16 * rows * elements * _COPIES
        check_memory(size, f"cancelling {rows} antenna pairs with {elements} elements")
        in_chunks(work, len(results), size, grain=16)
    return results.reshape(batch)[()]
