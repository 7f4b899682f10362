"""A surface whose elements couple: every path over it is outward Θ (I - SΘ)⁻¹ inward.

``coupling`` is S, ``(..., irs, irs)``, which need not be symmetric, and ``reflections`` is the
diagonal of Θ, ``(..., irs)``. Leading axes broadcast.
"""

import numpy as np

from irsbook._runtime.arrays import Complexes, adjoint, without_copies

# The amplitude by which a passive part may seem to amplify, as a measured one does: 0.01 dB.
TOLERANCE = 1e-3


def coupled_inward(coupling: Complexes, reflections: Complexes, inward: Complexes) -> Complexes:
    """(I - SΘ)⁻¹ inward: all that reaches the elements, with what they pass on to each other."""
    loop = np.eye(coupling.shape[-1]) - coupling * reflections[..., None, :]
    return np.asarray(np.linalg.solve(loop, inward))


def trusted_inverse(coupling: Complexes, reflections: Complexes) -> Complexes:
    """(I - SΘ)⁻¹, for one setting, unless an error of TOLERANCE in S could make it infinite."""
    try:
        inverse = coupled_inward(coupling, reflections, np.eye(coupling.shape[-1], dtype=complex))
        build_up = float(np.linalg.norm(inverse))
        if not build_up < 1 / TOLERANCE:  # The quick norm only bounds the one that counts.
            build_up = float(np.linalg.norm(inverse, 2))
    except np.linalg.LinAlgError:
        build_up = np.inf
    if not build_up < 1 / TOLERANCE:
        raise ValueError(
            "irs_coupling is resonant at these reflections: I - SΘ is singular or nearly so (its"
            f" inverse has the norm {build_up:.3g}), and the channels would rest on the errors"
            " in S. Include the elements' loss, or choose another setting"
        )
    return inverse


def incident_waves(coupling: Complexes, reflections: Complexes, inward: Complexes) -> Complexes:
    """:func:`coupled_inward` for a large batch: checked, and with one inverse at a time."""
    coupling = without_copies(coupling)
    surfaces = np.broadcast_shapes(coupling.shape[:-2], reflections.shape[:-1])
    batch = np.broadcast_shapes(surfaces, inward.shape[:-2])
    coupling = np.broadcast_to(coupling, surfaces + coupling.shape[-2:])
    reflections = np.broadcast_to(reflections, surfaces + reflections.shape[-1:])
    waves = np.array(np.broadcast_to(inward, batch + inward.shape[-2:]))
    for index in np.ndindex(surfaces):
        axes = [i if length > 1 else slice(None) for i, length in zip(index, surfaces, strict=True)]
        served = waves[..., *axes, :, :]
        served[:] = trusted_inverse(coupling[index], reflections[index]) @ served
    return waves


def check_passive(coupling: Complexes) -> None:
    """Refuse scattering parameters that make energy."""
    coupling = without_copies(coupling)
    allowed = (1 + TOLERANCE) ** 2 * np.eye(coupling.shape[-1])
    for index in np.ndindex(coupling.shape[:-2]):
        matrix = coupling[index]
        try:  # This factor exists only if no singular value is too large, and is quicker to find.
            with np.errstate(over="raise"):
                np.linalg.cholesky(allowed - adjoint(matrix) @ matrix)
        except (np.linalg.LinAlgError, FloatingPointError):
            where = f" at index {index}" if index else ""
            raise ValueError(
                f"irs_coupling makes energy: its largest singular value{where} is"
                f" {np.linalg.norm(matrix, 2):.6g}, and that of a passive surface is at most 1."
                " Give scattering parameters, neither impedances nor decibels"
            ) from None
