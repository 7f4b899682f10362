"""Rendering pages to HTML with Jupyter Book."""

import glob
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode

from irsbook.companion.chapter.contents import listed_pages, read_yaml

_JUPYTER_BOOK = """
import gc, sys
gc.set_threshold(100_000)  # Collecting garbage less often saves a fifth of the time.
# JupyterLab installs this optional part of jsonschema. It takes a second to load, and is not used.
sys.modules["rfc3987_syntax"] = None
from jupyter_book.cli.main import main
main()
"""


def render(
    source: Path, downloads: Mapping[Path, NotebookNode], **sphinx: object
) -> tuple[Path, list[str]]:
    """Render a staged copy of the book; return the site's folder and Sphinx's warnings.

    ``downloads`` holds the notebook that a page's download button saves, by the page's path in
    ``source``. Other arguments are settings for Sphinx.
    """
    began = time.perf_counter()
    _configure(source, sphinx)
    # A process of its own, since Sphinx patches docutils and logging for good.
    done = subprocess.run(
        [sys.executable, "-P", "-c", _JUPYTER_BOOK, "build", "--quiet", str(source)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "PYTHONUTF8": "1", "PYTHONWARNINGS": "ignore"},
        check=False,
    )
    report = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).replace(f"{source.resolve()}{os.sep}", "")
    if done.returncode:
        cause = report.partition("Traceback (most recent call last)")[0].strip()
        raise ValueError(f"Jupyter Book failed: {cause or report.strip().splitlines()[-1]}")
    # MyST-NB numbers the lines of a notebook as 10000 × cell + line.
    report = re.sub(r"(?:book/)?(\w+)\.ipynb:(\d+)\d{4}:", r"chapter \1, cell \2:", report)
    site = source / "_build" / "html"
    _prune(site / "_static")
    for path, notebook in downloads.items():
        _offer(site, path, notebook)
    print(f"{'Rendering':<32}{time.perf_counter() - began:6.1f} s", flush=True)
    return site, [line for line in report.splitlines() if line.strip()]


def _configure(source: Path, sphinx: Mapping[str, object]) -> None:
    """Add settings to ``_config.yml``, so that the copies that readers have get them too."""
    config = read_yaml(source / "_config.yml")
    settings = config.setdefault("sphinx", {}).setdefault("config", {})
    settings.update(sphinx)
    if "extensions" in settings:
        settings["extensions"].append("irsbook.companion.publish.extension")
    if config.get("only_build_toc_files"):
        # Jupyter Book's own search for unlisted pages finds none under a path with brackets.
        contents = read_yaml(source / "_toc.yml")
        pages = [*map(glob.escape, listed_pages(contents)), *listed_pages(contents, ("glob",))]
        suffixes = ("", ".md", ".ipynb", ".rst", *settings.get("nb_custom_formats", ()))
        settings.setdefault("include_patterns", [page + end for page in pages for end in suffixes])
    (source / "_config.yml").write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")


def _prune(static: Path) -> None:
    """Delete what no page loads, which is over half of the site: spare MathJax builds, mostly."""
    spare = [path for path in static.glob("mathjax/*.js") if path.name != "tex-chtml.js"]
    for path in (*spare, *static.rglob("*.map"), *static.glob("*.html")):
        path.unlink()


def _offer(site: Path, path: Path, notebook: NotebookNode) -> None:
    """Put a notebook where the download button links, and where ``book.js`` can fetch it.

    From ``file://`` a browser shows a linked file rather than saving it, and lets a page read
    no file but a script. So the notebook also travels as one.
    """
    text = nbformat.writes(notebook)
    (site / "_sources" / path).write_text(text + "\n", encoding="utf-8")
    script = site / "_static" / "notebooks" / f"{path.stem}.js"
    script.parent.mkdir(exist_ok=True)
    script.write_text(f"saveNotebook(...{json.dumps([path.name, text])});\n", encoding="ascii")
