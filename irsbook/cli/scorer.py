"""A stored design on a user's link: its setting on their surface, and the slots of half duplex."""

from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from irsbook import radio
from irsbook._runtime import checks
from irsbook._runtime.arrays import Complexes
from irsbook.cli.record import entries
from irsbook.files import Setup, StoredDesign
from irsbook.files.patterns import state_setting
from irsbook.model import LinkBudget


@dataclass
class Scorer:
    """The link and the radio on which designs are scored, and the notes that this gives."""

    setup: Setup
    front_end: radio.FrontEnd
    wideband: bool
    names_hardware: bool
    notes: list[str]

    def score(self, stored: StoredDesign, budget: LinkBudget, silent: str = "") -> radio.Score:
        """The score of a design, or of one slot, in which the source or the relay is ``silent``."""
        channels = self.setup.reading.channels
        source, relay, setting, notes = stored.shaped_for(channels, wideband=self.wideband)
        self.notes += notes
        sent = source * (silent != "source"), relay * (silent != "relay")
        how = {} if setting is None else self._surface(stored, setting)
        return radio.score(channels, budget, self.front_end, *sent, wideband=self.wideband, **how)

    def half_duplex(self, stored: StoredDesign, budget: LinkBudget) -> dict[str, Any]:
        """The rates of a design with two slots, as the JSON object has them."""
        channels = self.setup.reading.channels
        share = stored.time_share(channels, wideband=self.wideband)
        if stored.power == "average":  # The budget limits the energy, and a slot has more power.
            source, relay, *_ = stored.shaped_for(channels, wideband=self.wideband)
            for name, covariance, time in (
                ("source_power", source, share),
                ("relay_power", relay, 1 - share),
            ):
                sent = np.linalg.trace(covariance).real.reshape(*share.shape, -1).mean(axis=-1)
                allowed, mean = getattr(budget, name), np.max(sent * time)
                if mean > allowed * (1 + checks.SINGLE_PRECISION):
                    raise ValueError(
                        f"the design breaks the power budget: it sends {mean:.7g} on average over"
                        f" time, and {name} is {allowed:.7g}"
                    )
                budget = replace(budget, **{name: allowed / np.min(time)})
        first = self.score(stored.slot("source"), budget, "relay").source_relay_rate
        second = self.score(stored.slot("destination"), budget, "source").relay_destination_rate
        rate = np.minimum(share * first, (1 - share) * second)
        hops = {"source_relay_rate": first, "relay_destination_rate": second}
        return entries(SimpleNamespace(rate=rate), "rate", **hops, time_share=share)

    def _surface(self, stored: StoredDesign, setting: Complexes) -> dict[str, Any]:
        """The arguments that tell ``radio.score`` what the elements reflect."""
        channels, hardware = self.setup.reading.channels, self.setup.hardware
        reflections = None if self.names_hardware else stored.reflections(channels)
        if not (self.names_hardware or self.setup.estimate):
            return (
                {"irs_setting": setting}
                if reflections is None
                else {"irs_reflections": reflections}
            )
        if reflections is None and np.allclose(
            hardware.nearest(setting), setting, atol=checks.SINGLE_PRECISION
        ):
            return {"irs_setting": setting, "hardware": hardware}
        states = stored.states(channels, wideband=self.wideband) if self.names_hardware else None
        if states is None or hardware.states is None or states.max() >= hardware.states.shape[-1]:
            raise ValueError(
                f"the design's setting is none that these elements ({hardware.name}) can take; give"
                " the --hardware for which it was made"
            )
        self.notes.append("the design's states, counted from 0, were taken for those of --hardware")
        return {"irs_setting": state_setting(hardware, states), "hardware": hardware}
