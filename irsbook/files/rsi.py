"""The leak and a bound on the residual self-interference, from measurements."""

import math
import os
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes
from irsbook.files.axes import Axes, Layout
from irsbook.files.formats import FileName
from irsbook.files.matrices import read_matrices
from irsbook.files.names import find_variable
from irsbook.files.variables import Variable, shape_text
from irsbook.files.wording import in_python, python_errors


class LeakEstimate(NamedTuple):
    """The result of :func:`estimate_leak`.

    Attributes
    ----------
    self_interference
        The estimate, ``([subcarriers,] relay_rx, relay_tx)``, for :class:`Channels`.
    rsi_bound
        The bound on the squared Frobenius distance from it, for :class:`LinkBudget`.
    """

    self_interference: Complexes
    rsi_bound: float


def estimate_rsi_bound(
    residuals: ArrayLike | FileName,
    coverage: float = 0.95,
    *,
    confidence: float | None = None,
    axes: Axes | None = None,
    wideband: bool = False,
) -> float:
    r"""The ``rsi_bound`` that a future residual channel stays within at a chosen probability.

    The bound is the :math:`k`-th smallest of the :math:`n` measured values of
    :math:`\|\bar H_r\|_F^2`, with :math:`k = \lceil (n + 1) \cdot \text{coverage} \rceil`. A new
    residual is equally likely to take any rank among them, so it stays within the bound with
    probability at least :math:`k / (n + 1)`, whatever the distribution. This assumes that the
    measurements are independent and made under the conditions of later use.

    Parameters
    ----------
    residuals
        Measured residual channels, ``(..., relay_rx, relay_tx)``, or ``"FILE[:VARIABLE]"``.
    coverage
        The probability, above 0 and below 1. It holds on average over sets of measurements.
    confidence
        If given, the coverage holds for at least this share of sets of measurements: :math:`k`
        is the least rank with :math:`\Pr[\text{Binomial}(n, \text{coverage}) < k]` that large.
    axes
        The axes of a file's variable, as in :func:`load_channels`.
    wideband
        The last batch axis holds subcarriers. Each measurement then counts with its worst one,
        so the bound holds on all subcarriers at once.

    Returns
    -------
    float
        A power gain, in linear units.

    Raises
    ------
    ValueError
        If even the largest measurement cannot promise the coverage. The message says how many
        measurements would: 19 for 95%, and 59 for 95% with a confidence of 95%.

    Examples
    --------
    >>> residuals = np.arange(1, 40).reshape(39, 1, 1)
    >>> estimate_rsi_bound(residuals, coverage=0.9) ** 0.5
    36.0
    >>> estimate_rsi_bound(residuals, coverage=0.9, confidence=0.95) ** 0.5
    39.0
    """
    residuals = _read("residuals", residuals, axes, wideband)
    gains = np.sum(np.abs(residuals) ** 2, (-2, -1))
    gains = np.sort(gains.reshape(len(gains), -1).max(axis=1))
    rank, needed, promise = _rank(len(gains), coverage, confidence)
    if rank > len(gains):
        raise ValueError(f"{promise} needs at least {needed} residuals, not {len(gains)}")
    return float(gains[rank - 1])


