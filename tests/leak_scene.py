"""A relay of 8 + 8 antennas with a surface in its near field, and what a setting leaves."""

import numpy as np

from irsbook import near_field


def scene(side=16):
    line, grid = (np.arange(8) - 3.5) / 2, (np.arange(side) - (side - 1) / 2) / 2
    send, hear = ([(x, y, 0) for y in line] for x in (-1.5, 1.5))
    surface = [(x, y, 0.5) for y in grid for x in grid]
    return near_field(hear, surface, 1), near_field(surface, send, 1), near_field(hear, send, 1)


def left(outward, inward, leak, theta):
    return np.linalg.norm(leak + (outward * theta[..., None, :]) @ inward, axis=(-2, -1))


def isolation(links, theta):
    return -10 * np.log10(left(*links, theta) ** 2 / 8)
