"""The package as declared, and as installed far from the checkout."""

import json
import math
import os
import platform
import re
import shutil
import subprocess
import sys
import tomllib
from functools import cache
from unittest import mock

import numpy as np
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import Version
from sample_book import write_sample_book

from irsbook import __version__
from irsbook.companion.publish.sources import Book
from irsbook.surface import hardware

BOOK = Book.bundled()
PROJECT = tomllib.loads((BOOK.root / "pyproject.toml").read_text())["project"]


def applying(lines, system="linux", machine="x86_64"):
    """The requirements among ``lines`` that hold on a kind of machine."""
    where = {"sys_platform": system, "platform_machine": machine}
    needs = [Requirement(line) for line in lines if not line.startswith("#")]
    return [need for need in needs if not need.marker or need.marker.evaluate(where)]


def pinned(name, *where):
    text = (BOOK.root / name).read_text()
    assert "://" not in text
    return {p.name: Version(str(p.specifier)[2:]) for p in applying(text.splitlines(), *where)}


@pytest.mark.parametrize(
    "where", [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("win32", "AMD64")]
)
def test_the_constraints_pin_every_dependency_within_its_range(where):
    versions = pinned("constraints.txt", *where)
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for needed in applying(PROJECT["dependencies"] + extras, *where):
        assert versions[canonicalize_name(needed.name)] in needed.specifier, needed


def test_the_lowest_versions_that_ci_tests_are_the_lower_bounds():
    versions = pinned(".ci/lowest.txt")
    for needed in applying(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]):
        (bound,) = (limit.version for limit in needed.specifier if limit.operator == ">=")
        assert versions[canonicalize_name(needed.name)] == Version(bound), needed


@cache
def check_in_makefile():
    command = ["make", "--no-print-directory", "--dry-run", "--always-make", ".venv/.created"]
    (check,) = re.findall(r"-c '(.*?)'", call(*command, cwd=BOOK.root), re.DOTALL)
    return check


def make_accepts(minor, system="Linux", machine="x86_64"):
    """Whether the Makefile's check passes Python 3.minor on a kind of machine."""
    with (
        mock.patch.multiple(platform, system=lambda: system, machine=lambda: machine),
        mock.patch.object(sys, "version_info", (3, minor, 0)),
        pytest.raises(SystemExit) as ended,
    ):
        exec(check_in_makefile(), {})
    return not ended.value.code


needs_make = pytest.mark.skipif(not shutil.which("make"), reason="there is no make on PATH")


@needs_make
def test_make_refuses_a_python_without_a_numba_wheel_on_an_intel_mac():
    assert make_accepts(13, "Darwin", "x86_64") and make_accepts(14, "Darwin", "arm64")
    assert not make_accepts(14, "Darwin", "x86_64")


@needs_make
def test_conda_installs_what_make_does():
    needs = yaml.safe_load((BOOK.root / "environment.yml").read_text())["dependencies"]
    python = next(Requirement(need) for need in needs if str(need).startswith("python"))
    for minor in range(9, 18):
        allowed = f"3.{minor}" in python.specifier
        assert allowed == make_accepts(minor)
        assert f"3.{minor}" in SpecifierSet(PROJECT["requires-python"]) or not allowed
    (lines,) = (need["pip"] for need in needs if isinstance(need, dict))
    options = dict(line.split() for line in lines)
    assert "numba" in pinned(options["--constraint"])
    package = Requirement(options["--editable"].replace(".", PROJECT["name"], 1))
    assert package.extras == set(PROJECT["optional-dependencies"])


