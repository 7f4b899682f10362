"""A hop reduced to the gains of its streams, with the IRS and the estimation errors counted in."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint, flatten_batch, frozen
from irsbook._runtime.limits import check_memory
from irsbook._runtime.parallel import in_chunks
from irsbook.allocation.game import check_ratio
from irsbook.allocation.water_filling import water_fill
from irsbook.model.budget import ErrorBounds, LinkBudget
from irsbook.model.channels import CASCADES, DIRECT_LINKS, Channels, refuse_unmodelled
from irsbook.model.options import HopName
from irsbook.model.rates import hop_channel
from irsbook.surface.hardware import Hardware, HardwareLike, read_uniform_hardware
from irsbook.surface.phases import optimise_phases

# Phases take nearly all of a design's time, and every method and duplex mode uses the same ones.
# So each hop's latest are kept, with what they were found for, as long as their channels live.
_PHASES: WeakKeyDictionary[Channels, dict[str, tuple[object, Complexes]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Hop:
    """One hop of a batch, flattened to a single leading axis.

    Attributes
    ----------
    matrix
        The estimated channel, with the path over the IRS if that helps.
    power
        The transmitter's budget.
    noise
        The noise power plus the most that estimation errors add to it.
    gains
        The squared singular values times ``power`` over ``noise``, descending.
    theta
        The IRS setting, or ``None`` if the IRS does not help this hop.
    unaided
        The same hop with the IRS switched off, if it helps and can be switched off.
    """

    matrix: Complexes
    power: float
    noise: Reals
    gains: Reals
    theta: Complexes | None = None
    unaided: "Hop | None" = None

    @cached_property
    def modes(self) -> tuple[Complexes, Complexes]:
        """The receive and the transmit direction of each stream, as columns."""
        left, _, right = np.linalg.svd(self.matrix, full_matrices=False)
        return left, adjoint(right)

    def merged(self, other: "Hop", keep: NDArray[np.bool_]) -> "Hop":
        """This hop for the links to ``keep``, and for the rest the same hop at another setting."""
        if self.theta is None or other.theta is None:
            return self
        return replace(
            self,
            matrix=np.where(keep[:, None, None], self.matrix, other.matrix),
            noise=np.where(keep, self.noise, other.noise),
            gains=np.where(keep[:, None], self.gains, other.gains),
            theta=frozen(
                np.where(keep.reshape(*self.theta.shape[:-1], 1), self.theta, other.theta)
            ),
        )

    def precoder(self, powers: Reals) -> Complexes:
        """The matrix that sends each stream in its direction with its power."""
        transmit = self.matrix.shape[-1]
        check_memory(16 * len(self.matrix) * transmit**2, "the matrices of this design")
        return self.modes[1] * np.sqrt(powers).reshape(len(self.matrix), 1, -1)


def unflatten(values: NDArray, batch: tuple[int, ...]) -> Any:
    """Give a read-only result its batch axes back; one realization's number is a scalar."""
    return frozen(values.reshape(batch + values.shape[1:]))[()]


def reduce_hop(
    channels: Channels,
    budget: LinkBudget,
    hop: HopName,
    helped: bool,
    hardware: HardwareLike = "ideal",
) -> Hop:
    """The ``"source"`` or the ``"destination"`` hop, with or without the help of the IRS."""
    return hop_settings(channels, budget, hop, helped, hardware)[0]


def hop_settings(
    channels: Channels, budget: LinkBudget, hop: HopName, helped: bool, hardware: HardwareLike
) -> list[Hop]:
    """A hop at each setting of the IRS that is worth trying, the one of most capacity first.

    There are two if the IRS helps and can absorb: its best phases, and switched off.
    """
    link = DIRECT_LINKS[hop]
    power = budget.source_power if hop == "source" else budget.relay_power
    thermal = budget.relay_noise if hop == "source" else budget.destination_noise
    error = getattr(budget.errors, link)
    plain = _reduce(hop_channel(channels, hop), power, thermal + error * power, link)
    if not helped:
        return [plain]
    hardware = read_uniform_hardware(hardware)
    check_surface_copies(*channels.cascade(hop))
    noise = thermal + helped_error(channels, budget.errors, hop) * power
    theta = _phases(channels, hop, power, noise, hardware)
    name = f"{link} with {CASCADES[hop][0]}"
    aided = replace(_reduce(hop_channel(channels, hop, theta), power, noise, name), theta=theta)
    if not hardware.absorbs:
        return [aided]
    unaided = replace(plain, theta=np.broadcast_to(0j, theta.shape))
    aided = replace(aided, unaided=unaided)
    # The errors of the IRS links can outweigh their help.
    helps = water_fill(aided.gains, 1).rate >= water_fill(plain.gains, 1).rate
    return [aided.merged(unaided, helps), aided.merged(unaided, ~helps)]


