"""Theorem 1: how much of its norm a residual channel keeps when the IRS knows it."""

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals
from irsbook.model.rates import reflection
from irsbook.surface.cancellation import chained_links


def identity_error(
    irs_relay: ArrayLike, relay_irs: ArrayLike, theta: ArrayLike, cascade: ArrayLike
) -> Reals:
    """The relative error of :math:`\\operatorname{vec}(H_{IR} \\Theta H_{RI}) = A \\theta`.

    Parameters
    ----------
    irs_relay, relay_irs
        ``(..., relay_rx, irs)`` and ``(..., irs, relay_tx)``.
    theta
        The diagonal of :math:`\\Theta`, ``(..., irs)``.
    cascade
        The candidate for :math:`A`, ``(..., relay_rx * relay_tx, irs)``; vec goes row by row.

    Examples
    --------
    >>> float(identity_error([[1], [2]], [[1, 3]], [1], [[1], [3], [2], [6]]))
    0.0
    """
    reflected = _reflected(irs_relay, relay_irs, theta)
    direct = reflected.reshape(*reflected.shape[:-2], -1)
    matrix = checks.matrices("cascade", cascade, (direct.shape[-1], np.shape(theta)[-1]))
    mapped = (matrix @ np.asarray(theta)[..., None])[..., 0]
    size = np.linalg.norm(direct, axis=-1)
    return np.linalg.norm(mapped - direct, axis=-1) / np.where(size > 0, size, 1)


def leftover_norm(
    irs_relay: ArrayLike, relay_irs: ArrayLike, rsi: ArrayLike, theta: ArrayLike
) -> Reals:
    """:math:`\\|\\bar H_r + H_{IR} \\Theta H_{RI}\\|_F`, with ``rsi`` as :math:`\\bar H_r`.

    A surface cannot amplify, so any :math:`|\\theta_m| > 1` is first cut back to 1. The shapes
    are those of :func:`identity_error`, and ``rsi`` is ``(..., relay_rx, relay_tx)``.

    Examples
    --------
    >>> float(leftover_norm([[1]], [[2]], [[5]], [-10]))
    3.0
    """
    setting = checks.numeric("theta", theta)
    checks.finite("theta", setting)
    reflected = _reflected(irs_relay, relay_irs, setting / np.maximum(np.abs(setting), 1))
    rows, columns = reflected.shape[-2:]
    return np.linalg.norm(checks.matrices("rsi", rsi, (rows, columns)) + reflected, axis=(-2, -1))


def cancellation_slack(leftover: ArrayLike, radius: ArrayLike, rsi_bound: float) -> Reals:
    """How far a ``leftover`` norm is below :math:`\\sqrt{T'} = \\max(\\sqrt{T_r} - \\rho, 0)`.

    The unit is :math:`\\sqrt{T_r}`, or 1 if that is zero. ``radius`` is :math:`\\rho`.

    Examples
    --------
    >>> cancellation_slack([1, 8], radius=4, rsi_bound=100).tolist()
    [0.5, -0.2]
    """
    size = checks.real("rsi_bound", rsi_bound) ** 0.5
    allowed = np.maximum(size - checks.vectors("radius", radius), 0)
    return (allowed - checks.vectors("leftover", leftover)) / (size or 1)


def _reflected(irs_relay: ArrayLike, relay_irs: ArrayLike, theta: ArrayLike) -> Complexes:
    outward, inward = chained_links(irs_relay, relay_irs)
    return reflection(outward, theta, inward)
