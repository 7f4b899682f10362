"""Both transmitters' powers for a batch of links, by each method."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Reals
from irsbook._runtime.kernels import assign, inlined_kernel, kernel, record_type
from irsbook._runtime.parallel import in_chunks, in_slices
from irsbook.allocation.alternating import BISECTION, take_turns
from irsbook.allocation.game import (
    Game,
    Links,
    blank_game,
    check_ratio,
    guarantee,
    source_reply,
    start_game,
    step_cost,
    stream_count,
    usable,
)
from irsbook.allocation.hop_balance import balance_shape, balance_water_filling
from irsbook.allocation.joint import best_shapes
from irsbook.allocation.streams import Streams, stream_rate
from irsbook.allocation.water_filling import capacity
from irsbook.model.options import Method

METHODS = get_args(Method)

_REPORT = record_type(
    [
        *((name, np.float64) for name in ("first", "second", "gap", "reading", "price")),
        *((name, np.int64) for name in ("iterations", "settled")),
    ]
)
# The arrays of an Allocation, in order.
_Results = tuple[Reals, Reals, Reals, NDArray]
_NO_SHAPES = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Allocation:
    """Powers as shares of each budget, and rates in bit; a row for each link.

    Attributes
    ----------
    source, relay
        The powers of the streams, strongest gain first.
    attack
        The squared singular values of the worst residual channel, as shares of T.
    report
        The hops' guaranteed rates ``first`` and ``second``; ``gap``; ``iterations``; whether the
        method ``settled``; and ``reading``, the first hop's rate as the method itself saw it.
        ``price`` is the interferer's Lagrange multiplier at the water-filled powers, or zero if
        no other powers of the relay can do better.
    """

    source: Reals
    relay: Reals
    attack: Reals
    report: NDArray[np.record]

    @property
    def rate(self) -> Reals:
        """What each link is guaranteed to carry: the rate of its slower hop."""
        return np.minimum(self.report["first"], self.report["second"])


def allocate(
    a: Reals, b: Reals, attack_budget: Reals, method: str, tolerance: float, max_iterations: int
) -> Allocation:
    """Solve a batch of links, in the units of :mod:`.streams`.

    Parameters
    ----------
    a, b
        The descending gains of the first and the second hop, ``(links, streams)``.
    attack_budget
        T, ``(links,)``: the user's ``rsi_bound`` times ``relay_power`` over ``relay_noise``.
    method
        One of ``METHODS``. The joint method starts from the water-filled powers, and keeps them
        wherever it finds none better.
    tolerance, max_iterations
        When the inner loop of the alternating method stops.
    """
    check_ratio("rsi_bound times relay_power over relay_noise", attack_budget)
    result = Allocation(
        np.zeros(a.shape), np.zeros(b.shape), np.zeros(a.shape), np.zeros(len(a), _REPORT)
    )
    result.report["settled"] = True

    # Each method has kernels of its own, so that a first call compiles only what it needs.
    def work(part: slice) -> None:
        links = a[part].copy(), b[part].copy(), attack_budget[part].copy()
        results = result.source[part], result.relay[part], result.attack[part], result.report[part]
        if method == "alternating":
            return _alternate(links, results, tolerance, max_iterations)
        _balance(links, results, _NO_SHAPES)
        if method == "joint":
            reports = result.report[part]
            shapes, steps = best_shapes(links, result.relay[part], reports["price"])
            reports["iterations"] += steps
            _balance(links, results, shapes)

    in_chunks(work, len(a), 8 * (a.shape[1] + b.shape[1]), 128 if method == "waterfill" else 32)
    return result


def _balance(links: Links, results: _Results, shapes: Reals) -> None:
    """Store the paper's design, or, given ``shapes`` of the relay's powers, any that beat it."""
    size, next_link = stream_count(links), np.zeros(1, np.int64)
    arguments = next_link, links, results, shapes, *blank_game(size), np.zeros(size)
    in_slices(_balance_links, step_cost(size), *arguments)


@kernel
def _balance_links(
    steps_left: int,
    next_link: NDArray,
    links: Links,
    results: _Results,
    shapes: Reals,
    streams: Streams,
    games: NDArray,
    r: Reals,
) -> bool:
    """One slice of :func:`_balance`; returns whether the last link is finished."""
    first_gains, second_gains, attack_budgets = links
    game, reports, water_filled = games[0], results[3], len(shapes) == 0
    for k in range(next_link[0], len(reports)):
        if steps_left <= 0:
            next_link[0] = k
            return False
        report, b = reports[k], usable(second_gains[k])
        if not (water_filled or report.price > 0):
            continue
        s = start_game(streams, game, first_gains[k], attack_budgets[k])
        if len(s) == 0:
            continue
        for i in range(len(r)):
            r[i] = 0.0
        if water_filled:
            to_beat = -math.inf
            balanced = len(b) > 0 and balance_water_filling(s, game, b, r)
            # If the second hop is the slower even at full power, water-filling is the best that it
            # can do. With one stream there is no shape to choose. Price 0 says that of both cases.
            report.price = game.price if balanced and len(b) > 1 else 0.0
        else:
            to_beat = min(report.first, report.second) * (1 + 1e-12)
            assign(r[: len(b)], shapes[k])
            balance_shape(s, game, b, r)
        report.iterations += game.steps
        _store(s, game, b, r, results, k, to_beat)
        steps_left -= game.steps
    return True


def _alternate(links: Links, results: _Results, tolerance: float, max_iterations: int) -> None:
    """Store the design of the paper's Algorithm 1."""
    size, bisections = stream_count(links), np.zeros(len(links[0]), BISECTION)
    bisections["high"] = 1.0
    state = bisections, *blank_game(size), np.zeros(size), np.zeros(size)
    in_slices(_alternate_links, step_cost(size), links, results, tolerance, max_iterations, *state)


