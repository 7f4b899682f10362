"""The parameter values that a user asks for, on the command line or in a file."""

import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import yaml

from irsbook.companion.chapter.parameters import check_units, require_known
from irsbook.companion.publish.sources import Chapter

Values = dict[str, object]

RECORD_VERSION = 1
_OF_A_RECORD = {"format_version", "chapter", "parameters", "expressions", "versions"}


def resolve(chapters: Iterable[Chapter], asked: Mapping[str, object]) -> dict[Chapter, Values]:
    """Check the values, and give each chapter those that it has a parameter for."""
    declared = {chapter: chapter.parameters for chapter in chapters}
    known = dict.fromkeys(name for parameters in declared.values() for name in parameters)
    owner = next(iter(declared)).name if len(declared) == 1 else "any chapter"
    for name in asked:
        require_known(name, known, f"a parameter of {owner}")
    jobs, notes = {}, []
    for chapter, parameters in declared.items():
        own = {name: value for name, value in asked.items() if name in parameters}
        jobs[chapter] = {name: _listed(parameters[name].read(own[name])) for name in own}
        # A chapter gets plain numbers, so their units can only be compared here.
        notes += check_units({name: p.default for name, p in parameters.items()} | own)
    for note in dict.fromkeys(notes):
        print(f"note: {note}", file=sys.stderr)
    return jobs


def _listed(value: object) -> object:
    """papermill would inject a tuple as a string."""
    return [_listed(item) for item in value] if isinstance(value, tuple) else value


def read_file(path: Path) -> Values:
    """Read ``name: value`` lines, or the parameters of a run's record.

    Values stay text, for each parameter to read by its own kind: YAML's rules would make a
    string of ``1e-3``, false of ``no`` and 8 of ``010``.
    """
    try:
        document = yaml.compose(text_of(path), Loader=yaml.BaseLoader)
        if document is None:
            raise ValueError("it holds no parameters")
        entries = _entries(document)
        if isinstance(entries.get("parameters"), yaml.MappingNode):
            # The records of release 1.0 have no version, and are otherwise of version 1.
            version = entries.get("format_version")
            if version is not None and version.value != str(RECORD_VERSION):
                raise ValueError(
                    f"it is a record of format version {_value(version)}, and this irsbook reads"
                    f" version {RECORD_VERSION}; upgrade irsbook"
                )
            if beside := set(entries) - _OF_A_RECORD:
                raise ValueError(f"move {', '.join(sorted(beside))} under 'parameters:'")
            entries = _entries(entries["parameters"])
        return {name: _value(node) for name, node in entries.items()}
    except (UnicodeError, yaml.reader.ReaderError):
        raise ValueError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"{path}, line {line}: not valid YAML ({error.problem})") from None
    except RecursionError:
        raise ValueError(f"{path}: its lists nest too deeply") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def text_of(path: Path) -> str:
    """Return the text of a YAML file, whichever editor saved it."""
    data = path.read_bytes()
    text = data.decode(json.detect_encoding(data))  # YAML marks its encodings as JSON does
    return text.replace(":\N{NO-BREAK SPACE}", ": ")  # as pasted from a web page


def _entries(node: yaml.Node) -> dict[str, yaml.Node]:
    if not isinstance(node, yaml.MappingNode):
        raise ValueError("write one 'name: value' a line, with a space after the colon")
    entries = {}
    for key, value in node.value:
        name = str(key.value).strip()
        if name in entries:
            raise ValueError(f"{name} is given a second time on line {key.start_mark.line + 1}")
        entries[name] = value
    return entries


def _value(node: yaml.Node) -> object:
    if isinstance(node, yaml.SequenceNode):
        return [_value(item) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        # To YAML the paper's notation {4,5,5,4} is a mapping whose values are empty.
        if any(value.value for _, value in node.value):
            raise ValueError(f"line {node.start_mark.line + 1} holds names where a value belongs")
        return [_value(key) for key, _ in node.value]
    return node.value
