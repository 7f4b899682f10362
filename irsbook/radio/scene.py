"""A relay link in physical units, and its channels over a band."""

import math
import numbers
from dataclasses import dataclass

import numpy as np

from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes, Reals
from irsbook._runtime.limits import MAX_ELEMENTS, check_memory
from irsbook.model.antennas import LINKS, MATRICES, Antennas
from irsbook.model.budget import LinkBudget
from irsbook.model.channels import Channels
from irsbook.model.draws import realization_bytes
from irsbook.model.geometry import near_field
from irsbook.model.options import PathLoss
from irsbook.model.units import from_db
from irsbook.radio.scene_layout import line, square
from irsbook.radio.scene_propagation import (
    PATH_LOSSES,
    SPEED_OF_LIGHT,
    echoes,
    scatterer_coupling,
    street_loss_db,
    tap_delays,
)

_THERMAL_DBM_PER_HZ = -174.0
_LINE_OF_SIGHT_K_DB = 9.0
_GAP = 3.0  # Between the relay's two lines of antennas, in wavelengths.
# Far link -> the first of its keys among the random draws. Changing one changes those draws.
_FAR_KEYS = {
    "source_relay": 2000,
    "relay_destination": 2100,
    "source_irs": 2200,
    "irs_destination": 2300,
    "source_destination": 2400,
}
_ECHO_KEY = 2500
# Field -> its least and its greatest value. They are narrow enough to catch hertz given for GHz.
_RANGES = {
    "carrier_ghz": (0.01, 1000),
    "bandwidth_mhz": (1e-6, 1e5),
    "source_distance": (1e-3, 1e6),
    "destination_distance": (1e-3, 1e6),
    "angle_deg": (-90, 90),
    "surface_distance": (0, 1e6),
    "surface_shift": (-1e6, 1e6),
    "isolation_db": (0, 300),
    "power_dbm": (-200, 200),
    "relay_power_dbm": (-200, 200),
    "noise_figure_db": (0, 100),
    "k_factor_db": (-math.inf, 300),
    "delay_spread_ns": (0, 1e6),
    "rsi_bound_db": (-math.inf, 0),
    "echo_db": (-math.inf, 0),
    "direct_loss_db": (0, math.inf),
}
_OPTIONAL = ("isolation_db", "relay_power_dbm", "k_factor_db", "echo_db", "direct_loss_db")


