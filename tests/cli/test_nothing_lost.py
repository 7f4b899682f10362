"""``--out`` replaces only our own design files, and ``score`` keeps to a design's units."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel_files import write_mat

import irsbook
from irsbook.cli import solve_ideal

DATA = Path(__file__).parents[1] / "data"
LINK = "one.npz --rsi-bound 0 --transmitter-noise -35dB"
IN_DBM = "--source-power 23dBm --relay-power 23dBm --noise -94dBm"
IN_DB = "--source-power 23dB --relay-power 23dB --noise -94dB"
PLAIN = "--source-power 0.2 --relay-power 0.2 --noise 4e-13"


@pytest.fixture(autouse=True)
def channel_file(solve):
    np.savez("one.npz", H1=[[1e-4]], H2=[[1e-4]], self_interference=[[1e-3]])


def design_with_a_note(name):
    np.savez(name, **np.load(DATA / "design_v1.npz"), radio_notes=[1, 2])


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("notes.mat", lambda name: scipy.io.savemat(name, {"temperatures": [20.5, 21]})),
        ("notes.mat", lambda name: write_mat(name, "7.3", remark="calibrated")),
        ("notes.mat", lambda name: Path(name).write_text("not MATLAB's at all")),
        ("notes.npz", lambda name: Path(name).write_bytes(b"PK\3\4 cut short")),
        ("notes.npz", lambda name: np.savez(name, format_version=1, gains=[1, 2])),
        ("notes.npz", lambda name: np.savez(name, source_power=1)),
        ("notes.npz", design_with_a_note),
    ],
)
def test_a_file_of_the_users_is_refused_before_the_work(solve, monkeypatch, name, write):
    write(name)
    before = Path(name).read_bytes()
    monkeypatch.setattr(solve_ideal, "pose", lambda *_: pytest.fail("it started to solve"))
    assert f"will not replace {name}" in solve(f"{LINK} {PLAIN} --out {name}", status=1)
    design = irsbook.half_duplex(irsbook.Channels([[1]], [[1]]), irsbook.LinkBudget(1, 1, 0))
    with pytest.raises(ValueError, match=f"will not replace {name}"):
        irsbook.save_design(name, design)
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("earlier", sorted(DATA.glob("design_v*")), ids=lambda path: path.name)
def test_a_design_file_of_any_release_is_replaced(solve, score, earlier):
    shutil.copyfile(earlier, earlier.name)
    for _ in range(2):  # The second replaces today's.
        solved = solve(f"{LINK} {PLAIN} --out {earlier.name} --json")
    scored = score(f"one.npz --design {earlier.name} --json")
    assert scored["radio"]["rate"] == pytest.approx(solved["radio"]["rate"])


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize(
    ("made", "override", "words"),
    [
        (IN_DBM, "--noise -94dB", "--noise -94dB has no reference level"),
        (IN_DBM, "--relay-power 23dB", "--relay-power 23dB has no reference level"),
        (IN_DBM, IN_DB, "the design's budget in dBm has one"),
        (IN_DB, "--relay-noise -94dBm", "write dB or a plain number"),
    ],
)
def test_score_refuses_units_that_solve_would_not_mix(solve, score, made, override, words, suffix):
    solve(f"{LINK} {made} --out d.{suffix}")
    assert words in score(f"one.npz --design d.{suffix} {override}", status=1)


@pytest.mark.parametrize(
    ("made", "override", "note"),
    [
        (IN_DBM, "--relay-power 23", "--relay-power 23 was read as watts"),
        (PLAIN, "--noise -94dBm", "the design's budget in plain numbers was read as watts"),
        (IN_DBM, "--noise -120dBW", None),
        (IN_DB, "--noise -90dB --relay-power 300", None),
        (PLAIN, "", None),
    ],
)
def test_score_notes_what_solve_would_note(solve, score, made, override, note):
    solve(f"{LINK} {made} --out d.npz")
    notes = score(f"one.npz --design d.npz {override} --json")["notes"]
    assert [text.partition(", and")[0] for text in notes] == ([note] if note else [])


def test_a_file_without_units_opens_and_a_new_power_stands_beside_its_own(solve, score):
    solve(f"{LINK} {IN_DBM} --out d.npz")
    np.savez("old.npz", **{k: v for k, v in np.load("d.npz").items() if k != "powers_typed_in"})
    assert not score("one.npz --design old.npz --json")["notes"]
    report = score("one.npz --design old.npz --noise -94dB")
    assert "--relay-noise is 3.981e-10 in place of the design's 3.981e-13" in report
