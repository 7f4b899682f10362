"""Arrays in the layouts of Sionna, DeepMIMO and QuaDRiGa, and cuts of any array."""

import numpy as np
import pytest
from channel_files import both_hops, cell, draw, npz, reading_of, structs, write_mat
from numpy.testing import assert_allclose, assert_array_equal

from irsbook.files import frequency_response, load_channels

pytestmark = pytest.mark.filterwarnings("error")

SCENE = draw(2, 3, 2, 4, 2, 5)  # receivers, their antennas, transmitters, theirs, times, tones


def check(source, axes, expected, *notes, **options):
    reading = reading_of(source, axes, **options)
    assert_array_equal(reading.channels.source_relay, expected, strict=True)
    assert len(reading.notes) == len(notes)
    assert all(part in note for part, note in zip(notes, reading.notes, strict=True))


def test_the_pairs_of_a_sionna_scene_are_a_batch_with_a_note():
    expected = np.array([SCENE[r, :, s, :, t, f] for r, s, t, f in np.ndindex(2, 2, 2, 5)])
    check(npz(H=SCENE), "Sionna", expected, "2 x 2 pairs")
    check(npz(H=[SCENE, -SCENE]), "sionna", np.vstack([expected, -expected]), "2 x 2 pairs")


@pytest.mark.parametrize("stored", [SCENE, SCENE[None], (SCENE.real, SCENE.imag)])
def test_a_cut_picks_a_pair_of_a_sionna_scene(stored):
    expected = SCENE[0, :, 1].transpose(2, 3, 0, 1)
    cut = f"{npz(H=stored)}:receiver=1,transmitter=2"
    check(cut, "sionna", expected, wideband=True)
    check(f"{cut},tx=4,1", "sionna", expected.reshape(10, 3, 4)[:, :, [3, 0]])


def test_half_of_sionnas_pair_draws_a_note():
    np.savez("c.npz", SCENE.real, SCENE.imag)
    assert "no imaginary parts" in reading_of("c.npz:arr_0", "sionna").notes[-1]


def test_deepmimo_has_its_band_before_any_times_and_a_note_on_its_scale():
    users, scale = draw(2, 3, 4, 5, 6), "square root of its total number of subcarriers"
    expected = users.transpose(0, 3, 4, 1, 2)  # user, tone, time, rx, tx
    check(npz(H=users), "deepmimo", expected.reshape(-1, 3, 4), scale)
    check("c.npz:receiver=2", "deepmimo", expected[1].swapaxes(0, 1), scale, wideband=True)
    check(npz(H=users[..., 0]), "deepmimo", expected[:, :, 0], scale, wideband=True)
    write_mat("c.mat", "7", d=cell([{"user": cell([{"channel": h} for h in users[..., 0]])}]))
    check("c.mat:d.user.channel", "deepmimo", expected[:, :, 0], scale, wideband=True)


def test_version_1_of_deepmimo_is_named():
    users = draw(3, 4, 16)
    write_mat(
        "c.mat", "7", DeepMIMO_dataset=cell([{"user": cell([{"channel": h} for h in users])}])
    )
    for axes in ("deepmimo", None):
        check("c.mat", axes, users, "square root", "version 1 stores antennas x subcarriers")
    check("c.mat", "tx,batch", users.mT.reshape(48, 1, 4), "square root")


def test_the_rows_and_columns_of_a_panel_are_one_array():
    panel = draw(6, 2, 4, 3)
    check(npz(H=panel), "batch,rx,rx,tx", panel.reshape(6, 8, 3))
    check("c.npz:tx=2-8", "batch,tx,tx,rx", panel.reshape(6, 8, 3).mT[:, :, 1:])
    write_mat("c.mat", "5", H=panel)  # as MATLAB's own reshape merges them
    check("c.mat", "batch,rx,rx,tx", panel.reshape(6, 8, 3, order="F"))


def test_any_matrix_can_be_cut():
    whole = draw(3, 300, 6)
    whole[:, 0, 0] = np.nan  # Neither a gap nor the limit on antennas matters outside the cut.
    np.save("all.npy", whole)
    np.savetxt("all.csv", whole[0, 1:6], delimiter=",")
    write_mat("all.mat", "7.3", s={"G": cell(whole)})
    for source in ("all.npy", "all.mat", "all.mat:s.G", npz(G=whole) + ":G"):
        check(f"{source}:rx=3-5,tx=2,1", None, whole[:, 2:5, [1, 0]])
    check("all.csv:RX = 2", None, whole[0, 2:3])
    channels = load_channels("c.npz", H1="G:rx=2-3,tx=1", H2="G:rx=4")
    assert_array_equal(channels.relay_destination, whole[:, 3:4])


@pytest.mark.parametrize(
    ("cut", "axes", "message"),
    [
        ("rx=4", "sionna", "receive antennas count from 1 to 3, which 4 does not"),
        ("receiver=0", "sionna", "receivers count from 1 to 2"),
        ("tx=1,1", "sionna", "lists a transmit antenna twice"),
        ("rx=1,rx=2", "sionna", "write a cut as in"),
        ("rx=first", "sionna", "write a cut as in"),
        ("transmitter=1", None, "no axis of transmitters"),
    ],
)
def test_a_cut_that_does_not_fit(cut, axes, message):
    with pytest.raises(ValueError, match=message):
        both_hops(f"{npz(H=SCENE)}:{cut}", axes=axes)


