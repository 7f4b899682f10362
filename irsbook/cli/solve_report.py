"""The report of ``irsbook solve``, for an ideal radio and for a real one."""

from typing import Any

import numpy as np

from irsbook.cli.record import TIE
from irsbook.cli.report import Rates, bits, caveat, counted, page, table
from irsbook.cli.solve_radio import MOST_SETTINGS

HALF_DUPLEX_NAMES = {"peak": "the paper's half duplex", "average": "equal-energy half duplex"}
_POWER_RULES = {
    "peak": "a node keeps to its power in its slot",
    "average": "a node may spend the energy of full duplex",
}
_ROLES = {
    "off": "no IRS",
    "cancel": "IRS cancels",
    "fixed": "fixed IRS",
    "source": "IRS helps hop 1",
    "destination": "IRS helps hop 2",
    "both": "IRS helps",
}


def for_ideal_radio(record: dict[str, Any]) -> str:
    """The report in the paper's model."""
    full, nulling = record["full_duplex"], record.get("null_steering")
    halves = record["half_duplex_baselines"]
    # The paper knows no measured leak, so there only the choice of powers is its own.
    paper = "the paper's powers" if nulling else "the paper's scheme"
    rows, gains = {}, [_gain(full["rate"], paper, record["paper"]["rate"])]
    if full["irs"] != "off" or not nulling:
        role = _role(full) + f", {full['bound']}" * (full["irs"] == "cancel")
        rows[f"full duplex, {full['method']} ({role})"] = full["rate"]
    if nulling:
        rows[f"full duplex, {full['method']} (null steering, no IRS)"] = nulling["rate"]
        if full["irs"] != "off":
            gains.append(_gain(full["rate"], "null steering without an IRS", nulling["rate"]))
    rows[f"full duplex, {paper}"] = record["paper"]["rate"]
    rows |= _half_duplex_rows(halves, _role(record["half_duplex"]))
    rates = [
        *table("Guaranteed rate (bit per channel use)", rows),
        f"These rates assume {record['assumes']}.",
        "For a real radio, add --transmitter-noise, --receiver-distortion or --wideband.",
    ]
    return page(record, rates, _verdicts(full["rate"], halves), gains, _proof(record))


def for_real_radio(record: dict[str, Any]) -> str:
    """The report whose table holds only the rates of this radio."""
    real = record["radio"]
    rate, halves = real["rate"], real["half_duplex_baselines"]
    surface = {True: f"IRS, {real['hardware']}", False: "no IRS"}
    rows, gains = {f"full duplex ({surface[real['uses_irs']]})": rate}, []
    if real["uses_irs"]:
        rows["full duplex (no IRS)"] = real["without_irs"]["rate"]
        gains.append(_gain(rate, "full duplex without an IRS", real["without_irs"]["rate"]))
    rows["full duplex, designed for an ideal radio"] = real["ideal_design"]["rate"]
    gains.append(_gain(rate, "the design for an ideal radio", real["ideal_design"]["rate"]))
    rows |= _half_duplex_rows(halves, surface[real["half_duplex"]["uses_irs"]])
    kind = "Predicted" if "prediction" in record else "Guaranteed"
    rates = table(f"{kind} rate on this radio (bit per channel use)", rows) + caveat(record)
    verdicts = _verdicts(rate, halves)
    return page(record, rates, _setting(real), verdicts, gains, _ideal_design(record))


def _setting(real: dict[str, Any]) -> list[str]:
    """The full-duplex setting of a single link, in the user's numbers or else in ours."""
    patterns = real.get("irs_pattern", real.get("irs_states"))
    if patterns is None:
        return []
    if isinstance(patterns, dict):
        patterns = np.array(patterns["real"]) + 1j * np.array(patterns["imag"])
    meaning = real.get("pattern_meaning", f"states counted from 0 ({real['hardware']})")
    lines = [f"Setting for full duplex, as {meaning}"]
    for row in np.reshape(patterns, (-1, np.shape(patterns)[-1])):
        lines.append("  " + " ".join(f"{value:z.6g}" for value in row))
    return lines


def _role(design: dict[str, Any]) -> str:
    plain = design["irs"] == "off" or design["hardware"] == "ideal"
    return _ROLES[design["irs"]] + ("" if plain else f", {design['hardware']}")