def test_the_citation_file_describes_this_version():
    citation = yaml.safe_load((BOOK.root / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (__version__, PROJECT["license"])


def call(*command, cwd):
    variables = {
        k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "GIT_", "MAKE"))
    }
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted edits are tested too."""
    folder = tmp_path_factory.mktemp("repository")
    for name in call("git", "ls-files", "-co", "--exclude-standard", cwd=BOOK.root).splitlines():
        if (BOOK.root / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(BOOK.root / name, folder / name)
    call("git", "init", cwd=folder)
    call("git", "add", ".", cwd=folder)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    call("git", *identity, "-c", "commit.gpgsign=false", "commit", "-m", "Test", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def programs(repository, tmp_path_factory):
    """The bin folder of a new environment, with the package from git and no extra."""
    folder = tmp_path_factory.mktemp("environment")
    call(sys.executable, "-m", "venv", folder, cwd=folder)
    options = ("--no-compile", "-c", repository / "constraints.txt")
    call(folder / "bin/pip", "install", *options, f"git+{repository.as_uri()}", cwd=folder)
    return folder / "bin"


def contents(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.mark.packaging
def test_the_wheel_and_an_install_from_git_hold_the_checkout(repository, programs, tmp_path):
    """So what the other tests show of one of the three holds for all."""
    expected = contents(repository / "irsbook")
    for path in Book(repository).sources():
        expected["_book" / path] = (repository / path).read_bytes()
    (installed,) = programs.parent.glob("lib/*/site-packages/irsbook")
    assert contents(installed) == expected

    call(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=repository)  # by way of an sdist
    (wheel,) = tmp_path.glob("*.whl")
    call(programs / "pip", "install", "--no-deps", "--target", "unpacked", wheel, cwd=tmp_path)
    assert contents(tmp_path / "unpacked/irsbook") == expected
    for name in ("METADATA", "entry_points.txt"):
        (of_wheel,) = tmp_path.glob(f"unpacked/irsbook-*/{name}")
        (of_git,) = installed.parent.glob(f"irsbook-*/{name}")
        assert of_wheel.read_bytes() == of_git.read_bytes()


@pytest.mark.packaging
def test_an_installed_package_solves_runs_and_builds(programs, tmp_path):
    irsbook = programs / "irsbook"
    np.savez(tmp_path / "scalar.npz", H1=[[2.0]], H2=[[2.0]])
    budget = ("--source-power", "5", "--relay-power", "5", "--rsi-bound", "1")
    report = json.loads(call(irsbook, "solve", "scalar.npz", *budget, "--json", cwd=tmp_path))
    balancing_power = (math.sqrt(21) - 1) / 2  # 4 r = 20 / (1 + r)
    assert report["full_duplex"]["rate"] == pytest.approx([math.log2(1 + 4 * balancing_power)])

    call(irsbook, "run", "first_link", "--out", "run", cwd=tmp_path)
    assert list(tmp_path.glob("run/figures/*.csv"))

    # The copy is the book that .ci/run has built without extras, so a short one will do here.
    call(irsbook, "init", "mine", cwd=tmp_path)
    assert Book(tmp_path / "mine").sources() == BOOK.sources()
    for path in BOOK.sources():
        assert (tmp_path / "mine" / path).read_bytes() == (BOOK.root / path).read_bytes()
    sample = write_sample_book(tmp_path / "sample")
    call(irsbook, "build", cwd=sample)
    assert (sample / "_build/html/book/sample.html").is_file()
    assert (sample / "figures/the_ratio.svg").is_file()


PROGRAM = """
import numpy as np
import irsbook
from irsbook import radio

version: str = irsbook.__version__
scene, front_end = radio.Scene(path_loss="free_space"), radio.FrontEnd("-35dB")
channels, budget = scene.channels(2), scene.budget
design = irsbook.full_duplex(channels, budget, irs="off", method="waterfill")
irsbook.full_duplex(channels, budget, method=design.method, hardware="3bit")
radio.full_duplex(channels, budget, front_end, hardware=[1, -1j])
radio.half_duplex(channels, budget, front_end, power="peak", hardware=np.ones((1, 1, 2)))
irsbook.full_duplex(channels, budget, method="jiont")  # wrong
radio.half_duplex(channels, budget, front_end, power="mean")  # wrong
irsbook.ful_duplex  # wrong
"""


@pytest.mark.packaging
def test_mypy_checks_a_users_program_against_the_installed_package(programs, tmp_path):
    """A mark that silences no error is itself an error, so exactly the wrong lines are found."""
    (tmp_path / "program.py").write_text(PROGRAM.replace("# wrong", "# type: ignore"))
    options = ("--strict", "--python-executable", programs / "python")
    call(sys.executable, "-m", "mypy", *options, "program.py", cwd=tmp_path)


def test_the_type_of_a_hardwares_name_reaches_the_most_bits():
    assert hardware.NAMES[2:] == tuple(f"{n + 1}bit" for n in range(hardware.MAX_BITS))
