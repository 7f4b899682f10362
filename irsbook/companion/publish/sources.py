"""Where the book's sources are, and which chapters they hold."""

import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from irsbook.companion.chapter.contents import bundled_root, listed_pages, read_yaml, root_around
from irsbook.companion.chapter.parameters import Parameter, parse_cell, require_known
from irsbook.companion.chapter.targets import tags


def parameters_of(notebook: NotebookNode) -> dict[str, Parameter]:
    """Return what a notebook's parameters cell assigns."""
    cells = (cell for cell in notebook.cells if "parameters" in tags(cell))
    return parse_cell("\n".join(cell.source for cell in cells))


@dataclass(frozen=True)
class Chapter:
    """One notebook of the book."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    def read(self) -> NotebookNode:
        """Return a fresh copy of the notebook."""
        try:
            return nbformat.read(self.path, as_version=4)
        except (ValueError, nbformat.ValidationError) as error:
            raise ValueError(f"{self.path} is not a readable notebook: {error}") from None

    @cached_property
    def title(self) -> str:
        return str(self.read().cells[0].source).partition("\n")[0].lstrip("# ")

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        try:
            return parameters_of(self.read())
        except SyntaxError as error:
            raise ValueError(f"chapter {self.name}, parameters cell: {error}") from None


@dataclass(frozen=True)
class Book:
    """A folder with ``_config.yml``, ``_toc.yml`` and ``book/``."""

    root: Path

    @classmethod
    def bundled(cls) -> "Book":
        """The book that came with the package."""
        return cls(bundled_root())

    @classmethod
    def around(cls, folder: Path) -> "Book | None":
        """The book that ``folder`` is in, if any."""
        root = root_around(folder)
        return cls(root) if root else None

    @cached_property
    def chapters(self) -> dict[str, Chapter]:
        """The notebooks that ``_toc.yml`` lists, in its order."""
        pages = listed_pages(read_yaml(self.root / "_toc.yml"))
        paths = ((self.root / page).with_suffix(".ipynb") for page in pages)
        return {path.stem: Chapter(path) for path in paths if path.is_file()}

    def chapter(self, name: str) -> Chapter:
        """Find a chapter by name; ``book/NAME.ipynb``, hyphens and capitals are understood."""
        name = Path(name).name.lower().removesuffix(".ipynb").replace("-", "_")
        require_known(name, self.chapters, "a chapter")
        return self.chapters[name]

    def sources(self) -> list[Path]:
        """Every source file, relative to the root."""
        found = [path.relative_to(self.root) for path in (self.root / "book").rglob("*")]
        return [Path("_config.yml"), Path("_toc.yml")] + [
            path
            for path in sorted(found)
            if (self.root / path).is_file()
            and not any(part.startswith((".", "__")) for part in path.parts)
        ]

    def copy_to(self, folder: Path) -> list[Path]:
        """Copy the sources into ``folder``, and return those left alone because they exist."""
        kept = []
        for path in self.sources():
            target = folder / path
            if target.exists() or target.is_symlink():
                kept.append(path)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                try:
                    shutil.copyfile(self.root / path, target)
                except BaseException:  # Half a file would be kept by the next attempt.
                    target.unlink(missing_ok=True)
                    raise
        return kept
