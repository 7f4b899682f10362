"""What a design tries in each role of the IRS. Every list starts with all the relay's antennas."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.allocation.powers import Allocation
from irsbook.design.hops import Hop
from irsbook.design.nulling import nulling_views
from irsbook.design.residual import LazyResidual, Loop, Residual, Rows
from irsbook.design.views import View, stream_view, whole_view
from irsbook.surface.hardware import Hardware

# Up to so many antenna pairs, the radius between all of them is quick to work out.
_SMALL_ARRAYS = 256

Hops = tuple[Hop, Hop]
# One method of :func:`.allocate`. It takes both hops' gains, and T' in the same units.
Allocator = Callable[[Reals, Reals, Reals], Allocation]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One way to run each link of a flattened batch, with only the powers left to choose.

    Attributes
    ----------
    hops, view
        The hops between all antennas, and the directions in which the relay uses them.
    residual
        What the IRS leaves of the self-interference in that view; index it with the links' rows.
    needs_fit
        Whether ``residual`` fits a setting to each link that is asked for, which is slow.
    """

    hops: Hops
    view: View
    residual: Residual | LazyResidual
    needs_fit: bool = False

    def powers(self, rows: Rows | slice, residual_bound: Reals, allocate: Allocator) -> Allocation:
        """The powers of some links, each against its T'."""
        first, second = self.hops
        with np.errstate(over="ignore"):  # The allocation refuses what overflows, by name.
            over_noise = residual_bound / first.noise[rows] * second.power
        return allocate(self.view.first_gains[rows], self.view.second_gains[rows], over_noise)


def steering(hops: Hops, loop: Loop) -> list[Candidate]:
    """With no help from the IRS, a narrower view can only serve to avoid a leak."""
    candidates = [Candidate(hops, whole_view(*hops), loop.untouched())]
    if loop.leak is not None:
        candidates += _in_views(hops, loop, _views(hops, loop.leak), Loop.untouched)
    return candidates


def cancelling_antennas(hops: Hops, loop: Loop, bound: str) -> list[Candidate]:
    """The IRS cancels between all antennas, or else the relay steers nulls without it."""
    without_irs = replace(loop, outward=loop.outward[..., :0], inward=loop.inward[:, :0])
    whole, *narrower = steering(hops, without_irs)
    return [Candidate(hops, whole.view, loop.cancelled(bound)), *narrower]


def cancelling_streams(hops: Hops, loop: Loop) -> list[Candidate]:
    """The IRS cancels within each view.

    The view of all streams has the same hops as all antennas, and no more to cancel. So large
    arrays are spared the radius between all antennas, and that of streams without gain.
    """
    whole, views = whole_view(*hops), _views(hops, loop.leak)
    if loop.outward.shape[1] * loop.inward.shape[2] <= _SMALL_ARRAYS:
        residual = loop.cancelled()
    else:
        residual, views = loop.untouched(), _without_dead_streams(views)
    if loop.leak is None:  # Then a view gains nothing unless the IRS has enough elements for it.
        views = [view for view in views if view.shape[0] * view.shape[1] <= loop.elements]
    return [Candidate(hops, whole, residual), *_in_views(hops, loop, views, Loop.cancelled)]


def fixing(hops: Hops, loop: Loop, hardware: Hardware) -> list[Candidate]:
    """The IRS keeps one setting, fitted to the leak.

    The first setting is fitted to what the streams see, and the relay steers nulls at what it
    leaves. So it does for a second setting: the surface switched off, or, if that cannot absorb,
    fitted to a block two steps narrower. Last come the narrower blocks, each with its own setting.
    """

    def fitted(view: View) -> LazyResidual:
        return LazyResidual(loop, view, lambda seen, _: seen.fitted(hardware))

    streams, *narrower = stream_view(*hops).nested_blocks()
    blocks = [Candidate(hops, view, fitted(view), needs_fit=True) for view in narrower]
    settings = [fitted(streams)[:].theta]
    if hardware.absorbs:
        settings.append(np.zeros_like(settings[0]))
    elif blocks:  # Each block is narrower on one side only, so take the second if there is one.
        settings.append(blocks[:2][-1].residual[:].theta)
    candidates = [Candidate(hops, whole_view(*hops), loop.fixed(settings[0]))]
    for theta in settings:
        candidates += _at_setting(hops, loop, theta)
    return candidates + blocks


def _at_setting(hops: Hops, loop: Loop, theta: Complexes) -> list[Candidate]:
    """The views for an IRS that is fixed at ``theta``."""

    def fixed(seen: Loop, rows: Rows) -> Residual:
        return seen.fixed(theta[rows])

    views = _views(hops, loop.total(theta))
    return [Candidate(hops, view, LazyResidual(loop, view, fixed)) for view in views]


def _in_views(
    hops: Hops, loop: Loop, views: list[View], action: Callable[[Loop], Residual]
) -> list[Candidate]:
    return [
        Candidate(hops, view, LazyResidual(loop, view, lambda seen, _: action(seen)))
        for view in views
    ]


def _without_dead_streams(views: list[View]) -> list[View]:
    """Each view, cut to every shape that its streams with gain have in some link."""
    cut = []
    for view in views:
        live = [np.count_nonzero(gains, axis=1) for gains in (view.first_gains, view.second_gains)]
        shapes = np.unique(np.column_stack(live), axis=0)[::-1]
        cut += [view.block(heard, sent) for heard, sent in shapes if heard and sent]
    return cut


def _views(hops: Hops, leak: Complexes | None) -> list[View]:
    """All streams, then the views that avoid the leak, then blocks of the strongest streams."""
    streams, *narrower = stream_view(*hops).blocks()
    nulling = [] if leak is None else nulling_views(*hops, leak)
    return [streams, *nulling, *narrower]
