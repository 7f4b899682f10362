"""How tests share workers, and the fixture that runs the command."""

import gc
import json

import pytest

from irsbook.cli import main

# Searched for docstring examples, these would all be one module by name.
collect_ignore_glob = ["*conftest.py"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep together on one parallel worker what shares work."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))


def group_of(item):
    if {"site", "full_site", "browser"} & {*getattr(item, "fixturenames", ())}:
        return "site"
    if item.path.stem == "test_every_chapter_parameters" and hasattr(item, "callspec"):
        return f"parameters_of_{item.callspec.params['chapter']}"
    return item.path.stem


def pytest_collection_finish():
    """Spare the collector what has been imported; it would take a tenth of the tests' time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    """Run ``irsbook solve`` in an empty folder, for its JSON object, report or error."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, *more, status=0):
        assert main(["solve", *arguments.split(), *more]) == status
        out, err = capsys.readouterr()
        assert not (out if status else err)
        return json.loads(out) if "--json" in arguments else err or out

    return run
