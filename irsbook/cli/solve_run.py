"""``irsbook solve``: designs for the channels in a user's files."""

import argparse
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from irsbook._runtime import checks
from irsbook._runtime.progress import show_progress
from irsbook._runtime.terminal import printable
from irsbook.cli import inputs, solve_ideal, solve_radio, solve_report
from irsbook.cli.record import inputs_record, proof_record
from irsbook.files import Reading, check_destination, csv_numbers
from irsbook.files.saving import design_variables
from irsbook.files.writing import write_variables
from irsbook.surface.hardware import Hardware, read_hardware

_REAL_RADIO = "--transmitter-noise, --receiver-distortion, --no-subtraction or --wideband"


def run(options: argparse.Namespace) -> int:
    """Check the options, read, solve, save and report."""
    budget, notes = inputs.read_budget(options)
    front_end, effort = inputs.read_front_end(options), _effort(options)
    hardware, limits = _hardware(options.hardware), _proof_limits(options)
    out = None if options.out is None else check_destination(options.out)
    real, proof = inputs.describes_radio(options), None
    with inputs.warnings_as_notes(notes):
        reading = inputs.read_files(options, wideband=options.wideband)
        if out and _is_an_input(out, reading, options):
            raise ValueError(f"will not replace {out}, which is an input; choose another name")
        if reading.leak:
            budget = replace(budget, rsi_bound=reading.leak.rsi_bound)
        with inputs.naming_flags("source_power", "relay_power", "rsi_bound", "tolerance"):
            full, half, results = solve_ideal.solve(reading, budget, hardware, options)
            if options.certify:
                with show_progress("Proving"), warnings.catch_warnings():
                    warnings.filterwarnings("ignore", r"certify\(\)")  # A note says it with flags.
                    proof = full.certify(**limits)
                results["certificate"] = proof_record(proof)
            designs: list[Any] = [full, half]
            if real:
                more, results["radio"], remarks = solve_radio.solve(
                    reading, full, front_end, hardware, effort, options
                )
                designs += more
            else:
                remarks = list(solve_ideal.notes(results, reading.channels))

    record = inputs_record(reading, budget, options) | results
    record["notes"] += notes + remarks
    report = solve_report.for_real_radio if real else solve_report.for_ideal_radio
    try:
        if out:
            variables = design_variables(*designs, certificate=proof, leak=reading.leak)
            variables["powers_typed_in"] = inputs.typed_unit(options)
            write_variables(check_destination(out), variables)
    finally:  # A disk that has filled up meanwhile must not cost the result.
        print(json.dumps(record, allow_nan=False) if options.json else report(record), flush=True)
    if out and not options.json:
        parts = ": radio_... is for this radio, and the other designs are for an ideal one"
        print(f"\nWrote {printable(str(out))}{parts if real else ''}")
    return 0


def _is_an_input(out: Path, reading: Reading, options: argparse.Namespace) -> bool:
    files = [*map(Path, options.files), *(v.path for v in reading.variables.values())]
    return out.exists() and any(out.samefile(file.expanduser()) for file in files)


def _effort(options: argparse.Namespace) -> int:
    if options.effort is None:
        return 1
    if not inputs.describes_radio(options):
        raise ValueError(f"--effort applies to the design for a real radio, so add {_REAL_RADIO}")
    return checks.count("--effort", options.effort, 1, 1000)


def _hardware(text: str) -> Hardware:
    """A name, or states as Python or MATLAB lists them."""
    listed = text.strip().strip("[]")
    cells = [csv_numbers.tidy(cell) for cell in re.split("[,;]", listed)]
    if len(cells) == 1:
        return read_hardware(text)
    for cell in cells:
        if not csv_numbers.is_number(cell):
            raise ValueError(f"--hardware: the state {cell!r} is not a number such as -0.7+0.2j")
    return read_hardware([csv_numbers.value(cell) for cell in cells])


def _proof_limits(options: argparse.Namespace) -> dict[str, Any]:
    limits: dict[str, Any] = {}
    if options.tolerance is not None:
        limits["tolerance"] = checks.real("--tolerance", options.tolerance, positive=True)
    if options.max_boxes is not None:
        limits["max_boxes"] = checks.count("--max-boxes", options.max_boxes, 1)
    if options.certify and inputs.describes_radio(options):
        raise ValueError(
            f"--certify proves the optimum of an ideal radio, so it cannot go with {_REAL_RADIO}"
        )
    if limits and not options.certify:
        raise ValueError("--tolerance and --max-boxes apply to the proof, so add --certify")
    return limits
