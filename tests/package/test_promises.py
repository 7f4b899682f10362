"""What each release offered, and what its chapters use, stays as it was."""

import json
import pickle
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import interface
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import irsbook
from irsbook import radio
from irsbook.cli import main
from irsbook.companion.publish.sources import Book
from irsbook.moved import MOVED

DATA = Path(__file__).parents[1] / "data"
RELEASES = {"1.0": "interface_v1.json", "1.1": "interface_v1_1.json", "1.2": "interface_v1_2.json"}


@pytest.fixture(params=RELEASES)
def promised(request):
    return json.loads((DATA / RELEASES[request.param]).read_text())


def broken_calls(old, new):
    """How a call that suits the arguments ``old`` would fare otherwise with ``new``."""
    placed = [argument for argument in old if argument[0] not in ":*"]
    named = {argument.lstrip(":").partition("=")[0]: argument.lstrip(":") for argument in new}
    order = [argument.partition("=")[0] for argument in new]
    faults = [
        f"{a} has moved" for i, a in enumerate(placed) if order[i : i + 1] != [a.split("=")[0]]
    ]
    for argument in old:
        name, has_default, _ = argument.lstrip(":").partition("=")
        now = named.pop(name, None)
        if now is None or (has_default and now != argument.lstrip(":")):
            faults.append(f"{argument} is now {now}")
    return faults + [f"{a} is newly required" for a in named.values() if not {*"=*"} & {*a}]


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        (["a", "b=1", "d=3", ":c=2"], True),
        (["a=0", "b=1", "c=2", "**more"], True),
        (["a", "d=3", "b=1", ":c=2"], False),
        (["a", ":b=1", ":c=2"], False),
        (["a", "b=2", ":c=2"], False),
        (["a", "b=1"], False),
        (["a", "b=1", ":c=2", ":d"], False),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(new, kept):
    assert (not broken_calls(["a", "b=1", ":c=2"], new)) == kept


def test_every_name_is_there_and_takes_its_arguments(promised):
    faults = {}
    for path, old in promised["names"].items():
        try:
            found = interface.find(path)
        except (ImportError, AttributeError):
            faults[path] = "is gone"
        else:
            if old is not None and (broken := broken_calls(old, interface.arguments(found))):
                faults[path] = broken
    assert not faults


def test_classes_and_results_keep_their_attributes(promised):
    kept = [(path, interface.find(path), old) for path, old in promised["classes"].items()]
    for path, old in promised["results"].items():
        kept.append((path, interface.returned(interface.find(path)), old))
    assert not [(path, a) for path, cls, old in kept for a in {*old} - {*interface.members(cls)}]


def test_every_flag_keeps_its_default_and_its_choices(promised):
    flags = interface.flags()
    for command, known in promised["flags"].items():
        for flag, old in known.items():
            new = flags[command][flag]
            assert (new["default"], new["values"]) == (old["default"], old["values"]), flag
            assert new["required"] <= old["required"], flag
            assert not new["choices"] or {*new["choices"]} >= {*old["choices"]}, flag
        required = [flag for flag, new in flags[command].items() if new["required"]]
        # An abbreviation that is spelled out, such as --s, is no new flag.
        assert not [flag for flag in required if not any(old.startswith(flag) for old in known)]


def test_every_chapter_keeps_its_parameters_and_their_defaults(promised):
    for name, old in promised["chapters"].items():
        now = interface.parameters(Book.bundled().chapter(name))
        assert {key: now.get(key) for key in old} == old, name


@pytest.mark.filterwarnings("ignore:.*leak")
def test_results_that_release_1_1_pickled_still_work():
    old = pickle.loads((DATA / "results_v1_1.pickle").read_bytes())
    channels, budget = old["channels"], old["budget"]
    assert old["hardware"] == irsbook.surface.read_hardware("2bit")
    assert old["certificate"].optimal.all()
    assert old["half"].rate == pytest.approx(irsbook.half_duplex(channels, budget).rate)
    for design in (old["streams"], old["fixed"], old["helped"], old["half"]):
        sent = np.trace(design.source_covariance, axis1=-2, axis2=-1).real
        assert sent == pytest.approx(design.source_powers.sum(axis=-1))
    for design in (old["streams"], old["fixed"], old["helped"]):
        assert design.worst_rsi.shape == (2, 2, 2)
        assert (design.certify().upper_bound >= design.rate - 1e-9).all()


@pytest.fixture
def pickled():
    return pickle.loads((DATA / "results_v1_2.pickle").read_bytes())


def test_what_release_1_2_pickled_has_every_attribute_of_today(pickled):
    for name in ("scene", "channels", "budget", "front_end", "hardware", "full", "half", "score"):
        old = pickled[name]
        assert repr(old)
        for attribute in interface.members(type(old)):
            getattr(old, attribute)
    assert pickled["hardware"] == irsbook.surface.read_hardware([0.9, -0.7 + 0.2j])
    assert_array_equal(pickled["full"].irs_states, pickled["full_states"], strict=True)
    assert_array_equal(pickled["half"].source_irs_states, pickled["half_states"], strict=True)


