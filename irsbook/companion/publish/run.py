"""Running one chapter with new parameters, into a folder of the user's."""

import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

import nbformat
from bs4 import BeautifulSoup
from nbformat import NotebookNode

from irsbook.companion.chapter.targets import Targets, figure_label, find_targets, labels_in
from irsbook.companion.publish.annotations import annotated, bare, cited_works
from irsbook.companion.publish.execute import execute, warnings_of
from irsbook.companion.publish.overrides import resolve
from irsbook.companion.publish.pages import page
from irsbook.companion.publish.record import record
from irsbook.companion.publish.releases import release_of
from irsbook.companion.publish.render import render
from irsbook.companion.publish.scratch import Unplaced, staging, why_full
from irsbook.companion.publish.sources import Book, Chapter
from irsbook.companion.publish.swap import swap_in

# A page on its own has no search, no neighbours and no other chapter to link to.
_ALONE = {
    "html_sidebars": {"**": []},
    "suppress_warnings": ["myst.xref_missing", "myst.xref_ambiguous", "ref", "myst.domains"],
}
_OF_THE_WHOLE_BOOK = "link[rel=search], link[rel=index], [src$='searchindex.js'], .primary-toggle"
_REFERENCES = "## References\n\n```{bibliography}\n```"


def run(book: Book, chapter: Chapter, asked: Mapping[str, object], out: Path) -> Path:
    """Write the executed notebook, its page, its figures and its record; return the page."""
    name = chapter.name
    jobs = resolve([chapter], asked)
    repeatable = record(chapter, jobs[chapter])
    _check_destination(out, name)
    if file := _foreign_file(out, name, labels_in(chapter.path)):
        raise ValueError(f"{file} is not from an earlier run; choose another --out")
    with staging(out) as stage:
        source, results = stage / "source", stage / "results"
        book.copy_to(source)
        figures = results / "figures"
        figures.mkdir(parents=True)
        executed = execute(jobs, figures, pdf=True)[chapter]
        targets = find_targets(book.root, {name: executed})
        notebook = annotated(executed, f"{name}.ipynb", targets)
        nbformat.write(notebook, results / f"{name}.ipynb")
        (results / f"{name}.record.yaml").write_text(repeatable, encoding="utf-8")
        try:
            shutil.copytree(figures, source / "figures")
            site, warnings = _render_alone(source, name, notebook, targets)
            (site / "_static").rename(results / f"{name}_files")
            html = _standalone(site / f"{name}.html", f"{name}_files")
            (results / f"{name}.html").write_text(html, encoding="utf-8")
        except (OSError, ValueError) as error:
            full = why_full(stage)
            cause = f"{out}: {full.strerror}" if full else error
            shutil.rmtree(source, ignore_errors=True)
            raise Unplaced(
                f"{cause}\nThe chapter ran, but has no page. Its notebook, figures and record are"
                f" in {results}"
            ) from None
        for warning in warnings_of(chapter, executed) + warnings:
            print(f"warning: {warning}", file=sys.stderr)
        # A chapter may draw more than its stored outputs told of.
        if file := _foreign_file(out, name, [figure_label(f.stem) for f in figures.iterdir()]):
            raise Unplaced(f"{file} is not from an earlier run, so the results are in {results}")
        # The folder of figures is shared with the runs of other chapters.
        paths = [*figures.iterdir(), *(path for path in results.iterdir() if path != figures)]
        swap_in({path: out / path.relative_to(results) for path in paths}, results)
    return out / f"{name}.html"


def _check_destination(out: Path, name: str) -> None:
    if out.exists() and not out.is_dir():
        raise ValueError(f"--out names a folder, but {out} is a file")
    if (out / "figures").is_file():
        raise ValueError(f"{out / 'figures'} is a file, so choose another --out")
    if book := Book.around(out):
        top = out.resolve().relative_to(book.root).parts[:1]
        if top in ((), ("book",), ("figures",)):
            raise ValueError(f"{out} holds the book's own files; choose another --out")


def _foreign_file(out: Path, name: str, labels: list[str]) -> Path | None:
    """A file that a chapter with these labels would replace, unless it has run there before."""
    if release_of(out / f"{name}.record.yaml"):
        return None
    own = [out / f"{name}{end}" for end in (".ipynb", ".html", "_files", ".record.yaml")]
    drawn = [file for kind in ("svg", "pdf", "csv") for file in out.glob(f"figures/*.{kind}")]
    own += [file for file in drawn if figure_label(file.stem) in labels]
    return next((path for path in own if path.exists()), None)


def _render_alone(
    stage: Path, name: str, notebook: NotebookNode, targets: Targets
) -> tuple[Path, list[str]]:
    text = page(bare(notebook, targets), alone=True)
    if works := cited_works(notebook, targets):
        entries = (f"({label})=\n{entry}" for label, entry in works)
        text.cells.append(nbformat.v4.new_markdown_cell("\n\n".join(["## Works cited", *entries])))
    if any("{cite" in cell.source for cell in text.cells):
        text.cells.append(nbformat.v4.new_markdown_cell(_REFERENCES))
    nbformat.write(text, stage / f"{name}.ipynb")
    (stage / "_toc.yml").write_text(f"format: jb-book\nroot: {name}\n", encoding="utf-8")
    return render(stage, {Path(f"{name}.ipynb"): notebook}, **_ALONE)


def _standalone(path: Path, assets: str) -> str:
    """Point a page at the files beside it, and turn its links to other pages into text."""
    soup = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    for element in soup.select(_OF_THE_WHOLE_BOOK):
        element.decompose()
    homes = {"_static/": f"{assets}/", "_images/": "figures/", "_sources/": ""}
    for attribute in ("href", "src"):
        for element in soup.select(f"[{attribute}]"):
            address = str(element[attribute])
            for old, new in homes.items():
                if address.startswith(old):
                    element[attribute] = new + address.removeprefix(old)
    for link in soup.select(".figure-numbers a"):
        link["href"] = f"figures/{Path(str(link['href'])).name}"
    anchors = {"#"} | {f"#{element['id']}" for element in soup.select("[id]")}
    for link in soup.select("article a[href^='#'], article a[href^='_downloads/']"):
        if link.get("href") not in anchors:
            link.unwrap()
    return str(soup)
