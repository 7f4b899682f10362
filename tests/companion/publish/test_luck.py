"""A stored figure stays if only a search's luck moved its numbers, and is replaced otherwise."""

import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_notebook, new_output

from irsbook.companion import chapter
from irsbook.companion.chapter import figures
from irsbook.companion.publish.luck import moved_by_luck

STORED = pd.DataFrame({"mode": ["full", "half"], "rate": [30.8, 20.5], "rate_ci": [0.9, None]})
LUCK = {"rate": 0.3, "rate_ci": 0.3}


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """A function that shows a figure as a chapter does, and returns its notebook and its folder."""

    def show(folder, frame, luck=LUCK, height=1.0, colour="#0072b2"):
        outputs = []

        def display(data, raw, metadata):
            outputs.append(new_output("display_data", data, metadata=metadata))

        (tmp_path / folder).mkdir()
        monkeypatch.setenv(figures.FOLDER_VARIABLE, str(tmp_path / folder))
        monkeypatch.setattr(figures, "display", display)
        figure = Figure(figsize=(1, 1))
        figure.add_axes((0, 0, 1, 0.9 * height)).plot([0, 1], [0, 1], "o-", color=colour)
        chapter.figure(figure, "rates", frame, caption="A", alt="B", luck=luck)
        return [new_notebook(cells=[new_code_cell(outputs=outputs)])], tmp_path / folder

    return show


@pytest.mark.parametrize(
    ("frame", "kept"),
    [
        (STORED.assign(rate=[30.5, 20.8]), True),
        (STORED.assign(rate=[30.4, 20.5]), False),
        (STORED.assign(rate=[30.7, 20.5], mode=["full", "pooled"]), False),
        (STORED.assign(rate=[30.7, 20.5], rate_ci=[0.9, 0.1]), False),
        (STORED.assign(rate=[30.7, 20.5], bits=2), False),
        (STORED[:1], False),
    ],
)
def test_only_luck_keeps_a_stored_figure(draw, frame, kept):
    _, stored = draw("stored", STORED)
    assert moved_by_luck(*draw("new", frame), stored) == ["rates"] * kept


@pytest.mark.parametrize("frame", [STORED, None])
@pytest.mark.parametrize(
    ("change", "kept"),
    [({"height": 1 + 1e-7}, True), ({"height": 1.01}, False), ({"colour": "#0072b3"}, False)],
)
def test_rounding_keeps_a_stored_drawing_and_a_visible_change_does_not(draw, frame, change, kept):
    _, stored = draw("stored", frame, luck=None)
    notebooks, new = draw("new", frame, luck=None, **change)
    assert (new / "rates.svg").read_bytes() != (stored / "rates.svg").read_bytes()
    assert moved_by_luck(notebooks, new, stored) == ["rates"] * kept


def test_a_figure_that_names_no_luck_is_replaced(draw):
    _, stored = draw("stored", STORED)
    assert not moved_by_luck(*draw("new", STORED.assign(rate=[30.7, 20.5]), luck=None), stored)


@pytest.mark.parametrize("suffix", ["svg", "csv"])
def test_a_deleted_file_is_made_anew(draw, suffix):
    _, stored = draw("stored", STORED)
    (stored / f"rates.{suffix}").unlink()
    assert not moved_by_luck(*draw("new", STORED.assign(rate=[30.7, 20.5])), stored)


def test_luck_for_a_column_that_is_not_there_is_refused(draw):
    with pytest.raises(ValueError, match="'rates' is not a column of the figure"):
        draw("new", STORED, luck={"rates": 0.3})
