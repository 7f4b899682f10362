"""The searches among states, against all settings and against each other."""

import itertools

import numpy as np
import pytest
from radio_model import gaussian

from irsbook.surface import read_hardware
from irsbook.surface.beam import beam_search
from irsbook.surface.fitting import fit, scattered_phases
from irsbook.surface.quadratics import DenseQuadratic
from irsbook.surface.states import fitted_circles, search_states


def least_squares(seed, rows, elements):
    """The P and q of |r + A z|^2, and that cost for a stack of settings."""
    rng = np.random.default_rng(seed)
    a, r = gaussian(rng, rows, elements), gaussian(rng, rows)
    return a.conj().T @ a, a.conj().T @ r, lambda z: (abs(r + z @ a.T) ** 2).sum(axis=-1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("states", [[1, -1], [1, 1j, -1, -1j], [0, 0.9, 0.3j]])
def test_a_beam_that_drops_nothing_finds_the_optimum(seed, states):
    matrix, linear, cost = least_squares(seed, 3, 5)
    places = fitted_circles(np.array([[states]], complex))[2][0]
    everything = np.array(list(itertools.product(places, repeat=5)))
    found = places[beam_search(matrix, linear, places, len(everything))]
    assert cost(found) == pytest.approx(cost(everything).min())


@pytest.mark.parametrize("hardware", ["1bit", "2bit", [0.2, 0.5 + 0.7j]])
def test_a_beam_cancels_deeper_than_rounding_in_stages(hardware):
    states, ratios = read_hardware(hardware).states, []
    for seed in range(6):
        matrix, linear, cost = least_squares(seed, 8, 64)
        problem = DenseQuadratic.of(matrix[None], linear[None])
        staged = search_states(problem, states, [scattered_phases(1, 64)])
        ratios.append(cost(search_states(problem, states, [], width=1024)) / cost(staged))
    assert np.median(ratios) < 0.8


def test_no_single_change_improves_what_a_search_finds():
    states = read_hardware("2bit").states
    matrix, linear, cost = least_squares(0, 20, 80)
    problem = DenseQuadratic.of(matrix[None], linear[None])
    (found,) = search_states(problem, states, [scattered_phases(1, 80)])
    changed = np.where(np.eye(80, dtype=bool), states[:, None, None], found)
    assert cost(changed).min() >= cost(found) * (1 - 1e-9)


def test_rounding_in_stages_beats_rounding_at_once(monkeypatch):
    monkeypatch.setattr("irsbook.surface.states._SEARCH_COST", 0)  # No tabu search follows.
    hardware, staged, at_once = read_hardware("2bit"), 0, 0
    for seed in range(5):
        matrix, linear, cost = least_squares(seed, 4, 150)
        problem = DenseQuadratic.of(matrix[None], linear[None])
        free = fit(problem, read_hardware("phase")).theta
        staged += cost(search_states(problem, hardware.states, [free]))
        at_once += cost(hardware.nearest(free))
    assert staged < 0.25 * at_once
