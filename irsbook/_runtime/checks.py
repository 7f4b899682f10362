"""Checks of arguments. Each returns the value in its working type or raises, naming it."""

import math
import numbers
import operator
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsbook._runtime.arrays import Complexes, Reals

# A number that was stored in single precision may be off by this share.
SINGLE_PRECISION = 1e-6
_Word = TypeVar("_Word", bound=str)


def real(name: str, value: object, *, positive: bool = False) -> float:
    """A finite number that is at least zero, or above zero if ``positive``."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be one real number, not {value!r}")
    number = float(value)
    if not math.isfinite(number) or number < 0 or (positive and number == 0):
        least = "above 0" if positive else "at least 0"
        raise ValueError(f"{name} must be finite and {least} (linear units), not {number:g}")
    return number


def count(name: str, value: object, least: int, most: int | None = None) -> int:
    """A whole number within a range; ``100.0`` counts as one."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not math.isfinite(value) or value != math.floor(value):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    whole = operator.index(math.floor(value))
    if whole < least or (most is not None and whole > most):
        span = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {span}, not {whole}")
    return whole


def choice(name: str, value: object, options: Sequence[_Word]) -> _Word:
    """One of ``options``, in any letter case."""
    if isinstance(value, str) and value.lower() in options:
        return options[options.index(value.lower())]
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")


def instance(name: str, value: object, kind: type) -> None:
    """Refuse anything but a ``kind``."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be an irsbook.{kind.__name__}, not {type(value).__name__}")


def aligned(*values: Any) -> list[Any]:
    """The values, with xarray objects among them in one order that ends in ``rx`` and ``tx``.

    Their batch dimensions, and any labels that they share, follow the first that has them.
    """
    order: dict[Any, Any] = {}
    turned = []
    for value in values:
        dims = getattr(value, "dims", ())
        ends = [dim for end in ("rx", "tx") for dim in dims if str(dim).lower() == end]
        if len(ends) == 2 and hasattr(value, "transpose") and hasattr(value, "dtype"):
            for dim in (dim for dim in dims if dim not in ends):
                own = getattr(value, "indexes", {}).get(dim)
                first = order.setdefault(dim, own)
                if own is not None and first is not None and own.is_unique:
                    value = value.sel({dim: first}) if set(own) == set(first) else value
            value = value.transpose(*(dim for dim in order if dim in dims), *ends)
        turned.append(value)
    return turned


def numeric(name: str, value: ArrayLike) -> NDArray:
    """An array of numbers, not copied and not yet inspected.

    The dimensions ``rx`` and ``tx`` of an xarray object become the last two axes.
    """
    (value,) = aligned(value)
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill or drop them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows or matrices differ in size") from error
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must hold numbers, not values of type {array.dtype}")
    return array


def finite(name: str, array: NDArray) -> None:
    """Refuse NaN and infinity, saying where the first one is."""
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(array.sum()):
            return
    bad = np.argwhere(~np.isfinite(array))
    if len(bad):
        index = tuple(int(i) for i in bad[0])
        kind = "NaN" if np.isnan(array[index]) else "an infinite value"
        raise ValueError(f"{name} holds {kind} at index {index}")


def matrices(name: str, value: ArrayLike, shape: tuple[int, int] | None = None) -> Complexes:
    """A finite complex matrix or a batch of them, optionally of a given shape."""
    array = numeric(name, value)
    if array.ndim < 2:
        raise ValueError(f"{name} must be a matrix or a batch of them, not of shape {array.shape}")
    if shape is not None and array.shape[-2:] != shape:
        hint = "; its transpose would fit" if array.shape[-2:] == shape[::-1] else ""
        raise ValueError(f"{name} must end in shape {shape}, not {array.shape[-2:]}{hint}")
    finite(name, array)
    return np.asarray(array, dtype=np.complex128)


def vectors(name: str, value: ArrayLike) -> Reals:
    """A finite, non-negative real vector or a batch of them.

    A negative entry becomes 0 if it is within rounding of its vector's largest, as the computed
    eigenvalues of a singular matrix are.
    """
    array = np.atleast_1d(numeric(name, value))
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    if array.shape[-1] == 0:
        raise ValueError(f"{name} is empty")
    finite(name, array)
    if (array < 0).any():
        step = np.finfo(array.dtype).eps if array.dtype.kind == "f" and array.itemsize > 2 else 0
        negative = array[array < -8 * array.shape[-1] * step * array.max(axis=-1, keepdims=True)]
        if negative.size:
            least = negative.min()
            raise ValueError(f"{name} must be at least 0 (linear units), but holds {least:g}")
        array = np.maximum(array, 0)
    return np.asarray(array, dtype=np.float64)


def common_batch(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which the named batch shapes broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise ValueError(f"the batches do not match: {listed}") from None
