"""The chapter on a user's own channels leads from a file to a design that is saved."""

import io
from contextlib import redirect_stdout
from unittest import mock

import matplotlib as mpl
import numpy as np
import pytest
from channel_files import write_lab

import irsbook
from irsbook import radio
from irsbook.companion.publish.sources import Book, tags
from irsbook.files import open_design

CHAPTER = Book.bundled().chapters["your_channels"]


def run(**values):
    """The chapter's variables, after it has run with these parameters."""
    namespace = {"In": [], "__name__": "__main__"}
    with (
        mock.patch("irsbook.companion.chapter.figure"),
        mpl.rc_context(),
        redirect_stdout(io.StringIO()),
    ):
        for cell in CHAPTER.read().cells:
            if cell.cell_type == "code":
                namespace["In"].append(cell.source)
                exec(cell.source, namespace)
                if "parameters" in tags(cell):
                    namespace.update(values)
    return namespace


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize(
    ("batch", "wideband", "suffix"),
    [((), False, "npz"), ((3,), False, "mat"), ((4,), True, "npz"), ((3, 4), True, "mat")],
)
def test_the_saved_design_scores_what_the_chapter_reports(tmp_path, batch, wideband, suffix):
    file, recordings, saved = (tmp_path / name for name in ("lab.npz", "leak.npy", f"a.{suffix}"))
    shapes = {"H1": (3, 2), "H2": (2, 2), "H_RI": (6, 2), "H_IR": (3, 6)}
    scales = {"H1": 1e-5, "H2": 1e-5, "H_RI": 1e-2, "H_IR": 1e-2}
    arrays = {n: scales[n] * gaussian(i, *batch, *shapes[n]) for i, n in enumerate(shapes)}
    np.savez(file, **arrays)
    leak = (*batch[-1:], 3, 2) if wideband else (3, 2)
    recorded = 1e-4 * gaussian(4, *leak) + 1e-6 * gaussian(5, 40, *leak)
    np.save(recordings, recorded)

    shown = run(
        channel_file=file,
        recordings_file=recordings,
        design_file=saved,
        wideband=wideband,
        hardware="2bit",
    )

    stored, links = open_design(saved), shown["links"]
    assert stored.budget.rsi_bound == irsbook.estimate_leak(recorded, wideband=wideband).rsi_bound
    *sent, _ = stored.shaped_for(links, wideband=wideband)
    options = {"wideband": wideband, "attack_steps": 0}
    score = radio.score(links, stored.budget, stored.front_end, *sent, **options)
    assert score.rate.shape == (batch[:-1] if wideband else batch)
    assert score.rate.min() > 1
    np.testing.assert_allclose(score.rate, shown["design"].rate, atol=1e-3)


def test_a_users_file_keeps_its_leak_and_bound_and_gets_nothing_simulated(tmp_path):
    first, second, leak = 1e-5 * gaussian(0, 3, 2, 2)
    np.savez(tmp_path / "lab.npz", H1=first, H2=second, self_interference=leak)
    shown = run(channel_file=tmp_path / "lab.npz", rsi_bound="-100 dB")
    assert shown["design"].budget.rsi_bound == pytest.approx(1e-10, abs=0, rel=1e-9)
    np.testing.assert_array_equal(shown["links"].self_interference, leak)


def test_the_axes_hold_for_the_recordings_too(tmp_path):
    first, second, leak = 1e-5 * gaussian(0, 3, 2, 2)
    np.savez(tmp_path / "lab.npz", H1=first.T[..., None], H2=second.T[..., None])
    np.save(tmp_path / "leak.npy", (leak + 1e-12 * gaussian(1, 40, 2, 2)).T)
    files = {"channel_file": tmp_path / "lab.npz", "recordings_file": tmp_path / "leak.npy"}
    shown = run(axes="tx,rx,batch", **files)
    np.testing.assert_allclose(np.squeeze(shown["links"].self_interference), leak, rtol=1e-5)


