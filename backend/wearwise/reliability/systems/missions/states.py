"""A mission with no repairs, by the chance of every state of its parts: for few parts under tangled structures."""

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.systems.missions.course import SHARES, MissionCourse, require_within
from wearwise.reliability.systems.missions.mission import Mission, MissionOutcome

MOST_LISTED_PARTS = 20
_MOST_WORK = 1e10


def every_state(parts: int) -> Flags:
    """Whether each part (rows) is down in each state. State s has part c down where bit c of s is set."""
    states = np.arange(2**parts)
    return np.array([(states >> part) & 1 > 0 for part in range(parts)])


def solve_by_states(mission: Mission) -> MissionOutcome:
    """The exact outcome of a mission with no repairs, by tracking the probability of every state of its parts."""
    parts, count = len(mission.parts), len(mission.structures)
    work = count * 2**parts * (3 * parts * len(SHARES) + mission.most_entries)
    require_within(work, _MOST_WORK, "going through its states takes {} operations", "Let it be simulated.")
    down = every_state(parts)
    hazards = np.array([part.hazards() for part in mission.parts])
    going, lost = np.empty((2, count, len(SHARES)))
    fresh = np.empty(count)
    lost_with_part = np.zeros(parts)
    chances = start = floats(np.eye(1, 2**parts)[0])
    for phase in range(count):
        is_lost = np.concatenate([mission.is_down(phase, chunk) for chunk in np.array_split(down, parts, axis=1)])
        for point in range(len(SHARES)):
            after = _aged(chances, hazards[:, phase, point])
            going[phase, point] = after @ ~is_lost
            lost[phase, point] = after @ is_lost + (lost[phase - 1, -1] if phase else 0)
        lost_with_part += [after @ (is_lost & part_down) for part_down in down]
        chances = after * ~is_lost
        fresh[phase] = _aged(start, hazards[:, phase, -1]) @ ~is_lost
    return MissionOutcome(
        MissionCourse(np.minimum(going, 1), np.minimum(lost, 1)), lost_with_part, np.minimum(fresh, 1)
    )


def _aged(chances: Floats, hazards: Floats) -> Floats:
    for hazard in hazards:
        # Each product moves the lowest bit's part on, and makes it the highest bit.
        chances = (np.array([[np.exp(-hazard), 0], [-np.expm1(-hazard), 1]]) @ chances.reshape(-1, 2).T).ravel()
    return chances
