"""Which parameters gave the published curves: candidates, and how far each one misses."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Unpack

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from irsbook._runtime.arrays import Reals
from irsbook.companion.audit.published import SETTING, inferred_parameters, published_curve
from irsbook.companion.audit.reproduction import compare_rates
from irsbook.companion.audit.verdicts import misfit
from irsbook.companion.studies.monte_carlo import Sampling
from irsbook.design import full_duplex_rates
from irsbook.model import Antennas, Channels, Geometry, LinkBudget, rayleigh, rician
from irsbook.model.geometry import thermal_noise

_paper_rates = partial(full_duplex_rates, method=SETTING["method"], bound=SETTING["bound"])
# Decades of the source's power, the relay's, and the factor on T, from which the fit starts.
_STARTS = ((0.7, 0.7, 0.0), (0.7, 0.0, 1.0), (2.0, 2.0, 3.0))


def candidate_misfits(**sampling: Unpack[Sampling]) -> pd.DataFrame:
    """The misfit, in bit, of each candidate to the points of the paper's Figures 8a and 9a.

    A candidate has ``channels`` (the stated geometry, or unit noise and a variance), a
    ``relay_power``, and a ``reading`` of a legend's T: the plain bound, or a percentage of the mean
    squared norm of a self-interference channel drawn like the others. Its misfit is given for the
    points ``without_rsi``, for the others ``without_irs`` and ``with_irs``, and for ``all``.
    Keywords go to :func:`sweep`; the candidates set the variance.
    """
    noise = thermal_noise(180e6)
    stated = partial(rician, factor=0.1, geometry=Geometry())
    candidates = [("stated geometry", stated, 1, LinkBudget(5, 1, 0, noise, noise), "percent")] + [
        (f"variance {variance}", partial(rayleigh), variance, LinkBudget(5, power, 0), reading)
        for variance, power, reading in product((1, 2), (1, 5), ("percent", "plain"))
    ]
    rows = []
    for channels, draw, variance, budget, reading in candidates:
        rates = partial(_read_rates, budget, variance if reading == "percent" else None)
        drawn = sampling | Sampling(draw=draw, variance=variance)
        names = ("rate_vs_irs_small", "rate_vs_relay_rx_no_irs")
        table = pd.concat(compare_rates(name, rates, **drawn) for name in names)
        groups = {
            "without_rsi": table.query("rsi_bound == 0"),
            "without_irs": table.query("rsi_bound > 0 and irs_elements == 0"),
            "with_irs": table.query("rsi_bound > 0 and irs_elements > 0"),
            "all": table,
        }
        candidate = {"channels": channels, "relay_power": budget.relay_power, "reading": reading}
        rows.append(candidate | {name: misfit(group) for name, group in groups.items()})
    return pd.DataFrame(rows)


def _read_rates(
    budget: LinkBudget, variance: float | None, channels: Channels, rsi_bounds: Sequence[float]
) -> Reals:
    """Rates with the RSI bounds read as percentages if there is a variance, or else as given."""
    sizes = channels.antennas
    unit = 1 if variance is None else variance * sizes.relay_tx * sizes.relay_rx / 100
    return _paper_rates(channels, budget, np.multiply(rsi_bounds, unit))


def surface_misfits(irs_sizes: Sequence[int], **sampling: Unpack[Sampling]) -> pd.DataFrame:
    """The ``misfit`` to the paper's Figure 9b, in bit, by ``irs_elements`` and ``relay_rx``.

    The powers are the inferred ones, and keywords go to :func:`sweep`.
    """
    budget = LinkBudget(SETTING["source_power"], SETTING["relay_power"], 0)
    rates = partial(_paper_rates, budget=budget)
    rows = []
    for size in irs_sizes:
        table = compare_rates("rate_vs_relay_rx_with_irs", rates, irs_elements=size, **sampling)
        for relay_rx, points in table.groupby("relay_rx"):
            rows.append({"irs_elements": size, "relay_rx": relay_rx, "misfit": misfit(points)})
    return pd.DataFrame(rows)


def fit_large_array(realizations: int, seed: int, target: Reals | None = None) -> pd.DataFrame:
    """The nearest that any powers and any unit of T come to the paper's Figure 8b without an IRS.

    Least squares varies both powers and a factor on T, each from :math:`10^{-4}` to :math:`10^4`.
    That covers the variance and the noise too, which enter only through products with these.
    The columns are ``rsi_bound``, ``published`` and ``ours``. ``target`` replaces the published
    rates, to show that the search finds parameters where there are any.
    """
    name = "rate_vs_irs_large"
    points = published_curve(name).query("irs_elements == 0").sort_values("rsi_bound")
    rsi_bounds = points["rsi_bound"].to_numpy()
    wanted = points["rate"].to_numpy() if target is None else target
    antennas = Antennas(*inferred_parameters(name)["antennas"])
    channels = rayleigh(antennas, realizations, SETTING["variance"], seed)

    def excess(decades: Reals) -> Reals:
        source_power, relay_power, unit = 10**decades
        budget = LinkBudget(source_power, relay_power, 0)
        return _paper_rates(channels, budget, rsi_bounds * unit).mean(axis=0) - wanted

    fits = [least_squares(excess, start, bounds=(-4, 4), diff_step=1e-4) for start in _STARTS]
    best = min(fits, key=lambda fit: fit.cost)
    return pd.DataFrame({"rsi_bound": rsi_bounds, "published": wanted, "ours": wanted + best.fun})
