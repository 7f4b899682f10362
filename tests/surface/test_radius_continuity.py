"""The radii follow their input smoothly, so that every machine finds the same ones."""

import numpy as np
import pytest

from irsbook import Antennas, rayleigh
from irsbook.surface import BOUNDS, cancellation_radius, cascade_matrix
from irsbook.surface.cancellation import radius_and_matrix


def links(elements, count=40, relay=5):
    return rayleigh(Antennas(1, relay, relay, 1, elements), count, variance=2).cascade("cancel")


@pytest.mark.parametrize("elements", [25, 26, 28, 32, 40])
def test_the_last_digits_of_the_links_do_not_move_the_radius(elements):
    outward, inward = links(elements)
    nudged = outward * (1 + 1e-15 * np.random.default_rng(0).normal(size=outward.shape))
    np.testing.assert_allclose(
        cancellation_radius(nudged, inward), cancellation_radius(outward, inward), rtol=1e-8
    )


@pytest.mark.parametrize(
    ("elements", "released"), [(26, 1.148319), (30, 3.345333), (45, 10.639362), (100, 32.408843)]
)
def test_the_mean_radius_is_at_least_that_of_release_1(elements, released):
    assert cancellation_radius(*links(elements)).mean() >= released


@pytest.mark.parametrize(
    ("relay", "elements", "count", "released"),
    [
        (8, 72, 6, 4.401306),
        (12, 160, 3, 6.757094),
        (12, 180, 3, 11.813696),
        (12, 210, 3, 18.275126),
    ],
)
def test_so_it_is_for_large_arrays_with_few_elements_to_spare(relay, elements, count, released):
    """There the weights spread widely, and a careless inverse loses the radius to rounding."""
    assert cancellation_radius(*links(elements, count, relay)).mean() >= released


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize(("relay", "elements"), [(5, 25), (5, 27), (5, 300), (8, 66), (8, 260)])
def test_the_matrix_certifies_the_radius(relay, elements, bound):
    outward, inward = links(elements, 3, relay)
    radius, inverse = radius_and_matrix(outward, inward, bound)
    cascade = cascade_matrix(outward, inward)
    assert abs(cascade @ inverse - np.eye(relay**2)).max() < 1e-11
    assert (np.linalg.norm(inverse, axis=-1).max(axis=-1) * radius <= 1 + 1e-12).all()
    assert (radius >= np.linalg.svdvals(cascade)[:, -1] * (1 - 1e-11)).all()
    np.testing.assert_array_equal(radius, cancellation_radius(outward, inward, bound))


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e200])
def test_the_radius_scales_with_the_links(scale, bound):
    outward, inward = links(7, 5, relay=2)
    np.testing.assert_allclose(
        cancellation_radius(scale * outward, inward, bound),
        scale * cancellation_radius(outward, inward, bound),
        rtol=1e-8,
    )