def test_only_an_earlier_design_is_replaced(tmp_path):
    mine, ours = tmp_path / "mine.npz", tmp_path / "design.npz"
    np.savez(mine, gains=1)
    before = mine.read_bytes()
    with pytest.raises(ValueError, match="^design_file = .*will not replace"):
        run(design_file=mine)
    assert mine.read_bytes() == before
    for power in (0.1, 0.2):
        run(
            channel_file=write_lab(tmp_path)["remeasured_file"], design_file=ours, relay_power=power
        )
    assert open_design(ours).budget.relay_power == 0.2


def test_a_labs_files_lead_from_a_prediction_to_a_guarantee(tmp_path):
    files, saved = write_lab(tmp_path), tmp_path / "design.npz"
    again, _ = files.pop("remeasured_file"), files.pop("states_file")
    shown = run(**files, design_file=saved, rsi_bound=0)
    assert shown["kind"] == "Predicted" and open_design(saved).predicted
    leak = shown["known"].at(shown["design"].irs_reflections).self_interference
    assert abs(leak.item()) == pytest.approx(abs(0.001 + 0.003j))

    shown = run(**files, design_file=saved, rsi_bound=0, remeasured_file=again)
    assert shown["kind"] == "Guaranteed" and not open_design(saved).predicted
    true = radio.full_duplex(irsbook.load_channels(again), shown["budget"], shown["front_end"])
    assert np.load(saved)["radio_rate"] == pytest.approx(true.rate)


def test_a_file_with_coupling_and_a_direct_path_is_designed_with_them(tmp_path):
    surface = {"H_RI": 0.05 * gaussian(0, 2, 1), "H_IR": 0.05 * gaussian(1, 1, 2)}
    more = {"irs_coupling": [[0, 0.4j], [0.4j, 0]], "source_destination": [[1e-5]]}
    links = {"H1": [[1e-4]], "H2": [[1e-4]], "self_interference": [[0.01]], **surface, **more}
    np.savez(tmp_path / "lab.npz", **links)
    shown = run(channel_file=tmp_path / "lab.npz", hardware="1bit")
    design, true = shown["design"], irsbook.load_channels(tmp_path / "lab.npz")
    sent = design.source_covariance, design.relay_covariance, design.irs_setting
    assert radio.score(true, design.budget, design.front_end, *sent).rate == pytest.approx(
        design.rate
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"coverage": 1}, "coverage must be"),
        ({"coverage": 1 - 1e-12}, "^coverage = 0.999999999999: .*memory"),
        ({"rsi_bound": "-90 dBm"}, "rsi_bound must be in another unit"),
        ({"source_power": "23 dB", "relay_noise": "-92 dBm"}, "dBm"),
        ({"transmitter_noise_db": 35}, "transmitter_noise_db"),
        ({"realizations": 10**7}, "^realizations = 10000000, .*memory"),
        ({"design_file": "design.csv"}, "^design_file = 'design.csv': .*must end in"),
        ({"recordings_file": "absent.npy"}, "^recordings_file = 'absent.npy': .*No such file"),
        ({"recordings_file": "states.npy"}, "^recordings_file = 'states.npy': "),
        ({"settings_file": "lab.npz:patterns"}, "need a channel_file"),
        ({"channel_file": "states.npy"}, "^channel_file = 'states.npy': found no source_relay"),
        ({"channel_file": "lab.npz", "axes": "up,down"}, "axes = 'up,down': axes must list"),
        ({"channel_file": "lab.npz", "settings_file": "states.npy"}, "^settings_file = 'states"),
        ({"channel_file": "lab.npz", "states_file": "absent.s1p"}, "^states_file = 'absent.s1p'"),
        ({"channel_file": "lab.npz", "remeasured_file": "again.npz"}, "^remeasured_file = .*batch"),
    ],
)
def test_a_mistaken_parameter_stops_the_chapter_at_its_top(tmp_path, monkeypatch, values, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(irsbook, "full_duplex", lambda *_, **__: pytest.fail("it began to solve"))
    write_lab(tmp_path)
    with pytest.raises(ValueError, match=message) as caught:
        run(**values)
    assert caught.typename == "ParameterError" and "\n" not in str(caught.value)
