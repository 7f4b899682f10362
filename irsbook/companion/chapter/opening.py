"""The top of a chapter: its checked parameters, and the spot where its answer appears."""

from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

from irsbook.companion.chapter.folding import keep_folds
from irsbook.companion.chapter.guard import guard_of
from irsbook.companion.chapter.prose import markdown_output, plain, say
from irsbook.companion.chapter.settings import read_settings
from irsbook.companion.plots import style

_SPOT: dict[str, Any] = {"metadata": {"irsbook": {"role": "spot"}}, "display_id": "irsbook-answer"}


class ParameterError(ValueError):
    """The parameters cell holds a mistake."""

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows: the message alone, since the mistake is not in our code."""
        return [f"ParameterError: {self}"]


def start(namespace: dict[str, Any], expects: str = "") -> None:
    """Read and check a chapter's parameters in place, and set the plot style.

    If the cell that calls it fails, the chapter's later cells refuse to run until it succeeds.

    Parameters
    ----------
    namespace
        The notebook's ``globals()``. Lists become tuples and text becomes numbers, exactly as
        on the command line.
    expects
        The names of the chapter's parameters, which ``irsbook refresh`` writes here. The
        parameters cell must set each, and its other variables are left as they are.

    Raises
    ------
    ValueError
        If a parameter is missing, misspelt, out of range or in the wrong unit, if its file does
        not exist, or if papermill injected a name that the chapter lacks.
    """
    shell = get_ipython()
    if shell and guard_of(shell).parameters_failed:
        raise ParameterError("the parameters cell failed. Mend it, and run all cells again")
    try:
        values, notes = read_settings(namespace, expects.split())
    except ValueError as error:
        raise ParameterError(error) from None
    namespace.update(values)
    if shell:
        guard_of(shell).begin(values)
    style.use()
    keep_folds()
    for note in notes:
        say(f"**Note:** {plain(note)}.")
    waiting = markdown_output("*The answer appears here once the whole chapter has run.*")
    display(waiting, raw=True, **_SPOT)


def answer(markdown: str) -> None:
    """Show the chapter's computed answer, here and at the spot that `start` reserved."""
    if shell := get_ipython():
        guard_of(shell).finish()
    shown = markdown_output(markdown)
    display(shown, raw=True, update=True, **_SPOT)
    # nbval ignores updates, so this second copy is the one that it compares.
    display(shown, raw=True, metadata={"irsbook": {"role": "answer"}})
