"""Robust transceiver design for full-duplex MIMO relays with a reflecting surface."""

from importlib import import_module
from typing import TYPE_CHECKING

from irsbook.moved import MOVED, keep_old_paths

if TYPE_CHECKING:
    from irsbook.allocation import water_fill
    from irsbook.companion.plots.scene_sweep import plot_sweep
    from irsbook.companion.studies.scene_sweep import sweep_scene
    from irsbook.design import (
        Certificate,
        Design,
        FullDuplexDesign,
        HalfDuplexDesign,
        Threshold,
        duplex_threshold,
        full_duplex,
        full_duplex_rates,
        half_duplex,
    )
    from irsbook.files import (
        estimate_leak,
        estimate_links,
        estimate_rsi_bound,
        frequency_response,
        load_channels,
        save_channels,
        save_design,
    )
    from irsbook.model import (
        Antennas,
        Channels,
        ErrorBounds,
        Geometry,
        LinkBudget,
        full_duplex_hop_rates,
        half_duplex_hop_rates,
        mimo_rate,
        near_field,
        rayleigh,
        rician,
    )

keep_old_paths()

__version__ = "1.3.0"
__all__ = [
    "Antennas",
    "Certificate",
    "Channels",
    "Design",
    "ErrorBounds",
    "FullDuplexDesign",
    "Geometry",
    "HalfDuplexDesign",
    "LinkBudget",
    "Threshold",
    "duplex_threshold",
    "estimate_leak",
    "estimate_links",
    "estimate_rsi_bound",
    "frequency_response",
    "full_duplex",
    "full_duplex_hop_rates",
    "full_duplex_rates",
    "half_duplex",
    "half_duplex_hop_rates",
    "load_channels",
    "mimo_rate",
    "near_field",
    "plot_sweep",
    "rayleigh",
    "rician",
    "save_channels",
    "save_design",
    "sweep_scene",
    "water_fill",
]

# The packages that hold those names, the quickest to import first, and then the other packages.
_HOMES = ("model", "allocation", "design", "files")
_PACKAGES = (*_HOMES, "cli", "companion", "radio", "surface")
_FROM_COMPANION = {"plot_sweep": "plots.scene_sweep", "sweep_scene": "studies.scene_sweep"}

if not TYPE_CHECKING:  # A type checker would then accept any misspelt name.

    def __getattr__(name: str) -> object:
        """Import on first use, so that the command starts without waiting for NumPy and Numba."""
        if name in _PACKAGES or f"irsbook.{name}" in MOVED:
            return import_module(f"irsbook.{name}")
        if name in _FROM_COMPANION:
            return getattr(import_module(f"irsbook.companion.{_FROM_COMPANION[name]}"), name)
        for home in _HOMES if name in __all__ else ():
            if name in (package := import_module(f"irsbook.{home}")).__all__:
                return globals().setdefault(name, getattr(package, name))
        raise AttributeError(f"module 'irsbook' has no attribute {name!r}")

    def __dir__() -> list[str]:
        dunders = [name for name in globals() if name.startswith("__")]
        return sorted({*__all__, *_HOMES, "radio", "surface", *dunders})
