"""The options that ``irsbook solve`` and ``irsbook score`` share."""

import argparse
from typing import Any


def add_channels(parser: argparse.ArgumentParser) -> None:
    """Add the options that say where the channels are."""
    add = parser.add_argument_group("channels").add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="holds H1 and H2, any IRS links, and any self_interference, source_destination and"
        " irs_coupling. A multiport file gives every link among its ports, as in"
        " panel.s14p:relay_tx=1,relay_rx=2,irs=3-14, and :band=3.49GHz-3.51GHz cuts a sweep",
    )
    add(
        "--channel",
        action="append",
        default=[],
        metavar="LINK=FILE[:VARIABLE]",
        help="where a link is, such as source_relay=lab.mat:csi or"
        " self_interference=leak.s4p:rx=3,4,tx=1,2; once for each link",
    )
    add(
        "--axes",
        action="append",
        default=[],
        metavar="[LINK=]AXES",
        help="such as tx,rx,batch; band is an axis of subcarriers, part one of real and imaginary"
        " parts, and sionna and deepmimo are those layouts"
        " (default: batch,rx,tx for NumPy and rx,tx,batch for MATLAB)",
    )


class _NamedHardware(argparse.Action):
    """Also sets ``named_hardware``, which tells the user's ``ideal`` from the default."""

    def __call__(self, _: Any, options: argparse.Namespace, value: Any, flag: Any = None) -> None:
        options.hardware = options.named_hardware = value


def add_surface(parser: argparse.ArgumentParser) -> None:
    """Add the options that say what the elements can do, and how they were recorded."""
    parser.set_defaults(named_hardware=None)
    add = parser.add_argument_group("surface").add_argument
    add(
        "--hardware",
        action=_NamedHardware,
        default="ideal",
        metavar="NAME|STATES|FILES",
        help="what an element can do: ideal, phase, 1bit to 8bit, complex states such as"
        " 0.9,-0.7+0.2j, a file with a table of states, or FILE,FILE,... with a sweep for each"
        " state (default: ideal, or what the patterns of --settings show)",
    )
    add(
        "--settings",
        metavar="FILE[:VARIABLE]",
        help="the patterns under which the channels were recorded. The surface's links are then"
        " estimated, so the rates are predictions",
    )
    add(
        "--settings-as",
        type=str.lower,
        choices=("states", "degrees", "radians", "reflections"),
        help="what the patterns hold, if their values do not show it",
    )


def add_budget(parser: argparse.ArgumentParser, *, required: bool) -> None:
    """Add the link budget's options, which a design file can stand in for if not ``required``."""
    group = parser.add_argument_group("link budget", "Write 5, 1e-3, 7dB or 30dBm.")
    add = group.add_argument
    # In solve, where the budget is required, --s has always been short for this.
    source_power = ("--source-power", "--s") if required else ("--source-power",)
    add(*source_power, required=required, metavar="POWER", help="the most that the source sends")
    add("--relay-power", required=required, metavar="POWER", help="the most that the relay sends")
    either = group.add_mutually_exclusive_group(required=required).add_argument
    either(
        "--rsi-bound",
        metavar="GAIN",
        help="bound on the residual self-interference; with a leak, on its unknown part",
    )
    either(
        "--leak-coverage",
        type=float,
        metavar="SHARE",
        help="estimate the leak and the RSI bound from repeated measurements in"
        " self_interference. This share of future ones, such as 0.95, will keep to the bound",
    )
    add("--leak-confidence", type=float, metavar="SHARE", help="how sure that coverage must be")
    add("--noise", metavar="POWER", help="at each receive antenna (default: 1)")
    add("--relay-noise", metavar="POWER", help="in place of --noise at the relay")
    add("--destination-noise", metavar="POWER", help="in place of --noise at the destination")
    add("--error-bound", metavar="GAIN", help="bound on each link's estimation error (default: 0)")


def add_radio(parser: argparse.ArgumentParser, description: str) -> "argparse._ArgumentGroup":
    """Add the options that describe a real radio, and return their group."""
    group = parser.add_argument_group("real radio", description)
    add = group.add_argument
    add(
        "--transmitter-noise",
        metavar="RATIO",
        help="the noise that an amplifier adds, relative to its signal: its EVM, such as -35dB",
    )
    add(
        "--receiver-distortion",
        metavar="RATIO",
        help="the noise that a receiver adds, relative to all that it hears, such as -60dB",
    )
    add(
        "--no-subtraction",
        dest="subtracts_leak",
        action="store_false",
        default=None,
        help="the relay cannot subtract its own symbols from the known leak",
    )
    add(
        "--wideband",
        action="store_true",
        help="the channels are subcarriers, which share one power budget and one IRS setting",
    )
    return group
