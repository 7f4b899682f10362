"""Designs against closed forms, against the ideal radio's, and at the edges."""

from dataclasses import replace

import numpy as np
import pytest
from channel_files import INPUTS
from hypothesis import given, settings
from hypothesis import strategies as st
from radio_model import gaussian, random_radio
from scipy.optimize import minimize_scalar

import irsbook
from irsbook import Antennas, Channels, ErrorBounds, LinkBudget, radio, water_fill
from irsbook.radio import FrontEnd

SEEDS = st.integers(0, 10**6)


def scored(channels, design, front_end, theta=None, wideband=True):
    sent = design.source_covariance, design.relay_covariance
    options = {"wideband": wideband, "attack_steps": 0}
    return radio.score(channels, design.budget, front_end, *sent, theta, **options)


@pytest.mark.parametrize("power", [1e-4, 1, 1e4])
def test_a_perfect_radio_water_fills_over_streams_and_subcarriers(power):
    first, second = gaussian(np.random.default_rng(0), 2, 4, 5, 3, 2)
    budget = LinkBudget(power, 2 * power, 0, destination_noise=3)
    design = radio.full_duplex(Channels(first, second), budget, FrontEnd(), wideband=True)
    gains = [np.linalg.svdvals(hop).reshape(4, -1) ** 2 for hop in (first, second)]
    rates = water_fill(gains[0], 5 * power).rate, water_fill(gains[1] / 3, 10 * power).rate
    assert design.rate == pytest.approx(np.minimum(*rates) / 5, rel=1e-3)
    assert design.source_covariance.shape == (4, 5, 2, 2) and design.irs_setting is None


@pytest.mark.parametrize("antennas", [1, 3])
def test_transmitter_noise_sets_a_ceiling(antennas):
    hops = 1e5 * gaussian(np.random.default_rng(0), 2, antennas, antennas)
    rate = radio.full_duplex(Channels(*hops), LinkBudget(1, 1, 0), FrontEnd(0.01)).rate
    assert rate == pytest.approx(antennas * np.log2(101), abs=1e-4)


@pytest.mark.parametrize("rsi_bound", [0.1, 3, 75])
def test_an_unknown_leak_gives_the_scalar_game(rsi_bound):
    """The interferer spreads T times the relay's strongest power over the source's streams."""
    gains = np.array([8.0, 2.0])

    def best(function, high):
        return -minimize_scalar(lambda x: -function(x), bounds=(0, high), method="bounded").fun

    def first_hop(cap):
        def rate(power, share):
            interference = rsi_bound * cap * np.array([share, 1 - share])
            return np.log2(1 + gains * [power, 5 - power] / (1 + interference)).sum()

        return best(lambda power: -best(lambda share: -rate(power, share), 1), 5)

    def second_hop(cap):
        return best(lambda p: np.log2(1 + gains * [p, min(cap, 5 - p)]).sum(), cap)

    game = best(lambda cap: min(first_hop(cap), second_hop(cap)), 5)
    hop = np.diag(gains**0.5)
    rate = radio.full_duplex(Channels(hop, hop), LinkBudget(5, 5, rsi_bound), FrontEnd()).rate
    assert game - 0.015 <= rate <= game + 1e-4


def test_one_antenna_reaches_the_best_relay_power():
    kappa, beta, leak, rsi_bound = 1e-3, 1e-4, 50, 0.04
    power = np.linspace(0, 10, 100_001)
    loudest = (leak + rsi_bound**0.5) ** 2 * power
    noise = 1 + 90 * kappa + kappa * loudest + rsi_bound * power
    first = 90 / (noise + beta * (1 + (1 + kappa) * (90 + loudest)))
    second = 4 * power / (1 + 4 * kappa * power + beta * (1 + 4 * (1 + kappa) * power))
    channels = Channels([[3]], [[2]], self_interference=[[leak]])
    design = radio.full_duplex(channels, LinkBudget(10, 10, rsi_bound), FrontEnd(kappa, beta))
    assert design.rate == pytest.approx(np.log2(1 + np.minimum(first, second).max()), abs=1e-3)
    assert design.stop_reason == "converged" and design.converged


