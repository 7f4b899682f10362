"""A magnitude and a phase in two variables are one link."""

import numpy as np
import pytest
from channel_files import MATLAB_VERSIONS, both_hops, cell, draw, npz, reading_of, write_mat
from numpy.testing import assert_allclose

from irsbook.files import load_channels

pytestmark = pytest.mark.filterwarnings("error")

H = 1e-3 * draw(6, 1, 5)
DB, DEGREES = 20 * np.log10(abs(H)), np.angle(H, deg=True)


@pytest.mark.parametrize("version", MATLAB_VERSIONS)
def test_a_cell_of_sweeps_in_db_and_degrees(version):
    sweeps = cell([{"logmag": a, "phase": b} for a, b in zip(DB, DEGREES, strict=True)])
    write_mat("c.mat", version, sweeps=sweeps, patterns=np.eye(6), freq=np.ones((1, 5)))
    with pytest.raises(ValueError, match="needs a variable"):
        both_hops("c.mat")
    reading = reading_of("c.mat:sweeps", "band", wideband=True)
    assert_allclose(reading.channels.source_relay, H.reshape(6, 5, 1, 1))
    assert ["read as degrees" in note for note in reading.notes] == [True]
    with pytest.raises(ValueError, match="name sweeps, which joins it with sweeps.phase"):
        both_hops("c.mat:sweeps.logmag")


@pytest.mark.parametrize(
    "parts",
    [
        {"H1_dB": DB, "H1_deg": DEGREES},
        {"H1LinMag": abs(H), "H1PhaseRad": np.angle(H)},
        {"mag_dB_H1": DB, "phase_deg_H1": DEGREES},
        {"H1": H, "H1_dB": DB + 1, "H1_deg": DEGREES},
    ],
)
def test_names_of_the_two_parts(parts):
    assert_allclose(load_channels(npz(**parts, H2=H)).source_relay, H)


def test_parts_with_no_other_name_do_not_take_that_of_their_file():
    assert_allclose(both_hops(npz(gain_dB=DB, phase_deg=DEGREES)), H)
    npz("H1.npz", H1=H, H2=H, gain_dB=DB + 1, phase_deg=DEGREES)
    assert_allclose(load_channels("H1.npz").source_relay, H)


def test_a_phase_that_may_be_in_radians_is_refused():
    with pytest.raises(ValueError, match="'H_phase' names no unit"):
        both_hops(npz(H_dB=DB, H_phase=np.angle(H)))


def test_the_note_on_decibels_says_that_they_were_not_converted():
    with pytest.warns(UserWarning, match="nothing was converted"):
        assert_allclose(both_hops(npz(logmag=DB)), DB)
