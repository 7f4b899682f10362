"""Installing in Google Colab keeps its kernel. `make test-lowest` runs this file on that kernel."""

import tomllib

from packaging.requirements import Requirement

from irsbook.companion.publish.execute import execute, warnings_of
from irsbook.companion.publish.pages import answer_of
from irsbook.companion.publish.sources import Book

BOOK = Book.bundled()
KERNEL = {"ipykernel": "6.17.1", "ipython": "7.34.0", "jupyter-client": "7.4.9"}


def test_all_that_we_need_installs_beside_that_kernel():
    """The lowest versions are a solution that holds the dependencies' own demands too."""
    lowest = (BOOK.root / ".ci/lowest.txt").read_text().splitlines()
    project = tomllib.loads((BOOK.root / "pyproject.toml").read_text())["project"]
    allowed = {need.name: need.specifier for need in map(Requirement, project["dependencies"])}
    for name, version in KERNEL.items():
        assert version in allowed[name] and f"{name}=={version}" in lowest


def test_a_chapter_runs(tmp_path):
    chapter = BOOK.chapter("first_link")
    notebook = execute({chapter: {}}, tmp_path)[chapter]
    assert answer_of(notebook) and not warnings_of(chapter, notebook)
    assert list(tmp_path.glob("*.csv"))
