"""The links over a surface, from recordings under patterns."""

import numpy as np
import pytest
from channel_files import draw
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from irsbook import Channels, estimate_links

PATHS = {
    "self_interference": ("irs_relay", "relay_irs"),
    "source_relay": ("irs_relay", "source_irs"),
    "relay_destination": ("irs_destination", "relay_irs"),
    "source_destination": ("irs_destination", "source_irs"),
}


def lab(elements, batch=(), without=(), seed=0):
    """The true links of 2, 3, 4 and 1 antennas."""
    shapes = {
        "source_relay": (4, 2),
        "relay_destination": (1, 3),
        "self_interference": (4, 3),
        "source_destination": (1, 2),
        "relay_irs": (elements, 3),
        "irs_relay": (4, elements),
        "source_irs": (elements, 2),
        "irs_destination": (1, elements),
    }
    return {
        link: draw(*batch, *shape, seed=10 * seed + index)
        for index, (link, shape) in enumerate(shapes.items())
        if link not in without
    }


def record(links, reflections, noise=0.0):
    """Each direct link under each pattern, ``(count, [subcarriers,] irs)``."""
    recorded = {}
    for index, (link, (out, into)) in enumerate(PATHS.items()):
        if link in links:
            whole = np.array([links[link]] * len(reflections))
            if out in links and into in links:
                whole += [links[out] @ (theta[..., None] * links[into]) for theta in reflections]
            recorded[link] = whole + noise * draw(*whole.shape, seed=index)
    return recorded


def signs(count, elements, seed=0):
    return np.random.default_rng(seed).choice([1, -1], (count, elements))


def phases(*shape, seed=0):
    return np.exp(1j * np.angle(draw(*shape, seed=seed)))


def leak_only(leaks):
    return Channels([[1]], [[1]], self_interference=np.reshape(leaks, (-1, 1, 1)))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    elements=st.integers(1, 7),
    batch=st.sampled_from([(), (3,), (2, 3)]),
    without=st.sampled_from(
        [
            (),
            ("source_destination",),
            ("self_interference",),
            ("source_irs",),
            ("source_irs", "irs_destination"),
            ("relay_irs", "irs_destination"),
            ("irs_relay", "source_irs"),
        ]
    ),
    dispersive=st.booleans(),
    seed=st.integers(0, 99),
)
def test_clean_recordings_predict_every_new_setting(elements, batch, without, dispersive, seed):
    links = lab(elements, batch, without, seed)
    patterns = phases(2 * elements + 3, *batch[-1:] * dispersive, elements, seed=seed)
    found = estimate_links(patterns, Channels(**record(links, patterns)))
    assert found.misfit_db < -200
    assert found.channels.links.keys() == links.keys()
    new = phases(3, elements, seed=100)
    predicted = record(found.channels.links, new)
    for link, true in record(links, new).items():
        assert_allclose(predicted[link], true, atol=1e-9)


def test_the_misfit_is_the_error_of_fits_that_leave_one_recording_out():
    patterns = signs(30, 6)
    leaks = 3 + patterns @ draw(6) + 0.05 * draw(30)
    terms, errors = np.c_[np.ones(30), patterns], []
    for left_out in range(30):
        rest = np.arange(30) != left_out
        fit = np.linalg.lstsq(terms[rest], leaks[rest])[0]
        errors.append(abs(terms[left_out] @ fit - leaks[left_out]) ** 2)
    expected = 10 * np.log10(np.mean(errors) / np.var(leaks))
    assert estimate_links(patterns, leak_only(leaks)).misfit_db == pytest.approx(expected)


def test_a_hop_that_changes_by_noise_alone_gets_no_path_over_the_surface():
    links, patterns = lab(8, without=("source_irs", "irs_destination")), signs(40, 8)
    found = estimate_links(patterns, Channels(**record(links, patterns, noise=0.02)))
    assert found.channels.links.keys() == links.keys()
    assert found.misfit_db < -40
    assert_allclose(found.channels.source_relay, links["source_relay"], atol=0.02)


def coupled(patterns):
    coupling = 0.45 * (np.eye(8, k=1) + np.eye(8, k=-1))
    waves = [np.linalg.solve(np.eye(8) - coupling * theta, draw(8)) for theta in patterns]
    return leak_only((patterns * waves) @ draw(8, seed=1))


def shuffled(patterns):
    return leak_only(30 + patterns[::-1] @ draw(8))


def of_rank_two(patterns):
    leaks = np.tensordot(patterns, draw(8, 2, 2), 1)
    return Channels(np.eye(2), np.eye(2), self_interference=leaks)


@pytest.mark.parametrize("recordings", [coupled, shuffled, of_rank_two])
def test_recordings_that_the_model_does_not_explain_draw_a_warning(recordings):
    patterns = signs(60, 8)
    with pytest.warns(UserWarning, match="poor misfit"):
        assert estimate_links(patterns, recordings(patterns)).misfit_db > -15


@pytest.mark.parametrize("repeats", [0, 1])
def test_one_element_at_a_time_gives_the_links_but_no_misfit(repeats):
    patterns = np.r_[np.ones((1 + repeats, 5)), 1 - 2 * np.eye(5)]
    with pytest.warns(UserWarning, match="no misfit"):
        found = estimate_links(patterns, leak_only(2 + patterns @ draw(5)))
    assert np.isnan(found.misfit_db)
    assert_allclose(found.channels.irs_relay[0] * found.channels.relay_irs[:, 0], draw(5))


def changed(patterns, **columns):
    patterns = patterns.copy()
    for name, column in columns.items():
        patterns[:, int(name[1:])] = column
    return patterns


GOOD = signs(40, 6)


@pytest.mark.parametrize(
    ("patterns", "message"),
    [
        (GOOD[:6], "at least 7 different patterns, and 8 for a misfit, but there are 6"),
        (np.tile(GOOD[:4], (10, 1)), "at least 7 different patterns.*there are 4"),
        (changed(GOOD, e4=GOOD[:, 1]), r"tell elements 2, 5 \(counted from 1\) apart;"),
        (changed(GOOD, e4=-GOOD[:, 1], e5=GOOD[:, 2]), "elements 2, 5 .* nor 2 others"),
        (changed(GOOD, e3=1), "never switch element 4 "),
        (GOOD + 1, "modulus 2, above 1; give reflections"),
        (GOOD * np.nan, "settings holds NaN"),
    ],
)
def test_patterns_that_do_not_determine_the_links_are_refused(patterns, message):
    with pytest.raises(ValueError, match=message):
        estimate_links(patterns, leak_only(draw(len(patterns))))


@pytest.mark.parametrize(
    ("measured", "message"),
    [
        (leak_only(draw(39)), r"shape \(40, 6\) must be \(count, irs\).*\(39,\)"),
        (Channels([[1]], [[1]]), "a row for each recording"),
        (leak_only(np.ones(40)), "no link changes with the pattern"),
        (Channels(**lab(6, (40,))), "with no relay_irs, irs_relay"),
        (
            Channels(**record(lab(6, without=("self_interference", "source_destination")), GOOD)),
            "record self_interference under the same patterns",
        ),
    ],
)
def test_recordings_that_do_not_fit_are_refused(measured, message):
    with pytest.raises(ValueError, match=message):
        estimate_links(GOOD, measured)
