"""The best order for the phases of a mission on a shared load."""

import math
from collections import defaultdict

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, quietly
from wearwise.reliability.systems.missions.chains import step_work
from wearwise.reliability.systems.missions.course import require_within
from wearwise.reliability.systems.missions.load_sharing import SharedLoad

_MOST_PHASES_ORDERED = 8
_MOST_WORK = 1e10
_ADVICE = "Join some phases, or fix their order."


def strictest_first(group: SharedLoad) -> list[int]:
    """The best order where the load factor is a power of the load, and a phase's hazard does not depend on its place.

    All phases then run one death process, each for its own length of time, and each must end before a certain failure.
    That is a queue of jobs with due dates, in which the earliest due goes first (Jackson's rule).
    """
    return sorted(range(len(group.duties)), key=lambda place: -group.duties[place].needed)


@quietly
def best_of_all_orders(group: SharedLoad) -> list[int]:
    """The most reliable order of the phases, by trying all. Orders that share a set of first phases are batched."""
    count = len(group.duties)
    states = len(group.counts) + 1
    require_within(count, _MOST_PHASES_ORDERED, "every order of its {} phases would have to be tried", _ADVICE)
    # Nothing is known yet of the rates, so they are taken to be high.
    work = sum(
        math.comb(count, done) * (count - done) * step_work(states, states, 1e6, math.factorial(done))
        for done in range(count)
    )
    require_within(work, _MOST_WORK, "trying every order takes {} operations", _ADVICE)

    begun: dict[frozenset[int], tuple[list[list[int]], Floats]] = {frozenset(): ([[]], group.start([group.units]))}
    for _ in range(count):
        orders: dict[frozenset[int], list[list[int]]] = defaultdict(list)
        blocks = defaultdict(list)
        for done, (so_far, chances) in begun.items():
            began = sum(group.duties[place].duration for place in done)
            for place, duty in enumerate(group.duties):
                if place not in done:
                    orders[done | {place}] += [[*order, place] for order in so_far]
                    blocks[done | {place}].append(group.advance(chances, duty, group.hazard(began, 0, duty.duration)))
        begun = {done: (orders[done], np.vstack(blocks[done])) for done in orders}
    ((every_order, chances),) = begun.values()
    return every_order[int(np.argmin(chances[:, 0] / chances[:, 1:].sum(axis=1)))]
