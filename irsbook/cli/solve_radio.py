"""``irsbook solve`` for a real radio: the designs, their JSON entries, and notes."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

import numpy as np

from irsbook import radio
from irsbook._runtime.progress import show_progress
from irsbook.cli import record
from irsbook.cli.record import SCORES, SLOTS, TIE, entries
from irsbook.design import POWERS, FullDuplexDesign
from irsbook.files import Reading, Setup
from irsbook.files.patterns import state_setting
from irsbook.files.saving import RATES, SETTING, SLOT_REFLECTIONS

# A baseline is said to be ahead from this many bit, which is what the report shows.
_VISIBLE = 1e-3
# So many of the ideal radio's settings are tried for a band, from evenly spaced subcarriers.
MOST_SETTINGS = 16


def solve(
    setup: Setup,
    ideal: FullDuplexDesign,
    front_end: radio.FrontEnd,
    effort: int,
    options: argparse.Namespace,
) -> tuple[list[radio.Design], dict[str, Any], list[str]]:
    """The two designs that were asked for, what the JSON object holds under ``radio``, and notes.

    One baseline is the design for an ``ideal`` radio, scored on this one.
    """
    reading, hardware = setup.reading, setup.hardware
    given = reading.channels, ideal.budget, front_end
    irs: Literal["off"] | None = "off" if options.irs == "off" else None
    choices = {"hardware": hardware, "wideband": options.wideband, "effort": effort}
    with show_progress("Real radio"):
        full = radio.full_duplex(*given, irs, **choices)
    with show_progress("Its baselines"):
        without = full if full.irs_setting is None else radio.full_duplex(*given, "off", **choices)
        halves = {rule: radio.half_duplex(*given, irs, rule, **choices) for rule in POWERS}
        score = _score_ideal(setup, ideal, front_end, options.wideband)

    half = halves[options.power]
    helped = half.source_irs_setting is not None or half.destination_irs_setting is not None
    results: dict[str, Any] = record.radio_record(reading, front_end, options.wideband) | {
        "hardware": full.hardware,
        "uses_irs": full.irs_setting is not None,
        **entries(full, *RATES, "converged"),
        "without_irs": entries(without, *RATES, "converged"),
        "half_duplex": {"power": half.power, "uses_irs": helped}
        | entries(half, *RATES, "time_share", "converged"),
        "half_duplex_baselines": record.half_duplex_baselines(full.rate, halves),
        "ideal_design": entries(score, *SCORES),
    }
    if setup.numbering:
        results["pattern_meaning"] = str(setup.numbering)
    if options.json or np.size(full.rate) == 1:  # The report shows the setting of a single link.
        results |= entries(full, *SETTING, **record.patterns_of(full, setup.numbering))
    if options.json:
        results |= entries(full, "irs_reflections")
        patterns = record.patterns_of(half, setup.numbering)
        results["half_duplex"] |= entries(half, *SLOTS, *SLOT_REFLECTIONS, **patterns)
    converged = all(np.all(search.converged) for search in (full, without, *halves.values()))
    return [full, half], results, list(_notes(reading, results, converged, options))


def _score_ideal(
    setup: Setup, ideal: FullDuplexDesign, front_end: radio.FrontEnd, wideband: bool
) -> radio.Score:
    """What the design for an ideal radio carries on this one.

    It has a setting for each subcarrier, and a surface can take only one. With coarse states they
    differ by several bit over the band, so a fair baseline gets the best of them.
    """
    sent = ideal.source_covariance, ideal.relay_covariance
    score = partial(radio.score, setup.reading.channels, ideal.budget, front_end, *sent)
    setting = ideal.irs_setting
    if setup.hardware.name == "table" and ideal.irs_states is not None:
        setting = state_setting(setup.hardware, ideal.irs_states)
        score = partial(score, hardware=setup.hardware)
    if setting is not None and wideband:
        band = setting.shape[-2]
        count = min(band, MOST_SETTINGS)
        tried = setting[..., np.arange(count) * band // count, :]
        rates = [
            score(tried[..., index, :], wideband=True, attack_steps=0).rate
            for index in range(count)
        ]
        best = np.argmax(rates, axis=0)
        setting = np.take_along_axis(tried, best[..., None, None], axis=-2)[..., 0, :]
    return score(setting, wideband=wideband)


def _notes(
    reading: Reading, results: dict[str, Any], converged: bool, options: argparse.Namespace
) -> Iterator[str]:
    """What the rates do not show, and which options had no effect."""
    rate = np.array(results["rate"])
    if options.json:
        yield "only the rates under radio hold on this radio; all others assume an ideal one"
    yield from record.band_notes(reading, options.wideband)
    if not converged:
        yield (
            "a search reached its limit of steps; that makes no rate less sure, and a higher"
            " --effort may raise some"
        )
    if ahead := np.count_nonzero(results["ideal_design"]["rate"] > rate + _VISIBLE):
        yield (
            f"the design is a local optimum, and in {ahead} of {len(rate)} realizations"
            " the design for an ideal radio scores more here"
        )
    if np.mean(rate) * (1 + TIE) < np.mean(results["without_irs"]["rate"]):
        yield "the relay would do better with the IRS taken away; --irs off gives that design"
    if not results["uses_irs"] and results["hardware"] != "ideal":
        yield "--hardware has no effect, since no design uses an IRS"
    for name, usual in (("method", ["joint"]), ("bound", ["box"]), ("irs", [None, "off"])):
        if (chosen := getattr(options, name)) not in usual:
            yield f"--{name} {chosen} applies only to the design for an ideal radio"
