"""Bad arguments of the real radio get an error that names them."""

import numpy as np
import pytest

from irsbook import Channels, LinkBudget, radio

ONES, HALF = np.ones((3, 2, 2)), np.eye(2) / 2
CHANNELS = Channels(ONES, ONES, relay_irs=np.ones((4, 2)), irs_relay=np.ones((2, 4)))
GIVEN = {"channels": CHANNELS, "budget": LinkBudget(1, 1, 0.1), "front_end": radio.FrontEnd(1e-3)}
UNEVEN = HALF * np.array([2, 0.5, 0.5])[:, None, None]


def score(**changes):
    return radio.score(**GIVEN | {"source_covariance": HALF, "relay_covariance": HALF} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"source_covariance": [[0.5, 0.1], [0, 0.5]]}, "source_covariance is not Hermitian"),
        ({"relay_covariance": np.diag([1, -0.1])}, "relay_covariance is not positive semidefinite"),
        ({"relay_covariance": 1.001 * HALF}, "relay_covariance breaks .* relay_power is 1"),
        ({"source_covariance": UNEVEN}, r"budget at index \(0,\): its trace is 2"),
        ({"source_covariance": np.eye(3) / 3}, r"source_covariance must end in shape \(2, 2\)"),
        ({"source_covariance": [HALF, HALF]}, r"these channels need \(3, 2, 2\)"),
        ({"source_covariance": HALF * np.nan}, "source_covariance holds NaN"),
        ({"irs_setting": [1, 1, 1.01j, 1]}, r"irs_setting has modulus 1.01 at index \(2,\)"),
        ({"irs_setting": [1, 1]}, "irs_setting must end in 4 elements"),
        ({"irs_setting": np.ones((3, 4)), "wideband": True}, "one setting serves the whole band"),
        ({"irs_setting": [1], "channels": Channels(ONES, ONES)}, "irs_setting needs channels"),
        ({"channels": CHANNELS[0], "wideband": True}, "these channels are plain matrices"),
        ({"attack_steps": -1}, "attack_steps must be at least 0"),
        ({"front_end": 1e-3}, "front_end must be an irsbook.radio.FrontEnd"),
        ({"budget": LinkBudget(1, 1, 0, 1e-30)}, "source_relay, .* 240 dB above the noise"),
    ],
)
def test_score_refuses(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        score(**changes)


def test_a_band_may_spend_its_power_unevenly_and_single_precision_passes():
    assert score(source_covariance=UNEVEN, wideband=True).rate > 0
    beam = np.array([[0.6], [0.8j]], np.complex64)
    theta = np.exp(1j * np.arange(4)).astype(np.complex64)
    assert (score(relay_covariance=beam @ beam.conj().T, irs_setting=theta).rate > 0).all()


@pytest.mark.parametrize("solve", [radio.full_duplex, radio.half_duplex])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"irs": "cancel"}, "irs must be None or 'off'"),
        ({"hardware": "9bit"}, "unknown hardware"),
        ({"effort": 0}, "effort must be from 1"),
        ({"wideband": "yes"}, "wideband must be True or False"),
    ],
)
def test_a_design_refuses(solve, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve(**GIVEN, **options)


def test_a_surface_too_large_to_fit_is_refused_and_can_still_be_scored(monkeypatch):
    links = {"relay_irs": np.ones((16_384, 2)), "irs_relay": np.ones((2, 16_384)) / 16_384}
    large = Channels(ONES, ONES, **links)
    monkeypatch.setenv("IRSBOOK_MEMORY_GIB", "0.5")
    with pytest.raises(ValueError, match="16,384 elements would take .* GiB"):
        radio.full_duplex(**GIVEN | {"channels": large})
    assert (score(channels=large, irs_setting=np.ones(16_384)).rate > 0).all()
    assert (radio.half_duplex(**GIVEN | {"channels": large}).rate > 0).all()


def test_memory_for_one_link_at_a_time_is_enough(monkeypatch):
    monkeypatch.setattr("irsbook.radio.batch.thread_count", lambda: 64)
    monkeypatch.setenv("IRSBOOK_MEMORY_GIB", "0.001")
    many = Channels(np.ones((64, 2, 2)), np.eye(2))
    assert (score(channels=many).rate > 0).all()
