"""Each chapter still writes the figure files and the columns that readers' scripts use."""

import json
from pathlib import Path

import interface
import nbformat
import pytest

PROMISED = json.loads((Path(__file__).parents[1] / "data/interface_v1_2.json").read_text())


@pytest.mark.parametrize("name", PROMISED["figures"])
def test_a_chapter_keeps_its_figures_and_their_columns(site, name):
    built = nbformat.read(site / f"_sources/book/{name}.ipynb", as_version=4)
    written = interface.figures(built, site / "_downloads")
    for figure, columns in PROMISED["figures"][name].items():
        assert figure in written
        assert {*written[figure]} >= {*columns}, figure
