"""What the search promises: more power, more effort and a good start cost no rate."""

from dataclasses import replace

import numpy as np
import pytest
from radio_model import gaussian, random_radio, random_true_radio

from irsbook import Channels, LinkBudget, radio
from irsbook.radio import FrontEnd, Scene
from irsbook.radio.schedule import Round, Schedule

FRONT_END = FrontEnd("-35dB", "-60dB")
STEERING = replace(FRONT_END, subtracts_leak=False)
MODES = [radio.full_duplex, radio.half_duplex]


def design(scene, front_end=FRONT_END, draws=4, **options):
    channels = scene.channels(draws, seed=0)
    return radio.full_duplex(channels, scene.budget, front_end, wideband=True, **options)


@pytest.mark.parametrize(
    ("changes", "front_end"),
    [({}, STEERING), ({"isolation_db": None}, STEERING), ({"elements": 20}, FRONT_END)],
)
def test_more_allowed_power_costs_no_rate(changes, front_end):
    scene = replace(Scene(subcarriers=2, elements=0, isolation_db=40.8), **changes)
    scenes = [replace(scene, relay_power_dbm=power) for power in (30, 50)]
    modest, generous = (design(each, front_end, hardware="2bit").rate for each in scenes)
    assert (generous >= modest - 0.1).all()


def test_against_a_very_loud_leak_the_best_two_antennas_are_found():
    scene = Scene(subcarriers=1, elements=0)
    links = scene.channels(4, seed=0).links
    rates = []
    for pair in ([0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]):
        some = {name: links[name][..., pair] for name in ("relay_destination", "self_interference")}
        rates.append(radio.full_duplex(Channels(**links | some), scene.budget, STEERING).rate[:, 0])
    best = np.max(rates, axis=0)
    assert design(scene, STEERING).rate.mean() >= best.mean() - 0.3
    assert (design(scene, STEERING, effort=3).rate >= best - 0.1).all()


@pytest.mark.parametrize(("hardware", "gain"), [("2bit", 0.2), ("phase", 0.1)])
def test_effort_buys_rate_and_its_setting_is_a_start_that_keeps_it(hardware, gain):
    scene = Scene(subcarriers=2, elements=25, isolation_db=40.8)
    usual, thorough = (design(scene, hardware=hardware, effort=effort) for effort in (1, 4))
    assert (thorough.rate >= usual.rate).all() and (thorough.rate - usual.rate).mean() > gain
    restarted = design(scene, hardware=hardware, start=thorough.irs_setting)
    assert (restarted.rate >= thorough.rate - 0.1).all() and (restarted.rate >= usual.rate).all()


@pytest.mark.parametrize("solve", MODES)
def test_each_further_effort_keeps_what_the_last_found(solve):
    channels, budget, front_end, table = random_true_radio(2, 5, batch=(3,))
    options = {"hardware": table, "wideband": True}
    rates = [solve(channels, budget, front_end, effort=k, **options).rate for k in (1, 2, 3)]
    assert (np.diff(rates, axis=0) >= 0).all()
    alone = solve(channels[2], budget, front_end, effort=3, **options).rate
    assert alone == pytest.approx(rates[-1][2])


def test_a_start_finds_a_null_that_no_search_would():
    """One setting in 2^40 cancels this leak, and every other leaves it far above the noise."""
    rng = np.random.default_rng(0)
    hidden = rng.choice([1.0, -1.0], 40)
    outward, inward = 1e4 * gaussian(rng, 9, 1, 40), gaussian(rng, 9, 40, 1)
    outward, hop = np.cumsum(outward * np.logspace(0, -3, 9)[:, None, None], 0), [[30]]
    channels = Channels(
        hop, hop, inward[0], outward, self_interference=-outward * hidden @ inward[0]
    )
    problem = channels, LinkBudget(1, 1, 0), FrontEnd(subtracts_leak=False)
    found = radio.full_duplex(*problem, hardware="1bit", wideband=True, start=hidden)
    assert found.rate == pytest.approx(np.log2(901), abs=1e-3)
    assert (found.irs_setting == hidden).all()


