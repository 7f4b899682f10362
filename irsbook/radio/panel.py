"""The surface of a network: outward Θ (I - SΘ)⁻¹ inward leads from every antenna to every antenna.

The rows of ``outward`` are the antennas of each hop's receiver in turn, and the columns of
``inward`` those of each transmitter. A setting is ``(links, subcarriers or 1, elements)``.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.linalg import matrix_norm
from numpy.typing import NDArray
from scipy.linalg.lapack import zgetrf, zgetrs

from irsbook._runtime.arrays import Complexes
from irsbook._runtime.parallel import checkpoint
from irsbook.model.multiport import TOLERANCE, coupled_inward, incident_waves

Rows = NDArray[np.intp] | NDArray[np.bool_] | list[int]

# A setting that builds the waves up by more than this is too near one that results refuse.
_BUILD_UP = 0.1 / TOLERANCE


class Reflection(NamedTuple):
    """What a setting reflects. A small change d of it adds ``outward @ diag(d) @ inward``.

    The arrays mean nothing for a link that is ``resonant``, whose setting a search must avoid.
    """

    channel: Complexes
    outward: Complexes
    inward: Complexes
    resonant: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Panel:
    """The links out of the surface and into it, and the coupling S if there is any."""

    outward: Complexes
    inward: Complexes
    coupling: Complexes | None = None

    def __getitem__(self, rows: Rows) -> "Panel":
        coupling = None if self.coupling is None else self.coupling[rows]
        return Panel(self.outward[rows], self.inward[rows], coupling)

    def uncoupled(self) -> "Panel":
        """The same links with no coupling."""
        return Panel(self.outward, self.inward)

    def reflect(self, theta: Complexes) -> Reflection:
        """For a search, which must go on where :meth:`checked_channel` would raise an error."""
        outward, inward, resonant = self.outward, self.inward, np.zeros(len(theta), bool)
        if self.coupling is not None:
            outward, inward, resonant = _coupled_links(outward, inward, self.coupling, theta)
        return Reflection((self.outward * theta[:, :, None]) @ inward, outward, inward, resonant)

    def feedback(self, theta: Complexes, elements: NDArray[np.intp]) -> Complexes:
        """G = (I - SΘ)⁻¹ S among some elements: what each gets back of a wave that one sends."""
        if self.coupling is None:
            return np.zeros((*self.inward.shape[:2], len(elements), len(elements)), np.complex128)
        damped = (1 - 1e-12) * theta  # So that not even a resonance is singular.
        return coupled_inward(self.coupling, damped, self.coupling[..., elements])[..., elements, :]

    def checked_channel(self, theta: Complexes) -> Complexes:
        """For a result: the same as :meth:`irsbook.Channels.at` gives, with a resonance refused."""
        inward = self.inward
        if self.coupling is not None:
            inward = incident_waves(self.coupling, theta, inward)
        return (self.outward * theta[:, :, None]) @ inward


def _coupled_links(
    outward: Complexes, inward: Complexes, coupling: Complexes, theta: Complexes
) -> tuple[Complexes, Complexes, NDArray[np.bool_]]:
    """outward (I - ΘS)⁻¹, (I - SΘ)⁻¹ inward, and which links are resonant."""
    checkpoint()
    loops = coupling * -theta[:, :, None]
    np.einsum("...ii->...i", loops)[...] += 1
    arriving, passed_on = np.empty_like(inward), outward * theta[:, :, None]
    for index in np.ndindex(loops.shape[:2]):
        # LAPACK reads by columns, so these are the transpose's factors. They serve both.
        factors, pivots, _ = zgetrf(loops[index].T, overwrite_a=True)
        arriving[index] = zgetrs(factors, pivots, inward[index], trans=1)[0]
        passed_on[index] = zgetrs(factors, pivots, passed_on[index].T)[0].T
    with np.errstate(over="ignore", invalid="ignore"):
        calm = matrix_norm(arriving) <= _BUILD_UP * matrix_norm(inward)
    arriving[~calm], passed_on[~calm] = 0, 0
    return outward + passed_on @ coupling, arriving, ~calm.all(axis=1)
