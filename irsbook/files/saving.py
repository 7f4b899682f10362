"""Saving designs and channels as NumPy and MATLAB files."""

from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsbook import radio
from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes
from irsbook.design import Certificate, Design, FullDuplexDesign, HalfDuplexDesign
from irsbook.files.formats import FileName, open_variables
from irsbook.files.recordings import PREDICTION, LinkEstimate
from irsbook.files.rsi import LeakEstimate
from irsbook.files.variables import OUR_MARK, listing
from irsbook.files.writing import FORMAT_VERSION, Batched, check_writable, write_variables
from irsbook.model import Channels, LinkBudget
from irsbook.model.antennas import LINKS, MATRICES

# The attributes that a file takes from a proof and from the designs.
PROOF = ("upper_bound", "lower_bound", "proved", "optimal", "boxes")
RATES = ("rate", "source_relay_rate", "relay_destination_rate")
SETTING = ("irs_setting", "irs_states")
SLOT_REFLECTIONS = ("source_irs_reflections", "destination_irs_reflections")
_TRANSMITTERS = ("source_covariance", "relay_covariance", "source_precoder", "relay_precoder")
_RECEIVERS = ("relay_combiner", "relay_weights", "destination_combiner", "destination_weights")
_IDEAL = (*RATES, *_TRANSMITTERS, "source_powers", "relay_powers")
_RADIO = (*RATES, *_TRANSMITTERS, *_RECEIVERS, "converged")
_WORST_CASE = ("residual_bound", "worst_rsi", "gap", "converged")
_CANCELLING = ("radius", "cancelling_matrix", "relay_combiner")
_SLOTS = ("time_share", *(f"{hop}_{name}" for name in SETTING for hop in ("source", "destination")))
# What a design file may hold beside the designs, their conditions and a proof.
_PATTERNS = ("radio", "radio_half_duplex_source", "radio_half_duplex_destination")
_BESIDE = ("leak_estimate", "prediction", "links_misfit_db", "powers_typed_in")
# Kind of design -> how its names start, and its attributes.
_KINDS: dict[type, tuple[str, tuple[str, ...]]] = {
    FullDuplexDesign: (
        "full_duplex",
        ("irs", "method", "bound", "hardware", *_IDEAL, *SETTING, *_WORST_CASE, *_CANCELLING),
    ),
    HalfDuplexDesign: ("half_duplex", ("irs", "hardware", "power", *_IDEAL, *_SLOTS)),
    radio.FullDuplexDesign: ("radio", ("hardware", *_RADIO, *SETTING, "irs_reflections")),
    radio.HalfDuplexDesign: (
        "radio_half_duplex",
        ("hardware", "power", *_RADIO, *_SLOTS, *SLOT_REFLECTIONS),
    ),
}


def save_design(
    file: FileName,
    *designs: Design | radio.Design,
    certificate: Certificate | None = None,
    leak: LeakEstimate | None = None,
    links: LinkEstimate | None = None,
) -> None:
    """Write some designs for the same budget, at most one of each kind.

    Each attribute becomes a variable such as ``full_duplex_source_precoder`` or ``radio_rate``,
    beside the link budget and ``format_version``. The file appears whole or not at all. It replaces
    only an earlier design file to which nothing has been added.

    Parameters
    ----------
    file
        A name that ends in ``.npz``, for the batch first, or in ``.mat``, for the batch last,
        where several batch axes stand in reverse order.
    *designs
        Results of :func:`full_duplex`, :func:`half_duplex`, :func:`radio.full_duplex` and
        :func:`radio.half_duplex`. The last two must have the same front end and ``wideband``.
    certificate
        What :meth:`FullDuplexDesign.certify` returned, to be saved as ``certificate_...``.
    leak
        What :func:`estimate_leak` returned, to be saved as ``leak_estimate``.
    links
        What :func:`estimate_links` returned, if the designs were made on its channels. The file
        then says under ``prediction`` that its rates are no guarantees.

    Examples
    --------
    >>> import irsbook, pathlib, tempfile
    >>> channels = irsbook.rayleigh(irsbook.Antennas(2, 3, 3, 2), realizations=10)
    >>> design = irsbook.full_duplex(channels, irsbook.LinkBudget(5, 5, rsi_bound=15))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_design(pathlib.Path(folder, "design.npz"), design)
    ...     with np.load(pathlib.Path(folder, "design.npz")) as saved:
    ...         saved["full_duplex_relay_covariance"].shape
    (10, 3, 3)
    """
    path = check_destination(file)
    write_variables(
        path, design_variables(*designs, certificate=certificate, leak=leak, links=links)
    )


def design_variables(
    *designs: Design | radio.Design,
    certificate: Certificate | None = None,
    leak: LeakEstimate | None = None,
    links: LinkEstimate | None = None,
) -> dict[str, Any]:
    """What :func:`save_design` writes, by name."""
    if not designs:
        raise ValueError("give one design to save, or one of each kind")
    variables: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for design in designs:
        own, conditions = _attributes(design), _conditions(design)
        if own.keys() & variables.keys():
            raise ValueError("give one design of each kind at most")
        if odd := [
            name for name, value in conditions.items() if variables.get(name, value) != value
        ]:
            raise ValueError(
                f"the designs have different budgets or radios ({odd[0]}); save them apart"
            )
        variables |= conditions | own
    if certificate is not None:
        for name in (*PROOF, "tolerance"):
            variables[f"certificate_{name}"] = Batched(np.asarray(getattr(certificate, name)), 0)
        variables["certificate_scope"] = certificate.scope
    if leak is not None:
        variables["leak_estimate"] = Batched(leak.self_interference, 2)
    if links is not None:
        variables |= {"prediction": PREDICTION, "links_misfit_db": links.misfit_db}
    return variables


