"""The chapters print what their notebooks store.

This is nbval's check, made on the build that the site's tests read anyway, so that each chapter
runs at full size only once. A cell that nbval skips may hold the result of a search that ends a
little apart on another processor, so its decimals may differ by `LUCK`. A number that is rounded to
a whole, and is introduced by "about", may then fall on the other side.
"""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from irsbook.companion.publish.sources import Book, tags

CHAPTERS = Book.bundled().chapters
# In bit. Other BLAS kernels move the chapters' rates by 0.1. The rest is room for a search for
# states that takes another turn on one of the draws.
LUCK = 0.3
DECIMAL = re.compile(r"[-+]?\d+\.\d+")
DECIBELS = re.compile(r"[Aa]bout (\d*[05]) dB")  # a surface's worth, which is given in steps of 5
ROUNDED = re.compile(r'[Aa]bout(?:\s|\\n)+(?:<data value="\w+">)?(\d+)(?![.\d]*\d)')


def shown(notebook):
    """The outputs of each code cell, less images and what only counts or describes them."""

    def content(output):
        if output.output_type == "stream":
            return {output.name: output.text}
        return {k: v for k, v in output.data.items() if k not in ("image/png", "image/jpeg")}

    cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    return [[content(output) for output in cell.outputs] for cell in cells]


def roughly_equal(new, old):
    """The same words, decimals within LUCK, and rounded numbers within one step."""
    texts = [str(new), str(old)]
    for pattern, tolerance in ((DECIBELS, 5), (ROUNDED, 1), (DECIMAL, LUCK + 1e-9)):
        found, stored = ([float(x) for x in pattern.findall(text)] for text in texts)
        if found != pytest.approx(stored, abs=tolerance):
            return False
        texts = [pattern.sub("#", text) for text in texts]
    return texts[0] == texts[1]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_prints_what_it_stores(full_site, name):
    built = nbformat.read(full_site / f"_sources/book/{name}.ipynb", as_version=4)
    advice = f"if the change is meant, run `make refresh ARGS={name}`"
    stored = CHAPTERS[name].read()
    cells = [cell for cell in stored.cells if cell.cell_type == "code"]
    for cell, new, old in zip(cells, shown(built), shown(stored), strict=True):
        if not ("nbval-ignore-output" in tags(cell) and roughly_equal(new, old)):
            assert new == old, advice
        assert not any("stderr" in output for output in new)


def test_a_search_may_end_a_little_apart_but_its_verdict_may_not():
    assert roughly_equal("beats it by +0.1 bit", "beats it by -0.2 bit")
    assert not roughly_equal("beats it by 0.1 bit", "beats it by 0.5 bit")
    assert not roughly_equal("beats it by 0.1 bit", "loses to it by 0.1 bit")


def test_only_a_rounded_number_may_move_by_one_step():
    assert roughly_equal(["about\n30 bit"], ["about\n31 bit"])
    assert roughly_equal('about <data value="a">30</data>', 'about <data value="a">31</data>')
    assert roughly_equal("about 15 dB", "about 20 dB")
    assert not roughly_equal("about 15 dB", "about 25 dB")
    assert not roughly_equal("about 30 bit", "about 32 bit")
    assert not roughly_equal("about 30.1 bit", "about 31.1 bit")
    assert not roughly_equal("30 elements", "31 elements")


def test_a_changed_digit_would_be_noticed_and_a_redrawn_image_would_not():
    def outputs(printed="7.29", said="7.29", image="AAAA"):
        display = new_output("display_data", {"text/markdown": said, "image/png": image})
        cell = new_code_cell(outputs=[new_output("stream", text=printed), display])
        return shown(new_notebook(cells=[cell]))

    assert outputs(printed="7.28") != outputs() != outputs(said="7.28")
    assert outputs(image="BBBB") == outputs()
