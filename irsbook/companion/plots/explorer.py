"""The explorer: a grid of rates and powers as a self-contained piece of HTML with sliders."""

import html
import json
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import pandas as pd

from irsbook.companion.plots.style import COLOURS, HALF_DUPLEX_NAMES, SKY
from irsbook.companion.studies.explorer import HALVES

NAMES = {
    "paper": "The paper's design",
    "joint": "Joint design, box bound",
    "streams": "Joint design, streams bound",
    "nulling": "Null steering, no IRS",
    "fixed": "IRS set once",
}
_ARRAYS = ["source", "relay_tx", "relay_rx", "destination"]
_OUTCOMES = {"full": "wins", "half": "loses", "neither": "too close to call"}


def explorer_html(
    grid: pd.DataFrame,
    parameters: Mapping[str, float],
    *,
    bound_name: str = "RSI bound",
    command: bool = True,
) -> str:
    """Sliders over a table of :func:`irsbook.companion.studies.explorer.explorer_grid`.

    ``parameters`` are further values for the ``irsbook run`` command that the explorer shows, if
    ``command``. The two powers among them, and any ``variance``, label the slider of the
    signal-to-noise ratio.
    """
    splits = grid[_ARRAYS].drop_duplicates().to_numpy().tolist()
    sizes, levels, rsi_bounds = (
        grid[column].unique().tolist() for column in ("irs", "power_gain_db", "rsi_bound")
    )
    designs = [name for name in NAMES if name in grid]
    halves = [ending for ending in HALVES if f"half{ending}" in grid]
    # Many points repeat, so each holds indices into one list of distinct entries.
    entries: dict[tuple[Any, ...], int] = {}
    points = [
        [entries.setdefault(entry, len(entries)) for entry in _entries(row, designs, halves)]
        for row in grid.to_dict("records")
    ]
    sliders = {
        "split": {
            "name": "Relay antennas",
            "labels": [f"{sends} transmit, {hears} receive" for _, sends, hears, _ in splits],
            "options": [_option("antennas", *split) for split in splits],
            "start": len(splits) // 2,
        },
        "size": _slider("IRS elements", "irs_sizes", sizes, min(1, len(sizes) - 1)),
        "level": {
            "name": "SNR",
            "labels": [_snr(level, parameters) for level in levels],
            "options": [_option("power_gains_db", level) for level in levels],
            "start": len(levels) // 2,
        },
        "bound": _slider(bound_name, "rsi_bounds", rsi_bounds, len(rsi_bounds) // 2),
    }
    options = [*(_option(*item) for item in parameters.items()), "--out closer"]
    data = {
        "sliders": sliders,
        "options": options if command else None,
        "designs": {name: NAMES[name] for name in designs},
        "halves": [HALF_DUPLEX_NAMES[HALVES[ending]] for ending in halves],
        "outcomes": list(_OUTCOMES.values()),
        "undecided": list(_OUTCOMES).index("neither"),
        "entries": list(entries),
        "points": points,
    }
    colours = {name.upper(): COLOURS["waterfill" if name == "paper" else name] for name in NAMES}
    return _filled(
        "explorer.html",
        GRID=html.escape(json.dumps(data, separators=(",", ":"))),
        STYLE=_filled("explorer.css", PAPER_ON_DARK=SKY, **colours),
        SCRIPT=_filled("explorer.js"),
    )


def _entries(row: Mapping[Any, Any], designs: list[str], halves: list[str]) -> list[tuple]:
    """The half duplexes' rates, then each design's rate, outcomes and percentages of power."""

    def rate(name: str) -> tuple[float | None, ...]:
        numbers = row[name], row[f"{name}_ci"]
        return tuple(None if math.isnan(n) else round(n, 2) + 0.0 for n in numbers)

    def design(name: str) -> tuple:
        outcomes = tuple(list(_OUTCOMES).index(row[f"{name}_winner{end}"]) for end in halves)
        # A mean of equal shares can lie on a half; the nudge keeps rounding errors from deciding.
        shares = (row[f"{name}_{node}"] for node in ("source", "relay"))
        return rate(name), outcomes, *(tuple(round(100 * s + 1e-3) for s in of) for of in shares)

    return [tuple(rate(f"half{ending}") for ending in halves), *map(design, designs)]


def _snr(level: float, parameters: Mapping[str, float]) -> str:
    """Each hop's SNR for one antenna pair, or the change of both if the powers are not known."""
    variance = parameters.get("variance", 1)
    powers = [variance * parameters.get(name, 0) for name in ("source_power", "relay_power")]
    if not all(powers):
        return f"{level:+g} dB on both powers"
    source, relay = (f"{10 * math.log10(power) + level:z.1f} dB" for power in powers)
    return source if source == relay else f"source {source}, relay {relay}"


def _slider(name: str, parameter: str, values: Sequence[float], start: int) -> dict[str, Any]:
    """Each step's option asks for its value and for the points halfway to its neighbours."""
    options = []
    for index, value in enumerate(values):
        halfway = [(value + other) / 2 for other in values[max(index - 1, 0) : index + 2]]
        options.append(_option(parameter, *sorted(set(map(type(value), halfway)))))
    labels = [f"{value:g}" for value in values]
    return {"name": name, "labels": labels, "options": options, "start": start}


def _option(parameter: str, *values: float) -> str:
    listed = ",".join(str(value).removesuffix(".0") for value in values)
    return shlex.join(["-p", parameter, listed])


def _filled(name: str, **fields: str) -> str:
    template = resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
    return re.sub(r"@([A-Z_]+)@", lambda field: fields[field[1]], template)
