"""``irsbook score``: what a given design is guaranteed to carry on a real radio."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from irsbook import radio
from irsbook._runtime.progress import show_progress
from irsbook.cli import inputs
from irsbook.cli.record import SCORES, band_notes, entries, inputs_record, radio_record
from irsbook.cli.report import page, table
from irsbook.files import Reading, StoredDesign, open_design

_ROWS = {
    "rate": "guaranteed",
    "source_relay_rate": "  on the first hop",
    "relay_destination_rate": "  on the second hop",
    "attacked_rate": "at most, under the worst leak that a search found",
    "nominal_rate": "with no error at all",
}


def run(options: argparse.Namespace) -> int:
    """Read the design and the channels, score and report."""
    stored = _open(options)
    budget, notes = inputs.read_budget(options, stored.budget, stored.powers_typed_in)
    front_end = inputs.read_front_end(options, stored.front_end)
    wideband = options.wideband or stored.wideband
    with inputs.warnings_as_notes(notes):
        reading = inputs.read_files(options, wideband=wideband)
        if reading.leak:
            budget = replace(budget, rsi_bound=reading.leak.rsi_bound)
        given = stored.shaped_for(reading.channels, wideband=wideband)
        matrices = given.source_covariance, given.relay_covariance, given.irs_setting
        with show_progress("Scoring"), inputs.naming_flags("source_power", "relay_power"):
            score = radio.score(reading.channels, budget, front_end, *matrices, wideband=wideband)

    record = inputs_record(_less_the_design(reading, stored), budget, options)
    record["design"] = {name: str(variable) for name, variable in stored.variables.items()}
    record["radio"] = radio_record(reading, front_end, wideband) | entries(score, *SCORES)
    record["notes"] += [*notes, *given.notes, *band_notes(reading, wideband)]
    record["notes"] += _notes(reading, stored)
    print(json.dumps(record, allow_nan=False) if options.json else _text(record))
    return 0


def _open(options: argparse.Namespace) -> StoredDesign:
    """The design, provided that it or the options give a whole budget."""
    if not options.design and not options.files:
        raise ValueError("name the design to score, as in --design FILE")
    files = options.design or options.files
    try:
        stored = open_design(*files)
    except ValueError as error:
        hint = "" if options.design else "; name the design's file with --design"
        raise ValueError(f"{error}{hint}") from None
    if options.saved:  # The file's radio stays, so that both its designs meet the same one.
        chosen = open_design(*files, kind=options.saved)
        stored = replace(chosen, front_end=stored.front_end, wideband=stored.wideband)
    needed = ["source_power", "relay_power"] + ["rsi_bound"] * (options.leak_coverage is None)
    missing = [inputs.flag(name) for name in needed if getattr(options, name) is None]
    if missing and stored.budget is None:
        raise ValueError(f"the design has no link budget, so give {' and '.join(missing)}")
    return stored


def _less_the_design(reading: Reading, stored: StoredDesign) -> Reading:
    """The reading, in which a design that stands among the channels does not count as unused."""
    used = {str(variable) for variable in stored.variables.values()}
    our_file = stored.variables["source_covariance"].path if stored.kind else None
    unused = [v for v in reading.unused if str(v) not in used and v.path != our_file]
    return replace(reading, unused=unused)


def _notes(reading: Reading, stored: StoredDesign) -> Iterator[str]:
    if stored.kind == "full_duplex":
        yield (
            "the design was made for an ideal radio whose receiver learns the interference, so its"
            " stored rate is another measure; irsbook solve with this radio's options designs for"
            " this one"
        )
    if reading.channels.antennas.irs and "irs_setting" not in stored.variables and not stored.notes:
        yield "the design has no IRS setting, so the surface was left out"
    in_its_file = {variable.name for variable in stored.variables["source_covariance"].beside}
    if stored.kind and "leak_estimate" in in_its_file and not reading.leak:
        yield (
            "the design was made for an estimated leak; if self_interference holds repeated"
            " measurements, add --leak-coverage"
        )


def _text(record: dict[str, Any]) -> str:
    design = [f"  {name:<18} from {source}" for name, source in record["design"].items()]
    rows = {row: record["radio"][name] for name, row in _ROWS.items()}
    rates = table("Rate on this radio (bit per channel use)", rows)
    return page(record, ["Design", *design], rates)
