"""Keeping the cells after a failure from working on the variables of an earlier run.

When a cell fails during Run All, the kernel drops only the cells that have reached it by then.
It executes the others, which would show old results and save them under new names.
"""

import ast
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from symtable import SymbolTable, symtable

from IPython.core.error import InputRejected
from IPython.core.interactiveshell import ExecutionInfo, ExecutionResult, InteractiveShell

from irsbook.companion.chapter.parameters import HEADING


class NotRun(InputRejected):
    """A cell would use a variable that a failure has left out of date."""

    def _render_traceback_(self) -> list[str]:
        return [f"Not run: {self}"]


class Guard(ast.NodeTransformer):
    """Watches one kernel. A run of its chapter lasts from the start to the answer."""

    def __init__(self, shell: InteractiveShell) -> None:
        self.parameters_failed = False
        self._shell = shell
        self._failed = False  # whether a cell has failed since the last start that succeeded
        self._old: set[str] = set()  # the variables that no cell has renewed since then
        self._at_the_top = False  # whether the running cell holds the parameters or the start
        self._renewed: set[str] = set()  # the variables that it assigns

    def begin(self, parameters: Iterable[str]) -> None:
        """Note that the chapter has started, with these parameters checked."""
        self._failed = False
        if self._at_the_top:  # Otherwise this very cell made the guard, in the kernel's first run.
            self._old = self._variables() - set(parameters)

    def finish(self) -> None:
        """Note that the run is complete, so that whatever is still old is the reader's own."""
        if not self._failed:
            self._old.clear()

    def before(self, cell: ExecutionInfo) -> None:
        self._at_the_top, self._renewed = _is_top(cell.raw_cell or ""), set()

    def visit(self, cell: ast.AST) -> ast.AST:
        """IPython passes each cell through here, and does not run one that is rejected."""
        with suppress(SyntaxError):  # IPython reports it.
            table = symtable(ast.unparse(cell), "<cell>", "exec")
            self._renewed = {s.get_name() for s in table.get_symbols() if s.is_local()}
            old = (self._old - self._renewed).intersection(_globals(table))
            if old and self._failed and not self._at_the_top:
                raise NotRun(
                    f"an earlier cell failed, so {min(old)!r} may be out of date. Mend the first"
                    " error, and run all cells again."
                )
        return cell

    def after(self, result: ExecutionResult) -> None:
        source = getattr(result.info, "raw_cell", "")
        self._failed |= not result.success
        if not result.success and _is_top(source):
            self._old = self._variables()
        if HEADING in source.splitlines():
            self.parameters_failed = not result.success
        elif result.success:
            self._old -= self._renewed

    def _variables(self) -> set[str]:
        return self._shell.user_ns.keys() - self._shell.user_ns_hidden.keys()


@cache
def guard_of(shell: InteractiveShell) -> Guard:
    """The kernel's guard, which the first call sets to work."""
    guard = Guard(shell)
    if shell.last_execution_result:  # that of the parameters cell
        guard.after(shell.last_execution_result)
    shell.events.register("pre_run_cell", guard.before)
    shell.events.register("post_run_cell", guard.after)
    shell.ast_transformers.append(guard)
    return guard


def _is_top(source: str) -> bool:
    return HEADING in source.splitlines() or "chapter.start(" in source


def _globals(table: SymbolTable) -> Iterator[str]:
    """The notebook's variables that a cell names, within its functions too."""
    yield from (symbol.get_name() for symbol in table.get_symbols() if symbol.is_global())
    for inner in table.get_children():
        yield from _globals(inner)
