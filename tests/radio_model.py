"""The real radio written out plainly, with none of the package's code, and random radios.

Everything is for one link in its own units. Matrices are ``(subcarriers, rows, columns)``.
Errors may have one more axis in front, and then a rate is found for each.
"""

import numpy as np

from irsbook import Channels, ErrorBounds, LinkBudget
from irsbook.radio import FrontEnd


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def h(matrix):
    return matrix.conj().mT


def mean_diagonal(matrix):
    return matrix.mean(axis=-3, keepdims=True).real * np.eye(matrix.shape[-1])


def paths(links, theta):
    """H1, the leak, H2, and the source's way to the destination."""

    def way(out, into):
        if theta is None:
            return 0
        big_theta = theta[..., None] * np.eye(theta.shape[-1])
        coupling = links.get("irs_coupling", 0 * big_theta)
        bounces = np.linalg.inv(np.eye(theta.shape[-1]) - big_theta @ coupling)
        return links[out] @ bounces @ big_theta @ links[into]

    first, second = links["source_relay"], links["relay_destination"]
    silence = np.zeros((*second.shape[:-1], first.shape[-1]))
    return (
        first + way("irs_relay", "source_irs"),
        links["self_interference"] + way("irs_relay", "relay_irs"),
        second + way("irs_destination", "relay_irs"),
        links.get("source_destination", silence) + way("irs_destination", "source_irs"),
    )


def hops(links, errors, theta, budget, front_end, q_s, q_r):
    """Each hop's true channel, and the covariance of all that disturbs it."""
    kappa, beta = front_end.transmitter_noise, front_end.receiver_distortion
    h1, leak, h2, cross = paths({n: m + errors.get(n, 0) for n, m in links.items()}, theta)
    missed = leak - paths(links, theta)[1] if front_end.subtracts_leak else leak
    z_s, z_r = kappa * mean_diagonal(q_s), kappa * mean_diagonal(q_r)
    at_relay = budget.relay_noise * np.eye(h1.shape[-2]) + h1 @ z_s @ h(h1) + leak @ z_r @ h(leak)
    distortion = beta * mean_diagonal(at_relay + h1 @ q_s @ h(h1) + leak @ q_r @ h(leak))
    at_relay = at_relay + distortion + missed @ q_r @ h(missed)
    at_end = budget.destination_noise * np.eye(h2.shape[-2]) + h2 @ z_r @ h(h2)
    at_end = at_end + cross @ (q_s + z_s) @ h(cross)
    at_end = at_end + beta * mean_diagonal(at_end + h2 @ q_r @ h(h2))
    return (h1, at_relay), (h2, at_end)


def log_det(matrix):
    return np.linalg.slogdet(matrix)[1].mean(axis=-1) / np.log(2)


def learned_rate(links, errors, theta, budget, front_end, q_s, q_r):
    """The link's rate if the receivers knew the errors."""
    both = hops(links, errors, theta, budget, front_end, q_s, q_r)
    pairs = zip(both, (q_s, q_r), strict=True)
    rates = [log_det(c + channel @ q @ h(channel)) - log_det(c) for (channel, c), q in pairs]
    return np.minimum(*rates)


def decoded_rate(weights, mse):
    """What a decoder that weighs errors by W carries, if their covariance is ``mse``."""
    excess = np.linalg.trace(weights @ mse).real.mean(axis=-1) - weights.shape[-1]
    return log_det(weights) - excess / np.log(2)


def fixed_rates(links, errors, design):
    """Both hops' rates with the design's own precoders, combiners and weights."""
    sent = design.source_covariance, design.relay_covariance
    both = hops(links, errors, design.irs_reflections, design.budget, design.front_end, *sent)
    ends = (
        (design.source_precoder, design.relay_combiner, design.relay_weights),
        (design.relay_precoder, design.destination_combiner, design.destination_weights),
    )
    rates = []
    for (channel, c), (f, u, w) in zip(both, ends, strict=True):
        miss = np.eye(f.shape[-1]) - h(u) @ channel @ f
        rates.append(decoded_rate(w, miss @ h(miss) + h(u) @ c @ u))
    return rates


def random_radio(seed, elements=0, errors=False, batch=()):
    """Channels of one to three subcarriers and antennas, with a budget and a front end."""
    rng = np.random.default_rng(seed)
    band, source, tx, rx, end = rng.integers(1, 4, 5)

    def level(low, high):
        return 10 ** rng.uniform(low, high)

    shapes = {
        "source_relay": (rx, source, 1),
        "relay_destination": (end, tx, 1),
        "self_interference": (rx, tx, level(-1, 1.5)),
    }
    if elements:
        shapes |= {
            "relay_irs": (elements, tx, 1),
            "irs_relay": (rx, elements, 0.5),
            "source_irs": (elements, source, 0.5),
            "irs_destination": (end, elements, 0.3),
        }
    links = {n: size * gaussian(rng, *batch, band, r, t) for n, (r, t, size) in shapes.items()}
    bounds = ErrorBounds(*(errors * level(-5, -2) for _ in range(6)))
    budget = LinkBudget(level(0, 2), level(0, 2), level(-3, 0), level(-1, 0), level(-1, 0), bounds)
    front_end = FrontEnd(level(-4, -1.5), level(-5, -2), bool(rng.integers(2)))
    return Channels(**links), budget, front_end


def random_true_radio(seed, elements, coupled=True, states=3, batch=()):
    """The same with a direct path, a coupling that is not reciprocal, and a table of states."""
    channels, budget, front_end = random_radio(seed, elements, batch=batch)
    rng, sizes, band = np.random.default_rng(seed + 1), channels.antennas, channels.batch_shape[-1]
    links = channels.links
    links["source_destination"] = 0.2 * gaussian(rng, *batch, band, sizes.destination, sizes.source)
    if coupled:
        coupling = gaussian(rng, band, elements, elements)
        links["irs_coupling"] = 0.8 * coupling / np.linalg.matrix_norm(coupling, ord=2).max()
    shape = band, elements, states
    phases = 2 * np.pi * np.arange(states) / states + 0.3 * rng.normal(size=shape)
    return Channels(**links), budget, front_end, rng.uniform(0.6, 1, shape) * np.exp(1j * phases)
