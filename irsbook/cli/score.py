"""The options of ``irsbook score``. Only running it imports the solver."""

import argparse

from irsbook.cli.options import add_budget, add_channels, add_radio, add_surface


def add_parser(commands: "argparse._SubParsersAction") -> None:
    """Add the ``score`` command."""
    parser = commands.add_parser(
        "score",
        help="find what a given design is guaranteed to carry",
        description="Report what a design is guaranteed to carry over some channels on"
        " a real radio. A file of irsbook solve brings its own link budget and radio, and options"
        " override them.",
    )
    parser.set_defaults(run=_run)
    add_channels(parser)
    add_surface(parser)
    add = parser.add_argument_group("design").add_argument
    add(
        "--design",
        action="append",
        default=[],
        metavar="FILE",
        help="a file of irsbook solve --out, or your own with source_covariance (or Q_s),"
        " relay_covariance (or Q_r) and any irs_setting (or theta); may be repeated"
        " (default: the channels' files)",
    )
    add(
        "--saved",
        type=str.lower,
        choices=("radio", "full_duplex", "radio_half_duplex"),
        help="which design of a file that holds several: full duplex for the real radio (the"
        " default), full duplex for an ideal one, or half duplex for the real one",
    )
    add_budget(parser, required=False)
    add_radio(parser, "A radio that nothing describes is perfect.").add_argument(
        "--subtraction",
        dest="subtracts_leak",
        action="store_true",
        default=None,
        help="overrides a --no-subtraction that the design was made for",
    )
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the report")
    # An abbreviation in use, which --hardware would make ambiguous.
    add("--h", action="help", help=argparse.SUPPRESS)


def _run(options: argparse.Namespace) -> int:
    from irsbook.cli.score_run import run

    return run(options)
