"""A Sphinx extension: figures' numbers, abbreviations in the search, and source pages' links."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_BACK_LINK = re.compile(r'(id="(?P<name>[^"]+)">\s*<a class="viewcode-back" href="[^"#]*#)[^"]*')


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.connect("doctree-read", _index_abbreviations, priority=300)
    # Before Sphinx collects the files to download, and renames those of the images.
    app.connect("doctree-read", _offer_numbers, priority=400)
    app.connect("html-page-context", _mend_back_links)
    return {"parallel_read_safe": True}


def _index_abbreviations(_app: Sphinx, doctree: nodes.document) -> None:
    """Index each paragraph that introduces one, as in "(IRS)". The search puts the index first."""
    for paragraph in list(doctree.findall(nodes.paragraph)):
        prose = "".join(child for child in paragraph.children if isinstance(child, nodes.Text))
        for word in re.findall(r" \(([A-Z]{3,})\)", prose):
            if (anchor := f"about-{word.lower()}") not in doctree.ids:
                paragraph["ids"].append(anchor)
                doctree.ids[anchor] = paragraph
                doctree += addnodes.index(entries=[("single", word, anchor, "main", None)])


def _offer_numbers(app: Sphinx, doctree: nodes.document) -> None:
    """Link the CSV file that lies beside an image from its caption, or from below it."""
    for image in list(doctree.findall(nodes.image)):
        table = re.sub(r"\.svg$", ".csv", image["uri"])
        if table == image["uri"] or not Path(app.env.relfn2path(table)[1]).is_file():
            continue
        link = addnodes.download_reference(reftarget=table, refdoc=app.env.docname)
        link += nodes.inline(text="The numbers (CSV)")
        offer = nodes.inline("", "", link, classes=["figure-numbers"])
        caption = image.next_node(nodes.caption, descend=False, siblings=True)
        if caption:
            caption.extend([nodes.Text(" "), offer])
        else:
            image.parent.insert(image.parent.index(image) + 1, offer)


def _mend_back_links(
    app: Sphinx, page: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    """Point each "[docs]" link at the name under which its object is documented.

    Sphinx takes all objects of one file to be documented under one package, and ours are not.
    """
    if not page.startswith("_modules/"):
        return
    objects = app.env.domains["py"].get_objects()
    documented = [name for name, *_, priority in objects if priority > 0]  # and not an alias

    def mended(link: re.Match[str]) -> str:
        written = link[0].rpartition("#")[2]
        names = sorted(name for name in documented if name.endswith(f".{link['name']}"))
        return link[0] if written in names or not names else link[1] + names[0]

    context["body"] = _BACK_LINK.sub(mended, context["body"])
