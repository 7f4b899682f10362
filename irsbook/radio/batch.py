"""A user's channels as independent links of some subcarriers each, worked through in chunks."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsbook._runtime import checks
from irsbook._runtime.arrays import without_copies
from irsbook._runtime.limits import check_memory, memory_limit
from irsbook._runtime.parallel import in_chunks, one_thread, thread_count
from irsbook.design.hops import unflatten
from irsbook.model import Channels, LinkBudget
from irsbook.radio.curvature import SMALL
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.network import INWARD, OUTWARD, Network, build_network

# Results by name, each with the links on its first axis.
Arrays = dict[str, NDArray]


class Batch:
    """Checked arguments. ``shape`` holds the links' axes, and ``band`` counts the subcarriers."""

    def __init__(
        self, channels: Channels, budget: LinkBudget, front_end: FrontEnd, wideband: bool
    ) -> None:
        checks.instance("channels", channels, Channels)
        checks.instance("budget", budget, LinkBudget)
        if not isinstance(front_end, FrontEnd):
            raise TypeError(f"front_end must be an irsbook.radio.FrontEnd, not {front_end!r}")
        if wideband not in (True, False):
            raise TypeError(f"wideband must be True or False, not {wideband!r}")
        if wideband and not channels.batch_shape:
            raise ValueError(
                "wideband=True takes the last batch axis for the subcarriers, but these channels"
                " are plain matrices"
            )
        self.channels, self.budget, self.front_end = channels, budget, front_end
        self.wideband = bool(wideband)
        self.shape = channels.batch_shape[:-1] if wideband else channels.batch_shape
        self.band = channels.batch_shape[-1] if wideband else 1

    def rows(self, array: NDArray, part: slice) -> NDArray:
        """Some links of an array that starts with the links' axes. Only they are copied."""
        if not self.shape:
            return array[None]
        return array[np.unravel_index(np.arange(part.start, part.stop), self.shape)]

    def matrices(self, array: NDArray, part: slice) -> NDArray:
        """Some links of matrices with the channels' batch, as ``(links, subcarriers, ...)``."""
        some = self.rows(array, part)
        return some if self.wideband else some[:, None]

    def run(
        self, work: Callable[[Network, slice], Arrays], surface: bool, fitting: bool = False
    ) -> dict[str, Any]:
        """Gather what ``work`` finds for each chunk, in the batch's shape and read-only."""
        links = {n: h for n, h in self.channels.links.items() if surface or "irs" not in n}
        count, elements = math.prod(self.shape), self.channels.antennas.irs * surface
        if "irs_coupling" in links and not self._couples():
            del links["irs_coupling"]
        result_bytes, link_bytes = self._bytes_of_a_link(elements, fitting)
        check_memory(
            count * result_bytes + link_bytes,
            f"{count:,} links, {self.band:,} subcarriers and {elements:,} elements",
        )
        crowded = count * result_bytes + min(count, thread_count()) * link_bytes > memory_limit()
        parts: dict[int, Arrays] = {}

        def one_chunk(part: slice) -> None:
            some = {name: self.matrices(h, part) for name, h in links.items()}
            parts[part.start] = work(build_network(some, self.budget, self.front_end), part)

        # Small matrices need long chunks to pay for NumPy's overhead: 16 times the usual size.
        with one_thread() if crowded else nullcontext():
            in_chunks(one_chunk, count, link_bytes // 16, grain=32 // min(self.band, 32))
        ordered = [parts[start] for start in sorted(parts)]
        return {n: self._shaped(np.concatenate([part[n] for part in ordered])) for n in ordered[0]}

    def _couples(self) -> bool:
        """Whether the elements couple. If so, no bound on the errors of their links is derived."""
        coupling = self.channels.irs_coupling
        if coupling is None or not without_copies(coupling).any():
            return False
        for link in (*INWARD, *OUTWARD):
            if link in self.channels.links and getattr(self.budget.errors, link):
                raise ValueError(
                    f"budget.errors.{link} cannot be used beside irs_coupling: the guarantee covers"
                    " errors on the surface's links only if its elements do not couple. Bound the"
                    " error of a whole path, with rsi_bound or the errors of the two hops"
                )
        return True

    def _shaped(self, values: NDArray) -> Any:
        if values.ndim == 4 and not self.wideband:
            values = values[:, 0]
        return unflatten(values, self.shape)

    def _bytes_of_a_link(self, elements: int, fitting: bool) -> tuple[int, int]:
        """What its results take, and about what its search takes at the most."""
        sizes = self.channels.antennas
        ends = ((sizes.relay_rx, sizes.source), (sizes.destination, sizes.relay_tx))
        results = sum(rx * tx + 3 * tx**2 for rx, tx in ends)
        # Three starts each keep some 40 copies of their variables, and some 15 square matrices.
        variables = sum((rx + 2 * tx) * min(rx, tx) for rx, tx in ends)
        squares = sum(rx**2 + tx**2 for rx, tx in ends)
        ways = 20 * elements * sum(rx + tx for rx, tx in ends)
        searching = self.band * (3 * (40 * variables + 15 * squares) + ways)
        if self.channels.irs_coupling is not None:
            searching += 6 * self.band * elements**2
        # A fit keeps a matrix with a row for each element, or its root if that has fewer.
        root = (
            4 * self.band * (sizes.relay_rx + sizes.destination) * max(sizes.source, sizes.relay_tx)
        )
        fit = 12 * elements * min(elements, max(root, SMALL)) if fitting else 0
        return 32 * self.band * (results + 2 * elements), 16 * (searching + fit)
