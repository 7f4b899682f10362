"""Finding the variable that holds each link."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

from irsbook._runtime.limits import MAX_ANTENNAS, MAX_ELEMENTS
from irsbook.files.cuts import indices, parse_cut, split_source, with_cut
from irsbook.files.formats import FileName, blaming, open_variables
from irsbook.files.frequencies import frequency_variables
from irsbook.files.parts import join_parts
from irsbook.files.polar import join_polar
from irsbook.files.variables import OUR_MARK, Variable, check_entries, listing
from irsbook.model.antennas import MATRICES
from irsbook.model.channels import CASCADES

PAPER_NAMES = {
    "source_relay": "H_1",
    "relay_destination": "H_2",
    "relay_irs": "H_RI",
    "irs_relay": "H_IR",
    "source_irs": "H_SI",
    "irs_destination": "H_ID",
}
# The others have no short name: files in use call all manner of things H_r, H_SI or S.
_NAMES = {link: (link, PAPER_NAMES.get(link, link)) for link in MATRICES}
_ARRAYS = ("source", "relay_tx", "relay_rx", "destination", "irs")
_HOPS = ("source_relay", "relay_destination")
_LEAK = "self_interference"
_Opener = Callable[[str], list[Variable]]
_FILE_LIKE = re.compile(r"[/\\]|\.(mat|np[yz]|csv|txt|h5|hdf5|s\d+p|ts)$", re.IGNORECASE)


def letters(name: str) -> str:
    """A name without what does not count in it: letter case and underscores."""
    return re.sub(r"[\W_]", "", name.lower())


_LINK_BY_LETTERS = {letters(name): link for link, names in _NAMES.items() for name in names}


def link_of(variable: Variable) -> str | None:
    """The link that a variable's name stands for. A file's only array has the file's name."""
    name = variable.link or variable.name.rpartition(".")[2] or variable.path.stem
    return _LINK_BY_LETTERS.get(letters(name))


def require_link(name: str) -> str:
    """Our name for the link that a user named."""
    if letters(name) not in _LINK_BY_LETTERS:
        known = (f"{n} ({PAPER_NAMES[n]})" if n in PAPER_NAMES else n for n in _NAMES)
        raise ValueError(f"{name!r} is not a link; the links are {', '.join(known)}")
    return _LINK_BY_LETTERS[letters(name)]


def variables_of(*files: FileName) -> list[Variable]:
    """What some files hold, with parts joined, and with each variable aware of its neighbours.

    A cut after a file holds for each link in it, or else says which ports a network's arrays have.
    """
    variables, blocks = [], []
    cuts: dict[Path, str] = {}
    for source in dict.fromkeys(files):
        file, name, cut = split_source(source)
        if re.search(rf"(?i)\b({'|'.join(_ARRAYS)})\s*=", cut):
            blocks += _blocks(_whole_variable(file, name, (), "", variables_of), cut)
            continue
        beside = tuple(open_variables(file))
        if name:
            raise ValueError(f"say which link {source} is, as in --channel LINK={source}")
        variables += [replace(v, beside=beside) for v in beside if v.name != OUR_MARK]
        cuts |= {v.path: cut for v in beside}
    return [_after_cut(v, cuts[v.path]) for v in join_polar(join_parts(variables))] + blocks


def _after_cut(variable: Variable, cut: str) -> Variable:
    if not cut:
        return variable
    with blaming(variable):
        return replace(with_cut(variable, cut), link=link_of(variable) or "")


def _blocks(network: Variable, cut: str) -> list[Variable]:
    """Every link between the arrays whose ports a cut lists."""
    example = "relay_tx=1,relay_rx=2,irs=3-14, with any of source, destination and band"
    with blaming(network):
        ports = parse_cut(cut, (*_ARRAYS, "band"), example)
        band = f",band={ports.pop('band')}" if "band" in ports else ""
        blocks = [
            replace(with_cut(network, f"rx={ports[rx]},tx={ports[tx]}{band}"), link=link)
            for link, (rx, tx) in MATRICES.items()
            if rx in ports and tx in ports
        ]
        if not blocks:
            raise ValueError(f"no link runs between the ports {cut}; write them as in {example}")
        most = MAX_ELEMENTS + 4 * MAX_ANTENNAS
        taken = {array: {*indices(listed, most, "port")} for array, listed in ports.items()}
        for first, second in combinations(taken, 2):
            # Only the relay may send and listen on one antenna.
            if (both := taken[first] & taken[second]) and {first, second} != {*MATRICES[_LEAK]}:
                raise ValueError(f"port {min(both) + 1} is given to both {first} and {second}")
    return blocks


