"""The robust full-duplex design, in three steps.

1. :func:`.problem.pose` reduces each hop to the gains of its streams (:mod:`.hops`), and lists
   the :mod:`.candidates` for the role of the IRS. A candidate is a set of directions for the relay
   (:mod:`.views`, :mod:`.nulling`), with what the IRS leaves of the RSI there (:mod:`.residual`).
2. :meth:`.Problem.solve` has :mod:`irsbook.allocation` choose the streams' powers against the
   worst RSI in the candidates, and keeps each link's best (:mod:`.search`).
3. :func:`make_design` puts each link's candidate and powers into one of the :mod:`.results`.
"""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals, adjoint
from irsbook.allocation.powers import METHODS
from irsbook.design.candidates import Candidate, Hops
from irsbook.design.hops import Hop, unflatten
from irsbook.design.problem import MAX_ITERATIONS, TOLERANCE, Problem, pose
from irsbook.design.residual import Residual
from irsbook.design.results import FullDuplexDesign
from irsbook.design.search import put_padded
from irsbook.design.views import View
from irsbook.model.budget import LinkBudget
from irsbook.model.channels import Channels
from irsbook.model.options import Bound, Method, Role
from irsbook.surface.hardware import HardwareLike

_MAX_GAP = 1e-8
# A small batch is solved at several RSI bounds at once, up to so many links times RSI bounds.
_MAX_CASES = 4096


