"""The one registry of what each parameter may hold, and the reader of a parameters cell."""

import ast
import difflib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from irsbook._runtime.limits import MAX_ANTENNAS, MAX_ELEMENTS
from irsbook.allocation import METHODS
from irsbook.companion.chapter.kinds import (
    Choice,
    Count,
    Flag,
    Gain,
    InputFile,
    Kind,
    Power,
    Real,
    Several,
    Text,
    WrongUnit,
    unquoted,
)
from irsbook.design import BOUNDS, POWERS
from irsbook.model.units import check_references
from irsbook.surface import hardware

HEADING = "# Parameters of this chapter"

_POWER = Power(0, 1e30)
_NOISE = Power(1e-30, 1e30)
_GAIN = Gain(0, 1e30)
_POSITIVE = Real(0, 1e30, above_low=True)
_ANTENNAS = Several(Count(1, MAX_ANTENNAS), length=4)
_ELEMENTS = Count(0, MAX_ELEMENTS)
_SIDE = Count(1, 48)
_GIGAHERTZ = Real(0.01, 1000)
_MEGAHERTZ = Real(1e-6, 1e5)
_DBM = Real(-100, 100)
_LOSS_DB = Real(-300, 0)

KINDS: dict[str, Kind] = {
    "seed": Count(0, 2**63 - 1),
    "realizations": Count(1),
    "slider_realizations": Count(1),
    "cases": Count(1),
    "max_iterations": Count(1),
    "streams": Count(1, MAX_ANTENNAS),
    "source_power": _POWER,
    "relay_power": _POWER,
    "stated_relay_power": _POWER,
    "rsi_bound": _GAIN,
    "rsi_bounds": Several(_GAIN),
    "rsi_ratios": Several(_GAIN),
    "error_bound": _GAIN,
    "rician_factor": _GAIN,
    "variance": Gain(1e-30, 1e30),
    "relay_noise": _NOISE,
    "destination_noise": _NOISE,
    "bandwidth": _POSITIVE,
    "distance": _POSITIVE,
    "tolerance": _POSITIVE,
    "antennas": _ANTENNAS,
    "large_antennas": _ANTENNAS,
    "irs_elements": _ELEMENTS,
    "irs_sizes": Several(_ELEMENTS),
    "large_irs_sizes": Several(_ELEMENTS),
    "irs_gains_db": Several(Real(-300, 300)),
    "power_gains_db": Several(Real(-100, 100)),
    "leak_variance": _GAIN,
    "surface_side": _SIDE,
    "surface_sides": Several(_SIDE),
    "frequency_ghz": _GIGAHERTZ,
    "power_dbm": _DBM,
    "noise_dbm": Real(-200, 0),
    "unknown_db": Real(-200, 20),
    "carrier_ghz": _GIGAHERTZ,
    "bandwidth_mhz": _MEGAHERTZ,
    "bandwidths_mhz": Several(_MEGAHERTZ),
    "subcarriers": Count(1, 4096),
    "source_distance": _POSITIVE,
    "destination_distance": _POSITIVE,
    "surface_distance": _POSITIVE,
    "powers_dbm": Several(_DBM),
    "noise_figure_db": Real(0, 100),
    "rsi_bound_db": _LOSS_DB,
    "echo_db": _LOSS_DB,
    "bits": Count(1, hardware.MAX_BITS),
    "loss_db": Real(0, 100),
    "drift_deg": Real(0, 180),
    "transmitter_noise_db": _LOSS_DB,
    "transmitter_noises_db": Several(_LOSS_DB),
    "receiver_distortion_db": _LOSS_DB,
    "hardware": Choice(tuple(hardware.NAMES)),
    "method": Choice(METHODS),
    "bound": Choice(BOUNDS),
    "half_duplex_power": Choice(POWERS),
    "coverage": Real(0, 1, above_low=True, below_high=True),
    "channel_file": InputFile(),
    "axes": Text(),
}


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell: ``name = default  # meaning``."""

    name: str
    default: object
    meaning: str = ""
    expression: str = field(default="", compare=False)  # the default as code

    @property
    def kind(self) -> Kind | None:
        """The registered kind of this name, or else the kind that its default has."""
        return KINDS.get(self.name) or _kind_of(self.default)

    def read(self, value: object) -> object:
        """Return ``value`` in its canonical form, or say what the parameter must be.

        Examples
        --------
        >>> Parameter("rsi_bounds", [75]).read("15, 3e1")
        (15.0, 30.0)
        >>> Parameter("method", "joint").read("greedy")
        Traceback (most recent call last):
        ValueError: method must be one of joint, waterfill, alternating, not 'greedy'
        """
        kind = self.kind
        try:
            return value if kind is None else kind.read(value)
        except WrongUnit as reason:
            raise ValueError(f"{self.name} must be in another unit: {reason}") from None
        except (ValueError, OverflowError):
            raise ValueError(f"{self.name} must be {kind}, not {value!r}") from None


def check_units(values: Mapping[str, object]) -> list[str]:
    """Refuse a chapter's powers if, as typed, they share no unit; return notes on doubtful ones.

    Examples
    --------
    >>> check_units({"source_power": "23 dBm", "seed": 0})
    ["this chapter's noise power 1 was read as watts, and 1 W is 30 dBm"]
    """
    kinds = {name: KINDS[name] for name in values if isinstance(KINDS.get(name), Power)}
    powers = {name: unquoted(values[name]) for name in kinds}
    if _NOISE not in kinds.values():
        powers["this chapter's noise power"] = "1"
    return check_references(powers)


def _kind_of(default: object) -> Kind | None:
    if isinstance(default, list | tuple) and default:
        kinds = {_kind_of(item) for item in default}
        item = Real() if Real() in kinds else kinds.pop()
        return item and Several(item)
    kinds_by_type: dict[type, Kind] = {bool: Flag(), int: Count(), float: Real(), str: Text()}
    return kinds_by_type.get(type(default))


def parse_cell(source: str) -> dict[str, Parameter]:
    """Return the parameters that a cell assigns; one that is no literal has the default None."""
    lines = source.split("\n")
    parameters = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value, end_lineno=int(last)):
                try:
                    default = ast.literal_eval(value)
                except ValueError:
                    default = None
                rest = lines[last - 1].encode()[statement.end_col_offset :].decode()
                meaning = rest.partition("#")[2].strip()
                parameters[name] = Parameter(name, default, meaning, ast.unparse(value))
    return parameters


def require_known(name: str, known: Collection[str], what: str) -> None:
    """Refuse a name that is not among ``known``, and offer the nearest one that is."""
    if name not in known:
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5)
        hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
        raise ValueError(f"{name!r} is not {what}. {hint}Choose from: {', '.join(known)}")
