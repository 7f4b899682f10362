"""Where the book is, and which pages its table of contents lists."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml


def bundled_root() -> Path:
    """The folder of the book that came with the package."""
    package = Path(__file__).resolve().parents[2]
    # An editable install also holds a frozen copy, so the checkout comes first.
    return package.parent if _is_book(package.parent) else package / "_book"


def root_around(folder: Path) -> Path | None:
    """The folder of the book that ``folder`` is in, if any."""
    folder = folder.resolve()
    return next((root for root in (folder, *folder.parents) if _is_book(root)), None)


def nearest_root() -> Path:
    """The folder of the book that the current folder is in, or else of the bundled one."""
    return root_around(Path()) or bundled_root()


def _is_book(folder: Path) -> bool:
    """Whether ``folder`` holds this book, and not some other Jupyter Book."""
    config = folder / "_config.yml"
    return (
        (folder / "_toc.yml").is_file() and config.is_file() and b"irsbook" in config.read_bytes()
    )


def read_yaml(path: Path) -> Any:
    """Return ``_toc.yml`` or ``_config.yml`` as it is written."""
    try:
        return yaml.safe_load(path.read_bytes())
    except yaml.YAMLError as error:
        raise ValueError(f"{path.name} is not valid YAML: {error}") from None


def listed_pages(entry: object, keys: tuple[str, ...] = ("root", "file")) -> Iterator[str]:
    """The pages that the contents, or a part of them, name under these keys, in their order."""
    if isinstance(entry, list):
        for item in entry:
            yield from listed_pages(item, keys)
    elif isinstance(entry, dict):
        for key, value in entry.items():
            yield from [str(value)] if key in keys else listed_pages(value, keys)


def chapter_numbers(contents: Any) -> dict[str, int | None]:
    """Each page's chapter number. It runs on from one numbered part to the next."""
    numbers: dict[str, int | None] = dict.fromkeys(listed_pages(contents))
    parts = contents.get("parts", []) if isinstance(contents, dict) else []
    chapters = (entry for part in parts if part.get("numbered") for entry in part["chapters"])
    for number, entry in enumerate(chapters, start=1):
        numbers |= dict.fromkeys(listed_pages(entry), number)
    return numbers
