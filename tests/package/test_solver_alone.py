"""What works with only the packages of requirements-solver.txt."""

import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
LINES = (ROOT / "requirements-solver.txt").read_text().splitlines()
NEEDED = [line for line in LINES if not line.startswith("#")]
PRESENT = {"irsbook", "llvmlite", *(Requirement(line).name for line in NEEDED)}  # Numba's own too
OPTIONAL = {"companion", "touchstone_files"}


@pytest.fixture(scope="module")
def python():
    """Run code in a new interpreter, in which no other installed package can be imported."""
    absent = [
        m for m, owners in metadata.packages_distributions().items() if not PRESENT & {*owners}
    ]
    hiding = f"import sys; sys.modules.update(dict.fromkeys({{*{absent}}} - {{*sys.modules}}))"

    def run(code, *arguments):
        command = [sys.executable, "-c", f"{hiding}\n{code}", *map(str, arguments)]
        done = subprocess.run(command, cwd=ROOT / "tests/data", capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_they_are_among_the_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert {*NEEDED} < {*project["dependencies"]}


def test_every_module_outside_the_companion_imports_and_the_solver_commands_work(python, tmp_path):
    parts = (
        path.relative_to(ROOT).with_suffix("").parts for path in ROOT.glob("irsbook/*/**/*.py")
    )
    modules = [".".join(p).removesuffix(".__init__") for p in parts if not OPTIONAL & {*p}]
    code = f"""import {", ".join(modules)}
budget = "--source-power 5 --relay-power 2 --rsi-bound 3 --transmitter-noise -30dB".split()
assert irsbook.cli.main(["solve", "channels.npz", *budget, "--out", sys.argv[1]]) == 0
assert irsbook.cli.main(["score", "channels.npz", "--design", sys.argv[1]]) == 0"""
    assert not python(code, tmp_path / "design.mat").stderr


def test_the_books_commands_say_what_to_install(python, tmp_path):
    code = """from irsbook.cli import main
for command in (["run", "first_link"], ["list"], ["refresh"], ["build"], ["init", sys.argv[1]]):
    assert main(command) == 1"""
    errors = python(code, tmp_path).stderr.splitlines()
    assert len(errors) == 5 and all("`pip install .`" in error for error in errors)