def test_delays_beside_a_link_are_named():
    gains, delays = draw(2, 3, 8), np.arange(8) * 30e-9
    paths = np.moveaxis(gains, -1, 0)
    hops = {
        f"hop{k}_{name}": v for k in (1, 2) for name, v in (("Coeffs", gains), ("Delays", delays))
    }
    write_mat("c.mat", "5", **hops, c=structs(coeff=[gains], delay=[delays]))
    check("c.mat:hop2_Coeffs", None, paths, "hop2_Delays stands beside it")
    check("c.mat:c(1).coeff", None, paths, "c.delay stands beside it")
    check(npz(H=paths, delay_spread=1e-7, tau=np.arange(11.0)) + ":H", None, paths)


def test_paths_on_a_grid_of_delays_give_their_discrete_fourier_transform():
    taps, spacing = draw(4, 2, 3, 8), 30e-9
    found = frequency_response(taps, np.arange(8) * spacing, np.fft.fftfreq(16, spacing))
    assert_allclose(found, np.moveaxis(np.fft.fft(taps, 16), -1, 1), strict=True)
    assert_allclose(frequency_response(taps, abs(taps) * 1e-7, 0), taps.sum(-1), strict=True)


def test_each_pair_of_antennas_may_have_its_own_delays_and_padding():
    found = frequency_response([[[1, 2], [3, np.nan]]], [[[0, 25e-9], [50e-9, np.nan]]], 10e6)
    assert_allclose(found, [[1 - 2j, -3]], atol=1e-12)


@pytest.mark.parametrize(
    ("gains", "delays", "frequencies", "message"),
    [
        ([1, 2], [0, 0], 0, "gains must be"),
        ([[[1, 2]]], [0, 0, 0], 0, "paths must be the last axis"),
        ([[[1, 2]]], [0, 30], 0, "in seconds, but one is 30"),
        ([[[1, 2]]], [0, np.nan], 0, "delays holds NaN"),
        ([[[1, 2]]], [0, 0], np.inf, "frequencies holds an infinite"),
        ([[[1, 2]]], [0, 0], [[0]], "one number or a list"),
        ([[[0, 0]]], [1j, 2], 0, "the order is gains, delays"),
    ],
)
def test_paths_that_make_no_sense(gains, delays, frequencies, message):
    with pytest.raises((ValueError, TypeError), match=message):
        frequency_response(gains, delays, frequencies)


@pytest.mark.parametrize("cut", ["rx=3:5,tx=1:2", "rx=[3 4 5]:tx=1,2", "rx=3:end;tx=(1:2)"])
def test_a_cut_in_matlabs_notation(cut):
    whole = draw(5, 4)
    check(f"{npz(G=whole)}:{cut}", None, whole[2:, :2])
    check(f"c.npz:G:{cut}", None, whole[2:, :2])


def test_a_cut_may_be_longer_than_a_files_name():
    whole = draw(200, 1)
    check(f"{npz(G=whole)}:rx={','.join(map(str, range(200, 0, -1)))}", None, whole[::-1])


@pytest.mark.parametrize("tail", ["rx=1:2:5", "rx=:", "rows=3:5", "freq=1GHz:2GHz", "G(3:5,:)"])
def test_a_miswritten_cut_is_not_taken_for_a_missing_file(tail):
    with pytest.raises(ValueError, match="write a cut as in|has no one variable"):
        both_hops(f"{npz(G=draw(5, 4))}:{tail}")


@pytest.mark.parametrize(
    ("preset", "shape"), [("deepmimo", (3, 4, 5, 6)), ("deepmimo", (4, 5, 6)), ("sionna", (1,) * 6)]
)
def test_a_real_array_under_a_preset_gets_the_axes_that_join_its_parts(preset, shape):
    h = draw(*shape)
    expected = reading_of(npz(H=h), preset).channels.source_relay
    file = npz(H=np.stack([h.real, h.imag], axis=-1))
    (note,) = [note for note in reading_of(file, preset).notes if "no imaginary parts" in note]
    check(file, note.split("--axes ")[1], expected)


def test_only_deepmimos_ofdm_output_is_said_to_be_scaled():
    (note,) = reading_of(npz(H=draw(2, 3, 4, 5)), "deepmimo").notes
    assert "Only the OFDM output" in note and "5G NR and time-domain outputs need no" in note


def summed(gains, delays, offset):
    """The response of (rx, tx, path, snapshot), as (snapshot, rx, tx)."""
    turns = np.broadcast_to(np.exp(-2j * np.pi * offset * delays), gains.shape)
    return np.einsum("rtps,rtps->srt", gains, turns)


@pytest.mark.parametrize("antennas", [(), (4, 4)])
def test_quadrigas_order_of_axes(antennas):
    gains = draw(4, 4, 12, 10)
    delays = 1e-7 * abs(draw(12, 1)) + 1e-9 * abs(draw(*antennas, 12, 10))
    found = frequency_response(gains, delays, 5e6, axes="quadriga")
    assert_allclose(found, summed(gains, delays, 5e6), strict=True)
    first = frequency_response(gains[..., 0], delays[..., 0], 5e6, axes="quadriga")
    assert_allclose(first, found[0], strict=True)
    with pytest.warns(UserWarning, match='axes="quadriga"'):
        frequency_response(gains, delays, 5e6)
    for axes, message in (("rx,tx,batch,batch", "must name each"), ("path,rx,tx,batch", "not fit")):
        with pytest.raises(ValueError, match=message):
            frequency_response(gains, np.zeros((12, 10)), 0, axes=axes)


@pytest.mark.parametrize("paths", [4, 12])
def test_delays_as_a_column(paths):
    gains, delays = draw(4, 4, paths, 1), 1e-7 * abs(draw(paths, 1))
    expected = summed(gains, delays, 5e6)
    assert_allclose(frequency_response(gains[..., 0], delays, 5e6), expected[0])
    assert_allclose(frequency_response(gains, delays, 5e6, axes="quadriga"), expected)
