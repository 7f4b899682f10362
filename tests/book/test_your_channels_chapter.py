"""The chapter on a user's own channels leads from a file to a design that is saved."""

import io
from contextlib import redirect_stdout
from unittest import mock

import matplotlib as mpl
import numpy as np
import pytest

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


def test_an_existing_file_is_not_replaced(tmp_path):
    earlier = tmp_path / "design.npz"
    np.savez(earlier, mine=1)
    before = earlier.read_bytes()
    with pytest.raises(FileExistsError, match="design_file"):
        run(design_file=earlier, realizations=1)
    assert earlier.read_bytes() == before


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"coverage": 1}, "coverage must be"),
        ({"rsi_bound": "-90 dBm"}, "rsi_bound must be in another unit"),
        ({"source_power": "23 dB", "relay_noise": "-92 dBm"}, "dBm"),
    ],
)
def test_a_mistaken_parameter_stops_the_chapter_at_its_top(values, message):
    with pytest.raises(ValueError, match=message) as caught:
        run(**values)
    assert caught.typename == "ParameterError"
