"""Measure something on many random channels, here or on any executor."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Reals
from irsbook._runtime.limits import check_memory
from irsbook._runtime.parallel import one_thread
from irsbook._runtime.progress import show_progress
from irsbook.files.writing import replacing
from irsbook.model.antennas import Antennas
from irsbook.model.channels import Channels
from irsbook.model.draws import rayleigh, realization_bytes

Measure = Callable[[Channels], ArrayLike]
Work = Callable[[Any, int, int], ArrayLike]

_CHUNK, _CHUNK_BYTES = 256, 2**26


class Sampling(TypedDict, total=False):
    """The keywords of :func:`sweep`, which every study passes on to it."""

    realizations: int
    variance: float
    seed: int
    draw: Callable[..., Channels]
    executor: Executor | None
    chunk_size: int | None
    progress: bool | None


def sweep(
    measure: Measure,
    antennas: Sequence[Antennas],
    *,
    realizations: int = 1000,
    variance: float = 1.0,
    seed: int = 0,
    draw: Callable[..., Channels] = rayleigh,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    progress: bool | None = None,
) -> Reals:
    """Apply ``measure`` to random channels of each size; returns ``(realizations, sizes, ...)``.

    Each chunk is drawn from the seed where it is measured, so no channels travel, and the result
    is the same for any chunk size and any number of workers. All sizes share their draws.

    Parameters
    ----------
    measure
        Takes a batch of channels and returns an array with the batch first. An executor with
        processes must be able to pickle it.
    antennas
        The array sizes to try.
    realizations, variance, seed, draw
        ``draw`` is :func:`irsbook.rayleigh`, or a function that takes the same arguments.
    executor
        Any :class:`concurrent.futures.Executor`, such as ``get_executor()`` of a Dask client.
        Each of its tasks uses one thread. Without one the work runs here, on all threads.
    chunk_size
        Realizations in a task.
    progress
        Whether to show progress. With ``None`` it shows in a terminal and in a live notebook.

    Examples
    --------
    >>> sizes = [Antennas(1, 1, 1, 1), Antennas(2, 2, 2, 2)]
    >>> sweep(lambda c: abs(c.source_relay).max(axis=(1, 2)), sizes, realizations=10).shape
    (10, 2)
    """
    if isinstance(antennas, Antennas) or not len(antennas):
        raise ValueError("antennas must be a list of at least one irsbook.Antennas")
    chunk_sizes = []
    for sizes in antennas:
        checks.instance("each of antennas", sizes, Antennas)
        fitting = max(1, min(_CHUNK, _CHUNK_BYTES // realization_bytes(sizes)))
        chunk_sizes.append(fitting if chunk_size is None else chunk_size)
    work = partial(_draw_and_measure, measure, partial(draw, variance=variance, seed=seed))
    return sample_points(
        work, antennas, chunk_sizes, realizations=realizations, executor=executor, progress=progress
    )


def sample_points(
    work: Work,
    points: Sequence[Any],
    chunk_sizes: Sequence[int],
    *,
    realizations: int,
    executor: Executor | None = None,
    progress: bool | None = None,
    file_of: Callable[[Any, int, int], Path] | None = None,
) -> Reals:
    """The engine of :func:`sweep`, for any points; returns ``(realizations, points, ...)``.

    ``work(point, start, count)`` returns a row for each of ``count`` realizations from ``start``
    on. Each point has its own chunk size, the most realizations in one call. ``file_of`` takes the
    same arguments, and names a file that keeps those rows: if it exists, the work is not repeated.
    """
    realizations = checks.count("realizations", realizations, 1)
    check_memory(8 * realizations * len(points), f"the results of realizations={realizations}")
    tasks = []  # an index into the points, the first realization, and how many
    for index, chunk_size in enumerate(chunk_sizes):
        step = checks.count("chunk_size", chunk_size, 1)
        tasks += [(index, at, min(step, realizations - at)) for at in range(0, realizations, step)]
    files = {task: file_of(points[task[0]], *task[1:]) for task in tasks} if file_of else {}
    kept = {task: _kept_rows(file) for task, file in files.items() if file.exists()}
    left = [task for task in tasks if task not in kept]
    args = [points[task[0]] for task in left], [t[1] for t in left], [t[2] for t in left]
    finished = executor.map(partial(_on_one_thread, work), *args) if executor else map(work, *args)
    results = np.empty(0)
    with (
        # Closing a map cancels the rest. Dask's futures, if cancelled one by one, log tracebacks.
        closing(finished) if isinstance(finished, Generator) else nullcontext(),
        show_progress("Sweep", realizations * len(points), progress) as job,
    ):
        for task, rows in chain(kept.items(), zip(left, finished, strict=True)):
            index, start, count = task
            values = np.asarray(rows, dtype=np.float64)
            if not results.size:
                shape = (realizations, len(points), *values.shape[1:])
                check_memory(8 * np.prod(shape, dtype=float), "the results of this sweep")
                results = np.empty(shape)
            if values.shape != (count, *results.shape[2:]):
                raise ValueError(
                    f"measure must return shape {(count, *results.shape[2:])} for {count}"
                    f" realizations of {points[index]}, not {values.shape}"
                )
            results[start : start + count, index] = values
            if files and task not in kept:
                with replacing(files[task]) as stream:
                    np.save(stream, values)
            job.done += count
    return results


def _kept_rows(file: Path) -> Reals:
    try:
        return np.asarray(np.load(file))
    except (ValueError, EOFError):
        raise ValueError(f"{file} is damaged; delete it, and its draws are done again") from None


def _on_one_thread(work: Work, point: Any, start: int, count: int) -> ArrayLike:
    with one_thread():
        return work(point, start, count)


def _draw_and_measure(
    measure: Measure, draw: Callable[..., Channels], antennas: Antennas, start: int, count: int
) -> ArrayLike:
    return measure(draw(antennas, count, start=start))
