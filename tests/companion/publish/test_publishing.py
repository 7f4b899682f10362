"""`build`, `run`, `refresh`, `init` and `list`, on a small book with real kernels and Sphinx."""

import errno
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from click.testing import CliRunner
from jupyter_core.utils import ensure_event_loop
from nbformat.v4 import new_markdown_cell
from papermill import cli as papermill_cli
from sample_book import PARAMETERS, code, contents, write_bare_chapter, write_sample_book

from irsbook.cli import main, make_parser
from irsbook.companion.publish.sources import Book

TYPED = "<script>alert(1)</script> ``` $x$ *y* {ref}`z`"


def article(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").article


def papermill(*arguments):
    """Run papermill's command, in a thread since Jupyter leaves an event loop in its own."""
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(CliRunner().invoke, papermill_cli.papermill, arguments)
        thread.submit(lambda: ensure_event_loop().close())
    return done.result()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The book, built under an awkward path by a user with settings of their own."""
    root = write_sample_book(tmp_path_factory.mktemp("home") / "a {book} [2022] $HOME é")
    for name in ("draft [old].md", "intro.old.md"):
        (root / "book" / name).write_text("# Not in the table of contents")
    (root / "startup.py").write_text("print = None")
    (root / "matplotlibrc").write_text("text.usetex: True\nlines.linewidth: 9\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        patch.setenv("PYTHONSTARTUP", str(root / "startup.py"))
        patch.setenv("MPLBACKEND", "no such backend")
        patch.setenv("IRSBOOK_PDF", "1")
        assert main(["build", str(root), "-p", "source_power", "30"]) == 0
    (root / "matplotlibrc").unlink()
    return root


@pytest.fixture
def book(built, tmp_path, monkeypatch):
    """A copy of the built book, as the current folder."""
    root = shutil.copytree(built, tmp_path / "copy [1]")
    monkeypatch.chdir(root)
    return root


@pytest.fixture
def unbuilt(tmp_path, monkeypatch):
    """The book's sources alone, as the current folder."""
    monkeypatch.chdir(root := write_sample_book(tmp_path / "sources [1]"))
    return root


def test_the_page_has_the_answer_first_folded_code_and_linked_figures(built):
    page = article(built / "_build/html/book/sample.html")
    assert page.text.index("At most 2.000.") < page.text.index("Parameters of this chapter")
    folded = [details.summary.text.strip() for details in page.select("details:not([open])")]
    assert folded[0].startswith("Parameters") and folded[1:] == ["Code", "Solution", "Code"]
    solution, its_code = page.select("details")[-2:]
    assert "Twice is" in its_code.extract().text and solution.text.count("Twice is") == 1
    assert page.select_one("#fig-the-ratio img")["alt"] == 'A "falling": # line'
    assert page.select_one("#fig-the-ratio figcaption .math")
    numbers = (
        built / "_build/html/book" / page.select_one("#fig-the-ratio figcaption a.download")["href"]
    )
    assert numbers.read_bytes() == (built / "figures/the_ratio.csv").read_bytes()
    assert "DataFrame" in page.select_one("#make-ratio").text
    assert (built / "figures/the_ratio.csv").read_text() == "bound,ratio\n15,2\n75,0.4\n"


def test_a_build_ignores_the_users_settings_and_unlisted_pages(built):
    assert {path.name for path in built.glob("figures/*")} == {"the_ratio.csv", "the_ratio.svg"}
    assert "stroke-width: 9" not in (built / "figures/the_ratio.svg").read_text()
    assert {path.stem for path in built.glob("_build/html/book/*")} == {"intro", "sample"}


def test_the_download_is_the_executed_notebook(built):
    notebook = nbformat.read(built / "_build/html/_sources/book/sample.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert notebook.cells[1].source == PARAMETERS
    assert "image/png" in notebook.cells[5].outputs[0].data
    assert "papermill" not in str(notebook)
    assert "At most 2.000." in (built / "_build/html/_static/notebooks/sample.js").read_text()


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (code("1 / 0"), "chapter sample, cell 3 (1 / 0): ZeroDivisionError"),
        (code("import os; os._exit(1)"), "chapter sample: the kernel died"),
        (code("import sys; sys.exit()"), "cell 3 (import sys; sys.exit()): SystemExit"),
        (new_markdown_cell("[dead](#nowhere)"), "chapter sample, cell 3: WARNING"),
    ],
    ids=["error", "crash", "sys.exit", "warning"],
)
def test_a_failed_build_names_the_place_and_changes_nothing(book, capsys, cell, message):
    before = contents(write_bare_chapter(book, code(PARAMETERS, "parameters"), cell))
    assert main(["build", "-p", "source_power", "1"]) == 1
    assert message in capsys.readouterr().err
    assert contents(book) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "kill"])
