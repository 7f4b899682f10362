"""What happens on a scene's links: path loss, fading over a band, and coupling."""

from typing import get_args

import numpy as np

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.model.draws import gaussian
from irsbook.model.options import PathLoss

SPEED_OF_LIGHT = 299_792_458.0
PATH_LOSSES = get_args(PathLoss)
TAPS = 12

# The heights in metres that TR 38.901 gives a street's base station and a handset.
_MAST, _HANDSET = 10.0, 1.5


def street_loss_db(distance: Reals, frequency: Reals, *, line_of_sight: bool) -> Reals:
    """The path loss of an urban street canyon (UMi), from 3GPP TR 38.901, Table 7.4.1-1.

    ``distance`` is the straight line in metres, and ``frequency`` is in hertz. The table is meant
    for 10 m to 5 km and 0.5 to 100 GHz. Shadowing is left out.

    Examples
    --------
    >>> round(float(street_loss_db(100, 3.5e9, line_of_sight=True)), 1)
    85.3
    """
    metres, gigahertz = np.log10(distance), np.log10(frequency / 1e9)
    bend = 4 * (_MAST - 1) * (_HANDSET - 1) * frequency / SPEED_OF_LIGHT
    near = 32.4 + 21 * metres + 20 * gigahertz
    far = 32.4 + 40 * metres + 20 * gigahertz - 9.5 * np.log10(bend**2 + (_MAST - _HANDSET) ** 2)
    # The two lines cross at the table's breakpoint, so the greater is the one that applies.
    in_sight = np.maximum(near, far)
    if line_of_sight:
        return in_sight
    return np.maximum(in_sight, 22.4 + 35.3 * metres + 21.3 * gigahertz)


def scatterer_coupling(points: Reals, frequency: float) -> Complexes:
    """The scattering parameters S among isotropic elements, each matched when it stands alone.

    Two that are d apart have the mutual impedance j exp(-jkd) / (kd). The real parts of these
    impedances Z give the power that the elements radiate, so S = I - 2 (Z + I)⁻¹ makes no energy.
    """
    one = np.eye(len(points))
    kd = 2 * np.pi * frequency / SPEED_OF_LIGHT * np.linalg.norm(points[:, None] - points, axis=-1)
    impedances = np.where(one, 1, 1j * np.exp(-1j * kd) / (kd + one))
    return np.asarray(one - 2 * np.linalg.inv(impedances + one), np.complex128)


def tap_delays(delay_spread: float, k_factor: float) -> Reals:
    """The delays of ``TAPS`` equally strong echoes, after a direct path at delay 0.

    They are quantiles of an exponential profile. Together with the direct path, which has
    ``k_factor`` times their power, they have the root-mean-square spread ``delay_spread``.
    """
    quantiles = -np.log(1 - (np.arange(TAPS) + 0.5) / TAPS)
    share = 1 / (1 + k_factor)
    variance = share * np.mean(quantiles**2) - (share * np.mean(quantiles)) ** 2
    return quantiles * delay_spread / np.sqrt(variance)


def echoes(
    shape: tuple[int, int], turns: Complexes, count: int, seed: int, key: int, start: int
) -> Complexes:
    """Rayleigh fading of unit power, shaped ``(count, subcarriers, *shape)``.

    ``turns`` holds the phase factor of each tap on each subcarrier. The taps take the keys of
    :func:`irsbook.model.draws.gaussian` from ``key`` on.
    """
    fading = np.zeros((count, len(turns), *shape), np.complex128)
    for tap in range(TAPS):
        matrices = gaussian(shape, count, seed, key + tap, start)
        fading += turns[:, tap, None, None] * matrices[:, None]
    return fading / np.sqrt(TAPS)
