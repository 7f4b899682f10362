"""A user's setting or table, checked against the channels and the hardware."""

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes
from irsbook.model.multiport import TOLERANCE
from irsbook.radio.batch import Batch
from irsbook.radio.network import INWARD, OUTWARD
from irsbook.surface.hardware import (
    Hardware,
    HardwareLike,
    as_table,
    read_hardware,
    state_reflections,
)


def fitting_hardware(value: HardwareLike, batch: Batch) -> Hardware:
    """The hardware, unless it is a table that fits neither the band nor the elements."""
    hardware, elements = read_hardware(value), batch.channels.antennas.irs
    if hardware.states is not None and elements:
        band, count, _ = shape = as_table(hardware.states).shape
        if band not in (1, batch.band) or count not in (1, elements):
            hint = "; a table of several subcarriers needs wideband=True" * (not batch.wideband)
            raise ValueError(
                f"hardware is a table of shape {shape}, but these channels need"
                f" ({_one_or(batch.band)}, {_one_or(elements)}, states): subcarriers, elements and"
                f" states{hint * (band > 1)}"
            )
    return hardware


def read_setting(name: str, value: ArrayLike, hardware: Hardware, batch: Batch) -> Complexes:
    """What a setting reflects: the links' axes, the subcarriers or 1, and the elements."""
    hint = "; one setting serves the whole band" * batch.wideband
    theta = _read(name, value, batch.shape, batch, hint, checks.SINGLE_PRECISION)
    allowed = hardware.nearest(theta)
    if (bad := np.abs(theta - allowed) > 10 * checks.SINGLE_PRECISION).any():
        raise ValueError(
            f"{name} holds {theta[bad][0]:.7g}{where(bad)}, which the hardware cannot"
            f" take; the nearest reflection that it can is {allowed[bad][0]:.7g}"
        )
    if hardware.states is None:
        return (theta if hardware.name == "ideal" else allowed)[..., None, :]
    numbers = hardware.state_numbers(theta)
    assert numbers is not None
    return state_reflections(hardware, numbers)


def read_reflections(value: ArrayLike, batch: Batch) -> Complexes:
    """The same, from reflections that broadcast like a link."""
    theta = _read("irs_reflections", value, batch.channels.batch_shape, batch, "", TOLERANCE)
    return theta if batch.wideband else theta[..., None, :]


def broadcast(name: str, array: Complexes, shape: tuple[int, ...], hint: str) -> Complexes:
    """A view of an argument in the shape that the channels need."""
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {array.shape}, but these channels need {shape}{hint}"
        ) from None


def where(bad: np.ndarray | np.bool_) -> str:
    """The first bad entry's index, for a message."""
    return f" at index {tuple(np.argwhere(bad)[0].tolist())}" if bad.ndim else ""


def _read(
    name: str, value: ArrayLike, axes: tuple[int, ...], batch: Batch, hint: str, slack: float
) -> Complexes:
    links = {*batch.channels.links}
    if not (links & {*INWARD} and links & {*OUTWARD}):
        raise ValueError(f"{name} needs channels with a link into the IRS and a link out of it")
    theta = checks.numeric(name, value).astype(np.complex128)
    checks.finite(name, theta)
    elements = batch.channels.antennas.irs
    if theta.shape[-1:] != (elements,):
        raise ValueError(f"{name} must end in {elements} elements, not shape {theta.shape}")
    if (bad := np.abs(theta) > 1 + slack).any():
        raise ValueError(
            f"{name} has modulus {np.abs(theta[bad][0]):.7g}{where(bad)}, above 1;"
            " a passive element cannot amplify"
        )
    return broadcast(name, theta, (*axes, elements), hint)


def _one_or(count: int) -> str:
    return f"{count} or 1" if count > 1 else "1"