@pytest.mark.parametrize("power", ["peak", "average"])
@pytest.mark.parametrize("snr", [0.01, 10])
def test_a_perfect_half_duplex_is_the_ideal_radios(power, snr):
    channels, budget = irsbook.rayleigh(Antennas(2, 3, 3, 2, 6), 4), LinkBudget(snr, 7 * snr, 1)
    for irs in ("off", None):
        ours = radio.half_duplex(channels, budget, FrontEnd(), irs, power).rate
        ideal = irsbook.half_duplex(channels, budget, irs, power).rate
        assert (ours >= ideal * (1 - 5e-3)).all()
        assert irs is None or (ours <= ideal + 1e-9).all()


@settings(derandomize=True, deadline=None, max_examples=25)
@given(SEEDS)
def test_a_design_does_not_trail_the_score_of_the_ideal_radios(seed):
    channels, budget, front_end = random_radio(seed)
    design = radio.full_duplex(channels, budget, front_end, wideband=True)
    assert design.rate == scored(channels, design, front_end).rate
    unleaked = Channels(channels.source_relay, channels.relay_destination)
    for links, method in ((channels, "joint"), (unleaked, "joint"), (unleaked, "waterfill")):
        ideal = irsbook.full_duplex(links, budget, method=method)
        assert design.rate >= scored(channels, ideal, front_end).rate - 0.02


@pytest.mark.parametrize("hardware", ["phase", "1bit"])
def test_nor_does_it_trail_null_steering_with_a_surface_or_a_large_unknown_part(hardware):
    rng, front_end = np.random.default_rng(0), FrontEnd(subtracts_leak=False)
    sizes = [(30, 3, 3), (30, 3, 3), (4e4, 16, 3), (1, 3, 16), (1e5, 3, 3)]
    *links, leak = (size * gaussian(rng, 6, rows, columns) for size, rows, columns in sizes)
    channels = Channels(*links, self_interference=leak)
    for budget in (LinkBudget(1, 1, 0), LinkBudget(1, 1, 1e4)):
        ideal = irsbook.full_duplex(channels, budget, hardware=hardware)
        theirs = scored(channels, ideal, front_end, ideal.irs_setting, wideband=False).rate
        ours = radio.full_duplex(channels, budget, front_end, hardware=hardware).rate
        assert (ours >= theirs - 0.03).all(), ours - theirs


@settings(derandomize=True, deadline=None, max_examples=6)
@given(SEEDS, st.sampled_from(["ideal", "phase", "2bit", (0, 0.8, -0.6j)]), st.booleans())
def test_a_setting_is_allowed_scored_and_no_worse_than_off(seed, hardware, errors):
    channels, budget, front_end = random_radio(seed, elements=5, errors=errors)
    design = radio.full_duplex(channels, budget, front_end, hardware=hardware, wideband=True)
    element, theta = irsbook.surface.read_hardware(hardware), design.irs_setting
    assert theta == pytest.approx(element.nearest(theta), abs=1e-12) and theta.shape == (5,)
    assert design.rate == pytest.approx(scored(channels, design, front_end, theta).rate, abs=1e-6)
    if element.states is not None:
        assert (element.states[design.irs_states] == theta).all()
    if element.absorbs:
        assert (
            design.rate >= radio.full_duplex(channels, budget, front_end, "off", wideband=True).rate
        )


@pytest.mark.parametrize("solve", [radio.full_duplex, radio.half_duplex])
def test_a_surface_whose_links_are_too_uncertain_is_switched_off(solve):
    channels, budget, front_end = random_radio(3, elements=4)
    budget = replace(budget, errors=ErrorBounds(irs_relay=30, irs_destination=30))
    on, off = (solve(channels, budget, front_end, irs, wideband=True) for irs in (None, "off"))
    assert on.rate >= off.rate > 0


@pytest.mark.parametrize("solve", [radio.full_duplex, radio.half_duplex])
@pytest.mark.parametrize(("seed", "hardware"), [(1, "ideal"), (2, "2bit"), (4, "phase")])
def test_a_link_gets_in_a_batch_what_it_gets_alone(solve, seed, hardware):
    channels, budget, front_end = random_radio(seed, elements=4, batch=(2, 2))
    together = solve(channels, budget, front_end, hardware=hardware, wideband=True)
    alone = solve(channels[1, 0], budget, front_end, hardware=hardware, wideband=True)
    assert together.rate.shape == (2, 2)
    assert together.rate[1, 0] == pytest.approx(alone.rate, abs=1e-9)
    assert together.relay_covariance[1, 0] == pytest.approx(alone.relay_covariance, abs=1e-7)


