"""What an element of the surface can do: any reflection, any phase, or a few states."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, frozen
from irsbook.model.options import HardwareName

MAX_BITS = 8
MAX_STATES = 2**MAX_BITS
NAMES = get_args(HardwareName)


@dataclass(frozen=True, eq=False)
class Hardware:
    """The values that an element's :math:`\\theta_m` can take. :func:`read_hardware` makes one.

    Attributes
    ----------
    name
        ``"ideal"``, ``"phase"``, ``"1bit"`` to ``"8bit"``, ``"custom"`` for a list of states,
        or ``"table"``.
    states
        The values, if they are finitely many, or else ``None``. Those of a table are shaped
        ``(subcarriers or 1, elements or 1, states)``.
    """

    name: str
    states: Complexes | None = None

    @property
    def absorbs(self) -> bool:
        """Whether :math:`\\theta_m = 0` is allowed, so that the surface can switch itself off."""
        if self.states is None:
            return self.name == "ideal"
        return bool((as_table(self.states) == 0).all(axis=0).any(axis=-1).all())

    def state_numbers(self, theta: ArrayLike) -> NDArray[np.int64] | None:
        """The number of the state nearest to each entry; ``None`` without states.

        A table is read at its middle subcarrier, and the last axis counts the elements.
        """
        values = checks.numeric("theta", theta)
        return None if self.states is None else nearest_state(_middle(self.states), values)

    def nearest(self, theta: ArrayLike) -> Complexes:
        """The allowed value that is nearest to each entry."""
        values = checks.numeric("theta", theta).astype(np.complex128)
        if self.states is not None:
            states = _middle(self.states)
            return pick_states(states, nearest_state(states, values))
        if self.name == "phase":
            return np.exp(1j * np.angle(values))
        return values / np.maximum(np.abs(values), 1)

    def _key(self) -> tuple[object, ...]:
        if self.states is None:
            return (self.name,)
        return self.name, self.states.shape, *self.states.ravel().tolist()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hardware) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


HardwareLike = Hardware | HardwareName | ArrayLike


def read_hardware(value: HardwareLike) -> Hardware:
    """Check a ``hardware`` argument.

    Parameters
    ----------
    value
        ``"ideal"`` allows :math:`|\\theta_m| \\le 1` and ``"phase"`` :math:`|\\theta_m| = 1`.
        ``"1bit"`` to ``"8bit"`` allow :math:`e^{2 \\pi j n / 2^b}`, which is state number
        :math:`n`. A list holds up to 256 complex states of modulus at most 1. A table,
        ``(subcarriers or 1, elements or 1, states)``, gives each state's reflection on each
        subcarrier and for each element. So it covers loss, phase errors and dispersion. Only
        :mod:`irsbook.radio` designs for a table.

    Examples
    --------
    >>> read_hardware("1bit").states.real.tolist()
    [1.0, -1.0]
    >>> read_hardware([0.9, -0.7j]).state_numbers([-0.7j, 0.9, 0.9]).tolist()
    [1, 0, 0]
    """
    if isinstance(value, Hardware):
        return value
    if not isinstance(value, str):
        states = frozen(_listed_states(value))
        return Hardware("custom" if states.ndim == 1 else "table", states)
    name = value.lower()
    if name not in NAMES:
        raise ValueError(_unknown(value))
    if name in ("ideal", "phase"):
        return Hardware(name)
    count = 2 ** int(name[0])
    roots = np.exp(2j * np.pi * np.arange(count) / count)
    on_axis = np.arange(count) * 4 % count == 0
    return Hardware(name, frozen(np.where(on_axis, roots.round() + 0, roots)))


def read_uniform_hardware(value: HardwareLike) -> Hardware:
    """:func:`read_hardware` for methods whose elements are all alike, on every subcarrier."""
    hardware = read_hardware(value)
    if hardware.name == "table":
        raise ValueError(
            "hardware is a table of states, but this takes all elements and subcarriers for alike."
            " Use the real radio, irsbook.radio, or give a flat list of states"
        )
    return hardware


def resonant_states(
    frequencies: ArrayLike, carrier: float, bits: int = 2, loss_db: float = 1.0, quality: float = 10
) -> Complexes:
    r"""A table ``(subcarriers, 1, states)`` for a resonant, lossy element, to try without data.

    Each state tunes one resonance. It reflects :math:`a (1 - jx) / (1 + jx)`, where the detuning
    :math:`x = x_n + Q (f / f_c - f_c / f)` rises with the frequency. At the carrier, the states'
    phases are evenly spaced, and half a step from those of ``"2bit"`` and its like. A state near
    resonance turns fastest across the band. The loss is the same in all states, which is simpler
    than a real element: that loses most at resonance.

    Parameters
    ----------
    frequencies, carrier
        Of each subcarrier, and :math:`f_c`, in one unit.
    bits, loss_db, quality
        There are ``2**bits`` states. The loss is :math:`-20 \log_{10} a`, and :math:`Q` is the
        resonance's quality factor; with 0 the table is flat.

    Examples
    --------
    >>> table = resonant_states([3.49e9, 3.5e9], carrier=3.5e9)
    >>> np.angle(table[:, 0], deg=True).round().tolist()
    [[50.0, 136.0, -134.0, -39.0], [45.0, 135.0, -135.0, -45.0]]
    """
    ratios = checks.numeric("frequencies", frequencies) / checks.real(
        "carrier", carrier, positive=True
    )
    if ratios.ndim != 1 or np.iscomplexobj(ratios) or not ((ratios > 0.1) & (ratios < 10)).all():
        raise ValueError("frequencies must be a flat list of numbers, in the unit of the carrier")
    count = 2 ** checks.count("bits", bits, 1, MAX_BITS)
    tuned = -np.tan(np.pi * (np.arange(count) + 0.5) / count)
    detuning = tuned + checks.real("quality", quality) * (ratios - 1 / ratios)[:, None, None]
    return 10 ** (-checks.real("loss_db", loss_db) / 20) * (1 - 1j * detuning) / (1 + 1j * detuning)


def as_table(states: Complexes) -> Complexes:
    """A list or a table of states, as a table."""
    return states if states.ndim == 3 else states[None, None]


def pick_states(states: Complexes, numbers: NDArray[np.int64]) -> Complexes:
    """The states with these numbers. The last axis counts states, and the others broadcast."""
    shape = np.broadcast_shapes(states.shape[:-1], numbers.shape)
    spread = np.broadcast_to(states, (*shape, states.shape[-1]))
    return np.take_along_axis(spread, np.broadcast_to(numbers, shape)[..., None], -1)[..., 0]


def state_reflections(hardware: Hardware, states: NDArray[np.int64]) -> Complexes:
    """What the states ``(..., irs)`` reflect, as ``(..., subcarriers or 1, irs)``."""
    assert hardware.states is not None
    return pick_states(as_table(hardware.states), states[..., None, :])


def nearest_state(states: Complexes, values: NDArray) -> NDArray[np.int64]:
    """The number of the state that is nearest to each value; the first of equals.

    The last axis of ``states`` counts them, and any others broadcast against the values.
    """
    numbers, least = np.zeros(values.shape, np.int64), np.full(values.shape, np.inf)
    for number, state in enumerate(np.moveaxis(states, -1, 0)):
        distance = np.abs(values - state)
        numbers[distance < least] = number
        least = np.minimum(least, distance)
    return numbers


def _middle(states: Complexes) -> Complexes:
    return states[len(states) // 2] if states.ndim == 3 else states


def _unknown(value: object) -> str:
    return (
        f"unknown hardware {value!r}: it must be 'ideal', 'phase', '1bit' to '{MAX_BITS}bit',"
        " or a list or a table of complex states"
    )


def _listed_states(value: ArrayLike) -> Complexes:
    if np.isscalar(value) or value is None:
        raise TypeError(_unknown(value))
    states = checks.numeric("hardware", value).astype(np.complex128)
    if states.ndim not in (1, 3) or not states.size or states.shape[-1] > MAX_STATES:
        raise ValueError(
            f"hardware must be a flat list of 1 to {MAX_STATES} states, or a table of them shaped"
            f" (subcarriers or 1, elements or 1, states), not of shape {states.shape}"
        )
    checks.finite("hardware", states)
    moduli = np.abs(states)
    if moduli.max() > 1 + checks.SINGLE_PRECISION:
        *place, number = index = np.unravel_index(moduli.argmax(), states.shape)
        where = f" on subcarrier {place[0]} of element {place[1]}" if place else ""
        raise ValueError(
            f"hardware state {number}{where}, {states[index]:.7g}, has modulus {moduli.max():.7g},"
            " above 1; a passive element cannot amplify. If the states were measured against a"
            " metal plate, rescale them: divide all of them by this largest modulus"
        )
    return states / np.maximum(moduli, 1)
