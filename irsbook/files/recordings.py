"""The links over a surface, from channels that were recorded under many of its settings."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals, adjoint
from irsbook._runtime.limits import check_memory
from irsbook.model import Channels
from irsbook.model.channels import DETOURS
from irsbook.model.multiport import TOLERANCE

PREDICTION = (
    "the links are estimated, so these rates are predictions and no guarantees; set the surface,"
    " measure the channels at that setting, and solve once more on those alone"
)
POOR_MISFIT_DB = -15
# Settings may be stored in single precision, so a smaller share of them counts as zero.
_ROUNDING = 1e-6
# The leak first: it is the strongest link, and the one that must be predicted best.
_ORDER = ("self_interference", "source_relay", "relay_destination", "source_destination")


class LinkEstimate(NamedTuple):
    """The result of :func:`estimate_links`.

    Attributes
    ----------
    channels
        The direct links, and those into and out of the surface.
    misfit_db
        How well a recording is predicted from the others: the power of the error over that of the
        part which changes with the setting, for the worst link. Above −15 dB it is poor. It is NaN
        if no recording can be spared for the test.
    """

    channels: Channels
    misfit_db: float


class _Fit(NamedTuple):
    """One link's regression on the settings."""

    slopes: Complexes  # (irs, ..., rx, tx): what each element adds for a reflection of 1
    variation: float  # the recordings' mean power about their mean
    error: float  # that of the error in a recording that is left out
    mere_noise: bool


def estimate_links(settings: ArrayLike, measured: Channels) -> LinkEstimate:
    """The links into and out of a surface, from the whole channels under many patterns.

    Without coupling a channel is linear in the reflections, so least squares gives each element's
    share of it. That share has rank one: a link out of the element times a link into it. Only
    such products are determined, and only they matter. A link that does not change with the
    pattern, beyond noise at least 10 dB below it, gets no path over the surface.

    **A rate on these links is a prediction, and no guarantee.** Set the surface, measure the
    channels at that setting, and design once more on those. Coupling, drift and states that are
    not the nominal ones all raise ``misfit_db``, and a poor one draws a warning.

    Parameters
    ----------
    settings
        The nominal reflections, ``(count, irs)``, or ``(count, subcarriers, irs)`` if they vary
        over the band. It takes ``irs + 1`` patterns, and one more for a misfit. With twice as
        many random ones, a prediction has about the noise of one recording.
    measured
        Channels without a surface, whose first batch axis is that count. Further axes, such as
        the band, are kept. All recordings share one phase reference.

    Raises
    ------
    ValueError
        If the patterns are too few, or cannot tell some elements apart.

    Examples
    --------
    >>> settings = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    >>> leaks = (5 + settings @ [2, 1j]).reshape(4, 1, 1)
    >>> found = estimate_links(settings, Channels([[1]], [[1]], self_interference=leaks))
    >>> found.channels.at([-1, 1j]).self_interference.real.round(6).item(), found.misfit_db < -100
    (2.0, True)
    """
    theta = _checked(settings, measured)
    links = measured.links
    varying = [link for link in _ORDER if link in links and np.any(links[link] != links[link][0])]
    if not varying:
        raise ValueError("no link changes with the pattern, so the recordings show no surface")
    centred = theta - theta.mean(axis=1, keepdims=True)
    inverse = _pseudoinverse(centred)
    fits = {link: _regress(centred, inverse, links[link]) for link in varying}
    # If nothing but noise is found, the misfit is the way to say so.
    fits = {link: fit for link, fit in fits.items() if not fit.mere_noise} or fits

    ends = _factors({link: fit.slopes for link, fit in fits.items()})
    direct, misfits = {}, []
    for link, recorded in links.items():
        inward, outward = DETOURS[link]
        if inward in ends and outward in ends:
            recorded = recorded - _times(theta, ends[outward] * ends[inward])
        direct[link] = recorded.mean(axis=0)
        if fit := fits.get(link):  # The second error shows shares whose rank is above one.
            error = np.maximum(fit.error, _power(recorded - direct[link]))
            misfits.append(error / fit.variation)
    misfit_db = float(10 * np.log10(np.maximum(np.max(misfits), 1e-30)))
    _warn(misfit_db)
    for link, vectors in ends.items():  # The elements' axis takes the place of that of length 1.
        axis = -1 if link.startswith("irs") else -2
        direct[link] = np.moveaxis(vectors.squeeze(axis), 0, axis)
    return LinkEstimate(Channels(**direct), misfit_db)


def _checked(settings: ArrayLike, measured: Channels) -> NDArray:
    """The settings as ``(subcarriers or 1, count, irs)``."""
    checks.instance("measured", measured, Channels)
    if measured.antennas.irs:
        surface = ", ".join(link for link in measured.links if link not in DETOURS)
        raise ValueError(f"the recordings must be whole channels, with no {surface} beside them")
    theta, batch = checks.numeric("settings", settings), measured.batch_shape
    checks.finite("settings", theta)
    fitting = [batch[:1], (*batch[:1], 1), batch[:1] + batch[1:][-1:]]
    if not batch or theta.shape[:-1] not in fitting or not theta.size:
        raise ValueError(
            f"settings of shape {theta.shape} must be (count, irs), with a row for each recording"
            f" along the first batch axis of measured, whose batch is {batch}"
        )
    if (largest := np.abs(theta).max()) > 1 + TOLERANCE:
        raise ValueError(
            f"settings has the modulus {largest:.6g}, above 1; give reflections, such as"
            " exp(1j * phases), and neither phases nor the numbers of states"
        )
    count, elements = len(theta), theta.shape[-1]
    if (distinct := len({row.tobytes() for row in theta})) <= elements:
        raise ValueError(
            f"{elements} elements need at least {elements + 1} different patterns, and"
            f" {elements + 2} for a misfit, but there are {distinct}"
        )
    entries = sum(math.prod(h.shape) for h in measured.links.values())
    check_memory(16 * (5 * theta.size + 3 * entries), "estimating the links")
    return theta.reshape(count, -1, elements).swapaxes(0, 1).astype(np.result_type(theta, float))