def _half_duplex_rows(halves: dict[str, Any], role: str) -> dict[str, Rates]:
    return {f"{HALF_DUPLEX_NAMES[rule]} ({role})": half["rate"] for rule, half in halves.items()}


def _verdicts(rate: Rates, halves: dict[str, Any]) -> list[str]:
    """Which mode is better, against each kind of half duplex."""
    lines, full = [], np.array(rate)
    for rule, baseline in halves.items():
        half, better = np.array(baseline["rate"]), baseline["better_mode"].replace("_", " ")
        verdict = f"{better}, by {bits(abs(np.mean(full - half)))} bit"
        if len(full) > 1:
            ahead, behind = (full, half) if better == "full duplex" else (half, full)
            wins = np.count_nonzero(ahead > behind * (1 + TIE))
            verdict += f" on average, and in {wins} of {len(full)} realizations"
        lines += [
            f"Against {HALF_DUPLEX_NAMES[rule]} (--power {rule}: {_POWER_RULES[rule]})",
            f"  Better mode: {'neither, their rates are equal' if better == 'tie' else verdict}",
        ]
    return [*lines, "Both keep the relay's antennas split; using all in each slot can carry more."]


def _gain(rate: Rates, name: str, baseline: Rates) -> str:
    """By how much a design's mean rate exceeds that of a named baseline."""
    mean = np.mean(baseline)
    more = np.mean(rate) - mean
    share = f" ({more / mean:+z.1%})" if mean > 0 else ""
    return f"Gain over {name}: {more:+z.3f} bit{share}"


def _proof(record: dict[str, Any]) -> list[str]:
    if not (proof := record.get("certificate")):
        return []
    count, rate = record["realizations"], np.array(record["full_duplex"]["rate"])
    upper, proved, optimal = (np.array(proof[n]) for n in ("upper_bound", "proved", "optimal"))
    by_norm = proof["scope"] == "norms only"
    lines = [
        "Proof: "
        + "from the bound T' on the RSI's norm alone, " * by_norm
        + f"no pair of covariances guarantees more than {np.mean(upper):.4f} bit"
        + " on average" * (count > 1),
        f"  the design is within {proof['tolerance']:g} bit of the optimum in {optimal.sum()} of"
        f" {counted(count, 'realization')}",
    ]
    if (short := proved & ~optimal).any():
        loss = np.mean((proof["lower_bound"] - rate)[short])
        lines.append(
            f"  in {short.sum()} the optimum lies above it, by {bits(loss)} bit on average"
        )
    if not proved.all():
        lines += [
            f"  in {(~proved).sum()} the search stopped at the limit on boxes; the bound holds, up"
            f" to {bits((upper - rate)[~proved].max())} bit above the design",
            "  raise --max-boxes or --tolerance to finish it",
        ]
    if by_norm:
        lines.append(
            "  covariances that use a leak's direction, or a finer model of errors, may beat it"
        )
    return [
        *lines,
        "This holds up to rounding, for the design's own hops and its bound on the RSI left.",
        "Another view or IRS setting, or sharing time between two designs, may carry more.",
    ]


def _ideal_design(record: dict[str, Any]) -> list[str]:
    """What that design promises, and what is left of the promise here."""
    real, ideal = record["radio"], record["full_duplex"]
    at_most = bits(np.mean(real["ideal_design"]["attacked_rate"]))
    if ideal["irs"] == "cancel":
        scored = "It is scored without its IRS, which would have to know the residual channel"
    elif ideal["irs"] == "off":
        scored = "It uses no IRS"
    elif real["subcarriers"] > 1:
        count = min(real["subcarriers"], MOST_SETTINGS)
        scored = f"It is scored with one setting for the band, the best of {count} subcarriers' own"
    else:
        scored = "It is scored with its IRS setting"
    return [
        f"The design for an ideal radio promises {bits(np.mean(ideal['rate']))} bit, which is no"
        " guarantee on this radio.",
        f"  That rate assumes {record['assumes']}.",
        f"  {scored}.",
        f"  Under the worst leak that a search found, it carries at most {at_most} bit here.",
    ]
