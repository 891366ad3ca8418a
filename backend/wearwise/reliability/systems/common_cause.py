"""Common-cause groups: a member's failures split into its own and those that it shares with other members.

A group's `shares` give, for k = 1, 2, ..., the share of one member's failures in which exactly k members fail.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from wearwise.reliability.systems.parts import PartLives, ProofTests, share_of


def greek_letter_shares(letters: Sequence[float], size: int) -> list[float]:
    """The shares of the multiple Greek letter model. Letters not given are 1: beta alone is the beta factor."""
    onward = [*letters, *[1.0] * (size - 1 - len(letters)), 0.0]
    return [math.prod(onward[:others]) * (1 - onward[others]) for others in range(size)]


def alpha_factor_shares(alphas: Sequence[float]) -> list[float]:
    """The shares of the alpha-factor model, in its form for tests that are not staggered: k alpha_k / sum."""
    failures = [count * alpha for count, alpha in enumerate(alphas, 1)]
    return [failed / sum(failures) for failed in failures]


class CommonCause(NamedTuple):
    """Like parts that can fail together."""

    name: str
    members: Sequence[str]
    shares: Sequence[float]

    def event_count(self) -> int:
        """The number of common-cause events: one for each set of members that can fail together."""
        return sum(math.comb(len(self.members), size) for size in self._sizes())

    def events(self) -> dict[str, tuple[str, ...]]:
        """The members that each common-cause event fails, by its name. That which fails all has the group's name."""
        sets = [members for size in self._sizes() for members in combinations(self.members, size)]
        return {
            self.name if len(members) == len(self.members) else f"{self.name} ({', '.join(members)})": members
            for members in sets
        }

    def split(self, parts: Mapping[str, PartLives]) -> dict[str, PartLives]:
        """The members with only their independent failures, and the common-cause events as further parts."""
        life = parts[self.members[0]].life
        size = len(self.members)
        lives = {
            count: share_of(life, self.shares[count - 1] / math.comb(size - 1, count - 1)) for count in self._sizes()
        }
        independent = share_of(life, self.shares[0])
        split = {name: replace(parts[name], life=independent) for name in self.members}
        for name, members in self.events().items():
            repair_time = max(parts[member].repair_time or 0 for member in members)
            tests = _joint_tests([tests for member in members if (tests := parts[member].tests)], repair_time)
            split[name] = PartLives(lives[len(members)], repair_time=repair_time or None, tests=tests)
        return split

    def _sizes(self) -> list[int]:
        return [size for size, share in enumerate(self.shares, 1) if size > 1 and share]


def _joint_tests(tests: Sequence[ProofTests], repair_time: float) -> ProofTests | None:
    """The test of any member reveals a common failure. One that would fall within another's repair adds nothing."""
    if not tests:
        return None
    interval = tests[0].interval
    earliest, *later = sorted(first for member in tests for first in member.firsts)
    kept = [earliest]
    for first in later:
        if kept[-1] + repair_time < first < earliest + interval - repair_time:
            kept.append(first)
    return ProofTests(interval, tuple(kept))
