"""The setting of a surface that helps one hop."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, adjoint, flatten_batch
from irsbook._runtime.parallel import in_chunks
from irsbook._runtime.rounding import snapped
from irsbook.allocation.game import check_ratio
from irsbook.allocation.water_filling import water_fill
from irsbook.model.channels import CASCADES, DIRECT_LINKS, Channels, refuse_unmodelled
from irsbook.model.options import HopName
from irsbook.model.rates import hop_channel
from irsbook.surface.hardware import HardwareLike, read_uniform_hardware
from irsbook.surface.hop_capacity import BITS, HelpedHop
from irsbook.surface.hop_phases import ascend, start_search
from irsbook.surface.hop_states import settle

# A search ends when its next step promises less than this share of the rate.
_ROUGH, _FINE = 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class Phases:
    """The result of :func:`optimise_phases`.

    Attributes
    ----------
    theta
        ``(..., irs)``, each of modulus 1 or one of the hardware's states.
    rate
        The hop's capacity at ``theta``, in bit per channel use.
    sweeps
        Passes over all elements, from all starts together.
    """

    theta: Complexes
    rate: Reals
    sweeps: NDArray[np.int64]


def optimise_phases(
    channels: Channels,
    hop: HopName,
    snr: float,
    *,
    starts: int = 4,
    hardware: HardwareLike = "ideal",
) -> Phases:
    """Find phases at a local maximum of one hop's capacity.

    The problem is that of S. Zhang and R. Zhang (IEEE JSAC 38(8), 2020), who alternate
    water-filling with a closed-form update of one element at a time. Here L-BFGS turns all phases
    at once, and ends where their update would gain no more. With states, its result is rounded,
    and their update then picks among the states until no element moves.

    Parameters
    ----------
    channels, hop
        The hop is ``"source"`` (to the relay) or ``"destination"`` (from it).
    snr
        The transmit power over the noise power, linear.
    starts
        How many local maxima to compare. One search starts from phases that strengthen every
        stream, and the others from fixed, scattered phases.
    hardware
        See :func:`read_hardware`. ``"ideal"`` and ``"phase"`` give the same result: for any
        covariance, an element does best at modulus 1.

    Examples
    --------
    >>> channels = Channels([[1]], [[1]], irs_relay=[[1, 1j]], source_irs=[[1], [1]])
    >>> float(optimise_phases(channels, "source", snr=7).rate.round(6))  # log2(1 + 7 * 3**2)
    6.0
    """
    refuse_unmodelled(channels)
    hop = checks.choice("hop", hop, ("source", "destination"))
    amplitude, starts = checks.real("snr", snr) ** 0.5, checks.count("starts", starts, 1, 1000)
    states = read_uniform_hardware(hardware).states
    direct, outward, inward = map(
        flatten_batch, (hop_channel(channels, hop), *channels.cascade(hop))
    )
    if direct.shape[1] < direct.shape[2]:  # The transpose has the same capacity, and costs less.
        direct, outward, inward = direct.mT, inward.mT, outward.mT
    count, elements = inward.shape[:2]
    theta = np.empty((count, elements), np.complex128)
    rate, sweeps = np.empty(count), np.empty(count, np.int64)
    turns = np.random.default_rng(0).random((starts, elements))
    initial = snapped(np.exp(2j * np.pi * turns), BITS)

    def work(part: slice) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            links = amplitude * direct[part], amplitude * outward[part], inward[part]
        hops = _balanced(HelpedHop(*links), f"{DIRECT_LINKS[hop]} with {CASCADES[hop][0]}")
        aligned = snapped(_strengthen_all(hops, initial[0]), BITS)
        rounded = (
            snapped(hops.direct, BITS),
            snapped(hops.outward.mT, BITS).mT.copy(),
            snapped(hops.inward, BITS),
        )
        for k, (first, *one) in enumerate(zip(aligned, *rounded, strict=True), part.start):
            theta[k], sweeps[k] = _best_setting(HelpedHop(*one), [first, *initial[1:]], states)
        helped = hops.direct + (hops.outward * theta[part, None]) @ hops.inward
        rate[part] = water_fill(np.linalg.svdvals(helped) ** 2, 1.0).rate

    in_chunks(work, count, 64 * elements * direct.shape[1], grain=4)
    batch = channels.batch_shape
    return Phases(
        theta.reshape(*batch, elements), rate.reshape(batch)[()], sweeps.reshape(batch)[()]
    )


def _balanced(hops: HelpedHop, name: str) -> HelpedHop:
    """A stack of hops, checked, with each element's gain moved into its outward link.

    That gain may sit in either link, and one choice makes all units round alike.
    """
    direct, outward, inward = (np.array(link, order="C") for link in hops)
    sizes = np.abs(inward).max(axis=2)
    with np.errstate(over="ignore", invalid="ignore"):
        paths = np.abs(outward).max(axis=1) * sizes
        peak = np.maximum(np.abs(direct).max(axis=(1, 2)), paths.max(axis=1, initial=0)) ** 2
    check_ratio(f"the signal-to-noise ratio of {name}", peak)
    outward *= sizes[:, None]
    inward /= np.where(sizes > 0, sizes, 1)[..., None]
    return HelpedHop(direct, outward, inward)


def _strengthen_all(hops: HelpedHop, theta: Complexes) -> Complexes:
    """Phases that raise the sum of the singular values.

    The search does nothing for a stream without power, so it can miss a maximum that has one more.
    """
    direct, outward, inward = hops
    left, _, right = np.linalg.svd(direct + (outward * theta) @ inward, full_matrices=False)
    pull = np.einsum("kim,kmi->km", outward, inward @ adjoint(left @ right))
    return np.exp(-1j * np.angle(pull))


def _best_setting(
    hop: HelpedHop, initial: list[Complexes], states: Complexes | None
) -> tuple[Complexes, int]:
    """Search roughly from each start, then finish the best, or give states to all."""
    searches = [start_search(theta) for theta in initial]
    searches.sort(key=lambda search: -ascend(hop, search, _ROUGH))
    if states is None:
        ascend(hop, searches[0], _FINE)
    steps = sum(search.status["steps"][0] for search in searches)
    if states is None:
        return searches[0].theta / np.abs(searches[0].theta), steps
    best, most = initial[0], -np.inf
    for place, search in enumerate(searches):
        # Searches often meet. Turning each by its own share of a step makes them round differently.
        share = (place / len(searches) + 0.5) % 1 - 0.5
        wanted = search.theta * np.exp(2j * np.pi * share / len(states))
        theta = states[(wanted.conj()[:, None] * states).real.argmax(axis=1)]
        rate, sweeps = settle(hop, states, theta)
        steps += sweeps
        if rate > most:
            best, most = theta, rate
    return best, steps