def full_duplex(
    channels: Channels,
    budget: LinkBudget,
    irs: Role | None = None,
    method: Method = "joint",
    bound: Bound = "box",
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    hardware: HardwareLike = "ideal",
) -> FullDuplexDesign:
    """Design both transmitters for the worst residual self-interference (RSI).

    The problem is

    .. math:: \\max_{Q_s, Q_r} \\; \\min_{\\|\\bar H_r\\|_F^2 \\le T'} \\; \\min(R_{sr}, R_{rd}),
              \\qquad \\operatorname{tr} Q_s \\le P_s, \\; \\operatorname{tr} Q_r \\le P_r .

    For every method, ``rate`` is a guarantee for the covariances returned. With no leak, no
    estimation errors and the bound ``"box"`` or ``"ball"``, it is their exact worst case within
    :math:`T'`. Otherwise it is a lower limit: the relay may keep to a *view*, a few directions in
    which it listens and sends, and a receiver that uses all its antennas may then do better. The
    rates assume a receiver without distortion, which learns the covariance of the RSI but cannot
    subtract it. Estimation errors count as noise; one aimed at the wanted signal is not covered,
    and with ``cross_terms=False`` neither are those of the IRS's links. For a radio with a noisy
    amplifier, distortion or a band, use :func:`irsbook.radio.full_duplex`.

    Parameters
    ----------
    channels, budget
        One realization or a batch, and the powers, noise and bounds. If the channels hold a
        measured leak, ``rsi_bound`` bounds the unknown part about it, and in every role the relay
        steers nulls at the leak where that pays.
    irs
        The role of the IRS. As in the paper, a role counts only the path over the IRS that it
        uses. In particular the relay's own signal, which a helping IRS reflects back to it, is
        **not** counted unless ``rsi_bound`` covers it. :func:`irsbook.radio.full_duplex` counts
        every path. To count this one here, add it at the design's ``irs_setting`` to
        ``self_interference`` and solve again. Use ``hardware="phase"`` for both, or another that
        cannot absorb: only then is the setting sure to stay the same.

        - ``"cancel"`` shrinks the RSI from :math:`T_r` to :math:`T'`. **This assumes that the IRS
          knows the residual channel** and is set by :meth:`FullDuplexDesign.cancel`. A setting
          chosen without that knowledge cannot shrink the unknown part's bound.
        - ``"fixed"`` takes one setting, fitted to the measured leak.
        - ``"source"`` and ``"destination"`` help the first or the second hop, with the phases that
          maximise its capacity. A surface that can absorb is switched off where that gives the
          link a higher rate.
        - ``"off"``: there is no IRS.

        With ``None`` it is ``"off"`` without links from the relay to the IRS and back. With them
        it is ``"fixed"`` if there is a leak, and ``"cancel"`` if not.
    method
        ``"joint"`` also chooses the relay's per-stream powers against the worst case. It is
        never below ``"waterfill"``, and :meth:`FullDuplexDesign.certify` proves how near the
        optimum it is. ``"waterfill"`` is the paper's scheme solved exactly: the relay water-fills
        its own hop with the total power at which both hops carry the same. ``"alternating"`` is
        the paper's Algorithms 1 and 2, repaired; it need not converge.
    bound
        For ``"cancel"``. ``"box"`` and the paper's ``"ball"`` cancel between all antennas, which
        takes :math:`K_t K_r` elements; see :func:`irsbook.surface.cancellation_radius`.
        ``"streams"`` cancels only between the :math:`n_1` strongest streams of the first hop and
        the :math:`n_2` of the second, which takes :math:`n_1 n_2`. It chooses both numbers. Up
        to 256 antenna pairs it is never below ``"box"``. Larger arrays skip the radius between all
        antennas to save time; since a radius is found by iteration, ``"box"`` may then be a
        little ahead.
    hardware
        What an element can do: ``"ideal"``, ``"phase"``, ``"1bit"`` to ``"8bit"``, or a list of
        complex states; see :func:`irsbook.surface.read_hardware`. ``"cancel"`` needs ``"ideal"``.
        Only elements that can absorb are ever switched off, so with others a design can fall
        below ``"off"``.
    tolerance, max_iterations
        For ``"alternating"``: its inner loop ends when the RSI's squared singular values move
        by at most ``tolerance`` times :math:`T'` in total, or after so many turns.

    Notes
    -----
    More elements or bits can lower the rate of a single link. A setting comes from a local
    search, and is made for a hop's capacity or for a small leak. Only the choice among a few
    such settings goes by the final rate. With a leak, one more element lowers the rate of up to
    half of all Rayleigh links, some by 2 bit. So compare surfaces by their mean over many links.
    :func:`irsbook.radio.full_duplex` fits the setting to the final rate.

    A batch may share one surface. With ``"box"`` or ``"ball"`` it then has one radius. Every
    other use of the surface needs a copy of its links for each realization, and is refused at
    once if those exceed the memory limit.

    Examples
    --------
    >>> gains = np.diag(np.sqrt([20, 10, 4, 1]))
    >>> channels, budget = Channels(gains, gains), LinkBudget(5, 5, rsi_bound=75)
    >>> for method in ("waterfill", "joint"):
    ...     print(f"{full_duplex(channels, budget, method=method).rate:.3f}")
    5.491
    7.056
    """
    method = checks.choice("method", method, METHODS)
    tolerance = checks.real("tolerance", tolerance, positive=True)
    max_iterations = checks.count("max_iterations", max_iterations, 1, 10**9)
    problem = pose(channels, budget, irs, bound, hardware)
    return make_design(problem, method, tolerance, max_iterations)


