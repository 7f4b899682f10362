"""A full-duplex link with all the work done that depends on neither RSI bound nor method."""

from dataclasses import dataclass, replace
from itertools import product
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals, flatten_batch
from irsbook.allocation.game import check_ratio
from irsbook.allocation.powers import METHODS, Allocation, allocate
from irsbook.design.candidates import (
    Candidate,
    cancelling_antennas,
    cancelling_streams,
    fixing,
    steering,
)
from irsbook.design.hops import Hop, check_surface_copies, hop_settings
from irsbook.design.residual import Loop, is_shared
from irsbook.design.search import Solution, search
from irsbook.model.budget import LinkBudget
from irsbook.model.channels import ROLES, Channels, refuse_unmodelled
from irsbook.model.options import Bound
from irsbook.surface.hardware import Hardware, HardwareLike, read_uniform_hardware

BOUNDS = get_args(Bound)
TOLERANCE, MAX_ITERATIONS = 1e-6, 50


@dataclass(frozen=True, eq=False)
class Problem:
    """What :func:`pose` returns: its checked arguments, and the candidates for a design.

    The first candidate uses all the relay's antennas.
    """

    channels: Channels
    budget: LinkBudget
    irs: str
    bound: str
    hardware: Hardware
    candidates: list[Candidate]

    @property
    def first(self) -> Hop:
        """The first hop of the first candidate."""
        return self.candidates[0].hops[0]

    @property
    def second(self) -> Hop:
        """The second hop of the first candidate."""
        return self.candidates[0].hops[1]

    def residual_bound(self, rsi_bound: float) -> Reals:
        """T' of the first candidate."""
        return self.candidates[0].residual[:].residual_bound(rsi_bound)

    def solve(
        self,
        rsi_bounds: ArrayLike,
        method: str,
        tolerance: float = TOLERANCE,
        max_iterations: int = MAX_ITERATIONS,
    ) -> Solution:
        """The best candidates and their powers, at one RSI bound or at each of a list.

        The rows hold the flattened batch at the first RSI bound, then the batch at the next.
        """
        method = checks.choice("method", method, METHODS)
        rsi_bounds, count = np.asarray(rsi_bounds, float), len(self.first.gains)

        def by_method(first: Reals, second: Reals, residual_bound: Reals) -> Allocation:
            return allocate(first, second, residual_bound, method, tolerance, max_iterations)

        if len(self.candidates) == 1 and rsi_bounds.size == 1:  # A search would copy the batch.
            residual_bound = self.residual_bound(rsi_bounds.item())
            found = self.candidates[0].powers(slice(None), residual_bound, by_method)
            return Solution(**vars(found), chosen=np.broadcast_to(0, count))
        links = np.tile(np.arange(count), rsi_bounds.size)
        return search(self.candidates, links, np.repeat(rsi_bounds, count), by_method)

    def amplified(self, gain: float) -> "Problem":
        """The problem with both powers times ``gain``, keeping the radii and settings found so far.

        That is right only without estimation errors, and if the IRS helps no hop.
        """
        first, second = (
            replace(hop, power=hop.power * gain, gains=hop.gains * gain)
            for hop in (self.first, self.second)
        )
        budget = replace(self.budget, source_power=first.power, relay_power=second.power)
        candidates = [
            replace(candidate, hops=(first, second), view=candidate.view.amplified(gain))
            for candidate in self.candidates
        ]
        return replace(self, budget=budget, candidates=candidates)


def pose(
    channels: Channels,
    budget: LinkBudget,
    irs: str | None,
    bound: str,
    hardware: HardwareLike = "ideal",
) -> Problem:
    """Check these arguments of :func:`full_duplex`, reduce the hops, and list the candidates."""
    refuse_unmodelled(channels)
    checks.instance("budget", budget, LinkBudget)
    bound, hardware = checks.choice("bound", bound, BOUNDS), read_uniform_hardware(hardware)
    irs = _role(channels, irs, hardware)
    loop = _loop(channels, budget, irs, bound)
    firsts = hop_settings(channels, budget, "source", irs == "source", hardware)
    seconds = hop_settings(channels, budget, "destination", irs == "destination", hardware)
    candidates = []
    for hops in product(firsts, seconds):
        if irs == "fixed":
            candidates += fixing(hops, loop, hardware)
        elif irs == "cancel" and bound == "streams":
            candidates += cancelling_streams(hops, loop)
        elif irs == "cancel":
            candidates += cancelling_antennas(hops, loop, bound)
        else:
            candidates += steering(hops, loop)
    return Problem(channels, budget, irs, bound, hardware, candidates)


def _role(channels: Channels, irs: str | None, hardware: Hardware) -> str:
    """The role that was asked for, if it is possible, or else the channels' default."""
    measured = channels.self_interference is not None
    if irs is None:
        if channels.relay_irs is None or channels.irs_relay is None or not channels.relay_irs.size:
            return "off"
        irs = "fixed" if measured else "cancel"
    irs = checks.choice("irs", irs, ROLES)
    if irs == "cancel" and hardware.name != "ideal":
        raise ValueError(
            f"irs='cancel' sets each element's amplitude and phase, so it needs hardware='ideal',"
            f" not {hardware.name!r}; give the measured self_interference and use irs='fixed'"
        )
    if irs == "fixed" and not measured:
        raise ValueError("irs='fixed' needs the channel self_interference, the measured leak")
    return irs


def _loop(channels: Channels, budget: LinkBudget, irs: str, bound: str) -> Loop:
    """The relay's loop as a role counts it; only two roles count the path over the IRS."""
    if irs in ("cancel", "fixed"):
        outward, inward = channels.cascade(irs)
        # One radius serves all links that share a surface, but views and settings differ by link.
        if irs == "fixed" or bound == "streams" or not is_shared(outward, inward):
            check_surface_copies(outward, inward)
    else:
        outward, inward = channels.source_relay[..., :0], channels.relay_destination[..., :0, :]
    leak = channels.self_interference
    if leak is not None:
        with np.errstate(over="ignore"):
            ratio = np.abs(leak).max() ** 2 * (budget.relay_power / budget.relay_noise or 1)
        check_ratio("self_interference squared, times relay_power over relay_noise,", ratio)
        leak = flatten_batch(leak)
    return Loop(leak, flatten_batch(outward), flatten_batch(inward), budget.errors)