def test_the_scene_that_release_1_2_pickled_draws_the_same_channels(pickled):
    assert pickled["scene"] == radio.Scene(subcarriers=2, antennas=(2, 2, 2, 2), elements=9)
    assert pickled["scene"].budget == pickled["budget"]
    then, now = pickled["channels"].links, pickled["scene"].channels(2, seed=0).links
    assert now.keys() == then.keys()
    for link, matrices in then.items():
        assert_allclose(now[link], matrices, rtol=1e-9)


def test_the_designs_that_release_1_2_pickled_are_scored_and_saved(pickled, tmp_path):
    full = pickled["full"]
    made_for = pickled["channels"], full.budget, full.front_end
    design = full.source_covariance, full.relay_covariance, full.irs_setting
    assert_allclose(radio.score(*made_for, *design, wideband=True).rate, full.rate, atol=1e-3)
    irsbook.save_design(tmp_path / "d.npz", full, pickled["half"])
    with np.load(tmp_path / "d.npz") as saved:
        assert_array_equal(saved["radio_irs_states"], pickled["full_states"])
        assert_array_equal(saved["radio_half_duplex_rate"], pickled["half"].rate)


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_channel_file_of_release_1_2_opens_whole(pickled, suffix):
    then = pickled["channels"].links
    now = irsbook.load_channels(DATA / f"channels_v1_2.{suffix}").links
    assert now.keys() == then.keys()
    for link, matrices in then.items():
        assert_array_equal(now[link], matrices, strict=True)


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_design_file_of_release_1_2_gets_the_score_that_it_got(monkeypatch, capsys, suffix):
    monkeypatch.chdir(DATA)
    assert main(f"score channels_v1_2.npz --design design_v1_2.{suffix} --json".split()) == 0
    now, then = json.loads(capsys.readouterr().out), json.loads(Path("score_v1_2.json").read_text())
    assert now.keys() >= then.keys() and now["design"].keys() >= then["design"].keys()
    assert now["budget"].items() >= then["budget"].items()
    for name, value in then["radio"].items():
        assert now["radio"][name] == pytest.approx(value, rel=1e-4), name


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_leads_to_the_very_same_object(old, new):
    present = interface.find(new)
    assert interface.find(old) is present
    if present.__name__ == new:
        assert import_module(old) is present and present.__spec__.name == new
        for name, value in vars(present).items():
            if getattr(value, "__module__", None) == new:
                assert pickle.loads(f"c{old}\n{name}\n.".encode()) is value  # as 1.0 wrote it
    else:
        module, _, name = old.rpartition(".")
        assert pickle.loads(f"c{module}\n{name}\n.".encode()) is present


def test_every_module_of_the_companion_answers_to_its_old_path():
    for module in pkgutil.walk_packages(irsbook.companion.__path__, "irsbook.companion."):
        assert import_module(module.name.replace(".companion", "")) is import_module(module.name)
    with pytest.raises(ModuleNotFoundError, match="irsbook.plots.nothing"):
        import_module("irsbook.plots.nothing")


def test_a_fresh_import_is_light_and_yet_reaches_everything():
    code = """
import sys, irsbook, irsbook.cli
irsbook.cli.make_parser().format_help()
assert not {"numpy", "numba", "yaml"} & {*sys.modules}
import irsbook.files
assert not {"h5py", "scipy.io", "scipy.optimize", "scipy.stats", "skrf"} & {*sys.modules}
assert {*irsbook.__all__, "surface"} <= {*dir(irsbook)}
assert irsbook.surface.fit_setting and irsbook.allocation.saddle_point
assert irsbook.studies.published is irsbook.companion.audit.published
import irsbook.plots.style, irsbook.studies.claims.duplex, irsbook.model.checks
assert irsbook.plots.style is sys.modules["irsbook.companion.plots.style"]
assert irsbook.studies.claims.duplex is irsbook.companion.audit.claims.duplex
assert irsbook.model.checks is irsbook._runtime.checks
assert not hasattr(irsbook, "nothing") and not hasattr(irsbook.companion.studies, "nothing")
from irsbook import *
assert full_duplex is irsbook.design.full_duplex and {*irsbook.__all__} <= {*globals()}
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_tables_of_the_notation_link_to_nothing():
    """1.0's system_model shows these rows, and its book has none of today's targets."""
    page = (Book.bundled().root / "book" / "notation.md").read_text(encoding="utf-8")
    rows = [line for line in page.splitlines() if line.startswith("|")]
    assert rows and not [row for row in rows if "](" in row]
