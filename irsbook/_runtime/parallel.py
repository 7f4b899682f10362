"""Long work in pieces: a batch in chunks on several threads, and a kernel in slices of time."""

import multiprocessing
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numba
import scipy.linalg  # noqa: F401  (Loads the BLAS that Numba calls, so that it is limited too.)
from threadpoolctl import ThreadpoolController

from irsbook._runtime.progress import count_step, show_progress

_CHUNK_BYTES = 2**22
# The multiplications in one slice, which take at most about a tenth of a second.
_SLICE_COST = 2**26
_lock = threading.Lock()
_blas_users = 0
_blas_limit: Any = None
# The stop signals of the batches that this thread works for, from the outermost inward.
_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


class _Stopped(BaseException):
    """Unwinds a thread whose batch has failed, or was interrupted, in another thread."""


def checkpoint() -> None:
    """Call this between slices of a long job: it counts a step, and ends a job that is stopped.

    Compiled code sees no Ctrl-C, so a slice should take well under a second.
    """
    count_step()
    _leave_if_stopped()


def in_slices(advance: Callable[..., bool], step_cost: int, *arguments: Any) -> None:
    """Call ``advance(steps_left, *arguments)`` until it returns True, hearing Ctrl-C between.

    It should return after that many steps, of about ``step_cost`` multiplications each, and keep
    in its arguments all that it needs in order to resume.
    """
    steps = max(1, _SLICE_COST // max(step_cost, 1))
    finished = False
    while not finished:
        checkpoint()
        finished = advance(steps, *arguments)


def _leave_if_stopped() -> None:
    if any(stop.is_set() for stop in _stops.get()):
        raise _Stopped


def thread_count() -> int:
    """Numba's number of threads. Asking Numba would fix the start method of ``multiprocessing``."""
    try:
        numba.threading_layer()
    except ValueError:  # Its threads have not been started, so nobody has set their number.
        return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return numba.get_num_threads()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep the calling thread's work, in this package and in Numba's loops, to that thread."""
    with _lock:
        undecided = multiprocessing.get_start_method(allow_none=True) is None
        before = numba.get_num_threads()
        if undecided:
            multiprocessing.set_start_method(None, force=True)
    numba.set_num_threads(1)
    try:
        yield
    finally:
        numba.set_num_threads(before)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread, which stops results from depending on the thread count.

    The setting belongs to the whole process, so the last of concurrent users restores it.
    Apple's Accelerate cannot be limited here. It reads ``VECLIB_MAXIMUM_THREADS`` at its start.
    """
    global _blas_users, _blas_limit
    with _lock:
        if _blas_users == 0:
            _blas_limit = _controller().limit(limits=1, user_api="blas")
        _blas_users += 1
    try:
        yield
    finally:
        with _lock:
            _blas_users -= 1
            if _blas_users == 0:
                _blas_limit.restore_original_limits()


def in_chunks(work: Callable[[slice], None], count: int, item_bytes: int, grain: int = 1) -> None:
    """Call ``work`` on slices that cover ``range(count)``; it writes its results in place.

    ``item_bytes`` is the working memory of one item. No slice is cut below ``grain`` items for
    the sake of threads, since starting one would cost more than it saves. A failure or Ctrl-C in
    one thread ends the others after their chunk, or at their next :func:`checkpoint`.
    """
    outer, stop = _stops.get(), threading.Event()
    threads = 1 if outer else thread_count()  # A batch within a batch finds the cores taken.
    size = max(grain, -(-count // (8 * threads))) if threads > 1 else count
    size = max(1, min(size, 8 * grain, _CHUNK_BYTES // max(item_bytes, 1)))
    starts = iter(range(0, count, size))

    def drain() -> None:
        token = _stops.set((*outer, stop))
        try:
            while (first := next(starts, None)) is not None:
                _leave_if_stopped()
                last = min(first + size, count)
                work(slice(first, last))
                job.done += last - first
        except _Stopped:
            if outer:
                raise
        except BaseException:
            stop.set()
            raise
        finally:
            _stops.reset(token)

    with _serial_blas(), show_progress("Solving", count) as job:
        helpers = min(threads, -(-count // size)) - 1
        if helpers <= 0:
            return drain()
        with ThreadPoolExecutor(helpers) as pool:
            try:
                others = [pool.submit(drain) for _ in range(helpers)]
                drain()
                for other in others:
                    other.result()
            finally:
                stop.set()