def pattern_variables(design: radio.Design, patterns: dict[str, NDArray]) -> dict[str, Batched]:
    """A design's settings in the user's own numbers, under the names that they have in a file."""
    prefix, _ = _KINDS[type(design)]
    return {
        f"{prefix}_{name}": Batched(pattern, pattern.ndim - np.ndim(design.rate))
        for name, pattern in patterns.items()
    }


def save_channels(file: FileName, channels: Channels) -> None:
    """Write channels so that :func:`load_channels` reads them back exactly, batch axes included.

    Each link becomes a variable of its own name. One that many realizations share is stored
    once. The file appears whole or not at all, and replaces only one that this function wrote.

    Parameters
    ----------
    file
        A name that ends in ``.npz``, for the batch first, or in ``.mat``, for the batch last.
    channels
        What to write.

    Examples
    --------
    >>> import irsbook, pathlib, tempfile
    >>> channels = Channels(np.ones((5, 16, 3, 2)), np.eye(4))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_channels(pathlib.Path(folder, "link.mat"), channels)
    ...     irsbook.load_channels(pathlib.Path(folder, "link.mat"))
    Channels(source_relay=(5, 16, 3, 2), relay_destination=(5, 16, 4, 4))
    """
    checks.instance("channels", channels, Channels)
    path = check_writable(file)
    _check_ours(path, "a file of save_channels", OUR_MARK, MATRICES)
    links = {link: _without_repeats(matrices) for link, matrices in channels.links.items()}
    links["source_relay"] = channels.source_relay  # in full, to keep the shape of the batch
    variables = {link: Batched(matrices, 2) for link, matrices in links.items()}
    write_variables(path, {OUR_MARK: FORMAT_VERSION} | variables)


def _without_repeats(matrices: Complexes) -> Complexes:
    """The matrices without the leading axes along which `Channels` has only repeated them."""
    while matrices.ndim > 2 and matrices.strides[0] == 0:
        matrices = matrices[0]
    return matrices


def check_destination(file: FileName) -> Path:
    """The path that `save_design` would write; a command asks before it starts a long solve."""
    path = check_writable(file)
    names = [f"{prefix}_{name}" for prefix, own in _KINDS.values() for name in own]
    names += [f"certificate_{name}" for name in (*PROOF, "tolerance", "scope")]
    names += [f"radio_{name}" for name in (*asdict(radio.FrontEnd()), "wideband")]
    names += [*budget_record(LinkBudget(0, 0, 0)), *_BESIDE]
    names += [f"{prefix}_irs_pattern" for prefix in _PATTERNS]
    _check_ours(path, "a design file of irsbook", "format_version", names)
    return path


def _check_ours(path: Path, kind: str, mark: str, names: Collection[str]) -> None:
    """Refuse to replace a file, unless it is empty, or holds our ``mark`` and only our names."""
    if not path.exists() or path.stat().st_size == 0:
        return
    try:
        held = open_variables(path, any_suffix=True)
    except (ValueError, OSError):
        held = []
    if not any(variable.name == mark for variable in held):
        raise ValueError(f"will not replace {path}, which is not {kind}; choose another name")
    if foreign := [v for v in held if v.name != mark and v.name not in names]:
        raise ValueError(
            f"will not replace {path}, which also holds {listing(foreign)}; choose another name"
        )


def budget_record(budget: LinkBudget) -> dict[str, float | bool]:
    """A budget under the names that it has in files."""
    levels = asdict(budget)
    errors = levels.pop("errors")
    error_bounds = {f"error_bound_{link}": errors[link] for link in LINKS}
    return levels | error_bounds | {"error_cross_terms": errors["cross_terms"]}


def _conditions(design: Design | radio.Design) -> dict[str, float | bool]:
    """What a design was made for. A file holds that once."""
    conditions = budget_record(design.budget)
    if isinstance(design, radio.Design):
        settings = asdict(design.front_end) | {"wideband": design.wideband}
        conditions |= {f"radio_{name}": value for name, value in settings.items()}
    return conditions


def _attributes(design: Design | radio.Design) -> dict[str, Any]:
    kind = next((kind for kind in _KINDS if isinstance(design, kind)), None)
    if kind is None:
        raise TypeError(f"expected a result of full_duplex or half_duplex, not {design!r:.40}")
    prefix, names = _KINDS[kind]
    variables: dict[str, Any] = {}
    for name in names:
        if isinstance(value := getattr(design, name), str):  # one choice for the whole batch
            variables[f"{prefix}_{name}"] = value
        elif value is not None:
            # A rate has no axis for a band, but the band of a matrix counts as its batch.
            axes = min(np.ndim(value) - np.ndim(design.rate), 1 if "reflections" in name else 2)
            variables[f"{prefix}_{name}"] = Batched(np.asarray(value), axes)
    return variables
