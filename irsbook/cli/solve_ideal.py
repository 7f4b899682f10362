"""``irsbook solve`` for the paper's ideal radio: the designs, their JSON entries, and notes."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from irsbook._runtime.progress import show_progress
from irsbook.cli.record import SLOTS, TIE, better_mode, entries, half_duplex_baselines
from irsbook.design import POWERS, FullDuplexDesign, HalfDuplexDesign, full_duplex, half_duplex
from irsbook.design.full import make_design
from irsbook.design.problem import pose
from irsbook.files import Setup
from irsbook.files.saving import RATES, SETTING
from irsbook.model import Channels, ErrorBounds, LinkBudget
from irsbook.surface.hardware import Hardware, read_hardware

# The links that the paper's model lacks, and what a rate without them assumes.
UNMODELLED = {"irs_coupling": "no coupling", "source_destination": "no direct path"}
_FULL_DUPLEX = ("irs", "method", "bound", "hardware", *RATES, "residual_bound", "converged")


def solve(
    setup: Setup, budget: LinkBudget, options: argparse.Namespace, *, as_baseline: bool
) -> tuple[FullDuplexDesign, HalfDuplexDesign, dict[str, Any]]:
    """The two designs that were asked for, and what the JSON object says of them and others.

    As a baseline for a real radio, they are made without what the paper's model lacks.
    """
    channels, hardware, role = setup.reading.channels, _nominal(setup.hardware), options.irs
    if UNMODELLED.keys() & channels.links.keys():
        channels = Channels(**{k: h for k, h in channels.links.items() if k not in UNMODELLED})
    has_leak = channels.self_interference is not None
    if role is None and as_baseline and not has_leak and hardware.name != "ideal":
        role = "off"  # The default, "cancel", would refuse hardware that the real radio can use.
    with show_progress("Full duplex"):
        problem = pose(channels, budget, role, options.bound, hardware)
        full = nulling = make_design(problem, options.method)
    with show_progress("Baselines"):
        if problem.irs == "cancel" and options.bound != "ball":
            problem = pose(channels, budget, "cancel", "ball")
        paper = make_design(replace(problem, bound="ball"), "waterfill")
        if has_leak and full.irs != "off":
            nulling = full_duplex(channels, budget, "off", options.method)
        irs: Literal["off"] | None = "off" if options.irs == "off" else None
        halves = {r: half_duplex(channels, budget, irs, r, hardware=hardware) for r in POWERS}

    half = halves[options.power]
    results: dict[str, Any] = {
        "full_duplex": entries(full, *_FULL_DUPLEX),
        "half_duplex": entries(half, "irs", "power", "hardware", *RATES, "time_share"),
        "paper": entries(paper, *_FULL_DUPLEX),
        "better_mode": better_mode(full.rate, half.rate),
        "gain_over_paper": float(np.mean(full.rate) - np.mean(paper.rate)),
        "half_duplex_baselines": half_duplex_baselines(full.rate, halves),
        "assumes": _assumptions(setup, full, half),
    }
    if has_leak:
        results["null_steering"] = entries(nulling, *_FULL_DUPLEX)
        results["gain_over_null_steering"] = float(np.mean(full.rate) - np.mean(nulling.rate))
    if options.json:  # These are large, and the report does not need them.
        results["full_duplex"] |= entries(full, *SETTING, "relay_combiner")
        results["half_duplex"] |= entries(half, *SLOTS)
    return full, half, results


def _nominal(hardware: Hardware) -> Hardware:
    """A table as one list of states: those of the middle subcarrier, averaged over the elements."""
    if hardware.states is None or hardware.states.ndim == 1:
        return hardware
    return read_hardware(hardware.states[len(hardware.states) // 2].mean(axis=0))


def _assumptions(setup: Setup, full: FullDuplexDesign, half: HalfDuplexDesign) -> str:
    """What the paper's model takes for granted about these channels."""
    reading, parts = setup.reading, ["an ideal radio"]
    parts += [words for name, words in UNMODELLED.items() if name in reading.channels.links]
    if setup.hardware.name == "table":
        parts.append("the same states for all elements and subcarriers")
    if full.irs != "off" or half.irs != "off":
        if reading.subcarriers > 1:
            parts.append("an IRS setting for each subcarrier")
        elif np.size(full.rate) > 1:
            parts.append("an IRS setting for each realization")
    if full.budget.errors != ErrorBounds():
        parts.append("estimation errors that act as noise")
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def notes(results: dict[str, Any], channels: Channels) -> Iterator[str]:
    """What the rates do not show, and which options had no effect."""
    full, half, leak = results["full_duplex"], results["half_duplex"], channels.self_interference
    if failures := full["converged"].count(False):
        yield f"{failures} designs did not converge; their rates are still guaranteed"
    if full["irs"] == "cancel":
        yield "an IRS can cancel only a residual channel that it knows"
        if full["bound"] != "streams" and any(full["residual_bound"]):
            sure = channels.antennas.relay_tx * channels.antennas.relay_rx <= 256
            yield "the IRS leaves some RSI; --bound streams may gain rate" + (
                ", and never loses any" if sure else ", though with so many antennas it can lose"
            )
    elif full["bound"] != "box":
        yield f"--bound {full['bound']} has no effect, since the IRS does not cancel"
    if full["irs"] in ("source", "destination"):
        yield "the relay's own signal, which the IRS reflects back, must be within the RSI bound"
    winner = results["half_duplex_baselines"]["average"]["better_mode"]
    if full["irs"] == "off" and channels.antennas.irs:
        yield "full duplex leaves the IRS unused; --irs gives it a role"
    elif half["irs"] == "both" and winner == "half_duplex":
        yield "full duplex was designed for one role of the IRS; another --irs may carry more"
    if full["irs"] == half["irs"] == "off" and full["hardware"] != "ideal":
        yield "--hardware has no effect, since no design uses an IRS"
    if results.get("gain_over_null_steering", 0) < -TIE * np.mean(full["rate"]):
        yield "the relay would do better with the IRS taken away; --irs off gives that design"
    if "certificate" in results and leak is not None and leak.any():
        yield (
            "the proof counts the leak by its norm alone, so a design that it calls optimal can be"
            " beaten; --no-subtraction in place of --certify designs with the leak's directions"
        )
