"""What the real radio's solvers return."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Complexes, Reals
from irsbook.model import LinkBudget
from irsbook.model.options import PowerRule
from irsbook.radio.front_end import FrontEnd
from irsbook.surface.hardware import Hardware, state_reflections


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """What both duplex modes report. Matrices have the channels' batch axes, the band included.

    Attributes
    ----------
    rate
        What each link is guaranteed to carry from end to end, in bit per channel use.
    source_relay_rate, relay_destination_rate
        The same for each hop while it is active.
    source_covariance, relay_covariance
        :math:`Q_s` and :math:`Q_r`.
    source_precoder, relay_precoder
        :math:`F` with :math:`F F^H = Q`. It is square, with the strongest stream first, and
        multiplies independent symbols of unit power.
    relay_combiner, destination_combiner
        :math:`U`, ``(..., antennas, streams)``. From what the antennas receive, after any
        subtraction, :math:`U^H y` estimates the symbols.
    relay_weights, destination_weights
        :math:`W`. A decoder reaches the hop's rate if it picks the codeword whose errors
        :math:`e` have the least sum of :math:`e^H W e`, with one code across the band.
    stop_reason
        ``"converged"`` if the search gained no more, or else ``"step limit"``, where more
        ``effort`` may raise the rate. Either way the rate is a guarantee.
    budget, front_end, wideband
        What the design was made for.
    """

    rate: Reals
    source_relay_rate: Reals
    relay_destination_rate: Reals
    source_covariance: Complexes = field(repr=False)
    relay_covariance: Complexes = field(repr=False)
    source_precoder: Complexes = field(repr=False)
    relay_precoder: Complexes = field(repr=False)
    relay_combiner: Complexes = field(repr=False)
    destination_combiner: Complexes = field(repr=False)
    relay_weights: Complexes = field(repr=False)
    destination_weights: Complexes = field(repr=False)
    stop_reason: NDArray[np.str_]
    budget: LinkBudget = field(repr=False)
    front_end: FrontEnd
    wideband: bool
    _hardware: Hardware = field(repr=False)
    # A table's state numbers, by the setting's name. Two may reflect alike on one subcarrier.
    _numbers: dict[str, NDArray[np.int64]] | None = field(default=None, repr=False)

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether ``stop_reason`` is ``"converged"``."""
        return np.equal(self.stop_reason, "converged")

    @property
    def hardware(self) -> str:
        """The name of the IRS's hardware; ``"custom"`` for a list of states, or ``"table"``."""
        return self._hardware.name

    def _states(self, name: str) -> NDArray[np.int64] | None:
        if (setting := getattr(self, name)) is None:
            return None
        return self._numbers[name] if self._numbers else self._hardware.state_numbers(setting)

    def _reflections(self, name: str) -> Complexes | None:
        if (setting := getattr(self, name)) is None:
            return None
        theta = setting[..., None, :]
        if self._numbers:
            theta = state_reflections(self._hardware, self._numbers[name])
        shape = (*self.source_covariance.shape[:-2], setting.shape[-1])
        return np.broadcast_to(theta if self.wideband else theta[..., 0, :], shape)


@dataclass(frozen=True, eq=False, kw_only=True)
class FullDuplexDesign(Design):
    """The result of :func:`full_duplex`: a :class:`Design` with one setting.

    Attributes
    ----------
    irs_setting
        :math:`\\theta`, ``(..., irs)`` with no axis for the band, or ``None`` with no surface.
        With a table of states, it is what the elements reflect at the middle subcarrier.
    """

    irs_setting: Complexes | None = field(default=None, repr=False)

    @property
    def irs_states(self) -> NDArray[np.int64] | None:
        """Each element's state number; ``None`` without states or surface."""
        return self._states("irs_setting")

    @property
    def irs_reflections(self) -> Complexes | None:
        """What the elements reflect, with the channels' batch axes, the band among them."""
        return self._reflections("irs_setting")


@dataclass(frozen=True, eq=False, kw_only=True)
class HalfDuplexDesign(Design):
    """The result of :func:`half_duplex`: a :class:`Design` with a time slot for each hop.

    Attributes
    ----------
    time_share
        The share of time in which the source transmits.
    power
        ``"average"`` or ``"peak"``. The covariances are those within a slot.
    source_irs_setting, destination_irs_setting
        :math:`\\theta` in the source's slot and in the relay's, or ``None`` if that hop has no path
        over a surface.
    """

    time_share: Reals
    power: PowerRule
    source_irs_setting: Complexes | None = field(default=None, repr=False)
    destination_irs_setting: Complexes | None = field(default=None, repr=False)

    @property
    def source_irs_states(self) -> NDArray[np.int64] | None:
        """Each element's state number in the source's slot; ``None`` without states or surface."""
        return self._states("source_irs_setting")

    @property
    def destination_irs_states(self) -> NDArray[np.int64] | None:
        """The same in the relay's slot."""
        return self._states("destination_irs_setting")

    @property
    def source_irs_reflections(self) -> Complexes | None:
        """What the elements reflect in the source's slot, with the channels' batch axes."""
        return self._reflections("source_irs_setting")

    @property
    def destination_irs_reflections(self) -> Complexes | None:
        """The same in the relay's slot."""
        return self._reflections("destination_irs_setting")
