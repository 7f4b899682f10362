"""``solve`` and ``score`` on the files that labs hold: networks, states' sweeps and patterns."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel_files import INPUTS, cell, draw, write_touchstone
from numpy.testing import assert_allclose, assert_array_equal

import irsbook
from irsbook import radio

HOPS = "--channel source_relay=hop.csv --channel relay_destination=hop.csv"
RADIO = (
    "--source-power 23dBm --relay-power 23dBm --noise -94dBm --rsi-bound 0"
    " --transmitter-noise -35dB"
)
LAB = f"{HOPS} {RADIO}"
RECORDED = (
    f"{LAB} --channel self_interference=lab.mat:S21 --axes self_interference=batch,band --wideband"
)
STATE_FILES = "state0.s1p,state1.s1p,state2.s1p,state3.s1p"
# Six elements on three tones, under 24 patterns of up to four states.
TONES = np.exp(-0.1j * np.arange(3)[:, None] * np.arange(1, 8))
DIRECT, SHARES = 0.012 * TONES[:, 0], 0.003 * draw(6) * TONES[:, 1:]
STATES = np.random.default_rng(0).integers(0, 4, (24, 6))
BITS = STATES % 2


@pytest.fixture(autouse=True)
def hop(solve):
    Path("hop.csv").write_text("1e-4\n")


def carried(leak):
    """The rate of a relay with single antennas that has measured this leak on each tone."""
    channels = irsbook.Channels([[1e-4]], [[1e-4]], self_interference=np.reshape(leak, (-1, 1, 1)))
    budget = irsbook.LinkBudget(10**-0.7, 10**-0.7, 0, 10**-12.4, 10**-12.4)
    return radio.full_duplex(channels, budget, radio.FrontEnd("-35dB"), wideband=True).rate


def assert_best(found, states, leak_of, count):
    """The states carry what was reported, and that is near the best of an exhaustive search."""
    every = map(np.array, itertools.product(range(count), repeat=np.size(states)))
    quietest = sorted(map(leak_of, every), key=np.linalg.norm)[:2]
    assert found["rate"][0] == pytest.approx(carried(leak_of(np.array(states))), abs=0.01)
    assert found["rate"][0] > max(map(carried, quietest)) - 0.1


def leak_under(reflections):
    return DIRECT + np.sum(SHARES * reflections, axis=-1)


def write_lab(patterns, reflections):
    leaks = leak_under(reflections if reflections.ndim == 3 else reflections[:, None])
    freq = 1e6 * np.array([2405, 2415, 2425])
    scipy.io.savemat("lab.mat", {"S21": leaks, "patterns": patterns, "freq": freq})


def write_states(first=0):
    """Four sweeps whose phases fall at different slopes, and their values at the lab's tones."""

    def reflect(megahertz):
        slopes = np.outer(np.subtract(megahertz, 2415), [0.01, 0.03, 0.02, 0.005])
        return 0.9 * 1j ** np.arange(4) * np.exp(-1j * slopes)

    for number, sweep in enumerate(reflect(range(2400, 2440, 10)).T, start=first):
        write_touchstone(f"state{number}.s1p", sweep[:, None, None])
    return reflect([2405, 2415, 2425])


def test_a_network_gives_the_coupled_optimum_and_its_file_scores_the_same(solve, score):
    s = draw(8, 8) + draw(8, 8).T
    s[:2] *= 0.1
    s[:, :2] *= 0.1
    s *= 0.9 / np.linalg.norm(s, 2)
    write_touchstone("panel.s8p", s[None])

    def leak_of(states):  # by the waves at the loads
        loads = np.diag((-1.0) ** states)
        return s[1, 0] + s[1, 2:] @ np.linalg.solve(loads - s[2:, 2:], s[2:, 0])

    network = "panel.s8p:relay_tx=1,relay_rx=2,irs=3-8"
    found = solve(f"{network} {LAB} --hardware 1bit --out d.npz --json")
    assert_best(found["radio"], found["radio"]["irs_states"][0], leak_of, 2)
    assert "no coupling" in found["assumes"]
    scored = score(f"{network} {HOPS} --design d.npz --json")
    assert_allclose(scored["radio"]["rate"], found["radio"]["rate"], atol=1e-6)

    blocks = "self_interference=rx=2,tx=1", "relay_irs=rx=3-8,tx=1", "irs_relay=rx=2,tx=3-8"
    apart = " ".join(f"--channel {block.replace('=', '=panel.s8p:', 1)}" for block in blocks)
    assert "irs_coupling" in " ".join(solve(f"{apart} {LAB} --hardware 1bit --json")["notes"])


