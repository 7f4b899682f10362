"""Channels with a coupled surface and a direct path, and the surface folded in."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import irsbook
from irsbook import Antennas, Channels
from irsbook._runtime.arrays import without_copies
from irsbook.model.antennas import MATRICES
from irsbook.model.channels import DETOURS
from irsbook.model.multiport import coupled_inward
from irsbook.model.rates import reflection

SIZES = Antennas(2, 3, 4, 1, irs=5)


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def passive(rng, *shape):
    matrices = gaussian(rng, *shape)
    return 0.9 * matrices / np.linalg.norm(matrices, 2, axis=(-2, -1), keepdims=True)


def banded(draws=6, band=3):
    """Draws over a band, which share one coupling for each subcarrier."""
    rng = np.random.default_rng(0)
    links = {link: gaussian(rng, draws, band, *SIZES.shape(link)) for link in MATRICES}
    return Channels(**links | {"irs_coupling": passive(rng, band, 5, 5)})


def phases(*shape):
    return np.exp(2j * np.pi * np.random.default_rng(1).random(shape))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.tuples(*[st.integers(1, 4)] * 5), st.integers(0, 2**32 - 1))
def test_at_agrees_with_a_network_solved_by_impedances(counts, seed):
    rng, sizes = np.random.default_rng(seed), Antennas(*counts)
    names = ("source", "relay_tx", "relay_rx", "destination", "irs")
    ports = dict(zip(names, np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1]), strict=True))
    whole = passive(rng, sum(counts), sum(counts))  # not reciprocal
    theta = rng.uniform(0, 1, sizes.irs) * np.exp(2j * np.pi * rng.random(sizes.irs))
    links = {link: whole[np.ix_(ports[rx], ports[tx])] for link, (rx, tx) in MATRICES.items()}

    one, m = np.eye(sum(counts)), sizes.irs
    Z = np.linalg.solve(one - whole, one + whole)
    loads = np.diag((1 + theta) / (1 - theta))
    loaded = Z[:-m, :-m] - Z[:-m, -m:] @ np.linalg.solve(Z[-m:, -m:] + loads, Z[-m:, :-m])
    expected = np.linalg.solve(loaded + one[m:, m:], loaded - one[m:, m:])

    folded = Channels(**links).at(theta)
    assert set(folded.links) == set(DETOURS)
    for link, matrix in folded.links.items():
        rx, tx = MATRICES[link]
        np.testing.assert_allclose(matrix, expected[np.ix_(ports[rx], ports[tx])], atol=1e-10)


@pytest.mark.parametrize("coupling", [None, np.zeros((5, 5))])
def test_without_coupling_the_surface_adds_its_plain_reflection_to_all_four_links(coupling):
    drawn, theta = irsbook.rayleigh(SIZES, 3), phases(3, 5)
    folded = Channels(**drawn.links, irs_coupling=coupling).at(theta)
    for link, (inward, outward) in DETOURS.items():
        path = reflection(drawn.links[outward], theta, drawn.links[inward])
        np.testing.assert_allclose(folded.links[link], drawn.links.get(link, 0) + path, atol=1e-13)


@pytest.mark.parametrize("axes", [(), (3,), (6, 1), (6, 3), (2, 1, 1)])
def test_reflections_broadcast_against_the_batch(axes):
    channels, theta = banded(), phases(*axes, 5)
    folded = channels.at(theta)
    waves = coupled_inward(channels.irs_coupling, theta, channels.relay_irs)
    leak = channels.self_interference + reflection(channels.irs_relay, theta, waves)
    np.testing.assert_allclose(folded.self_interference, leak, atol=1e-12)
    assert {h.shape[:-2] for h in folded.links.values()} == {leak.shape[:-2]}


def test_only_the_paths_that_the_surface_joins_change():
    drawn = irsbook.rayleigh(SIZES)
    cancelling = Channels(*list(drawn.links.values())[:4], irs_coupling=0.5 * np.eye(5))
    folded = cancelling.at(phases(7, 5))
    assert list(folded.links) == ["source_relay", "relay_destination", "self_interference"]
    np.testing.assert_array_equal(folded.source_relay, [drawn.source_relay] * 7)
    assert list(cancelling.at(None).links) == ["source_relay", "relay_destination"]


@pytest.mark.parametrize(
    "index",
    [2, np.s_[1:4], np.s_[:, 1], [4, 0, 0], np.arange(6) > 2, np.s_[..., [2, 0]], ([0, 5], [1, 2])],
)
def test_indexing_keeps_a_shared_coupling_shared(index):
    channels = banded()
    some = channels[index]
    np.testing.assert_array_equal(
        some.source_destination,
        channels.source_destination[*(index if isinstance(index, tuple) else (index,)), :, :],
    )
    np.testing.assert_array_equal(
        some.irs_coupling,
        channels.irs_coupling[*(index if isinstance(index, tuple) else (index,)), :, :],
    )
    assert without_copies(some.irs_coupling).size <= 3 * 25


def test_copies_keep_a_shared_coupling_shared_and_unscaled():
    channels = banded()
    scaled = channels.with_irs_gain(16)
    np.testing.assert_array_equal(scaled.irs_relay, 2 * channels.irs_relay)
    for copy in (scaled, Channels(**channels.links), pickle.loads(pickle.dumps(channels))):
        np.testing.assert_array_equal(copy.irs_coupling, channels.irs_coupling)
        np.testing.assert_array_equal(copy.source_destination, channels.source_destination)
        assert copy.irs_coupling.strides[0] == 0


@pytest.mark.parametrize("excess", [1.002, 50, 1e200])
def test_a_coupling_that_makes_energy_is_refused(excess):
    lossless = np.linalg.qr(gaussian(np.random.default_rng(0), 40, 40)).Q
    assert Channels([[1]], [[1]], irs_coupling=1.0005 * lossless).antennas.irs == 40
    with pytest.raises(ValueError, match=r"irs_coupling makes energy.*index \(1,\)"):
        Channels([[1]], [[1]], irs_coupling=[lossless, excess * lossless])


@pytest.mark.parametrize("strength", [1, 1 - 1e-7, 1 + 5e-4])
def test_a_resonance_is_refused(strength):
    swap = strength * np.array([[0, 1], [1, 0]])
    channels = Channels([[1]], [[1]], [[1], [0]], [[1, 0]], irs_coupling=swap)
    assert channels.at([1, -1]).self_interference == pytest.approx(0.5, abs=1e-3)
    with pytest.raises(ValueError, match="irs_coupling is resonant"):
        channels.at([[1, -1], [1, 1]])


@pytest.mark.parametrize(
    ("reflections", "message"),
    [
        (np.ones(4), r"shaped \(\.\.\., 5\)"),
        (1, r"shaped \(\.\.\., 5\)"),
        (np.ones((6, 5)), r"channels has \(6, 3\), reflections has \(6,\)"),
        (np.arange(5), "modulus 4"),
        (np.full(5, np.nan), "NaN"),
    ],
)
def test_bad_reflections_are_refused(reflections, message):
    with pytest.raises(ValueError, match=message):
        banded().at(reflections)
