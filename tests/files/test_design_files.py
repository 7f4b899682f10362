"""Saved designs can be used on their own, and version 1 of the formats stays as it was released.

The files in ``data/`` come from the commands in `RELEASED`. Never write them again: a change that
they do not survive needs a new format version.
"""

import errno
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel_files import draw
from numpy.testing import assert_allclose, assert_array_equal

import irsbook
from irsbook.cli import main

DATA = Path(__file__).parents[1] / "data"
RELEASED = {
    "v1": "solve channels.npz --source-power 5 --relay-power 2 --rsi-bound 30 --method waterfill",
    "v1_1": "solve channels_with_leak.npz --source-power 5 --relay-power 2 --rsi-bound 3"
    " --hardware 2bit --certify",
    "v1_2": "solve channels_v1_2.npz --source-power 23dBm --relay-power 23dBm --noise -94dBm"
    " --rsi-bound -110dB --transmitter-noise -35dB --receiver-distortion -60dB --wideband"
    " --hardware 2bit",
}
BUDGET = irsbook.LinkBudget(5, 2, 30)
CHANNELS = irsbook.rayleigh(irsbook.Antennas(2, 2, 3, 4, irs=8), 5)


def opened(file):
    if file.suffix == ".mat":
        return {name: v for name, v in scipy.io.loadmat(file).items() if not name.startswith("__")}
    with np.load(file) as saved:
        return dict(saved)


def log_det(matrix):
    return np.linalg.slogdet(np.eye(len(matrix)) + matrix)[1] / np.log(2)


def check_guarantee(saved, channels):
    """Use a NumPy design file as the manual says, with nothing from the package."""
    for k, rate in enumerate(saved["full_duplex_source_relay_rate"]):
        design = {n[12:]: v[k] for n, v in saved.items() if n.startswith("full_") and v.ndim}
        rsi = design["worst_rsi"] * (saved["rsi_bound"] / design["residual_bound"]) ** 0.5
        shrink = min(1, design["radius"] / np.linalg.norm(rsi))
        theta = -design["cancelling_matrix"] @ rsi.ravel() * shrink
        left = rsi + channels["irs_relay"][k] @ np.diag(theta) @ channels["relay_irs"][k]
        signal = channels["source_relay"][k] @ design["source_precoder"]
        interference = left @ design["relay_covariance"] @ left.conj().T
        found = log_det(interference + signal @ signal.conj().T) - log_det(interference)
        assert np.abs(theta).max() <= 1 + 1e-9 and design["radius"] > 0
        assert found == pytest.approx(rate, abs=1e-7)


def test_a_saved_design_keeps_its_guarantee(tmp_path):
    irsbook.save_design(tmp_path / "d.npz", irsbook.full_duplex(CHANNELS, BUDGET))
    check_guarantee(opened(tmp_path / "d.npz"), CHANNELS.links)


def test_the_stored_file_of_version_1_keeps_its_guarantee():
    check_guarantee(opened(DATA / "design_v1.npz"), opened(DATA / "channels.npz"))


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize("release", RELEASED)
def test_design_files_still_hold_all_of_version_1(tmp_path, monkeypatch, release, suffix):
    monkeypatch.chdir(DATA)
    assert main([*RELEASED[release].split(), "--out", str(tmp_path / f"d.{suffix}")]) == 0
    today, released = opened(tmp_path / f"d.{suffix}"), opened(DATA / f"design_{release}.{suffix}")
    assert today["format_version"] == released["format_version"] == 1
    for name, value in released.items():
        assert (today[name].shape, today[name].dtype) == (value.shape, value.dtype), name
        if name.endswith(("rate", "upper_bound", "lower_bound")):
            assert np.all(today[name] >= 0.95 * value)
            assert_allclose(today[name], value, rtol=0.15)  # a better solver is no new format
        elif name.startswith(("radio_source", "radio_relay", "radio_dest", "radio_irs")):
            pass  # what the search found
        elif "duplex" not in name and name not in ("certificate_boxes", "radio_converged"):
            assert_array_equal(today[name], value)


def outline(value, path=""):
    if isinstance(value, dict):
        return {entry for key in value for entry in outline(value[key], f"{path}.{key}")}
    inner = outline(value[0], f"{path}[]") if isinstance(value, list) and value else set()
    return {(path, type(value))} | inner


@pytest.mark.parametrize("release", RELEASED)
def test_json_still_holds_all_of_version_1(monkeypatch, capsys, release):
    monkeypatch.chdir(DATA)
    assert main([*RELEASED[release].split(), "--json"]) == 0
    today, released = (
        json.loads(capsys.readouterr().out),
        json.loads(Path(f"solve_{release}.json").read_text()),
    )
    assert outline(today) >= outline(released)
    assert today["format_version"] == released["format_version"] == 1


@pytest.mark.parametrize("batch", [(), (1,), (5,), (2, 3)])
def test_matlab_files_have_the_batch_last_and_vectors_as_columns(tmp_path, batch):
    links = {link: draw(*batch, *h.shape[1:]) for link, h in CHANNELS.links.items()}
    design = irsbook.full_duplex(irsbook.Channels(**links), BUDGET, irs="source")
    irsbook.save_design(tmp_path / "d.MAT", design)
    saved = scipy.io.loadmat(tmp_path / "d.MAT")
    assert saved["full_duplex_irs_setting"].shape == (8, *(batch[::-1] or (1,)))
    for k, index in enumerate(np.ndindex(batch)):
        precoder = saved["full_duplex_source_precoder"].reshape(2, 2, -1, order="F")[:, :, k]
        assert_array_equal(precoder, design.source_precoder[index])
        assert saved["full_duplex_rate"].ravel("F")[k] == design.rate[index]


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    file, design = tmp_path / "d.npz", irsbook.half_duplex(CHANNELS, BUDGET)
    irsbook.save_design(file, design)
    before = file.read_bytes()

    def fail(stream, **variables):
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", fail)
    with pytest.raises(OSError, match="No space left.*d.npz"):
        irsbook.save_design(file, design)
    assert file.read_bytes() == before and list(tmp_path.iterdir()) == [file]


def test_designs_that_do_not_belong_in_one_file_are_refused(tmp_path):
    half = irsbook.half_duplex(CHANNELS, BUDGET, "off")
    other = irsbook.full_duplex(CHANNELS, irsbook.LinkBudget(1, 1, 1), "off")
    for designs, message in (
        ((), "give one"),
        ((half, half), "give one"),
        ((half, other), "budgets"),
    ):
        with pytest.raises(ValueError, match=message):
            irsbook.save_design(tmp_path / "d.npz", *designs)
    with pytest.raises(TypeError, match="expected a result of full_duplex"):
        irsbook.save_design(tmp_path / "d.npz", CHANNELS)
    assert not list(tmp_path.iterdir())


def test_a_proof_is_saved_with_its_scope():
    design = irsbook.full_duplex(CHANNELS[0], BUDGET, "off")
    for file in map(Path, ("d.npz", "d.mat")):
        irsbook.save_design(file, design, certificate=design.certify())
        assert opened(file)["certificate_scope"].item() == "all covariances"
