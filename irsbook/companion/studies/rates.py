"""The full-duplex rate over array sizes and RSI bounds."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Unpack

import pandas as pd
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals
from irsbook.companion.studies.monte_carlo import Measure, Sampling, sweep
from irsbook.companion.studies.tables import summarise
from irsbook.design import full_duplex_rates
from irsbook.model import Antennas, Channels, LinkBudget
from irsbook.model.options import Bound, Method, Role
from irsbook.surface.hardware import HardwareLike, read_uniform_hardware


def rate_sweep(
    antennas: Antennas | Sequence[Antennas],
    budget: LinkBudget,
    rsi_bounds: Sequence[float] | None = None,
    *,
    irs: Role | None = None,
    method: Method = "joint",
    bound: Bound = "box",
    hardware: HardwareLike = "ideal",
    self_interference: ArrayLike | None = None,
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """Average :func:`irsbook.full_duplex` for each array size and RSI bound, on the same draws.

    Without ``rsi_bounds`` the budget's own is used. Further keywords go to :func:`sweep`. The
    table has the fields of :class:`irsbook.Antennas`, ``rsi_bound``, the mean ``rate`` in bit per
    channel use, and ``rate_ci``, half its 95% interval.

    ``self_interference`` is one measured leak, ``(relay_rx, relay_tx)``, that every draw gets. For
    a random one, pass ``draw=functools.partial(irsbook.rayleigh, leak_variance=3)``.

    Examples
    --------
    >>> sizes = [Antennas(4, 5, 5, 4, irs) for irs in (0, 60)]
    >>> table = rate_sweep(sizes, LinkBudget(5, 5, 75), realizations=50, variance=2)
    >>> table["rate"].round().tolist()
    [7.0, 12.0]
    """
    sizes = [antennas] if isinstance(antennas, Antennas) else list(antennas)
    rsi_bounds = [budget.rsi_bound] if rsi_bounds is None else list(rsi_bounds)
    measure: Measure = partial(
        full_duplex_rates,
        budget=budget,
        rsi_bounds=rsi_bounds,
        irs=irs,
        method=method,
        bound=bound,
        hardware=read_uniform_hardware(hardware),
    )
    if self_interference is not None:
        leak = checks.matrices("self_interference", self_interference)
        if leak.ndim > 2:
            raise ValueError(f"a sweep takes one self_interference matrix, not shape {leak.shape}")
        measure = partial(_with_leak, measure, leak)
    samples = sweep(measure, sizes, **sampling)
    return summarise(samples, antennas=[asdict(size) for size in sizes], rsi_bound=rsi_bounds)


def rate_draws(
    antennas: Sequence[Antennas],
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    method: Method,
    bound: Bound,
    **sampling: Unpack[Sampling],
) -> Reals:
    """Each draw's rate, ``(draws, antennas, rsi_bounds)``, for differences taken draw by draw."""
    rates = partial(
        full_duplex_rates, budget=budget, rsi_bounds=rsi_bounds, method=method, bound=bound
    )
    return sweep(rates, antennas, **sampling)


def _with_leak(measure: Measure, leak: Complexes, channels: Channels) -> ArrayLike:
    return measure(Channels(**channels.links | {"self_interference": leak}))