@dataclass(frozen=True, kw_only=True)
class Scene:
    r"""A source, a relay with a surface, and a destination, in metres, hertz and dBm.

    The relay has a line of transmit antennas and a line of receive antennas, three wavelengths
    apart, and a square surface hangs over them. Neighbours are half a wavelength apart, and all
    are isotropic. The leak and the links between relay and surface follow
    :func:`irsbook.near_field` at each frequency.

    The links from the source and to the destination have a path loss, a direct path and twelve
    echoes, which fade independently at each antenna and element. No link's mean gain is above that
    of free space.

    Parameters
    ----------
    carrier_ghz, bandwidth_mhz, subcarriers
        The band is cut into equal parts, and a subcarrier stands in the middle of each. It may
        stand for many of a real OFDM signal, as long as the channel changes little between two.
    source_distance, destination_distance
        The lengths of the two hops, in metres.
    angle_deg
        Between the line from source to destination and the arrays' broadside. At 0 the source and
        the leak reach the relay's receiver in the same beam.
    antennas
        At the source, the relay's transmitter, its receiver and the destination.
    elements
        Of the surface; 0 for none. A larger surface extends a smaller one.
    surface_distance, surface_shift
        How far the surface's middle is above the relay, and towards the destination, in metres.
    isolation_db
        The relay's passive isolation, :math:`K_t / \|\hat H\|_F^2` at the carrier. A shield between
        the two lines weakens the leak to that, but no path over the surface. ``None`` is no shield.
    power_dbm, relay_power_dbm
        The most that the source sends, and the relay; ``None`` is as much as the source.
    noise_figure_db
        Of both receivers, above thermal noise of -174 dBm/Hz.
    path_loss
        ``"street_los"`` and ``"street_nlos"`` are the urban street canyon (UMi) of 3GPP TR 38.901,
        Table 7.4.1-1, with and without a line of sight. They take heights of 10 m and 1.5 m, have
        no shadowing, and are extrapolated outside 10 m to 5 km. ``"free_space"`` is Friis's.
    k_factor_db
        The power of the direct path over that of the echoes; ``-inf`` gives Rayleigh fading.
        ``None`` is that for ``"street_nlos"``, and otherwise 9 dB.
    delay_spread_ns
        The root-mean-square spread of a far link's delays, the direct path among them.
    rsi_bound_db
        :math:`T_r`, the bound on the squared norm of the leak's unknown part, as a power gain.
    coupled
        Whether the elements couple, as isotropic scatterers do: neighbours at about -14 dB. That
        gives the channels an ``irs_coupling``, and changes the surface's four links to match. The
        panel's own fixed reflection is left out.
    echo_db
        The mean power gain of the leak's echoes from the surroundings, for each antenna pair. They
        fade over the band, are drawn anew in each realization, and pass the shield. The relay has
        measured them with the rest of ``self_interference``. ``None`` is no echoes.
    direct_loss_db
        What a building takes from the path ``source_destination``, beyond its path loss. ``None``
        blocks it, so that the destination hears the source only over the surface.

    Examples
    --------
    >>> scene = Scene(bandwidth_mhz=20, subcarriers=8, antennas=(2, 4, 4, 2), elements=64)
    >>> scene.channels(realizations=5, seed=0).source_irs.shape
    (5, 8, 64, 2)
    >>> round(scene.noise_dbm), round(scene.budget.relay_power, 2)
    (-94, 0.2)
    """

    carrier_ghz: float = 3.5
    bandwidth_mhz: float = 20.0
    subcarriers: int = 16
    source_distance: float = 100.0
    destination_distance: float = 80.0
    angle_deg: float = 30.0
    antennas: tuple[int, int, int, int] = (4, 4, 4, 4)
    elements: int = 256
    surface_distance: float = 0.05
    surface_shift: float = 0.0
    isolation_db: float | None = None
    power_dbm: float = 23.0
    relay_power_dbm: float | None = None
    noise_figure_db: float = 7.0
    path_loss: PathLoss = "street_los"
    k_factor_db: float | None = None
    delay_spread_ns: float = 50.0
    rsi_bound_db: float = -110.0
    coupled: bool = False
    echo_db: float | None = None
    direct_loss_db: float | None = None

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            "subcarriers": checks.count("subcarriers", self.subcarriers, 1, 2**16),
            "antennas": _four_counts(self.antennas),
            "elements": checks.count("elements", self.elements, 0, MAX_ELEMENTS),
            "path_loss": checks.choice("path_loss", self.path_loss, PATH_LOSSES),
            "coupled": _flag("coupled", self.coupled),
        }
        for name, (least, most) in _RANGES.items():
            if getattr(self, name) is not None or name not in _OPTIONAL:
                checked[name] = _within(name, getattr(self, name), least, most)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.bandwidth_mhz > 1000 * self.carrier_ghz:
            raise ValueError(
                f"bandwidth_mhz={self.bandwidth_mhz:g} is more than the carrier of"
                f" {self.carrier_ghz:g} GHz"
            )
        self._shield()  # refuses an isolation that the bare antennas exceed

    @property
    def sizes(self) -> Antennas:
        """The antennas and the elements."""
        return Antennas(*self.antennas, irs=self.elements)

    @property
    def frequencies(self) -> Reals:
        """The subcarriers' frequencies in hertz."""
        shares = (np.arange(self.subcarriers) + 0.5) / self.subcarriers - 0.5
        return 1e9 * self.carrier_ghz + 1e6 * self.bandwidth_mhz * shares

    @property
    def positions(self) -> dict[str, Reals]:
        """The points (x, y, z) of each array in metres, under the names of :attr:`sizes`."""
        wavelength, angle = SPEED_OF_LIGHT / (1e9 * self.carrier_ghz), math.radians(self.angle_deg)
        onward = np.array([math.cos(angle), math.sin(angle), 0])
        sending = np.array([_GAP * wavelength / 2, 0, 0])  # The relay's middle is the origin.
        surface = self.surface_shift * onward + [0, 0, self.surface_distance]
        source, tx, rx, destination = (wavelength / 2 * line(count) for count in self.antennas)
        return {
            "source": source - sending - self.source_distance * onward,
            "relay_tx": tx + sending,
            "relay_rx": rx - sending,
            "destination": destination + sending + self.destination_distance * onward,
            "irs": wavelength / 2 * square(self.elements) + surface,
        }

    @property
    def bare_isolation_db(self) -> float:
        """The isolation of the relay's antennas with no shield, the least that it can have."""
        leak = self._free_space("self_interference", np.array([1e9 * self.carrier_ghz]))
        return 10 * math.log10(self.sizes.relay_tx / np.sum(abs(leak) ** 2))

    @property
    def noise_dbm(self) -> float:
        """The noise power of the whole band at each receive antenna."""
        thermal = _THERMAL_DBM_PER_HZ + 10 * math.log10(1e6 * self.bandwidth_mhz)
        return thermal + self.noise_figure_db

    @property
    def budget(self) -> LinkBudget:
        """The powers and the noise in watts, and the bound on the unknown part of the leak."""
        relay_dbm = self.power_dbm if self.relay_power_dbm is None else self.relay_power_dbm
        noise = from_db(self.noise_dbm - 30)
        return LinkBudget(
            source_power=from_db(self.power_dbm - 30),
            relay_power=from_db(relay_dbm - 30),
            rsi_bound=from_db(self.rsi_bound_db),
            relay_noise=noise,
            destination_noise=noise,
        )

    def channels(
        self, realizations: int | None = None, seed: int = 0, *, start: int = 0
    ) -> Channels:
        """Draw channels, shaped ``(realizations, subcarriers, receive, transmit)``.

        Pass them on with ``wideband=True``. A draw depends on the seed and its own index alone,
        and scenes that differ in any field share their random numbers.

        Parameters
        ----------
        realizations
            How many, or ``None`` for one without that axis.
        seed, start
            The sequence of realizations, and the index in it of the first one to draw.
        """
        count = 1 if realizations is None else checks.count("realizations", realizations, 1)
        seed, start = checks.count("seed", seed, 0), checks.count("start", start, 0)
        size = count * self.subcarriers * realization_bytes(self.sizes)
        check_memory(2 * size, f"realizations={count} of subcarriers={self.subcarriers}")
        links = {}
        for link, arrays in LINKS.items():
            if "irs" in arrays and not self.elements:
                continue
            if link in _FAR_KEYS:
                links[link] = self._far(link, count, seed, start)
            else:
                links[link] = self._free_space(link, self.frequencies)
        links["self_interference"] = self._leak(count, seed, start)
        if self.direct_loss_db is not None:
            in_the_open = self._far("source_destination", count, seed, start)
            links["source_destination"] = from_db(-self.direct_loss_db) ** 0.5 * in_the_open
        if self.coupled and self.elements:
            links |= self._coupled_links(links)
        batch = {link: np.broadcast_to(h, (count, *h.shape[-3:])) for link, h in links.items()}
        return Channels._adopt(batch)[0] if realizations is None else Channels._adopt(batch)

    def _leak(self, count: int, seed: int, start: int) -> Complexes:
        leak = self._shield() * self._free_space("self_interference", self.frequencies)
        if self.echo_db is None:
            return leak
        shape = self.sizes.shape("self_interference")
        fading = echoes(shape, self._turns(k_factor=0), count, seed, _ECHO_KEY, start)
        return leak + from_db(self.echo_db) ** 0.5 * fading

    def _coupled_links(self, links: dict[str, Complexes]) -> dict[str, Complexes]:
        """The coupling, and the surface's links as its elements see them among their neighbours."""
        what = f"the coupling of elements={self.elements} on subcarriers={self.subcarriers}"
        check_memory(16 * (2 * self.subcarriers + 4) * self.elements**2, what)
        points = self.positions["irs"]
        coupling = np.array([scatterer_coupling(points, f) for f in self.frequencies])
        passed = np.eye(self.elements) - coupling
        return {
            "relay_irs": passed @ links["relay_irs"],
            "source_irs": passed @ links["source_irs"],
            "irs_relay": links["irs_relay"] @ passed,
            "irs_destination": links["irs_destination"] @ passed,
            "irs_coupling": coupling,
        }

    def _ends(self, link: str) -> list[Reals]:
        """The points of a link's receiving array, and of its sending one."""
        positions = self.positions
        return [positions[array] for array in MATRICES[link]]

    def _free_space(self, link: str, frequencies: Reals) -> Complexes:
        ends, starts = self._ends(link)
        try:
            return np.array([near_field(ends, starts, SPEED_OF_LIGHT / f) for f in frequencies])
        except ValueError as error:
            if "too close" not in str(error):
                raise
            field = "surface" if "irs" in link else "source" if "source" in link else "destination"
            raise ValueError(
                f"the two ends of {link} come within an eighth of a wavelength of each other;"
                f" raise {field}_distance, which is in metres"
            ) from None

    def _shield(self) -> float:
        """The share of its amplitude that the leak keeps."""
        if self.isolation_db is None:
            return 1.0
        bare_db = self.bare_isolation_db
        if self.isolation_db < bare_db:
            raise ValueError(
                f"isolation_db={self.isolation_db:g} is less than the {bare_db:.2f} dB that these"
                " antennas have in free space; give more, or None for no shield"
            )
        return from_db(bare_db - self.isolation_db) ** 0.5

    def _k_factor(self) -> float:
        if self.k_factor_db is not None:
            return from_db(self.k_factor_db)
        return 0.0 if self.path_loss == "street_nlos" else from_db(_LINE_OF_SIGHT_K_DB)

    def _turns(self, k_factor: float) -> Complexes:
        """The phase factor of each echo on each subcarrier."""
        offsets = self.frequencies - 1e9 * self.carrier_ghz
        delays = tap_delays(1e-9 * self.delay_spread_ns, k_factor)
        return np.exp(-2j * np.pi * np.outer(offsets, delays))

    def _far(self, link: str, count: int, seed: int, start: int) -> Complexes:
        ends, starts = self._ends(link)
        lengths = np.linalg.norm(ends[:, None] - starts, axis=-1)
        frequencies = self.frequencies[:, None, None]
        gain = abs(self._free_space(link, self.frequencies)) ** 2
        if self.path_loss != "free_space":
            in_sight = self.path_loss == "street_los"
            loss_db = street_loss_db(lengths, frequencies, line_of_sight=in_sight)
            gain = np.minimum(gain, 10 ** (-loss_db / 10))

        # A receiver times itself by the straight path of its hop, so delays count from there.
        hop = self.source_distance if "source" in link else 0.0
        hop += self.destination_distance if "destination" in link else 0.0
        direct = np.exp(-2j * np.pi * frequencies * (lengths - hop) / SPEED_OF_LIGHT)

        k_factor = self._k_factor()
        turns, key = self._turns(k_factor), _FAR_KEYS[link]
        if link == "source_irs":  # One generator an antenna, not one an element.
            fading = echoes((len(starts), len(ends)), turns, count, seed, key, start).mT
        else:
            fading = echoes((len(ends), len(starts)), turns, count, seed, key, start)
        return np.sqrt(gain / (1 + k_factor)) * direct * (k_factor**0.5 + fading)


def _within(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be one real number, not {value!r}")
    if not least <= float(value) <= most:
        raise ValueError(f"{name} must be from {least:g} to {most:g}, not {float(value):g}")
    return float(value)


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _four_counts(antennas: object) -> tuple[int, int, int, int]:
    if not isinstance(antennas, tuple | list | np.ndarray) or len(antennas) != 4:
        raise TypeError(
            "antennas must be four counts: source, relay_tx, relay_rx and destination"
            f" (the surface's is elements), not {antennas!r}"
        )
    sizes = Antennas(*antennas)
    return sizes.source, sizes.relay_tx, sizes.relay_rx, sizes.destination
