"""What the solvers return."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, adjoint, flatten_batch, frozen
from irsbook._runtime.limits import check_memory
from irsbook.design.certificate import MAX_BOXES, Certificate, certify
from irsbook.design.hops import Hop, unflatten
from irsbook.model.antennas import LINKS
from irsbook.model.budget import LinkBudget
from irsbook.model.channels import Channels
from irsbook.model.options import Bound, HalfDuplexRole, Method, PowerRule, RadiusBound, Role
from irsbook.surface.cancellation import apply_inverse, cancelling_matrix
from irsbook.surface.hardware import Hardware


@dataclass(frozen=True, eq=False)
class Design:
    """What both duplex modes report. A batch gives arrays; matrices are built on first use.

    Attributes
    ----------
    rate
        What the link is guaranteed to carry from end to end, in bit per channel use.
    source_relay_rate, relay_destination_rate
        The same for each hop while it is active.
    source_powers, relay_powers
        The power of each stream, ``(..., streams)``, strongest channel gain first.
    budget
        What the design was made for.
    """

    rate: Reals
    source_relay_rate: Reals
    relay_destination_rate: Reals
    source_powers: Reals = field(repr=False)
    relay_powers: Reals = field(repr=False)
    budget: LinkBudget = field(repr=False)
    _hops: tuple[Hop, Hop] = field(repr=False)
    _hardware: Hardware = field(repr=False)

    @property
    def hardware(self) -> str:
        """The name of the IRS's hardware; ``"custom"`` for a list of states."""
        return self._hardware.name

    def _states(self, setting: Complexes | None) -> NDArray[np.int64] | None:
        numbers = None if setting is None else self._hardware.state_numbers(setting)
        return None if numbers is None else frozen(numbers)

    @cached_property
    def source_precoder(self) -> Complexes:
        """``(..., source, streams)``; it multiplies independent symbols of unit power."""
        return unflatten(self._hops[0].precoder(self.source_powers), np.shape(self.rate))

    @cached_property
    def relay_precoder(self) -> Complexes:
        """``(..., relay_tx, streams)``."""
        return unflatten(self._hops[1].precoder(self.relay_powers), np.shape(self.rate))

    @cached_property
    def source_covariance(self) -> Complexes:
        """:math:`Q_s`, ``(..., source, source)``."""
        return frozen(self.source_precoder @ adjoint(self.source_precoder))

    @cached_property
    def relay_covariance(self) -> Complexes:
        """:math:`Q_r`, ``(..., relay_tx, relay_tx)``."""
        return frozen(self.relay_precoder @ adjoint(self.relay_precoder))


@dataclass(frozen=True, eq=False)
class HalfDuplexDesign(Design):
    """The result of :func:`half_duplex`: a :class:`Design` with a time slot for each hop.

    Attributes
    ----------
    time_share
        The share of time in which the source transmits.
    power
        ``"peak"`` or ``"average"``. The powers and covariances are those within a slot, so with
        ``"average"`` they add up to the budget over the slot's share of time.
    irs
        ``"both"`` or ``"off"``.
    source_irs_setting, destination_irs_setting
        :math:`\\theta` in each slot, ``(..., irs)``, or ``None`` with the IRS off.
    """

    time_share: Reals
    power: PowerRule
    irs: HalfDuplexRole
    source_irs_setting: Complexes | None = field(repr=False)
    destination_irs_setting: Complexes | None = field(repr=False)

    @cached_property
    def source_irs_states(self) -> NDArray[np.int64] | None:
        """Each element's state number in the source's slot; ``None`` without states or IRS."""
        return self._states(self.source_irs_setting)

    @cached_property
    def destination_irs_states(self) -> NDArray[np.int64] | None:
        """The same in the relay's slot."""
        return self._states(self.destination_irs_setting)


