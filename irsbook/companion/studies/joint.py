"""The joint design and the box radius beside the paper's scheme and a design that is not robust."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals
from irsbook.allocation import multilevel_water_fill, water_fill, worst_interference
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.companion.studies.tables import summarise
from irsbook.companion.theory.random_cases import unit_norm
from irsbook.design import half_duplex
from irsbook.design.full import make_design
from irsbook.design.hops import reduce_hop
from irsbook.design.problem import pose
from irsbook.model import Antennas, Channels, LinkBudget, full_duplex_hop_rates
from irsbook.surface import cancellation_radius, radius_upper_limit

DESIGNS = ("joint", "waterfill", "nominal", "half")
SCHEMES = [{"bound": b, "method": m} for b in ("box", "ball") for m in ("joint", "waterfill")]


def compare_designs(
    antennas: Antennas,
    budget: LinkBudget,
    rsi_bounds: Sequence[float],
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """Means for each ``rsi_bound`` and ``design``, with no IRS and no estimation errors.

    The design "nominal" water-fills both hops at full power, as if there were no RSI, and "half"
    is half duplex. The columns are the rate in the ``worst`` case, the rate under a ``random``
    residual channel of the same norm, and the relay's ``power_1``, ``power_2``, ... on its streams.
    Further keywords go to :func:`sweep`.
    """
    # The link from an IRS with an element for each transmit antenna has the shape of a residual
    # channel and is independent of both hops, so it serves as the random one.
    sizes = replace(antennas, irs=antennas.relay_tx)
    samples = sweep(partial(_designs, budget, rsi_bounds), [sizes], **sampling)[:, 0]
    powers = [f"power_{stream}" for stream in range(1, samples.shape[-1] - 1)]
    return summarise(samples, ("worst", "random", *powers), rsi_bound=rsi_bounds, design=DESIGNS)


def _designs(budget: LinkBudget, rsi_bounds: Sequence[float], channels: Channels) -> Reals:
    direction = unit_norm(channels.cascade("cancel")[0])
    half = half_duplex(channels, budget, "off")  # Its powers are plain water-filling.
    received = np.linalg.svdvals(channels.source_relay) ** 2 * half.source_powers
    problem, noise, rows = pose(channels, budget, "off", "box"), budget.relay_noise, []
    for rsi_bound in rsi_bounds:
        bounded = replace(problem, budget=replace(budget, rsi_bound=rsi_bound))
        robust = [make_design(bounded, method) for method in DESIGNS[:2]]
        attacked = worst_interference(received / noise, half.relay_powers, rsi_bound / noise).rate
        worst = [*(d.rate for d in robust), np.minimum(attacked, half.relay_destination_rate)]
        for design, guarantee in zip((*robust, half), worst, strict=True):
            sent = design.source_covariance, design.relay_covariance
            hops = full_duplex_hop_rates(channels, budget, *sent, rsi_bound**0.5 * direction)
            rows.append(np.column_stack([guarantee, np.minimum(*hops), design.relay_powers]))
        rows.append(np.column_stack([half.rate, half.rate, half.relay_powers]))
    return np.stack(rows, axis=1).reshape(len(direction), len(rsi_bounds), len(DESIGNS), -1)


def limit_rates(channels: Channels, budget: LinkBudget) -> Reals:
    """The rate that ``k`` strong relay streams leave under unbounded RSI; ``(batch, k - 1)``.

    They water-fill the second hop and cost the first its ``k`` strongest streams. The largest
    of these rates is the limit of the joint design.
    """
    a, b = (reduce_hop(channels, budget, hop, False).gains for hop in ("source", "destination"))
    rates = []
    for strong in range(1, b.shape[-1] + 1):
        endless = np.where(np.arange(a.shape[-1]) < strong, 1e60, 0)
        first = multilevel_water_fill(a, endless, 1).rate
        rates.append(np.minimum(first, water_fill(b[:, :strong], 1).rate))
    return np.stack(rates, axis=-1)


def compare_radii(
    antennas: Antennas, irs_sizes: Sequence[int], **sampling: Unpack[Sampling]
) -> pd.DataFrame:
    """The mean ``ball`` and ``box`` radius and their upper ``limit``, for each ``irs`` size."""
    samples = sweep(_radii, [replace(antennas, irs=size) for size in irs_sizes], **sampling)
    return summarise(samples, ("ball", "box", "limit"), irs=irs_sizes)


def _radii(channels: Channels) -> Reals:
    links = channels.cascade("cancel")
    lower = [cancellation_radius(*links, bound) for bound in ("ball", "box")]
    return np.column_stack([*lower, radius_upper_limit(*links)])


def compare_schemes(
    antennas: Antennas,
    budget: LinkBudget,
    irs_sizes: Sequence[int],
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """The mean ``rate``, and the share of draws whose RSI is wholly ``cancelled``.

    There is a row for each ``irs`` size, ``bound`` and ``method``.
    """
    sizes = [replace(antennas, irs=size) for size in irs_sizes]
    samples = sweep(partial(_schemes, budget), sizes, **sampling)
    return summarise(samples, ("rate", "cancelled"), irs=irs_sizes, scheme=SCHEMES)


def _schemes(budget: LinkBudget, channels: Channels) -> Reals:
    problems = {bound: pose(channels, budget, "cancel", bound) for bound in ("box", "ball")}
    rows = []
    for scheme in SCHEMES:
        problem = problems[scheme["bound"]]
        rate = problem.solve(budget.rsi_bound, scheme["method"]).rate
        rows.append((rate, problem.residual_bound(budget.rsi_bound) == 0))
    return np.moveaxis(np.array(rows), -1, 0)
