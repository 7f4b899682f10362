"""Tables of an element's states, and arrays that are no links."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from channel_files import MATLAB_VERSIONS, cell, draw, npz, write_mat, write_touchstone
from numpy.testing import assert_allclose, assert_array_equal

from irsbook.files import read_channels, read_states
from irsbook.files.arrays import read_array
from irsbook.files.states import split_sources

pytestmark = pytest.mark.filterwarnings("error")

HERTZ, SWEPT = np.linspace(3.492e9, 3.508e9, 5), np.linspace(3.48e9, 3.52e9, 9)
TABLE = 0.9 * np.exp(1j * draw(5, 6, 4).real)


def states_at(hertz):
    """Four states whose phase and modulus are linear in frequency, as (frequencies, 1, 4)."""
    offset = (np.asarray(hertz)[:, None, None] - 3.5e9) / 1e8
    return (0.8 + 0.2 * offset) * np.exp(1j * (np.pi / 2 * np.arange(4) - 9 * offset))


def link(subcarriers=5, **beside):
    links = {
        "H1": draw(subcarriers, 1, 1),
        "H2": draw(1, 1),
        "H_RI": draw(6, 1),
        "H_IR": draw(1, 6),
    }
    return read_channels([npz("link.npz", **links, **beside)], wideband=True)


def sweeps(hertz, suffix="csv"):
    for state, sweep in enumerate(states_at(hertz)[:, 0].T):
        file = f"state{state}.{suffix}"
        if suffix == "csv":
            pd.DataFrame({"Hz": hertz, "re": sweep.real, "im": sweep.imag}).to_csv(file)
        elif suffix == "mat":
            write_mat(file, "5", gamma=sweep, freq=hertz)
        else:
            pytest.importorskip("skrf")
            s = sweep[:, None, None] * np.eye(int(suffix[1]))
            write_touchstone(file, s, frequencies=list(hertz / 1e6))
    return ",".join(f"state{state}.{suffix}" for state in range(4))


@pytest.mark.parametrize(
    ("suffix", "hertz"), [("csv", SWEPT[::-1]), ("mat", SWEPT), ("s1p", SWEPT)]
)
def test_sweeps_are_brought_to_the_channels_frequencies(suffix, hertz):
    table, notes = read_states(sweeps(hertz, suffix), link(freq=HERTZ))
    assert_allclose(table, states_at(HERTZ), strict=True)
    assert not notes


def test_one_frequency_gives_a_flat_list():
    expected = states_at([3.5e9]).ravel()
    assert_allclose(read_states(sweeps(SWEPT), link(1, freq=3.5e9))[0], expected, strict=True)
    cut = [f"{file}:band=3.5GHz" for file in sweeps(SWEPT).split(",")]
    assert_allclose(read_states(cut, link())[0], expected, strict=True)


def test_channels_without_frequencies_take_a_row_for_each_subcarrier():
    table, notes = read_states(sweeps(HERTZ), link())
    assert_allclose(table, states_at(HERTZ))
    assert len(notes) == 1 and "state no frequencies" in notes[0]
    with pytest.raises(ValueError, match="state0.csv: it has 9 rows and the channels' band 5"):
        read_states(sweeps(SWEPT), link())


@pytest.mark.parametrize("hertz", [SWEPT[3:], SWEPT[:-3], SWEPT[4:5]])
def test_states_are_not_extrapolated(hertz):
    with pytest.raises(ValueError, match=r"state0.csv: it covers .* 3.492 to 3.508 GHz"):
        read_states(sweeps(hertz), link(freq=HERTZ))


def test_a_coarse_sweep_draws_a_note():
    assert "step of 103 degrees" in read_states(sweeps(SWEPT[2:7:4]), link(freq=HERTZ))[1][0]


def test_of_two_ports_the_reflection_must_be_named():
    files, reading = sweeps(SWEPT, "s2p"), link(freq=HERTZ)
    with pytest.raises(ValueError, match="state0.s2p:S11"):
        read_states(files, reading)
    table, _ = read_states(files.replace("s2p", "s2p:rx=1,tx=1"), reading)
    assert_allclose(table, states_at(HERTZ))


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        (TABLE, TABLE),
        (TABLE[:, :1], TABLE[:, :1]),
        (TABLE[:, 0], TABLE[:, :1]),
        (TABLE[:, 0].T, TABLE[:, :1]),
        (TABLE[0], TABLE[:1]),
        (TABLE[0].T, TABLE[:1]),
        (TABLE[0, :1].T, TABLE[0, 0]),
    ],
)
def test_a_table_is_read_in_the_one_way_that_fits(stored, expected):
    np.save("t.npy", stored)
    for source in ("t.npy", write_mat("t.mat", "7.3", table=stored)):
        assert_array_equal(read_states(source, link())[0], expected, strict=True)


def test_a_table_with_its_own_frequencies_is_interpolated():
    swept = states_at(SWEPT)
    parts = {
        f"state {k} {p}": getattr(swept[:, 0, k], p) for k in range(4) for p in ("real", "imag")
    }
    pd.DataFrame({"Hz": SWEPT} | parts).to_csv("t.csv", index=False)
    for source in (npz(table=swept, freq=SWEPT), "t.csv"):
        assert_allclose(read_states(source, link(freq=HERTZ))[0], states_at(HERTZ), strict=True)


def test_a_text_table_with_a_row_for_each_reflection():
    rows = [(k, HERTZ[f], e + 1, TABLE[f, e, k]) for f, e, k in np.ndindex(TABLE.shape)]
    frame = pd.DataFrame(rows[::-1], columns=["State", "f (Hz)", "element", "gamma"])
    frame.to_csv("t.csv")
    assert_allclose(read_states("t.csv", link(freq=HERTZ))[0], TABLE, strict=True)
    frame[:-1].to_csv("t.csv")
    with pytest.raises(ValueError, match="one row for each state"):
        read_states("t.csv", link(freq=HERTZ))


@pytest.mark.parametrize(
    "text",
    [
        "state,re,im\n0,0.1,0\n1,0,-1\n",
        "phase (deg),dB,state\n-90,0,2\n0,-20,1\n",
        ",mag,deg\noff,0.1,0\non,1,-90\n",
        "0.1,-1j\n",
    ],
)
def test_a_text_table_of_two_states(text):
    Path("t.csv").write_text(text)
    assert_allclose(read_states("t.csv", link())[0], [0.1, -1j], atol=1e-12)


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (TABLE[:4], "4x6x4 does not fit"),
        (TABLE[:, :, 0], "may be subcarriers x states or states x elements"),
        (TABLE / 0.9 * 1.1, "rescale them: divide all by 1.1"),
        ([0, 90, 180, 270], "if it holds phases"),
        ([1, np.nan], r"entry \[1\] is NaN"),
    ],
)
def test_a_table_that_cannot_be_used(stored, message):
    with pytest.raises(ValueError, match=f"c.npz:table.*{message}"):
        read_states(npz(table=stored), link())


@pytest.mark.parametrize(
    ("text", "message"),
    [("state,real\n0,0.5\n1,0.2\n", "no other part"), ("Hz,h1,h2\nnan,1,1\n", "line 2 has a NaN")],
)
def test_a_damaged_text_table(text, message):
    Path("t.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_states("t.csv", link())


def test_one_sweep_is_no_table():
    with pytest.raises(ValueError, match="give one for each state"):
        read_states(sweeps(SWEPT).split(",")[0], link(freq=HERTZ))


@pytest.mark.parametrize(
    "sources",
    [
        ["0.s1p", "1.s1p", "lab/2.s1p"],
        ["lab/a.s4p:rx=1,tx=1,band=1GHz-2GHz", "lab/b.s4p:rx=3,4,tx=1", "c.mat:on"],
        ["v=0.s1p", "v=1.s1p"],
    ],
)
def test_commas_part_files_but_not_cuts(sources):
    assert split_sources(",".join(sources)) == sources


PATTERNS = (np.arange(16)[:, None] >> np.arange(4)) & 1


@pytest.mark.parametrize("version", MATLAB_VERSIONS)
def test_logical_patterns(version):
    logical = PATTERNS.astype(bool)
    write_mat("p.mat", version, rows=logical, cells=cell(logical.reshape(16, 2, 2)))
    assert_array_equal(read_array("p.mat:rows")[0], PATTERNS)
    assert_array_equal(read_array("p.mat:cells")[0], PATTERNS.reshape(16, 2, 2))
    for name in ("rows", "cells", "cells{2}"):
        with pytest.raises(ValueError, match="logical data"):
            read_channels([], [("H1", f"p.mat:{name}"), ("H2", f"p.mat:{name}")])


@pytest.mark.parametrize("header", [True, False, ["e1", "e2", "e3", "e4"]])
@pytest.mark.parametrize("index", [True, False])
def test_a_table_of_patterns_is_not_taken_for_indices(header, index):
    pd.DataFrame(PATTERNS).to_csv("p.csv", header=header, index=index)
    assert_array_equal(read_array("p.csv")[0], PATTERNS)


def test_numbered_columns_of_patterns_go_by_their_numbers():
    pd.DataFrame(PATTERNS, columns=["e8", "e9", "e10", "e11"]).iloc[:, ::-1].to_csv("p.csv")
    assert_array_equal(read_array("p.csv")[0], PATTERNS)


def test_patterns_as_strings_of_bits():
    Path("p.txt").write_text("".join("".join(map(str, row)) + "\n" for row in PATTERNS))
    assert_array_equal(read_array("p.txt")[0], PATTERNS)
