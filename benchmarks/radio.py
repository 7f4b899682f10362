"""The real radio's design against the cost of its linear algebra, a plain design, and its size."""

from functools import partial

import numpy as np

from benchmarks import projected_gradient
from benchmarks.timing import Table, peak_memory, seconds
from irsbook import Channels, LinkBudget, radio

BUDGET = LinkBudget(source_power=100, relay_power=100, rsi_bound=0.01)
FRONT_END = radio.FrontEnd("-40dB", "-60dB")


def _links(count: int, band: int, leak_db: float) -> Channels:
    real, imaginary = np.random.default_rng(0).normal(size=(2, 3, count, band, 4, 4))
    first, second, leak = (real + 1j * imaginary) / 2**0.5
    return Channels(first, second, self_interference=10 ** (leak_db / 20) * leak)


def _design(channels: Channels) -> radio.FullDuplexDesign:
    return radio.full_duplex(channels, BUDGET, FRONT_END, wideband=True)


def real_radio() -> Table:
    yield "Links", "Leak", "Ours, in `eigh`s", "Plain, in `eigh`s", "Ours (bit)", "Plain (bit)"
    square = _links(1, 64, 0).source_relay[0]
    hermitian = square @ square.conj().mT

    def hundred_eighs() -> None:
        for _ in range(100):
            np.linalg.eigh(hermitian)

    for name, count, band in (("A band of 64 subcarriers", 1, 64), ("64 narrowband links", 64, 1)):
        for leak_db in (30, 60):
            channels = _links(count, band, leak_db)
            plain = partial(projected_gradient.design, channels, BUDGET, FRONT_END)
            unit, *times = seconds(hundred_eighs, partial(_design, channels), plain, rounds=3)
            source, relay = plain()
            scored = radio.score(channels, BUDGET, FRONT_END, source, relay, wideband=True)
            costs = [f"{round(100 * time / unit, -1):,.0f}" for time in times]
            rates = [f"{result.rate.mean():.2f}" for result in (_design(channels), scored)]
            yield name, f"{leak_db} dB", *costs, *rates


def real_radio_scaling() -> Table:
    yield "The real radio with 8 times the", "Time", "Peak memory"
    for name, sizes in (("subcarriers", [(1, 128), (1, 1024)]), ("links", [(128, 1), (1024, 1)])):
        jobs = [partial(_design, _links(*size, leak_db=30)) for size in sizes]
        times, peaks = seconds(*jobs, rounds=2), list(map(peak_memory, jobs))
        yield f"{name}, from 128", f"{times[1] / times[0]:.1f} ×", f"{peaks[1] / peaks[0]:.1f} ×"
