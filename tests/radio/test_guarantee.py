"""The guarantee's gradients against finite differences, and the score against other solvers."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from radio_model import gaussian, h, random_radio, random_true_radio
from scipy.optimize import minimize

from irsbook import Channels, LinkBudget, radio
from irsbook.radio.coordinates import Coordinates
from irsbook.radio.curvature import Cost
from irsbook.radio.guarantee import Guarantee
from irsbook.radio.lbfgs import maximise
from irsbook.radio.network import build_network
from irsbook.radio.plan import plan_for
from irsbook.radio.starts import equal_powers
from irsbook.surface.quadratics import LeakQuadratic


def network_and_plan(seed, errors, coupled=False):
    channels, budget, front_end = random_radio(seed, elements=3, errors=errors, batch=(1,))
    if coupled:
        channels, budget, front_end, _ = random_true_radio(seed, elements=3, batch=(1,))
    if not errors:
        budget = replace(budget, rsi_bound=0)
    network = build_network(channels.links, budget, front_end)
    theta = 0.9 * np.exp(1j * np.arange(3))[None, None]
    plan = plan_for(network.at(theta), [0.7 * f for f in equal_powers(network)])
    return network, replace(plan, theta=theta, shares=np.array([[0.3, 0.7]]))


@pytest.mark.parametrize("seed", range(12))
def test_the_gradient_in_every_variable_is_the_finite_difference(seed):
    network, plan = network_and_plan(seed, errors=seed % 3 > 0, coupled=seed % 2)
    coordinates = Coordinates(network, plan, 0)
    rng, band = np.random.default_rng(seed), plan.precoders[0].shape[1]
    point = [x + 0.1 * gaussian(rng, *x.shape) for x in coordinates.start]
    assert len(point) == 7  # F, V and E of both hops, and the phases

    def evaluate(variables):
        at = coordinates.read(variables)
        pairs = zip(network.at(at.theta).hops, at.receivers, strict=True)
        found = [Guarantee(hop, at.precoders, r, network.front_end, 8) for hop, r in pairs]
        rates = [guarantee.rate for guarantee in found]
        return (plan.shares @ rates).item(), coordinates.gradient(at, found, plan.shares)

    for i, slope in enumerate(evaluate(point)[1]):
        change = 1e-6 * gaussian(rng, *slope.shape)
        ahead, behind = ([x + s * change if x is point[i] else x for x in point] for s in (1, -1))
        difference = (evaluate(ahead)[0] - evaluate(behind)[0]) / 2
        assert 2 * np.vdot(slope, change).real / band == pytest.approx(difference, 1e-5, 1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_model_of_the_setting_is_exact_for_the_leak(seed):
    network, plan = network_and_plan(seed, errors=False, coupled=seed % 2)
    leak = network.hops[0][1]
    (wanted, _), second = network.at(plan.theta).hops
    network = replace(network, hops=[[wanted, leak], second])
    cost = Cost.of(network, plan)
    moved = plan.theta + gaussian(np.random.default_rng(seed), 3)

    def rate(theta):
        hop = network.at(theta).hops[0]
        return Guarantee(hop, plan.precoders, plan.receivers[0], network.front_end).rate.item()

    gain = 0.3 * leak.channel.shape[1] * (rate(moved) - rate(plan.theta))
    assert cost.at(plan.theta) - cost.at(moved) == pytest.approx(gain, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_the_cost_has_the_slope_of_the_guarantee_on_each_subcarrier(seed):
    network, plan = network_and_plan(seed, errors=True, coupled=seed % 2)
    network = replace(network, hops=[list(map(with_a_sure_detour, hop)) for hop in network.hops])
    slope = Cost.of(network, plan).near(plan.theta).gradient()
    change = 1e-6 * gaussian(np.random.default_rng(seed), *slope.shape)

    def rate(theta):
        pairs = zip(network.at(theta).hops, plan.receivers, strict=True)
        found = [Guarantee(hop, plan.precoders, r, network.front_end, 4).rate for hop, r in pairs]
        return slope.shape[1] * (plan.shares @ found).item()

    difference = (rate(plan.theta + change) - rate(plan.theta - change)) / 2
    assert -2 * np.vdot(slope, change).real == pytest.approx(difference, rel=1e-5)


def with_a_sure_detour(path):
    """A detour's error grows with the setting's largest modulus, which the cost holds still."""
    return replace(path, detour=replace(path.detour, error_norm=0 * path.error_norm))


@pytest.mark.parametrize("seed", range(3))
def test_both_forms_of_the_cost_agree(seed):
    network, plan = network_and_plan(seed, errors=True)
    cost = Cost.of(network, plan)
    low_rank = LeakQuadratic(*cost.near(plan.theta).factors(plan.theta))
    settings = gaussian(np.random.default_rng(seed), 3, 1, 1, 3)
    true = np.array([cost.at(theta) for theta in settings])
    assert [low_rank.cost(theta[:, 0]) for theta in settings] == pytest.approx(true)
    dense = np.diff([cost.quadratic().cost(theta[:, 0]) for theta in settings], axis=0)
    assert dense / dense[0] == pytest.approx(np.diff(true, axis=0) / (true[1] - true[0]))


@pytest.mark.parametrize("seed", range(3))
def test_the_score_of_one_stream_is_the_optimum_of_its_semidefinite_program(seed):
    """With one stream the bound is concave in B = V V^H, and here its optimum has rank one."""
    rng = np.random.default_rng(seed)
    channel, leak, f = 2 * gaussian(rng, 3, 1), 3 * gaussian(rng, 3, 2), gaussian(rng, 2, 2)
    q, kappa, beta, rsi_bound = f @ h(f), 0.01, 0.003, 0.05
    z = kappa * np.diag(np.diag(q))
    received = np.eye(3) + (1 + kappa) * channel @ h(channel) + leak @ (q + z) @ h(leak)
    c = np.eye(3) + kappa * channel @ h(channel) + leak @ z @ h(leak)
    c += beta * np.diag(np.diag(received))
    big_b = cp.Variable((3, 3), hermitian=True)
    b, s, r = beta * cp.diag(cp.real(cp.diag(big_b))), cp.Variable(), cp.Variable()
    slope = big_b @ leak @ z + b @ leak @ (q + z)
    penalty = 2 * rsi_bound**0.5 * cp.norm(cp.hstack([cp.real(slope), cp.imag(slope)]), "fro")
    penalty += rsi_bound * np.linalg.eigvalsh(q + z)[-1] * cp.lambda_max(big_b + b)
    # In place of the singular value s, any real number below it gives a lower bound too.
    value = 2 * cp.log(r) + 1 - cp.square(r - s) - cp.real(cp.trace(big_b @ c)) - penalty
    heard = cp.real(h(channel) @ big_b @ channel)

    def best_at(size):  # The objective is concave for each s, and unimodal in s.
        problem = cp.Problem(cp.Maximize(value), [big_b >> 0, s == size, heard >= size**2])
        return problem.solve(cp.CLARABEL) / np.log(2)

    found = radio.score(
        Channels(channel, np.eye(2), self_interference=leak),
        LinkBudget(1, np.trace(q).real, rsi_bound),
        radio.FrontEnd(kappa, beta),
        [[1]],
        q,
    ).source_relay_rate
    root = 2 ** (found / 2)
    sizes = (root - 1 / root) * np.array([0.8, 0.9, 1.0, 1.1, 1.2])
    curve = np.polynomial.Polynomial.fit(sizes, [best_at(size) for size in sizes], 4)
    assert found == pytest.approx(curve(np.linspace(sizes[0], sizes[-1], 200)).max(), abs=2e-3)


def test_the_batched_search_finds_scipys_optima():
    rng = np.random.default_rng(0)
    mixing, target = gaussian(rng, 4, 1, 5, 5) + 2 * np.eye(5), gaussian(rng, 4, 1, 5, 1)

    def objective(variables, rows=slice(None)):
        (x,) = variables
        miss = mixing[rows] @ x - target[rows]
        value = -(abs(miss) ** 2 + abs(x) ** 4).sum(axis=(1, 2, 3))
        return value, [-h(mixing[rows]) @ miss - 2 * abs(x) ** 2 * x], x.real[:, 0, :, 0]

    found, notes, converged = maximise(objective, [np.zeros_like(target)], 200, np.full(4, 1e-10))
    assert converged.all()
    np.testing.assert_array_equal(notes, objective(found)[2])
    for k, value in enumerate(objective(found)[0]):
        best = minimize(
            lambda x, k=k: -objective([x.view(complex).reshape(1, 1, 5, 1)], [k])[0][0],
            np.zeros(10),
        )
        assert value == pytest.approx(-best.fun, abs=1e-7)