@pytest.mark.parametrize("first", [0, 1])
def test_a_sweep_for_each_state_gives_the_optimum_in_the_files_numbers(solve, first):
    table = write_states(first)
    links = {"H_IR": SHARES[:, None, :4], "H_RI": np.ones((4, 1)), "freq_MHz": [2405, 2415, 2425]}
    np.savez("link.npz", self_interference=DIRECT[:, None, None], **links)
    files = ",".join(f"state{first + number}.s1p" for number in range(4))
    found = solve(f"link.npz {LAB} --wideband --hardware {files} --json")["radio"]

    def leak_of(states):
        return DIRECT + np.sum(SHARES[:, :4] * table[:, states], axis=-1)

    assert_best(found, np.subtract(found["irs_pattern"][0], first), leak_of, 4)
    assert "add --wideband" in solve(
        f"link.npz {LAB} --hardware {files} --axes band,rx,tx", status=1
    )


def test_patterns_give_the_optimum_and_every_output_calls_it_a_prediction(solve, score):
    write_lab(BITS, (-1.0) ** BITS)
    recorded = f"{RECORDED} --settings lab.mat:patterns"
    found = solve(f"{recorded} --json --out d.mat")
    pattern = found["radio"]["irs_pattern"][0]
    assert_best(found["radio"], pattern, lambda states: leak_under((-1.0) ** states), 2)
    assert found["estimated_links"]["misfit_db"] < -100

    saved = scipy.io.loadmat("d.mat")
    assert_array_equal(saved["radio_irs_pattern"].ravel(), pattern)
    scored = score(f"{recorded} --design d.mat --json")
    assert_allclose(scored["radio"]["rate"], found["radio"]["rate"], atol=1e-6)
    report = solve(recorded)
    assert "Frequencies: 2.405 to 2.425 GHz, 3 points" in report
    assert f"\n  {' '.join(map(str, pattern))}\n" in report
    texts = report, score(f"{recorded} --design d.mat")
    assert not any(re.search("[Gg]uaranteed", text) for text in texts)
    for text in (*texts, found["prediction"], scored["prediction"], saved["prediction"][0]):
        assert "predictions and no guarantees" in text
        assert "solve once more" in " ".join(text.split())

    np.save("set.npy", leak_under((-1.0) ** np.array(pattern))[:, None, None])
    measured = score(f"{HOPS} --channel self_interference=set.npy --design d.mat --json")
    assert "prediction" not in measured
    assert_allclose(measured["radio"]["rate"], found["radio"]["rate"], atol=1e-6)


def as_matrices(patterns):
    return [pattern.reshape(2, 3) for pattern in patterns]


