"""The Khatri-Rao identity and Theorem 1, checked on random cases."""

import numpy as np
import pandas as pd

from irsbook import surface
from irsbook._runtime.arrays import Complexes, Reals
from irsbook._runtime.parallel import in_chunks
from irsbook.companion import theory
from irsbook.companion.theory.random_cases import RandomCases
from irsbook.model import Channels
from irsbook.model.channels import refuse_unmodelled
from irsbook.model.options import RadiusBound
from irsbook.surface.cancellation import apply_inverse, radius_and_matrix


def identity(channels: Channels, draw: RandomCases) -> pd.DataFrame:
    """The slack of the Khatri-Rao identity, which is minus its relative error."""
    refuse_unmodelled(channels)
    outward, inward = channels.cascade("cancel")
    theta = draw.matrices(1, inward.shape[-2])[:, 0]
    errors = np.empty((draw.count, 2))

    def work(part: slice) -> None:
        for column, factor in enumerate((inward[part], inward[part].conj())):
            cascade = surface.cascade_matrix(outward[part], factor)
            errors[part, column] = theory.identity_error(
                outward[part], inward[part], theta[part], cascade
            )

    in_chunks(work, draw.count, max(outward[0].nbytes * inward.shape[-1], 1), grain=16)
    return pd.DataFrame(-errors, columns=["Transpose", "Control: a conjugate transpose works too"])


def theorem(
    channels: Channels, rsi_bound: float, bound: RadiusBound, draw: RandomCases
) -> pd.DataFrame:
    """The slack of Theorem 1, in units of the norm that the residual channel may have."""
    refuse_unmodelled(channels)
    links, sizes = channels.cascade("cancel"), channels.antennas
    radius, inverse = radius_and_matrix(*links, bound)
    edge, other = (rsi_bound**0.5 * draw.directions(sizes.relay_rx, sizes.relay_tx) for _ in "12")
    inside = np.sqrt(draw.shares())[..., None] * other

    def slack(actual: Complexes, expected: Complexes) -> Reals:
        theta = apply_inverse(inverse, radius, expected)
        left = theory.leftover_norm(*links, actual, theta)
        return theory.cancellation_slack(left, radius, rsi_bound)

    return pd.DataFrame(
        {
            "At the bound": slack(edge, edge),
            "Within the bound": slack(inside, inside),
            "Control: a setting for another channel works too": slack(edge, other),
        }
    )
