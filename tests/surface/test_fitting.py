"""A fitted setting against CVXPY, exhaustive search and the near-field scene."""

import itertools
import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from leak_scene import isolation, left, scene

from irsbook._runtime import parallel
from irsbook.surface import (
    cascade_matrix,
    continuous,
    fit_setting,
    linear_systems,
    quadratics,
    read_hardware,
)

HARDWARE = ["ideal", "phase", "1bit", "3bit", "8bit", [0.9, -0.6j], [0, 1, -1], [0.5j]]


def draw(receive, transmit, elements, batch=(), leak=1.0, seed=0):
    rng = np.random.default_rng(seed)
    shapes = (receive, elements), (elements, transmit), (receive, transmit)
    links = [rng.normal(size=(*batch, *shape, 2)) @ [1, 1j] for shape in shapes]
    return links[0], links[1], leak * links[2]


def convex_optimum(outward, inward, leak):
    theta = cp.Variable(len(inward), complex=True)
    cost = cp.norm(leak.ravel() + cascade_matrix(outward, inward) @ theta)
    return cp.Problem(cp.Minimize(cost), [cp.abs(theta) <= 1]).solve(cp.CLARABEL)


@pytest.mark.parametrize("leak", [0.1, 4, 40])
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 2, 4), (3, 2, 6), (2, 4, 20), (5, 5, 30)])
def test_ideal_elements_reach_the_convex_optimum(shape, leak):
    links = draw(*shape, leak=leak)
    found = left(*links, fit_setting(*links))
    assert found == pytest.approx(convex_optimum(*links), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("side", [4, 8])
def test_ideal_elements_reach_it_in_an_ill_conditioned_scene(side):
    links = scene(side)
    assert left(*links, fit_setting(*links)) == pytest.approx(convex_optimum(*links), rel=1e-4)


@pytest.mark.parametrize(
    ("hardware", "elements"), [("1bit", 10), ("2bit", 6), ([0.9, -0.6j], 9), ([0, 1, -1], 6)]
)
def test_states_match_an_exhaustive_search(hardware, elements):
    links = draw(2, 2, elements, batch=(40,), leak=2)
    every = np.array([*itertools.product(read_hardware(hardware).states, repeat=elements)])
    best = left(*links, every[:, None]).min(axis=0)
    found = left(*links, fit_setting(*links, hardware))
    assert np.mean(found <= best * (1 + 1e-9)) >= 0.9
    assert found.mean() <= 1.02 * best.mean()


def test_phases_of_one_antenna_pair_close_the_polygon_if_it_can_be_closed():
    outward, inward, leak = links = draw(1, 1, 3, batch=(100,), leak=2)
    sides = abs(np.hstack([outward[:, 0] * inward[..., 0], leak[:, 0]]))
    gap = np.maximum(2 * sides.max(axis=1) - sides.sum(axis=1), 0)
    assert 20 < (gap > 0).sum() < 80
    np.testing.assert_allclose(left(*links, fit_setting(*links, "phase")), gap, 1e-3, 1e-6)


@pytest.mark.parametrize(
    ("hardware", "least"), [("ideal", 200), ("phase", 90), ("3bit", 50), ("2bit", 43), ("1bit", 32)]
)
def test_isolation_in_the_near_field_scene_survives_small_changes(hardware, least):
    outward, inward, leak = links = scene()
    assert isolation(links, np.zeros(256)) == pytest.approx(23.4, abs=0.05)
    changes = np.array([0, 1e-14, 1e-8, 1e-3])[:, None, None] * draw(8, 8, 1, batch=(4,))[2]
    links = outward, inward, leak * (1 + changes)
    assert isolation(links, fit_setting(*links, hardware)).min() >= least


@pytest.mark.parametrize(("side", "hardware"), [(10, "1bit"), (14, "1bit"), (10, "phase")])
def test_the_last_digit_does_not_break_the_ties_of_a_symmetric_scene(side, hardware):
    outward, inward, leak = scene(side)
    changes = 1e-15 * draw(8, 8, 1, batch=(6,))[2]
    theta = fit_setting(outward, inward, leak * (1 + changes), hardware)
    assert abs(theta - theta[0]).max() < 1e-6


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.tuples(st.integers(1, 3), st.integers(1, 3), st.integers(0, 14)),
    st.sampled_from(HARDWARE),
    st.tuples(*[st.sampled_from([0, 1e-140, 1e-9, 1, 1, 1e70])] * 3),
    st.booleans(),
)
def test_any_link_gets_a_setting_that_the_hardware_can_take(shape, hardware, scales, dead):
    outward, inward, leak = links = [h * s for h, s in zip(draw(*shape), scales, strict=True)]
    inward[::2] *= not dead
    theta, element = fit_setting(*links, hardware), read_hardware(hardware)
    assert theta.shape == (outward.shape[1],)
    np.testing.assert_allclose(element.nearest(theta), theta, atol=1e-14, equal_nan=False)
    if element.absorbs:
        assert left(*links, theta) <= np.linalg.norm(leak) * (1 + 1e-12)


