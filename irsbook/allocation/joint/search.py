"""Climb from every start of every link, and keep the best powers of each."""

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Reals
from irsbook._runtime.kernels import assign, kernel, record_type
from irsbook._runtime.parallel import in_slices
from irsbook._runtime.rounding import snap
from irsbook.allocation.game import Links, blank_game, start_game, step_cost, stream_count, usable
from irsbook.allocation.joint.local_optimum import climb
from irsbook.allocation.joint.starts import Start, all_starts, loud_start, rival_start
from irsbook.allocation.streams import Streams

# The share of the rate at which a climb stops: from a start, and in refining the winner.
_ROUGH, _EXACT = 1e-6, 1e-11

# What the search of one link has found.
_BEST = record_type(
    [
        ("rate", np.float64),
        ("price", np.float64),  # the interferer's at that rate, from which each start sets out
        ("steps", np.int64),  # of the game, in all climbs
        ("too_loud", np.bool_),  # whether the last loud streams alone outran the first hop
        ("one_is_too_loud", np.bool_),  # the same for a single stream
        ("finished", np.bool_),
    ]
)


def best_shapes(links: Links, water_filled: Reals, prices: Reals) -> tuple[Reals, NDArray]:
    """The best powers found for each link, up to a factor, and the steps that they took.

    ``water_filled`` are the powers of the paper's design, and ``prices`` the interferer's there.
    A link whose price is zero cannot do better, and is not searched.
    """
    # Where a climb ends on a flat ridge turns on the last digit of its input.
    rounded = tuple(_round_each(values, 32) for values in links)
    shapes = _round_each(water_filled, 16)
    bests = np.zeros(len(shapes), _BEST)
    bests["rate"], bests["price"] = -1, _round_each(prices, 16)
    bests["finished"] = ~(prices > 0)
    size, starts = stream_count(links), all_starts(shapes.shape[1])
    next_task = np.zeros(1, np.int64)
    arguments = next_task, starts, rounded, shapes, bests, *blank_game(size), np.zeros(size)
    in_slices(_climb_from_starts, step_cost(size), *arguments)
    return shapes, bests["steps"]


def _round_each(values: Reals, bits: int) -> Reals:
    rounded = values.copy()
    snap(rounded.reshape(-1, 1), bits)
    return rounded


@kernel
def _climb_from_starts(
    steps_left: int,
    next_task: NDArray,
    starts: NDArray,
    links: Links,
    shapes: Reals,
    bests: NDArray,
    streams: Streams,
    games: NDArray,
    r: Reals,
) -> bool:
    """Work through the tasks, each of which is one start of one link; True once all are done."""
    first_gains, second_gains, attack_budgets = links
    game = games[0]
    for task in range(next_task[0], len(bests) * len(starts)):
        if steps_left <= 0:
            next_task[0] = task
            return False
        k, start = task // len(starts), task % len(starts)
        best, kind, loud = bests[k], starts[start, 0], starts[start, 1]
        if best.finished:
            continue
        a, b = usable(first_gains[k]), usable(second_gains[k])
        if kind == Start.WATER_FILLED:
            start_game(streams, game, a, attack_budgets[k])
        s = streams[: len(a)]
        game.steps, game.price = 0, best.price
        for i in range(len(r)):
            r[i] = shapes[k, i] if i < len(b) else 0.0

        refining, worth_a_climb = kind >= Start.REFINED, True
        if loud > 0:
            worth_a_climb = loud_start(s, game, best, b, r, kind, loud)
        elif kind != Start.WATER_FILLED and not refining:
            worth_a_climb = rival_start(s, game, best, b, r, kind)
        if worth_a_climb:
            rate = climb(s, game, b, r, _EXACT if refining else _ROUGH)
            gained = rate - best.rate
            # A rough climb may overstate its rate, so the first exact one always replaces it.
            if gained > 0 or (kind == Start.REFINED and rate > 0):
                best.rate, best.price = rate, game.price
                assign(shapes[k], r)
            best.finished = refining and not gained > 2 * _ROUGH * best.rate
        best.steps += game.steps
        steps_left -= game.steps
    return True
