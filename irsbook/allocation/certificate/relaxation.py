"""An upper bound on the second hop's rate in a cell of the relay's powers.

    max  sum of log(1 + b r)    over  low <= r <= high,  r descending,
    with  power_cost . (r - low) <= 1  and  cut_cost . (r - low) <= 1.

The problem is convex, and any two non-negative Lagrange multipliers bound it from above, so the
search for them affects only how tight the bound is. The symbols are those of :mod:`.cells`.
"""

import math

import numpy as np

from irsbook._runtime.arrays import Reals
from irsbook._runtime.kernels import kernel
from irsbook.allocation.certificate.cells import Cell
from irsbook.allocation.root_finding import MAX_STEPS


@kernel
def second_hop_upper_bound(cell: Cell, target: float) -> float:
    """The bound; if it is above ``target``, ``r`` is left at the Lagrangian's maximiser.

    This is Dantzig and Wolfe's method. A linear programme mixes the maximisers met so far, and
    its dual solution gives the next multipliers. Its rows are the two constraints and the sum of
    the weights. ``inverse`` holds the inverse of its basis, with the multipliers below it and
    the entering column beside it.
    """
    base = 0.0
    for side in cell:
        base += math.log1p(side.b * side.low)
    inverse = np.empty((4, 4))
    for i in range(4):
        for j in range(4):
            inverse[i, j] = i == j
    best, best_power_price, best_cut_price, current = math.inf, 0.0, 0.0, False
    for _ in range(60):
        power_price, cut_price = inverse[3, 0], inverse[3, 1]
        # Where a multiplier is negative, its constraint's slack variable enters the basis.
        power, cut = (1.0, 0.0) if power_price < 0 else (0.0, 1.0)
        weight = gain = 0.0
        if power_price >= 0 and cut_price >= 0:
            gain, power, cut = _maximise(cell, power_price, cut_price)
            weight = 1.0
            upper_bound = base + gain + power_price * (1 - power) + cut_price * (1 - cut)
            current = upper_bound < best
            if current:
                best, best_power_price, best_cut_price = upper_bound, power_price, cut_price
            reached = base + power_price + cut_price + inverse[3, 2]
            if best <= target or best - reached <= (best - target) / 10:
                break
        for i in range(4):
            inverse[i, 3] = inverse[i, 0] * power + inverse[i, 1] * cut + inverse[i, 2] * weight
        inverse[3, 3] -= gain
        if not _pivot(inverse):
            break
    if best > target and not current:
        _maximise(cell, best_power_price, best_cut_price)
    return best


@kernel
def _pivot(inverse: Reals) -> bool:
    """One step of the simplex method, for a right-hand side of ones. False if there is none."""
    leaving, least = -1, math.inf
    for i in range(3):
        if inverse[i, 3] > 1e-12:
            ratio = (inverse[i, 0] + inverse[i, 1] + inverse[i, 2]) / inverse[i, 3]
            if ratio < least:
                leaving, least = i, ratio
    if leaving < 0:
        return False
    for j in range(3):
        scaled = inverse[leaving, j] / inverse[leaving, 3]
        for i in range(4):
            inverse[i, j] = scaled if i == leaving else inverse[i, j] - inverse[i, 3] * scaled
    return True


@kernel
def _maximise(cell: Cell, power_price: float, cut_price: float) -> tuple[float, float, float]:
    """Set r to the Lagrangian's maximiser; return its rate above that of ``low``, and its costs."""
    for i in range(len(cell)):
        side = cell[i]
        side.price = power_price * side.power_cost + cut_price * side.cut_cost
        r, first = min(max(1 / side.price - 1 / side.b, side.low), side.high), i
        while first > 0 and cell[first - 1].r < r:  # Pool adjacent violators of the order.
            low, first = cell[first - 1].r, cell[first - 1].pool
            r = _pool_value(cell, first, i, low, min(r, side.high))
        side.r, side.pool = r, first
    gain = power = cut = 0.0
    for i in range(len(cell) - 1, -1, -1):
        side = cell[i]
        if i + 1 < len(cell) and cell[i + 1].pool <= i:
            side.r, side.pool = cell[i + 1].r, cell[i + 1].pool
        rise = side.r - side.low
        if rise > 0:
            gain += math.log1p(rise * side.b / (1 + side.b * side.low))
            power += side.power_cost * rise
            cut += side.cut_cost * rise
    return gain, power, cut


@kernel
def _pool_value(cell: Cell, first: int, last: int, low: float, high: float) -> float:
    """The r within a bracket at which a pool's marginal rate equals its price."""
    r = low
    for _ in range(MAX_STEPS):
        slope = bend = price = 0.0
        for i in range(first, last + 1):
            marginal = cell[i].b / (1 + cell[i].b * r)
            slope += marginal
            bend += marginal * marginal
            price += cell[i].price
        # 1 / slope is concave and almost linear in r, so Newton's steps on it rise to the root.
        step = slope / bend * (slope / price - 1)
        if not step > 0:
            break
        r += step
        if r >= high or step <= 1e-5 * r:
            break
    return min(r, high)


@kernel
def shrink(cell: Cell, gap: float) -> None:
    """Cut off the powers at which the Lagrangian lies more than ``gap`` below its maximum.

    If 1 + b r changes by the share e, the Lagrangian falls by at least e**2 / 2 on the way down
    and e**2 / (2 + 2 e) on the way up. A stream that is held by a face of the cell loses its
    slope there as well.
    """
    for i in range(len(cell)):
        side = cell[i]
        scale = 1 / side.b + side.r
        alone = side.pool == i and (i + 1 == len(cell) or cell[i + 1].pool > i)
        slope = 1 - side.price * scale if alone else 0.0
        down, up = max(slope, 0.0), max(-slope, 0.0)
        fall = 2 * gap / (down + math.sqrt(down * down + 2 * gap))
        root = math.sqrt((up - gap) ** 2 + 2 * gap * (1 + 2 * up))
        rise = 2 * gap / (up - gap + root) if up > gap else (root + gap - up) / (1 + 2 * up)
        side.low = max(side.low, side.r - fall * scale)
        side.high = min(side.high, side.r + rise * scale)
