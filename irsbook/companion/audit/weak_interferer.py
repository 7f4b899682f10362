"""A guess at the interferer behind the published curves. A diagnostic, not a design.

Its rates are no guarantee, since a worse residual channel exists within the same bound.
"""

from collections.abc import Sequence

import numpy as np

from irsbook._runtime.arrays import Reals
from irsbook.allocation import water_fill
from irsbook.design.problem import pose
from irsbook.model import Channels, LinkBudget

_BISECTIONS = 20


def weak_interferer_rates(
    channels: Channels, budget: LinkBudget, rsi_bounds: Sequence[float]
) -> Reals:
    """The full-duplex rate, ``(..., rsi_bounds)``, against an interferer that merely water-fills.

    The source water-fills. The interferer spreads :math:`T'` over the streams that both hops
    have, by water-filling on their received powers and with no regard to what the relay sends
    there. The source then water-fills once more, and the rate is read. The relay's total power
    is bisected until both hops carry the same, and the IRS cancels by the paper's bound.

    Examples
    --------
    With one stream the interferer has no choice to get wrong:

    >>> weak_interferer_rates(Channels([[2]], [[2]]), LinkBudget(5, 5, 0), [1]).round(3).tolist()
    [3.029]
    """
    problem = pose(channels, budget, None, "ball")
    a, b = problem.first.gains, problem.second.gains
    shared = min(a.shape[1], b.shape[1])
    source = water_fill(a, 1)
    received = (a * source.powers)[:, :shared]
    undisturbed = np.minimum(source.rate, water_fill(b, 1).rate)
    rates = np.repeat(undisturbed[:, None], len(rsi_bounds), axis=1)
    for column, rsi_bound in enumerate(rsi_bounds):
        residual = problem.residual_bound(rsi_bound)
        if (hit := residual > 0).any():
            spread = residual[hit, None] * water_fill(received[hit] * residual[hit, None], 1).powers
            coupling = spread * budget.relay_power / problem.first.noise[hit, None]
            rates[hit, column] = _balance(a[hit], b[hit], coupling)
    return rates.reshape(*channels.batch_shape, len(rsi_bounds))


def _balance(a: Reals, b: Reals, coupling: Reals) -> Reals:
    """Bisect the share of its power that the relay uses; ``coupling`` turns it to interference."""
    shared = coupling.shape[1]
    low, step, interference = np.zeros((len(a), 1)), 1.0, np.zeros(a.shape)
    for _ in range(_BISECTIONS):
        step /= 2
        relay = water_fill(b * (low + step), 1)
        interference[:, :shared] = coupling * (low + step) * relay.powers[:, :shared]
        source = water_fill(a / (1 + interference), 1)
        low += step * (source.rate > relay.rate)[:, None]
    return np.minimum(source.rate, relay.rate)
