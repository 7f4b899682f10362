"""``irsbook solve``: designs for the channels in a user's files."""

import argparse
import json
import warnings
from dataclasses import replace
from typing import Any

from irsbook._runtime import checks
from irsbook._runtime.progress import show_progress
from irsbook._runtime.terminal import printable
from irsbook.cli import inputs, solve_ideal, solve_radio, solve_report
from irsbook.cli.record import estimate_record, inputs_record, patterns_of, proof_record
from irsbook.files import Setup, check_destination
from irsbook.files.saving import design_variables, pattern_variables
from irsbook.files.writing import write_variables

_REAL_RADIO = "--transmitter-noise, --receiver-distortion, --no-subtraction or --wideband"


def run(options: argparse.Namespace) -> int:
    """Check the options, read, solve, save and report."""
    budget, notes = inputs.read_budget(options)
    front_end, limits = inputs.read_front_end(options), _proof_limits(options)
    effort = 1 if options.effort is None else checks.count("--effort", options.effort, 1, 1000)
    out = None if options.out is None else check_destination(options.out)
    proof = None
    with inputs.warnings_as_notes(notes):
        setup = inputs.read_files(options, wideband=options.wideband)
        reading, real = setup.reading, _is_real(setup, options, notes)
        if out and out.exists() and any(out.samefile(v.path) for v in reading.variables.values()):
            raise ValueError(f"will not replace {out}, which is an input; choose another name")
        if reading.leak:
            budget = replace(budget, rsi_bound=reading.leak.rsi_bound)
        with inputs.naming_flags("source_power", "relay_power", "rsi_bound", "tolerance"):
            full, half, results = solve_ideal.solve(setup, budget, options, as_baseline=real)
            if options.certify:
                with show_progress("Proving"), warnings.catch_warnings():
                    warnings.filterwarnings("ignore", r"certify\(\)")  # A note says it with flags.
                    proof = full.certify(**limits)
                results["certificate"] = proof_record(proof)
            for_radio: list[Any] = []
            if real:
                for_radio, results["radio"], remarks = solve_radio.solve(
                    setup, full, front_end, effort, options
                )
            else:
                remarks = list(solve_ideal.notes(results, reading.channels))

    record = inputs_record(reading, budget, options) | estimate_record(setup) | results
    record["notes"] += notes + remarks
    report = solve_report.for_real_radio if real else solve_report.for_ideal_radio
    try:
        if out:
            variables = design_variables(
                full, half, *for_radio, certificate=proof, leak=reading.leak, links=setup.estimate
            )
            variables["powers_typed_in"] = inputs.typed_unit(options)
            for design in for_radio:
                variables |= pattern_variables(design, patterns_of(design, setup.numbering))
            write_variables(check_destination(out), variables)
    finally:  # A disk that has filled up meanwhile must not cost the result.
        print(json.dumps(record, allow_nan=False) if options.json else report(record), flush=True)
    if out and not options.json:
        parts = ": radio_... is for this radio, and the other designs are for an ideal one"
        print(f"\nWrote {printable(str(out))}{parts if real else ''}")
    return 0


def _is_real(setup: Setup, options: argparse.Namespace, notes: list[str]) -> bool:
    """Whether to design for the real radio. Add a note if only the inputs ask for that."""
    if inputs.describes_radio(options):
        return True
    causes = [name for name in solve_ideal.UNMODELLED if name in setup.reading.channels.links]
    if setup.numbering:
        causes.append("--settings" if setup.estimate else "a file of --hardware")
    if causes and options.certify:
        raise ValueError(
            f"--certify proves the optimum of an ideal radio, so it cannot go with {causes[0]}"
        )
    if causes:
        notes.append(
            f"{causes[0]} needs the design for a real radio, whose front end was taken for perfect;"
            " --transmitter-noise and --receiver-distortion describe yours"
        )
    elif options.effort is not None:
        raise ValueError(f"--effort applies to the design for a real radio, so add {_REAL_RADIO}")
    return bool(causes)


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
