"""A scene's channels against closed forms."""

import math
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irsbook import near_field
from irsbook.radio.scene import Scene

C = 299_792_458
SMALL = Scene(antennas=(2, 3, 2, 1), elements=5, subcarriers=3)
SINGLE = Scene(antennas=(1, 1, 1, 1), elements=0, subcarriers=1)
NO_FADING = {"k_factor_db": 300}


def loss_db(scene):
    return -20 * math.log10(abs(replace(scene, **NO_FADING).channels().source_relay.item()))


@pytest.mark.parametrize(("metres", "gigahertz"), [(1, 3.5), (100, 3.5), (2000, 28)])
def test_free_space_is_friis(metres, gigahertz):
    scene = replace(SINGLE, path_loss="free_space", source_distance=metres, carrier_ghz=gigahertz)
    friis = 32.45 + 20 * math.log10(metres * gigahertz)
    assert loss_db(scene) == pytest.approx(friis, abs=0.01)


@pytest.mark.parametrize("gigahertz", [0.7, 3.5, 28])
@pytest.mark.parametrize("ground", [10, 100, 209, 211, 1500, 5000])
def test_the_street_canyon_follows_the_table_of_tr_38901(ground, gigahertz):
    straight, bend = math.hypot(ground, 8.5), 4 * 9 * 0.5 * gigahertz * 1e9 / C
    d, f = math.log10(straight), math.log10(gigahertz)
    if ground <= bend:
        in_sight = 32.4 + 21 * d + 20 * f
    else:
        in_sight = 32.4 + 40 * d + 20 * f - 9.5 * math.log10(bend**2 + 8.5**2)
    hidden = max(in_sight, 35.3 * d + 22.4 + 21.3 * f)
    scene = replace(SINGLE, source_distance=straight, carrier_ghz=gigahertz)
    assert loss_db(scene) == pytest.approx(in_sight)
    assert loss_db(replace(scene, path_loss="street_nlos")) == pytest.approx(hidden)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    path_loss=st.sampled_from(["street_los", "street_nlos", "free_space"]),
    carrier_ghz=st.floats(1, 60),
    source_distance=st.floats(0.5, 20),
    destination_distance=st.floats(0.5, 5000),
    surface_distance=st.floats(0.06, 30),
    isolation_db=st.none() | st.floats(35, 90),
)
def test_no_link_is_stronger_than_free_space(**values):
    scene = replace(SMALL, **values, **NO_FADING)
    points, channels = scene.positions, scene.channels()
    for link, matrices in channels.links.items():
        start, end = ("relay", "relay") if link == "self_interference" else link.split("_")
        ends = points["relay_rx" if end == "relay" else end]
        starts = points["relay_tx" if start == "relay" else start]
        metres = np.linalg.norm(ends[:, None] - starts, axis=-1)
        friis = C / (4 * np.pi * metres * scene.frequencies[:, None, None])
        assert (abs(matrices) <= friis * (1 + 1e-9)).all(), link


def test_near_links_follow_the_near_field_at_each_frequency():
    scene = replace(SMALL, bandwidth_mhz=300)
    assert scene.frequencies.tolist() == pytest.approx([3.4e9, 3.5e9, 3.6e9])
    at, channels = scene.positions, scene.channels(2)[1]
    for k, wavelength in enumerate(C / scene.frequencies):
        for found, end, start in [
            (channels.self_interference, "relay_rx", "relay_tx"),
            (channels.relay_irs, "irs", "relay_tx"),
            (channels.irs_relay, "relay_rx", "irs"),
        ]:
            np.testing.assert_allclose(found[k], near_field(at[end], at[start], wavelength))


def test_a_direct_path_reaches_relay_and_surface_as_one_wave():
    scene = replace(SMALL, path_loss="free_space", antennas=(1, 1, 1, 1), **NO_FADING)
    at, channels = scene.positions, scene.channels()
    for k, wavelength in enumerate(C / scene.frequencies):
        surface, relay = (near_field(at[a], at["source"], wavelength) for a in ("irs", "relay_rx"))
        found = channels.source_irs[k] / channels.source_relay[k]
        np.testing.assert_allclose(found, surface / relay)


def test_two_bare_antennas_are_isolated_by_three_wavelengths_of_free_space():
    assert SINGLE.bare_isolation_db == pytest.approx(20 * math.log10(4 * math.pi * 3), abs=0.02)


def test_a_shield_sets_the_isolation_and_leaves_the_surface_alone():
    bare, shielded = SMALL.channels(), replace(SMALL, isolation_db=60).channels()
    assert 3 / np.linalg.norm(shielded.self_interference[1]) ** 2 == pytest.approx(1e6)
    np.testing.assert_array_equal(bare.relay_irs, shielded.relay_irs)


