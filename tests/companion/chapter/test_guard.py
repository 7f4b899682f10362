"""After a failure, no cell works on an earlier run's variables, even if the kernel executes all."""

import pytest
from IPython.core.interactiveshell import InteractiveShell
from matplotlib import rc_context
from traitlets.config import Config

from irsbook.companion.chapter.guard import NotRun
from irsbook.companion.chapter.targets import tags
from irsbook.companion.publish.sources import Book

PARAMETERS = '# Parameters of this chapter\nseed = 1\nchannel_file = ""\nout = "first"'
SETUP = """\
from pathlib import Path
from irsbook.companion import chapter
chapter.start(globals(), expects="seed channel_file out")
assert seed != 13"""
BODY = ["rate = 12 / seed", "twice = 2 * rate", "Path(out).write_text(str(twice))"]
ANSWER = "chapter.answer(str(twice))"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Execute cells in a new shell, whatever fails, and return the error of each."""
    monkeypatch.chdir(tmp_path)
    config = Config(HistoryManager={"enabled": False})
    shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path))

    def run(*cells):
        results = [shell.run_cell(cell, store_history=True) for cell in cells]
        return [result.error_before_exec or result.error_in_exec for result in results]

    with rc_context():
        yield run
    shell.restore_sys_module_state()
    InteractiveShell.clear_instance()


def chapter_with(old="", new=""):
    cells = [PARAMETERS.replace("first", "second"), SETUP, *BODY, ANSWER]
    return [cell.replace(old, new) for cell in cells]


@pytest.mark.parametrize("ran_before", [False, True])
@pytest.mark.parametrize(
    "mistake",
    [
        ("seed = 1", "sed = 1"),
        ('= ""', '= "absent.mat"'),
        ("seed = 1", "seed = 13"),
        ("seed = 1", "seed = one"),
        ("seed = 1", "seed = 1 dB"),
        ("seed = 1", "seed = 0"),
        ("12 / seed", "12 // / seed"),
    ],
    ids=lambda mistake: mistake[1],
)
def test_a_mistake_stops_the_chapter_until_it_is_mended(run, tmp_path, mistake, ran_before):
    if ran_before:
        assert not any(run(PARAMETERS, SETUP, *BODY, ANSWER))
    assert all(run(*chapter_with(*mistake))[3:])
    assert not (tmp_path / "second").exists()
    assert not any(run(*chapter_with("seed = 1", "seed = 2")))
    assert (tmp_path / "second").read_text() == "12.0"


def test_a_failed_import_stops_the_chapter(run):
    run(PARAMETERS, SETUP, *BODY, ANSWER)
    errors = run(*chapter_with("import Path", "import Absent"))
    assert all(isinstance(error, NotRun) for error in errors[2:])


def test_new_parameters_alone_do_not_make_up_for_a_failed_start(run):
    run(PARAMETERS, SETUP, *BODY, *chapter_with("seed = 1", "sed = 1"))
    assert isinstance(run(PARAMETERS, BODY[0])[1], NotRun)


def test_the_readers_own_cells_can_supply_what_was_missing(run):
    cells = chapter_with('= ""', '= "made.mat"')
    assert run(*cells)[1]
    above = ["from pathlib import Path", "[Path(out).touch() for out in ['made.mat']]", "%pwd"]
    assert not any(run(*above, *cells))


@pytest.mark.parametrize("ran_before", [False, True])
def test_a_slip_in_the_middle_costs_only_that_cell(run, ran_before):
    if ran_before:
        run(PARAMETERS, SETUP, *BODY, ANSWER)
    assert run(PARAMETERS, SETUP, BODY[0], "twice = 2 * rat")[-1]
    assert not any(run(*BODY[1:], ANSWER))


def test_a_reader_keeps_results_to_compare(run):
    run(PARAMETERS, SETUP, *BODY, ANSWER, "before = twice", *chapter_with("seed = 1", "seed = 2"))
    slip, comparison = run("befor", "assert before == 2 * twice")
    assert slip and not comparison


@pytest.mark.parametrize("name", Book.bundled().chapters)
def test_no_cell_of_a_chapter_shows_anything_after_a_failed_start(run, name):
    cells = [cell for cell in Book.bundled().chapter(name).read().cells if cell.cell_type == "code"]
    parameters, setup, *body = cells
    assert "setup" in tags(setup)
    assert run(parameters.source, setup.source + "\nraise ValueError('a check fails')")[1]
    errors = run(*(cell.source for cell in body))
    shown = [
        cell.source for cell, error in zip(body, errors, strict=True) if cell.outputs and not error
    ]
    assert not shown
