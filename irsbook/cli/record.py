"""The parts of the JSON objects of ``solve`` and ``score``. Their names are a released format."""

import argparse
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime.arrays import Reals
from irsbook.design import Certificate
from irsbook.files import Reading, Setup
from irsbook.files.patterns import Numbering
from irsbook.files.recordings import PREDICTION
from irsbook.files.saving import FORMAT_VERSION, PROOF, RATES, SETTING, budget_record
from irsbook.model import LinkBudget
from irsbook.radio import FrontEnd

SCORES = (*RATES, "nominal_rate", "attacked_rate")
SLOTS = [f"{hop}_{name}" for hop in ("source", "destination") for name in SETTING]
# Rates that agree to this share are a tie, which rounding must not decide.
TIE = 1e-9


def inputs_record(
    reading: Reading, budget: LinkBudget, options: argparse.Namespace
) -> dict[str, Any]:
    """The channels as they were read, the budget, and the reader's notes."""
    result: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "realizations": math.prod(reading.channels.batch_shape),
        "antennas": asdict(reading.channels.antennas),
        "channels": {link: _link(reading, link) for link in reading.variables},
        "unused_variables": [str(variable) for variable in reading.unused],
        "frequencies": list(map(float, reading.frequencies)),
        "budget": budget_record(budget),
        "notes": list(reading.notes),
    }
    if reading.leak:
        promise = {"coverage": options.leak_coverage, "confidence": options.leak_confidence}
        result["leak_estimate"] = promise | _plain(reading.leak.self_interference)
    return result


def estimate_record(setup: Setup) -> dict[str, Any]:
    """Where any estimated links come from, and that their rates are predictions."""
    if setup.estimate is None or setup.patterns is None:
        return {}
    (count, elements), misfit_db = setup.patterns.values.shape, setup.estimate.misfit_db
    about = {"settings": str(setup.patterns.variable), "patterns": count, "elements": elements}
    about["misfit_db"] = None if math.isnan(misfit_db) else misfit_db
    return {"estimated_links": about, "prediction": PREDICTION}


def _link(reading: Reading, link: str) -> dict[str, Any]:
    variable, layout = reading.variables[link], reading.layouts[link]
    return {
        "file": str(variable.path),
        "variable": variable.name or None,
        "cut": variable.cut or None,
        "stored": str(layout),
        "shape": list(layout.arranged_shape),
        "real": not reading.channels.links[link].imag.any(),
        "left_out": list(variable.left_out),
        "frequencies": list(map(float, variable.frequencies)),
    }


def radio_record(reading: Reading, front_end: FrontEnd, wideband: bool) -> dict[str, Any]:
    """The radio, and the batch as it sees it: a whole band is one realization."""
    band = reading.subcarriers if wideband else 1
    count = math.prod(reading.channels.batch_shape) // band
    return asdict(front_end) | {"wideband": wideband, "realizations": count, "subcarriers": band}


def band_notes(reading: Reading, wideband: bool) -> Iterator[str]:
    """A note if ``--wideband`` seems to be missing, or has nothing to work on."""
    if wideband and reading.subcarriers == 1:
        yield "the channels have a single subcarrier; --axes names the axis that is the band"
    if not wideband and reading.subcarriers > 1:
        yield (
            f"the {reading.subcarriers} subcarriers count as separate realizations; add --wideband"
            " to have them share one power budget and one IRS setting"
        )


def entries(result: Any, *names: str, **more: NDArray) -> dict[str, Any]:
    """Attributes of a design or score, and more arrays, with an entry for each realization."""
    count, batch_axes = np.size(result.rate), np.ndim(result.rate)
    found = {}
    for name, value in ({name: getattr(result, name) for name in names} | more).items():
        if isinstance(value, str):
            found[name] = value
        elif value is not None:
            found[name] = _plain(np.reshape(value, (count, *np.shape(value)[batch_axes:])))
    return found


def patterns_of(design: Any, numbering: Numbering | None) -> dict[str, NDArray]:
    """Each setting of a design as the user writes it, if their files show how."""
    found = {}
    for slot in ("", "source_", "destination_"):
        setting = getattr(design, f"{slot}irs_setting", None)
        if numbering and setting is not None:
            states = getattr(design, f"{slot}irs_states")
            found[f"{slot}irs_pattern"] = numbering.pattern(setting, states)
    return found


def proof_record(proof: Certificate) -> dict[str, Any]:
    """What the JSON object holds under ``certificate``."""
    found = {name: np.ravel(getattr(proof, name)).tolist() for name in PROOF}
    return {"tolerance": proof.tolerance, "scope": proof.scope} | found


def _plain(array: NDArray) -> Any:
    if np.iscomplexobj(array):
        return {"real": array.real.tolist(), "imag": array.imag.tolist()}
    return array.tolist()


def half_duplex_baselines(full_rate: Reals, halves: Mapping[str, Any]) -> dict[str, Any]:
    """The rates of each kind of half duplex, and whether full duplex beats them."""
    return {
        rule: entries(half, "rate") | {"better_mode": better_mode(full_rate, half.rate)}
        for rule, half in halves.items()
    }


def better_mode(full_rate: Reals, half_rate: Reals) -> str:
    """Which mode has the higher mean rate."""
    means = float(np.mean(full_rate)), float(np.mean(half_rate))
    if math.isclose(*means, rel_tol=TIE):
        return "tie"
    return "full_duplex" if means[0] > means[1] else "half_duplex"