def find_links(
    files: Sequence[FileName], named: Mapping[str, FileName]
) -> tuple[dict[str, Variable], list[Variable]]:
    """The variable of each link, and those variables of ``files`` that no link uses."""
    held = variables_of(*files)
    opened = cache(variables_of)  # One large network may give every link.
    links = {link: find_variable(source, held, link, opened) for link, source in named.items()}
    # A log such as trials(k).H1 is searched only if the hops are nowhere else.
    plain = [variable for variable in held if not variable.gathered]
    searched = plain if any(link_of(variable) in _HOPS for variable in plain) else held
    for link in _NAMES:
        # An empty array is how MATLAB users, and our own draws, say that there is no such link.
        matches = [v for v in searched if link_of(v) == link and (link in _HOPS or all(v.shape))]
        if matches and link not in links:
            links[link] = _only(link, matches)
    holdings = (
        f"{', '.join(map(str, files))} holds {listing(held)}" if files else "no file is given"
    )
    _require_complete(links, holdings)
    used = {(variable.path, variable.name) for variable in links.values()}
    unused = [variable for variable in held if (variable.path, variable.name) not in used]
    return {link: links[link] for link in _NAMES if link in links}, unused


def find_variable(
    source: FileName, held: Sequence[Variable] = (), link: str = "", opened: _Opener = variables_of
) -> Variable:
    """The variable that ``FILE``, ``FILE:VARIABLE`` or a name among ``held`` stands for.

    Any of them may end in a cut, such as ``:rx=3-5,tx=1-2``.
    """
    file, name, cut = split_source(source)
    variable = _whole_variable(file, name, held, link, opened)
    with blaming(variable):
        return with_cut(variable, cut) if cut else variable


def _whole_variable(
    file: str, name: str, held: Sequence[Variable], link: str, opened: _Opener
) -> Variable:
    may_be_a_name = held and not name and not Path(file).expanduser().is_file()
    if may_be_a_name and (_called(file, held) or not _FILE_LIKE.search(file)):
        file, name = "", file
    variables = opened(file) if file else list(held)
    if name:
        matches = _called(name, variables)
    else:
        matches = variables if len(variables) == 1 else [v for v in variables if link_of(v) == link]
        usable = [v for v in variables if v.usable]
        scales = {v.name for first in usable[:1] for v in frequency_variables(first)}
        if len(usable) - len(scales) == 1:  # one array and its frequencies
            usable = [v for v in usable if v.name not in scales]
        matches = matches or usable or [v for v in variables if v.kind == "logical"]
        matches = [v for v in matches if not v.gathered] or matches
    if len(matches) == 1:
        return matches[0]
    fault = f"has no one variable {name!r}" if name else "needs a variable, as in FILE:VARIABLE"
    raise ValueError(f"{file or 'the file'} {fault}; it holds {listing(variables)}")


def _called(name: str, variables: Sequence[Variable]) -> list[Variable]:
    """The variables of that name, or else the pieces of variables that it picks."""
    name = name.strip("/").replace("/", ".")
    every = [replace(v, cut=whole.cut) for whole in variables for v in (whole, *whole.parts)]
    matches = [v for v in every if v.name == name]
    matches = matches or [v for v in every if v.name.lower() == name.lower()]
    for variable in [] if matches else every:
        with blaming(variable):
            if piece := variable.select(name):
                matches.append(replace(piece, beside=variable.beside, cut=variable.cut))
    return matches


def _only(link: str, matches: list[Variable]) -> Variable:
    first = matches[0]
    for other in matches[1:]:
        # The paper itself writes H_Ir and H_IR for one link, so equal copies are no conflict.
        same = first.usable and (first.kind, first.shape) == (other.kind, other.shape)
        with blaming(f"{first} and {other}"):
            check_entries(first.shape, other.shape)
            same = same and all(map(np.array_equal, first.read(), other.read()))
        if not same:
            raise ValueError(
                f"{first} and {other} differ but both mean {link}; name the one to use, as in"
                f" --channel {link}={first}"
            )
    return first


def _require_complete(links: Mapping[str, Variable], holdings: str) -> None:
    for link in _HOPS:
        if link not in links:
            raise ValueError(
                f"found no {link} (or {PAPER_NAMES[link]}): {holdings}; name it, as in"
                f" --channel {link}=FILE[:VARIABLE]"
            )
    for link, variable in links.items():
        partners = [b if link == a else a for a, b in CASCADES.values() if link in (a, b)]
        if partners and not any(partner in links for partner in partners):
            meaning = (
                ", not the self-interference (name that self_interference),"
                if link == "source_irs"
                else ""
            )
            raise ValueError(
                f"{variable} is the link {link}{meaning} and needs"
                f" {' or '.join(f'{p} ({PAPER_NAMES[p]})' for p in partners)}: {holdings}; to leave"
                " it out, give only the other links, each as --channel LINK=FILE[:VARIABLE]"
            )
