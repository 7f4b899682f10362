"""Sweeps give the same numbers in any chunks and on any threads."""

import multiprocessing.reduction
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest

import irsbook
from irsbook import Antennas, LinkBudget
from irsbook.companion.studies import rate_sweep, summarise, sweep

SIZES = [Antennas(3, 2, 3, 3, irs) for irs in (0, 9)]
run = partial(rate_sweep, SIZES, LinkBudget(5, 5, 0), [3, 75], realizations=70, variance=2, seed=5)
usual = cache(run)


def test_a_sweep_is_the_mean_of_the_designs():
    channels = irsbook.rayleigh(SIZES[1], 70, variance=2, seed=5)
    rates = irsbook.full_duplex(channels, LinkBudget(5, 5, 75)).rate
    row = run().iloc[-1]
    assert (row["irs"], row["rsi_bound"]) == (9, 75)
    assert row["rate"] == pytest.approx(rates.mean(), rel=1e-14)
    assert row["rate_ci"] == pytest.approx(1.99495 * rates.std(ddof=1) / 70**0.5, rel=1e-5)


@pytest.mark.parametrize("irs", ["cancel", "source"])
@pytest.mark.parametrize(("chunk_size", "workers"), [(1, 3), (7, 2), (33, 1)])
def test_chunks_and_threads_change_no_bit(chunk_size, workers, irs):
    with ThreadPoolExecutor(workers) as pool:
        assert run(irs=irs, executor=pool, chunk_size=chunk_size).equals(usual(irs=irs))


def test_no_channels_travel():
    class Counting(ThreadPoolExecutor):
        def submit(self, *task):
            sizes.append(len(multiprocessing.reduction.ForkingPickler.dumps(task)))
            return super().submit(*task)

    sizes = []
    with Counting(1) as pool:
        run(executor=pool, method="waterfill", realizations=500, chunk_size=500)
    assert len(sizes) == 2
    assert max(sizes) < 2000


def test_a_failing_measure_reaches_the_caller():
    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError):
        sweep(lambda channels: 1 / 0, SIZES, executor=pool, chunk_size=1)
    with pytest.raises(ValueError, match=r"measure must return shape \(5,\)"):
        sweep(lambda channels: 1.0, SIZES, realizations=5)


def test_one_sample_has_no_interval():
    assert np.isnan(summarise(np.ones((1, 2)), x=[1, 2])["rate_ci"]).all()


def test_a_sweep_counts_its_draws_unless_told_not_to(capsys, monkeypatch):
    def slow(channels):
        time.sleep(0.1)
        return [0]

    monkeypatch.setattr("irsbook._runtime.progress._REFRESH_SECONDS", 0.01)
    monkeypatch.setattr("irsbook._runtime.progress._line", None)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    for progress in (False, None):
        sweep(slow, [Antennas(1, 1, 1, 1)], realizations=4, chunk_size=1, progress=progress)
        assert (" of 4" in capsys.readouterr().err) == (progress is None)
