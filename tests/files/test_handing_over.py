"""Saved channels and designs come back as they were, in Python and in Octave."""

import errno
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel_files import cell, draw, npz, write_mat
from numpy.testing import assert_allclose, assert_array_equal

import irsbook
from irsbook import radio
from irsbook.files import check_destination, load_channels, open_design, save_channels, save_design

pytestmark = pytest.mark.filterwarnings("error")
both_formats = pytest.mark.parametrize("suffix", ["npz", "mat"])

MANUAL = Path(__file__).parents[2] / "book" / "file_formats.md"
BUDGET = irsbook.LinkBudget(5, 2, 0.01, 0.5, 0.25)
FRONT_END = radio.FrontEnd(1e-2, 1e-3, subtracts_leak=False)


def links(*batch):
    """Hops and a surface for a batch, and a leak that only its last axis changes."""
    hops = [draw(*batch, 3, 2, seed=seed) for seed in (0, 1)]
    surface = [0.3 * draw(*batch, *shape, seed=2) for shape in ((4, 2), (3, 4))]
    return irsbook.Channels(
        *hops, *surface, 0.2 * draw(4, 2), 0.2 * draw(3, 4), draw(*batch[-1:], 3, 2)
    )


BAND = links(2, 3)


@pytest.fixture(scope="module")
def designs():
    options = {"hardware": "1bit", "wideband": True}
    return (
        irsbook.full_duplex(BAND, BUDGET, hardware="2bit"),
        radio.full_duplex(BAND, BUDGET, FRONT_END, **options),
        radio.half_duplex(BAND, BUDGET, FRONT_END, **options),
    )


@both_formats
@pytest.mark.parametrize("batch", [(), (1,), (3,), (4,), (2, 3), (3, 1), (1, 3), (2, 1, 2, 3)])
def test_saved_channels_come_back_exactly(batch, suffix):
    save_channels(f"c.{suffix}", channels := links(*batch))
    for wideband in (False, True)[: 1 + bool(batch)]:
        found = load_channels(f"c.{suffix}", wideband=wideband).links
        assert found.keys() == channels.links.keys()
        for link, matrices in channels.links.items():
            assert_array_equal(found[link], matrices, strict=True)


def test_a_shared_link_is_stored_once_and_only_our_own_file_is_replaced():
    save_channels("c.npz", links(3))
    save_channels("c.npz", BAND)
    with np.load("c.npz") as saved:
        assert (saved["self_interference"].shape, saved["source_irs"].shape) == ((3, 3, 2), (4, 2))
    before = Path(npz("lab.npz", csi=draw(2, 2))).read_bytes()
    with pytest.raises(ValueError, match="will not replace lab.npz"):
        save_channels("lab.npz", BAND)
    assert Path("lab.npz").read_bytes() == before


@pytest.mark.parametrize(("call", "code"), [("open", errno.EROFS), ("fsync", errno.ENOSPC)])
def test_a_disk_that_takes_no_file_is_found_before_the_work(monkeypatch, call, code):
    def fail(path, *arguments, **options):
        raise OSError(code, os.strerror(code), str(path))

    assert check_destination("d.mat") == Path("d.mat") and not os.listdir()
    with monkeypatch.context() as patch, pytest.raises(OSError) as error:
        patch.setattr(*{"open": (Path, "open"), "fsync": (os, "fsync")}[call], fail)
        if call == "open":
            patch.setattr(Path, "unlink", fail)
        check_destination("d.mat")
    assert (error.value.errno, error.value.filename) == (code, "d.mat") and not os.listdir()


@both_formats
def test_a_radio_design_is_scored_from_its_file_alone(designs, suffix):
    save_design(f"d.{suffix}", *designs)
    stored = open_design(f"d.{suffix}")
    assert (stored.kind, stored.budget, stored.front_end) == ("radio", BUDGET, FRONT_END)
    *arrays, notes = stored.shaped_for(BAND, wideband=stored.wideband)
    score = radio.score(BAND, stored.budget, stored.front_end, *arrays, wideband=stored.wideband)
    assert_allclose(score.rate, designs[1].rate, atol=1e-5)
    assert not notes


def test_the_radios_half_duplex_has_names_of_its_own(designs):
    save_design("d.mat", designs[2])
    saved = scipy.io.loadmat("d.mat")
    assert_array_equal(saved["radio_half_duplex_source_irs_states"], designs[2].source_irs_states.T)
    assert saved["radio_half_duplex_relay_covariance"].shape == (2, 2, 3, 2)
    assert saved["radio_wideband"] == saved["format_version"] == 1
    with pytest.raises(ValueError, match="found no full-duplex design"):
        open_design("d.mat")
    other = radio.half_duplex(BAND[0, 0], BUDGET, radio.FrontEnd(), "off")
    with pytest.raises(ValueError, match="different budgets or radios"):
        save_design("d.mat", designs[1], other)


@both_formats
def test_an_ideal_design_for_a_band_gives_its_middle_setting(designs, suffix):
    save_design(f"d.{suffix}", *designs)
    stored, design = open_design(f"d.{suffix}", kind="full_duplex"), designs[0]
    for wideband, setting in ((False, design.irs_setting), (True, design.irs_setting[:, 1])):
        found = stored.shaped_for(BAND, wideband=wideband)
        assert_array_equal(found.relay_covariance, design.relay_covariance, strict=True)
        assert_array_equal(found.irs_setting, setting, strict=True)
        assert ("subcarrier 2 of 3" in "".join(found.notes)) == wideband
    flat = irsbook.Channels(**{n: h.reshape(6, *h.shape[2:]) for n, h in BAND.links.items()})
    assert_array_equal(stored.shaped_for(flat).irs_setting, design.irs_setting.reshape(6, 4))


