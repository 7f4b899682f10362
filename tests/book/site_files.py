"""The pages of a built site, each parsed once however many tests read it."""

from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from bs4 import BeautifulSoup


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    """A page's ids. Building no tree for them spares seconds on the pages of source code."""
    found, parser = set(), HTMLParser()
    parser.handle_starttag = lambda _, attributes: found.add(dict(attributes).get("id"))
    parser.feed(path.read_text(encoding="utf-8"))
    return found


def resolves(link, site):
    address = urlsplit(link)
    path = Path(url2pathname(address.path))
    found = path.is_file() and path.is_relative_to(site)
    return found and (not address.fragment or unquote(address.fragment) in anchors(path))
