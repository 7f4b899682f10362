"""Slack tables for the steps from matrices to streams: Lemma 1, Theorem 2, and both together."""

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.companion.theory import Alignment, align, determinant_slack, paired_rate
from irsbook.companion.theory.random_cases import RandomCases, unit_norm
from irsbook.design import FullDuplexDesign
from irsbook.model import Antennas, Channels
from irsbook.model.channels import refuse_unmodelled


def rotation(signal: tuple[float, float], noise: tuple[float, float]) -> pd.DataFrame:
    """The rate and its bounds in bit, as one 2 x 2 covariance turns against the other."""
    degrees = np.arange(0, 181, 3)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.moveaxis(np.array([[cos, -sin], [sin, cos]]), -1, 0)
    above, below = determinant_slack(np.diag(signal), turn * noise @ turn.swapaxes(-1, -2))
    lower = paired_rate(sorted(signal), sorted(noise))
    rate = lower + above
    return pd.DataFrame({"degrees": degrees, "rate": rate, "lower": lower, "upper": rate + below})


def determinant_bounds(antennas: Antennas, draw: RandomCases) -> pd.DataFrame:
    """Lemma 1 in bit, for covariances with the ranks that they have at the relay."""
    size = antennas.relay_rx
    signal = draw.covariances(size, antennas.source)
    noise = np.eye(size) + draw.covariances(size, antennas.relay_tx)
    lower, upper = determinant_slack(signal, noise)
    unsorted = determinant_slack(signal, noise, order=draw.permutations(size))[0]
    return pd.DataFrame(
        {
            "Lower bound": lower,
            "Upper bound": upper,
            "Control: any pairing gives a lower bound": unsorted,
        }
    )


def alignments(streams: int, draw: RandomCases) -> dict[str, Alignment]:
    """Theorem 2's construction for five kinds of case with this many streams, and a control."""
    n, wide = streams, streams + 2
    square, full = draw.matrices(n, n), draw.covariances(n, n)
    deficient = draw.matrices(wide, n) @ draw.matrices(n, wide)
    return {
        "Square channel": align(square, full),
        "Tall channel": align(draw.matrices(wide, n), full),
        "Wide channel": align(draw.matrices(n, wide), draw.covariances(wide, wide)),
        "Rank-deficient channel": align(deficient, draw.covariances(wide, wide)),
        "Singular covariance": align(draw.matrices(wide, wide), draw.covariances(wide, n)),
        "Control: any order of the streams will do": align(
            square, full, order=draw.permutations(n)
        ),
    }


def worst_case(channels: Channels, design: FullDuplexDesign, draw: RandomCases) -> pd.DataFrame:
    """The first hop's matrix rate less its guarantee in bit, at unit noise and with no IRS."""
    refuse_unmodelled(channels)
    worst = design.worst_rsi
    norm = np.sqrt(design.residual_bound)[..., None, None]
    anywhere = draw.directions(*worst.shape[-2:])
    nearby = norm * unit_norm(worst + 0.3 * norm * anywhere)
    signal = channels.source_relay @ design.source_precoder

    def slack(rsi: Complexes) -> Reals:
        leak = rsi @ design.relay_precoder
        both = np.concatenate([signal, leak], axis=-1)
        return _log_volume(both) - _log_volume(leak) - design.source_relay_rate

    return pd.DataFrame(
        {
            "The aligned channel": slack(worst),
            "A channel near it": slack(nearby),
            "A random channel": slack(norm * anywhere),
            "Control: the guarantee survives twice the RSI bound": slack(np.sqrt(2) * nearby),
        }
    )


def _log_volume(factor: Complexes) -> Reals:
    """log2 det(I + F F^H). Forming F F^H would round the noise away beside a strong leak."""
    return paired_rate(np.linalg.svd(factor, compute_uv=False) ** 2, 1)
