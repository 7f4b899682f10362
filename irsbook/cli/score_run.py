"""``irsbook score``: what a given design is guaranteed to carry on a real radio."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from irsbook._runtime.progress import show_progress
from irsbook.cli import inputs
from irsbook.cli.record import (
    SCORES,
    band_notes,
    entries,
    estimate_record,
    inputs_record,
    radio_record,
)
from irsbook.cli.report import caveat, page, table
from irsbook.cli.scorer import Scorer
from irsbook.files import Reading, StoredDesign, open_design
from irsbook.files.recordings import PREDICTION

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
        setup = inputs.read_files(options, wideband=wideband)
        reading = setup.reading
        if reading.leak:
            budget = replace(budget, rsi_bound=reading.leak.rsi_bound)
        if stored.predicted and not reading.channels.antennas.irs:
            stored = _as_measured(stored)
        scorer = Scorer(setup, front_end, wideband, options.named_hardware is not None, notes)
        with show_progress("Scoring"), inputs.naming_flags("source_power", "relay_power"):
            if stored.kind == "radio_half_duplex":
                rates = scorer.half_duplex(stored, budget)
            else:
                rates = entries(scorer.score(stored, budget), *SCORES)

    record = inputs_record(_less_the_design(reading, stored), budget, options)
    record |= estimate_record(setup)
    if stored.predicted and reading.channels.antennas.irs:
        record["prediction"] = PREDICTION
    record["design"] = {name: str(variable) for name, variable in stored.variables.items()}
    record["radio"] = radio_record(reading, front_end, wideband) | rates
    record["notes"] += [*dict.fromkeys(notes), *band_notes(reading, wideband)]
    record["notes"] += _notes(reading, stored)
    print(json.dumps(record, allow_nan=False) if options.json else _text(record))
    return 0


def _as_measured(stored: StoredDesign) -> StoredDesign:
    """A design for estimated links, to be scored on channels that have its setting in them."""
    variables = {name: v for name, v in stored.variables.items() if "irs_" not in name}
    note = (
        "the design was made on estimated links, and these channels have no surface, so they were"
        " taken for measurements at its setting; if they are recordings under patterns, add"
        " --settings"
    )
    return replace(stored, variables=variables, notes=(*stored.notes, note))


def _open(options: argparse.Namespace) -> StoredDesign:
    """The design, provided that it or the options give a whole budget."""
    if not options.design and not options.files:
        raise ValueError("name the design to score, as in --design FILE")
    files = options.design or options.files
    half = options.saved if options.saved == "radio_half_duplex" else None
    try:
        stored = open_design(*files, kind=half)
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
    has_setting = any(name.endswith("irs_setting") for name in stored.variables)
    if reading.channels.antennas.irs and not has_setting and not stored.notes:
        yield "the design has no IRS setting, so the surface was left out"
    in_its_file = {variable.name for variable in stored.variables["source_covariance"].beside}
    if stored.kind and "leak_estimate" in in_its_file and not reading.leak:
        yield (
            "the design was made for an estimated leak; if self_interference holds repeated"
            " measurements, add --leak-coverage"
        )


def _text(record: dict[str, Any]) -> str:
    width = max(18, *map(len, record["design"]))
    design = [f"  {name:<{width}} from {source}" for name, source in record["design"].items()]
    rows = {row: record["radio"][name] for name, row in _ROWS.items() if name in record["radio"]}
    if "prediction" in record:
        rows = {row.replace("guaranteed", "predicted"): rates for row, rates in rows.items()}
    rates = table("Rate on this radio (bit per channel use)", rows) + caveat(record)
    if "time_share" in record["radio"]:
        share = np.mean(record["radio"]["time_share"])
        rates.append(
            f"A hop has its rate in its own slot. The source sends {share:.1%} of the time."
        )
    return page(record, ["Design", *design], rates)
