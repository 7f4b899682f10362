"""The fit of a dense quadratic against CVXPY, enumeration and the fit of a leak."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irsbook.surface import cascade_matrix, read_hardware
from irsbook.surface.fitting import fit
from irsbook.surface.quadratics import DenseQuadratic, LeakQuadratic


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def value(root, linear, theta):
    """theta^H P theta + 2 Re(q^H theta), for P = root^H root."""
    reflected = (root @ theta[..., None])[..., 0]
    return (np.vecdot(reflected, reflected) + 2 * np.vecdot(linear, theta)).real


def dense(root, linear):
    return DenseQuadratic.of(root.conj().mT @ root, linear)


@pytest.mark.parametrize("scale", [1e-150, 1, 1e150])
@pytest.mark.parametrize(("rank", "pull"), [(2, 0.1), (2, 5), (12, 1), (30, 30)])
def test_ideal_elements_reach_the_convex_optimum(rank, pull, scale):
    root, linear = normal(1, rank, 12), pull * normal(1, 12, seed=1)
    theta = cp.Variable(12, complex=True)
    cost = cp.sum_squares(root[0] @ theta) + 2 * cp.real(linear[0].conj() @ theta)
    least = cp.Problem(cp.Minimize(cost), [cp.abs(theta) <= 1]).solve(cp.CLARABEL)
    found = fit(dense(scale**0.5 * root, scale * linear), read_hardware("ideal")).theta
    assert value(root, linear, found)[0] == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize(("hardware", "share"), [("ideal", 0.999), ("phase", 0.95)])
@pytest.mark.parametrize("strength", [1e4, 1e8, 1e12])
def test_a_weak_gain_is_collected_beside_a_leak_that_is_far_stronger(strength, hardware, share):
    paths, leak, wanted = normal(4, 64), 3 * normal(4, seed=1), normal(64, seed=2)
    theta = cp.Variable(64, complex=True)
    gain = cp.Maximize(2 * cp.real(wanted.conj() @ theta))
    most = cp.Problem(gain, [cp.abs(theta) <= 1, leak + paths @ theta == 0]).solve(cp.CLARABEL)
    problem = dense(strength**0.5 * paths[None], (strength * paths.conj().T @ leak - wanted)[None])
    found = fit(problem, read_hardware(hardware)).theta[0]
    left = np.linalg.norm(leak + paths @ found) ** 2
    assert 2 * np.vdot(wanted, found).real - strength * left > share * most


@pytest.mark.parametrize(("hardware", "elements"), [("1bit", 10), ("2bit", 6), ([0, 1, -0.5j], 6)])
def test_states_match_an_exhaustive_search(hardware, elements):
    root, linear = normal(30, 3, elements), 2 * normal(30, elements, seed=1)
    element = read_hardware(hardware)
    every = np.array([*itertools.product(element.states, repeat=elements)])
    least = value(root, linear, every[:, None]).min(axis=0)
    found = value(root, linear, fit(dense(root, linear), element).theta)
    assert np.isclose(found, least, rtol=1e-9).mean() >= 0.9


def test_a_leak_written_densely_has_the_same_slopes_and_steps():
    leak = LeakQuadratic(normal(2, 3, 2), normal(2, 9, 3, seed=1), normal(2, 9, 2, seed=2))
    root = cascade_matrix(leak.outward.mT, leak.inward)
    written = dense(root, leak.gradient(np.zeros((2, 9))))
    unit = (leak.strengths() / written.strengths())[:, :1]
    theta, moves = np.exp(1j * normal(2, 9, seed=3).real), normal(2, 2, 9, seed=4)
    np.testing.assert_allclose(unit * written.gradient(theta), leak.gradient(theta))
    stretch = unit[..., None] ** 0.5
    step = stretch * written.newton_step(theta, stretch * moves, accuracy=0)
    np.testing.assert_allclose(step, leak.newton_step(theta, moves, accuracy=0))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from(["ideal", "phase", "1bit", "3bit", [0, 0.9, -0.6j], [0.5j]]),
    st.sampled_from([1, 2, 5, 26]),
    st.integers(0, 8),
    st.sampled_from([0, 1e-8, 1, 1e8]),
)
def test_each_problem_gets_its_own_allowed_setting_and_none_worse_than_its_start(
    hardware, elements, rank, pull
):
    element = read_hardware(hardware)
    root, linear = normal(3, rank, elements), pull * normal(3, elements, seed=1)
    problem = dense(root, linear)
    for start in (element.nearest(normal(3, elements, seed=2)), fit(problem, element).theta):
        theta = fit(problem, element, start).theta
        np.testing.assert_allclose(element.nearest(theta), theta, atol=1e-14, equal_nan=False)
        rounding = 1e-12 * (rank + pull) * elements
        assert (value(root, linear, theta) <= value(root, linear, start) + rounding).all()
        alone = fit(dense(root[1:2], linear[1:2]), element, start[1:2]).theta
        np.testing.assert_array_equal(alone, theta[1:2])


def test_a_quadratic_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="must be finite"):
        DenseQuadratic.of(np.eye(2)[None], np.array([[1, np.nan]]))
