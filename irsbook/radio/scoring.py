"""What anyone's covariances and setting are guaranteed to carry on a real radio."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, adjoint, without_rounding
from irsbook.model import Channels, LinkBudget
from irsbook.radio.attack import worst_error
from irsbook.radio.batch import Arrays, Batch
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.given_setting import (
    broadcast,
    fitting_hardware,
    read_reflections,
    read_setting,
    where,
)
from irsbook.radio.network import Network
from irsbook.radio.receivers import first_guess
from irsbook.radio.transceivers import tune_receiver
from irsbook.surface.hardware import HardwareLike

NATS_PER_BIT = np.log(2)


@dataclass(frozen=True, eq=False)
class Score:
    """The result of :func:`score`. Rates are in bit per channel use, one for each link.

    Attributes
    ----------
    rate
        The guarantee: linear receivers that are fixed in advance reach it under every error within
        the bounds, also one that drifts, provided that it does not depend on the symbols sent.
    source_relay_rate, relay_destination_rate
        The same for each hop; ``rate`` is the smaller.
    nominal_rate
        The log-det rate with no error at all.
    attacked_rate
        The log-det rate under ``worst_rsi``, with no error on the other links. Its receiver learns
        that interference, so no guarantee for these covariances can be higher.
    worst_rsi
        The most harmful error of the leak that a local search found, shaped like the leak. Its
        squared norm is ``rsi_bound`` on each subcarrier.
    """

    rate: Reals
    source_relay_rate: Reals
    relay_destination_rate: Reals
    nominal_rate: Reals
    attacked_rate: Reals
    worst_rsi: Complexes = field(repr=False)


def score(
    channels: Channels,
    budget: LinkBudget,
    front_end: FrontEnd,
    source_covariance: ArrayLike,
    relay_covariance: ArrayLike,
    irs_setting: ArrayLike | None = None,
    *,
    irs_reflections: ArrayLike | None = None,
    hardware: HardwareLike = "ideal",
    wideband: bool = False,
    attack_steps: int = 150,
) -> Score:
    """Score a full-duplex design of any origin, by the measure of :func:`full_duplex`.

    A search picks the receivers. If it stops short of the best ones, the rate is still a guarantee.

    This is a stricter measure than that of :func:`irsbook.full_duplex`, whose receiver learns the
    interference. Here the receiver is fixed in advance, so under a large ``rsi_bound`` a design for
    the ideal radio can score far below its own rate.

    Parameters
    ----------
    channels, budget, front_end, wideband
        As for :func:`full_duplex`.
    source_covariance, relay_covariance
        Hermitian and positive semidefinite, with the channels' batch axes or fewer. Their trace
        must keep to the budget; in a band, its mean over the subcarriers must.
    irs_setting
        :math:`\\theta`, ``(..., irs)``, of modulus at most 1 and with no axis for the band. It acts
        on every path whose links are given. With ``None`` there is no surface.
    irs_reflections
        In its place, what the elements reflect on each subcarrier, as for
        :meth:`irsbook.Channels.at`.
    hardware
        What ``irs_setting`` must keep to. A table also gives its reflections across the band.
    attack_steps
        The most steps of the search for ``worst_rsi``. If you need no ``attacked_rate``, 0 saves
        time; the other rates stay the same.

    Examples
    --------
    A known leak 40 dB above the noise is subtracted, but the amplifier's noise in it is not:

    >>> channels = Channels([[10]], [[10]], self_interference=[[100]])
    >>> for noise in (0, "-30dB"):
    ...     found = score(channels, LinkBudget(1, 1, 0), FrontEnd(noise), [[1]], [[1]])
    ...     print(f"{found.rate:.2f} bit")
    6.66 bit
    3.32 bit
    """
    batch, sizes = Batch(channels, budget, front_end, wideband), channels.antennas
    powers = budget.source_power, budget.relay_power
    covariances = (
        _covariance("source", source_covariance, sizes.source, budget.source_power, batch),
        _covariance("relay", relay_covariance, sizes.relay_tx, budget.relay_power, batch),
    )
    theta = _reflections(irs_setting, irs_reflections, hardware, batch)
    steps = checks.count("attack_steps", attack_steps, 0)
    leak_unit = budget.relay_power**0.5 / budget.relay_noise**0.5

    def work(bare: Network, part: slice) -> Arrays:
        network = bare.at(None if theta is None else batch.rows(theta, part), checked=True)
        precoders = [
            unit_precoder(batch.matrices(covariance, part), power)
            for covariance, power in zip(covariances, powers, strict=True)
        ]
        first, second = (tune_receiver(hop, precoders, front_end)[1] for hop in network.hops)
        exact = [[replace(p, error_norm=0 * p.error_norm) for p in hop] for hop in network.hops]
        nominal = [first_guess(hop, precoders, front_end)[1] for hop in exact]
        error, attacked = np.zeros_like(network.hops[0][1].channel), nominal[0]
        if error_norm := leak_unit * budget.rsi_bound**0.5:
            at_stake = nominal[0] - first
            error, attacked = worst_error(
                exact[0], precoders, front_end, error_norm, at_stake, steps
            )
            error = error / leak_unit
        return {
            "rate": np.minimum(first, second) / NATS_PER_BIT,
            "source_relay_rate": first / NATS_PER_BIT,
            "relay_destination_rate": second / NATS_PER_BIT,
            "nominal_rate": np.minimum(*nominal) / NATS_PER_BIT,
            "attacked_rate": np.minimum(attacked, nominal[1]) / NATS_PER_BIT,
            "worst_rsi": error,
        }

    return Score(**batch.run(work, surface=theta is not None))


def unit_precoder(covariance: Complexes, power: Reals | float) -> Complexes:
    """F with ``power`` F F^H = covariance, the strongest stream first."""
    values, vectors = np.linalg.eigh(covariance)
    values = without_rounding(values)[..., None, :]
    return (vectors * np.sqrt(values / np.where(power, power, 1)))[..., ::-1].copy()


def _covariance(node: str, value: ArrayLike, size: int, power: float, batch: Batch) -> Complexes:
    name, shape = f"{node}_covariance", batch.channels.batch_shape
    matrix = checks.matrices(name, value, (size, size))
    spread = broadcast(name, matrix, (*shape, size, size), "")
    slack = checks.SINGLE_PRECISION * np.abs(matrix).max(axis=(-2, -1))
    if (bad := np.abs(matrix - adjoint(matrix)).max(axis=(-2, -1)) > slack).any():
        raise ValueError(f"{name} is not Hermitian{where(bad)}; for a precoder F, give F @ F^H")
    if (bad := np.linalg.eigvalsh(matrix)[..., 0] < -size * slack).any():
        raise ValueError(f"{name} is not positive semidefinite{where(bad)}")
    sent = np.linalg.trace(spread).real
    sent = sent.mean(axis=-1) if batch.wideband else sent
    if (bad := sent > power * (1 + checks.SINGLE_PRECISION)).any():
        raise ValueError(
            f"{name} breaks the power budget{where(bad)}: its trace is {sent[bad].flat[0]:.7g}"
            f"{' in the mean over the band' * batch.wideband}, and {node}_power is {power:.7g}"
        )
    return spread


def _reflections(
    setting: ArrayLike | None, reflections: ArrayLike | None, hardware: HardwareLike, batch: Batch
) -> Complexes | None:
    element = fitting_hardware(hardware, batch)
    if setting is None:
        return None if reflections is None else read_reflections(reflections, batch)
    if reflections is not None:
        raise ValueError("give irs_setting or irs_reflections, but not both")
    theta = read_setting("irs_setting", setting, element, batch)
    if element.states is not None and element.states.ndim == 3:
        apart = np.abs(element.states - theta[..., None])
        if ((apart[..., len(element.states) // 2, :, :] == 0) & apart.any(-3)).any():
            raise ValueError(
                "irs_setting does not tell the states of this table apart, since two reflect alike"
                " at the middle subcarrier; give irs_reflections"
            )
    return theta
