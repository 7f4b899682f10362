"""A sweep of a scene is the mean of its designs."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

from irsbook import radio
from irsbook.companion.publish.sources import Book
from irsbook.companion.studies import scene_sweep
from irsbook.companion.studies.scene_sweep import sweep_scene
from irsbook.surface import resonant_states

SCENE = radio.Scene(antennas=(1, 2, 1, 1), elements=4, subcarriers=2, isolation_db=60)
BARE = replace(SCENE, elements=0)
FRONT_END = radio.FrontEnd("-35dB", "-60dB")
run = partial(sweep_scene, SCENE, FRONT_END, "power_dbm", [10], hardware="2bit", realizations=3)
usual = cache(run)


@pytest.mark.parametrize("duplex", ["full", "half"])
@pytest.mark.parametrize("surface", [True, False])
def test_a_row_is_the_mean_of_the_designs(duplex, surface):
    scene = replace(SCENE, power_dbm=10)
    design = radio.full_duplex if duplex == "full" else radio.half_duplex
    options = {"irs": None if surface else "off", "hardware": "2bit", "wideband": True}
    rates = design(scene.channels(3), scene.budget, FRONT_END, **options).rate
    row = usual().set_index(["power_dbm", "duplex", "surface"]).loc[10, duplex, surface]
    assert row["rate"] == pytest.approx(rates.mean())
    assert row["rate_ci"] == pytest.approx(4.30265 * rates.std(ddof=1) / 3**0.5, rel=1e-4)


def test_all_antennas_serve_both_slots():
    options = {"field": "power_dbm", "values": [10], "realizations": 2}
    pooled = sweep_scene(BARE, FRONT_END, duplex="half_all_antennas", **options)
    larger = sweep_scene(replace(BARE, antennas=(1, 3, 3, 1)), FRONT_END, duplex="half", **options)
    assert pooled["rate"].tolist() == larger["rate"].tolist()


def test_a_curve_that_the_field_cannot_move_is_solved_once(monkeypatch):
    solved = []
    monkeypatch.setattr(scene_sweep, "_rates", lambda case, *_: solved.append(case) or [1.0])
    table = sweep_scene(SCENE, FRONT_END, "elements", [0, 4, 9], realizations=1)
    assert (len(table), len(solved)) == (12, 6)


@pytest.mark.parametrize(
    ("field", "values", "labels"),
    [
        ("transmitter_noise", ["-30dB", 0], [0.001, 0]),
        ("subtracts_leak", [True, False], [True, False]),
        ("antennas", [[1, 1, 1, 1], (2, 1, 1, 1)], ["{1, 1, 1, 1}", "{2, 1, 1, 1}"]),
        ("isolation_db", [None, 70], ["none", 70]),
        ("path_loss", ["Free_Space", "street_nlos"], ["free_space", "street_nlos"]),
    ],
)
def test_a_field_of_any_kind_labels_its_rows_and_moves_the_rate(field, values, labels):
    table = sweep_scene(BARE, FRONT_END, field, values, duplex="full", realizations=1)
    assert table[field].tolist() == labels
    assert table["rate"].nunique() == 2


def test_the_hardware_can_be_swept():
    table = sweep_scene(SCENE, FRONT_END, "hardware", ["1bit", [1, 0.5j]], realizations=1)
    assert table["hardware"].unique().tolist() == ["1bit", "{1+0j, 0+0.5j}"]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("power", [1]), {}, "field must be one of .*'power_dbm'"),
        (("power_dbm", 10), {}, "values must be a list of values for power_dbm"),
        (("power_dbm", []), {}, "values is empty"),
        (("elements", [4, -1]), {}, "elements must be from 0"),
        (("transmitter_noise", [-35]), {}, "write '-35dB'"),
        (("source_distance", [100, 0.001]), {}, "raise source_distance"),
        (("power_dbm", [1]), {"duplex": "both"}, "duplex must be one of"),
        (("elements", [4, 9]), {"hardware": np.ones((1, 4, 2))}, "table of shape"),
        (("bandwidth_mhz", [9]), {"hardware": np.ones((2, 1, 2))}, "subcarriers of one band"),
        (("hardware", ["1bit"]), {"hardware": ["1bit", "2bit"]}, "takes its kinds as values"),
        (("power_dbm", [1]), {"hardware": {}}, "hardware is empty"),
        (("power_dbm", [1]), {"resume": True}, "resume must be the name of a folder"),
        (("power_dbm", [1]), {"realizations": 0}, "realizations must be at least 1"),
    ],
)
def test_bad_input_is_named_before_anything_is_solved(arguments, options, message, monkeypatch):
    monkeypatch.setattr(scene_sweep, "_rates", None)
    with pytest.raises((ValueError, TypeError), match=message):
        sweep_scene(SCENE, FRONT_END, *arguments, **options)


def test_the_books_ten_lines_write_two_figures_with_their_numbers(tmp_path, monkeypatch):
    cells = Book.bundled().chapter("real_radio").read().cells
    code = re.search(r"```python\n(.*?)```", "\n".join(c.source for c in cells), re.DOTALL)[1]
    assert len(code.splitlines()) <= 10

    def at_a_small_size(scene, front_end, field, values, **options):
        small = replace(scene, antennas=(1, 1, 1, 1), subcarriers=1, elements=4)
        return sweep_scene(small, front_end, field, values[:1], **options | {"realizations": 2})

    monkeypatch.setattr("irsbook.sweep_scene", at_a_small_size)
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert sorted(path.suffix for path in tmp_path.glob("*.*")) == [".csv", ".csv", ".pdf", ".pdf"]


def test_kinds_of_hardware_share_their_draws_and_the_curve_without_a_surface():
    table = run(hardware=["2bit", [1, -1]], duplex="full")
    assert table["hardware"].tolist() == ["2bit", "{1+0j, -1+0j}", "none"]
    assert table["rate"][[0, 2]].tolist() == usual().query("duplex == 'full'")["rate"].tolist()
    named = run(hardware={"coarse": "1bit", "finer": "2bit"}, duplex="full")
    assert named["hardware"].tolist() == ["coarse", "finer", "none"]
    assert named["rate"][1] == table["rate"][0]


def test_single_draws_are_the_rates_of_the_single_designs():
    draws = run(each_draw=True)
    assert list(draws) == ["power_dbm", "duplex", "surface", "draw", "rate"]
    scene = replace(BARE, power_dbm=10)
    design = radio.half_duplex(scene.channels(3), scene.budget, FRONT_END, wideband=True)
    rows = draws.query("duplex == 'half' and not surface").set_index("draw")
    assert rows["rate"][[0, 1, 2]].tolist() == pytest.approx(design.rate)


@pytest.fixture
def solved(monkeypatch):
    """The tasks that were done, by a stand-in whose rates tell cases and draws apart."""
    tasks = []

    def rates(case, start, count):
        tasks.append((case, start))
        if len(tasks) == 4:
            raise KeyboardInterrupt
        return case.scene.power_dbm + case.scene.elements + np.arange(start, start + count) / 100

    monkeypatch.setattr(scene_sweep, "_rates", rates)
    return tasks


def test_an_interrupted_sweep_carries_on_and_a_finished_one_solves_nothing(solved, tmp_path):
    resumed = partial(run, realizations=20, each_draw=True, resume=tmp_path / "new" / "folder")
    with pytest.raises(KeyboardInterrupt):
        resumed()
    table = resumed()
    assert len(solved) == 8 + 1
    with ThreadPoolExecutor(1) as executor:
        pd.testing.assert_frame_equal(resumed(executor=executor), table)
    assert len(solved) == 8 + 1
    pd.testing.assert_frame_equal(resumed(resume=None), table)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"hardware": [1, 0.5 + 1e-12]},
        {"front_end": radio.FrontEnd("-30dB")},
        {"scene": replace(SCENE, echo_db=-70)},
    ],
)
def test_kept_rates_serve_no_other_relay(change, solved, tmp_path):
    solved += [None] * 4  # no interruption
    first = {"scene": SCENE, "front_end": FRONT_END, "hardware": [1, 0.5], "duplex": "full"}
    resumed = partial(sweep_scene, field="power_dbm", values=[10], realizations=1, resume=tmp_path)
    resumed(**first)
    resumed(**first | change)
    assert len(solved) > 4 + 2


def test_a_bad_place_to_resume_from_is_named(solved, tmp_path):
    run(duplex="full", resume=tmp_path)
    kept = next(tmp_path.iterdir())
    with pytest.raises(ValueError, match="resume names a folder"):
        run(resume=kept)
    kept.write_bytes(b"")
    with pytest.raises(ValueError, match=f"{kept.name} is damaged"):
        run(duplex="full", resume=tmp_path)


def test_tables_of_states_are_kinds_of_hardware():
    tables = [resonant_states(SCENE.frequencies, 3.5e9, loss_db=loss) for loss in (1, 6)]
    swept = run(hardware=tables, duplex="full", realizations=1)
    assert swept["hardware"].tolist() == ["table 1", "table 2", "none"]
    scene = replace(SCENE, power_dbm=10)
    options = {"hardware": tables[1], "wideband": True}
    design = radio.full_duplex(scene.channels(), scene.budget, FRONT_END, **options)
    assert swept["rate"][1] == pytest.approx(design.rate)
