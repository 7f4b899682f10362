"""No error within the bounds takes a design below its rate: by search, and by simulation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from radio_model import (
    decoded_rate,
    fixed_rates,
    gaussian,
    h,
    learned_rate,
    paths,
    random_radio,
    random_true_radio,
)
from scipy.optimize import minimize

from irsbook import Channels, ErrorBounds, LinkBudget, full_duplex, radio

SEEDS = st.integers(0, 10**6)


def least(rate, links, radii, steps):
    """The least rate that a search over errors of these norms finds."""
    edges = np.cumsum([0, *(links[name].size for name in radii)])

    def value_and_slope(x):
        points = np.vstack([x, x + 1e-8 * np.eye(len(x))]).view(complex)
        errors = {}
        for i, (name, radius) in enumerate(radii.items()):
            error = points[:, edges[i] : edges[i + 1]].reshape(-1, *links[name].shape)
            errors[name] = radius * error / np.linalg.matrix_norm(error, keepdims=True)
        rates = rate(errors)
        return rates[0], (rates[1:] - rates[0]) / 1e-8

    start = np.random.default_rng(0).normal(size=2 * edges[-1])
    options = {"maxiter": steps}
    return minimize(value_and_slope, start, method="L-BFGS-B", jac=True, options=options).fun


@settings(derandomize=True, deadline=None, max_examples=12)
@given(SEEDS)
def test_the_returned_receivers_keep_the_rate_under_the_worst_leak_and_no_more(seed):
    channels, budget, front_end = random_radio(seed)
    design = radio.full_duplex(channels, budget, front_end, wideband=True)
    radii = {"self_interference": budget.rsi_bound**0.5}
    worst = least(lambda e: fixed_rates(channels.links, e, design)[0], channels.links, radii, 25)
    assert design.source_relay_rate - 1e-9 <= worst <= design.source_relay_rate + 0.15
    second = fixed_rates(channels.links, {}, design)[1]
    assert second == pytest.approx(design.relay_destination_rate, abs=1e-9)


@settings(derandomize=True, deadline=None, max_examples=5)
@given(SEEDS, st.sampled_from(["ideal", "phase", "1bit"]))
def test_they_keep_it_under_errors_on_every_link_at_once(seed, hardware):
    channels, budget, front_end = random_radio(seed, elements=2, errors=True)
    design = radio.full_duplex(channels, budget, front_end, hardware=hardware, wideband=True)
    radii = {name: getattr(budget.errors, name, budget.rsi_bound) ** 0.5 for name in channels.links}
    for hop, rate in enumerate((design.source_relay_rate, design.relay_destination_rate)):
        worst = least(
            lambda e, i=hop: fixed_rates(channels.links, e, design)[i], channels.links, radii, 6
        )
        assert worst >= rate - 1e-9 or rate == 0


@settings(derandomize=True, deadline=None, max_examples=10)
@given(SEEDS, st.sampled_from(["table", "table", "ideal", "phase", "1bit"]), st.booleans())
def test_they_keep_it_on_a_true_surface_under_every_error_that_is_allowed(seed, hardware, coupled):
    channels, budget, front_end, table = random_true_radio(seed, 3, coupled)
    on_surface = [0.0 if coupled else 1e-3] * 4
    budget = replace(budget, errors=ErrorBounds(1e-3, 1e-3, *on_surface))
    hardware = table if hardware == "table" else hardware
    design = radio.full_duplex(channels, budget, front_end, hardware=hardware, wideband=True)
    bounds = {name: getattr(budget.errors, name, 0) for name in channels.links}
    bounds["self_interference"] = budget.rsi_bound
    radii = {name: bound**0.5 for name, bound in bounds.items() if bound}
    for hop, rate in enumerate((design.source_relay_rate, design.relay_destination_rate)):
        worst = least(
            lambda e, i=hop: fixed_rates(channels.links, e, design)[i], channels.links, radii, 6
        )
        assert worst >= rate - 1e-9 or rate == 0


@settings(derandomize=True, deadline=None, max_examples=15)
@given(SEEDS)
def test_a_score_orders_its_rates_and_its_attack_is_real(seed):
    channels, budget, front_end = random_radio(seed, elements=3)
    rng, sizes, links = np.random.default_rng(seed), channels.antennas, channels.links
    sent = []
    for size, power in ((sizes.source, budget.source_power), (sizes.relay_tx, budget.relay_power)):
        f = gaussian(rng, *channels.batch_shape, size, rng.integers(1, size + 1))
        sent.append(f @ h(f) * power * len(f) / np.linalg.norm(f) ** 2)
    theta = rng.random(3) * np.exp(6j * rng.random(3))
    score = radio.score(channels, budget, front_end, *sent, theta, wideband=True)

    def rate(errors):
        return learned_rate(links, errors, theta, budget, front_end, *sent)

    assert score.nominal_rate == pytest.approx(rate({}), abs=1e-8)
    assert score.attacked_rate == pytest.approx(rate({"self_interference": score.worst_rsi}), 1e-8)
    assert (abs(score.worst_rsi) ** 2).sum(axis=(1, 2)) == pytest.approx(budget.rsi_bound)
    assert 0 <= score.rate <= score.attacked_rate + 1e-9 <= score.nominal_rate + 2e-9
    ours = least(rate, links, {"self_interference": budget.rsi_bound**0.5}, 15)
    assert score.rate - 1e-9 <= ours and score.attacked_rate <= ours + 0.02


def test_a_score_without_the_search_keeps_its_guarantee_and_a_real_error():
    channels, budget, front_end = random_radio(1)
    ideal = full_duplex(channels, budget)
    problem = budget, front_end, ideal.source_covariance, ideal.relay_covariance
    full = radio.score(channels, *problem, wideband=True)
    quick = radio.score(channels, *problem, wideband=True, attack_steps=0)
    assert (quick.rate, quick.nominal_rate) == (full.rate, full.nominal_rate)
    under = learned_rate(channels.links, {"self_interference": quick.worst_rsi}, None, *problem)
    assert full.attacked_rate < quick.attacked_rate == pytest.approx(under)


def test_symbols_through_a_drifting_leak_carry_the_rate():
    rng, band, count = np.random.default_rng(1), 2, 40_000
    links = {name: gaussian(rng, band, 2, 2) for name in ("source_relay", "relay_destination")}
    links["self_interference"] = 20 * gaussian(rng, band, 2, 2)
    budget, front_end = LinkBudget(40, 40, 0.2, 0.5, 2), radio.FrontEnd(1e-3, 3e-4)
    design = radio.full_duplex(Channels(**links), budget, front_end, wideband=True)
    sent = design.source_covariance, design.relay_covariance
    worst = radio.score(Channels(**links), budget, front_end, *sent, wideband=True).worst_rsi

    def impaired(signal, share):
        power = (abs(signal) ** 2).mean(axis=(0, 2), keepdims=True)
        return signal + np.sqrt(share * power) * gaussian(rng, *signal.shape)

    def received(signal, noise):
        noisy = signal + noise**0.5 * gaussian(rng, *signal.shape)
        return impaired(noisy, front_end.receiver_distortion)

    def carried(symbols, heard, combiner, weights):
        error = h(combiner) @ heard - symbols
        return decoded_rate(weights, error @ h(error) / count)

    h1, leak, h2, _ = paths(links, None)
    own, relayed = gaussian(rng, 2, band, 2, count)
    from_source = impaired(design.source_precoder @ own, front_end.transmitter_noise)
    from_relay = impaired(design.relay_precoder @ relayed, front_end.transmitter_noise)
    drift = np.exp(1j * np.cumsum(0.3 * rng.normal(size=count)))
    at_relay = received(h1 @ from_source + leak @ from_relay + drift * (worst @ from_relay), 0.5)
    at_relay -= leak @ design.relay_precoder @ relayed
    first = carried(own, at_relay, design.relay_combiner, design.relay_weights)
    at_end = received(h2 @ from_relay, 2)
    second = carried(relayed, at_end, design.destination_combiner, design.destination_weights)
    assert design.rate - 0.03 <= first <= design.source_relay_rate + 0.3
    assert second == pytest.approx(design.relay_destination_rate, abs=0.03)
    assert fixed_rates(links, {}, design)[0] > first + 0.3  # The drift does cost something.


def test_an_error_aimed_at_the_signal_is_covered():
    budget = LinkBudget(5, 5, 0, errors=ErrorBounds.uniform(0.1))
    rate = radio.full_duplex(Channels([[1]], [[1]]), budget, radio.FrontEnd()).rate
    weakest = np.log2(1 + 5 * (1 - 0.1**0.5) ** 2)
    assert weakest - 0.005 <= rate <= weakest


@pytest.mark.parametrize("seed", range(3))
def test_half_duplex_keeps_its_energy_and_carries_its_rate_in_each_slot(seed):
    channels, budget, front_end = random_radio(seed, elements=4)
    design = radio.half_duplex(channels, budget, front_end, hardware="2bit", wideband=True)
    shares = design.time_share, 1 - design.time_share
    sent = design.source_covariance, design.relay_covariance
    for hop, theta in enumerate((design.source_irs_setting, design.destination_irs_setting)):
        energy = shares[hop] * np.trace(sent[hop].mean(axis=0)).real
        assert energy <= (budget.source_power, budget.relay_power)[hop] * (1 + 1e-12)
        silent = {("relay_covariance", "source_covariance")[hop]: 0 * sent[1 - hop]}
        slot = radio.FullDuplexDesign(
            **{n: getattr(replace(design, **silent), n) for n in radio.Design.__dataclass_fields__},
            irs_setting=theta,
        )
        carried = shares[hop] * fixed_rates(channels.links, {}, slot)[hop]
        assert design.rate - 1e-9 <= carried <= design.rate + 1e-3
