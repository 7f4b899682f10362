"""What is left of the self-interference in a view, for each thing that the IRS can do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook.design.hops import path_error
from irsbook.design.views import View
from irsbook.model.budget import ErrorBounds
from irsbook.model.channels import CASCADES
from irsbook.model.options import RadiusBound
from irsbook.model.rates import reflection
from irsbook.surface import cancellation_radius, fit_setting
from irsbook.surface.hardware import Hardware

# Indices into a flattened batch.
Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Residual:
    """The terms of T' for each link of a flattened batch.

    Attributes
    ----------
    known
        The most that the leak and a fixed reflection add to the residual channel's norm.
    radius
        The cancellation radius that is used; zero unless the IRS cancels.
    efficiency
        The share of what the IRS cancels that the errors of its links cannot bring back.
    theta
        The setting of a fixed IRS; otherwise it has no columns.
    """

    known: Reals
    radius: Reals
    efficiency: Reals
    theta: Complexes

    def residual_bound(self, rsi_bound: Reals | float) -> Reals:
        """T', the bound on the squared norm of the residual channel once the IRS has acted.

        The norm n = ``known`` + sqrt(``rsi_bound``) shrinks by ``efficiency`` * min(``radius``, n).
        """
        left = self.known + np.sqrt(rsi_bound)
        if self.radius.any():
            left -= np.minimum(self.radius, left) * self.efficiency
        with np.errstate(over="ignore"):
            left *= left
        # Where nothing acts, the root and the square must not round the RSI bound.
        np.copyto(left, rsi_bound, where=(self.radius == 0) & (self.known == 0))
        return left

    def __getitem__(self, rows: Rows | slice) -> "Residual":
        return Residual(*(values[rows] for values in vars(self).values()))

    def __setitem__(self, rows: Rows, other: "Residual") -> None:
        for name, values in vars(self).items():
            values[rows] = getattr(other, name)


@dataclass(frozen=True, eq=False)
class Loop:
    """The ways from the relay's transmitter to its receiver, for a flattened batch.

    Attributes
    ----------
    leak
        The measured part of the direct way, or ``None``.
    outward, inward
        The links out of and into the IRS; they have no elements where its role ignores them.
    errors
        The bounds on the errors of those links.
    """

    leak: Complexes | None
    outward: Complexes
    inward: Complexes
    errors: ErrorBounds

    @property
    def elements(self) -> int:
        """How many elements of the IRS lie in the loop."""
        return self.inward.shape[1]

    def seen(self, view: View, rows: Rows) -> "Loop":
        """Some of the links, as a view sees them."""
        combine, send = adjoint(view.receive[rows]), view.transmit[rows]
        leak = None if self.leak is None else combine @ self.leak[rows] @ send
        return Loop(leak, combine @ self.outward[rows], self.inward[rows] @ send, self.errors)

    def untouched(self) -> Residual:
        """With no help from the IRS."""
        zero = np.broadcast_to(0.0, len(self.inward))
        known = zero if self.leak is None else np.linalg.norm(self.leak, axis=(1, 2))
        return Residual(known, zero, zero, np.empty((len(zero), 0), np.complex128))

    def cancelled(self, bound: str = "box") -> Residual:
        """With an IRS that knows the residual channel, and the radius of this ``bound``."""
        plain, count = self.untouched(), len(self.inward)
        distinct = 1 if is_shared(self.outward, self.inward) else count
        outward, inward = self.outward[:distinct], self.inward[:distinct]
        radius = np.broadcast_to(
            cancellation_radius(outward, inward, cast(RadiusBound, bound)), count
        )
        efficiency = np.broadcast_to(1.0, count)
        if self.errors.cross_terms and (self.errors.relay_irs or self.errors.irs_relay):
            # A setting that cancels a norm n has no modulus above n / radius, so the error of
            # the path over the IRS shrinks with it. Where it undoes the gain, the IRS stays off.
            error = path_error(outward, inward, self.errors, CASCADES["cancel"])
            radius = np.where(error < radius, radius, 0.0)
            efficiency = 1 - error / np.where(radius > 0, radius, np.inf)
        return Residual(plain.known, radius, efficiency, plain.theta)

    def fixed(self, theta: Complexes) -> Residual:
        """With an IRS that keeps one setting, whatever the unknown part turns out to be."""
        known = np.linalg.norm(self.total(theta), axis=(1, 2))
        error = path_error(self.outward, self.inward, self.errors, CASCADES["cancel"])
        known += error * np.abs(theta).max(axis=1, initial=0)
        return Residual(known, np.zeros(len(known)), np.zeros(len(known)), theta)

    def fitted(self, hardware: Hardware) -> Residual:
        """:meth:`fixed`, at a setting that is fitted to the leak."""
        assert self.leak is not None
        return self.fixed(fit_setting(self.outward, self.inward, self.leak, hardware))

    def total(self, theta: Complexes) -> Complexes:
        """The leak plus the path over the IRS."""
        assert self.leak is not None
        return self.leak + reflection(self.outward, theta, self.inward)


def is_shared(*links: Complexes) -> bool:
    """Whether each of these batches is a single matrix, broadcast."""
    return not any(any(link.strides[:-2]) for link in links)


class LazyResidual:
    """A view's :class:`Residual`, worked out only for the links that are asked for, once each.

    Radii and fits are slow, and the search rules out most views for most links without them.
    ``action`` takes some links' loop as the view sees it, and their rows in the batch.
    """

    def __init__(self, loop: Loop, view: View, action: Callable[[Loop, Rows], Residual]) -> None:
        self._loop, self._view, self._action = loop, view, action
        self._done = np.zeros(len(loop.inward), bool)
        self._stored: Residual | None = None

    def __getitem__(self, rows: Rows | slice) -> Residual:
        count = len(self._done)
        asked = np.zeros(count, bool)
        asked[rows] = True
        new = np.flatnonzero(asked & ~self._done)
        if len(new) or self._stored is None:
            found = self._action(self._loop.seen(self._view, new), new)
            if self._stored is None:
                theta = np.zeros((count, found.theta.shape[1]), np.complex128)
                self._stored = Residual(np.zeros(count), np.zeros(count), np.zeros(count), theta)
            self._stored[new] = found
            self._done[new] = True
        return self._stored[rows]
