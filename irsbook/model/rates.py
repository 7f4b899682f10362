"""The rates of given covariances over given matrices. No optimisation happens here."""

import math
import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, adjoint, without_rounding
from irsbook._runtime.limits import check_memory
from irsbook.model.budget import LinkBudget
from irsbook.model.channels import ROLES, Channels, refuse_unmodelled
from irsbook.model.options import Role

# The share by which an argument may pass a limit, as a numerical solver's result does.
_SLACK = 1e-3
# Errors count as noise only while that overstates the actual channel's rate by this factor at most.
_MAX_OVERSTATEMENT = 2


def mimo_rate(
    channel: ArrayLike,
    covariance: ArrayLike,
    noise: float = 1.0,
    interference: ArrayLike | None = None,
) -> Reals:
    """:math:`\\log_2 \\det(I + H Q H^H (\\sigma^2 I + Z)^{-1})`, in bit per channel use.

    Parameters
    ----------
    channel
        :math:`H`, ``(..., receive, transmit)``.
    covariance
        :math:`Q`, ``(..., transmit, transmit)``.
    noise
        :math:`\\sigma^2`.
    interference
        :math:`Z`, the covariance of the interference at the receiver.

    Notes
    -----
    Both covariances must be Hermitian and positive semidefinite. An eigenvalue below about
    :math:`10^{-14}` of a matrix's largest is taken for rounding, and counts as zero.

    Examples
    --------
    >>> float(mimo_rate(np.eye(2), np.diag([3, 1])).round(6))
    3.0
    """
    matrix = checks.matrices("channel", channel)
    receive, transmit = matrix.shape[-2:]
    sent = _factor("covariance", covariance, transmit)
    noise = checks.real("noise", noise, positive=True)
    if interference is None:
        return _rate(matrix @ sent, noise)
    return _rate(matrix @ sent, noise, _factor("interference", interference, receive, noise))


def reflection(outward: Complexes, theta: ArrayLike, inward: Complexes) -> Complexes:
    """The path over the IRS, ``outward @ diag(theta) @ inward``."""
    setting = checks.numeric("theta", theta)
    if setting.shape[-1:] != outward.shape[-1:]:
        raise ValueError(f"theta must end in {outward.shape[-1]} elements, not {setting.shape}")
    checks.finite("theta", setting)
    batch = checks.common_batch(channels=outward.shape[:-2], theta=setting.shape[:-1])
    check_memory(16 * math.prod(batch + outward.shape[-2:]), "the paths over the surface")
    return (outward * setting[..., None, :]) @ inward