@pytest.mark.parametrize("k_factor_db", [-math.inf, 0, 9])
def test_the_draws_have_their_gain_k_factor_and_delay_spread(k_factor_db):
    scene = replace(SINGLE, k_factor_db=k_factor_db, subcarriers=2, bandwidth_mhz=0.2)
    lower, upper = scene.channels(20_000, seed=1).source_relay[..., 0, 0].T
    power = np.mean(abs(lower) ** 2)
    assert -10 * np.log10(power) == pytest.approx(loss_db(SINGLE), abs=0.1)
    assert abs(lower.mean()) ** 2 / lower.var() == pytest.approx(
        10 ** (k_factor_db / 10), 0.04, 1e-3
    )
    # Over a small step f, the squared correlation is 1 - (2 pi f spread)^2.
    correlation = abs(np.mean(lower * upper.conj())) ** 2 / power / np.mean(abs(upper) ** 2)
    assert np.sqrt(1 - correlation) / (2 * np.pi * 1e5) == pytest.approx(50e-9, rel=0.03)


def test_without_a_line_of_sight_there_is_no_direct_path_unless_asked():
    hidden = replace(SMALL, path_loss="street_nlos")
    rayleigh = replace(hidden, k_factor_db=-math.inf)
    np.testing.assert_array_equal(hidden.channels().source_relay, rayleigh.channels().source_relay)


def test_any_chunking_gives_the_same_draws():
    whole = SMALL.channels(40, seed=3)
    for link, matrices in whole.links.items():
        np.testing.assert_array_equal(SMALL.channels(9, 3, start=30).links[link], matrices[30:39])
        np.testing.assert_array_equal(SMALL.channels(seed=3, start=7).links[link], matrices[7])
    assert not np.allclose(whole.source_relay, SMALL.channels(40, seed=4).source_relay, atol=0)


def test_a_larger_surface_extends_a_smaller_one():
    small, large = SMALL.channels(2), replace(SMALL, elements=30).channels(2)
    for link, matrices in small.links.items():
        rows, columns = matrices.shape[-2:]
        np.testing.assert_array_equal(large.links[link][..., :rows, :columns], matrices)
    assert replace(SMALL, elements=0).channels().relay_irs is None


