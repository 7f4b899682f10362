"""The one setting of a surface that makes a quadratic small, such as a measured leak."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, flatten_batch
from irsbook._runtime.limits import check_memory
from irsbook._runtime.parallel import in_chunks
from irsbook._runtime.rounding import snapped
from irsbook.surface.cancellation import chained_links
from irsbook.surface.continuous import Result, interior_point, levenberg_marquardt
from irsbook.surface.hardware import Hardware, HardwareLike, read_uniform_hardware
from irsbook.surface.quadratics import LeakQuadratic, Quadratic, cheapest
from irsbook.surface.states import search_states


def fit_setting(
    irs_relay: ArrayLike,
    relay_irs: ArrayLike,
    self_interference: ArrayLike,
    hardware: HardwareLike = "ideal",
) -> Complexes:
    r"""A setting that makes :math:`\|\hat H + H_{IR} \Theta H_{RI}\|_F` small.

    For ``"ideal"`` elements the problem is convex, and an interior-point method finds its optimum.
    For ``"phase"``, Levenberg-Marquardt finds a local one. For states, those phases are rounded,
    the strongest elements first, and a tabu search follows, which need not find the optimum.
    Every search is seeded, and ends once the leak is 240 dB down. A surface that can absorb
    never does worse than :math:`\theta = 0`.

    With :math:`N = K_r K_t` antenna pairs, a step takes time :math:`N M \min(N, M)` and memory
    :math:`N M`. Where that is too much (beyond 16 × 16 antennas with 8,192 elements, or 32 × 32
    with 724), conjugate gradients find the same steps from the two links alone.

    A warning says so if a fit of ideal elements or of phases has not converged: that is, if more
    steps might remove a tenth of the power that is left, and the leak is not yet 120 dB down.

    Parameters
    ----------
    irs_relay, relay_irs
        ``(..., relay_rx, irs)`` and ``(..., irs, relay_tx)``.
    self_interference
        The measured leak :math:`\hat H`, ``(..., relay_rx, relay_tx)``.
    hardware
        See :func:`read_hardware`.

    Returns
    -------
    numpy.ndarray
        :math:`\theta`, ``(..., irs)``.

    Examples
    --------
    >>> fit_setting([[1, 2, 4]], [[1], [1], [1]], [[3]], "1bit").real.tolist()
    [-1.0, 1.0, -1.0]
    """
    element = read_uniform_hardware(hardware)
    outward, inward = chained_links(irs_relay, relay_irs)
    (receive, elements), transmit = outward.shape[-2:], inward.shape[-1]
    leak = checks.matrices("self_interference", self_interference, (receive, transmit))
    batch = checks.common_batch(channels=outward.shape[:-2], self_interference=leak.shape[:-2])
    check_memory(16 * np.prod(batch) * elements * (receive + transmit), "these links")
    leak, outward, inward = (
        flatten_batch(np.broadcast_to(h, batch + h.shape[-2:])) for h in (leak, outward.mT, inward)
    )
    theta = element.nearest(np.zeros(inward.shape[:2]))
    unfinished = np.zeros(len(theta), bool)

    def work(part: slice) -> None:
        problem = LeakQuadratic.of(leak[part], outward[part], inward[part])
        theta[part], shortfall = fit(problem, element)
        left, bare = problem.cost(theta[part]), problem.cost(np.zeros(problem.shape, complex))
        unfinished[part] = (shortfall > 0.1 * left) & (left > 1e-12 * bare)

    if theta.size and leak.size:
        in_chunks(work, len(theta), 32 * receive * transmit * elements, grain=16)
    if unfinished.any():
        warnings.warn(
            f"the surface's setting has not converged for {unfinished.sum()} of {len(theta)}"
            " links: the hardware can take it, but another may cancel more of the leak",
            stacklevel=2,
        )
    return theta.reshape(*batch, elements)


def fit(problem: Quadratic, hardware: Hardware, start: Complexes | None = None) -> Result:
    """For each problem of a stack, a setting that the hardware allows and that costs little.

    ``start`` and the setting are ``(count, elements)``. A start must be an allowed setting, and
    the result never costs more. Phases and states are searched for from there. For ideal elements
    the problem is convex, and a start saves nothing.
    """
    if hardware.name == "ideal":
        theta, shortfall = interior_point(problem)
    elif hardware.states is None:
        theta, shortfall = _fit_phases(problem, start)
        theta = hardware.nearest(theta)
    else:
        theta = _fit_states(problem, hardware.states, start)
        shortfall = np.zeros(len(theta))  # A search among states has nothing to converge to.
        if hardware.absorbs:
            theta = cheapest(problem, [np.zeros_like(theta), theta])
    return Result(theta if start is None else cheapest(problem, [start, theta]), shortfall)


def _fit_phases(problem: Quadratic, start: Complexes | None) -> Result:
    if isinstance(problem, LeakQuadratic):
        phases = scattered_phases(*problem.shape) if start is None else start
        return levenberg_marquardt(problem, phases, 400)
    # The weak terms of a dense problem may still matter once far stronger ones are cancelled.
    if start is None:
        # Phases creep along its curved valley, so they start near the end: the convex optimum has
        # most elements on the rim already.
        start = np.exp(1j * snapped(np.angle(interior_point(problem).theta), 10))
    # The first run cancels the strong terms. The second is damped to suit what is then left.
    rough = levenberg_marquardt(problem, start, 20, damping=None)
    return levenberg_marquardt(problem, rough.theta, 80, damping=None)


def _fit_states(problem: Quadratic, states: Complexes, start: Complexes | None) -> Complexes:
    if start is None:
        return search_states(problem, states, [scattered_phases(*problem.shape)])
    return search_states(problem, states, [np.exp(1j * np.angle(start - states.mean()))], [start])


def scattered_phases(count: int, elements: int, seed: int = 0) -> Complexes:
    """Seeded random phases, the same for each of ``count`` problems."""
    return np.tile(np.exp(2j * np.pi * np.random.default_rng(seed).random(elements)), (count, 1))
