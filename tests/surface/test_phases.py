"""A surface that helps a hop, with real elements."""

import itertools
from functools import cache

import numpy as np
import pytest

from irsbook import Antennas, Channels, rayleigh, water_fill
from irsbook._runtime import parallel
from irsbook.surface import optimise_phases, read_hardware


@cache
def gain_of_a_large_surface(hardware):
    channels = rayleigh(Antennas(1, 1, 1, 1, irs=8192), 6)
    return 2 ** optimise_phases(channels, "source", 1, hardware=hardware).rate - 1


@pytest.mark.parametrize(("bits", "loss_db"), [(1, 3.92), (2, 0.91), (3, 0.22)])
def test_a_large_surface_loses_what_theory_says_to_a_few_bits(bits, loss_db):
    exact, coarse = map(gain_of_a_large_surface, ("phase", f"{bits}bit"))
    # The best setting exploits the draw's chance, which is worth a share of order M^-1/2.
    assert 0.96 * loss_db - 0.005 < 10 * np.log10(exact.mean() / coarse.mean()) < loss_db + 0.005


@pytest.mark.parametrize("hardware", ["1bit", "2bit", [0.9, -0.6j]], ids=str)
def test_states_come_close_to_an_exhaustive_search(hardware):
    channels, states = rayleigh(Antennas(2, 1, 3, 1, irs=5), 40), read_hardware(hardware).states

    def rate(theta):
        hop = channels.source_relay + (channels.irs_relay * theta) @ channels.source_irs
        return water_fill(np.linalg.svdvals(hop) ** 2, 5).rate

    best = rate(np.array([*itertools.product(states, repeat=5)])[:, None, None]).max(axis=0)
    found = optimise_phases(channels, "source", 5, hardware=hardware)
    assert np.isin(found.theta, states).all()
    np.testing.assert_allclose(found.rate, rate(found.theta[:, None]))
    assert found.rate.mean() > 0.99 * best.mean()


def test_a_faint_surface_is_still_aligned():
    channels = rayleigh(Antennas(1, 1, 1, 1, irs=30), 5)
    faint = Channels(**channels.links | {"irs_relay": 1e-7 * channels.irs_relay})
    paths = faint.irs_relay[:, 0] * faint.source_irs[..., 0]
    turned = optimise_phases(faint, "source", 5).theta * paths / faint.source_relay[:, 0]
    assert (turned.real.sum(axis=1) > 0.999 * abs(turned).sum(axis=1)).all()


@pytest.mark.parametrize("hardware", ["phase", "2bit"])
def test_a_search_in_slices_is_the_same_search(hardware, monkeypatch):
    channels = rayleigh(Antennas(3, 1, 3, 1, irs=40), 3)
    whole = optimise_phases(channels, "source", 5, hardware=hardware)
    monkeypatch.setattr(parallel, "_SLICE_COST", 0)
    sliced = optimise_phases(channels, "source", 5, hardware=hardware)
    np.testing.assert_array_equal(sliced.theta, whole.theta)
    np.testing.assert_array_equal(sliced.sweeps, whole.sweeps)
