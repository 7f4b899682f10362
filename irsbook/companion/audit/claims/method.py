"""The claims on the paper's algorithm, and on the remark that leads to its Theorem 2."""

from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Reals, adjoint
from irsbook.allocation import saddle_point
from irsbook.companion.audit.claims.claim import (
    SMALL,
    STRONG_RSI,
    Claim,
    Estimate,
    ratio,
    share_interval,
)
from irsbook.companion.studies.convergence import alternation_trace
from irsbook.companion.studies.monte_carlo import Sampling, sweep
from irsbook.design import full_duplex
from irsbook.model import Antennas, Channels, LinkBudget
from irsbook.model.options import Method

_RARE = 0.03
# The share of one stream's power that is moved, and a gain in bit that rounding cannot fake.
_NUDGE, _GAIN = 1e-3, 1e-7


def product_rule(**sampling: Unpack[Sampling]) -> Claim:
    """Both halves of the paper's Remark 1, on random matrices of three shapes."""
    shapes = [Antennas(tx, tx, 10 - tx, tx) for tx in (5, 4, 6)]
    found = sweep(_products, shapes, **sampling)
    (square, *oblong), (factored, *_) = found.sum(axis=0).astype(int).T.tolist()
    draws = len(found)
    return Claim(
        "The determinant of $\\bar H_r Q_r \\bar H_r^H$ is that of $\\bar H_r^H \\bar H_r$ times"
        " that of $Q_r$, though the eigenvalues are in general no such products",
        f"Of {draws} draws with $K_t = K_r$, the determinants agree in {square} and the eigenvalues"
        f" are products in {factored}. Of {2 * draws} with $K_t \\ne K_r$, the determinants agree"
        f" in {sum(oblong)}",
        (square == draws, factored == 0, *(count == draws for count in oblong)),
        "Remark 1",
    )


def _products(channels: Channels) -> Reals:
    """Whether the determinant is the product, and whether every eigenvalue is some product."""
    rsi, root = channels.source_relay, channels.relay_destination
    factors = adjoint(rsi) @ rsi, root @ adjoint(root)
    heard = rsi @ factors[1] @ adjoint(rsi)
    whole, first, second = (np.linalg.eigvalsh(matrix) for matrix in (heard, *factors))
    product = first.prod(axis=-1) * second.prod(axis=-1)
    pairs = (first[:, :, None] * second[:, None, :]).reshape(len(rsi), 1, -1)
    return np.column_stack(
        [
            np.isclose(whole.prod(axis=-1), product, rtol=1e-4, atol=0),
            np.isclose(whole[..., None], pairs, atol=0).any(axis=-1).all(axis=-1),
        ]
    )


def convergence(iterations: pd.DataFrame) -> Claim:
    """The share of runs unsettled after 50 turns, for each guess at the paper's Figure 4."""
    last = iterations.query("iterations == 50")
    ends = list(map(share_interval, 1 - last["ours"], last["draws"]))
    return Claim(
        "Fewer than 3% of runs fail to converge in 50 iterations",
        f"In the worst of {len(last)} guesses at its parameters, {1 - last['ours'].min():.1%} of"
        f" the repaired algorithm's runs fail; the interval ends at {max(ends)[1]:.1%}",
        tuple(None if low <= _RARE <= high else high < _RARE for low, high in ends),
        "Section III-C",
    )


def polynomial_time(budget: LinkBudget, **sampling: Unpack[Sampling]) -> Claim:
    """Whether the number of turns, the one cost without a known limit, stays in bounds."""
    few, many = 4, 32
    sizes = [Antennas(count, count, count, count) for count in (few, many)]
    small, large = sweep(partial(_turns, budget), sizes, **sampling).T
    rates = alternation_trace([8, 4], [1, 1], 5, 100, turns=24)["source"].to_numpy()
    cycles = np.ptp(rates[-4:]) > 0.01 and np.allclose(rates[-4:], rates[-8:-4])
    return Claim(
        "The algorithm solves the problem in polynomial time",
        f"Each turn takes polynomial time. At $T_r = {STRONG_RSI:g}$ it averages"
        f" {Estimate.of(small):.1f} turns with {few} antennas an array, and"
        f" {Estimate.of(large):.1f} with {many}."
        + (" But on some links it cycles, and ends only by giving up" if cycles else ""),
        (ratio(large, small).below(many / few), not cycles),
        "Section I",
    )


def _turns(budget: LinkBudget, channels: Channels) -> Reals:
    strong = replace(budget, rsi_bound=STRONG_RSI)
    design = full_duplex(channels, strong, method="alternating", tolerance=1e-3)
    return design.iterations.astype(float)


def stationary_point(budget: LinkBudget, *, method: Method, **sampling: Unpack[Sampling]) -> Claim:
    """Whether a tiny move of the relay's power raises the rates of both hops at once."""
    strong = replace(budget, rsi_bound=STRONG_RSI)
    improved = sweep(partial(_gain_nearby, strong, method), [SMALL], **sampling)[:, 0] > _GAIN
    return Claim(
        "The algorithm finds a local optimum, a stationary point",
        f"At $T_r = {STRONG_RSI:g}$, taking {_NUDGE:.1%} of the power from one relay stream and"
        " adding a little to another raises the rates of both hops in"
        f" {improved.sum()} of {len(improved)} draws",
        (not improved.any(),),
        "abstract and Section VI",
    )


def _gain_nearby(budget: LinkBudget, method: Method, channels: Channels) -> Reals:
    """The smaller of the hops' gains when power moves from the most to the least harmful stream."""
    a = np.linalg.svdvals(channels.source_relay) ** 2 / budget.relay_noise
    b = np.linalg.svdvals(channels.relay_destination) ** 2 / budget.destination_noise
    game = partial(
        saddle_point,
        a,
        source_power=budget.source_power,
        rsi_bound=budget.rsi_bound / budget.relay_noise,
    )
    r = full_duplex(channels, budget, method=method).relay_powers
    before, benefit, rows = game(r), b / (1 + b * r), np.arange(len(r))
    # The slope of the first hop's rate in r, up to a common factor, over that of the second's.
    harm = np.divide(before.interference, r * r * benefit, out=np.zeros(r.shape), where=r > 0)
    giver, taker = harm.argmax(axis=1), np.where(r > 0, harm, np.inf).argmin(axis=1)
    most, least = harm[rows, giver], harm[rows, taker]
    # Giving between 1 and most / least times the lost benefit back helps both hops.
    surplus = np.divide(2 * most, most + least, out=np.ones(len(r)), where=most > 0)
    taken, moved = _NUDGE * r[rows, giver], r.copy()
    moved[rows, giver] -= taken
    moved[rows, taker] += taken * surplus * benefit[rows, giver] / benefit[rows, taker]
    second = (np.log2(1 + b * moved) - np.log2(1 + b * r)).sum(axis=1)
    gain = np.minimum(game(moved).rate - before.rate, second)
    return np.where(moved.sum(axis=1) <= budget.relay_power, gain, 0)
