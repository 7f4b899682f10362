"""The rates of a real radio while one field of its scene or front end varies."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from functools import partial
from importlib import metadata
from itertools import product
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from irsbook import radio
from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals
from irsbook.companion.studies.monte_carlo import sample_points
from irsbook.companion.studies.tables import summarise
from irsbook.files.writing import replacing
from irsbook.model.options import Duplex
from irsbook.radio.batch import Batch
from irsbook.radio.given_setting import fitting_hardware
from irsbook.surface.hardware import Hardware, HardwareLike, read_hardware

DUPLEX = get_args(Duplex)
_SCENE_FIELDS = tuple(field.name for field in fields(radio.Scene))
_FRONT_END_FIELDS = tuple(field.name for field in fields(radio.FrontEnd))
_BAND_FIELDS = ("carrier_ghz", "bandwidth_mhz", "subcarriers")
# A task holds whole draws, with about so many subcarriers between them.
_TASK_SUBCARRIERS = 32


@dataclass(frozen=True)
class _Case:
    """One relay to design. Equal cases have equal rates, so each is solved once."""

    scene: radio.Scene
    front_end: radio.FrontEnd
    hardware: Hardware
    full_duplex: bool
    seed: int


def sweep_scene(
    scene: radio.Scene,
    front_end: radio.FrontEnd,
    field: str,
    values: Iterable[Any],
    *,
    hardware: HardwareLike | Sequence[HardwareLike] | Mapping[str, HardwareLike] = "ideal",
    duplex: Duplex | Sequence[Duplex] = ("full", "half"),
    realizations: int = 20,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
    each_draw: bool = False,
    resume: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """The mean guaranteed rate against one field, with the surface and without it.

    Every point is designed anew for its radio, with one setting for the band, and all points
    share their random numbers. :func:`irsbook.plot_sweep` draws the result.

    Parameters
    ----------
    scene, front_end
        The link, whose other fields stay as they are.
    field, values
        A field of either, or ``"hardware"``, and the values to give it.
    hardware
        What the surface's elements can do, as in :func:`irsbook.radio.full_duplex`. Several
        kinds each get their own curves, on the same draws: give a list such as
        ``["2bit", "phase"]``, or name them, as in ``{"measured": table, "exact": "phase"}``.
    duplex
        Any of ``"full"``, ``"half"`` and ``"half_all_antennas"``. Half duplex spends the same
        energy as full duplex, and the surface helps each hop in its slot. With all antennas, the
        relay listens and sends on lines as long as both of its own together.
    realizations, seed
        How many draws of the fading, and which.
    executor
        Any :class:`concurrent.futures.Executor`, such as ``get_executor()`` of a Dask client. The
        numbers are the same as without one.
    progress
        Whether to show progress. With ``None`` it shows in a terminal and in a live notebook.
    each_draw
        Whether to give the rates of the single draws, for a distribution or a paired difference.
    resume
        A folder that keeps the rates as they are found; it is made if need be. A sweep takes from
        it what this release has found for the same relay and draws. So one that was interrupted
        carries on, and one with more values or realizations solves the new ones.

    Returns
    -------
    pandas.DataFrame
        A row for each value and curve, with the columns ``field``, ``duplex``, ``surface`` (true
        or false), ``rate`` in bit per channel use, and ``rate_ci``, half its 95% interval.
        If no scene has elements, there are no rows with a surface. Several kinds of hardware add
        the column ``hardware``, which is ``"none"`` without a surface. With ``each_draw`` there is
        a row for each ``draw``, counted from 0, and no ``rate_ci``.

    Examples
    --------
    >>> scene = radio.Scene(antennas=(1, 1, 1, 1), subcarriers=1, elements=0)
    >>> table = sweep_scene(scene, radio.FrontEnd("-35dB"), "isolation_db", [40, 90])
    >>> table.loc[table.groupby("isolation_db")["rate"].idxmax(), "duplex"].tolist()
    ['half', 'full']
    """
    checks.instance("scene", scene, radio.Scene)
    checks.instance("front_end", front_end, radio.FrontEnd)
    field = checks.choice("field", field, (*_SCENE_FIELDS, *_FRONT_END_FIELDS, "hardware"))
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"values must be a list of values for {field}, not {values!r}")
    asked = [duplex] if isinstance(duplex, str) else duplex
    modes = [checks.choice("duplex", mode, DUPLEX) for mode in asked]
    kinds, seed = _kinds(hardware), checks.count("seed", seed, 0)
    _check_kinds(kinds, field)
    usual = _Case(scene, front_end, next(iter(kinds.values())), True, seed)
    points = [_changed(usual, field, value) for value in values]
    if not points or not modes:
        raise ValueError(f"{'duplex' if points else 'values'} is empty")
    labels, cases = zip(*_rows(points, field, modes, kinds), strict=True)
    distinct = list(dict.fromkeys(cases))
    for case in distinct:  # A layout or a table that cannot be is refused before the long work.
        batch = Batch(case.scene.channels(), case.scene.budget, case.front_end, wideband=True)
        fitting_hardware(case.hardware, batch)
    rates = sample_points(
        _rates,
        distinct,
        [max(1, _TASK_SUBCARRIERS // case.scene.subcarriers) for case in distinct],
        realizations=realizations,
        executor=executor,
        progress=progress,
        file_of=None if resume is None else partial(_file, _folder(resume)),
    )
    rates = rates[:, [distinct.index(case) for case in cases]]
    if not each_draw:
        return summarise(rates, "rate", curve=labels)
    draws = pd.DataFrame({"draw": range(len(rates))})
    return pd.DataFrame(labels).merge(draws, how="cross").assign(rate=rates.T.ravel())


def _kinds(hardware: Any) -> dict[str, Hardware]:
    """Each kind of hardware under its name. A list of numbers is one kind, and so is a table."""
    if isinstance(hardware, Mapping):
        return {str(name): read_hardware(kind) for name, kind in hardware.items()}
    several = isinstance(hardware, list | tuple) and any(
        isinstance(kind, str | Hardware) or np.ndim(kind) == 3 for kind in hardware
    )
    kinds = [read_hardware(kind) for kind in (hardware if several else [hardware])]
    return {_name(kind, kinds): kind for kind in kinds}


def _name(kind: Hardware, kinds: list[Hardware]) -> str:
    """What a kind of hardware is called among others. Several tables are numbered from 1."""
    tables = [other for other in dict.fromkeys(kinds) if other.name == "table"]
    if kind.name == "table" and len(tables) > 1:
        return f"table {tables.index(kind) + 1}"
    return kind.name if kind.states is None or kind.name != "custom" else _text(kind.states)


def _check_kinds(kinds: dict[str, Hardware], field: str) -> None:
    if not kinds:
        raise ValueError("hardware is empty")
    if field == "hardware" and len(kinds) > 1:
        raise ValueError("a sweep of the hardware takes its kinds as values, and not as hardware")
    for kind in kinds.values():
        if kind.name == "table" and len(np.asarray(kind.states)) > 1 and field in _BAND_FIELDS:
            raise ValueError(
                f"hardware is a table for the subcarriers of one band, which {field} would change;"
                " sweep each band on its own, with its own table"
            )


def _rows(
    points: list[_Case], field: str, modes: list[str], kinds: dict[str, Hardware]
) -> Iterator[tuple[dict[str, object], _Case]]:
    """The labels of each row of the table, and its case."""
    surfaces = kinds if any(point.scene.elements for point in points) else {}
    for point, mode in product(points, modes):
        labels = {field: _label(point, field, points), "duplex": mode}
        for name, kind in surfaces.items():
            named = {"hardware": name} if len(kinds) > 1 else {}
            case = replace(point, hardware=kind) if named else point
            yield labels | {"surface": True} | named, _curve(case, mode, surface=True)
        named = {"hardware": "none"} if len(kinds) > 1 else {}
        yield labels | {"surface": False} | named, _curve(point, mode, surface=False)


def _changed(case: _Case, field: str, value: Any) -> _Case:
    if field in _SCENE_FIELDS:
        return replace(case, scene=replace(case.scene, **{field: value}))
    if field in _FRONT_END_FIELDS:
        return replace(case, front_end=replace(case.front_end, **{field: value}))
    return replace(case, hardware=read_hardware(value))


def _label(case: _Case, field: str, points: list[_Case]) -> object:
    """The field's checked value, as a number or as text."""
    if field == "hardware":
        return _name(case.hardware, [point.hardware for point in points])
    value = getattr(case.scene if field in _SCENE_FIELDS else case.front_end, field)
    if value is None:
        return "none"
    return _text(value) if isinstance(value, tuple) else value


