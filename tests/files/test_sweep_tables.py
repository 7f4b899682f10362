"""A network analyser's table is read by its headers, and refused where they leave a doubt."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from channel_files import both_hops, draw, reading_of, write_touchstone
from numpy.testing import assert_allclose

from irsbook.files import load_channels

pytestmark = pytest.mark.filterwarnings("error")

S, HERTZ = 1e-4 * draw(5, 2, 2), np.linspace(3.5e9, 3.52e9, 5)
S21 = S[:, 1, 0]
DB, DEGREES = 20 * np.log10(abs(S21)), np.angle(S21, deg=True)


def cells(values, unit):
    return [f"{value}{unit}" for value in values]


def table(header, *columns, separator=",", before="", after=""):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    Path("H1.csv").write_text("\n".join([before + header, *rows, after]))
    return "H1.csv"


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Freq(Hz),S21(DB),S21(DEG)", (HERTZ, DB, DEGREES)),
        ("Freq(Hz),S21(REAL),S21(IMAG)", (HERTZ, S21.real, S21.imag)),
        ("freq[Hz],db:Trc1_S21,ang:Trc1_S21 [°]", (HERTZ, DB, DEGREES)),
        ("Frequency (GHz),Magnitude (dB),Phase (rad)", (HERTZ / 1e9, DB, np.angle(S21))),
        ("# f (MHz), gain (dB), phase (deg)", (HERTZ / 1e6, DB, DEGREES)),
        ("Freq(Hz),S21(DB),S21(DEG)\n,-,-", (HERTZ, DB, DEGREES)),
        ("Frequency,S21,S21\nMHz,dB,deg", (HERTZ / 1e6, DB, DEGREES)),
        ("phase_deg,lin_mag,freq_kHz", (DEGREES, abs(S21), HERTZ / 1e3)),
        (",freqHz,im,re", (range(5), HERTZ, S21.imag, S21.real)),
    ],
)
def test_headers_of_one_trace(header, columns):
    reading = reading_of(table(header, *columns), "tx,rx,batch")  # axes meant for other files
    assert_allclose(reading.channels.source_relay, S[:, 1:, :1], strict=True)
    assert_allclose(reading.variables["source_relay"].frequencies, HERTZ)
    assert reading.subcarriers == 5 and not reading.notes


@pytest.mark.parametrize("separator", ",;\t ")
def test_an_analysers_frame_around_the_table(separator):
    header = separator.join(["Freq (Hz)", "S21 (dB)", "S21 (deg)"])
    frame = {
        "before": "!CSV A.01.01\n!Maker,N1,2024\n\nBEGIN CH1_DATA\n",
        "after": f"END{separator}done\n",
    }
    file = table(header, HERTZ, DB, DEGREES, separator=separator, **frame)
    for source, axes in ((file, None), (f"{file}:S21", None), (file, {"H1": "batch,tx"})):
        assert_allclose(both_hops(source, axes=axes), S[:, 1:, :1], strict=True)


def test_the_user_picks_among_several_traces():
    columns = {"Freq(Hz)": HERTZ}
    for tx, rx in np.ndindex(2, 2):
        trace, name = S[:, rx, tx], f"S{rx + 1}{tx + 1}"
        columns |= {f"{name}(DB)": 20 * np.log10(abs(trace)), f"{name}(DEG)": np.angle(trace, 1)}
    pd.DataFrame(columns).iloc[:, :-2].to_csv("a.csv", index=False)
    assert_allclose(both_hops("a.csv:S12"), S[:, :1, 1:])
    assert_allclose(both_hops("a.csv:rx=1-2,tx=1"), S[:, :, :1])
    assert_allclose(both_hops("a.csv", axes="band,tx")[:, 0], S.mT.reshape(5, 4)[:, :3])
    for source, message in (("a.csv", "holds 3 traces; pick some"), ("a.csv:S22", "holds no S22")):
        with pytest.raises(ValueError, match=message):
            both_hops(source)


def test_a_table_and_a_touchstone_file_must_share_their_frequencies():
    pytest.importorskip("skrf")
    table("Freq(Hz),S21(DB),S21(DEG)", HERTZ, DB, DEGREES)
    write_touchstone("H2.s2p", S, frequencies=list(HERTZ / 1e6))
    channels = load_channels("H1.csv", "H2.s2p", wideband=True)
    assert_allclose(channels.source_relay, channels.relay_destination)
    with pytest.raises(ValueError, match="sweeps do not match"):
        load_channels("H1.csv", write_touchstone("H2.s2p", S))


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("S21(DB),S21(DEG)", (DB, DEGREES), "polar form, which is read only in a sweep"),
        ("Freq(Hz),S21(DB)", (HERTZ, DB), r"'S21\(DB\)' has no other part"),
        ("Freq(Hz),S21(DB),S12(DEG)", (HERTZ, DB, DEGREES), "has no other part"),
        ("Freq(Hz),real,deg", (HERTZ, S21.real, DEGREES), "has no other part"),
        ("Freq(Hz),dB,phase", (HERTZ, DB, np.angle(S21)), "'phase' names no unit"),
        ("Freq(Hz),dB,phase", (HERTZ, DB, -3 * np.arange(5)), "'phase' names no unit"),
        ("Freq(Hz),dB,phase", (HERTZ, DB, -400 - np.arange(5)), "'phase' names no unit"),
        ("Freq(Hz),dB,deg", (cells(HERTZ, " V"), DB, DEGREES), "'3500000000.0 V', not a number"),
        ("Freq(Hz),dB,deg", (HERTZ, DB, cells(DEGREES, " rad")), "cells in another unit"),
        ("h1,h2", (cells(DB, " dB"), cells(DB, " dB")), "dB' has a unit"),
        ("Freq(Hz),dB,deg", (HERTZ, cells(DB, " dBm"), DEGREES), "dBm"),
        ("Freq(GHz),dB,deg", (cells(HERTZ, " MHz"), DB, DEGREES), "MHz', not a number"),
        ("Freq(Hz),mag,deg", (HERTZ, DB, DEGREES), "'mag' is negative"),
        ("Freq(Hz),dBm,deg", (HERTZ, DB, DEGREES), "a level, not a gain"),
        ("Freq(Hz),dB,deg", (HERTZ, DB, DEGREES * np.nan), "line 2 has a NaN"),
        ("Freq(Hz),dB,deg", (HERTZ[[0, 1, 0, 1, 0]], DB, DEGREES), "its frequencies repeat"),
        ("Freq(Hz),dB,deg,temperature", (HERTZ, DB, DEGREES, HERTZ), "polar form"),
        ("BEGIN A\nFreq(Hz),dB,deg", (HERTZ, DB, DEGREES), "no line END"),
        ("BEGIN A\nEND\nBEGIN B\nFreq(Hz),dB,deg", (HERTZ, DB, DEGREES), "holds 2 tables"),
    ],
)
def test_a_doubt_is_refused(header, columns, message):
    with pytest.raises(ValueError, match=message):
        both_hops(table(header, *columns))


def test_a_magnitude_without_a_unit_draws_a_note_and_minus_infinity_is_no_gain():
    with pytest.warns(UserWarning, match="read as a linear amplitude"):
        assert_allclose(both_hops(table("f,mag,deg", HERTZ, abs(S21), DEGREES)).ravel(), S21)
    reading = reading_of(table("f,dB,deg", [1, 2], [-np.inf, 20], [0, 0]))
    assert reading.channels.source_relay.ravel().tolist() == [0, 10]


@pytest.mark.parametrize(
    ("header", "degrees"),
    [
        ("freq[Hz],db:Trc1_S21,ang:Trc1_S21", DEGREES),
        ("freq[Hz],db:Trc1_S21,ang:Trc1_S21", -3.0 * np.arange(5)),
        ("Frequency,dB,Phase", -40.0 - np.arange(5)),
        ("Frequency,dB,Phase", -400.0 * np.arange(5)),
    ],
)
def test_a_phase_far_beyond_a_turn_is_in_degrees(header, degrees):
    with pytest.warns(UserWarning, match="was read as degrees"):
        found = both_hops(table(header, HERTZ, DB, degrees))
    assert_allclose(found.ravel(), abs(S21) * np.exp(1j * np.radians(degrees)))


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Freq(Hz),S21(DB),S21(DEG)", (cells(HERTZ, " Hz"), DB, DEGREES)),
        ("Freq,Mag,Phase", (cells(HERTZ / 1e9, "GHz"), cells(DB, " dB"), cells(DEGREES, "°"))),
        ("", (cells(HERTZ / 1e6, " MHz"), cells(DB, "dB"), cells(np.angle(S21), " rad"))),
        ("f,re,im", (["3.5 GHz", *cells(HERTZ[1:] / 1e6, " MHz")], S21.real, S21.imag)),
    ],
)
def test_units_in_the_cells(header, columns, separator):
    reading = reading_of(table(header.replace(",", separator), *columns, separator=separator))
    assert_allclose(reading.channels.source_relay.ravel(), S21)
    assert_allclose(reading.frequencies, HERTZ)
    assert not reading.notes


@pytest.mark.parametrize("mark", ",. '\N{NARROW NO-BREAK SPACE}")
def test_frequencies_with_marks_between_their_thousands(mark):
    grouped = [f"{hertz:,.0f}".replace(",", mark) for hertz in HERTZ]
    file = table("Freq(Hz);dB;deg", grouped, DB.round(1), DEGREES.round(), separator=";")
    assert_allclose(reading_of(file).frequencies, HERTZ)
    Path(file).write_text("100 200 300\n1 250 125\n")
    assert both_hops(file, axes="rx,tx").tolist() == [[100, 200, 300], [1, 250, 125]]
