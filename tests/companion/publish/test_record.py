"""A run's record, of this release and of the earlier ones."""

import json
from pathlib import Path

import interface
import pandas as pd
import pytest
import yaml
from sample_book import code, write_bare_chapter

from irsbook.cli import main
from irsbook.companion.publish.execute import LONGEST, execute
from irsbook.companion.publish.overrides import read_file, resolve
from irsbook.companion.publish.record import record
from irsbook.companion.publish.releases import FORMER_FIGURES, note_on
from irsbook.companion.publish.sources import Book, Chapter

DATA = Path(__file__).parents[2] / "data"


def chapter_with(parameters, root):
    (root / "book").mkdir()
    return Chapter(write_bare_chapter(root, code(parameters, "parameters")) / "book/sample.ipynb")


@pytest.mark.parametrize("stored", sorted(DATA.glob("run_v*")), ids=lambda path: path.name)
def test_a_record_of_an_earlier_release_repeats_its_run(tmp_path, stored):
    chapter = Book.bundled().chapter("antenna_allocation")
    execute(resolve([chapter], read_file(stored / "antenna_allocation.record.yaml")), tmp_path)
    then, now = (pd.read_csv(at / "rate_vs_relay_rx_no_irs.csv") for at in (stored, tmp_path))
    pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-4)


@pytest.mark.parametrize(("release", "suffix"), [("1.0", "v1"), ("1.1", "v1_1")])
def test_the_former_figures_are_those_that_a_release_wrote_and_we_do_not(release, suffix):
    book, former = Book.bundled(), {}
    manual = (book.root / "book/running.md").read_text(encoding="utf-8")
    for name, then in json.loads((DATA / f"figures_{suffix}.json").read_text()).items():
        now = interface.figures(book.chapter(name).read(), book.root / "figures")
        if lost := {f for f, columns in then.items() if f not in now or {*columns} - {*now[f]}}:
            former[name] = lost
    assert {name: {*text.split()} for name, text in FORMER_FIGURES[release].items()} == former
    for figure in set().union(*former.values()):
        assert f"`{figure}`" in manual or figure.startswith("slack_")


def test_the_command_says_which_release_made_a_record(monkeypatch, capsys):
    monkeypatch.setattr("irsbook.companion.publish.run.run", lambda *_: "the page")
    path = DATA / "run_v1_1/antenna_allocation.record.yaml"
    assert main(["run", "antenna_allocation", "--params", str(path)]) == 0
    first, second = capsys.readouterr().err.splitlines()
    assert "release 1.1 made" in first and "best_split is no longer written" in second
    assert "duplex_map is now written by the chapter half_duplex_r" in note_on(path, "duplex_modes")
    assert "own_channel_rates has other columns" in note_on(path, "your_channels")
    assert "\n" not in note_on(DATA / "run_v1_2" / path.name, "antenna_allocation")


def test_todays_record_and_plain_parameters_get_no_note(tmp_path):
    for text in (record(chapter_with("seed = 0", tmp_path), {}), "seed: 1", "versions: [1]"):
        (tmp_path / "p.yaml").write_text(text)
        assert not note_on(tmp_path / "p.yaml", "antenna_allocation")


def test_defaults_that_no_file_could_give_are_noted_and_left_to_the_chapter(tmp_path):
    defaults = "source_power = 10**(7/10)\nrelay_power = 2 * 3\nseed = 3\nz = 1j\nd = {'a': 1}"
    chapter, path = chapter_with(defaults, tmp_path), tmp_path / "record.yaml"
    path.write_text(record(chapter, {"relay_power": 4.0}))
    entries = yaml.safe_load(path.read_text())
    assert entries["format_version"] == 1
    assert entries["expressions"] == {"source_power": "10 ** (7 / 10)", "z": "1j", "d": "{'a': 1}"}
    assert resolve([chapter], read_file(path)) == {chapter: {"relay_power": 4.0, "seed": 3}}


def test_a_record_names_the_version_that_python_imports(tmp_path, monkeypatch):
    for folder, text in [
        ("second/twice_over-1.0", b"Name: twice_over\nVersion: 1.0\n"),
        ("first/twice_over-2.0", b"Name: Twice-Over\nVersion: 2.0\n"),
        ("first/nameless-1.0", b""),
        ("first/garbled-1.0", b"\xff\xfe"),
        ("first/empty-1.0", None),
    ]:
        (info := tmp_path / f"{folder}.dist-info").mkdir(parents=True)
        if text is not None:
            (info / "METADATA").write_bytes(text)
    monkeypatch.syspath_prepend(tmp_path / "second")
    monkeypatch.syspath_prepend(tmp_path / "first")
    versions = yaml.safe_load(record(chapter_with("seed = 0", tmp_path), {}))["versions"]
    assert [version for name, version in versions.items() if "twice" in name] == ["2.0"]
    assert "numpy" in versions and not {"none", "nameless", "garbled", "empty"} & {*versions}


def test_a_record_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "r.yaml").write_text("format_version: 2\nparameters: {seed: 1}\nnews: 3")
    with pytest.raises(ValueError, match="format version 2, and this irsbook reads version 1"):
        read_file(tmp_path / "r.yaml")


def test_the_chapters_that_start_first_exist():
    assert {*LONGEST} <= {*Book.bundled().chapters}
