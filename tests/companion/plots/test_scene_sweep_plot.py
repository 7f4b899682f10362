"""A sweep as a figure for a paper, with its numbers beside it."""

import re
from dataclasses import fields

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

from irsbook import radio
from irsbook.companion.plots.scene_sweep import _LABELS, plot_sweep
from irsbook.companion.studies import summarise


def table(field="power_dbm", values=(0, 10)):
    rates = np.random.default_rng(0).random((5, len(values), 2, 2))
    return summarise(rates, **{field: values}, duplex=["full", "half"], surface=[True, False])


def test_it_writes_a_column_wide_pdf_and_its_numbers_and_leaves_the_users_style(tmp_path):
    with mpl.rc_context({"font.size": 20}):
        figure = plot_sweep(table().assign(note="=1+1"), tmp_path / "rate.v2.pdf")
        assert mpl.rcParams["font.size"] == 20
    assert sorted(path.name for path in tmp_path.iterdir()) == ["rate.v2.csv", "rate.v2.pdf"]
    pdf = (tmp_path / "rate.v2.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) == 3.5 * 72
    assert b"/Type3" not in pdf
    stored = pd.read_csv(tmp_path / "rate.v2.csv")
    assert (stored.pop("note") == "'=1+1").all()
    pd.testing.assert_frame_equal(stored, table(), rtol=1e-5)
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    expected = table().query("duplex == 'half' and not surface")["rate"]
    assert lines["half duplex, no surface"].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("field", "values", "places", "scale"),
    [
        ("power_dbm", (1, 30), [1, 30], "linear"),
        ("elements", (16, 256), [16, 256], "log"),
        ("elements", (0, 256), [0, 256], "linear"),
        ("transmitter_noise", (1e-4, 1e-2), [-40, -20], "linear"),
        ("transmitter_noise", (0, 1e-2), [0, 1], "linear"),
        ("hardware", ("phase", "$2bit$^"), [0, 1], "linear"),
        ("subtracts_leak", (True, False), [0, 1], "linear"),
    ],
)
def test_the_axis_suits_the_field(field, values, places, scale):
    (panel,) = plot_sweep(table(field, values)).axes
    assert panel.lines[0].get_xdata().tolist() == pytest.approx(places)
    assert panel.get_xscale() == scale


def test_every_field_has_a_label():
    names = {field.name for kind in (radio.Scene, radio.FrontEnd) for field in fields(kind)}
    assert set(_LABELS) == names | {"hardware"}


@pytest.mark.parametrize(
    ("rows", "name", "message"),
    [
        (table(), "rate.png", r"must end in \.pdf"),
        (table(), "missing/rate.pdf", "there is no directory"),
        (table(), "taken.pdf", r"taken\.csv: it exists and is not a regular file"),
        (table().drop(columns="surface"), "rate.pdf", "must be rows of irsbook.sweep_scene"),
        (pd.concat([table(), table()]), "rate.pdf", "two rates for one curve"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(rows, name, message, tmp_path):
    (tmp_path / "taken.csv").mkdir()
    with pytest.raises(ValueError, match=message):
        plot_sweep(rows, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["taken.csv"]


def looks(rows):
    (panel,) = plot_sweep(rows).axes
    bands = [band.get_paths()[0].vertices.round(4).tolist() for band in panel.collections]
    ticks = [tick.get_text() for tick in panel.get_xticklabels()]
    return panel.get_xlabel(), ticks, [line.get_label() for line in panel.lines], bands


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("transmitter_noise", (1e-4, 1e-2)),
        ("echo_db", ("none", -70.0)),
        ("coupled", (False, True)),
        ("antennas", ("{1, 1, 1, 1}", "{2, 1, 1, 1}")),
    ],
)
def test_a_sweep_that_was_saved_and_read_gives_the_same_figure(field, values, tmp_path):
    sweep, file = table(field, values), tmp_path / "sweep.csv"
    expected = looks(sweep)
    sweep.to_csv(file)
    pd.read_csv(file).to_csv(file)
    assert looks(pd.read_csv(file)) == expected
    sweep.to_csv(file, index=False)
    assert looks(pd.read_csv(file, index_col=0)) == expected


def test_single_draws_give_the_figure_of_their_means():
    rates = np.random.default_rng(0).random((5, 2, 2, 2))
    labels = table().iloc[:, :3]
    draws = [labels.assign(draw=draw, rate=rates[draw].ravel()) for draw in range(5)]
    assert looks(pd.concat(draws)) == looks(table())


def test_kinds_of_hardware_share_a_figure_and_the_curve_without_a_surface():
    coarse = table().query("duplex == 'full'").assign(hardware="2bit")
    exact = coarse.assign(hardware="$x^", rate=coarse["rate"] + coarse["surface"])
    lines = plot_sweep(pd.concat([coarse, exact])).axes[0].lines
    names = [line.get_label().removeprefix("full duplex, ") for line in lines]
    assert names == ["2bit", "no surface", r"\$x^"]
    assert len({line.get_color() for line in lines}) == 3
    assert lines[2].get_ydata() == pytest.approx(lines[0].get_ydata() + 1)


def test_it_replaces_its_own_numbers_but_not_the_users_measurements(tmp_path):
    for _ in range(2):
        plot_sweep(table(), tmp_path / "rate.pdf")
    (tmp_path / "leak.csv").write_text("frequency,rate\n1,2\n")
    with pytest.raises(ValueError, match=r"would replace .*leak\.csv"):
        plot_sweep(table(), tmp_path / "leak.pdf")
    assert (tmp_path / "leak.csv").read_text() == "frequency,rate\n1,2\n"
    assert not (tmp_path / "leak.pdf").exists()