def test_an_interrupted_build_changes_nothing(book, number):
    note = "open(f'../kernel {os.getpid()}', 'w').close()"
    write_bare_chapter(book, code(f"import os, time; {note}; time.sleep(600)"))
    for name in "abcd":  # some start beside the first, and one waits for its turn
        shutil.copy(book / "book/sample.ipynb", book / f"book/{name}.ipynb")
        with (book / "_toc.yml").open("a") as toc:
            toc.write(f"- file: book/{name}\n")
    before = contents(book)
    with subprocess.Popen(
        [sys.executable, "-m", "irsbook", "build"],
        stderr=subprocess.PIPE,
        text=True,
        # A test run started in the background would pass on an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(book.parent.glob("kernel *")):
            time.sleep(0.05)
        process.send_signal(number)
        _, errors = process.communicate(timeout=120)  # ends only once no kernel holds the pipe
    assert (process.returncode, errors) == (130, "irsbook: interrupted\n")
    assert contents(book) == before and not list(book.glob("_build/.*"))


def test_a_run_stands_alone_and_its_record_repeats_it_elsewhere(book, monkeypatch, capfd):
    leftovers = book.parent / "packages"
    (leftovers / "broken-1.0.dist-info").mkdir(parents=True)
    monkeypatch.syspath_prepend(leftovers)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    before = contents(book)
    monkeypatch.chdir(book / "book")
    out = book.parent / "out"
    (book.parent / "typed.txt").write_text(TYPED)
    values = ["-p", "rsi_bounds", "1,2", "-p", "channel_file", "../../typed.txt"]
    assert main(["run", "Sample.ipynb", *values, "--out", str(out)]) == 0
    assert (out / "figures/the_ratio.csv").read_text() == "bound,ratio\n1,5\n2,2.5\n"
    assert b"/CIDFontType2" in (out / "figures/the_ratio.pdf").read_bytes()  # TrueType
    assert capfd.readouterr().err == ""
    page = article(out / "sample.html")
    assert page.text.count(TYPED) == 2 and not page.select("script")
    assert page.select_one("figcaption a.download")["href"] == "figures/the_ratio.csv"
    for element in page.parent.find_parent("html").select("[src], [href]"):
        address = element.get("src") or element["href"]
        assert (out / address.partition("?")[0].partition("#")[0]).exists(), address
    record = yaml.safe_load((out / "sample.record.yaml").read_text())
    assert record["parameters"]["method"] == "joint" and "numpy" in record["versions"]

    figures = contents(out / "figures")
    shutil.rmtree(out / "figures")
    monkeypatch.chdir(book)
    assert main(["run", "sample", "--params", "../out/sample.record.yaml", "--out", "../out"]) == 0
    assert contents(out / "figures") == figures
    assert contents(book) == before


@pytest.mark.parametrize("name", ["figures/the_ratio.csv", "sample.record.yaml"])
@pytest.mark.parametrize("refreshed", [False, True])
def test_a_run_replaces_no_file_of_the_users(book, capsys, name, refreshed):
    if refreshed:
        shutil.copy(book / "_build/html/_sources/book/sample.ipynb", book / "book")
    (book / "paper/figures").mkdir(parents=True)
    (book / "paper" / name).write_text("seed: 1")
    assert main(["run", "sample", "--out", "paper"]) == 1
    printed = capsys.readouterr()
    assert f"{name} is not from an earlier run" in printed.err
    assert ("Executing" in printed.out) == (name.endswith("csv") and not refreshed)
    assert (book / "paper" / name).read_text() == "seed: 1"


def test_a_shorter_book_shows_references_to_the_rest_as_text(unbuilt, capsys):
    """The sample has none of the real book's files, as if the reader had deleted them."""
    (unbuilt / "book/extra.md").write_text("(aside)=\n# Extra\n")
    words = "[A](extra.md), [B](#aside), [C](#ref-paper), [Figure](#fig-saddle-point)"
    write_bare_chapter(unbuilt, new_markdown_cell(f"{words}, [D](intro.md)"))
    (unbuilt / "book/intro.md").write_text(
        "# Intro\n\n[E](water_filling.ipynb) ![Two curves.](../figures/saddle_point.svg)"
    )
    assert main(["build"]) == 0
    assert capsys.readouterr().err.count("note:") == 1
    chapter, intro = (article(unbuilt / f"_build/html/book/{n}.html") for n in ("sample", "intro"))
    assert chapter.p.text == "A, B, C, a figure of another chapter, D"
    assert [link.text for link in chapter.p.select("a")] == ["D"]
    assert "Two curves." in intro.p.text and not intro.p.select("a, img")


def test_a_run_that_cannot_be_rendered_is_kept(book, monkeypatch, capfd):
    def fail(*_, **__):
        raise ValueError("Jupyter Book failed")

    monkeypatch.setattr("irsbook.companion.publish.run.render", fail)
    # A socket's path cannot be this long, so the kernel is reached over TCP, as on Windows.
    (long := book.parent / ("x" * 100)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(long))
    write_bare_chapter(book, code("power = 10**(7/10)", "parameters"), code("round(power, 2)"))
    assert main(["run", "sample"]) == 1
    cause, whereabouts = capfd.readouterr().err.splitlines()  # and no warning from the kernel
    assert cause == "irsbook: error: Jupyter Book failed"
    kept = Path(whereabouts.partition(" are in ")[2])
    assert "5.01" in (kept / "sample.ipynb").read_text()
    assert "10 ** (7 / 10)" in (kept / "sample.record.yaml").read_text()
    assert not list(long.iterdir())


def test_a_disk_that_fills_up_during_rendering_is_named(book, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def fail(*_, **__):
        monkeypatch.setattr(Path, "write_bytes", refuse)
        raise ValueError("Jupyter Book failed")

    monkeypatch.setattr("irsbook.companion.publish.run.render", fail)
    write_bare_chapter(book, code("1"))
    assert main(["run", "sample", "--out", "mine"]) == 1
    assert "mine: No space left on device\nThe chapter ran" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run smaple", "Did you mean 'sample'"),
        ("run sample -p metod joint", "Did you mean 'method'"),
        ("run sample -p source_power -5", "source_power must be a number that is at least 0"),
        ("run sample --params none.yaml", "none.yaml: No such file"),
        ("run sample --out .", "the book's own files"),
        ("run sample --out book", "the book's own files"),
        ("run sample --out _toc.yml", "is a file"),
        ("run sample --out _build/html/book", "not from an earlier run"),
        ("build -p cases 3", "not a parameter of sample"),
        ("build ..", "irsbook init"),
    ],
)
def test_a_bad_request_stops_before_anything_runs(built, monkeypatch, capsys, command, message):
    monkeypatch.chdir(built)
    assert main(command.split()) == 1
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out


