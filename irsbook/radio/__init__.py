"""The real radio: noisy transmitters, receivers that distort, and one setting for a band.

To read it in order: ``network`` is the model, ``guarantee`` the one formula, ``transceivers`` and
``setting`` maximise it, ``schedule`` says for how long, and ``scoring`` and ``duplex`` are what
users call.
"""

from irsbook.radio.duplex import full_duplex, half_duplex
from irsbook.radio.front_end import FrontEnd
from irsbook.radio.results import Design, FullDuplexDesign, HalfDuplexDesign
from irsbook.radio.scene import Scene
from irsbook.radio.scoring import Score, score

__all__ = [
    "Design",
    "FrontEnd",
    "FullDuplexDesign",
    "HalfDuplexDesign",
    "Scene",
    "Score",
    "full_duplex",
    "half_duplex",
    "score",
]
