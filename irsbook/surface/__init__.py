"""The reflecting surface: how much it can cancel, and its setting for a leak or for a hop."""

from irsbook.surface.cancellation import (
    BOUNDS,
    cancellation_radius,
    cancelling_matrix,
    cancelling_setting,
    cascade_matrix,
    radius_upper_limit,
)
from irsbook.surface.fitting import fit_setting
from irsbook.surface.hardware import Hardware, read_hardware, resonant_states
from irsbook.surface.phases import Phases, optimise_phases

__all__ = [
    "BOUNDS",
    "Hardware",
    "Phases",
    "cancellation_radius",
    "cancelling_matrix",
    "cancelling_setting",
    "cascade_matrix",
    "fit_setting",
    "optimise_phases",
    "radius_upper_limit",
    "read_hardware",
    "resonant_states",
]