@dataclass(frozen=True, eq=False)
class FullDuplexDesign(Design):
    """The result of :func:`full_duplex`: a :class:`Design` with its worst case.

    Attributes
    ----------
    residual_bound
        :math:`T'`, the bound on the squared norm of the residual channel after the IRS, leak
        included, as seen through :attr:`relay_combiner` from the directions that the relay uses.
    radius
        The norm :math:`\\rho` that the IRS cancels there; zero in its other roles.
    gap
        How many bit the source could gain by replying to ``worst_rsi``. Zero proves that its
        powers are optimal for the relay's. For the relay's own, see :meth:`certify`.
    converged
        For ``"alternating"``, whether the last inner loop settled; otherwise, whether ``gap`` is
        at most :math:`10^{-8}`. The rate is a guarantee either way.
    iterations
        For ``"alternating"``, the turns of the last inner loop; otherwise the search steps in the
        view that was chosen.
    irs, method, bound
        The role of the IRS, and how the design was made.
    irs_setting
        :math:`\\theta`, ``(..., irs)``, if the IRS is fixed or helps a hop. Otherwise ``None``: a
        cancelling IRS has a setting for each residual channel, which :meth:`cancel` gives.
    """

    residual_bound: Reals
    radius: Reals
    gap: Reals
    converged: NDArray[np.bool_]
    iterations: NDArray[np.int64]
    irs: Role
    method: Method
    bound: Bound
    irs_setting: Complexes | None = field(repr=False)
    _attack: Reals = field(repr=False)
    _channels: Channels = field(repr=False)
    _bases: tuple[Complexes, Complexes] | None = field(repr=False)

    @cached_property
    def irs_states(self) -> NDArray[np.int64] | None:
        """Each element's state number in ``irs_setting``; ``None`` without states or setting."""
        return self._states(self.irs_setting)

    @cached_property
    def relay_combiner(self) -> Complexes:
        """The directions in which the relay listens, ``(..., relay_rx, directions)``.

        The relay decodes from :math:`U^H y` for this :math:`U`.
        Its columns are orthonormal, but for zero columns that pad a batch whose views differ in
        size. It is the identity where no narrower view is better.
        """
        count, antennas = self._hops[0].matrix.shape[:2]
        if self._bases is None:
            basis = np.broadcast_to(
                np.eye(antennas, dtype=np.complex128), (count, antennas, antennas)
            )
        else:
            basis = self._bases[0][..., : _width(self._bases[0]).max()]
        return unflatten(basis, np.shape(self.rate))

    @cached_property
    def worst_rsi(self) -> Complexes:
        """A residual channel, ``(..., relay_rx, relay_tx)``, that holds the first hop to its rate.

        It stands for all that is left after the IRS, leak included, so its squared norm is at
        most ``residual_bound``. The hop is the one that :attr:`relay_combiner` receives.
        With estimation errors the rate is a lower limit that it need not reach.

        With a measured leak **no real error need produce it**: it has the norm of leak and
        unknown part together, in the worst direction, so it can lie far outside ``rsi_bound``
        about the leak. Do not pass it to :func:`full_duplex_hop_rates` then, which would add the
        leak again. The ``worst_rsi`` of :func:`irsbook.radio.score` is an error within the bound.
        """
        receive, transmit = self._hops[0].modes[0], self._hops[1].modes[1]
        shared = min(receive.shape[-1], transmit.shape[-1])
        values = np.sqrt(
            self._attack[:, None, :shared] * np.reshape(self.residual_bound, (-1, 1, 1))
        )
        worst = (receive[..., :shared] * values) @ adjoint(transmit[..., :shared])
        return unflatten(worst, np.shape(self.rate))

    @cached_property
    def cancelling_matrix(self) -> Complexes | None:
        """The :math:`B` of :meth:`cancel`, ``(..., irs, relay_rx * relay_tx)``, or ``None``."""
        if self.irs != "cancel":
            return None
        outward, inward = self._channels.cascade(self.irs)
        bound: RadiusBound = "ball" if self.bound == "ball" else "box"
        if self._bases is None and (self.bound != "streams" or np.any(self.radius)):
            return frozen(cancelling_matrix(outward, inward, bound))
        outward, inward = flatten_batch(outward), flatten_batch(inward)
        (count, elements, transmit), receive = inward.shape, outward.shape[1]
        check_memory(16 * inward.size * receive, "the cancelling matrices")
        matrix = np.zeros((count, elements, receive, transmit), np.complex128)
        if self._bases is not None:
            cancels = np.ravel(self.radius) > 0
            widths = np.column_stack([_width(basis) for basis in self._bases])
            # Links whose views have one shape go together. B is then turned back to the antennas.
            for heard, sent in np.unique(widths[cancels], axis=0):
                rows = cancels & (widths == (heard, sent)).all(axis=1)
                u, v = self._bases[0][rows, :, :heard], self._bases[1][rows, :, :sent]
                seen = cancelling_matrix(adjoint(u) @ outward[rows], inward[rows] @ v, bound)
                block = seen.reshape(*seen.shape[:2], heard, sent)
                matrix[rows] = u.conj()[:, None] @ block @ v.mT[:, None]
        return unflatten(matrix.reshape(count, elements, receive * transmit), np.shape(self.rate))

    def certify(self, tolerance: float = 1e-4, max_boxes: int = MAX_BOXES) -> Certificate:
        """Prove an upper bound on the rate of any covariances, for these hops and this T'.

        The proof is by branch and bound over the relay's powers, and holds up to rounding. It
        does not cover other views or IRS settings, nor time shared between several designs. The
        result's ``scope`` says what it does cover.

        With a measured leak it warns: :math:`T'` keeps only the leak's norm, so covariances that
        use its known directions can beat a design that is ``optimal`` here. Find such designs
        with :func:`irsbook.radio.full_duplex`, and compare them by :func:`irsbook.radio.score`.

        Parameters
        ----------
        tolerance
            How many bit the upper bound may lie above the optimum; at least :math:`10^{-9}`.
        max_boxes
            The most cells of powers to examine for one realization. A search that stops there
            gives an upper bound that is still true. The need grows fast with the number of the
            relay's streams: tens for four, thousands for ten.

        Examples
        --------
        The upper bound is on the optimum, however far below it the design lies:

        >>> from irsbook import full_duplex
        >>> gains = np.diag(np.sqrt([20, 10, 4, 1]))
        >>> for method in ("waterfill", "joint"):
        ...     design = full_duplex(Channels(gains, gains), LinkBudget(5, 5, 75), method=method)
        ...     proof = design.certify()
        ...     print(f"{design.rate:.4f} {proof.upper_bound:.4f}", proof.proved, proof.optimal)
        5.4912 7.0560 True False
        7.0559 7.0560 True True
        """
        leak, errors = self._channels.self_interference, self.budget.errors
        leaks = leak is not None and leak.any()
        if leaks or any(getattr(errors, link) for link in LINKS):
            scope = "norms only"
        else:
            scope = "all covariances" if self._bases is None else "chosen view"
        proof = certify(
            self._hops, self.residual_bound, self.rate, self.method, scope, tolerance, max_boxes
        )
        if leaks:
            warnings.warn(
                "certify() counts a measured leak by its norm alone, so a design that is optimal"
                " here can be beaten by one that uses the leak's directions; design with"
                " irsbook.radio.full_duplex and compare with irsbook.radio.score",
                stacklevel=2,
            )
        return proof

    def cancel(self, rsi: ArrayLike) -> Complexes:
        """The IRS setting :math:`\\theta = -B h \\min(1, \\rho / \\|h\\|)` for a residual channel.

        ``rsi`` is the whole matrix, ``(..., relay_rx, relay_tx)``. A measured leak is added to it,
        and :math:`h` lists, row by row, the part of the sum that lies in the design's view. No
        modulus of :math:`\\theta` exceeds 1, and if ``rsi`` keeps to ``rsi_bound``, what is left
        in the view keeps to ``residual_bound``.
        """
        if self.cancelling_matrix is None:
            raise ValueError(f"cancel() needs a design with irs='cancel', not irs={self.irs!r}")
        sizes, batch = self._channels.antennas, np.shape(self.rate)
        residual = checks.matrices("rsi", rsi, (sizes.relay_rx, sizes.relay_tx))
        checks.common_batch(channels=batch, rsi=residual.shape[:-2])
        if self._channels.self_interference is not None:
            residual = residual + self._channels.self_interference
        if self._bases is not None:
            heard, sent = (unflatten(basis @ adjoint(basis), batch) for basis in self._bases)
            residual = heard @ residual @ sent
        return apply_inverse(self.cancelling_matrix, self.radius, residual)


def _width(bases: Complexes) -> NDArray[np.intp]:
    """How many columns of each basis are not padding."""
    return bases.any(axis=1).sum(axis=1)
