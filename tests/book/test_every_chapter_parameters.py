"""Every parameter of every chapter has an effect, and unusual values break nothing.

The cells run in this process at a small size: a kernel for each of the runs would take minutes.
"""

import io
import pickle
import pkgutil
import re
import warnings
from contextlib import redirect_stderr, redirect_stdout
from copy import deepcopy
from functools import cache
from unittest import mock

import matplotlib as mpl
import numpy as np
import pytest
from channel_files import write_lab
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from sample_book import write_sample_book

from irsbook.companion.chapter.kinds import Choice, Count, Flag, Several
from irsbook.companion.publish.sources import Book, Chapter, tags

CHAPTERS = Book.bundled().chapters
SMALL = {
    "realizations": 3,
    "cases": 12,
    "large_antennas": [3, 4, 4, 3],
    "large_irs_sizes": [0, 20, 40],
    "surface_side": 4,
    "surface_sides": [2, 3],
}
SMALLER_GRIDS = {
    "explorer": {"antennas": [2, 2, 2, 2], "irs_sizes": [0, 6], "rsi_bounds": [0, 7.5, 75]},
    "real_radio": {
        "antennas": [2, 2, 2, 2],
        "subcarriers": 2,
        "realizations": 1,
        "surface_side": 2,
        "surface_sides": [1],
        "powers_dbm": [8],
        "bandwidths_mhz": [100],
        "transmitter_noises_db": [-65],
    },
    "surface_or_shield": {
        "antennas": [1, 2, 1, 1],
        "subcarriers": 1,
        "realizations": 1,
        "surface_side": 2,
        "surface_sides": [2],
    },
    "stream_cancellation": {"antennas": [2, 3, 3, 2], "irs_sizes": [0, 4, 12, 24]},
}
EACH_END = ("source_power", "relay_power")
UNUSUAL = {
    "one of everything": {
        "realizations": 1,
        "cases": 1,
        "max_iterations": 1,
        "rsi_bounds": 75,
        "irs_sizes": 30,
        "large_irs_sizes": 30,
        "irs_gains_db": -20,
        "surface_side": 1,
        "surface_sides": 1,
    },
    "one antenna": {"antennas": "1,1,1,1", "large_antennas": "1,1,1,1", "streams": 1},
    "unequal ends": {"antennas": "1,2,3,5", "large_antennas": "5,3,2,1"},
    "unequal ends reversed": {"antennas": "5,3,2,2", "large_antennas": "2,2,3,5"},
    "no IRS": {"irs_elements": 0, "irs_sizes": 0, "large_irs_sizes": 0},
    "no interference": {"rsi_bound": 0, "rsi_bounds": 0},
    "huge interference": {"rsi_bound": 1e12, "rsi_bounds": [1e12, 0, 1e12]},
    "no power": dict.fromkeys(EACH_END, 0),
    "tiny powers": dict.fromkeys(EACH_END, "-60 dB"),
    "huge powers": dict.fromkeys(EACH_END, "80 dB"),
}
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?")
DIGITS = {"float_format": "%.9g"}
# Drawing is half of a run's time, and a figure that a value leaves as it was need not be redrawn.
DRAWN = set()
# Chapters put these to work on examples that most parameters leave as they are.
REPEATED = (
    "irsbook.allocation.saddle_point",
    "irsbook.radio.full_duplex",
    "irsbook.radio.half_duplex",
    "irsbook.radio.score",
    "irsbook.surface.fit_setting",
    "irsbook.surface.optimise_phases",
    "irsbook.companion.studies.cancellation_picture.geometry",
    "irsbook.companion.studies.vessels.vessel",
    "irsbook.companion.theory.matrix_checks.rotation",
    "irsbook.companion.theory.numerical_max_min",
)


class NoInk(RendererBase):
    """One renderer for all figures, since Matplotlib measures each label once per renderer."""

    def skip(self, *arguments, **options):
        pass

    draw_path = draw_markers = draw_path_collection = draw_quad_mesh = draw_image = draw_text = skip

    def lay_out(self, figure):
        figure.set_dpi(72)
        figure.canvas.get_renderer = lambda: self
        figure.draw(self)


NO_INK = NoInk()


@cache
def compiled_cells(chapter):
    cells = [cell for cell in chapter.read().cells if cell.cell_type == "code"]
    with warnings.catch_warnings(action="error"):
        return [(c, compile(c.source, f"<{chapter.name} {c.id}>", "exec")) for c in cells]


def small(chapter):
    return SMALL | SMALLER_GRIDS.get(chapter.name, {})


