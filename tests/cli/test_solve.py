"""``irsbook solve``, from a user's file to the report, the JSON object and the design file."""

import errno
import os
import re
from pathlib import Path

import numpy as np
import pytest
from channel_files import INPUTS, draw, real_files, write_mat
from numpy.testing import assert_allclose

import irsbook
from irsbook.cli import main, solve_ideal, solve_run
from irsbook.files.writing import write_variables

BUDGET = "--source-power 5 --relay-power 5 --rsi-bound 75"
CHANNELS = irsbook.rayleigh(irsbook.Antennas(2, 2, 3, 4, irs=8), 6, variance=2)


@pytest.fixture(autouse=True)
def channel_file(solve):
    np.savez("c.npz", **CHANNELS.links)


def test_known_rates_from_two_csv_files(solve):
    for name in ("H1.csv", "H2.csv"):
        Path(name).write_text("0+2i\n")
    result = solve("H1.csv H2.csv --source-power 5 --relay-power 5 --rsi-bound 1 --json")
    # The hops balance where 20 / (1 + r) = 4 r.
    assert_allclose(result["full_duplex"]["rate"], [np.log2(2 * 21**0.5 - 1)], strict=True)
    assert_allclose(result["half_duplex"]["rate"], [np.log2(21) / 2], strict=True)
    assert (result["better_mode"], result["realizations"]) == ("full_duplex", 1)


@pytest.mark.parametrize(
    ("arguments", "choices", "half_irs"),
    [
        ("", {}, "both"),
        ("--method WaterFill --bound Ball", {"method": "waterfill", "bound": "ball"}, "both"),
        ("--irs off --method alternating", {"irs": "off", "method": "alternating"}, "off"),
        ("--irs source", {"irs": "source"}, "both"),
    ],
)
def test_json_holds_the_rates_of_the_library(solve, arguments, choices, half_irs):
    result = solve(f"c.npz {BUDGET} --json --relay-noise 2 --error-bound -30dB {arguments}")
    budget = irsbook.LinkBudget(5, 5, 75, 2, errors=irsbook.ErrorBounds.uniform(1e-3))
    full = irsbook.full_duplex(CHANNELS, budget, **choices)
    paper = irsbook.full_duplex(CHANNELS, budget, full.irs, "waterfill", "ball")
    half = irsbook.half_duplex(CHANNELS, budget, half_irs)
    assert_allclose(result["full_duplex"]["rate"], full.rate, strict=True)
    assert_allclose(result["half_duplex"]["rate"], half.rate, strict=True)
    assert result["gain_over_paper"] == pytest.approx(np.mean(full.rate - paper.rate))
    assert (result["better_mode"] == "full_duplex") == (full.rate.mean() > half.rate.mean())


def test_the_report_shows_shapes_percentiles_and_the_verdict(solve):
    first, second = draw(20, 3, 2), draw(4, 5)
    write_mat("c.mat", "7.3", H1=np.moveaxis(first, 0, -1), H2=second, H_r=draw(3, 5))
    report = " ".join(solve(f"c.mat {BUDGET}").split())
    channels, budget = irsbook.Channels(first, second), irsbook.LinkBudget(5, 5, 75)
    full, half = irsbook.full_duplex(channels, budget), irsbook.half_duplex(channels, budget)
    gain = np.mean(full.rate - irsbook.full_duplex(channels, budget, method="waterfill").rate)
    for design in (full, half):
        row = [design.rate.mean(), *np.percentile(design.rate, [5, 50, 95])]
        assert " ".join(f"{rate:.3f}" for rate in row) in report
    for expected in (
        "source_relay 3x2 from c.mat:H1, 3x2x20 (rx, tx, batch) relay_destination",
        "4x5 (rx, tx), the same in every realization",
        "not used: c.mat:H_r",
        "source 2, relay_tx 5, relay_rx 3, destination 4",
        f"Better mode: half duplex, by {np.mean(half.rate - full.rate):.3f} bit on average, and in"
        f" {np.sum(half.rate > full.rate)} of 20",
        f"paper's scheme: +{gain:.3f} bit",
    ):
        assert expected in report


