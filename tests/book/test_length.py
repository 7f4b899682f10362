"""The main path, from the front page to the closing page, can be read in a few sittings."""

import re

from irsbook.companion.chapter.contents import listed_pages, read_yaml
from irsbook.companion.chapter.targets import role, tags
from irsbook.companion.publish.sources import Book

BOOK = Book.bundled()
NOT_SHOWN = {"folded", "details", "solution", "setup", "works-cited"}
NOT_PROSE = (
    r"```.*?```",
    r"<details.*?</details>",
    r"\$\$.*?\$\$",
    r"\$[^$]*\$",
    r"(?m)^\|[^\n]*",  # tables
    r"!\[[^\]]*",  # what stands in for an image
    r"\]\([^)]*\)",  # a link's address
    r"</?\w[^>]*>",
)


def words(markdown):
    for pattern in NOT_PROSE:
        markdown = re.sub(pattern, "", markdown, flags=re.DOTALL)
    return sum(bool(re.search(r"\w", word)) for word in markdown.split())


def shown(page):
    """The Markdown that a page shows while its folds are closed, captions included."""
    if (text := BOOK.root / f"{page}.md").is_file():
        yield text.read_text("utf-8")
        return
    for cell in BOOK.chapter(page).read().cells:
        if NOT_SHOWN & set(tags(cell)):
            continue
        if cell.cell_type == "markdown":
            yield cell.source
        for output in cell.get("outputs", []):
            if role(output) != "fold":
                yield output.get("data", {}).get("text/markdown", "")


def test_only_prose_is_counted():
    text = "Take [one link](a.md) at $T_r = 1$:\n\n| a | b |\n\n```python\nx = 1\n```\nDone."
    assert words(text) == 5


def test_the_main_path_stays_under_20000_words():
    pages = list(listed_pages(read_yaml(BOOK.root / "_toc.yml")))
    main = pages[: pages.index("book/conclusion") + 1]
    lengths = {page: sum(map(words, shown(page))) for page in main}
    assert len(lengths) > 10 and min(lengths.values()) > 300, lengths
    assert sum(lengths.values()) < 20_000, lengths
