"""What a design without a surface costs, and how that grows."""

import tracemalloc
import warnings
from functools import partial

import numba
import numpy as np

import irsbook
from benchmarks.baselines import ConvexAlternation
from benchmarks.timing import BUDGET, LARGE, SMALL, Table, braced, draw, seconds
from irsbook.model.options import Method

COUNT = 10_000
METHODS: tuple[Method, ...] = ("waterfill", "joint")


def solve(channels: irsbook.Channels, method: Method, threads: int = 1) -> irsbook.FullDuplexDesign:
    numba.set_num_threads(threads)
    return irsbook.full_duplex(channels, BUDGET, method=method)


def floor(channels: irsbook.Channels) -> None:
    np.linalg.svd(channels.source_relay, compute_uv=False)
    np.linalg.svd(channels.relay_destination, compute_uv=False)


def against_floor() -> Table:
    yield "Antennas", "Work", "µs a realization", "Times the floor"
    for sizes, count in ((SMALL, COUNT), (LARGE, COUNT // 5)):
        channels = draw(sizes, count)
        times = seconds(partial(floor, channels), *(partial(solve, channels, m) for m in METHODS))
        for name, taken in zip(("floor", *(f'`"{m}"`' for m in METHODS)), times, strict=True):
            yield braced(sizes), name, f"{taken / count * 1e6:.1f}", f"{taken / times[0]:.1f}"


def against_cvxpy() -> Table:
    yield "Rival", "Seconds a realization", 'Times `"joint"`', 'Most off `"waterfill"` (bit)'
    channels, few, baseline = draw(SMALL, COUNT), 5, ConvexAlternation(4, BUDGET)
    warnings.filterwarnings("ignore", "Solution may be inaccurate")

    def convex() -> list[float]:
        return [baseline.rate(channels[k]) for k in range(few)]

    difference = abs(convex() - solve(channels[:few], "waterfill").rate).max()
    slow, fast = seconds(convex, partial(solve, channels, "joint"), rounds=2)
    yield "CVXPY", f"{slow / few:.2f}", f"{slow / few / (fast / COUNT):,.0f}", f"{difference:.3f}"


def working_memory(channels: irsbook.Channels, method: Method) -> int:
    """The most bytes in use during a solve, less those that its result keeps."""
    tracemalloc.start()
    design = solve(channels, method)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del design
    return peak - kept


def scaling() -> Table:
    yield "Method", "Gain from 2 threads", "Time for 10 × the batch", "Working memory (kB)"
    whole = draw(SMALL, 10 * COUNT)
    tenths = [whole[start : start + COUNT] for start in range(0, 10 * COUNT, COUNT)]
    available = min(2, numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]

    # A short job's best time catches a quiet moment that a long one cannot, so all do equal work.
    def in_tenths(method: Method, threads: int) -> None:
        for tenth in tenths:
            solve(tenth, method, threads)

    for method in METHODS:
        one, two, at_once = seconds(
            partial(in_tenths, method, 1),
            partial(in_tenths, method, available),
            partial(solve, whole, method),
            rounds=9 if method == "waterfill" else 2,
        )
        memory = (f"{working_memory(batch, method) / 1e3:.0f}" for batch in (tenths[0], whole))
        yield (
            f'`"{method}"`',
            f"{one / two:.2f} ×",
            f"{10 * at_once / one:.1f} ×",
            " → ".join(memory),
        )
