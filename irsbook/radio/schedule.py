"""The whole search on one screen: how many starts, turns, rounds and steps it takes."""

from dataclasses import dataclass, replace
from itertools import cycle
from typing import NamedTuple, Self


class Round(NamedTuple):
    """One run of L-BFGS on the guarantee, with its corners rounded off."""

    sharpness: float  # A power of 2. The higher it is, the less the corners are rounded.
    steps: int  # The most that it may take.


@dataclass(frozen=True)
class Schedule:
    """One attempt at a design: the lengths of its parts, in the order in which they run."""

    # Of the scattered phases that the setting's starts are made from.
    seed: int = 0
    # The steps of the first fit of coupled phases, and of each turn's. Each solves the network.
    first_coupled_steps: int = 30
    coupled_steps: int = 10
    # States are found by rounding in stages and by a beam search that keeps so many ways. A tabu
    # search follows each.
    beam: int = 256
    # With a table or a coupling both are costly. The beam then rounds only so many elements, the
    # weakest, and a tabu search takes only so many steps.
    beam_elements: int = 128
    walk: int = 40
    # With so few elements, the rate is estimated for a shortlist of settings. It is this long for
    # single antennas, and shorter by the square of their number. A short one is not worth its time.
    few_elements: int = 16
    shortlist: int = 64
    shortest_list: int = 7
    # The transceivers' starts give the relay this many times the power that its hop needs. They
    # meet a loud path muffled to these levels over the noise, with a round at each, since a search
    # would move slowly along the narrow null of the path itself.
    power_cap: float = 1.0
    fade_in_levels: tuple[float, ...] = (3.0, 30.0, 300.0, 3000.0)
    fade_in: Round = Round(sharpness=4, steps=8)
    # Some starts send from a few antennas alone. These number the ways to choose them, from the
    # most promising.
    antenna_choices: tuple[int, ...] = (0,)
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

    @classmethod
    def attempts(cls, effort: int) -> list[Self]:
        """The usual attempt, and a more thorough one from other starts for each further ``effort``.

        A higher effort makes all the attempts of a lower one, so it cannot end below it.
        """
        thorough = cls(
            beam=2048,
            beam_elements=256,
            walk=100,
            shortlist=256,
            turns=16,
            turning=Round(sharpness=16, steps=25),
            worth_a_turn=2e-4,
            finish=(*cls.finish[:-1], Round(256, 70)),
        )
        further = [
            replace(thorough, seed=seed, power_cap=cap, antenna_choices=(seed,))
            for seed, cap in zip(range(1, effort), cycle((2.0, 0.5, 4.0, 1.0)))
        ]
        return [cls(), *further]

    @classmethod
    def attempts_from_a_start(cls, effort: int) -> list[Self]:
        """A given setting comes without its transceivers, so more starts look for those."""
        second = cls.attempts(2)[1] if effort > 1 else cls(power_cap=3.0)
        return [cls(antenna_choices=(0, 1, 2, 3, 4, 5)), second]


# The search for the receivers of given precoders. No effort changes it, so a score is repeatable.
SCORING = (Round(16, 20), Round(128, 30), Round(1024, 40))
