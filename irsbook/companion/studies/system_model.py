"""Two checks of the model: its error term, and the link budget of the paper's geometry."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from irsbook._runtime.arrays import Complexes, adjoint
from irsbook.companion.studies.tables import summarise
from irsbook.companion.theory.random_cases import RandomCases
from irsbook.companion.theory.spectra import decibels
from irsbook.design import full_duplex
from irsbook.design.hops import helped_error
from irsbook.model import Antennas, Channels, ErrorBounds, Geometry, LinkBudget, rician
from irsbook.model.channels import CASCADES, refuse_unmodelled
from irsbook.model.rates import hop_channel

_HELPED = ("source_relay", *CASCADES["source"])


def aligned_errors(channels: Channels, theta: Complexes, error_bound: float) -> Channels:
    """True channels whose errors on the helped first hop all add up in one direction.

    Each error has rank one and the squared norm ``error_bound``.
    """
    refuse_unmodelled(channels)
    outward, inward = channels.cascade("source")
    receive, _, entry = np.linalg.svd(outward, full_matrices=False)
    leave, _, transmit = np.linalg.svd(inward, full_matrices=False)
    u, w = receive[..., :1], transmit[..., :1, :]
    undo = theta.conj()[..., None]
    arriving, leaving = undo * adjoint(entry[..., :1, :]), undo * leave[..., :1].conj()
    # Singular vectors have arbitrary phases. This one makes the product of two errors add up too.
    overlap = (leaving * theta[..., None] * arriving).sum(axis=(-2, -1), keepdims=True)
    turn = np.exp(-1j * np.angle(overlap))
    directions = (u @ w, arriving @ w, u @ leaving.swapaxes(-1, -2))
    return _with_errors(channels, [error_bound**0.5 * (turn * one) for one in directions])


def error_term(channels: Channels, error_bound: float, draw: RandomCases) -> pd.DataFrame:
    """The slack in dB of the bound on the helped first hop's error, at random phases."""
    sizes = channels.antennas
    theta = np.exp(2j * np.pi * draw.shares(sizes.irs))
    errors = [error_bound**0.5 * draw.directions(*sizes.shape(link)) for link in _HELPED]
    estimate = hop_channel(channels, "source", theta)
    random, aligned = (
        np.linalg.norm(hop_channel(actual, "source", theta) - estimate, axis=(-2, -1)) ** 2
        for actual in (_with_errors(channels, errors), aligned_errors(channels, theta, error_bound))
    )
    sound, paper = (
        helped_error(channels, ErrorBounds.uniform(error_bound, cross_terms=cross), "source")
        for cross in (True, False)
    )
    return pd.DataFrame(
        {
            "Full bound, random errors": decibels(sound, random),
            "Full bound, aligned errors": decibels(sound, aligned),
            "Control: paper's term, random errors": decibels(paper, random),
        }
    )


def line_geometry(distance: float) -> Geometry:
    """The paper's geometry with both hops ``distance`` metres long."""
    height = Geometry().irs[1]
    return Geometry(relay=(distance, 0), destination=(2 * distance, 0), irs=(distance, height))


def rate_vs_distance(
    antennas: Antennas,
    budget: LinkBudget,
    distances: Sequence[float],
    *,
    factor: float,
    realizations: int,
    seed: int,
) -> pd.DataFrame:
    """The mean full-duplex ``rate`` for each hop ``distance`` in metres.

    The channels are Rician with the given ``factor``, and the IRS is off.
    """
    rates = []
    for distance in distances:
        where = line_geometry(distance)
        channels = rician(
            replace(antennas, irs=0), realizations, seed=seed, factor=factor, geometry=where
        )
        rates.append(full_duplex(channels, budget, irs="off", method="waterfill").rate)
    return summarise(np.stack(rates, axis=1), distance=distances)


def _with_errors(channels: Channels, errors: Sequence[Complexes]) -> Channels:
    moved = {link: channels.links[link] + e for link, e in zip(_HELPED, errors, strict=True)}
    return Channels(**channels.links | moved)
