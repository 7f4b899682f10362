"""The options of ``irsbook solve``.

Only running it imports the solver, which spares `--help` the wait. So the choices are spelled
out here, and a test holds them to the solver's.
"""

import argparse

from irsbook.cli.options import add_budget, add_channels, add_radio, add_surface

METHODS = ("joint", "waterfill", "alternating")
BOUNDS = ("box", "ball", "streams")
ROLES = ("cancel", "source", "destination", "off", "fixed")
POWER_RULES = ("peak", "average")


def add_parser(commands: "argparse._SubParsersAction") -> None:
    """Add the ``solve`` command."""
    parser = commands.add_parser(
        "solve",
        help="design for your own channels",
        description="Design a full-duplex and a half-duplex relay for the channels in NumPy,"
        " MATLAB, HDF5, Touchstone or CSV files, and report their guaranteed rates. The radio"
        " is ideal unless you describe a real one. With an IRS and no measured leak, start with"
        " --bound streams.",
    )
    add_channels(parser)
    add_surface(parser)
    add_budget(parser, required=True)
    parser.set_defaults(run=_run, noise="1", error_bound="0")
    add = add_radio(
        parser,
        "Any of the first four selects the design for a real radio. So do --settings, files of"
        " states, an irs_coupling and a source_destination.",
    ).add_argument
    add(
        "--effort",
        type=float,
        metavar="N",
        help="lengthens its search, for a better optimum (default: 1)",
    )
    _add_design(parser)
    add = parser.add_argument_group("proof").add_argument
    add("--certify", action="store_true", help="prove how near the optimum the powers are")
    add("--tolerance", type=float, metavar="BIT", help="of the proof (default: 1e-4)")
    add("--max-boxes", type=float, metavar="N", help="give up the proof after so many boxes")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("--out", metavar="FILE", help="write the designs to a .npz or .mat file")

    # Abbreviations in use, which later options would make ambiguous.
    hidden = {"help": argparse.SUPPRESS, "default": argparse.SUPPRESS}
    add("--c", dest="channel", action="append", **hidden)
    add("--e", dest="error_bound", **hidden)
    add("--h", action="help", **hidden)
    add("--m", dest="method", type=str.lower, choices=METHODS, **hidden)
    add("--n", "--no", dest="noise", **hidden)
    add("--t", dest="tolerance", type=float, **hidden)


def _add_design(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("design").add_argument
    for option, choices, default, meaning in (
        ("--method", METHODS, "joint", "how the powers are chosen (default: joint)"),
        (
            "--bound",
            BOUNDS,
            "box",
            "how much the IRS is certain to cancel. Try streams: it needs fewer elements, and up"
            " to 256 pairs of the relay's antennas it is never below box (default: box)",
        ),
        (
            "--irs",
            ROLES,
            None,
            "its role in full duplex (default, if it has the links: fixed with a leak, cancel"
            " without)",
        ),
        (
            "--power",
            POWER_RULES,
            "peak",
            "the half duplex to save: peak is the paper's, and average spends the energy of full"
            " duplex. The report shows both (default: peak)",
        ),
    ):
        add(option, type=str.lower, choices=choices, default=default, help=meaning)


def _run(options: argparse.Namespace) -> int:
    from irsbook.cli.solve_run import run

    return run(options)
