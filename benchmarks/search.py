"""The real radio's search for a setting: what effort buys, and what size and coupling cost."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks import coordinate_descent
from benchmarks.timing import Table, peak_memory, seconds
from irsbook import Channels, radio
from irsbook.surface import resonant_states

FRONT_END = radio.FrontEnd("-35dB", "-60dB")
_BARE = radio.Scene(subcarriers=8, elements=64)
STREET = replace(_BARE, isolation_db=_BARE.bare_isolation_db + 15)
DRAWS, ORDERS = 4, 3


def _timed(channels: Channels, rounds: int = 1, **options: Any) -> tuple[float, np.ndarray]:
    """The time of a design, and its rates."""
    found = []

    def job() -> None:
        found.append(
            radio.full_duplex(channels, STREET.budget, FRONT_END, wideband=True, **options)
        )

    return seconds(job, rounds=rounds)[0], found[0].rate


def _renumbered(channels: Channels) -> Channels:
    """The same links with their elements in several orders, on a new first axis."""
    rng = np.random.default_rng(0)
    orders = [rng.permutation(channels.antennas.irs) for _ in range(ORDERS)]
    links = channels.links
    for name in ("irs_relay", "irs_destination"):
        links[name] = np.array([links[name][..., order] for order in orders])
    for name in ("source_irs", "relay_irs"):
        links[name] = np.array([links[name][..., order, :] for order in orders])
    return Channels(**links)


def effort() -> Table:
    yield "Elements", "`effort`", "Time", "Mean rate (bit)", "Gain", "Mean spread", "Widest spread"
    channels = _renumbered(STREET.channels(DRAWS, seed=0))
    for name, hardware in (("2 bits", "2bit"), ("Any phase", "phase")):
        unit, usual = _timed(channels, rounds=2, hardware=hardware)
        for level in (1, 2, 4, 8):
            time, rates = unit, usual
            if level > 1:
                time, rates = _timed(channels, hardware=hardware, effort=level)
            spreads = np.ptp(rates, axis=0)
            bits = rates.mean(), (rates - usual).mean(), spreads.mean(), spreads.max()
            yield name, level, f"{time / unit:.1f} ×", *(f"{value:.2f}" for value in bits)


def large_surfaces() -> Table:
    yield "Elements of 1 bit", "Time", "Peak memory", "Rate (bit)"
    units = None
    for elements in (256, 1024, 4096, 16384):
        channels = radio.Scene(antennas=(1, 1, 1, 1), elements=elements).channels(1, seed=0)
        job = partial(_timed, channels, hardware="1bit")
        time, rates = job(rounds=1 if units else 3)
        memory = peak_memory(job)
        units = units or (time, memory)
        ratios = f"{time / units[0]:.1f} ×", f"{memory / units[1]:.1f} ×"
        yield f"{elements:,}", *ratios, f"{rates.item():.2f}"


def coupling() -> Table:
    yield "Coupled surface", "Time over uncoupled", "Ours (bit)", "Coordinate descent (bit)", "Lead"
    for elements, distance, bits in ((64, 0.2, 2), (64, 0.05, 2), (64, 0.2, 1), (144, 0.2, 2)):
        scene = replace(STREET, elements=elements, surface_distance=distance, echo_db=-70)
        table = resonant_states(scene.frequencies, 1e9 * scene.carrier_ghz, bits)
        unit, _ = _timed(scene.channels(DRAWS, seed=0), rounds=2, hardware=f"{bits}bit")
        channels = replace(scene, coupled=True).channels(DRAWS, seed=0)
        time, ours = _timed(channels, rounds=2, hardware=table)
        problem = scene.budget, FRONT_END, table, time / DRAWS
        theirs = np.array([coordinate_descent.rate(channels[k], *problem) for k in range(DRAWS)])
        name = f"{elements} elements, {2**bits} states, {100 * distance:.0f} cm"
        rates = ours.mean(), theirs.mean(), (ours - theirs).mean()
        yield name, f"{time / unit:.1f} ×", *(f"{value:.1f}" for value in rates)
    scene = replace(STREET, echo_db=-70)
    (unit, _), (time, ours) = (
        _timed(replace(scene, coupled=coupled).channels(DRAWS, seed=0), 2, hardware="phase")
        for coupled in (False, True)
    )
    yield "64 elements, any phase, 5 cm", f"{time / unit:.1f} ×", f"{ours.mean():.1f}", "–", "–"
