"""Branch and bound over the relay's powers: an upper bound on the best guaranteed rate.

The search keeps cells low <= r <= high that may hold powers whose rate beats a target, the best
rate known plus a tolerance. It takes the cell with the highest upper bound, and drops, shrinks or
splits it. Once none is left, no rate beats the target.
"""

import math

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Reals
from irsbook._runtime.kernels import kernel, record_type
from irsbook._runtime.limits import check_memory
from irsbook._runtime.parallel import in_chunks, in_slices
from irsbook.allocation.certificate.cells import SIDE, Cell, set_costs, tighten, widths
from irsbook.allocation.certificate.cuts import find_cut
from irsbook.allocation.certificate.open_cells import UPPER_BOUND, blank_heap, pop, push
from irsbook.allocation.certificate.relaxation import second_hop_upper_bound, shrink
from irsbook.allocation.game import blank_game, guarantee, source_reply, start_game, usable
from irsbook.allocation.hop_balance import balance_shape
from irsbook.allocation.streams import Streams, stream_rate
from irsbook.allocation.water_filling import capacity

SEARCH = record_type(
    [
        ("reached", np.float64),  # the best rate known
        ("upper", np.float64),  # no powers carry more
        ("examined", np.int64),  # the cells examined so far
        ("open", np.int64),  # the cells still to be examined
    ]
)


def search(
    a: Reals, b: Reals, attack_budget: Reals, reached: Reals, tolerance: float, max_cells: int
) -> NDArray[np.record]:
    """Bound each link's best rate, given a rate that it has ``reached``; a SEARCH for each.

    The links are as in :func:`..powers.allocate`, and rates are in nat.
    """
    searches = np.zeros(len(a), SEARCH)
    searches["reached"] = reached
    size = max(a.shape[1], b.shape[1])
    cell_cost = 128 * max(size**2, 128)

    def work(part: slice) -> None:
        streams, games = blank_game(size)
        sides, heap = np.zeros(b.shape[1], SIDE), blank_heap(1, b.shape[1])

        def advance(steps_left: int, link: tuple[Reals, Reals, float], state: NDArray) -> bool:
            nonlocal heap
            waiting = state["open"][0]
            needed = waiting + steps_left + 1  # Examining a cell adds at most one more.
            if needed > len(heap):
                check_memory(3 * needed * heap[0].nbytes, "the open cells of this certificate")
                larger = blank_heap(2 * needed, b.shape[1])
                larger[:waiting] = heap[:waiting]
                heap = larger
            limit = min(state["examined"][0] + steps_left, max_cells)
            _examine(*link, tolerance, limit, state, heap, streams, games, sides)
            return state["open"][0] == 0 or limit == max_cells

        for k in range(part.start, part.stop):
            link = a[k].copy(), b[k].copy(), float(attack_budget[k])
            in_slices(advance, cell_cost, link, searches[k : k + 1])

    in_chunks(work, len(a), 0)
    return searches


@kernel
def _examine(
    a: Reals,
    b: Reals,
    attack_budget: float,
    tolerance: float,
    limit: int,
    searches: NDArray,
    heap: Reals,
    streams: Streams,
    games: NDArray,
    sides: Cell,
) -> None:
    """Start or resume one search, until no cell is open or ``limit`` have been examined."""
    state, game, b = searches[0], games[0], usable(b)
    s, cell = start_game(streams, game, a, attack_budget), sides[: len(b)]
    if len(s) == 0 or len(b) == 0:
        state.upper = state.reached
        return
    # The first hop's rate without interference, and with so many of its strongest streams jammed.
    undisturbed, jammed = stream_rate(s), np.empty(len(b) + 1)
    for count in range(len(jammed)):
        for i in range(len(s)):
            s[i].z = 1e120 if i < count else 0.0
        jammed[count] = source_reply(s, game) if count < len(s) else 0.0
    for i in range(len(b)):
        cell[i].b, cell[i].low, cell[i].high = b[i], 0.0, 1.0
    if state.examined == 0:
        game.margin, game.headroom = 1.0, game.undisturbed_x
        push(heap, state, cell, game, undisturbed)
    r = np.zeros(len(streams))
    target = state.reached + tolerance
    while state.open > 0 and heap[0, UPPER_BOUND] > target and state.examined < limit:
        upper_bound = pop(heap, state, cell, game)
        state.examined += 1
        if not tighten(cell, target):
            continue
        live = 0
        for i in range(len(b)):
            r[i] = math.sqrt(cell[i].low) * math.sqrt(cell[i].high)
            live += r[i] > 0
        cut = find_cut(s, game, r, target, tolerance / 8, undisturbed, jammed[live])
        if not set_costs(cell, s, game.attack_budget, cut):
            continue
        second_hop = second_hop_upper_bound(cell, target)
        if second_hop <= target:
            continue
        before = widths(cell)[0]
        shrink(cell, second_hop - target)
        upper_bound = min(upper_bound, second_hop)
        if not tighten(cell, target):
            continue
        width, loosest = widths(cell)
        if width < 0.7 * before:  # Shrinking pays, so try it again before splitting.
            push(heap, state, cell, game, upper_bound)
        else:
            side = cell[loosest]
            low, high = side.low, side.high
            side.high = middle = math.sqrt(low) * math.sqrt(high) if low > 0 else high / 8
            push(heap, state, cell, game, upper_bound)
            side.low, side.high = middle, high
            push(heap, state, cell, game, upper_bound)
        if state.examined % 32 == 0:  # The best rate known may not be the best there is.
            for i in range(len(b)):
                r[i] = cell[i].r
            if r[0] > 0:
                balance_shape(s, game, b, r)
                state.reached = max(state.reached, min(guarantee(s, game, r), capacity(b, r)))
                target = state.reached + tolerance
    if state.open > 0 and heap[0, UPPER_BOUND] <= target:
        state.open = 0
    # An open cell's upper bound can be the optimum itself, and must not be rounded below it.
    state.upper = heap[0, UPPER_BOUND] * (1 + 1e-12) if state.open > 0 else target