def outputs(chapter, values, draw=False):
    """Yield what each cell shows, a figure as its data. A warning is an error."""
    shown = io.StringIO()

    def figure(figure, name, frame, *, caption, alt, luck=None):
        print(text := f"{caption} {alt} {'' if frame is None else frame.to_csv(**DIGITS)}")
        content = (name, text, *(panel.dataLim.get_points().tobytes() for panel in figure.axes))
        if draw and content not in DRAWN:  # where Matplotlib objects to empty or singular axes
            NO_INK.lay_out(figure)
            DRAWN.add(content)

    namespace = {"In": [], "__name__": "__main__"}
    for cell, code in compiled_cells(chapter):
        namespace["In"].append(cell.source)
        with (
            mock.patch("irsbook.companion.chapter.figure", figure),
            mock.patch("IPython.display.HTML.__repr__", lambda html: html.data),
            redirect_stdout(shown),
            redirect_stderr(io.StringIO()) as errors,
            warnings.catch_warnings(action="error"),
        ):
            exec(code, namespace)
        assert not errors.getvalue()
        if "parameters" in tags(cell):
            given = small(chapter) | values
            namespace.update({name: given[name] for name in given if name in chapter.parameters})
        yield shown.getvalue()
        shown.seek(0)
        shown.truncate()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Chapters run where the user stands, and must leave nothing there."""
    folder = tmp_path / "cwd"
    folder.mkdir()
    monkeypatch.chdir(folder)
    with mpl.rc_context():
        yield
    assert not list(folder.iterdir())


@cache
def remembering(name):
    """The function of that name, which works only on arguments that it has not seen."""
    function, results = pkgutil.resolve_name(name), {}

    def call(*arguments, **options):
        key = pickle.dumps((arguments, options))
        if key not in results:
            results[key] = function(*arguments, **options)
        return deepcopy(results[key])

    return call


@pytest.fixture(autouse=True)
def no_search_twice(monkeypatch):
    for name in REPEATED:
        monkeypatch.setattr(name, remembering(name))


@cache
def usual_outputs(chapter, **values):
    return list(outputs(chapter, values))


def other_values(kind, value):
    """Values to try in place of ``value``."""
    if isinstance(kind, Several):
        return [[*value[:-1], other] for other in other_values(kind.item, value[-1])]
    if isinstance(kind, Choice):
        return [option for option in kind.options if option != value]
    if isinstance(kind, Flag):
        return [not value]
    if isinstance(kind, Count):
        return [other for other in (value // 2, value + 1, 2) if other != value and other > 0]
    return [0.37 * value or 0.37, 1e-3 * value, 1e3 * value]


def changes_a_result(chapter, name, candidates, **setting):
    """Whether some number differs, other than the value itself repeated in the text."""
    usual = usual_outputs(chapter, **setting)
    before = setting.get(name, small(chapter).get(name, chapter.parameters[name].default))
    for value in candidates:
        echoes = {float(number) for number in NUMBER.findall(f"{before} {value}")}
        for texts in zip(usual, outputs(chapter, setting | {name: value}), strict=True):
            old, new = (
                [n for n in map(float, NUMBER.findall(t)) if n not in echoes] for t in texts
            )
            if old != new:
                return True
    return False


@pytest.mark.parametrize(
    ("chapter", "name"),
    [(chapter.name, name) for chapter in CHAPTERS.values() for name in chapter.parameters],
)
def test_parameter_has_an_effect(chapter, name, tmp_path):
    chapter, setting = CHAPTERS[chapter], {}
    parameter = chapter.parameters[name]
    if name in ("channel_file", "axes"):
        file = tmp_path / "channels.npz"
        first, second = np.random.default_rng(0).normal(size=(2, 2, 3, 4))
        np.savez(file, source_relay=first, relay_destination=second)
        setting = {"channel_file": str(file)} if name == "axes" else {}
        candidates = ["tx,rx,batch"] if name == "axes" else [str(file)]
    elif name == "recordings_file":
        recordings = 1e-5 * np.random.default_rng(0).normal(size=(40, 4, 4))
        np.save(tmp_path / "recordings.npy", recordings)
        candidates = [str(tmp_path / "recordings.npy")]
    elif name in ("settings_file", "states_file", "remeasured_file"):
        files = write_lab(tmp_path)
        setting, candidates = {"channel_file": files["channel_file"]}, [files[name]]
        if name != "settings_file":
            setting["settings_file"] = files["settings_file"]
    elif name == "design_file":
        candidates = [str(tmp_path / "design.npz")]
    else:
        candidates = other_values(parameter.kind, small(chapter).get(name, parameter.default))
    assert changes_a_result(chapter, name, candidates, **setting)


def test_a_parameter_that_is_only_repeated_in_the_text_has_no_effect(tmp_path):
    notebook = write_sample_book(tmp_path / "sample") / "book/sample.ipynb"
    assert changes_a_result(Chapter(notebook), "source_power", [7])
    assert not changes_a_result(Chapter(notebook), "method", ["waterfill"])


def test_a_figure_that_cannot_be_laid_out_would_be_noticed():
    figure = Figure(figsize=(0.2, 0.2), layout="constrained")
    figure.subplots().set_ylabel("too large for this figure")
    with pytest.warns(UserWarning, match="collapsed to zero"):
        NO_INK.lay_out(figure)


@pytest.mark.parametrize(
    ("chapter", "case"),
    [
        (chapter.name, case)
        for chapter in CHAPTERS.values()
        for case, values in UNUSUAL.items()
        if set(values) & set(chapter.parameters)
    ],
)
def test_chapter_survives(chapter, case):
    text = "".join(outputs(CHAPTERS[chapter], UNUSUAL[case], draw=True))
    assert "text/markdown" in text
    assert not re.findall(r".{0,60}\bnan\b.{0,30}", text)
