"""The shapes of a scene's arrays, as points (x, y, z) whose neighbours are 1 apart."""

import math

import numpy as np

from irsbook._runtime.arrays import Reals


def line(count: int) -> Reals:
    """Points along y, with their middle at the origin."""
    return np.outer(np.arange(count) - (count - 1) / 2, [0, 1, 0])


def square(count: int) -> Reals:
    """Points of a level grid from the middle outwards, so that a larger surface extends a smaller.

    The first 4, 9, 16, ... of them fill a square.
    """
    side = math.isqrt(count) + 1
    # 0.5, -0.5, 1.5, -1.5, ...: each new row or column joins on the other side.
    steps = (np.arange(side) // 2 + 0.5) * (-1) ** np.arange(side)
    cells = sorted(np.ndindex(side, side), key=max)[:count]
    return np.array([(steps[column], steps[row], 0) for row, column in cells]).reshape(count, 3)
