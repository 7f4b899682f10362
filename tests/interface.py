"""What a release promises, as plain data.

With a release's checkout first on the path, `python interface.py CHECKOUT` prints its promises.
"""

import ast
import dataclasses
import inspect
import json
import pkgutil
import re
import sys
from importlib import import_module
from pathlib import Path

import pandas as pd

import irsbook
from irsbook.cli import make_parser
from irsbook.companion.publish.sources import Book


def find(path):
    """What `from a.b import c` gives for the path a.b.c, and so on into a class."""
    found = irsbook
    for name in path.split(".")[1:]:
        if inspect.ismodule(found) and not hasattr(found, name):
            found = import_module(f"{found.__name__}.{name}")
        else:
            found = getattr(found, name)
    return found


def arguments(function):
    """Each argument as in a `def`, but for a leading colon on those that are keywords only."""
    marks = {"KEYWORD_ONLY": ":", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    return [
        marks.get(p.kind.name, "") + p.name + ("" if p.default is p.empty else f"={_shown(p)}")
        for p in inspect.signature(function).parameters.values()
    ]


def _shown(parameter):
    return getattr(parameter.default, "__name__", None) or repr(parameter.default)


def members(cls):
    """The public attributes of a class, with the fields of a dataclass."""
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    own = [name for base in cls.__mro__ if "irsbook" in base.__module__ for name in vars(base)]
    return sorted({name for name in fields + own if not name.startswith("_")})


def returned(function):
    """The class of the package that a function says it returns, if any."""
    result = inspect.signature(function, eval_str=True).return_annotation
    return result if inspect.isclass(result) and "irsbook" in result.__module__ else None


def flags():
    """For each command, its arguments by every spelling."""
    (commands,) = make_parser()._subparsers._group_actions
    return {
        command: {
            spelling: {
                "default": str(action.default),
                "values": action.nargs,
                "required": bool(action.option_strings and action.required),
                "choices": action.choices and list(action.choices),
            }
            for action in parser._actions
            for spelling in action.option_strings or [action.metavar]
        }
        for command, parser in commands.choices.items()
    }


def parameters(chapter):
    return {name: repr(parameter.default) for name, parameter in chapter.parameters.items()}


def figures(notebook, folder):
    """The figures of an executed chapter, each with the columns of its CSV in ``folder``."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    about = (output.get("metadata", {}).get("irsbook", {}) for output in outputs)
    tables = {path.stem: path for path in folder.rglob("*.csv")}
    return {
        name: list(pd.read_csv(tables[name]).columns) if name in tables else []
        for name in (entry["name"] for entry in about if entry.get("role") == "figure")
    }


def _offered(book):
    modules = [m.name for m in pkgutil.iter_modules(irsbook.__path__, "irsbook.") if m.ispkg]
    for module in ["irsbook", *modules]:
        yield from (f"{module}.{name}" for name in getattr(import_module(module), "__all__", ()))
    for page in book.root.glob("**/*.md"):
        yield from re.findall(r"auto\w+:: (irsbook[\w.]+)", page.read_text(encoding="utf-8"))


def _used(chapter):
    """The names that a chapter imports from the package, or reaches through an imported one."""
    cells = [cell.source for cell in chapter.read().cells if cell.cell_type == "code"]
    nodes = list(ast.walk(ast.parse("\n".join(cells))))
    paths = {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            paths |= {alias.asname or alias.name: home + alias.name for alias in node.names}
    paths = {name: path for name, path in paths.items() if path.startswith("irsbook")}
    yield from paths.values()
    for node in nodes:
        if isinstance(node, ast.Attribute) and re.fullmatch(r"[\w.]+", chain := ast.unparse(node)):
            first, _, rest = chain.partition(".")
            if first in paths:
                yield f"{paths[first]}.{rest}"


def _promises(book):
    paths = {*_offered(book), *(path for c in book.chapters.values() for path in _used(c))}
    code = "\n".join(cell.source for c in book.chapters.values() for cell in c.read().cells)
    names, classes, results = {}, {}, {}
    for path in sorted(paths):
        found = find(path)
        is_class = inspect.isclass(found) and not issubclass(found, dict)
        names[path] = arguments(found) if is_class or inspect.isfunction(found) else None
        if any(argument.startswith("_") for argument in names[path] or ()):
            names[path] = None  # a result that only the package can make
        if inspect.isfunction(found) and (result := returned(found)):
            results[path] = [name for name in members(result) if re.search(rf"\.{name}\b", code)]
        if is_class:
            classes[path] = members(found)
            for name in classes[path]:
                if inspect.isroutine(method := getattr(found, name, None)) and callable(method):
                    names[f"{path}.{name}"] = arguments(method)
    chapters = {name: parameters(chapter) for name, chapter in book.chapters.items()}
    parts = {"names": names, "classes": classes, "results": results}
    drawn = {name: figures(c.read(), book.root / "figures") for name, c in book.chapters.items()}
    return parts | {"flags": flags(), "chapters": chapters, "figures": drawn}


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in entries.items())
        + "\n}"
        for part, entries in _promises(Book(Path(sys.argv[1]))).items()
    ]
    print("{\n" + ",\n".join(parts) + "\n}")