def check_surface_copies(outward: Complexes, inward: Complexes) -> None:
    """Refuse a batch that shares the surface's links, if a copy for each link is too much."""
    what = (
        f"a copy of the surface's links for each of {math.prod(inward.shape[:-2]):,} realizations"
    )
    check_memory(outward.nbytes + inward.nbytes, what)


def _phases(
    channels: Channels, hop: HopName, power: float, noise: Reals, hardware: Hardware
) -> Complexes:
    """The setting that helps a hop, from ``_PHASES`` if it was last found for these arguments."""
    latest, arguments = _PHASES.setdefault(channels, {}), (power, noise.tobytes(), hardware)
    found_for, theta = latest.get(hop, (None, None))
    if theta is None or found_for != arguments:
        # The noise differs by realization and the phases depend on it, so it goes into the links.
        scale = (noise**-0.5).reshape(*channels.batch_shape, 1, 1)
        names = DIRECT_LINKS[hop], CASCADES[hop][1]
        scaled = Channels._adopt(channels.links | {n: channels.links[n] * scale for n in names})
        theta = frozen(optimise_phases(scaled, hop, power, hardware=hardware).theta)
        latest[hop] = arguments, theta
    return theta


def helped_error(channels: Channels, errors: ErrorBounds, hop: HopName) -> Reals:
    """The bound on the squared error of a hop that the IRS helps, direct path included."""
    refuse_unmodelled(channels)
    direct = getattr(errors, DIRECT_LINKS[hop])
    outward, inward = map(flatten_batch, channels.cascade(hop))
    spread = path_error(outward, inward, errors, CASCADES[hop])
    return (direct**0.5 + spread) ** 2 if errors.cross_terms else direct + spread**2


def path_error(
    outward: Complexes, inward: Complexes, errors: ErrorBounds, links: tuple[str, str]
) -> Reals:
    """How far the true path over the IRS can be from its estimate, in Frobenius norm.

    ``links`` names the way into the IRS and the way out. With estimates O and I, errors E and F,
    and no modulus in Theta above 1, the difference is O Theta F + E Theta I + E Theta F. The paper
    keeps only the last term.
    """
    inward_error, outward_error = (getattr(errors, link) ** 0.5 for link in links)
    spread = np.zeros(len(inward))
    if inward.shape[1]:
        spread += inward_error * outward_error
        for estimate, error in ((outward, inward_error), (inward, outward_error)):
            if errors.cross_terms and error:
                spread += _singular_values(estimate)[:, 0] * error
    return spread


def _reduce(matrix: Complexes, power: float, noise: Reals | float, name: str) -> Hop:
    """The hop over these matrices; ``name`` is what an error message calls them."""
    matrix = flatten_batch(matrix)
    gains = _singular_values(matrix)
    with np.errstate(over="ignore", invalid="ignore"):
        gains *= np.sqrt(power / np.reshape(noise, (-1, 1)))
        gains *= gains
    check_ratio(f"the signal-to-noise ratio of {name}", gains)
    return Hop(matrix, power, np.broadcast_to(noise, len(matrix)), gains)


def _singular_values(matrices: Complexes) -> Reals:
    """Descending, with zero for those that are only rounding."""
    values = np.empty((len(matrices), min(matrices.shape[1:])))
    rounding = max(matrices.shape[1:]) * np.finfo(float).eps

    def work(part: slice) -> None:
        found = np.linalg.svd(matrices[part], compute_uv=False)
        values[part] = np.where(found > rounding * found[:, :1], found, 0)

    in_chunks(work, len(matrices), matrices[0].nbytes, grain=128)
    return values