@kernel
def _alternate_links(
    steps_left: int,
    links: Links,
    results: _Results,
    tolerance: float,
    max_iterations: int,
    bisections: NDArray,
    streams: Streams,
    games: NDArray,
    r: Reals,
    previous: Reals,
) -> bool:
    """One slice of :func:`_alternate`; returns whether the last link is finished."""
    first_gains, second_gains, attack_budgets = links
    game, reports = games[0], results[3]
    for k in range(len(reports)):
        bisection, a, b = bisections[k], usable(first_gains[k]), usable(second_gains[k])
        if bisection.finished or len(a) == 0:
            continue
        s = streams[: len(a)]
        if bisection.powers_tried == 0 and bisection.turns == 0:
            start_game(streams, game, a, attack_budgets[k])
            r[:] = 0.0
        if len(b):
            steps_left = take_turns(
                steps_left, s, game, bisection, b, r, previous, tolerance, max_iterations
            )
            if not bisection.finished:
                return False
            reports[k].iterations, reports[k].settled = bisection.turns, bisection.settled
        _store(s, game, b, r, results, k, -math.inf)
        bisection.finished = True
    return True


@inlined_kernel
def _store(
    s: Streams, game: Game, b: Reals, r: Reals, results: _Results, k: int, to_beat: float
) -> None:
    """Store the powers with their worst case, if that rate is above ``to_beat``."""
    source, relay, attack, reports = results
    bit = math.log(2)
    reading = stream_rate(s)
    first, second = guarantee(s, game, r), capacity(b, r)
    if not (first / bit > to_beat and second / bit > to_beat):  # NaN beats nothing.
        return
    for i in range(len(s)):
        source[k, i] = s[i].x / s[i].a
        attack[k, i] = s[i].z / r[i] / game.attack_budget if s[i].z > 0 else 0.0
    for i in range(len(b)):
        relay[k, i] = r[i]
    report = reports[k]
    report.reading, report.first, report.second = reading / bit, first / bit, second / bit
    # This comes last, since the source's reply overwrites x.
    report.gap = max(source_reply(s, game) - first, 0.0) / bit
