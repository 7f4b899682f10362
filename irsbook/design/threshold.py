"""The RSI bound above which half duplex carries more than full duplex."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from irsbook._runtime import checks
from irsbook._runtime.confidence import half_width
from irsbook.allocation.powers import METHODS
from irsbook.design.half import half_duplex
from irsbook.design.problem import pose
from irsbook.model.budget import LinkBudget
from irsbook.model.channels import Channels
from irsbook.model.options import Bound, HalfDuplexRole, Method, PowerRule, Role
from irsbook.surface.hardware import HardwareLike

# The search ends where the interference is this many times the strongest of signal and noise.
_OVERWHELMING = 1e12


@dataclass(frozen=True)
class Threshold:
    """The result of :func:`duplex_threshold`. It prints as its value, or as "none".

    Attributes
    ----------
    rsi_bound
        The :math:`T_r` at which the mean rates meet; ``None`` if full duplex is never the slower.
    low, high
        The 95% interval: where the ends of the interval of the mean difference cross zero.
        ``None`` for an end that never does, and for one realization.
    """

    rsi_bound: float | None
    low: float | None
    high: float | None

    def __str__(self) -> str:
        return "none" if self.rsi_bound is None else f"{self.rsi_bound:.4g}"


def duplex_threshold(
    channels: Channels,
    budget: LinkBudget,
    irs: Role | None = None,
    method: Method = "joint",
    bound: Bound = "box",
    *,
    half_irs: HalfDuplexRole = "off",
    power: PowerRule = "peak",
    hardware: HardwareLike = "ideal",
) -> Threshold:
    """Find the RSI bound at which the mean full-duplex rate falls to the half-duplex one.

    The arguments are those of :func:`full_duplex`, and ``half_irs`` and ``power`` are the ``irs``
    and ``power`` of :func:`half_duplex`. The budget's own RSI bound is not used. The threshold is
    zero if half duplex wins even at :math:`T_r = 0`.

    Examples
    --------
    >>> budget = LinkBudget(15, 15, 0)
    >>> print(duplex_threshold(Channels([[1]], [[1]]), budget))
    1.333
    >>> print(duplex_threshold(Channels(np.eye(4), [[1]]), budget))
    none
    """
    method = checks.choice("method", method, METHODS)
    problem = pose(channels, budget, irs, bound, hardware)
    half = np.ravel(half_duplex(channels, budget, half_irs, power, hardware=hardware).rate)
    if not half.any():
        return Threshold(None, None, None)

    @cache
    def lead(rsi_bound: float) -> tuple[float, float]:
        """The mean lead of full duplex, and half of its interval."""
        difference = problem.solve(rsi_bound, method).rate - half
        return float(difference.mean()), float(half_width(difference))

    # At the RSI bound ``unit`` the relay's full power returns as strong as the noise.
    unit = float(problem.first.noise.max()) / budget.relay_power
    ratio = max(problem.first.gains.max(), 1) * max(problem.second.gains.max(), 1)
    top = unit * min(_OVERWHELMING * ratio, 1e50) + 4 * _reach(channels, problem.irs) ** 2

    threshold = _root(lambda value: lead(value)[0], unit, top)
    if len(half) == 1:
        return Threshold(threshold, None, None)
    low = _root(lambda value: lead(value)[0] - lead(value)[1], unit, top)
    high = _root(lambda value: lead(value)[0] + lead(value)[1], unit, top)
    return Threshold(threshold, low, high)


def _reach(channels: Channels, irs: str) -> float:
    """A norm that the IRS cannot exceed with what it cancels, in any view."""
    if irs != "cancel":
        return 0.0
    outward, inward = (np.linalg.norm(link, axis=(-2, -1)) for link in channels.cascade(irs))
    return float(np.max(outward * inward))


def _root(falling: Callable[[float], float], unit: float, top: float) -> float | None:
    """Where a falling function crosses zero between 0 and ``top``."""
    from scipy.optimize import brentq  # too slow to load with the package

    if falling(0.0) <= 0:
        return 0.0
    if falling(top) >= 0:
        return None
    low = high = unit
    while falling(high) > 0:
        low, high = high, min(8 * high, top)
    while falling(low) <= 0:
        low, high = low / 8, low
    # The bracket's ends are passed as they are, so that the cache holds their values.
    return float(brentq(falling, low, high, xtol=math.ulp(low), rtol=1e-9))