def make_design(
    problem: Problem,
    method: str,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> FullDuplexDesign:
    """:func:`full_duplex` for a problem that is posed already, and may serve other methods too."""
    budget, batch = problem.budget, problem.channels.batch_shape
    solution = problem.solve(budget.rsi_bound, method, tolerance, max_iterations)
    first, second = hops = _chosen_hops(problem.candidates, solution.chosen)
    residual, view = _chosen_view(problem.candidates, solution.chosen)
    report = solution.report
    converged = report["settled"] > 0 if method == "alternating" else report["gap"] <= _MAX_GAP
    source, relay = solution.source, solution.relay
    source *= budget.source_power
    relay *= budget.relay_power
    if problem.irs == "fixed":
        setting = unflatten(residual.theta, batch)
    else:
        setting = first.theta if problem.irs == "source" else second.theta
    return FullDuplexDesign(
        rate=unflatten(solution.rate, batch),
        source_relay_rate=unflatten(report["first"], batch),
        relay_destination_rate=unflatten(report["second"], batch),
        source_powers=unflatten(source, batch),
        relay_powers=unflatten(relay, batch),
        residual_bound=unflatten(residual.residual_bound(budget.rsi_bound), batch),
        radius=unflatten(residual.radius, batch),
        gap=unflatten(report["gap"], batch),
        converged=unflatten(converged, batch),
        iterations=unflatten(report["iterations"], batch),
        budget=budget,
        irs=cast(Role, problem.irs),
        method=cast(Method, method),
        bound=cast(Bound, problem.bound),
        irs_setting=setting,
        _hardware=problem.hardware,
        _bases=None if view is None else (view.receive, view.transmit),
        _hops=hops if view is None else _within(hops, view),
        _attack=solution.attack,
        _channels=problem.channels,
    )


def _chosen_hops(candidates: list[Candidate], chosen: NDArray[np.intp]) -> Hops:
    """Each link's hops between all antennas, at its chosen candidate's setting."""
    first, second = candidates[0].hops
    for index, candidate in enumerate(candidates):
        if candidate.hops != candidates[0].hops and (won := chosen == index).any():
            first, second = (
                candidate.hops[0].merged(first, won),
                candidate.hops[1].merged(second, won),
            )
    return first, second


def _chosen_view(
    candidates: list[Candidate], chosen: NDArray[np.intp]
) -> tuple[Residual, View | None]:
    """Each link's residual, and its view padded with zeros; ``None`` if all views are whole."""
    whole, winners = candidates[0].view, np.unique(chosen)
    if all(candidates[index].view.whole for index in winners):
        return candidates[0].residual[:], None  # A helping IRS's setting plays no part in it.
    residual = candidates[0].residual[np.arange(len(chosen))]  # a copy
    receive, transmit = whole.receive.copy(), whole.transmit.copy()
    first_gains, second_gains = whole.first_gains.copy(), whole.second_gains.copy()
    for index in winners:
        rows, view = np.flatnonzero(chosen == index), candidates[index].view
        residual[rows] = candidates[index].residual[rows]
        put_padded(receive, rows, view.receive[rows])
        put_padded(transmit, rows, view.transmit[rows])
        put_padded(first_gains, rows, view.first_gains[rows])
        put_padded(second_gains, rows, view.second_gains[rows])
    return residual, View(receive, transmit, first_gains, second_gains)


def _within(hops: Hops, view: View) -> Hops:
    """The hops that are left when the relay keeps to a view."""
    first, second = hops
    heard = view.receive @ (adjoint(view.receive) @ first.matrix)
    sent = second.matrix @ view.transmit @ adjoint(view.transmit)
    return (
        Hop(heard, first.power, first.noise, view.first_gains),
        Hop(sent, second.power, second.noise, view.second_gains),
    )


def full_duplex_rates(
    channels: Channels,
    budget: LinkBudget,
    rsi_bounds: ArrayLike,
    irs: Role | None = None,
    method: Method = "joint",
    bound: Bound = "box",
    *,
    hardware: HardwareLike = "ideal",
) -> Reals:
    """The rate of :func:`full_duplex` at each of ``rsi_bounds``, along a last axis.

    The budget's own RSI bound is not used. Singular values, radii and settings are computed once.

    Examples
    --------
    >>> channels = Channels([[2]], [[2]])
    >>> full_duplex_rates(channels, LinkBudget(5, 5, 0), [0, 1]).round(3).tolist()
    [4.392, 3.029]
    """
    method = checks.choice("method", method, METHODS)
    rsi_bounds = checks.vectors("rsi_bounds", rsi_bounds)
    if rsi_bounds.ndim > 1:
        raise ValueError(f"rsi_bounds must be a list of numbers, not of shape {rsi_bounds.shape}")
    problem = pose(channels, budget, irs, bound, hardware)
    count = len(problem.first.gains)
    rates, step = np.empty((count, len(rsi_bounds))), max(_MAX_CASES // count, 1)
    for start in range(0, len(rsi_bounds), step):
        part = slice(start, start + step)
        rates[:, part] = problem.solve(rsi_bounds[part], method).rate.reshape(-1, count).T
    return rates.reshape(*channels.batch_shape, len(rsi_bounds))
