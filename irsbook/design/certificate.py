"""A proof of how much any covariances could carry over a design's link."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals
from irsbook.allocation.certificate import search
from irsbook.allocation.powers import allocate
from irsbook.design.hops import Hop, unflatten

MAX_BOXES = 200_000
# Below this, in bit, the rounding of the rates themselves would decide the proof.
_FINEST = 1e-9
_NATS = math.log(2)  # in a bit


@dataclass(frozen=True, eq=False)
class Certificate:
    """What :meth:`FullDuplexDesign.certify` proved about a link's rate. A batch gives arrays.

    Attributes
    ----------
    upper_bound
        Within ``scope``, no pair of covariances guarantees more bit than this. It is true whether
        or not ``proved``.
    lower_bound
        The best rate known to be reached: the design's, the joint design's, or the search's own.
    proved
        Whether the search finished, so that both bounds are within ``tolerance`` of the optimum.
        It is false if the search stopped at ``max_boxes``.
    optimal
        Whether the design's own rate is within ``tolerance`` of ``upper_bound``. A design that
        is ``proved`` and not ``optimal`` falls short by ``lower_bound - rate`` at least.
    boxes
        How many cells of the relay's powers were examined.
    tolerance
        In bit, as asked for.
    scope
        What ``upper_bound`` and ``optimal`` speak of. Each scope keeps the design's IRS setting or
        radius, and none covers time shared between several designs.

        - ``"all covariances"``: every pair of covariances on the link.
        - ``"chosen view"``: those within the directions that the design keeps to.
        - ``"norms only"``: those too, but judged by the norms of the measured leak and of the
          estimation errors alone. **Other designs can guarantee more**, by several bit with a
          leak; see :func:`irsbook.radio.full_duplex` and :func:`irsbook.radio.score`.
        - ``"unknown"``: the certificate was stored by a release without this attribute.
    """

    upper_bound: Reals
    lower_bound: Reals
    proved: NDArray[np.bool_]
    optimal: NDArray[np.bool_]
    boxes: NDArray[np.int64]
    tolerance: float
    scope: str = "unknown"


def certify(
    hops: tuple[Hop, Hop],
    residual_bound: Reals,
    rate: Reals,
    method: str,
    scope: str,
    tolerance: float,
    max_boxes: int,
) -> Certificate:
    """:meth:`FullDuplexDesign.certify` for a design's hops, T', rate and method."""
    tolerance = checks.real("tolerance", tolerance, positive=True)
    if tolerance < _FINEST:
        raise ValueError(
            f"tolerance must be at least {_FINEST:g} bit, or rounding would decide the proof;"
            f" it is {tolerance:g}"
        )
    max_boxes = checks.count("max_boxes", max_boxes, 1, 10**12)
    first, second = hops
    link = first.gains, second.gains, np.ravel(residual_bound) / first.noise * second.power
    reached = np.ravel(rate)
    if method != "joint":  # The closer the start, the fewer the cells.
        reached = np.maximum(reached, allocate(*link, "joint", 0.0, 1).rate)
    # A little of the tolerance is held back, so that rounding cannot take the upper bound past it.
    found = search(*link, reached * _NATS, 0.999 * tolerance * _NATS, max_boxes)
    lower = np.where(found["reached"] > reached * _NATS, found["reached"] / _NATS, reached)
    upper = np.maximum(found["upper"] / _NATS, lower)
    batch = np.shape(rate)
    return Certificate(
        upper_bound=unflatten(upper, batch),
        lower_bound=unflatten(lower, batch),
        proved=unflatten(found["open"] == 0, batch),
        optimal=unflatten(upper - np.ravel(rate) <= tolerance, batch),
        boxes=unflatten(found["examined"].copy(), batch),
        tolerance=tolerance,
        scope=scope,
    )
