"""Coordinate descent on the exact model from random starts.

The method is that of Hammami, Le Magoarou and del Hougne (arXiv:2508.01776). To be a fair rival, it
gets our cost of a setting, our updates of rank one, and our transceivers for the setting it finds.
"""

import time

import numpy as np

from irsbook import Channels, LinkBudget, radio
from irsbook._runtime.arrays import Complexes
from irsbook.radio.curvature import Cost
from irsbook.radio.exact_walk import Walker
from irsbook.radio.network import build_network
from irsbook.radio.schedule import Schedule
from irsbook.radio.setting import unleaked_cost
from irsbook.surface.hardware import pick_states


def rate(
    link: Channels, budget: LinkBudget, front_end: radio.FrontEnd, table: Complexes, seconds: float
) -> float:
    """The guarantee of one wideband link, after as many descents as fit into the time."""
    network = build_network({name: h[None] for name, h in link.links.items()}, budget, front_end)
    cost, rng = unleaked_cost(network, Schedule()), np.random.default_rng(0)
    table = np.broadcast_to(table, (len(table), network.elements, table.shape[-1]))
    deadline = time.perf_counter() + seconds
    ends = [_descend(cost, table, rng)]
    while time.perf_counter() < deadline:
        ends.append(_descend(cost, table, rng))
    best = min(ends, key=lambda theta: cost.at(theta[None]).item())
    return float(radio.full_duplex(link.at(best), budget, front_end, wideband=True).rate)


def _descend(cost: Cost, table: Complexes, rng: np.random.Generator) -> Complexes:
    """Make the best change of one element until none helps."""
    walker = Walker(cost, table, rng.integers(table.shape[2], size=(table.shape[1],)))
    while (rises := walker.rises()).min() < -1e-9:
        element, state = divmod(int(rises.argmin()), table.shape[2])
        walker.move(element, state)
    return pick_states(table, walker.numbers)
