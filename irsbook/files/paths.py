"""From the paths that a ray tracer or a channel model lists to a frequency response."""

import math
import re
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals
from irsbook.files.variables import check_entries

_ORDER = ("batch", "rx", "tx", "path")
_NAME_THE_AXES = 'say what the axes are, as in axes="quadriga" or axes="batch,rx,tx,path"'


def frequency_response(
    gains: ArrayLike, delays: ArrayLike, frequencies: ArrayLike, *, axes: str | None = None
) -> Complexes:
    r"""The channel :math:`H(f) = \sum_p a_p e^{-2 \pi j f \tau_p}` of paths with delays.

    Parameters
    ----------
    gains
        The complex amplitudes :math:`a_p` at the carrier, ``(..., receive, transmit, paths)``.
    delays
        The delays :math:`\tau_p` in seconds: of the same shape, or of one that broadcasts to it,
        such as ``(paths,)``. A path whose gain and delay are both NaN is padding, and is skipped.
    frequencies
        The subcarriers' offsets from the carrier in Hz, or one offset: 0 for the carrier itself.
    axes
        Another order of the axes of ``gains``, in the words ``rx``, ``tx``, ``path`` and ``batch``.
        ``"quadriga"`` is ``"rx,tx,path,batch"``. The delays then have all those axes, all but the
        antennas', or the paths' alone. Without it, delays that suggest that order draw a warning.

    Returns
    -------
    numpy.ndarray
        ``(..., subcarriers, receive, transmit)``, as :class:`Channels` takes a band. One offset
        gives no axis of subcarriers.

    Examples
    --------
    Two equal paths, 50 ns apart, add at the carrier and cancel 10 MHz above it.

    >>> abs(frequency_response([[[1, 1]]], [0, 50e-9], [0, 10e6])).round(9).ravel()
    array([2., 0.])
    """
    amplitudes, offsets = checks.numeric("gains", gains), _reals("frequencies", frequencies)
    seconds = _reals("delays", delays)
    if axes is not None:
        amplitudes, seconds = _paths_last(amplitudes, seconds, axes)
    if amplitudes.ndim < 3:
        raise ValueError(f"gains must be (..., receive, transmit, paths), not {amplitudes.shape}")
    if offsets.ndim > 1:
        raise ValueError(f"frequencies must be one number or a list, not of shape {offsets.shape}")
    if seconds.shape == (amplitudes.shape[-1], 1):  # a column, as MATLAB keeps a list
        seconds = seconds[:, 0]
    try:
        seconds = np.broadcast_to(seconds, amplitudes.shape)
    except ValueError:
        raise ValueError(
            f"delays of shape {seconds.shape} do not fit gains of shape {amplitudes.shape}; the"
            f" paths must be the last axis of both, or else {_NAME_THE_AXES}"
        ) from None
    padding = np.isnan(amplitudes) & np.isnan(seconds)
    amplitudes, seconds = np.where(padding, 0, amplitudes), np.where(padding, 0, seconds)
    for name, values in (("gains", amplitudes), ("delays", seconds), ("frequencies", offsets)):
        checks.finite(name, np.atleast_1d(values))
    if np.any(seconds > 1):
        raise ValueError(f"delays must be in seconds, but one is {seconds.max():g}")
    if axes is None and _paths_seem_third(seconds):
        warnings.warn(
            f"gains of shape {amplitudes.shape} were read as (batch, rx, tx, path), but the delays"
            f" differ along the third axis as those of paths do; {_NAME_THE_AXES}",
            stacklevel=2,
        )

    shape = (*amplitudes.shape[:-3], offsets.size, *amplitudes.shape[-3:-1])
    check_entries(shape, amplitudes.shape)
    response = np.empty(shape, np.complex128)
    for index, offset in enumerate(offsets.flat):
        turns = np.exp(-2j * math.pi * offset * seconds)
        response[..., index, :, :] = np.sum(amplitudes * turns, axis=-1)
    return response if offsets.ndim else response[..., 0, :, :]


def _paths_last(gains: NDArray, delays: Reals, axes: str) -> tuple[NDArray, Reals]:
    """Gains with the axes ``(..., rx, tx, path)``, and their delays in the same order."""
    names = re.findall(r"\w+", str(axes).lower().replace("quadriga", "rx,tx,path,batch"))
    if names[-1:] == ["batch"] and len(names) == gains.ndim + 1:  # MATLAB drops a last axis of 1
        names.pop()
    if len(names) != gains.ndim or sorted(n for n in names if n != "batch") != ["path", "rx", "tx"]:
        raise ValueError(
            f"axes must name each axis of gains of shape {gains.shape}: rx, tx and path once, and"
            f" batch for every other one; not {axes!r}"
        )
    if delays.ndim != gains.ndim:
        listed = delays.size == max(delays.shape, default=1) == gains.shape[names.index("path")]
        own = ("path",) if listed else ("path", "batch")
        shape = [n if name in own else 1 for name, n in zip(names, gains.shape, strict=True)]
        if delays.squeeze().shape != tuple(n for n in shape if n > 1):
            raise ValueError(
                f"delays of shape {delays.shape} do not fit gains of shape {gains.shape} with the"
                f" axes {','.join(names)}"
            )
        delays = delays.reshape(shape)
    order = sorted(range(gains.ndim), key=lambda axis: _ORDER.index(names[axis]))
    return gains.transpose(order), delays.transpose(order)


def _paths_seem_third(delays: Reals) -> bool:
    """Whether delays vary as in (rx, tx, path, snapshot): hardly at all from antenna to antenna."""
    if delays.ndim != 4 or not delays.size:
        return False
    first, second, third, last = (np.ptp(delays, axis=axis).max() for axis in range(4))
    return bool(third > max(3 * first, 3 * second, last / 3))


def _reals(name: str, value: ArrayLike) -> Reals:
    array = checks.numeric(name, value)
    if np.iscomplexobj(array):
        raise TypeError(f"{name} must be real; the order is gains, delays, frequencies")
    return array.astype(np.float64)