# How the file holds the patterns, more options, and what one of its numbers reflects.
FORMS = {
    "logical": (BITS.astype(bool), "", lambda n: (-1.0) ** n),
    "columns": (BITS.T, "--hardware 1bit", lambda n: (-1.0) ** n),
    "cells": (cell(as_matrices(BITS)), "", lambda n: (-1.0) ** n),
    "pages": (np.dstack(as_matrices(STATES)), "", lambda n: 1j**n),
    "signs": (1 - 2 * BITS, "", lambda n: n),
    "volts": (5 * BITS, "--settings-as states", lambda n: (-1.0) ** (n / 5)),
    "from one": (STATES + 1.0, "--hardware 2bit", lambda n: 1j ** (n - 1)),
    "listed": (BITS, "--hardware 0.9,0.5j", lambda n: np.array([0.9, 0.5j])[n]),
    "degrees": (90 * STATES - 135, "", lambda n: np.exp(1j * np.radians(n))),
    "degrees of 2 bits": (90 * STATES, "--hardware 2bit", lambda n: np.exp(1j * np.radians(n))),
    "radians": (np.pi / 2 * STATES, "", lambda n: np.exp(1j * n)),
    "any phase": (np.angle(draw(24, 6)), "", lambda n: np.exp(1j * n)),
    "complex": (0.8 * 1j**STATES, "", lambda n: n),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_setting_comes_back_in_the_form_of_the_patterns(solve, form):
    stored, options, reflect = FORMS[form]
    patterns = {"columns": BITS, "cells": BITS, "pages": STATES}.get(form, stored)
    write_lab(stored, reflect(patterns))
    found = solve(f"{RECORDED} --settings lab.mat:patterns {options} --json --out d.npz")
    pattern = np.load("d.npz")["radio_irs_pattern"]
    assert pattern.shape == ((2, 3) if form in ("cells", "pages") else (6,))
    assert form == "any phase" or np.isin(pattern, patterns).all()
    true = carried(leak_under(reflect(pattern.ravel())))
    assert found["radio"]["rate"][0] == pytest.approx(true, abs=0.01)


def test_patterns_of_states_that_vary_over_the_band(solve, score):
    table = write_states()
    write_lab(STATES, table[:, STATES].swapaxes(0, 1))
    recorded = f"{RECORDED} --settings lab.mat:patterns"
    found = solve(f"{recorded} --hardware {STATE_FILES} --json --out d.npz")
    assert found["estimated_links"]["misfit_db"] < -100
    true = carried(leak_under(table[:, found["radio"]["irs_pattern"][0]]))
    assert found["radio"]["rate"][0] == pytest.approx(true, abs=0.01)
    scored = score(f"{recorded} --hardware {STATE_FILES} --design d.npz --json")
    assert_allclose(scored["radio"]["rate"], found["radio"]["rate"], atol=1e-6)
    assert "give the --hardware for which" in score(f"{recorded} --design d.npz", status=1)


@pytest.mark.parametrize("band", ["", "--wideband"])
def test_one_tone_and_a_table_of_patterns(solve, band):
    np.savetxt("patterns.csv", BITS, fmt="%d", delimiter=",")
    np.save("leak.npy", leak_under((-1.0) ** BITS[:, None])[:, :1, None])
    recorded = "--channel self_interference=leak.npy --settings patterns.csv"
    found = solve(f"{LAB} {recorded} {band} --json")["radio"]
    assert_best(found, found["irs_pattern"][0], lambda n: leak_under((-1.0) ** n)[:1], 2)


def test_a_poor_misfit_draws_a_note(solve):
    write_lab(BITS[::-1], (-1.0) ** BITS)
    assert re.search("Note: .*poor misfit", solve(f"{RECORDED} --settings lab.mat:patterns"))


@pytest.mark.parametrize(
    ("patterns", "options", "message"),
    [
        (BITS[:20], "", "lab.mat:patterns of shape 20x6 .* the channels have 24"),
        (np.tile(BITS, 4), "", "lab.mat:patterns: 24 elements need at least 25"),
        (BITS[:, [0, 1, 2, 3, 4, 1]], "", "cannot tell elements 2, 6"),
        (STATES % 3, "", "do not show whether they are states, degrees"),
        (STATES / 4, "", "say which with --settings-as"),
        (STATES, "--settings-as states --hardware 1bit", "do not number the 2 states"),
        (1j**STATES, "--settings-as degrees", "it is complex"),
        (STATES, "--settings-as reflections", "modulus 3, above 1"),
        (90 * STATES, f"--hardware {STATE_FILES}", "needs its states' numbers"),
        (BITS, "--hardware absent.s1p", "absent.s1p"),
    ],
)
def test_patterns_that_cannot_be_used_are_refused_in_a_line(solve, patterns, options, message):
    write_states()
    write_lab(patterns, (-1.0) ** BITS)
    error = solve(f"{RECORDED} --settings lab.mat:patterns {options} --out d.npz", status=1)
    assert re.search(message, error) and error.count("\n") == 1
    assert not Path("d.npz").exists()


def test_a_part_of_a_sweep_is_solved_and_its_range_printed(solve):
    leaks = 0.01 * draw(9)
    write_touchstone("sweep.s2p", leaks[:, None, None] * [[0, 0], [1, 0]])
    source = "self_interference=sweep.s2p:band=2.42GHz-2.44GHz"
    report = solve(f"{LAB} --channel {source} --wideband")
    assert "Frequencies: 2.42 to 2.44 GHz, 3 points" in report
    assert re.search(rf"full duplex \(no IRS\) +{carried(leaks[2:5]):.3f}", report)


def whole_link(batch):
    drawn = irsbook.rayleigh(irsbook.Antennas(1, 2, 2, 1, irs=4), np.prod(batch), leak_variance=9)
    links = {link: h.reshape(*batch, *h.shape[1:]) for link, h in drawn.links.items()}
    coupling = 0.3 * (np.eye(4, k=1) + np.eye(4, k=-1))
    return irsbook.Channels(**links, source_destination=[[0.3]], irs_coupling=coupling)


@pytest.mark.parametrize(
    ("batch", "options", "suffix"),
    [
        ((2, 3), "--wideband --power average", "mat"),
        ((3,), "--wideband --power peak", "npz"),
        ((2,), "--power average", "mat"),
    ],
)
def test_score_repeats_both_modes_with_coupling_and_a_table(solve, score, batch, options, suffix):
    irsbook.save_channels("link.npz", whole_link(batch))
    table = 0.9 * np.exp(1j * np.angle(draw(3 if "wideband" in options else 1, 4, 2)))
    np.save("table.npy", table)
    budget = "--source-power 5 --relay-power 5 --rsi-bound 0.01 --transmitter-noise -20dB"
    design = f"d.{suffix}"
    found = solve(f"link.npz {budget} {options} --hardware table.npy --out {design} --json")[
        "radio"
    ]
    for more in ("", "--hardware table.npy"):
        for saved, rates in (("radio", found), ("radio_half_duplex", found["half_duplex"])):
            scored = score(f"link.npz --design {design} --saved {saved} {more} --json")["radio"]
            for name in ("rate", "source_relay_rate", "relay_destination_rate"):
                assert_allclose(scored[name], rates[name], atol=1e-5)
    weaker = f"link.npz --design {design} --saved radio_half_duplex --relay-power 1"
    assert "breaks the power budget" in score(weaker, status=1)
    if batch == (2, 3):
        saved = scipy.io.loadmat(design)
        assert saved["radio_irs_reflections"].shape == (4, 3, 2)
        chosen = table[:, np.arange(4), saved["radio_irs_states"][:, 1]]
        assert_allclose(saved["radio_irs_reflections"][..., 1].T, chosen)


def test_score_gives_a_nominal_designs_states_their_true_reflections(solve, score):
    channels = whole_link((1,))
    irsbook.save_channels("link.npz", channels)
    budget = "--source-power 5 --relay-power 5 --rsi-bound 0"
    notes = solve(f"link.npz {budget} --hardware 1bit --effort 2 --out d.npz --json")["notes"]
    assert any("irs_coupling needs the design for a real radio" in note for note in notes)
    saved = np.load("d.npz")
    bare = channels.at(np.array([0.9, -0.6j])[saved["radio_irs_states"]])
    sent = saved["radio_source_covariance"], saved["radio_relay_covariance"]
    true = radio.score(bare, irsbook.LinkBudget(5, 5, 0), radio.FrontEnd(), *sent).rate
    scored = score("link.npz --design d.npz --hardware 0.9,-0.6j --json")
    assert_allclose(scored["radio"]["rate"], true, atol=1e-6)
    assert "cannot go with irs_coupling" in solve(f"link.npz {budget} --certify", status=1)


@pytest.mark.skipif(not (INPUTS / "lab").is_dir(), reason="the files of a lab are absent")
@pytest.mark.parametrize(
    ("arguments", "best"),
    [
        ("coupled.s14p:relay_tx=1,relay_rx=2,irs=3-14 --hardware 1bit", 4.668),
        (f"element_link.npz --hardware {STATE_FILES} --wideband", 9.139),
        (
            "--channel self_interference=patterns.mat:S21 --axes self_interference=batch,band"
            " --settings patterns.mat:patterns --wideband",
            9.039,
        ),
        (
            "--channel self_interference=patterns_db.mat:sweeps --axes self_interference=rx,band"
            " --settings patterns_db.mat:patterns --wideband",
            9.039,
        ),
        ("--channel self_interference=sweep.s2p:band=3.49GHz-3.51GHz --wideband", 10.024),
    ],
)
def test_a_labs_files_reach_the_optimum_of_an_exhaustive_search(
    solve, monkeypatch, arguments, best
):
    monkeypatch.chdir(INPUTS / "lab")
    assert best - 0.1 < solve(f"{arguments} {LAB} --json")["radio"]["rate"][0] < best + 0.01
