"""The words that an option may be, as types, so that an editor completes and checks them."""

from typing import Literal

Method = Literal["joint", "waterfill", "alternating"]
Bound = Literal["box", "ball", "streams"]
RadiusBound = Literal["box", "ball"]
Role = Literal["cancel", "source", "destination", "off", "fixed"]
HalfDuplexRole = Literal["both", "off"]
PowerRule = Literal["peak", "average"]
HopName = Literal["source", "destination"]
Duplex = Literal["full", "half", "half_all_antennas"]
PathLoss = Literal["street_los", "street_nlos", "free_space"]
DesignKind = Literal["radio", "full_duplex", "radio_half_duplex"]
HardwareName = Literal[
    "ideal", "phase", "1bit", "2bit", "3bit", "4bit", "5bit", "6bit", "7bit", "8bit"
]
