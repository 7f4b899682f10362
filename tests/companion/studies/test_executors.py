"""Studies give the same numbers in other processes. These are slow to start, so they are shared."""

import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from irsbook import Antennas, LinkBudget, radio, sweep_scene
from irsbook.companion.studies import rate_sweep, sweep
from irsbook.companion.studies.duplex import mode_sweep, threshold_sweep
from irsbook.companion.studies.scenarios import scenario_sweep
from irsbook.companion.studies.splits import best_splits

SIZES = [Antennas(3, 2, 3, 3, irs) for irs in (0, 9)]
run = partial(rate_sweep, SIZES, LinkBudget(5, 5, 0), [3, 75], realizations=70, variance=2, seed=5)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def scene_is_the_same():
    """Whether a sweep of a scene gives on an executor what it gives here."""
    scene = radio.Scene(antennas=(1, 2, 1, 1), elements=4, subcarriers=2, isolation_db=60)
    link = scene, radio.FrontEnd("-35dB", "-60dB")
    study = partial(sweep_scene, *link, "power_dbm", [10], hardware="2bit", realizations=3)
    here = study()
    return lambda executor: study(executor=executor).equals(here)


def test_processes_change_no_bit(processes):
    assert run(executor=processes, chunk_size=16).equals(run())


def test_other_processes_give_the_same_tables(processes):
    arrays, budget = Antennas(2, 2, 3, 3, irs=9), LinkBudget(5, 3, 20)
    options = {"realizations": 7, "method": "waterfill", "bound": "ball"}
    for study in (
        partial(scenario_sweep, arrays, budget, [20], [-10]),
        partial(best_splits, arrays, budget, [20]),
        partial(mode_sweep, arrays, budget, [20]),
        partial(threshold_sweep, [arrays], budget),
    ):
        there = study(executor=processes, chunk_size=3, **options)
        pd.testing.assert_frame_equal(study(**options), there, check_exact=True)


def test_threads_and_processes_change_no_bit_of_a_scene(processes, scene_is_the_same):
    with ThreadPoolExecutor(2) as threads:
        assert scene_is_the_same(threads)
    assert scene_is_the_same(processes)


def test_dask_changes_no_bit_of_a_scene(cluster, scene_is_the_same):
    with cluster.get_client() as client:
        assert scene_is_the_same(client.get_executor())


def test_a_dask_cluster_changes_no_bit_and_fails_with_one_traceback(cluster, caplog):
    with cluster.get_client() as client:
        assert run(executor=client.get_executor(), chunk_size=9).equals(run())

        def fail_soon(channels):
            return np.ones(1 // int(channels.source_relay[0, 0, 0].real < 1.5))

        with pytest.raises(ZeroDivisionError):
            sweep(fail_soon, SIZES, executor=client.get_executor(), chunk_size=1, realizations=150)
        assert client.submit(abs, -1).result() == 1
        assert not [record for record in caplog.records if record.exc_info]


def test_the_books_lines_for_a_cluster_run(cluster):
    page = (Path(__file__).parents[3] / "book/speed.md").read_text("utf-8")
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1].replace("100_000", "300")
    code, addresses = re.subn(r"tcp://[\w:-]+", cluster.scheduler_address, code)
    assert addresses == 1
    names = {}
    exec(code, names)
    assert names["table"].equals(rate_sweep(*names["link"], realizations=300))
