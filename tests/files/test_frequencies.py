"""The frequencies of every format that holds some, and the cut that keeps a part of them."""

import h5py
import numpy as np
import pandas as pd
import pytest
from channel_files import MATLAB_VERSIONS, cell, draw, npz, reading_of, write_mat, write_touchstone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from irsbook.files import read_channels

pytestmark = pytest.mark.filterwarnings("error")

H, HERTZ = draw(7, 2, 2), np.linspace(3.47e9, 3.53e9, 7)
BAND = "band=3.49GHz-3.51GHz"


def check(source, expected, axes=None, kept=slice(2, 5)):
    reading = reading_of(source, axes, wideband=True)
    assert_allclose(reading.channels.source_relay, expected[..., kept, :, :], strict=True)
    assert_allclose(reading.frequencies, HERTZ[kept], rtol=1e-7)
    assert reading.variables["source_relay"].frequencies == reading.frequencies


@pytest.mark.parametrize(
    "cut", [BAND, "band=3.49-3.51GHz", "Band = 3490 MHz : 3.51 GHz", "band=3.485e9-3.515e9"]
)
def test_ways_to_write_a_band(cut):
    check(f"{npz(H=H, freq=HERTZ)}:{cut}", H)


def test_a_band_of_a_touchstone_file():
    pytest.importorskip("skrf")
    write_touchstone("a.s2p", H, frequencies=list(HERTZ / 1e6))
    for source in (f"a.s2p:{BAND}", f"a.s2p:S21:{BAND}", f"a.s2p:rx=2,{BAND},tx=1"):
        check(source, H[:, 1:, :1])
    check(f"a.s2p:rx=1:2,tx=1,2:{BAND}", H)
    check("a.s2p:band=3.5GHz", H[:, 1:, :1], kept=slice(3, 4))


def test_a_band_of_text_tables():
    h = H[:, 0, 0]
    pd.DataFrame({"Frequency": HERTZ, "re": h.real, "im": h.imag}).to_csv("a.csv", index=False)
    check(f"a.csv:{BAND}", H[:, :1, :1])
    columns = {"f (GHz)": HERTZ / 1e9, "h1": h, "h2": H[:, 0, 1]}
    pd.DataFrame(columns).to_csv("a.csv", index=False)
    check(f"a.csv:{BAND}", H[:, :1], "band,tx")
    rows = [(HERTZ[k] / 1e6, r, t, H[k, r, t]) for k, r, t in np.ndindex(H.shape)]
    pd.DataFrame(rows[::-1], columns=["freq_MHz", "rx", "tx", "h"]).to_csv("a.csv", index=False)
    check(f"a.csv:{BAND}", H)


@pytest.mark.parametrize("version", MATLAB_VERSIONS)
def test_a_band_of_matlab_arrays_and_cells(version):
    pages, gigahertz = np.moveaxis(H, 0, -1), HERTZ[None] / 1e9
    write_mat("c.mat", version, a={"H": pages, "f_GHz": gigahertz}, b={"f_GHz": 2 * gigahertz})
    check(f"c.mat:a.H:{BAND}", H)
    write_mat("c.mat", version, H=cell(H), frequencies=HERTZ[:, None])
    check(f"c.mat:{BAND}", H)


def test_a_band_of_hdf5_in_single_precision():
    with h5py.File("c.h5", "w") as file:
        file.update({"H": H, "H_freq": np.float32(HERTZ)})
    check(f"c.h5:H:{BAND}", H, "band,rx,tx")


@settings(max_examples=25, derandomize=True, suppress_health_check=list(HealthCheck))
@given(order=st.permutations(range(4)), ends=st.lists(st.integers(0, 6), min_size=2, max_size=2))
def test_a_cut_is_a_slice_of_the_band_wherever_that_axis_stands(order, ends):
    whole, (first, last) = draw(3, 7, 2, 2), sorted(ends)
    axes = [("batch", "band", "rx", "tx")[axis] for axis in order]
    source = f"{npz(H=whole.transpose(order), freq=HERTZ)}:band={HERTZ[first]}-{HERTZ[last]}"
    check(source, whole, axes, slice(first, last + 1))
    pooled = reading_of(source, axes).channels.source_relay
    assert_allclose(np.sort(pooled.ravel()), np.sort(whole[:, first : last + 1].ravel()))


def test_a_band_after_a_file_holds_for_each_link_that_has_one():
    reading = read_channels([f"{npz(H1=H, H2=H[0], freq=HERTZ)}:{BAND}"], wideband=True)
    assert_allclose(reading.channels.source_relay, H[2:5])
    assert_allclose(reading.channels.relay_destination, H[[0, 0, 0]])
    named = read_channels([f"{npz(G=H, freq=HERTZ)}:{BAND}"], [("H1", "G:rx=1"), ("H2", "G")])
    assert_allclose(named.channels.source_relay, H[2:5, :1])
    assert_allclose(named.channels.relay_destination, H[2:5])


def test_a_table_of_repeated_sweeps_gives_a_leak_for_each_frequency_in_the_band():
    rows = [(n, HERTZ[k], 1, 1, H[k, 0, 0]) for n, k in np.ndindex(4, 7)]
    pd.DataFrame(rows, columns=["sample", "Hz", "rx", "tx", "h"]).to_csv("a.csv", index=False)
    leak = [("self_interference", f"a.csv:{BAND}")]
    reading = read_channels([npz(H1=[[1]], H2=[[1]])], leak, coverage=0.5, wideband=True)
    assert_allclose(reading.channels.self_interference, H[2:5, :1, :1])


@pytest.mark.parametrize(
    ("beside", "cut", "message"),
    [
        ({}, BAND, "needs frequencies"),
        ({"freq": HERTZ / 1e9}, BAND, "with their unit"),
        ({"freq": HERTZ[:5]}, BAND, "needs frequencies"),
        ({"freq": HERTZ}, "band=2GHz-3GHz", "none of its frequencies, 3.47 to 3.53 GHz"),
        ({"freq": HERTZ}, "band=3.49-3.51", "without a unit is in Hz"),
        ({"freq": HERTZ}, "band=3.51GHz-3.49GHz", "ends below its start"),
        ({"freq": HERTZ}, "band=wide", "write a band as in"),
    ],
)
def test_a_band_that_cannot_be_cut(beside, cut, message):
    with pytest.raises(ValueError, match=f"c.npz.*{message}"):
        reading_of(f"{npz(H=H, **beside)}:H:{cut}")


@pytest.mark.parametrize(
    ("first", "second", "noted"),
    [([2.4e9], HERTZ, True), ([2.4e9], [3.5e9], True), ([3.5e9], HERTZ, False)],
)
def test_links_from_different_bands_draw_a_note(first, second, noted):
    for name, hertz in (("H1.csv", first), ("H2.csv", second)):
        pd.DataFrame({"Hz": hertz, "re": 0.5, "im": 0.25}).to_csv(name, index=False)
    notes = read_channels(["H1.csv", "H2.csv"]).notes
    assert ["2.4 GHz" in note and "joined" in note for note in notes] == [True] * noted


def test_arrays_from_different_bands_draw_a_note():
    files = [npz("a.npz", H1=H, freq=HERTZ), npz("b.npz", H2=H, freq=HERTZ + 1e9)]
    (note,) = read_channels(files).notes
    assert "b.npz:H2 is at 4.47 to 4.53 GHz" in note
