"""Array types, and the matrix operations that NumPy has no batched name for."""

import math

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def adjoint(matrices: Complexes) -> Complexes:
    """Conjugate transpose of the last two axes."""
    return np.conj(matrices).swapaxes(-1, -2)


def flatten_batch(matrices: Complexes) -> Complexes:
    """View ``(..., rows, columns)`` as ``(count, rows, columns)``; empty matrices are fine."""
    return matrices.reshape(math.prod(matrices.shape[:-2]), *matrices.shape[-2:])


def without_copies(matrices: NDArray) -> NDArray:
    """A view in which each batch axis that only broadcasting has filled is of length 1."""
    return matrices[tuple(slice(None if step else 1) for step in matrices.strides[:-2])]


def frozen(values: NDArray) -> NDArray:
    """Mark an array read-only and return it."""
    values.flags.writeable = False
    return values


def without_rounding(eigenvalues: Reals) -> Reals:
    """A covariance's ascending eigenvalues, with zero for those that are only rounding.

    A strong channel would lift the rounding in an unused direction above the noise.
    """
    rounding = 4 * eigenvalues.shape[-1] * np.finfo(float).eps * np.abs(eigenvalues[..., -1:])
    return np.where(eigenvalues > rounding, eigenvalues, 0)
