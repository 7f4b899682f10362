"""The commands that work on the book: list, run, init, build and refresh.

Each imports the book tools when it runs, which spares `irsbook solve` and `--help` the wait.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from irsbook.companion.publish.sources import Book

_Command = Callable[[argparse.Namespace], int]


def add_parsers(commands: "argparse._SubParsersAction") -> None:
    """Add the book's commands."""

    def add(name: str, run: _Command, summary: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        parser.set_defaults(run=partial(_with_the_book_tools, run))
        return parser

    listing = add("list", _list, "list the chapters with their parameters, defaults and meanings")
    run = add("run", _run, "run one chapter with new parameters")
    run.add_argument("chapter", metavar="CHAPTER")
    run.add_argument("--out", type=Path, metavar="DIR", help="default: runs/CHAPTER")
    init = add("init", _init, "write the book's sources into a folder, never over a file")
    init.add_argument("folder", type=Path, metavar="DIR")
    build = add("build", _build, "execute every chapter, write figures/ and _build/html")
    build.add_argument(
        "folder",
        type=Path,
        metavar="DIR",
        nargs="?",
        default=Path(),
        help="default: the current folder",
    )
    refresh = add("refresh", _refresh, "store the chapters' outputs, numbers, links and folds")
    refresh.add_argument(
        "--no-run", action="store_true", help="keep the stored outputs, and execute nothing"
    )
    for parser in (listing, refresh):
        parser.add_argument("chapters", metavar="CHAPTER", nargs="*", help="default: all")
    for parser in (run, build):
        parser.add_argument(
            "-p",
            "--parameter",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="set a parameter; may be repeated",
        )
        parser.add_argument(
            "--params",
            type=Path,
            metavar="FILE",
            help="parameters in YAML, or a run's record; -p overrides them",
        )


def _with_the_book_tools(command: _Command, options: argparse.Namespace) -> int:
    try:
        return command(options)
    except ModuleNotFoundError as error:
        raise ValueError(
            f"this command needs the book's packages, and {error.name} is missing. In a clone of"
            " irsbook, `pip install .` adds them"
        ) from None


def _asked(options: argparse.Namespace) -> dict[str, object]:
    from irsbook.companion.publish.overrides import read_file

    return {**(read_file(options.params) if options.params else {}), **dict(options.parameter)}


def _nearest_book() -> "Book":
    from irsbook.companion.publish.sources import Book

    return Book.around(Path()) or Book.bundled()


def _own_book(folder: Path) -> "Book":
    from irsbook.companion.publish.sources import Book

    book = Book.around(folder) if folder.is_dir() else None
    if book is None:
        raise ValueError(f"there is no book in {folder.resolve()}; `irsbook init DIR` writes one")
    return book


def _list(options: argparse.Namespace) -> int:
    book = _nearest_book()
    for chapter in [book.chapter(name) for name in options.chapters or book.chapters]:
        print(f"{chapter.name}: {chapter.title}")
        for name, parameter in chapter.parameters.items():
            print(f"  {f'{name} = {parameter.default!r}':<38}  {parameter.meaning}")
        print()
    return 0


def _run(options: argparse.Namespace) -> int:
    from irsbook.companion.publish.releases import note_on
    from irsbook.companion.publish.run import run

    book = _nearest_book()
    chapter = book.chapter(options.chapter)
    asked = _asked(options)
    if options.params and (note := note_on(options.params, chapter.name)):
        print(f"note: {note}", file=sys.stderr)
    page = run(book, chapter, asked, options.out or Path("runs", chapter.name))
    print(f"Open {page}")
    return 0


def _init(options: argparse.Namespace) -> int:
    from irsbook.companion.publish.sources import Book

    book = Book.bundled()
    kept = book.copy_to(options.folder)
    for path in kept:
        print(f"Kept the existing {options.folder / path}")
    count = len(book.sources()) - len(kept)
    print(f"Wrote {count} files into {options.folder}; `irsbook build` there builds the book")
    return 0


def _build(options: argparse.Namespace) -> int:
    from irsbook.companion.publish.build import build

    began = time.perf_counter()
    site = build(_own_book(options.folder), _asked(options))
    print(f"Built in {time.perf_counter() - began:.0f} s. Open {site / 'index.html'}")
    return 0


def _refresh(options: argparse.Namespace) -> int:
    from irsbook.companion.publish.refresh import refresh

    book = _own_book(Path())
    chapters = [book.chapter(name) for name in options.chapters or book.chapters]
    refresh(book, list(dict.fromkeys(chapters)), run=not options.no_run)
    return 0
