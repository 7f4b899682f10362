"""``irsbook solve`` for a real radio, and ``irsbook score``."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel_files import draw
from numpy.testing import assert_allclose, assert_array_equal

import irsbook
from irsbook import radio

BUDGET = "--source-power 5 --relay-power 5 --rsi-bound 0.01"
RADIO = "--transmitter-noise -20dB --receiver-distortion 1e-3"
# Two realizations of three subcarriers, with a surface in the relay's loop.
DRAWN = irsbook.rayleigh(irsbook.Antennas(1, 2, 2, 1, irs=4), 6, 2, leak_variance=30).links
BAND = {
    link: h.reshape(2, 3, *h.shape[1:])
    for link, h in DRAWN.items()
    if link not in ("source_irs", "irs_destination")
}
ONE = "one.npz --source-power 1 --relay-power 1 --rsi-bound 0"


@pytest.fixture(autouse=True)
def channel_files(solve):
    np.savez("band.npz", **BAND)
    np.savez("one.npz", H1=[[10]], H2=[[10]], self_interference=[[100]])
    np.savez("mine.npz", Q_s=[[1]], Q_r=[[1]])


def test_the_report_gives_the_closed_forms_of_single_antennas(solve):
    # At the relay's power r, the hops' SINRs are 100 / (1 + 10000 r) and 100 r.
    r = np.roots([1e4, 1, -1]).max()
    report = " ".join(solve(f"{ONE} --no-subtraction").split())
    found = re.search(r"on this radio \(bit per channel use\) full duplex \(no IRS\) (\S+)", report)
    assert float(found[1]) == pytest.approx(np.log2(1 + 100 * r), abs=2e-3)
    assert f"equal-energy half duplex (no IRS) {np.log2(201) / 2:.3f}" in report
    assert f"the paper's half duplex (no IRS) {np.log2(101) / 2:.3f}" in report
    assert "the relay does not subtract" in report


def test_an_ideal_radios_rate_stays_out_of_the_table_of_guarantees(solve):
    np.savez("strong.npz", H1=[[1e4]], H2=[[1e4]])
    arguments = "strong.npz --source-power 1 --relay-power 1 --rsi-bound 0"
    before, after = solve(f"{arguments} --transmitter-noise -20dB").split("promises")
    # The amplifier's noise caps the SINR at 100, where an ideal radio has 1e8.
    assert re.search(rf"designed for an ideal radio +{np.log2(101):.3f}", before)
    assert max(map(float, re.findall(r"\d+\.\d{3}", before))) < np.log2(101) + 1e-3
    assert after.startswith(f" {np.log2(1 + 1e8):.3f} bit, which is no guarantee on this radio")


def test_a_band_gets_the_librarys_design_and_its_file_scores_the_same(solve, score):
    axes = "--axes batch,band,rx,tx"
    ideal = solve(f"band.npz {axes} {BUDGET} --hardware 1bit --json")
    result = solve(
        f"band.npz {axes} {BUDGET} {RADIO} --wideband --hardware 1bit --json --out d.mat"
    )
    for name in ideal.keys() - {"notes", "channels"}:
        assert result[name] == ideal[name], name
    assert ideal["assumes"] == "an ideal radio and an IRS setting for each subcarrier"
    assert "only the rates under radio hold" in "".join(result["notes"])

    link = irsbook.Channels(**BAND), irsbook.LinkBudget(5, 5, 0.01), radio.FrontEnd(0.01, 1e-3)
    real, design = result["radio"], radio.full_duplex(*link, hardware="1bit", wideband=True)
    assert (real["realizations"], real["subcarriers"]) == (2, 3)
    assert_allclose(real["rate"], design.rate, strict=True)
    assert_array_equal(real["irs_states"], design.irs_states, strict=True)
    assert_allclose(
        real["without_irs"]["rate"], radio.full_duplex(*link, "off", wideband=True).rate
    )
    half = radio.half_duplex(*link, wideband=True)
    assert_allclose(real["half_duplex_baselines"]["average"]["rate"], half.rate)

    saved = scipy.io.loadmat("d.mat")
    assert saved["radio_rate"].ravel().tolist() == real["rate"]
    assert saved["radio_half_duplex_rate"].ravel().tolist() == real["half_duplex"]["rate"]
    again = f"band.npz {axes} --design d.mat --json"
    assert_allclose(score(again)["radio"]["rate"], real["rate"], atol=1e-4)
    baseline = score(f"{again} --saved full_duplex")
    paper = irsbook.full_duplex(*link[:2], hardware="1bit")
    each = [
        radio.score(
            *link, paper.source_covariance, paper.relay_covariance, theta, wideband=True
        ).rate
        for theta in paper.irs_setting.swapaxes(0, 1)
    ]
    assert_allclose(real["ideal_design"]["rate"], np.max(each, axis=0))
    assert_allclose(baseline["radio"]["rate"], each[1])
    assert "that of subcarrier 2 of 3 was used" in "".join(baseline["notes"])


def test_a_surface_with_states_needs_no_leak_on_a_real_radio(solve):
    np.savez("c.npz", **{link: h[0, 0] for link, h in BAND.items() if link != "self_interference"})
    result = solve(f"c.npz {BUDGET} {RADIO} --hardware 1bit --json")
    assert result["radio"]["uses_irs"] and result["full_duplex"]["irs"] == "off"
    assert "would have to know the residual channel" in solve(f"c.npz {BUDGET} {RADIO}")


def test_repeats_on_a_band_give_a_leak_for_each_subcarrier(solve, score):
    leaks = 5 * draw(3, 1, 1) + 1e-3 * draw(30, 3, 1, 1)
    np.savez("lab.npz", H1=[[3]], H2=[[3]], self_interference=leaks)
    arguments = "lab.npz --source-power 1 --relay-power 1 --leak-coverage 0.9 --json"
    pooled, banded = solve(arguments), solve(f"{arguments} --wideband --out d.npz")
    assert "add --wideband" in "".join(pooled["notes"])
    assert banded["budget"]["rsi_bound"] < 1e-4 < 1 < pooled["budget"]["rsi_bound"]
    assert np.shape(banded["leak_estimate"]["real"]) == (3, 1, 1)
    scored = score("lab.npz --design d.npz --leak-coverage 0.9 --json")
    assert_allclose(scored["radio"]["rate"], banded["radio"]["rate"], atol=1e-4)
    assert "add --leak-coverage" in score("lab.npz --design d.npz")


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        (f"{ONE} --wideband", "a single subcarrier"),
        (f"{ONE} {RADIO} --method waterfill", "--method waterfill applies only to"),
        (f"{ONE} {RADIO} --hardware 2bit", "--hardware has no effect"),
        (f"band.npz {BUDGET} {RADIO} --irs off --axes batch,band,rx,tx", "add --wideband to have"),
    ],
)
def test_notes_on_options_without_effect(solve, arguments, note):
    assert note in solve(arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--transmitter-noise -35", "--transmitter-noise is a ratio.*write '-35dB'"),
        ("--transmitter-noise 35dB", "--transmitter-noise must be at most 1"),
        ("--receiver-distortion -60dBm", "--receiver-distortion is a power gain"),
        ("--receiver-distortion nan", "--receiver-distortion must be finite"),
        ("--wideband --certify", "--certify proves the optimum of an ideal radio"),
        ("--wideband --effort 0", "--effort must be from 1 to 1000"),
        ("--effort 2", "--effort applies to the design for a real radio"),
    ],
)
def test_an_error_of_solve_names_the_flag(solve, arguments, message):
    assert re.search(message, solve(f"{ONE} {arguments} --out d.npz", status=1))
    assert not Path("d.npz").exists()


def test_a_users_own_covariances_score_their_closed_form(score):
    result = score(f"{ONE} --design mine.npz --transmitter-noise -30dB --json")["radio"]
    # The relay hears the source's noise, 0.1, and its own over the leak, 10.
    for name in ("rate", "source_relay_rate", "nominal_rate", "attacked_rate"):
        assert_allclose(result[name], [np.log2(1 + 100 / 11.1)], rtol=1e-6)
    assert_allclose(result["relay_destination_rate"], [np.log2(1 + 100 / 1.1)], rtol=1e-6)
    report = score(f"mine.npz {ONE} --no-subtraction")
    assert re.search(rf"guaranteed +{np.log2(1 + 100 / 10001):.3f}", report)
    assert "relay_covariance   from mine.npz:Q_r" in report and "not used" not in report


def test_a_users_own_setting_acts_on_the_leak(score):
    np.savez("loop.npz", H_RI=[[10]], H_IR=[[10]])
    np.save("theta.npy", [-1 + 0j])
    arguments = f"loop.npz {ONE} --no-subtraction --design mine.npz"
    cancelled = score(f"{arguments} --design theta.npy --json")
    assert_allclose(cancelled["radio"]["rate"], [np.log2(101)], rtol=1e-6)
    assert "the surface was left out" in score(arguments)


def test_options_override_what_a_design_file_holds(solve, score):
    solve(f"{ONE} --no-subtraction --out d.npz")
    stored = score("one.npz d.npz --json")
    assert not stored["radio"]["subtracts_leak"] and not stored["unused_variables"]
    changed = score("one.npz d.npz --subtraction --relay-noise 2 --json")
    assert changed["budget"] == stored["budget"] | {"relay_noise": 2}
    assert_allclose(changed["radio"]["source_relay_rate"], [np.log2(51)], rtol=1e-6)
    assert "--noise 1 was read as watts" in score("one.npz d.npz --source-power 30dBm")


@pytest.mark.parametrize("name", ["design_v1.npz", "design_v1.mat"])
def test_a_design_file_of_release_1_can_be_scored(score, name):
    data = Path(__file__).parents[1] / "data"
    Path(name).write_bytes((data / name).read_bytes())
    Path("c.npz").write_bytes((data / "channels.npz").read_bytes())
    result = score(f"c.npz --design {name} --json")
    rates = [np.array(result["radio"][rate]) for rate in ("rate", "attacked_rate", "nominal_rate")]
    assert (rates[0] > 0).all() and (np.diff(rates, axis=0) >= -1e-9).all()
    assert "made for an ideal radio" in "".join(result["notes"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name the design to score"),
        (ONE, "found no source_covariance.*--design"),
        ("one.npz mine.npz --source-power 1", "give --relay-power and --rsi-bound"),
        (f"mine.npz {ONE} --relay-power 0.5", "its trace is 1, and --relay-power is 0.5"),
        (f"{ONE} --design absent.npz", "absent.npz: No such file"),
        (f"{ONE} --design mine.npz --saved radio", "found no radio design"),
        (f"band.npz {BUDGET} --design mine.npz", "mine.npz:Q_r.*2 antennas"),
    ],
)
def test_an_error_of_score_is_one_line_that_names_the_cause(score, arguments, message):
    error = score(arguments, status=1)
    assert re.search(message, error) and error.count("\n") == 1


def test_the_manuals_example_runs_and_a_worse_amplifier_costs_rate(solve, score):
    page = (Path(__file__).parents[2] / "book/command_line.md").read_text("utf-8")
    section = page.partition("(solve-radio)=")[2].replace("\\\n", "")
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], {})
    designed = solve(re.search(r"^irsbook solve (.*)", section, re.MULTILINE)[1] + " --json")
    worse = score(re.search(r"^irsbook score (.*)", section, re.MULTILINE)[1] + " --json")
    assert 0 < worse["radio"]["rate"][0] < designed["radio"]["rate"][0]
