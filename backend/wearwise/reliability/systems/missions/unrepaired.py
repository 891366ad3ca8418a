"""A mission with no repairs, exactly, for any lifetimes.

That a part fails in a phase, given that it began the phase working, is independent of all else. A part is down once any
such event has come about, so the loss of the mission is one static structure over these events.
"""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, quietly
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.missions.course import SHARES, MissionCourse, require_within
from wearwise.reliability.systems.missions.mission import Mission, MissionOutcome
from wearwise.reliability.systems.structure import Gate

_MOST_EVENTS = 150_000


@quietly
def solve_unrepaired(mission: Mission) -> MissionOutcome:
    """The exact outcome of a mission with no repairs, from one decision diagram for each phase."""
    hazards = np.array([part.hazards() for part in mission.parts])
    whole = hazards[..., -1]
    count = len(mission.structures)
    going, lost = np.empty((2, count, len(SHARES)))
    fresh = np.empty(count)
    lost_with_part = np.zeros(len(mission.parts))
    structures = _over_events(mission)
    # The largest comes first, so that a refusal does too.
    for phase in reversed(range(count)):
        diagram = Diagram(Gate(tuple(reversed(structures[: phase + 1])), 1))
        parts, phases = np.array([event.split() for event in diagram.parts], dtype=int).T
        now = (phases == phase)[:, None]
        so_far = np.where(now, hazards[parts, phase], whole[parts, phases, None])
        alone = np.where(now, so_far[:, -1:], 0)
        down, up = np.exp(diagram.log_chances(*_logs(np.hstack([so_far, alone]))))
        lost[phase] = np.minimum(down[:-1], 1)
        going[phase] = np.minimum(up[:-1], 1)
        fresh[phase] = min(up[-1], 1)

        decisive = np.zeros(whole.shape)
        log_down, log_up = _logs(so_far[:, -1:])
        decisive[parts, phases] = np.exp(log_down + diagram.log_importance(log_down, log_up))[:, 0]
        lost_with_part += _lost_and_failed(lost[phase, -1], decisive, whole, phase)
        if phase + 1 < count:
            lost_with_part -= _lost_and_failed(lost[phase, -1], decisive, whole, phase + 1)
    return MissionOutcome(MissionCourse(going, lost), lost_with_part, fresh)


def _over_events(mission: Mission) -> list[Gate]:
    """Each phase's structure at its end, over events named "part phase"."""
    places = {part.name: place for place, part in enumerate(mission.parts)}
    count = len(mission.structures)
    events = sum(
        (phase + 1) * (count - phase) * sum(isinstance(child, str) for gate in top.gates() for child in gate.inputs)
        for phase, top in enumerate(mission.structures)
    )
    require_within(events, _MOST_EVENTS, "its decision diagrams join {} events", "Let it be simulated.")

    def expanded(entry: Gate | str, phase: int) -> Gate:
        if isinstance(entry, Gate):
            return Gate(tuple(expanded(child, phase) for child in entry.inputs), entry.failures)
        # With the latest first, here and among the phases, a part's events lie together and the diagram stays small.
        return Gate(tuple(f"{places[entry]} {earlier}" for earlier in range(phase, -1, -1)), 1)

    return [expanded(structure, phase) for phase, structure in enumerate(mission.structures)]


def _logs(hazards: Floats) -> tuple[Floats, Floats]:
    return np.log(-np.expm1(-hazards)), -hazards


def _lost_and_failed(lost: float, decisive: Floats, hazards: Floats, phase: int) -> Floats:
    """The chance of a loss that has each part failed by the end of `phase`: by coincidence, or as its cause.

    `decisive` is each event's chance times its Birnbaum importance for that loss.
    """
    onwards = np.cumsum(hazards[:, phase::-1], axis=1)[:, ::-1]
    return np.asarray(-np.expm1(-onwards[:, 0]) * lost + np.sum(decisive[:, : phase + 1] * np.exp(-onwards), axis=1))
