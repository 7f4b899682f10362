"""Print the tables of the book's page on speed. Run it on an idle machine."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numba
from threadpoolctl import threadpool_limits

from benchmarks import certificate, hardware, powers, radio, search, startup, surface
from benchmarks.timing import Table

PAGE = Path(__file__).parents[1] / "book/speed.md"
BENCHMARKS: list[Callable[[], Table]] = [
    powers.against_floor,
    powers.against_cvxpy,
    powers.scaling,
    certificate.proof,
    certificate.optimality,
    surface.radius,
    surface.views,
    hardware.setting,
    surface.phases,
    radio.real_radio,
    radio.real_radio_scaling,
    search.effort,
    search.large_surfaces,
    search.coupling,
    startup.starting,
]


def row(cells: tuple[object, ...]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def markdown(table: Table) -> str:
    headings, *rows = table
    rule = "|:--|" + "--:|" * (len(headings) - 1)
    return "\n".join([row(headings), rule, *map(row, rows)])


def with_table(page: str, table: str) -> str:
    """The page, with ``table`` in place of the one that has the same headings."""
    headings = table.partition("\n")[0]
    blocks = page.strip().split("\n\n")
    if sum(block.startswith(headings) for block in blocks) != 1:
        raise ValueError(f"the page must have exactly one table that starts with {headings}")
    return "\n\n".join(table if block.startswith(headings) else block for block in blocks) + "\n"


def main() -> None:
    named = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(named)}; by default all")
    parser.add_argument("--write", action="store_true", help="also put the tables into the page")
    options = parser.parse_args()
    if unknown := set(options.names) - set(named):
        parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(named)}")
    with threadpool_limits(1):
        for name in options.names or named:
            numba.set_num_threads(1)
            table = markdown(named[name]())
            print(table, end="\n\n", flush=True)
            if options.write:
                PAGE.write_text(with_table(PAGE.read_text("utf-8"), table), "utf-8")


if __name__ == "__main__":
    main()
