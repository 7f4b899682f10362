"""Theorem 1 in numbers: its radius against the surface's size, and its assumption.

All of it is about the norm of the whole residual channel, and none about the rate.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from irsbook import surface
from irsbook._runtime.arrays import Complexes, Reals
from irsbook.companion import theory
from irsbook.companion.studies.tables import summarise
from irsbook.companion.theory.random_cases import RandomCases, unit_norm
from irsbook.design import FullDuplexDesign
from irsbook.model import Channels
from irsbook.model.channels import refuse_unmodelled
from irsbook.model.options import RadiusBound
from irsbook.moved import names_moved_from

__getattr__ = names_moved_from(__name__)


def max_min(
    channels: Channels, irs_sizes: Sequence[int], rsi_bound: float, bound: RadiusBound, seed: int
) -> pd.DataFrame:
    """For each count of ``elements``, the mean ``bound`` T' and what a search finds in each set."""
    refuse_unmodelled(channels)
    sizes = channels.antennas
    draw = RandomCases(channels.batch_shape[0], seed)
    start = rsi_bound**0.5 * draw.directions(1, sizes.relay_rx * sizes.relay_tx)[:, 0]
    rows = []
    for elements in sorted(set(irs_sizes)):
        links = _first_elements(channels, elements)
        left = np.maximum(rsi_bound**0.5 - surface.cancellation_radius(*links, bound), 0) ** 2
        cascade = surface.cascade_matrix(*links)
        found = [theory.numerical_max_min(cascade, start, name).mean() for name in ("ball", "box")]
        rows.append((elements, left.mean(), *_clean(np.array(found), rsi_bound)))
    return pd.DataFrame(rows, columns=["elements", "bound", "ball", "box"])


def radii(channels: Channels, irs_sizes: Sequence[int], bound: RadiusBound) -> pd.DataFrame:
    """For each count of ``elements``, the mean ``radius``.

    Up to one element for each antenna pair, ``last`` is the mean of the smallest singular value
    that an SVD returns, which below that count is not the radius.
    """
    refuse_unmodelled(channels)
    pairs = channels.antennas.relay_rx * channels.antennas.relay_tx
    counts = sorted(set(irs_sizes))
    radius, last = [], np.full(len(counts), np.nan)
    for index, elements in enumerate(counts):
        links = _first_elements(channels, elements)
        radius.append(surface.cancellation_radius(*links, bound))
        if 0 < elements <= pairs:
            values = np.linalg.svd(surface.cascade_matrix(*links), compute_uv=False)
            last[index] = values[:, -1].mean()
    return summarise(np.stack(radius, axis=1), "radius", elements=counts).assign(last=last)


def knowledge(
    channels: Channels, design: FullDuplexDesign, rsi_bound: float, seed: int
) -> pd.DataFrame:
    """The mean squared ``leftover`` of a random residual channel.

    The IRS of ``design`` is set for an estimate that has the given ``correlation`` with the truth.
    """
    refuse_unmodelled(channels)
    draw, sizes = RandomCases(channels.batch_shape[0], seed), channels.antennas
    truth, other = (draw.directions(sizes.relay_rx, sizes.relay_tx) for _ in "12")
    overlap = (truth.conj() * other).real.sum(axis=(-2, -1), keepdims=True)
    unrelated, norm = unit_norm(other - overlap * truth), rsi_bound**0.5
    correlations, leftover = [step / 10 for step in range(11)], []
    for correlation in correlations:
        estimate = correlation * truth + np.sqrt(1 - correlation**2) * unrelated
        theta = design.cancel(norm * estimate)
        left = theory.leftover_norm(*channels.cascade("cancel"), norm * truth, theta)
        leftover.append(_clean(left**2, rsi_bound))
    return summarise(np.stack(leftover, axis=1), "leftover", correlation=correlations)


def _first_elements(channels: Channels, count: int) -> tuple[Complexes, Complexes]:
    outward, inward = channels.cascade("cancel")
    return outward[..., :count], inward[..., :count, :]


def _clean(leftover: Reals, rsi_bound: float) -> Reals:
    """What rounding leaves of a channel that was cancelled whole is reported as zero."""
    return np.where(leftover > 1e-9 * rsi_bound, leftover, 0)
