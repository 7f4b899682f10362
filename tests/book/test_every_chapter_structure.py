"""Every committed notebook has the shape that the publisher, papermill and nbval rely on."""

import dis
import re
import shlex
import sys

import pytest

from irsbook.cli import make_parser
from irsbook.companion.chapter.parameters import HEADING
from irsbook.companion.chapter.targets import tags
from irsbook.companion.publish.annotations import WORKS_CITED
from irsbook.companion.publish.overrides import resolve
from irsbook.companion.publish.pages import answer_of
from irsbook.companion.publish.sources import Book

BOOK = Book.bundled()
PAPER_FIGURES = {
    "system_diagram",
    "cube_and_sphere",
    "cancellation_geometry",
    "iteration_cdf",
    "multilevel_water_filling",
    "rate_vs_rsi_by_split",
    "five_scenarios",
    "rate_vs_irs_small",
    "rate_vs_irs_large",
    "rate_vs_relay_rx_no_irs",
    "rate_vs_relay_rx_with_irs",
    "duplex_threshold",
}
KNOWN_TAGS = (
    r"parameters|setup|hide-input|details|opening|solution|nbval-ignore-output|label-[a-z0-9-]+"
    r"|theorem|lemma|proposition|definition|algorithm|folded"
)


@pytest.fixture(params=BOOK.chapters)
def chapter(request):
    return BOOK.chapters[request.param]


def code_cells(chapter):
    return [cell for cell in chapter.read().cells if cell.cell_type == "code"]


def figures_of(cell):
    about = (output.get("metadata", {}).get("irsbook", {}) for output in cell.outputs)
    return [figure for figure in about if figure.get("role") == "figure"]


def all_figures():
    cells = (cell for chapter in BOOK.chapters.values() for cell in code_cells(chapter))
    return [figure["name"] for cell in cells for figure in figures_of(cell)]


def test_the_contents_list_every_notebook():
    assert set(BOOK.chapters) == {path.stem for path in BOOK.root.glob("book/*.ipynb")}


def test_opens_with_title_parameters_and_setup(chapter):
    notebook = chapter.read()
    title, parameters, setup = notebook.cells[:3]
    assert notebook.metadata.kernelspec.name == "python3"
    assert title.cell_type == "markdown" and title.source.startswith("# ")
    assert tags(parameters) == ["parameters"]
    assert "setup" in tags(setup) and "chapter.start(" in setup.source


def test_parameters_are_literals_in_range_with_a_meaning_each(chapter):
    heading, *lines = chapter.read().cells[1].source.splitlines()
    assert heading == HEADING
    assert len(lines) == len(chapter.parameters) > 0
    for parameter in chapter.parameters.values():
        assert parameter.meaning, parameter.name
        assert parameter.default is not None and parameter.kind is not None, parameter.name
        parameter.read(parameter.default)


def test_parameters_are_never_rebound(chapter):
    for cell in code_cells(chapter)[1:]:
        instructions = dis.get_instructions(compile(cell.source, chapter.name, "exec"))
        stores = ("STORE_NAME", "STORE_GLOBAL")
        assigned = {step.argval for step in instructions if step.opname in stores}
        assert not assigned & set(chapter.parameters), cell.source


def test_ends_with_a_working_command_and_solved_exercises(chapter):
    cells = [cell for cell in chapter.read().cells if WORKS_CITED not in tags(cell)]
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r"^## (.*)", prose, re.M)[-2:] == ["Run it yourself", "Exercises"]
    commands = re.findall(r"^irsbook (run .*)", prose.replace("\\\n", ""), re.M)
    assert commands
    for command in commands:
        options = make_parser().parse_args(shlex.split(command))
        resolve([BOOK.chapter(options.chapter)], dict(options.parameter))
    solutions = [index for index, cell in enumerate(cells) if "solution" in tags(cell)]
    assert len(solutions) in (2, 3, 4)
    assert all(cells[i - 1].cell_type == "markdown" and cells[i].outputs for i in solutions)


def test_headings_hold_no_maths(chapter):
    """Search results would show it as raw TeX."""
    for cell in chapter.read().cells:
        assert cell.cell_type == "code" or not re.findall(r"^#+ .*\$.*", cell.source, re.M)


def test_every_cell_has_run_and_has_known_tags(chapter):
    cells = code_cells(chapter)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert answer_of(chapter.read())
    for cell in cells:
        assert all(re.fullmatch(KNOWN_TAGS, tag) for tag in tags(cell)), tags(cell)
        assert "NBVAL" not in cell.source
        # Elsewhere this tag marks numbers that test_stored_outputs.py compares with a tolerance.
        assert "setup" not in tags(cell) or "nbval-ignore-output" in tags(cell)


def test_stores_no_image_warning_or_local_path(chapter):
    for cell in code_cells(chapter):
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            assert not [kind for kind in output.get("data", {}) if kind.startswith("image/")]
    text = chapter.path.read_text(encoding="utf-8")
    assert not re.findall(r"(?<![\w.])/(?:home|root|tmp|Users|var|work)/\S*|site-packages", text)


def test_figures_are_folded_and_described(chapter):
    for cell in code_cells(chapter):
        figures = figures_of(cell)
        assert len(figures) <= 1
        for figure in figures:
            assert {"hide-input", "details", "solution"} & set(tags(cell)), figure["name"]
            assert figure["caption"] and figure["alt"] not in ("", figure["caption"])


def test_each_figure_of_the_paper_is_made_once_by_a_labelled_cell():
    names = all_figures()
    assert len(names) == len(set(names))
    assert set(names) >= PAPER_FIGURES
    labels = {tag for c in BOOK.chapters.values() for cell in c.read().cells for tag in tags(cell)}
    assert labels >= {f"label-make-{name.replace('_', '-')}" for name in PAPER_FIGURES}


def test_the_figures_folder_holds_what_the_chapters_draw():
    folder = BOOK.root / "figures"
    assert {path.stem for path in folder.glob("*.svg")} == set(all_figures())
    tables = {path.stem for path in folder.glob("*.csv")}
    assert PAPER_FIGURES - {"system_diagram"} <= tables <= set(all_figures())


def test_without_the_package_a_chapter_says_how_to_install_it(chapter, monkeypatch):
    monkeypatch.setitem(sys.modules, "irsbook", None)
    with pytest.raises(ModuleNotFoundError, match=r"irsbook.*make lab.*pip install"):
        exec(chapter.read().cells[2].source, {})