def test_half_duplex_takes_a_start_for_each_slot(monkeypatch):
    channels, budget, front_end = random_radio(2, elements=6)
    options = {"hardware": "phase", "wideband": True}
    good = radio.half_duplex(channels, budget, front_end, **options)
    stuck = Schedule(seed=1, turns=0, turning=Round(4, 0))
    monkeypatch.setattr(Schedule, "attempts", lambda effort: [stuck])
    pair = good.source_irs_setting, good.destination_irs_setting
    assert radio.half_duplex(channels, budget, front_end, **options).rate < good.rate - 0.02
    found = radio.half_duplex(channels, budget, front_end, start=pair, **options)
    assert found.rate >= good.rate - 0.002
    for start in (pair[0], (None, pair[1])):
        assert radio.half_duplex(channels, budget, front_end, start=start, **options).rate > 0


@pytest.mark.parametrize("solve", MODES)
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": np.ones(3)}, r"start must end in 4 elements, not shape \(3,\)"),
        ({"start": np.ones((5, 4))}, "start has shape .* one setting serves the whole band"),
        ({"start": [1, 1, 2, 1]}, r"start has modulus 2 at index \(2,\)"),
        ({"start": [1, 1, np.nan, 1]}, "start holds NaN"),
        ({"start": [1, 0.5, 1, 1], "hardware": "phase"}, "0.5.* the hardware cannot take"),
        ({"start": [0, 1, 1, 0], "hardware": "1bit"}, "holds 0.* the hardware cannot take"),
        ({"start": [1, 1, 1, 1], "hardware": [[[0.9, 0.5j]]]}, "nearest .* is 0.9"),
        ({"start": np.ones(4), "irs": "off"}, "this design has none"),
    ],
)
def test_a_bad_start_is_refused_with_the_cause(solve, options, cause):
    with pytest.raises(ValueError, match=cause):
        solve(*random_radio(0, elements=4), wideband=True, **options)


@pytest.mark.parametrize("solve", MODES)
@pytest.mark.parametrize("cut", [{"finish": (Round(4, 1),) * 3}, {"turns": 1}])
def test_a_search_that_is_cut_short_says_so(solve, cut, monkeypatch):
    problem, options = random_radio(4, elements=4), {"hardware": "phase", "wideband": True}
    assert solve(*problem, **options).stop_reason == "converged"
    monkeypatch.setattr(Schedule, "attempts", lambda effort: [Schedule(**cut)])
    short = solve(*problem, **options)
    assert short.stop_reason == "step limit" and not short.converged


@pytest.mark.parametrize("hardware", ["1bit", "phase", [[[0.9, -0.8]], [[0.8, -0.9]]]])
def test_a_large_surface_cancels_a_leak_in_little_memory(hardware, monkeypatch):
    monkeypatch.setenv("IRSBOOK_MEMORY_GIB", "0.1")  # A matrix of all pairs would need more.
    rng, hop = np.random.default_rng(0), [[30]]
    ways = gaussian(rng, 2, 1200, 1), 30 * gaussian(rng, 2, 1, 1200)
    channels = Channels(hop, hop, *ways, self_interference=3e3 * gaussian(rng, 2, 1, 1))
    problem = channels, LinkBudget(1, 1, 0), FrontEnd("-35dB")
    unleaked = radio.full_duplex(Channels(hop, hop), *problem[1:]).rate
    assert radio.full_duplex(*problem, "off", wideband=True).rate < unleaked - 4
    assert radio.full_duplex(*problem, hardware=hardware, wideband=True).rate > unleaked - 0.05


def test_two_bits_cancel_deeply_on_the_street_link():
    """Rounding in stages and a tabu search reach 19.3 bit here. The beam adds about 2."""
    scene = Scene(subcarriers=8, elements=64, isolation_db=40.8)
    assert design(scene, hardware="2bit").rate.mean() > 20.5
