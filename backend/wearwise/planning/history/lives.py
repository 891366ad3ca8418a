"""Cutting a group's jobs into lives. docs/plans.md gives the rules with a worked example."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwise.planning.history.actions import Actions
from wearwise.planning.history.event_columns import FAILURE, REPAIR, Objects
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints

_STILL_RUNNING = -1


@dataclass(frozen=True)
class Lives:
    """Each unit's time in a position, as far as it was watched: from the age `entry` to the age `end`, in days.

    They are in order of position and then of time. Every position has at least one: its last, which did not fail.
    """

    owner: Ints
    start: Floats
    """The day on which its age was 0."""
    entry: Floats
    end: Floats
    failed: Flags
    """Whether it ended in a failure. If not, it was renewed or retired in good order, or is still running."""
    age_known: Flags
    """If false, the unit was already there at `start`, and is older than these ages by an unknown amount."""
    mode: Objects
    """Of the failure that ended it."""
    repaired: Ints
    """For each failure that was patched: its life's number, and below, the age."""
    repair_ages: Floats

    @cached_property
    def first(self) -> Ints:
        """For each position."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def last(self) -> Ints:
        return np.flatnonzero(np.diff(self.owner, append=-1))

    def failures(self, *, ending_lives: bool) -> tuple[Ints, Floats]:
        """The life and the age of each failure of one kind."""
        return (
            (np.flatnonzero(self.failed), self.end[self.failed]) if ending_lives else (self.repaired, self.repair_ages)
        )


def cut_into_lives(jobs: Actions, *, start: Floats, age_known: Flags, observation_start: float, until: Floats) -> Lives:
    """For positions whose first units date from `start`, and whose last run to `until` or to their last job.

    Renewals before `observation_start` set the age, but failures before it are not evidence: others may be missing.
    Nor is a failure at age 0, which is either the record that `start` was taken from or a unit that never ran.
    """
    # Each position gets one more row, after its jobs, which ends its last life.
    positions = np.arange(len(start))
    after = np.searchsorted(jobs.owner, positions, side="right")
    closing = np.maximum(until, np.where(np.diff(after, prepend=0) > 0, np.append(0, jobs.day)[after], start))
    owner, day = np.insert(jobs.owner, after, positions), np.insert(jobs.day, after, closing)
    kind, mode = np.insert(jobs.type, after, _STILL_RUNNING), np.insert(jobs.mode, after, np.array(None))

    rows = np.arange(len(day))
    previous = np.append(-1, np.maximum.accumulate(np.where(kind != REPAIR, rows, -1)))[:-1]
    is_first_unit = kind[previous] == _STILL_RUNNING
    new_on = np.where(is_first_unit, start[owner], day[previous])
    telling = (day >= observation_start) & (day > new_on)
    ends, repairs = (telling & (kind != REPAIR)) | (kind == _STILL_RUNNING), telling & (kind == REPAIR)
    return Lives(
        owner=owner[ends],
        start=new_on[ends],
        entry=(np.minimum(np.maximum(observation_start, new_on), day) - new_on)[ends],
        end=(day - new_on)[ends],
        failed=(kind == FAILURE)[ends],
        age_known=(age_known[owner] | ~is_first_unit)[ends],
        mode=mode[ends],
        repaired=np.cumsum(ends)[repairs],
        repair_ages=(day - new_on)[repairs],
    )
