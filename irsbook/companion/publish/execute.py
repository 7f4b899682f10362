"""Executing chapters with papermill."""

import logging
import os
import time
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from tempfile import gettempdir

import papermill
from jupyter_core.utils import ensure_event_loop
from nbformat import NotebookNode

from irsbook.companion.publish.kernels import Kernel
from irsbook.companion.publish.overrides import Values
from irsbook.companion.publish.scratch import staging
from irsbook.companion.publish.sources import Chapter

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# The solver is threaded, but imports, plots and the compiler are not. Other chapters fill
# those gaps.
_AT_ONCE = min(4, 2 * (os.cpu_count() or 1))
# These start first, so that none of them runs alone at the end.
LONGEST = (
    "surface_or_shield",
    "real_radio",
    "irs_impact",
    "reproduction",
    "joint_design",
    "duplex_modes",
    "stream_cancellation",
    "explorer",
)

# Failures are reported once, by us; a kernel that we end ourselves is not one.
logging.getLogger("papermill").addHandler(logging.NullHandler())


def execute(
    jobs: Mapping[Chapter, Values], figures: Path | None = None, *, pdf: bool = False
) -> dict[Chapter, NotebookNode]:
    """Run chapters in the current directory, each with its values; return them with outputs.

    Figures are written into the folder ``figures``, if one is given, and with ``pdf`` in that
    format too. The first failure stops all chapters and raises ``ValueError`` with the chapter,
    the cell and the cause.
    """
    print(f"Executing {len(jobs)} chapter{'s' * (len(jobs) != 1)}", flush=True)
    order = sorted(jobs, key=lambda chapter: (*LONGEST, chapter.name).index(chapter.name))
    pool, notebooks = ThreadPoolExecutor(_AT_ONCE), {}
    started: dict[Future, tuple[Chapter, Kernel]] = {}
    with staging(Path(gettempdir()), private=True) as scratch:  # It holds the kernels' keys.
        try:
            for number, chapter in enumerate(order):
                kernel = Kernel(scratch / str(number), figures, pdf)
                started[pool.submit(_execute_one, chapter, jobs[chapter], kernel)] = chapter, kernel
            waiting = set(started)
            while waiting:  # It wakes often: on Windows, Ctrl-C cannot break into a wait.
                finished, waiting = wait(waiting, timeout=0.2, return_when=FIRST_COMPLETED)
                for future in finished:
                    chapter, _ = started[future]
                    notebooks[chapter], seconds = future.result()
                    count = f"{len(notebooks):2}/{len(jobs)}"
                    print(f"[{count}] {chapter.name:<24}{seconds:6.1f} s", flush=True)
        finally:
            # The threads take a second to notice that their kernels are dead; we do not wait.
            pool.shutdown(wait=False, cancel_futures=True)
            for future, (_, kernel) in started.items():
                while not (future.done() or kernel.kill()):  # it is just starting
                    time.sleep(0.01)
    return {chapter: notebooks[chapter] for chapter in jobs}


def _execute_one(chapter: Chapter, values: Values, kernel: Kernel) -> tuple[NotebookNode, float]:
    began = time.perf_counter()
    notebook = chapter.read()
    notebook.metadata.kernelspec = _KERNEL
    try:
        notebook = papermill.execute_notebook(
            notebook, None, values, progress_bar=False, coalesce_streams=True, **kernel.options()
        )
    except papermill.PapermillExecutionError as error:
        place = _place(chapter, error.source, error.cell_index)
        raise ValueError(f"{place}: {error.ename}: {error.evalue}") from None
    except RuntimeError as error:  # out of memory, or no kernel could start
        raise ValueError(f"chapter {chapter.name}: the kernel died ({error})") from None
    finally:
        ensure_event_loop().close()  # Jupyter opens one for this thread, and leaves it open.
    for index, cell in enumerate(notebook.cells):
        # papermill takes sys.exit() for success, and skips the cells that follow.
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", [])):
            place = _place(chapter, cell.source, index)
            raise ValueError(f"{place}: SystemExit: the chapter stopped before its end")
    # papermill's times and paths, and Python's version, would differ from one run to the next.
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    return notebook, time.perf_counter() - began


def _place(chapter: Chapter, source: str, index: int) -> str:
    """Name a cell by its first line and its position in the chapter's file, counted from 1."""
    # Injected parameters push the later cells down by one.
    moved = [cell.source for cell in chapter.read().cells[index : index + 1]] != [source]
    first = source.strip().partition("\n")[0]
    return f"chapter {chapter.name}, cell {index + 1 - moved} ({first[:60]})"


def warnings_of(chapter: Chapter, notebook: NotebookNode) -> list[str]:
    """Return what the cells wrote to stderr, each with its place."""
    return [
        f"{_place(chapter, cell.source, index)}: {output.text.strip()}"
        for index, cell in enumerate(notebook.cells)
        for output in cell.get("outputs", [])
        if output.get("name") == "stderr"
    ]