def test_physical_units_give_the_rates_of_the_same_ratios(solve):
    np.savez("plain.npz", H1=draw(3, 2), H2=draw(2, 2))
    np.savez("weak.npz", H1=1e-5 * draw(3, 2), H2=1e-5 * draw(2, 2))
    plain = solve("plain.npz --source-power 10 --relay-power 20dB --rsi-bound 10 --json")
    weak = solve(
        "weak.npz --source-power 20dBm --relay-power 0dBW --noise -50dBm --relay-noise -90dBm"
        " --rsi-bound -90dB --json --destination-noise",
        "-90 dBm",
    )
    for mode in ("full_duplex", "half_duplex"):
        assert_allclose(weak[mode]["rate"], plain[mode]["rate"], rtol=1e-6)
    assert not weak["notes"]


def test_doubts_reach_the_report(solve):
    Path("m.csv").write_text("1,5\n2,25\n")
    links = "--channel H1=m.csv --channel relay_destination=m.csv"
    report = solve(f"{links} --source-power 30dBm --relay-power 30dBm --rsi-bound 1")
    assert "Note: --noise 1 was read as watts" in report
    assert "Note: m.csv: its commas were read as separators" in report


def test_no_power_is_a_tie(solve):
    assert "Better mode: neither" in solve("c.npz --source-power 0 --relay-power 0 --rsi-bound 0")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "found no source_relay"),
        ("absent.mat", "absent.mat: No such file"),
        (".", "not a regular file"),
        ("c.npz --channel H1", "must be --channel LINK=FILE"),
        ("c.npz --axes rx,tx,batch --axes tx,rx,batch", "--axes is given twice"),
        ("c.npz --axes H1=batch,tx,rx", "transpose of source_relay would fit.*Set --axes if"),
        ("c.npz --axes rows", "--axes must list rx and tx"),
        ("c.npz --source-power 5,5", "--source-power: '5,5' is not a power"),
        ("c.npz --source-power -5", "--source-power: .*at least 0"),
        ("c.npz --noise 0", "--noise must be finite and above 0"),
        ("c.npz --source-power 7dB --noise -90dBm", "7dB has no reference level"),
        ("c.npz --rsi-bound -70dBm", "--rsi-bound is a power gain"),
        ("c.npz --out design.csv", "must end in .npz or .mat"),
        ("c.npz --out absent/design.npz", "there is no directory absent"),
    ],
)
def test_an_error_is_one_line_that_names_the_cause(solve, arguments, message):
    error = solve(f"{BUDGET} {arguments}", status=1)
    assert error.count("\n") == 1
    assert re.search(message, error)


@pytest.mark.parametrize("out", ["raw.npz", "./raw.npz", "alias.npz", "c.npz"])
def test_out_never_replaces_channels(solve, out):
    np.savez("raw.npz", csi=draw(2, 2))
    os.link("raw.npz", "alias.npz")
    before = Path(out).read_bytes()
    error = solve(f"--channel H1=raw.npz --channel H2=raw.npz {BUDGET} --out {out}", status=1)
    assert "will not replace" in error
    assert Path(out).read_bytes() == before


def full_disk(descriptor):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_full_disk_is_found_before_the_work(solve, monkeypatch):
    monkeypatch.setattr(os, "fsync", full_disk)
    monkeypatch.setattr(solve_ideal, "pose", lambda *_: pytest.fail("it started to solve"))
    error = solve(f"c.npz {BUDGET} --out d.npz", status=1)
    assert error == f"irsbook: error: d.npz: {os.strerror(errno.ENOSPC)}\n"


@pytest.mark.parametrize("output", ["", "--json"])
def test_a_disk_that_fills_up_during_the_work_costs_no_result(solve, monkeypatch, capsys, output):
    def filling(*arguments):
        monkeypatch.setattr(os, "fsync", full_disk)
        write_variables(*arguments)

    assert main(f"solve c.npz {BUDGET} {output}".split()) == 0
    expected = capsys.readouterr().out
    monkeypatch.setattr(solve_run, "write_variables", filling)
    assert main(f"solve c.npz {BUDGET} {output} --out d.npz".split()) == 1
    assert capsys.readouterr() == (
        expected,
        f"irsbook: error: d.npz: {os.strerror(errno.ENOSPC)}\n",
    )
    assert os.listdir() == ["c.npz"]


