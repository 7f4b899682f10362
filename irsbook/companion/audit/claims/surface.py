"""The claims on what the IRS can do, and on how many elements that takes."""

import math
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals
from irsbook.companion.audit.claims.claim import (
    NEGLIGIBLE,
    SMALL,
    STRONG_RSI,
    Claim,
    Estimate,
    ratio,
)
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.companion.studies.rates import rate_draws
from irsbook.companion.studies.scenarios import CANCELLED, scenario_sweep
from irsbook.model import Channels, Geometry, LinkBudget
from irsbook.model.options import Bound, Method
from irsbook.surface import cascade_matrix

_PAIRS = SMALL.relay_tx * SMALL.relay_rx


def helpful_only_if_large(budget: LinkBudget, **sampling: Unpack[Sampling]) -> Claim:
    """Whether a surface below the size of the residual channel can raise the guaranteed rate.

    The claim is about any use of the surface, so both sides get the best design that we have.
    """
    counts = (_PAIRS // 2, _PAIRS - 1)
    sizes = [replace(SMALL, irs=count) for count in (0, *counts)]
    bare, *aided = rate_draws(sizes, budget, [STRONG_RSI], "joint", "streams", **sampling).T[0]
    return Claim(
        "In the worst case, an IRS can help only if it has at least $K_t K_r$ elements",
        f"At $K_t K_r = {_PAIRS}$ and $T_r = {STRONG_RSI:g}$ the joint design guarantees"
        f" {bare.mean():.1f} bit without an IRS. With the streams bound, {counts[0]} elements add"
        f" {Estimate.of(aided[0] - bare)} bit and {counts[1]} add {Estimate.of(aided[1] - bare)}",
        tuple(ratio(rate, bare).below(1 + NEGLIGIBLE) for rate in aided),
        "abstract",
    )


def too_few_elements(**sampling: Unpack[Sampling]) -> Claim:
    """Whether some residual channel is out of the surface's reach, just below and at the limit.

    The solver takes this for granted, so it is not asked.
    """
    sizes = [replace(SMALL, irs=count) for count in (_PAIRS - 1, _PAIRS)]
    found = sweep(_out_of_reach, sizes, **sampling)
    below, at = found.sum(axis=0).astype(int).tolist()
    return Claim(
        "With fewer than $K_t K_r$ elements, some residual channel cannot be cancelled at all",
        f"We find one in {below} of {len(found)} draws with {_PAIRS - 1} elements, and in {at}"
        f" with {_PAIRS}",
        (below == len(found),),
        "Section V-B",
    )


def _out_of_reach(channels: Channels) -> Reals:
    cascade = cascade_matrix(*channels.cascade("cancel"))
    direction = np.linalg.svd(cascade)[0][..., -1]
    reach = np.abs(np.einsum("ki,kim->km", direction.conj(), cascade)).sum(axis=-1)
    return 1.0 * (reach <= 1e-10 * np.linalg.norm(cascade, axis=(-2, -1)))


def enough_elements(small: pd.DataFrame, large: pd.DataFrame) -> Claim:
    """The share of the RSI-free rate that the largest surfaces of the paper's Figure 8 restore."""
    shares = []
    for table, count in ((small, 100), (large, 300)):
        points = table[table["irs_elements"] == count].set_index("rsi_bound")
        free, (rate, error) = points["ours"][0], points.loc[STRONG_RSI, ["ours", "loss_ci"]]
        shares.append(Estimate(float(rate / free), float(error / free)) if free else Estimate(1, 0))
    return Claim(
        "100 and 300 elements cancel $T_r = 75$ for the small and the large arrays",
        "They restore {:.2%} and {:.2%} of the rate without RSI".format(*shares),
        tuple(share.above(CANCELLED) for share in shares),
        "Section V-B",
    )


def best_role(
    budget: LinkBudget, *, method: Method, bound: Bound, **sampling: Unpack[Sampling]
) -> Claim:
    """The paper's Figure 7, with the helping paths as far below the cancelling one as it has them.

    Cancelling keeps the strength that the published curves show. The others take the difference
    in path loss of the paper's geometry. The RSI bound is then relative to a hop of that geometry,
    so it presumes a relay that has already suppressed most of its own signal.
    """
    geometry = Geometry()
    weaker = geometry.path_loss_db("relay_irs") - geometry.path_loss_db("source_irs")
    antennas = replace(SMALL, irs=100)
    table = scenario_sweep(
        antennas, budget, [STRONG_RSI], [weaker], method=method, bound=bound, **sampling
    )
    rivals = table.query("scenario != 'cancel'")
    rival = Estimate(*map(float, rivals.loc[rivals["rate"].idxmax(), ["rate", "rate_ci"]]))
    cancelling = rate_draws([antennas], budget, [STRONG_RSI], method, bound, **sampling)
    cancel = Estimate.of(cancelling.ravel())
    lead = Estimate(cancel.value - rival.value, math.hypot(cancel.error, rival.error))
    relative_db = 10 * math.log10(STRONG_RSI / sampling.get("variance", 1))
    suppression = geometry.path_loss_db("source_relay") - relative_db
    return Claim(
        "Cancelling is the best role of the IRS",
        f"It gives {cancel:.1f} bit, and the best of the paper's other scenarios {rival:.1f}. As in"
        f" the paper's geometry, the paths that could help a hop are {-weaker:.0f} dB weaker than"
        " the one that cancels. In that geometry, $T_r = 75$ means that the relay has already"
        f" suppressed its own signal by {suppression:.0f} dB",
        (lead.above(0),),
        "Section V-B",
    )
