"""Array sizes, and which two arrays each link joins."""

from dataclasses import dataclass, fields

from irsbook._runtime import checks
from irsbook._runtime.limits import MAX_ANTENNAS, MAX_ELEMENTS

# Link -> (receiving array, transmitting array). The order seeds the random draws: append only.
LINKS = {
    "source_relay": ("relay_rx", "source"),
    "relay_destination": ("destination", "relay_tx"),
    "relay_irs": ("irs", "relay_tx"),
    "irs_relay": ("relay_rx", "irs"),
    "source_irs": ("irs", "source"),
    "irs_destination": ("destination", "irs"),
}
# All that Channels may hold, in the order of its arguments. Only LINKS are drawn by rayleigh, and
# have error bounds of their own; rsi_bound bounds the leak's error.
MATRICES = LINKS | {
    "self_interference": ("relay_rx", "relay_tx"),
    "source_destination": ("destination", "source"),
    "irs_coupling": ("irs", "irs"),
}


@dataclass(frozen=True)
class Antennas:
    """The size of each array, in the paper's order :math:`\\{N_t, K_t, K_r, N_r, M\\}`.

    Parameters
    ----------
    source, relay_tx, relay_rx, destination
        Antennas at the source, the relay's transmitter, its receiver and the destination.
    irs
        Elements of the reflecting surface.

    Examples
    --------
    >>> Antennas(source=4, relay_tx=3, relay_rx=7, destination=4, irs=60).shape("irs_relay")
    (7, 60)
    """

    source: int
    relay_tx: int
    relay_rx: int
    destination: int
    irs: int = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            span = (0, MAX_ELEMENTS) if field.name == "irs" else (1, MAX_ANTENNAS)
            size = checks.count(field.name, getattr(self, field.name), *span)
            object.__setattr__(self, field.name, size)

    def shape(self, link: str) -> tuple[int, int]:
        """The ``(receive, transmit)`` shape of a link's matrix."""
        receiver, transmitter = MATRICES[checks.choice("link", link, tuple(MATRICES))]
        return getattr(self, receiver), getattr(self, transmitter)