@pytest.mark.parametrize(
    "change", [{"source_distance": 300}, {"bandwidth_mhz": 100}, {"subcarriers": 9}]
)
def test_swept_values_share_their_fading_at_the_carrier(change):
    scene = replace(SINGLE, subcarriers=3)
    first, second = (
        s.channels(5).source_relay[:, s.subcarriers // 2] for s in (scene, replace(scene, **change))
    )
    np.testing.assert_allclose(first / first[0], second / second[0])


@pytest.mark.parametrize("side", [1, 2, 3, 16])
def test_a_square_number_of_elements_fills_a_square(side):
    points = Scene(elements=side**2, surface_distance=1).positions["irs"]
    assert len(np.unique(points, axis=0)) == side**2
    assert np.ptp(points, axis=0) == pytest.approx(np.array([1, 1, 0]) * (side - 1) * C / 7e9)
    assert (points[:, 2] == 1).all()


def test_the_budget_is_in_watts():
    budget = Scene(power_dbm=30, bandwidth_mhz=10, noise_figure_db=4, rsi_bound_db=-90).budget
    assert (budget.source_power, budget.relay_power) == (1, 1)
    assert budget.rsi_bound == pytest.approx(1e-9, abs=0, rel=1e-9)
    boltzmann = 1.380649e-23 * 290 * 1e7 * 10**0.4
    assert budget.relay_noise == budget.destination_noise == pytest.approx(boltzmann, 0.01, 0)
    assert Scene(relay_power_dbm=0).budget.relay_power == pytest.approx(1e-3)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"carrier_ghz": 3.5e9}, "carrier_ghz must be from 0.01 to 1000"),
        ({"bandwidth_mhz": 5000}, "more than the carrier"),
        ({"antennas": 4}, "antennas must be four counts"),
        ({"antennas": (4, 0, 4, 4)}, "relay_tx must be from 1"),
        ({"elements": 2.5}, "elements must be a whole number"),
        ({"path_loss": "umi"}, "path_loss must be one of 'street_los'"),
        ({"isolation_db": 10}, "less than the .* dB that these antennas have in free space"),
        ({"rsi_bound_db": 110}, "rsi_bound_db must be from -inf to 0"),
        ({"power_dbm": None}, "power_dbm must be one real number"),
        ({"coupled": "no"}, "coupled must be True or False"),
        ({"echo_db": 70}, "echo_db must be from -inf to 0"),
        ({"direct_loss_db": -30}, "direct_loss_db must be from 0"),
        ({"source_distance": 0.002}, "raise source_distance"),
        ({"destination_distance": 0.002}, "raise destination_distance"),
        (
            {"surface_distance": 0, "surface_shift": 0.0214, "angle_deg": 0},
            "raise surface_distance",
        ),
    ],
)
def test_bad_input_names_its_cause(values, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Scene(**values).channels()


@pytest.mark.parametrize("name", [field.name for field in fields(Scene)])
def test_no_field_takes_nan(name):
    with pytest.raises((ValueError, TypeError), match=name):
        Scene(**{name: math.nan})


def test_too_many_draws_are_refused_before_they_are_made():
    with pytest.raises(ValueError, match=r"realizations=.* GiB"):
        Scene().channels(10**7)


REAL = replace(SMALL, coupled=True, echo_db=-70, direct_loss_db=30)


def test_coupled_elements_carry_the_currents_of_their_impedances():
    scene = replace(SMALL, subcarriers=1)
    plain, coupled = scene.channels()[0], replace(scene, coupled=True).channels()[0]
    points, theta = scene.positions["irs"], 0.9 * np.exp(1j * np.arange(5))
    impedances = np.diag(1 + (1 + theta) / (1 - theta))  # each element's own, and its load
    for m, n in zip(*np.nonzero(1 - np.eye(5)), strict=True):
        kd = 2 * np.pi * 3.5e9 / C * math.dist(points[m], points[n])
        impedances[m, n] = (math.sin(kd) + 1j * math.cos(kd)) / kd
    matched = impedances + np.diag(1 - (1 + theta) / (1 - theta))  # the panel's own reflection
    response = 2 * (np.linalg.inv(matched) - np.linalg.inv(impedances))
    folded = coupled.at(theta)
    for found, direct, outward, inward in [
        (folded.self_interference, plain.self_interference, plain.irs_relay, plain.relay_irs),
        (folded.source_destination, 0, plain.irs_destination, plain.source_irs),
    ]:
        np.testing.assert_allclose(found - direct, outward @ response @ inward, rtol=1e-9)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 100), st.floats(0.02, 1), st.floats(0, 2 * np.pi), st.floats(0, 2 * np.pi))
def test_a_coupled_scene_makes_no_energy(elements, distance, phase, spread):
    channels = replace(REAL, elements=elements, surface_distance=distance).channels()
    assert np.linalg.norm(channels.irs_coupling, 2, axis=(-2, -1)).max() <= 1 + 1e-12
    turns = phase + spread * np.random.default_rng(0).random(elements)
    folded = channels.at(np.exp(1j * turns))
    whole = np.block(
        [
            [folded.source_relay, folded.self_interference],
            [folded.source_destination, folded.relay_destination],
        ]
    )
    assert np.linalg.norm(whole, 2, axis=(-2, -1)).max() < 1


@pytest.mark.parametrize("isolation_db", [None, 90])
def test_echoes_have_their_gain_behind_any_shield_and_fade(isolation_db):
    scene = replace(SMALL, elements=0, isolation_db=isolation_db)
    leak = replace(scene, echo_db=-70).channels(2000).self_interference
    echo = leak - scene.channels().self_interference
    assert 10 * np.log10(echo.var(axis=0)) == pytest.approx(np.full((3, 2, 3), -70), abs=0.4)
    assert abs(np.mean(echo[:, 0] * echo[:, 2].conj())) < 0.5e-7


def test_the_direct_path_loses_what_both_hops_length_and_the_building_take():
    direct = replace(SINGLE, direct_loss_db=30, **NO_FADING).channels().source_destination
    length = 180 + 3 * C / 3.5e9 * math.cos(math.radians(30))
    expected = loss_db(replace(SINGLE, source_distance=length)) + 30
    assert -20 * math.log10(abs(direct.item())) == pytest.approx(expected, abs=1e-3)


def test_the_real_surroundings_keep_the_other_draws_in_any_chunking():
    whole = REAL.channels(5, seed=3)
    assert whole.irs_coupling.strides[0] == 0
    np.testing.assert_array_equal(whole.source_relay, SMALL.channels(5, seed=3).source_relay)
    for link, matrices in REAL.channels(seed=3, start=4).links.items():
        np.testing.assert_array_equal(matrices, whole.links[link][4])
    assert replace(REAL, elements=0).channels().irs_coupling is None
