"""What the benchmarks share: the paper's link, and timing jobs side by side."""

import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

import irsbook

Job = Callable[[], object]
# A benchmark yields its table's headings before it does any work, and then each row.
Table = Iterator[tuple[object, ...]]

BUDGET = irsbook.LinkBudget(source_power=5, relay_power=5, rsi_bound=75)
SMALL, LARGE = (4, 5, 5, 4), (10, 12, 12, 10)


def draw(sizes: tuple[int, ...], count: int) -> irsbook.Channels:
    """Rayleigh channels as in the paper."""
    return irsbook.rayleigh(irsbook.Antennas(*sizes), count, variance=2)


def braced(sizes: tuple[int, ...]) -> str:
    """Array sizes as the book writes them."""
    return "{" + ", ".join(map(str, sizes)) + "}"


def seconds(*jobs: Job, rounds: int = 5) -> list[float]:
    """Each job's best time. They take turns, so that a drift of the machine hits all alike."""
    times = np.empty((rounds, len(jobs)))
    for turn, index in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[index]()
        times[turn, index] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def peak_memory(job: Job) -> int:
    """The most bytes that a job holds at once."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