def test_no_control_character_of_a_file_reaches_the_terminal(solve):
    wild = "\x1b[2J\x9b\r"
    np.savez("w.npz", **{f"{wild}.H1": draw(2, 2), "H2": draw(2, 2), f"other{wild}": [1]})
    np.savez("none.npz", **{wild: draw(2, 2)})
    for shown in (
        solve(f"w.npz {BUDGET}"),
        solve(f"none.npz {BUDGET}", status=1),
        solve(BUDGET, f"{wild}.npz", status=1),
    ):
        assert r"\x1b[2J\x9b\r" in shown and shown.replace("\n", "").isprintable()


def test_out_replaces_an_earlier_result(solve):
    solve(f"c.npz {BUDGET} --out d.npz --irs off")
    result = solve(f"c.npz {BUDGET} --out d.npz --json")
    with np.load("d.npz") as saved:
        assert saved["full_duplex_irs"] == "cancel"
        assert saved["full_duplex_rate"].tolist() == result["full_duplex"]["rate"]


@real_files
def test_measured_wifi_channels_solve(solve):
    source = f"{INPUTS}/csikit/example.mat:csi_scaled"
    links = [f"--channel={link}={source}" for link in ("source_relay", "relay_destination")]
    result = solve(f"{BUDGET} --axes tx,rx,batch --json", *links)
    assert result["channels"]["source_relay"]["shape"] == [780, 3, 2]
    assert len(result["full_duplex"]["rate"]) == len(result["half_duplex"]["rate"]) == 780
    gains = np.array([43.173, 22.349]) ** 2
    capacity = np.sum(np.log2(gains * (5 + np.sum(1 / gains)) / 2))
    assert result["half_duplex"]["rate"][750] == pytest.approx(capacity / 2, abs=1e-3)


def test_the_report_says_what_it_left_out_and_which_links_are_real(solve):
    Path("H1.csv").write_text("tx1,tx2,tx3\n0.5,0.25,2\n")
    np.save("H2.npy", draw(3, 3))
    report = solve(f"H1.csv H2.npy {BUDGET}")
    assert "1x3 (rx, tx), with no imaginary parts\n    left out: line 1 (header)\n" in report
    assert report.count("no imaginary parts") == 1


@real_files
@pytest.mark.parametrize(
    ("arguments", "rate"),
    [
        ("--channel H1=@sweep1.s2p --channel H2=@sweep2.s2p", 0.0395),
        ("--channel H1=@long1.csv --channel H2=@long2.csv", 4.142),
        ("--channel H1=@iq1.csv --channel H2=@iq2.csv", 4.142),
        ("@part_axis.npz --axes batch,part,rx,tx", 4.394),
        ("@parts.npz", 4.394),
        ("@sionna.npz --axes sionna", 5.374),
        ("@plain.h5 --axes batch,rx,tx", 4.394),
        ("@struct_array.mat", 4.394),
        ("--channel H1=@deepmimo.mat --channel H2=@deepmimo.mat", 4.571),
    ],
)
def test_files_of_other_programs_give_their_known_rates(solve, arguments, rate):
    given = [word.replace("@", f"{INPUTS}/faults/") for word in arguments.split()]
    result = solve(f"{BUDGET} --json", *given)
    assert np.mean(result["half_duplex"]["rate"]) == pytest.approx(
        rate, abs=5e-4 if rate > 1 else 5e-5
    )
    assert bool(result["notes"]) == ("deepmimo" in arguments)  # whose gains are scaled


def test_the_report_shows_a_cut(solve):
    np.savez("all.npz", H=draw(4, 4))
    report = solve(f"--channel H1=all.npz:H:rx=1-3,tx=4 --channel H2=all.npz {BUDGET}")
    assert "3x1    from all.npz:H:rx=1-3,tx=4, 4x4" in report
