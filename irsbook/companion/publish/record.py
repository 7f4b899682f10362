"""The record of a run: all that it takes to repeat it."""

import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import yaml

from irsbook import __version__
from irsbook.companion.publish.overrides import RECORD_VERSION, Values
from irsbook.companion.publish.sources import Chapter


def record(chapter: Chapter, values: Values) -> str:
    """Return YAML with every parameter of a run and every installed package's version.

    A default that ``-p`` could not give, such as ``10**(7/10)``, is noted as it is written. The
    chapter evaluates it again when the run is repeated.
    """
    parameters, expressions = {}, {}
    for name, parameter in chapter.parameters.items():
        if name in values:
            parameters[name] = values[name]
        elif parameter.default is None or parameter.kind is None:
            expressions[name] = parameter.expression
        else:
            parameters[name] = parameter.read(parameter.default)
    for name, value in parameters.items():
        if name.endswith("_file") and value:  # so that the run repeats from any folder
            parameters[name] = str(Path(str(value)).expanduser().absolute())
    entries = {
        "format_version": RECORD_VERSION,
        "chapter": chapter.name,
        "parameters": parameters,
        **({"expressions": expressions} if expressions else {}),
        "versions": {"python": platform.python_version(), **_installed(), "irsbook": __version__},
    }
    return yaml.safe_dump(entries, sort_keys=False, allow_unicode=True)


def _installed() -> dict[str, str]:
    """Of a package that is installed twice, Python imports the first on its path."""
    versions: dict[str, str] = {}
    for package in metadata.distributions():
        # An interrupted install leaves a folder whose description is missing or unreadable.
        with suppress(OSError, ValueError, KeyError, TypeError):
            fields = package.metadata.json
            name = re.sub(r"[-_.]+", "-", str(fields["name"])).lower()
            versions.setdefault(name, str(fields["version"]))
    return dict(sorted(versions.items()))