@both_formats
@pytest.mark.parametrize(("release", "file"), [("v1", "channels"), ("v1_1", "channels_with_leak")])
def test_the_designs_of_earlier_releases_open(release, file, suffix):
    data = MANUAL.parents[1] / "tests" / "data"
    channels = load_channels(data / f"{file}.npz")
    found = open_design(data / f"design_{release}.{suffix}").shaped_for(channels)
    with np.load(data / f"design_{release}.npz") as saved:
        assert_array_equal(found.source_covariance, saved["full_duplex_source_covariance"])
        assert (found.irs_setting is None) == ("full_duplex_irs_setting" not in saved)
    assert ("scored without the surface" in "".join(found.notes)) == (release == "v1")


Q, THETA = draw(2, 3, 2, 2), np.exp(1j * draw(2, 4).real)


@pytest.mark.parametrize(
    ("variables", "covariance", "setting"),
    [
        ({"Qs": Q, "Qr": Q, "theta": THETA}, Q, THETA),
        ({"Q_1": Q[0], "q2": Q[0], "Phi": np.diag(THETA[0])}, Q[0], THETA[0]),
        (
            {"source_covariance": Q[0, 0], "Q_r": Q[0, 0], "irs_setting": THETA[:1].T},
            Q[0, 0],
            THETA[0],
        ),
        ({"Qs": Q[:, :1], "Qr": Q[:, :1], "theta": THETA[:1]}, Q[:, :1], THETA[0]),
    ],
)
def test_a_users_own_design(variables, covariance, setting):
    in_matlab = {
        n: v.T.swapaxes(0, 1) if v.shape[-2:] == (2, 2) else v.T for n, v in variables.items()
    }
    for file in (npz(**variables), write_mat("c.mat", "7.3", **in_matlab)):
        found = open_design(file).shaped_for(BAND, wideband=True)
        assert_array_equal(
            found.source_covariance, np.broadcast_to(covariance, Q.shape), strict=True
        )
        assert_array_equal(found.irs_setting, np.broadcast_to(setting, THETA.shape), strict=True)


def test_a_design_in_cells_and_tables():
    np.savetxt("theta.csv", THETA[0])
    found = open_design(write_mat("c.mat", "7", Qs=cell(Q[0]), Qr=Q[1, 0]), "theta.csv")
    found = found.shaped_for(links(3))
    assert_array_equal(found.source_covariance, Q[0])
    assert_array_equal(found.irs_setting, [THETA[0]] * 3)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"Qr": Q}, r"found no source_covariance \(or Q_s\): c.npz holds Qr"),
        ({"Qs": Q, "Q1": Q, "Qr": Q}, "both mean source_covariance"),
        ({"Qs": Q, "Qr": np.eye(3)}, "Qr: its shape is 3x3, but it must end with 2x2"),
        ({"Qs": Q, "Qr": Q[:, 0]}, "Qr: it has 2 realizations, but the channels have 2x3"),
        ({"Qs": Q, "Qr": Q.swapaxes(0, 1)}, "it has 3x2 realizations"),
        ({"Qs": Q, "Qr": Q * np.nan}, "Qr: it holds NaN"),
        ({"Qs": Q, "Qr": Q, "theta": [0, 1, 2, 3]}, "seems to hold phases or state numbers"),
        ({"Qs": Q, "Qr": Q, "theta": THETA[:, :3]}, "for the channels' 4 elements"),
        ({"radio_source_covariance": Q}, "lacks radio_relay_covariance"),
        (
            {"radio_source_covariance": Q, "radio_relay_covariance": Q, "format_version": 2},
            "later release",
        ),
    ],
)
def test_a_design_that_does_not_fit(variables, message):
    with pytest.raises(ValueError, match=message):
        open_design(npz(**variables)).shaped_for(BAND, wideband=True)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_the_manuals_matlab_lines_give_the_stored_rates(designs):
    extras = {"irs_coupling": 0.1 * draw(3, 4, 4), "source_destination": 0.2 * draw(3, 2)}
    channels = irsbook.Channels(**BAND.links, **extras)
    table = 0.9 * np.exp(1j * draw(3, 1, 2).real)
    real = radio.full_duplex(channels, BUDGET, FRONT_END, hardware=table, wideband=True)
    designs = (designs[0], real)
    save_channels("link.mat", channels)
    save_design("design.mat", *designs)
    scripts = re.findall(r"```matlab\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    lines = [
        f"clear;\n{script.replace('k = 1;', f'k = {k + 1};')}printf('found %.12f\\n', rate);"
        for script, design in zip(scripts, designs, strict=False)
        for k in range(design.rate.size)
    ]
    states = "exp(2j * pi * double(full_duplex_irs_states) / 2^b)"
    assert states in MANUAL.read_text(encoding="utf-8")
    lines.append(f"b = 2; assert({states}, full_duplex_irs_setting, 1e-12);")
    Path("check.m").write_text("\n".join(lines))
    printed = subprocess.check_output(["octave-cli", "--norc", "check.m"], text=True)
    expected = [*designs[0].rate.ravel(), *designs[1].rate]
    assert min(expected) > 0.1
    assert_allclose([*map(float, re.findall(r"found (\S+)", printed))], expected, atol=1e-7)
