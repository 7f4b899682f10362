"""The sweeps of the numerical chapters, against the solver called directly."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irsbook import (
    Antennas,
    Channels,
    LinkBudget,
    duplex_threshold,
    full_duplex,
    half_duplex,
    rayleigh,
)
from irsbook._runtime.limits import MAX_ANTENNAS
from irsbook.companion.studies import rate_sweep
from irsbook.companion.studies.duplex import all_antennas, mode_map, mode_sweep, threshold_sweep
from irsbook.companion.studies.scenarios import leaders, scenario_sweep, size_sweep
from irsbook.companion.studies.splits import PAPER_SHARES, best_splits, splits

BUDGET = LinkBudget(5, 3, 20)
ARRAYS = Antennas(2, 2, 3, 3, irs=9)
PAPER = {"method": "waterfill", "bound": "ball"}


def test_scenarios_are_the_solvers_roles_on_scaled_channels():
    table = scenario_sweep(ARRAYS, BUDGET, [0, 20], [-10, 0], realizations=6, **PAPER)
    found = table.query("gain_db == -10 and rsi_bound == 20").set_index("scenario")["rate"]
    channels = rayleigh(ARRAYS, 6).with_irs_gain(0.1)
    assert found.pop("half") == pytest.approx(half_duplex(channels, BUDGET, "both").rate.mean())
    assert found.nunique() == 4
    for role, rate in found.items():
        assert rate == pytest.approx(full_duplex(channels, BUDGET, role, **PAPER).rate.mean())


def test_without_elements_the_full_duplex_scenarios_tie():
    table = scenario_sweep(Antennas(2, 2, 2, 2), BUDGET, [0], realizations=1)
    assert leaders(table) == ["source", "destination", "cancel", "off"]


@settings(derandomize=True, deadline=None)
@given(st.integers(1, MAX_ANTENNAS), st.integers(1, MAX_ANTENNAS))
def test_splits_keep_the_total_and_include_the_given_one(transmit, receive):
    antennas = Antennas(2, transmit, receive, 3, irs=7)
    every, few = splits(antennas), splits(antennas, PAPER_SHARES)
    assert antennas in every and few and set(few) <= set(every)
    assert {(size.relay_tx + size.relay_rx, size.irs) for size in every} == {
        (transmit + receive, 7)
    }


def test_best_split_and_its_gain():
    rates = {
        receive: full_duplex(rayleigh(Antennas(3, 6 - receive, receive, 3), 80), BUDGET, **PAPER)
        for receive in range(1, 6)
    }
    means = {receive: design.rate.mean() for receive, design in rates.items()}
    best = best_splits(Antennas(3, 4, 2, 3), BUDGET, [20], realizations=80, **PAPER).iloc[0]
    assert best["relay_rx"] == max(means, key=means.get)
    assert best["gain"] == pytest.approx(max(means.values()) - means[2])
    assert best["clear"]


def test_mirror_images_tie_without_interference():
    best = best_splits(Antennas(2, 2, 3, 2), LinkBudget(5, 5, 0), [0], realizations=100)
    assert not best["clear"].item()


def test_switching_takes_the_better_mode_of_each_draw():
    channels, budget = rayleigh(Antennas(2, 2, 2, 2), 50), LinkBudget(5, 3, 4)
    full, half = full_duplex(channels, budget, **PAPER).rate, half_duplex(channels, budget).rate
    row = mode_sweep(Antennas(2, 2, 2, 2), budget, [4], realizations=50, **PAPER).iloc[0]
    assert 0 < row["share"] == np.mean(full > half) < 1
    assert row["hybrid"] == pytest.approx(np.maximum(full, half).mean())
    assert row["gain"] == pytest.approx(row["hybrid"] - max(full.mean(), half.mean()))


def test_thresholds_use_all_draws_whatever_the_chunk_size():
    sizes = [Antennas(2, 2, 2, 2, irs=6), Antennas(4, 1, 4, 1)]
    table = threshold_sweep(sizes, BUDGET, realizations=300, chunk_size=7, **PAPER)
    direct = duplex_threshold(rayleigh(sizes[0], 300), BUDGET, **PAPER)
    assert list(table.loc[0, ["rsi_bound", "low", "high"]]) == list(vars(direct).values())
    assert np.isnan(table.loc[1, "rsi_bound"])


def test_the_sweeps_take_the_equal_energy_half_duplex():
    sizes = Antennas(2, 2, 2, 2)
    channels, options = rayleigh(sizes, 30), PAPER | {"realizations": 30, "power": "average"}
    found = threshold_sweep([sizes], BUDGET, **options)["rsi_bound"].item()
    row = mode_sweep(sizes, BUDGET, [found], **options).iloc[0]
    assert row["half"] == pytest.approx(half_duplex(channels, BUDGET, power="average").rate.mean())
    assert row["full"] == pytest.approx(row["half"])
    assert found < duplex_threshold(channels, BUDGET, **PAPER).rsi_bound


@pytest.mark.parametrize("bound", ["ball", "box", "streams"])
def test_growing_one_surface_gives_the_rates_of_separate_ones(bound):
    sizes, bounds = [0, 4, 8, 16, 40, 80], [0, 2, 20]
    options = {"realizations": 12, "method": "waterfill", "bound": bound}
    table = size_sweep(ARRAYS, sizes[::-1], BUDGET, bounds, **options)
    apart = rate_sweep([replace(ARRAYS, irs=size) for size in sizes], BUDGET, bounds, **options)
    pd.testing.assert_frame_equal(table, apart, rtol=1e-8)
    assert table["rate"].iloc[-1] == pytest.approx(table["rate"].iloc[0])
    assert table["rate"].nunique() > 4


def test_growing_one_surface_keeps_a_measured_leak():
    sizes, options = [0, 4, 16], {"realizations": 3, "draw": partial(rayleigh, leak_variance=3)}
    table = size_sweep(ARRAYS, sizes, BUDGET, [0], **options)
    apart = rate_sweep([replace(ARRAYS, irs=size) for size in sizes], BUDGET, [0], **options)
    pd.testing.assert_frame_equal(table, apart, rtol=1e-8)
    assert table["rate"].iloc[0] < table["rate"].iloc[-1]


def test_the_scenarios_take_the_equal_energy_half_duplex():
    table = scenario_sweep(ARRAYS, BUDGET, [20], realizations=4, power="average", **PAPER)
    direct = half_duplex(rayleigh(ARRAYS, 4), BUDGET, "both", "average").rate.mean()
    assert table.query("scenario == 'half'")["rate"].item() == pytest.approx(direct)


def test_all_antenna_half_duplex_extends_the_same_draws():
    narrow, wide = rayleigh(ARRAYS, 3), rayleigh(all_antennas(ARRAYS), 3)
    assert wide.antennas == Antennas(2, 5, 5, 3, irs=9)
    assert np.array_equal(wide.source_relay[:, :3], narrow.source_relay)
    assert np.array_equal(wide.relay_destination[..., :2], narrow.relay_destination)


def test_the_map_follows_the_closed_form_thresholds_of_one_antenna():
    """With unit gains they are 1/2 against equal energy, and 1 + 1 / (sqrt(1 + P) - 1) if not."""

    def ones(antennas, count, **_):
        links = ("source_relay", "relay_destination")
        return Channels(*(np.ones((count, *antennas.shape(link))) for link in links))

    bounds, options = [0.45, 0.55, 1.2, 1.6, 3, 25], {"draw": ones, "realizations": 2}
    table = mode_map(Antennas(1, 1, 1, 1), LinkBudget(1, 1, 0), [0, 10], bounds, **options)
    narrow = table[~table["all_antennas"]]
    peak = 1 + 1 / (np.sqrt(1 + 10 ** (narrow["snr_db"] / 10)) - 1)
    threshold = peak.where(narrow["power"] == "peak", 0.5)
    assert list(narrow["better"]) == list(np.where(narrow["rsi_bound"] < threshold, "both", "half"))
    # At 0 dB two antennas double the gain, and equal energy doubles the power.
    row = table.query("all_antennas and power == 'average' and snr_db == 0 and rsi_bound == 3")
    relay = (np.sqrt(13) - 1) / 6  # the root of 1 / (1 + 3 r) = r
    assert row["joint"].item() == pytest.approx(np.log2(1 + relay) - np.log2(5) / 2)


def test_the_map_tells_the_designs_apart_and_calls_a_lead_within_its_interval_a_tie():
    options = {"realizations": 40, "variance": 2}
    snrs = 10 * np.log10([10, 16, 200])
    table = mode_map(Antennas(4, 5, 5, 4), LinkBudget(1, 1, 0), snrs, [1e9], **options)
    rows = table.query("power == 'peak' and not all_antennas")
    assert list(rows["better"]) == ["joint", "tie", "half"]