def _text(numbers: Iterable[complex]) -> str:
    return "{" + ", ".join(f"{number:g}" for number in numbers) + "}"


def _curve(case: _Case, duplex: str, surface: bool) -> _Case:
    """The case on one curve. What plays no part there is reset, so that equal cases meet."""
    scene, hardware = case.scene, case.hardware
    if duplex != "full":
        scene = replace(scene, isolation_db=None, rsi_bound_db=0, echo_db=None, direct_loss_db=None)
    if duplex == "half_all_antennas":
        source, sending, hearing, destination = scene.antennas
        scene = replace(scene, antennas=(source, sending + hearing, sending + hearing, destination))
    if not (surface and scene.elements):
        scene = replace(scene, elements=0, surface_distance=0, surface_shift=0, coupled=False)
        hardware = read_hardware("ideal")
    return replace(case, scene=scene, hardware=hardware, full_duplex=duplex == "full")


def _rates(case: _Case, start: int, count: int) -> Reals:
    design = radio.full_duplex if case.full_duplex else radio.half_duplex
    channels, budget = case.scene.channels(count, case.seed, start=start), case.scene.budget
    return design(channels, budget, case.front_end, hardware=case.hardware, wideband=True).rate


def _folder(resume: str | os.PathLike[str]) -> Path:
    """The folder for finished work, after a trial that it can be written to."""
    if not isinstance(resume, str | os.PathLike):
        raise TypeError(f"resume must be the name of a folder, not {resume!r}")
    folder = Path(resume).expanduser()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"resume names a folder, but {folder} is a file")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / "rates.npy", trial=True):
        return folder


def _file(folder: Path, case: _Case, start: int, count: int) -> Path:
    """Where some draws' rates are kept. The name changes with all that decides them."""
    states = np.asarray(case.hardware.states).tolist()
    relay = case.scene, case.front_end, case.hardware.name, states, case.full_duplex
    key = repr((metadata.version("irsbook"), relay, case.seed, start, count))
    return folder / f"rates-{hashlib.sha256(key.encode()).hexdigest()[:24]}.npy"
