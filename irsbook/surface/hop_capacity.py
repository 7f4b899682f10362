"""What a surface that helps a hop maximises: that hop's capacity."""

from typing import NamedTuple

import numpy as np

from irsbook._runtime.arrays import Complexes
from irsbook._runtime.kernels import kernel
from irsbook._runtime.rounding import snap
from irsbook.allocation.water_filling import capacity, pour

# Whatever steers the search is rounded to so many binary digits.
BITS = 24


class HelpedHop(NamedTuple):
    """The hop H = direct + outward diag(theta) inward, scaled so that noise and power are 1."""

    direct: Complexes
    outward: Complexes
    inward: Complexes


@kernel
def capacity_and_pull(links: HelpedHop, theta: Complexes, pull: Complexes) -> float:
    """The capacity C in nat, with each element's ``pull``, theta dC/dtheta, written in place.

    The covariance Q is optimal, so it may be held fixed in the derivative:
    dC = 2 Re tr(Q (I + H^H H Q)^-1 H^H dH).
    The loops stand for array expressions, which would take Numba seconds longer to compile.
    """
    direct, outward, inward = links
    receive, transmit = direct.shape
    paths = np.empty((receive, len(theta)), np.complex128)
    for i in range(receive):
        for m in range(len(theta)):
            paths[i, m] = outward[i, m] * theta[m]
    hop = np.dot(paths, inward)
    snap(hop.reshape(1, -1).view(np.float64), BITS)
    adjoint = np.empty((transmit, receive), np.complex128)
    for i in range(receive):
        for j in range(transmit):
            hop[i, j] += direct[i, j]
            adjoint[j, i] = hop[i, j].conjugate()
    values, modes = np.linalg.eigh(np.dot(adjoint, hop))
    gains, powers = np.empty(transmit), np.empty(transmit)
    for k in range(transmit):
        gains[k] = values[-1 - k] if values[-1 - k] > 1e-15 * values[-1] else 0.0
    pour(gains, 1.0, powers)
    left = np.empty((transmit, transmit), np.complex128)
    right = np.empty((transmit, transmit), np.complex128)
    for k in range(transmit):
        weight = powers[k] / (1 + gains[k] * powers[k])
        for j in range(transmit):
            left[j, k] = weight * modes[j, transmit - 1 - k]
            right[k, j] = modes[j, transmit - 1 - k].conjugate()
    response = np.dot(np.dot(left, right), adjoint)
    snap(response.reshape(1, -1).view(np.float64), BITS)
    heard = np.dot(inward, response)  # Exact, for up to 16 antennas.
    for m in range(len(theta)):
        total = 0j
        for i in range(receive):
            total += paths[i, m] * heard[m, i]
        pull[m] = total
    return capacity(gains, powers)
