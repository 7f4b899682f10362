"""A page repeats a chapter's number from the run, and nothing else of the page changes."""

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from irsbook.companion import chapter
from irsbook.companion.publish.quotes import MISSING, requote_pages, requoted

PAGE = 'It has <data value="link.rate">1.0</data> bit, not <data value="other.rate">2.0</data>.'


def saying(text):
    said = new_output("display_data", {"text/markdown": text})
    return {"link": new_notebook(cells=[new_code_cell(outputs=[said])])}


def test_a_quote_is_renewed_and_that_of_a_chapter_left_out_stays():
    notebooks = saying(f"{chapter.quotable('loss', 3)} and {chapter.quotable('rate', '7.29')}")
    assert requoted(PAGE, notebooks) == PAGE.replace("1.0", "7.29")


def test_a_result_that_the_run_did_not_give_is_not_kept_from_an_older_one():
    assert requoted(PAGE, saying("No verdict.")) == PAGE.replace("1.0", MISSING)


def test_a_quote_may_be_words_or_tex():
    notebooks = saying(chapter.quotable("rate", "at most\n   $\\kappa$"))
    assert requoted(PAGE, notebooks) == PAGE.replace("1.0", r"at most $\kappa$")


def test_only_pages_that_change_are_written_and_their_other_bytes_stay(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "README.md").write_text("No quotes.")
    (tmp_path / "book/intro.md").write_bytes(old := b"Caf\xe9\r\n" + PAGE.encode())
    moves = requote_pages(tmp_path, saying(chapter.quotable("rate", 7)), tmp_path / "new")
    assert moves == {tmp_path / "new/book/intro.md": tmp_path / "book/intro.md"}
    assert (tmp_path / "new/book/intro.md").read_bytes() == old.replace(b"1.0", b"7")
    assert (tmp_path / "book/intro.md").read_bytes() == old


def test_a_name_that_a_page_could_not_quote_is_refused():
    with pytest.raises(ValueError, match="lower-case words"):
        chapter.quotable("two bits", 1)