def test_nbval_fails_a_refreshed_chapter_only_where_a_number_changed(unbuilt):
    assert main(["refresh"]) == 0
    path = unbuilt / "book/sample.ipynb"
    stored = path.read_text(encoding="utf-8")
    assert "image/png" not in stored and "At most 0.333." in stored
    path.write_text(stored.replace("At most 0.333.", "At most 0.336."), encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "book"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "1 failed, 5 passed" in done.stdout and "0.336" in done.stdout


def test_plain_papermill_reads_values_alike_and_stops_at_a_misspelt_name(unbuilt):
    command = ("book/sample.ipynb", "out.ipynb", "-p", "method", "WATERFILL", "-p")
    assert papermill(*command, "rsi_bounds", "[1e1, 20]").exit_code == 0
    assert "5.0 (10.0, 20.0) waterfill" in (unbuilt / "out.ipynb").read_text(encoding="utf-8")
    assert "Did you mean 'rsi_bounds'" in str(papermill(*command, "rsi_bound", "1").exception)


def test_list_shows_defaults_and_meanings(unbuilt, capsys):
    assert main(["list"]) == 0
    assert "rsi_bounds = [15, 75] bounds to compare" in " ".join(capsys.readouterr().out.split())


def test_init_writes_the_sources_and_keeps_existing_files(tmp_path, capsys):
    (tmp_path / "_toc.yml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "_toc.yml").read_text() == "mine"
    assert "_toc.yml" in capsys.readouterr().out
    assert set(contents(tmp_path)) == set(Book.bundled().sources())


def test_the_manual_names_every_command_and_option():
    manual = (Book.bundled().root / "book/command_line.md").read_text(encoding="utf-8")
    commands = re.findall(r"^    (\w+)", make_parser().format_help(), re.M)
    assert len(commands) == 7
    for command in commands:
        with pytest.raises(SystemExit), redirect_stdout(io.StringIO()) as shown:
            main([command, "--help"])
        usage = shown.getvalue().partition("\n\n")[0]
        for word in [f"irsbook {command}", *re.findall(r"--[a-z-]+", usage)]:
            assert word in manual