def estimate_leak(
    measurements: ArrayLike | FileName,
    coverage: float = 0.95,
    *,
    confidence: float | None = None,
    axes: Axes | None = None,
    wideband: bool = False,
) -> LeakEstimate:
    r"""The leak, and the ``rsi_bound`` about it that a future measurement stays within.

    Measurements lie closer to their own mean than a new one will, so a bound from the same data
    would promise too much. They are therefore split. The first half is averaged into the
    estimate, and :func:`estimate_rsi_bound` ranks the distances of the others from it, which
    keeps its promise for any distribution. If that half is too few for the promise, the
    estimate gives up as many as it takes. The bound covers the estimate's error, the leak's
    changes and the noise of one measurement together.

    Parameters
    ----------
    measurements
        Independent measurements of the leak without the surface's reflection,
        ``(..., relay_rx, relay_tx)``, or ``"FILE[:VARIABLE]"``. They share one phase reference.
    coverage, confidence, axes
        As in :func:`estimate_rsi_bound`, which needs one measurement fewer.
    wideband
        The last batch axis holds subcarriers. Each gets a leak of its own, and the bound holds on
        all of them at once.

    Examples
    --------
    >>> measurements = 5 + np.array([1, -1, 0.5, -2]).reshape(4, 1, 1)
    >>> leak, rsi_bound = estimate_leak(measurements, coverage=0.6)
    >>> leak.real.tolist(), rsi_bound
    ([[5.0]], 4.0)
    """
    leaks = _read("measurements", measurements, axes, wideband)
    _, needed, promise = _rank(len(leaks), coverage, confidence)
    if len(leaks) <= needed:
        raise ValueError(f"{promise} needs at least {needed + 1} measurements, not {len(leaks)}")
    averaged = min(len(leaks) // 2, len(leaks) - needed)
    leak = leaks[:averaged].mean(axis=0)
    residuals = leaks[averaged:] - leak
    banded = residuals.ndim > 3
    rsi_bound = estimate_rsi_bound(residuals, coverage, confidence=confidence, wideband=banded)
    return LeakEstimate(leak, rsi_bound)


def read_repeats(
    variable: Variable, axes: Axes | None, *, wideband: bool
) -> tuple[Complexes, Layout]:
    """Repeated measurements of the leak, with a band if ``wideband`` asks and the file has one."""
    ends = ("relay_rx", "relay_tx")
    matrices, layout = read_matrices(variable, axes, ends, wideband=wideband)
    banded = "band" in layout.axes and layout.subcarriers > 1
    one_sweep = banded and math.prod(layout.lengths) == layout.subcarriers
    swept = variable.frequencies and 1 < len(layout.frequencies) == math.prod(layout.lengths)
    if swept or (one_sweep and wideband):
        raise ValueError(f"{variable} is a sweep over frequency, not repeats of one measurement")
    note = ""
    if wideband and not layout.batch:  # Its only batch axis must then count the repeats.
        layout = replace(layout, wideband=False)
        note = "it has no axis of subcarriers beside its repeats, so one leak serves the band"
    elif not wideband and (banded or len(layout.batch) > 1):
        note = (
            f"its {shape_text(layout.batch)} measurements were pooled into one leak; if"
            f" {layout.subcarriers} counts subcarriers, add --wideband to get a leak for each"
        )
    notes = (*layout.notes, f"{variable}: {note}") if note else layout.notes
    return matrices, replace(layout, notes=notes)


def _read(name: str, source: ArrayLike | FileName, axes: Axes | None, wideband: bool) -> Complexes:
    """``(measurements, rx, tx)``, or ``(measurements, subcarriers, rx, tx)`` for a band."""
    if isinstance(source, str | os.PathLike):
        with python_errors():
            source, layout = read_repeats(find_variable(source), axes, wideband=wideband)
        for note in layout.notes:
            warnings.warn(in_python(note), stacklevel=3)
        wideband = layout.wideband
    elif axes is not None:
        raise ValueError("axes applies to a file; pass an array as (..., relay_rx, relay_tx)")
    matrices = checks.matrices(name, source)
    if wideband and matrices.ndim < 4:
        raise ValueError(
            f"with wideband=True, {name} must be (repeats, subcarriers, relay_rx, relay_tx), not"
            f" {matrices.shape}"
        )
    kept = matrices.shape[-3 if wideband else -2 :]
    return matrices.reshape(math.prod(matrices.shape[: -len(kept)]), *kept)


def _rank(count: int, coverage: float, confidence: float | None) -> tuple[int, int, str]:
    """The rank among ``count`` that keeps a promise, the fewest that have one, and its words."""
    coverage = _probability("coverage", coverage)
    if confidence is None:
        rank = math.ceil((count + 1) * Fraction(str(coverage)))
        return rank, samples_needed(coverage), f"a coverage of {coverage}"
    from scipy.stats import binom  # too slow to load with the package

    confidence = _probability("confidence", confidence)
    rank = int(binom.ppf(confidence, count, coverage)) + 1
    needed = math.ceil(math.log1p(-confidence) / math.log(coverage))
    return rank, needed, f"a coverage of {coverage} with a confidence of {confidence}"


def samples_needed(coverage: float) -> int:
    """The fewest residuals from which :func:`estimate_rsi_bound` can promise a coverage."""
    # As a float, 0.95 / 0.05 is not 19.
    share = Fraction(str(_probability("coverage", coverage)))
    return math.ceil(share / (1 - share))


def _probability(name: str, value: float) -> float:
    probability = checks.real(name, value)
    if not 0 < probability < 1:
        raise ValueError(f"{name} must be above 0 and below 1, such as 0.95, not {probability:g}")
    return probability
