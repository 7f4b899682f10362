"""The comparison of bounds gives what the solver gives, size by size."""

from functools import partial

import numpy as np
import pytest

from irsbook import Antennas, LinkBudget, full_duplex, half_duplex, rayleigh
from irsbook.companion.studies.bounds import compare_bounds, half_duplex_means

BUDGET = LinkBudget(5, 5, 12)


def test_each_rate_is_the_solvers_and_each_count_the_least_that_suffices():
    found = compare_bounds(Antennas(2, 3, 3, 2), BUDGET, [60, 0, 4, 8, 9, 70], realizations=5)

    def rate(bound, size, budget=BUDGET):
        return full_duplex(rayleigh(Antennas(2, 3, 3, 2, size), 5), budget, bound=bound).rate.mean()

    assert found.ceiling == pytest.approx(rate("box", 0, LinkBudget(5, 5, 0)))
    expected = [rate(row.bound, row.irs) for row in found.rates.itertuples()]
    np.testing.assert_allclose(found.rates["rate"], expected, rtol=1e-9)
    assert rate("box", 60) == pytest.approx(found.ceiling, rel=1e-12)  # So 70 is not solved.
    assert len(found.needed) == 3
    for bound, size in found.needed.items():
        assert rate(bound, size - 1) < 0.98 * found.ceiling <= rate(bound, size)


def test_so_it_is_with_a_measured_leak_which_even_a_small_surface_lowers():
    draw, budget = partial(rayleigh, leak_variance=3), LinkBudget(5, 5, 0)
    found = compare_bounds(Antennas(2, 2, 2, 2), budget, [0, 3], realizations=3, draw=draw)
    rates = {n: full_duplex(draw(Antennas(2, 2, 2, 2, n), 3), budget).rate.mean() for n in (0, 3)}
    assert rates[0] < rates[3]
    np.testing.assert_allclose(found.rates["rate"], found.rates["irs"].map(rates), rtol=1e-9)


def test_a_bound_that_falls_short_gets_no_count():
    assert not compare_bounds(Antennas(2, 3, 3, 2), BUDGET, [1], realizations=2).needed


def test_the_four_half_duplexes_have_no_irs():
    means = half_duplex_means(Antennas(2, 1, 3, 2, 9), BUDGET, realizations=4)
    assert len(means) == 4
    for (power, everything), mean in means.items():
        channels = rayleigh(Antennas(2, 4, 4, 2) if everything else Antennas(2, 1, 3, 2), 4)
        assert mean == pytest.approx(half_duplex(channels, BUDGET, power=power).rate.mean())