@pytest.mark.parametrize("hardware", ["ideal", "phase", "2bit"])
def test_a_batch_broadcasts_repeats_and_equals_its_members(hardware):
    outward, inward, _ = draw(3, 2, 7, batch=(3,))
    leak = draw(3, 2, 7, batch=(7, 1), leak=4, seed=1)[2]
    theta = fit_setting(outward, inward, leak, hardware)
    assert theta.shape == (7, 3, 7)
    np.testing.assert_array_equal(theta, fit_setting(outward, inward, leak, hardware))
    for i, k in np.ndindex(7, 3):
        alone = fit_setting(outward[k], inward[k], leak[i, 0], hardware)
        np.testing.assert_allclose(theta[i, k], alone, atol=1e-6)


@pytest.mark.parametrize("hardware", ["ideal", "phase", "2bit"])
def test_the_largest_surface_takes_little_memory_and_many_slices(hardware, monkeypatch):
    links, slices = draw(2, 2, 16_384, leak=100), []
    fit_setting(*draw(1, 1, 2), hardware)
    for module in (continuous, parallel):
        monkeypatch.setattr(module, "checkpoint", lambda: slices.append(1))
    tracemalloc.start()
    theta = fit_setting(*links, hardware)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * 2**20  # A^H A would take 4 GiB.
    assert len(slices) >= 3
    assert left(*links, theta) < 1e-3 * np.linalg.norm(links[2])


def line_of_sight(antennas, elements, modulus):
    """Rician links with a K-factor of 20 dB, and a leak that a setting of this modulus cancels."""
    outward, inward, _ = draw(antennas, antennas, elements)
    rng = np.random.default_rng(1)
    outward, inward = (
        h + 200**0.5 * np.exp(1j * np.tensordot(rng.random(2), np.indices(h.shape), 1))
        for h in (outward, inward)
    )
    theta = modulus * np.exp(2j * np.pi * rng.random(elements))
    return outward, inward, -(outward * theta) @ inward


@pytest.mark.parametrize("hardware", ["ideal", "phase", "2bit"])
@pytest.mark.parametrize("elements", [10, 40])
def test_conjugate_gradients_match_the_direct_solve(elements, hardware, monkeypatch):
    links = draw(4, 4, elements, batch=(4,), leak=15)
    direct = left(*links, fit_setting(*links, hardware))
    monkeypatch.setattr(quadratics, "_STEP_WORK", 0)
    iterated = left(*links, fit_setting(*links, hardware))
    assert iterated == pytest.approx(direct, rel=1e-7 if hardware == "ideal" else 0.01)


@pytest.mark.parametrize(
    ("antennas", "elements", "hardware"), [(12, 100, "ideal"), (6, 600, "ideal"), (6, 600, "phase")]
)
def test_they_cancel_the_leak_of_a_line_of_sight(antennas, elements, hardware, monkeypatch):
    monkeypatch.setattr(quadratics, "_STEP_WORK", 0)
    links = line_of_sight(antennas, elements, 0.3)
    assert left(*links, fit_setting(*links, hardware)) < 1e-10 * np.linalg.norm(links[2])


def test_they_take_over_at_the_first_size_that_is_too_large_to_solve_directly():
    links = line_of_sight(16, 8193, 0.3)
    assert left(*links, fit_setting(*links)) < 1e-10 * np.linalg.norm(links[2])


@pytest.mark.parametrize("hardware", ["ideal", "phase"])
def test_a_fit_that_has_not_converged_says_so(hardware, monkeypatch):
    monkeypatch.setattr(quadratics, "_STEP_WORK", 0)
    monkeypatch.setattr(linear_systems, "_MAX_ITERATIONS", 1)
    with pytest.warns(UserWarning, match="has not converged for 1 of 1 links"):
        fit_setting(*line_of_sight(6, 300, 0.3), hardware)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("hardware", ["ideal", "phase"])
def test_a_fit_that_has_converged_is_silent(hardware):
    fit_setting(*draw(2, 2, 8, batch=(200,), leak=2), hardware)
    fit_setting(*scene(14), hardware)


def test_a_search_in_slices_is_the_same_search(monkeypatch):
    links = draw(3, 3, 30)
    whole = fit_setting(*links, "2bit")
    monkeypatch.setattr(parallel, "_SLICE_COST", 1000)
    np.testing.assert_array_equal(fit_setting(*links, "2bit"), whole)


@pytest.mark.parametrize(
    ("leak", "hardware", "error", "message"),
    [
        (np.ones((2, 3)), "ideal", ValueError, r"self_interference must end in shape \(3, 2\)"),
        (np.full((3, 2), np.nan), "ideal", ValueError, "self_interference.*(finite|NaN)"),
        (np.ones((5, 3, 2)), "ideal", ValueError, "batch.*self_interference"),
        (np.ones((3, 2)), "9bit", ValueError, "unknown hardware '9bit'.*'1bit' to '8bit'"),
        (np.ones((3, 2)), 2, TypeError, "unknown hardware 2"),
        (np.ones((3, 2)), [1, 1.2j], ValueError, "state 1.*modulus 1.2, above 1"),
        (np.ones((3, 2)), [], ValueError, "flat list of 1 to 256 states"),
        (np.ones((3, 2)), [1, np.nan], ValueError, "hardware.*(finite|NaN)"),
    ],
)
def test_bad_input_is_named(leak, hardware, error, message):
    with pytest.raises(error, match=message):
        fit_setting(*draw(3, 2, 4, batch=(4,))[:2], leak, hardware)
