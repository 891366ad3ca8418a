"""Which parts are to blame for a system's failure, when their chances of failing are known only as ranges."""

from functools import partial
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.structure import Gate

_MOST_CELLS_ENUMERATED = 4_000_000
_MOST_PARTS_TIMES_NODES = 300_000
_MOST_MOVES = 30


class Blame(NamedTuple):
    """Interval-valued importance measures: a row for each part, with the low and high ends along the last axis."""

    system_down: Floats
    diagnostic: Floats
    """The chance that the part has failed, given that the system has (DIF)."""
    achievement: Floats
    """How many times likelier the part's failure makes the system's (RAW)."""
    can_matter: Flags
    """Whether its state can decide the system's, at any chances within the ranges."""
    is_exact: bool
    """Whether the range of `diagnostic` is exact. If not, the true range may be wider."""


@quietly
def blame(structure: Gate, ranges: Floats) -> Blame:
    """The ranges of each part's importance measures, from a (low, high) range of each part's chance of failure.

    DIF is a ratio of functions that are linear in each chance, so its extremes lie at corners of the ranges.
    """
    diagram = Diagram(structure)
    count = len(ranges)
    if (size := count * diagram.size) > _MOST_PARTS_TIMES_NODES:
        raise InputError(
            f"structure: too large to solve. Its parts times the nodes of its decision diagram come to {size:,}, and "
            f"the limit is {_MOST_PARTS_TIMES_NODES:,}.",
            size=size,
            limit=_MOST_PARTS_TIMES_NODES,
        )
    down = _log_down(diagram, ranges)
    if np.isinf(down[1]):
        raise InputError("parts: with these chances, and the parts that are known to work, the system cannot fail.")
    if np.isinf(down[0]):
        raise InputError("parts: at the low chances the system cannot fail, so RAW has no bound. Raise a low above 0.")
    own = np.eye(count, dtype=bool)[..., None]
    achievement = np.exp(_log_down(diagram, np.where(own, 1, ranges[:, None])) - down[::-1])
    middle = ranges.mean(axis=1, keepdims=True)
    importance = diagram.log_importance(np.log(middle), np.log1p(-middle)) - _log_down(diagram, middle)
    blame_with = partial(Blame, np.exp(down), achievement=achievement, can_matter=importance[:, 0] > np.log(1e-12))
    vague = np.flatnonzero(ranges[:, 0] < ranges[:, 1])
    is_read_once = sum(isinstance(child, str) for gate in structure.gates() for child in gate.inputs) == count
    # In such a tree each chance moves each DIF one way only, so the search cannot miss.
    is_simple = is_read_once and all(gate.failures in (1, len(gate.inputs)) for gate in structure.gates())
    if not is_simple and 2 ** len(vague) * max(diagram.size, count) <= _MOST_CELLS_ENUMERATED:
        return blame_with(_over_every_corner(diagram, ranges, vague.tolist()), is_exact=True)
    return blame_with(_by_search(diagram, ranges, own), is_exact=is_simple)


def _log_down(diagram: Diagram, chances: Floats) -> Floats:
    return np.asarray(diagram.log_chances(np.log(chances), np.log1p(-chances))[0])


def _over_every_corner(diagram: Diagram, ranges: Floats, vague: list[int]) -> Floats:
    corners = np.arange(2 ** len(vague))
    chances = np.repeat(ranges[:, :1], len(corners), axis=1)
    for bit, part in enumerate(vague):
        chances[part] = ranges[part, corners >> bit & 1]
    logs = np.log(chances), np.log1p(-chances)
    # P(down | part failed) = P(down) + (1 - p) times the part's Birnbaum importance.
    diagnostic = chances + np.exp(logs[0] + logs[1] + diagram.log_importance(*logs) - _log_down(diagram, chances))
    return np.minimum(floats([diagnostic.min(axis=1), diagnostic.max(axis=1)]).T, 1)


def _by_search(diagram: Diagram, ranges: Floats, own: Flags) -> Floats:
    """The range of DIF by local search: each chance goes to the end that helps, then one at a time is flipped.

    Arrays have the shape (the part whose chance it is, the part to blame, the end that is sought).
    """
    low, high = ranges[:, :1, None], ranges[:, 1:, None]

    def gains(chances: Floats) -> tuple[Floats, Floats]:
        """DIF, and how fast each chance moves it towards the end that is sought."""
        cases = np.stack([np.where(own, 1, chances), np.where(own, 0, chances)], axis=1)
        logs = np.log(cases), np.log1p(-cases)
        down = _log_down(diagram, cases)
        slopes = diagram.log_importance(*logs)
        diagnostic = ranges / (ranges + (1 - ranges) * np.exp(down[1] - down[0]))
        up, back = (np.exp(slopes[:, case] + down[1 - case] - 2 * down[0]) for case in (0, 1))
        return diagnostic, np.where(own | (np.abs(up - back) <= 1e-11 * up), 0, up - back) * [-1, 1]

    chances = np.where(gains((low + high) / 2)[1] > 0, high, low)
    for _ in range(_MOST_MOVES):
        diagnostic, slopes = gains(chances)
        others = np.where(chances == low, high, low)
        rises = slopes * (others - chances)
        moves = (rises > 0) & (np.arange(len(ranges))[:, None, None] == rises.argmax(axis=0))
        if not moves.any():
            break
        chances = np.where(moves, others, chances)
    return np.where(ranges > 0, diagnostic, 0)
