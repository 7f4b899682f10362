"""The parts of the reports of ``solve`` and ``score``, which show a JSON object to a person."""

import math
import textwrap
from typing import Any

import numpy as np

from irsbook._runtime.terminal import printable
from irsbook.files.frequencies import span_text
from irsbook.files.variables import shape_text

Rates = list[float]

_PERCENTILES = (5, 50, 95)


def page(record: dict[str, Any], *paragraphs: list[str]) -> str:
    """A report: what was read, the paragraphs' lines, and the notes, all safe for a terminal."""
    notes = [f"Note: {note}." for note in record["notes"]]
    parts = filter(None, (_inputs(record), *paragraphs, notes))
    return "\n\n".join("\n".join(map(printable, lines)) for lines in parts)


def _inputs(record: dict[str, Any]) -> list[str]:
    count, budget, leak = record["realizations"], record["budget"], record.get("leak_estimate")
    batch = counted(count, "realization")
    if (radio := record.get("radio")) and radio["wideband"]:
        band = counted(radio["subcarriers"], "subcarrier")
        batch = f"{counted(radio['realizations'], 'realization')} of {band}"
    lines = [f"Channels: {batch}, each link as receive x transmit"]
    for link, about in record["channels"].items():
        source = ":".join(filter(None, (about["file"], about["variable"], about["cut"])))
        shared = ", the same in every realization" if len(about["shape"]) == 2 < 1 + count else ""
        matrix = shape_text(about["shape"][-2:])
        stored = about["stored"] + ", with no imaginary parts" * about["real"]
        lines.append(f"  {link:<18} {matrix:<6} from {source}, {stored}{shared}")
        if about["left_out"]:
            lines.append(f"    left out: {_some(about['left_out'])}")
    if unused := record["unused_variables"]:
        lines.append(f"  not used: {_some(unused)}")
    if frequencies := record["frequencies"]:
        lines.append(f"Frequencies: {span_text(frequencies)}, {counted(len(frequencies), 'point')}")
    if links := record.get("estimated_links"):
        misfit = "no misfit" if links["misfit_db"] is None else "a misfit of {misfit_db:.1f} dB"
        text = "The surface's links are estimated from {patterns} patterns in {settings}, with "
        lines.append((text + misfit).format(**links))
    lines += [
        f"Antennas: {', '.join(f'{array} {size}' for array, size in record['antennas'].items())}",
        "Linear units: source power {source_power:.4g}, relay power {relay_power:.4g}, RSI bound"
        " {rsi_bound:.4g}, noise {relay_noise:.4g} and {destination_noise:.4g}".format(**budget),
    ]
    if radio:
        lines.append(_radio(radio))
    if leak:
        sure = f" with confidence {leak['confidence']:g}" if leak["confidence"] else ""
        lines += [
            "The leak and the RSI bound are estimated from"
            f" {record['channels']['self_interference']['shape'][0]} measurements, for a coverage"
            f" of {leak['coverage']:g}{sure}.",
            "The full-duplex rates hold while the leak stays within that bound of the estimate.",
        ]
    return lines


def caveat(record: dict[str, Any]) -> list[str]:
    """The lines under a table whose rates are only predictions."""
    words = record.get("prediction")
    return textwrap.wrap(f"{words[0].upper()}{words[1:]}.", 100) if words else []


def _some(entries: list[str]) -> str:
    return ", ".join(entries[:8]) + ", ..." * (len(entries) > 8)


def counted(count: int, thing: str) -> str:
    """A number with its noun, in the singular or the plural."""
    return f"{count} {thing}{'s' * (count > 1)}"


def _radio(radio: dict[str, Any]) -> str:
    parts = []
    for name in ("transmitter noise", "receiver distortion"):
        ratio = radio[name.replace(" ", "_")]
        parts.append(f"{name} {10 * math.log10(ratio):.4g} dB" if ratio else f"no {name}")
    subtracts = "subtracts" if radio["subtracts_leak"] else "does not subtract"
    return f"Radio: {', '.join(parts)}; the relay {subtracts} any known leak"


def table(title: str, rows: dict[str, Rates]) -> list[str]:
    """The mean of each row's rates, with percentiles if there are several realizations."""
    percentiles = _PERCENTILES if any(len(rates) > 1 for rates in rows.values()) else ()
    width = max(map(len, (title, *rows)))
    header = "".join(f"{name:>9}" for name in ("mean", *(f"{p}%" for p in percentiles)))
    lines = [f"{title:<{width + 2}}{header}" if percentiles else title]
    for name, rates in rows.items():
        values = [float(np.mean(rates)), *np.percentile(rates, percentiles)]
        lines.append(f"  {name:<{width}}{''.join(f'{bits(value):>9}' for value in values)}")
    return lines


def bits(rate: float) -> str:
    """A rate that does not look like zero when it is only tiny."""
    return f"{rate:.1e}" if 0 < rate < 0.001 else f"{rate:.3f}"
