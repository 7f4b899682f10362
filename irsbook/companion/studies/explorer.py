"""The grid of mean rates and powers behind the explorer's sliders."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals
from irsbook._runtime.confidence import half_width
from irsbook._runtime.limits import MAX_ANTENNAS
from irsbook.companion.studies.duplex import half_duplex_kinds
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.companion.studies.tables import summarise
from irsbook.design.problem import pose
from irsbook.model import Antennas, Channels, ErrorBounds, LinkBudget

# A design -> the ``irs``, ``method`` and ``bound`` of :func:`irsbook.full_duplex`.
DESIGNS = {
    "paper": ("cancel", "waterfill", "ball"),
    "joint": ("cancel", "joint", "box"),
    "streams": ("cancel", "joint", "streams"),
    "nulling": ("off", "joint", "box"),
    "fixed": ("fixed", "joint", "box"),
}
# How a half duplex's columns end -> its power rule, and whether all antennas serve in both slots.
HALVES = {
    "": ("peak", False),
    "_average": ("average", False),
    "_all": ("peak", True),
    "_all_average": ("average", True),
}


def nearby_splits(antennas: Antennas, reach: int = 2) -> list[Antennas]:
    """The relays that result when up to ``reach`` antennas change sides.

    Examples
    --------
    >>> [(a.relay_tx, a.relay_rx) for a in nearby_splits(Antennas(4, 2, 5, 4))]
    [(4, 3), (3, 4), (2, 5), (1, 6)]
    """
    moves = range(-reach, reach + 1)
    pairs = [(antennas.relay_tx - moved, antennas.relay_rx + moved) for moved in moves]
    return [
        replace(antennas, relay_tx=transmit, relay_rx=receive)
        for transmit, receive in pairs
        if min(transmit, receive) >= 1 and max(transmit, receive) <= MAX_ANTENNAS
    ]


def explorer_grid(
    splits: Sequence[Antennas],
    budget: LinkBudget,
    irs_sizes: Sequence[int],
    rsi_bounds: Sequence[float],
    *,
    power_gains_db: Sequence[float] = (0,),
    designs: Sequence[str] = ("paper", "joint"),
    **sampling: Unpack[Sampling],
) -> pd.DataFrame:
    """Means at every split, IRS size, gain on both powers and RSI bound, on the same draws.

    The rows run through those four in that order, the last three sorted. Each of ``designs``, a
    key of ``DESIGNS``, has its rate in a column of that name, half its 95% interval in ``..._ci``,
    and each stream's share of the power budget in ``..._source`` and ``..._relay``.

    ``half`` is the paper's half duplex without an IRS. A design's ``..._winner`` says which of the
    two wins: ``"full"``, ``"half"``, or ``"neither"`` if the interval of the paired difference
    includes zero. The other half duplexes add their key in ``HALVES`` to both names.

    Examples
    --------
    >>> grid = explorer_grid([Antennas(2, 2, 2, 2)], LinkBudget(5, 5, 0), [0], [0, 1e4])
    >>> grid["paper_winner"].tolist()
    ['full', 'half']
    """
    known = [checks.choice("each of designs", name, tuple(DESIGNS)) for name in designs]
    rsi_bounds, levels = sorted(set(rsi_bounds)), sorted(set(power_gains_db))
    gains, tables = [10 ** (level / 10) for level in levels], []
    for split in splits:
        sizes = [replace(split, irs=size) for size in sorted(set(irs_sizes))]
        full = sweep(partial(_full, budget, gains, rsi_bounds, known), sizes, **sampling)
        kinds = half_duplex_kinds(split, [_louder(budget, gain) for gain in gains], **sampling)
        # Like the designs' rates, these have the axes draw, IRS size, gain and RSI bound.
        halves = {end: kinds[k][:, None, :, None] for end, k in HALVES.items() if k in kinds}
        rates = {f"half{ending}": half for ending, half in halves.items()}
        rates |= {name: full[..., k, 0] for k, name in enumerate(designs)}
        samples = np.stack(np.broadcast_arrays(*rates.values()), axis=-1)
        arrays = list(map(vars, sizes))
        table = summarise(
            samples, list(rates), antennas=arrays, power_gain_db=levels, rsi_bound=rsi_bounds
        )
        for k, name in enumerate(designs):
            shares = full[..., k, 1:].mean(axis=0).reshape(len(table), -1)
            source, relay = np.split(shares, [min(split.source, split.relay_rx)], axis=1)
            table[f"{name}_source"], table[f"{name}_relay"] = source.tolist(), relay.tolist()
            for ending, half in halves.items():
                table[f"{name}_winner{ending}"] = _winners(rates[name], half).ravel()
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _winners(full: Reals, half: Reals) -> np.ndarray:
    # One realization has no interval; then only rounding separates a lead from a tie.
    margin = np.nan_to_num(half_width(full - half)) + 1e-9 * half.mean(axis=0)
    lead = (full - half).mean(axis=0)
    return np.select([lead > margin, lead < -margin], ["full", "half"], "neither")


def _full(
    budget: LinkBudget,
    gains: Sequence[float],
    rsi_bounds: Sequence[float],
    designs: Sequence[str],
    channels: Channels,
) -> Reals:
    """``(draws, gains, rsi_bounds, designs, values)``: the rate, then each stream's power share."""
    found = {}
    for name in designs:
        irs, method, bound = DESIGNS[name]
        problem, last = None, 0.0
        for gain in reversed(gains):
            if problem and last and budget.errors == ErrorBounds():
                problem = problem.amplified(gain / last)
            else:
                problem = pose(channels, _louder(budget, gain), irs, bound)
            best, last = problem.solve(rsi_bounds, method), gain
            found[name, gain] = np.column_stack([best.rate, best.source, best.relay])
    values = np.array([[found[name, gain] for name in designs] for gain in gains])
    shape = len(gains), len(designs), len(rsi_bounds), *channels.batch_shape, -1
    return values.reshape(shape).transpose(3, 0, 2, 1, 4)


def _louder(budget: LinkBudget, gain: float) -> LinkBudget:
    powers = {name: getattr(budget, name) * gain for name in ("source_power", "relay_power")}
    return replace(budget, **powers)
