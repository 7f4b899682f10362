"""The whole search on one screen: how many starts, turns, rounds and steps it takes."""

from dataclasses import dataclass
from typing import NamedTuple, Self


class Round(NamedTuple):
    """One run of L-BFGS on the guarantee, with its corners rounded off."""

    sharpness: float  # A power of 2. The higher it is, the less the corners are rounded.
    steps: int  # The most that it may take.


@dataclass(frozen=True)
class Schedule:
    """The lengths of a search's parts, in the order in which they run."""

    # The transceivers' starts meet a loud path muffled to these levels over the noise, with a
    # round at each. A search would move slowly along the narrow null of the path itself.
    fade_in_levels: tuple[float, ...] = (3.0, 30.0, 300.0, 3000.0)
    fade_in: Round = Round(sharpness=4, steps=8)
    # The setting's starts. Rounding to states is partly luck, so it is tried from several phases.
    scattered_roundings: int = 0
    # A turn fits the setting, and then lets the transceivers follow: with the setting held, or
    # with its phases turning if they are free.
    turns: int = 12
    held: Round = Round(sharpness=4, steps=15)
    turning: Round = Round(sharpness=4, steps=40)
    # A link leaves after so many turns in a row that each add less than this share to its rate.
    idle_turns: int = 2
    worth_a_turn: float = 2e-3
    # The transceivers' last rounds, at the setting that was found.
    finish: tuple[Round, ...] = (Round(4, 20), Round(16, 25), Round(64, 30), Round(256, 35))

    seed: int = 0
    cap: float = 1.0
    beam: int = 256
    walk: int = 40
    coupled_steps: int = 30

    @classmethod
    def of(cls, effort: int) -> Self:
        """The schedule for an ``effort``."""
        return cls()


# The search for the receivers of given precoders. No effort changes it, so a score is repeatable.
SCORING = (Round(16, 20), Round(128, 30), Round(1024, 40))
