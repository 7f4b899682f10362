"""What agrees with the preprint stays in agreement, and wrong parameters do not."""

from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import sem

from irsbook import Antennas, Channels, LinkBudget, full_duplex_rates, rayleigh
from irsbook.companion.audit import identification, verdicts
from irsbook.companion.audit.reproduction import (
    compare_iterations,
    compare_rates,
    compare_thresholds,
)
from irsbook.companion.audit.verdicts import judge, misfit
from irsbook.companion.audit.weak_interferer import weak_interferer_rates

BUDGET = LinkBudget(5, 5, 0)
PAPER = {"method": "waterfill", "bound": "ball"}
NO_IRS, WITH_IRS = "rate_vs_relay_rx_no_irs", "rate_vs_relay_rx_with_irs"


@cache
def compare(name, budget=BUDGET, variance=2, realizations=400, method="waterfill", **more):
    rates = partial(full_duplex_rates, budget=budget, method=method, bound="ball")
    return compare_rates(name, rates, variance=variance, realizations=realizations, **more)


def test_rates_without_interference_are_reproduced():
    calm = compare(NO_IRS, realizations=1000).query("rsi_bound == 0")
    assert calm["relay_rx"].tolist() == [3, 4, 5, 6, 7]
    assert calm["ours"].tolist() == pytest.approx([10.00, 11.56, 12.19, 11.48, 9.91], abs=0.08)
    assert judge(calm).verdict == verdicts.REPRODUCED


@pytest.mark.parametrize("name", ["rate_vs_irs_small", NO_IRS])
@pytest.mark.parametrize(
    ("setting", "verdict"),
    [
        ({}, verdicts.OFFSET),
        ({"variance": 1}, verdicts.NOT_REPRODUCED),
        ({"budget": LinkBudget(5, 1, 0)}, verdicts.NOT_REPRODUCED),
    ],
    ids=["inferred", "variance 1", "stated relay power"],
)
def test_wrong_parameters_turn_the_verdict(name, setting, verdict):
    assert judge(compare(name, **setting)).verdict == verdict


def test_figure_9b_fits_fifty_elements_at_every_split():
    assert judge(compare(WITH_IRS)).verdict == verdicts.NOT_REPRODUCED
    assert misfit(compare(WITH_IRS, irs_elements=50)) < 0.15
    table = identification.surface_misfits([45, 50, 55], realizations=200, variance=2)
    grid = table.pivot(index="relay_rx", columns="irs_elements", values="misfit")
    assert grid.idxmin(axis=1).tolist() == [50] * 5


def test_the_inferred_parameters_are_the_nearest_candidate_by_far():
    first, second = identification.candidate_misfits(realizations=30).nsmallest(2, "all").values
    assert list(first[:3]) == ["variance 2", 5, "plain"]
    assert second[-1] > 2 * first[-1]


def test_the_search_that_fails_on_figure_8b_finds_a_planted_setting():
    assert misfit(identification.fit_large_array(4, seed=0)) > 2
    channels = rayleigh(Antennas(10, 12, 12, 10), 4, variance=0.7, seed=0)
    bounds = 12.0 * np.arange(0, 90, 15)
    planted = full_duplex_rates(channels, LinkBudget(40, 9, 0), bounds, **PAPER).mean(axis=0)
    assert misfit(identification.fit_large_array(4, seed=0, target=planted)) < 0.02


sizes = st.builds(Antennas, *[st.integers(1, 4)] * 4)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(sizes, st.floats(0.01, 1e3), st.floats(0.01, 1e4), st.floats(1, 100))
def test_the_optimum_falls_no_faster_than_the_root_of_the_bound(antennas, power, bound, factor):
    channels = rayleigh(antennas, 4)
    rates = full_duplex_rates(channels, LinkBudget(power, 5, 0), [bound, factor * bound])
    assert np.all(rates[:, 1] >= rates[:, 0] / factor**0.5 * (1 - 1e-6))


@settings(derandomize=True, deadline=None, max_examples=30)
@given(sizes, st.floats(0.1, 300))
def test_the_weak_interferer_never_does_worse_than_the_worst(antennas, bound):
    channels, budget = rayleigh(antennas, 4), LinkBudget(5, 3, 0, relay_noise=0.5)
    weak = weak_interferer_rates(channels, budget, [0, bound])
    worst = full_duplex_rates(channels, budget, [0, bound], **PAPER)
    assert weak[:, 0] == pytest.approx(worst[:, 0], abs=1e-3)
    assert np.all(weak[:, 1] >= worst[:, 1] - 1e-3)


def test_the_weak_interferer_on_equal_streams_has_a_closed_form():
    # Two streams get half of everything: 4 * 5 / (1 + r) = 4 r for the relay's r on each.
    channels, budget = Channels(2 * np.eye(2), 2 * np.eye(2)), LinkBudget(10, 10, 0)
    power = (21**0.5 - 1) / 2
    expected = 2 * np.log2(1 + 4 * power)
    assert weak_interferer_rates(channels, budget, [2]) == pytest.approx([expected], abs=1e-4)


def test_the_weak_interferer_explains_most_of_the_offset():
    guess = partial(weak_interferer_rates, budget=BUDGET)
    weak = compare_rates(NO_IRS, guess, realizations=400, variance=2)
    assert misfit(weak) < 0.5 * misfit(compare(NO_IRS))


def test_thresholds_are_compared_in_the_papers_unit():
    table = compare_thresholds(BUDGET, **PAPER, realizations=40, variance=2)
    even = table.query("irs_elements == 0 and relay_rx == 5").iloc[0]
    assert (len(table), even["published"]) == (15, 15)
    assert even["ours"] == pytest.approx(10, abs=1)


def test_iterations_are_a_distribution_for_each_guess():
    table = compare_iterations(5, realizations=10, variance=2)
    guess = ["relay_power", "rsi_bound", "tolerance"]
    curves = table.pivot(index="iterations", columns=guess, values="ours")
    assert curves.shape == (49, 12)
    assert (curves.diff().dropna() >= 0).all(axis=None)
    assert curves.loc[2, (1, 15, 1e-2)] > curves.loc[2, (1, 15, 1e-6)]


def test_errors_of_differences_are_taken_draw_by_draw():
    table = compare(NO_IRS, realizations=60).set_index(["relay_rx", "rsi_bound"])
    six, seven = (
        full_duplex_rates(rayleigh(Antennas(4, 10 - k, k, 4), 60, 2), BUDGET, [0, 60], **PAPER)
        for k in (6, 7)
    )
    point = table.loc[6, 60]
    assert table.loc[(7, 60), "behind_ci"] == 0
    assert point["behind_ci"] == pytest.approx(2.001 * sem(seven[:, 1] - six[:, 1]), rel=1e-3)
    assert point["loss_ci"] == pytest.approx(2.001 * sem(six[:, 0] - six[:, 1]), rel=1e-3)
