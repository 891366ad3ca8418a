"""Cutting a group's maintenance actions into lives. docs/plans.md gives the rules with a worked example."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwise.planning.history.actions import Actions
from wearwise.planning.history.event_columns import FAILURE, REPAIR, Objects
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints

_STILL_RUNNING = -1


@dataclass(frozen=True)
class Lives:
    """Each unit's time in a position, observed from the age `entry` (left truncation) to the age `end`, in days.

    They are in order of position and then of time. Every position has at least one: its last, which is censored.
    """

    owner: Ints
    """The position's number."""
    start: Floats
    """The day on which its age was 0."""
    entry: Floats
    end: Floats
    failed: Flags
    """Whether it ended in a failure. If not, it was renewed or retired in good order, or is still running."""
    age_known: Flags
    """If false, the unit was already there at `start`, and is older than these ages by an unknown amount."""
    mode: Objects
    """The mode of the failure that ended it."""
    repaired: Ints
    """For each minimal repair, the number of the life in which it was made."""
    repair_ages: Floats
    """For each minimal repair, the unit's age."""
    repair_modes: Objects
    """For each minimal repair, the mode of its failure."""

    @cached_property
    def first(self) -> Ints:
        """The number of each position's first life."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def last(self) -> Ints:
        """The number of each position's last life, which is its present one if it is in service."""
        return np.flatnonzero(np.diff(self.owner, append=-1))

    @property
    def failure_count(self) -> int:
        """Those that ended a life, and those that were repaired."""
        return int(self.failed.sum()) + len(self.repaired)

    def failures(self, *, ending_lives: bool) -> tuple[Ints, Floats]:
        """The life's number and the age of each failure that ended a life, or else of each minimal repair."""
        if ending_lives:
            return np.flatnonzero(self.failed), self.end[self.failed]
        return self.repaired, self.repair_ages


def cut_into_lives(
    actions: Actions, *, start: Floats, age_known: Flags, observation_start: float, until: Floats
) -> Lives:
    """The lives of positions that ran from the day `start` to the day `until`, or to their last action if later.

    Renewals before `observation_start` set the age, but failures before it are not evidence: others may be missing.
    Nor is a failure at age 0, which is either the record that `start` was taken from or a unit that never ran.
    """
    # Each position gets one more row, after its actions, which censors its last life.
    positions = np.arange(len(start))
    after_actions = np.searchsorted(actions.owner, positions, side="right")
    has_actions = np.diff(after_actions, prepend=0) > 0
    last_action_day = np.append(0, actions.day)[after_actions]
    censored_on = np.maximum(until, np.where(has_actions, last_action_day, start))
    owner = np.insert(actions.owner, after_actions, positions)
    day = np.insert(actions.day, after_actions, censored_on)
    kind = np.insert(actions.type, after_actions, _STILL_RUNNING)
    mode = np.insert(actions.mode, after_actions, np.array(None))

    # A row's unit was new at the last renewal before it. If the search ends at the closing row of another position
    # (or at -1, which is also one), the unit is this position's first.
    is_repair = kind == REPAIR
    latest_renewal = np.maximum.accumulate(np.where(is_repair, -1, np.arange(len(day))))
    previous_renewal = np.append(-1, latest_renewal)[:-1]
    is_first_unit = kind[previous_renewal] == _STILL_RUNNING
    new_on = np.where(is_first_unit, start[owner], day[previous_renewal])
    age = day - new_on
    entry_age = np.minimum(np.maximum(observation_start, new_on), day) - new_on

    is_evidence = (day >= observation_start) & (day > new_on)
    ends_life = (is_evidence & ~is_repair) | (kind == _STILL_RUNNING)
    repairs = is_evidence & is_repair
    return Lives(
        owner=owner[ends_life],
        start=new_on[ends_life],
        entry=entry_age[ends_life],
        end=age[ends_life],
        failed=(kind == FAILURE)[ends_life],
        age_known=(age_known[owner] | ~is_first_unit)[ends_life],
        mode=mode[ends_life],
        repaired=np.cumsum(ends_life)[repairs],
        repair_ages=age[repairs],
        repair_modes=mode[repairs],
    )
