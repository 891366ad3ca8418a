"""The comparison group: the positions whose tasks did not change. If they fail less too, it is not the programme."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.benefits.baseline import MONTHS, Place, place_of
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Floats, floats

_DAYS_BEFORE = 3 * DAYS_IN["years"]
# A few failures cannot move the level far.
_FEWEST_EXPECTED = 20


def plant_level(
    histories: Sequence[GroupHistory], origin: float, changed: Collection[Place], changed_on: Mapping[Place, float]
) -> Floats:
    """By month: their failures since `origin`, over those at each group's rate of the three years before.

    The first standard deviation of the difference is put down to chance. A position that a later programme
    changes counts up to its day in `changed_on`.
    """
    edges = origin + np.append(-_DAYS_BEFORE, MONTHS.edges)
    observed, expected = np.zeros((2, MONTHS.number))
    for history in histories:
        lives, actions = history.lives, history.actions
        places = [place_of(asset.asset, history.component) for asset in history.assets]
        ends = floats([-np.inf if place in changed else changed_on.get(place, np.inf) for place in places])
        first = (lives.start + lives.entry)[lives.first]
        last = np.maximum(np.minimum((lives.start + lives.end)[lives.last], ends), first)
        days = np.diff([history.size @ np.clip(edge, first, last) for edge in edges.tolist()])
        is_counted = history.on_record("failure", "repair") & (actions.day < ends[actions.owner])
        failures = np.histogram(actions.day[is_counted], edges)[0]
        if days[0] > 1:
            observed += failures[1:]
            expected += failures[0] * days[1:] / days[0]
    observed, expected = np.cumsum([observed, expected], axis=1)
    beyond_chance = np.maximum(abs(observed - expected) - np.sqrt(expected), 0)
    return floats(1 + np.sign(observed - expected) * beyond_chance / np.maximum(expected, _FEWEST_EXPECTED))
