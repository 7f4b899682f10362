"""The choice among a surface's settings goes by the rate of the whole link."""

from functools import cache

import numpy as np
import pytest

from irsbook import (
    Antennas,
    Channels,
    ErrorBounds,
    LinkBudget,
    full_duplex,
    full_duplex_hop_rates,
    full_duplex_rates,
    rayleigh,
)
from irsbook.surface import fit_setting


@cache
def weak_surface(leak, error):
    """Channels, a budget, and their design without the surface."""
    channels = rayleigh(Antennas(3, 4, 4, 3, 6), 40, leak_variance=leak).with_irs_gain(3e-3)
    budget = LinkBudget(50, 50, 0.01 if leak else 75, errors=ErrorBounds.uniform(error))
    return channels, budget, full_duplex(channels, budget, "off")


@pytest.mark.parametrize("irs", ["source", "destination"])
@pytest.mark.parametrize("hardware", ["ideal", [0, 1, -1]], ids=str)
@pytest.mark.parametrize(("leak", "error"), [(10, 0), (10, 1e-4), (None, 0)])
def test_a_helping_surface_that_can_absorb_is_never_below_none(irs, hardware, leak, error):
    channels, budget, off = weak_surface(leak, error)
    design = full_duplex(channels, budget, irs, hardware=hardware)
    assert (design.rate >= off.rate * (1 - 1e-8)).all()
    switched_off = ~design.irs_setting.any(axis=-1)
    assert switched_off.sum() < 40 and (switched_off.any() or leak is None)
    np.testing.assert_allclose(design.rate[switched_off], off.rate[switched_off], rtol=1e-8)
    swept = full_duplex_rates(channels, budget, [1, budget.rsi_bound], irs, hardware=hardware)
    np.testing.assert_allclose(swept[:, 1], design.rate)
    # Each link's covariances go with its own setting.
    sent, rsi = (design.source_covariance, design.relay_covariance), np.zeros((4, 4))
    hops = full_duplex_hop_rates(channels, budget, *sent, rsi, irs=irs, theta=design.irs_setting)
    assert (np.minimum(*hops) >= design.rate - 1e-9).all()


def test_states_are_also_fitted_to_a_stream_less_with_nulls_at_what_is_left():
    channels = rayleigh(Antennas(4, 5, 5, 4, 25), 10, leak_variance=10)
    budget = LinkBudget(50, 50, 0.01)
    u = np.linalg.svd(channels.source_relay)[0][..., :3].conj().mT
    v = np.linalg.svd(channels.relay_destination)[2][:, :3].conj().mT
    outward, inward, leak = channels.irs_relay, channels.relay_irs, channels.self_interference
    theta = fit_setting(u @ outward, inward @ v, u @ leak @ v, "3bit")
    left = leak + outward * theta[:, None] @ inward
    hops = channels.source_relay, channels.relay_destination
    steered = full_duplex(Channels(*hops, self_interference=left), budget).rate
    rate = full_duplex(channels, budget, hardware="3bit").rate
    assert (rate >= steered - 1e-6).all()
    assert np.isclose(rate, steered).sum() >= 3