def full_duplex_hop_rates(
    channels: Channels,
    budget: LinkBudget,
    source_covariance: ArrayLike,
    relay_covariance: ArrayLike,
    rsi: ArrayLike,
    *,
    irs: Role = "off",
    theta: ArrayLike | None = None,
    actual: Channels | None = None,
) -> tuple[Reals, Reals]:
    """The rates of both hops for one residual channel; the relay carries the smaller.

    This is the paper's ideal radio at one given channel, and no guarantee. For a guarantee, and
    for a radio with distortion, see :func:`irsbook.radio.score`.

    Parameters
    ----------
    channels, budget
        The estimated channels, and the budget. Of its bounds on what is unknown, none is used.
    source_covariance, relay_covariance
        What the source and the relay transmit; see :func:`mimo_rate`. More power than the
        budget's is used as given, with a warning.
    rsi
        The residual self-interference channel, ``(..., relay_rx, relay_tx)``. If the
        channels hold a measured ``self_interference``, this is the unknown part, added to it.
    irs, theta
        The role of the IRS, as in :func:`full_duplex`, and its setting, ``(..., irs)``. A
        modulus above 1 is used as given, with a warning.
    actual
        The true channels. As in the paper, whatever arrives over the difference between them
        and the estimates counts as noise. That overstates a hop whose errors weaken the wanted
        signal; for the rate of the true channels themselves, pass them as ``channels``. Where
        the overstatement is more than twofold, that rate is returned instead, with a warning.
        The leak of ``actual`` is not used: its difference from the measured one is ``rsi``.

    Examples
    --------
    >>> one = np.ones((1, 1))
    >>> rates = full_duplex_hop_rates(Channels(one, one), LinkBudget(6, 1, 1), 6 * one, one, one)
    >>> [float(rate.round(6)) for rate in rates]
    [2.0, 1.0]
    """
    role = checks.choice("irs", irs, ROLES)
    if (role == "off") != (theta is None):
        raise ValueError("theta goes with a role: give both irs and theta, or neither")
    actual = _checked_actual(channels, budget, actual)
    source, relay = _precoders(channels, budget, source_covariance, relay_covariance)
    for name, precoder in (("source", source), ("relay", relay)):
        sent, allowed = _power(precoder).max(initial=0), getattr(budget, f"{name}_power")
        if sent > allowed * (1 + _SLACK):
            message = f"{name}_covariance sends the power {sent:.4g}; {name}_power is {allowed:.4g}"
            warnings.warn(message, stacklevel=2)
    _warn_if_amplifying(theta=theta)
    sizes = channels.antennas
    leak = checks.matrices("rsi", rsi, (sizes.relay_rx, sizes.relay_tx))
    if channels.self_interference is not None:
        leak = leak + channels.self_interference
    if role in ("cancel", "fixed") and theta is not None:
        outward, inward = actual.cascade(role)
        leak = leak + reflection(outward, theta, inward)
    source_theta = theta if role == "source" else None
    destination_theta = theta if role == "destination" else None
    return (
        _hop_rate("source", channels, actual, budget, source, source_theta, leak @ relay),
        _hop_rate("destination", channels, actual, budget, relay, destination_theta),
    )


def half_duplex_hop_rates(
    channels: Channels,
    budget: LinkBudget,
    source_covariance: ArrayLike,
    relay_covariance: ArrayLike,
    *,
    source_theta: ArrayLike | None = None,
    destination_theta: ArrayLike | None = None,
    actual: Channels | None = None,
) -> tuple[Reals, Reals]:
    """The rates of both hops, each within its own time slot and with its own IRS setting.

    The arguments are those of :func:`full_duplex_hop_rates`. Within its slot a node may exceed
    its budget; a warning comes only if no time share lets both keep to theirs on average.

    Examples
    --------
    >>> one = np.ones((1, 1))
    >>> rates = half_duplex_hop_rates(Channels(one, one), LinkBudget(7, 1, 0), 7 * one, one)
    >>> [float(rate.round(6)) for rate in rates]
    [3.0, 1.0]
    """
    actual = _checked_actual(channels, budget, actual)
    source, relay = _precoders(channels, budget, source_covariance, relay_covariance)
    with np.errstate(divide="ignore", invalid="ignore"):  # A silent node may take any time.
        longest_slots = budget.source_power / _power(source) + budget.relay_power / _power(relay)
    if np.any(longest_slots < 1 - _SLACK):
        message = "at every time share, these covariances exceed source_power or relay_power"
        warnings.warn(message, stacklevel=2)
    _warn_if_amplifying(source_theta=source_theta, destination_theta=destination_theta)
    return (
        _hop_rate("source", channels, actual, budget, source, source_theta),
        _hop_rate("destination", channels, actual, budget, relay, destination_theta),
    )


def hop_channel(channels: Channels, hop: str, theta: ArrayLike | None = None) -> Complexes:
    """The ``"source"`` or ``"destination"`` hop's matrix, with the IRS at ``theta`` if given."""
    refuse_unmodelled(channels)
    direct = channels.source_relay if hop == "source" else channels.relay_destination
    if theta is None:
        return direct
    outward, inward = channels.cascade(hop)
    return direct + reflection(outward, theta, inward)


