"""A shorter book: references to the pages that ``_toc.yml`` leaves out become plain text."""

import re
from pathlib import Path

from irsbook.companion.chapter.contents import bundled_root, listed_pages, read_yaml
from irsbook.companion.chapter.targets import Targets, figure_label, labels_in
from irsbook.companion.publish.numbering import with_numbers

_LINK = re.compile(r"(?<![\\`!])\[([^][]*)\]\((?:([\w-]+)\.(?:md|ipynb))?(?:#([\w.-]+))?\)")
_NUMBER = re.compile(r"\{(?:eq|numref|prf:ref)\}`(?:([^`<]+) <)?([\w-]+)>?`")
_IMAGE = re.compile(r"!\[([^][]*)\]\(\.\./figures/(\w+)\.svg\)")


class LeftOut:
    """The unlisted pages of the book at ``root``, whose listed pages hold ``targets``.

    A reference to anything else that does not exist stays, so that it fails the build.
    """

    def __init__(self, root: Path, targets: Targets) -> None:
        contents = read_yaml(root / "_toc.yml")
        globbed = (str(f) for page in listed_pages(contents, ("glob",)) for f in root.glob(page))
        listed = {Path(page).stem for page in (*listed_pages(contents), *globbed)}
        # The book that came with the package knows the pages whose files a reader has deleted.
        files = [*bundled_root().glob("book/*"), *root.glob("book/*")]
        unlisted = [f for f in files if f.suffix in (".md", ".ipynb") and f.stem not in listed]
        self._pages = {file.stem for file in unlisted}
        self._labels = {label for file in unlisted for label in labels_in(file)} - set(targets)
        self._listed = listed
        self.met = False  # whether any text has referred to one of them

    def unlink_pages(self, stage: Path) -> None:
        """Rewrite the listed Markdown pages in a staged copy of the book."""
        for path in stage.glob("book/**/*.md"):
            if path.stem in self._listed:
                text = path.read_text(encoding="utf-8", errors="surrogateescape")
                path.write_text(self.unlinked(text), encoding="utf-8", errors="surrogateescape")

    def unlinked(self, myst: str) -> str:
        """Return a page's text without its references to those pages."""
        return _LINK.sub(self._link, _NUMBER.sub(self._number, _IMAGE.sub(self._image, myst)))

    def _link(self, match: re.Match[str]) -> str:
        words, page, label = match.groups()
        gone = page in self._pages if page else label in self._labels
        return self._choose(match, gone, words or "another page")

    def _number(self, match: re.Match[str]) -> str:
        words, label = match.groups()
        stand_in = words or with_numbers(f"[Figure](#{label})", known=())
        return self._choose(match, label in self._labels, stand_in)

    def _image(self, match: re.Match[str]) -> str:
        alt, name = match.groups()
        words = f"*A figure of another chapter stands here in the whole book.* {alt}"
        return self._choose(match, figure_label(name) in self._labels, words)

    def _choose(self, match: re.Match[str], gone: bool, words: str) -> str:
        self.met |= gone
        return words if gone else match[0]