def _pseudoinverse(centred: NDArray) -> NDArray:
    """The matrices that turn recordings into slopes, provided that the patterns determine them."""
    left, values, right = np.linalg.svd(centred, full_matrices=False)
    for band, unseen in enumerate(values <= _ROUNDING * values[:, :1]):
        if unseen.any():
            raise ValueError(_inseparable(right[band, unseen]))
    return adjoint(right) / values[:, None] @ adjoint(left)


def _inseparable(unseen: NDArray) -> str:
    """Name elements that take part in ``unseen``, the combinations which no pattern changes."""
    shares = np.sum(np.abs(unseen) ** 2, axis=0)
    if (still := shares > 1 - _ROUNDING).any():
        return f"the patterns never switch {_elements(still)}; switch each, or leave it out"
    involved = shares > _ROUNDING
    group = np.abs(unseen[:, np.argmax(involved)].conj() @ unseen) > _ROUNDING
    more = np.count_nonzero(involved & ~group)
    return (
        f"the patterns cannot tell {_elements(group)} apart{f', nor {more} others' * bool(more)};"
        " add patterns that switch them separately, or give a group that always switches together"
        " as one element"
    )


def _elements(chosen: NDArray) -> str:
    numbers = [str(index + 1) for index in np.flatnonzero(chosen)]
    rest = f" and {len(numbers) - 12} more" * (len(numbers) > 12)
    return f"element{'s' * (len(numbers) > 1)} {', '.join(numbers[:12])}{rest} (counted from 1)"


def _regress(centred: NDArray, inverse: NDArray, recorded: Complexes) -> _Fit:
    from scipy.special import fdtrc  # too slow to load with the package

    bands, count, elements = centred.shape
    changes = recorded - recorded.mean(axis=0)
    slopes = _times(inverse, changes)
    residuals = np.abs(changes - _times(centred, slopes)) ** 2
    variation, spare = _power(changes), count - elements - 1

    # Leaving a recording out divides its residual by one less its leverage. That of a pattern
    # which the fit cannot do without is 1.
    slack: Reals = 1 - 1 / count - np.einsum("bnm,bmn->nb", centred, inverse).real
    powers = residuals.mean(axis=(-2, -1)).reshape(count, -1, bands).mean(axis=1)
    tested = slack > _ROUNDING
    error = np.mean(powers[tested] / slack[tested] ** 2) if tested.mean() > 0.5 else math.nan

    # The F-test: could noise alone have let the settings explain so much?
    mere_noise = False
    if spare and residuals.mean() > 0 and variation < _power(recorded) / 10:
        ratio = (variation / residuals.mean() - 1) * spare / elements
        numbers = 2 * recorded[0].size
        mere_noise = fdtrc(numbers * elements, numbers * spare, max(ratio, 0)) > 1e-4
    return _Fit(slopes, variation, float(error), mere_noise)


def _factors(slopes: dict[str, Complexes]) -> dict[str, Complexes]:
    """Each element's links as columns out of it and rows into it, whose products are ``slopes``.

    The first link is split in two. Each further one shares an end with a link before it.
    """
    first, *others = slopes
    left, values, right = np.linalg.svd(slopes[first], full_matrices=False)
    root = np.sqrt(values[..., :1, None])
    inward, outward = DETOURS[first]
    ends = {outward: left[..., :1] * root, inward: root * right[..., :1, :]}
    while others:
        link = next((link for link in others if ends.keys() & DETOURS[link]), None)
        if link is None:
            raise ValueError(
                f"{first} and {others[0]} both change with the pattern, so the surface also joins"
                " each one's transmitter to the other's receiver, and no recording shows how;"
                f" record {'a hop' if first == _ORDER[0] else _ORDER[0]} under the same patterns"
            )
        others.remove(link)
        inward, outward = DETOURS[link]
        if inward not in ends:
            ends[inward] = _reciprocal(ends[outward]) @ slopes[link]
        elif outward not in ends:
            ends[outward] = slopes[link] @ _reciprocal(ends[inward])
    return ends


def _reciprocal(vectors: Complexes) -> Complexes:
    """The pseudoinverse of each row or column."""
    power = np.sum(np.abs(vectors) ** 2, axis=(-2, -1), keepdims=True)
    return adjoint(vectors) / np.where(power, power, 1)


def _times(matrices: NDArray, arrays: Complexes) -> Complexes:
    """One matrix, or one for each subcarrier, applied along the first axis of ``arrays``."""
    if len(matrices) == 1:
        return np.tensordot(matrices[0], arrays, 1)
    products = [np.tensordot(m, arrays[..., k, :, :], 1) for k, m in enumerate(matrices)]
    return np.stack(products, axis=-3)


def _power(values: Complexes) -> float:
    return float(np.mean(np.abs(values) ** 2))


def _warn(misfit_db: float) -> None:
    if math.isnan(misfit_db):
        warnings.warn(
            "the estimate needs every pattern, so nothing tests it and it has no misfit; record"
            " some more, at random",
            stacklevel=3,
        )
    elif misfit_db > POOR_MISFIT_DB:
        warnings.warn(
            f"the estimated links have a poor misfit of {misfit_db:.1f} dB, so a rate on them may"
            " be bits too high. The elements may couple, the states may not be the nominal ones,"
            " or the recordings may be noisy, drifting or in another order than the patterns",
            stacklevel=3,
        )