def _hop_rate(
    hop: str,
    channels: Channels,
    actual: Channels,
    budget: LinkBudget,
    precoder: Complexes,
    theta: ArrayLike | None,
    *disturbances: Complexes,
) -> Reals:
    """One hop's rate, with the errors of its channel as a further disturbance."""
    noise = budget.relay_noise if hop == "source" else budget.destination_noise
    expected = hop_channel(channels, hop, theta) @ precoder
    if actual is channels:
        return _rate(expected, noise, *disturbances)
    received = hop_channel(actual, hop, theta) @ precoder
    rate = _rate(expected, noise, received - expected, *disturbances)
    true_rate = _rate(received, noise, *disturbances)
    overstated = rate > true_rate * _MAX_OVERSTATEMENT
    if np.any(overstated):
        warnings.warn(
            f"the errors of the {hop} hop weaken its signal too much to count as noise; there its"
            " rate is that of the actual channel. For a guarantee see irsbook.radio.score",
            stacklevel=3,
        )
    return np.where(overstated, true_rate, rate)[()]


def _rate(signal: Complexes, noise: float, *disturbances: Complexes) -> Reals:
    """log2 det(I + S^H C^-1 S) for the signal S, and C = noise I + the sum of all D D^H.

    C is never formed: from 160 dB on, the noise would vanish in its rounding. A QR decomposition
    gives its square root from the D themselves.
    """
    whitened = signal / noise**0.5
    if disturbances:
        parts = [adjoint(part) / noise**0.5 for part in disturbances]
        parts.append(np.eye(signal.shape[-2], dtype=np.complex128))
        batch = np.broadcast_shapes(*(part.shape[:-2] for part in parts))
        stacked = np.concatenate([np.broadcast_to(p, batch + p.shape[-2:]) for p in parts], axis=-2)
        root = np.asarray(np.linalg.qr(stacked, mode="r"))
        whitened = np.linalg.solve(adjoint(root), whitened)
    return np.log1p(np.linalg.svdvals(whitened) ** 2).sum(axis=-1) / np.log(2)


def _factor(name: str, covariance: ArrayLike, size: int, scale: float = 0) -> Complexes:
    """An F with F F^H = ``covariance``. A flaw that is small beside ``scale`` is overlooked."""
    matrix = checks.matrices(name, covariance, (size, size))
    values, vectors = np.linalg.eigh((matrix + adjoint(matrix)) / 2)
    largest = np.abs(matrix).max(axis=(-2, -1))
    allowed = _SLACK * np.maximum(largest, scale)
    if np.any(np.abs(matrix - adjoint(matrix)).max(axis=(-2, -1)) > allowed):
        raise ValueError(f"{name} must be Hermitian; for a precoder F, pass F @ F.conj().mT")
    if np.any(values[..., 0] < -allowed):
        raise ValueError(
            f"{name} must be positive semidefinite, but has the eigenvalue {values.min():.4g}"
        )
    return vectors * np.sqrt(without_rounding(values))[..., None, :]


def _precoders(
    channels: Channels, budget: LinkBudget, source: ArrayLike, relay: ArrayLike
) -> tuple[Complexes, Complexes]:
    """The factors of the source's and the relay's covariance."""
    sizes = channels.antennas
    return (
        _factor("source_covariance", source, sizes.source, budget.source_power),
        _factor("relay_covariance", relay, sizes.relay_tx, budget.relay_power),
    )


def _power(precoder: Complexes) -> Reals:
    return np.linalg.norm(precoder, axis=(-2, -1)) ** 2


def _checked_actual(channels: Channels, budget: LinkBudget, actual: Channels | None) -> Channels:
    """The true channels, which are the estimates unless they are given."""
    refuse_unmodelled(channels)
    checks.instance("budget", budget, LinkBudget)
    if actual is None:
        return channels
    refuse_unmodelled(actual, "actual")
    checks.common_batch(channels=channels.batch_shape, actual=actual.batch_shape)
    if replace(actual.antennas, irs=0) != replace(channels.antennas, irs=0):
        raise ValueError(f"actual has {actual.antennas}, but channels has {channels.antennas}")
    return actual


def _warn_if_amplifying(**settings: ArrayLike | None) -> None:
    for name, theta in settings.items():
        largest = 0 if theta is None else np.abs(checks.numeric(name, theta)).max(initial=0)
        if largest > 1 + _SLACK:
            message = f"{name} has the modulus {largest:.4g}, but a passive surface cannot exceed 1"
            warnings.warn(message, stacklevel=3)
