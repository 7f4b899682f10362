"""The claims of the paper's text, each tested on computed results with their Monte Carlo error.

The tables that the functions take are those of :mod:`..reproduction`; only our own numbers in them
are read. Keywords that a function does not name go to :func:`sweep`.
"""

from irsbook.companion.audit.claims.antennas import (
    degrees_of_freedom,
    larger_arrays,
    more_receivers,
    more_transmitters,
    split_moves,
    split_rates,
    unbounded_interference,
)
from irsbook.companion.audit.claims.claim import Claim
from irsbook.companion.audit.claims.duplex import (
    NEARLY_DOUBLE,
    doubling,
    sixty_elements,
    threshold_rises,
)
from irsbook.companion.audit.claims.method import (
    convergence,
    polynomial_time,
    product_rule,
    stationary_point,
)
from irsbook.companion.audit.claims.surface import (
    best_role,
    enough_elements,
    helpful_only_if_large,
    too_few_elements,
)

__all__ = [
    "NEARLY_DOUBLE",
    "Claim",
    "best_role",
    "convergence",
    "degrees_of_freedom",
    "doubling",
    "enough_elements",
    "helpful_only_if_large",
    "larger_arrays",
    "more_receivers",
    "more_transmitters",
    "polynomial_time",
    "product_rule",
    "sixty_elements",
    "split_moves",
    "split_rates",
    "stationary_point",
    "threshold_rises",
    "too_few_elements",
    "unbounded_interference",
]