def test_chunks_come_back_in_their_order():
    gains = np.arange(1.0, 601).reshape(600, 1, 1)
    design = radio.full_duplex(Channels(gains, gains), LinkBudget(1, 1, 0), FrontEnd())
    assert design.rate == pytest.approx(np.log2(1 + gains.ravel() ** 2), abs=1e-4)


def test_watts_give_the_rate_of_plain_units():
    channels, budget, front_end = random_radio(5)
    tiny = Channels(**{name: 1e-6 * matrix for name, matrix in channels.links.items()})
    in_watts = LinkBudget(
        source_power=budget.source_power * 1e-3,
        relay_power=budget.relay_power * 1e-3,
        rsi_bound=budget.rsi_bound * 1e-12,
        relay_noise=budget.relay_noise * 1e-15,
        destination_noise=budget.destination_noise * 1e-15,
    )
    plain = radio.full_duplex(channels, budget, front_end, wideband=True).rate
    assert radio.full_duplex(tiny, in_watts, front_end, wideband=True).rate == pytest.approx(plain)


@pytest.mark.parametrize("leak", [1e6, 1e8])
def test_a_leak_far_above_the_noise_is_nulled_without_loss_of_accuracy(leak):
    """The leak has rank one, and lies across the one stream that each hop has."""
    turn, twist = np.linalg.qr(gaussian(np.random.default_rng(0), 2, 2, 2))[0]
    across = leak * turn[:, 1:] @ twist[1:]
    channels = Channels(3 * turn[:, :1], 3 * twist[:1], self_interference=across)
    design = radio.full_duplex(channels, LinkBudget(1, 1, 0), FrontEnd(subtracts_leak=False))
    assert np.log2(10) - 1e-4 <= design.rate <= np.log2(10) + 1e-9


@pytest.mark.parametrize("solve", [radio.full_duplex, radio.half_duplex])
@pytest.mark.filterwarnings("error")
def test_nothing_to_send_or_to_send_over_gives_zero(solve):
    channels, budget, front_end = random_radio(0, elements=2, errors=True)
    dead = Channels(**{name: 0 * matrix for name, matrix in channels.links.items()})
    cases = [(channels, replace(budget, **{name: 0})) for name in ("source_power", "relay_power")]
    for links, powers in [*cases, (dead, budget)]:
        design = solve(links, powers, front_end, wideband=True)
        assert design.rate == pytest.approx(0, abs=1e-12)
        assert (
            np.isfinite(design.relay_covariance).all() and np.isfinite(design.relay_combiner).all()
        )


def test_a_hop_that_exists_only_over_the_surface_is_found():
    channels = Channels([[0]], [[9]], irs_relay=[[1, 1j, -1]], source_irs=[[1], [1], [1]])
    design = radio.full_duplex(channels, LinkBudget(7 / 9, 1, 0), FrontEnd(), hardware="2bit")
    assert design.rate == pytest.approx(3, abs=1e-3)


BAND = LinkBudget("20dBm", "20dBm", "-110dB", "-90dBm", "-90dBm"), FrontEnd("-35dB", "-60dB")
SMALL = LinkBudget(10, 10, 0), FrontEnd(subtracts_leak=False)


@pytest.mark.skipif(not (INPUTS / "radio").exists(), reason="the reference links are absent")
@pytest.mark.parametrize(
    ("file", "radio_used", "options", "least"),
    [
        ("band", BAND, {"irs": "off"}, 9.78 - 0.03),
        ("band", BAND, {"hardware": "phase"}, 21.67 - 0.2),
        ("band", BAND, {"hardware": "2bit"}, 17.59 - 0.5),
        ("band", BAND, {"hardware": "1bit"}, 14.21 - 0.5),
        ("known_leak", SMALL, {}, 8.776 - 0.03),
        ("echo", SMALL, {"hardware": "phase"}, 2.58 - 0.2),
    ],
)
def test_the_reference_links_reach_their_rates(file, radio_used, options, least):
    channels = irsbook.load_channels(INPUTS / "radio" / f"{file}.npz")
    design = radio.full_duplex(channels, *radio_used, wideband=file != "known_leak", **options)
    assert design.rate >= least
