"""What the checks need of the groups' histories, which are built for a few classes at a time and not kept."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from wearwise.domain.calendar import day_of
from wearwise.domain.records import Asset, Records
from wearwise.planning.history.actions import group_actions
from wearwise.planning.history.clusters import WINDOWS, FailureGaps
from wearwise.planning.history.event_columns import NO_ACTION, PREVENTIVE, EventColumns
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.record_gaps import assets_with_gaps
from wearwise.planning.history.sorting import build_histories
from wearwise.reliability.numerics.arrays import Floats, Ints

SMALLEST_SAMPLE = 30
MERGE_OPTIONS = (0, *WINDOWS)
# Beyond this many lives alike, the score moves no further to speak of.
_MOST_ALIKE = 1000


class Portion(NamedTuple):
    """Some whole classes."""

    classes: Sequence[str]
    assets: list[Asset]
    rows: Ints
    """Of their events, in order of id."""


class GroupFacts(NamedTuple):
    """Of one class and component, as a plan for today would fit it."""

    asset_class: str
    component: str | None
    failures: int
    size_score: float
    gaps: FailureGaps


class PortionFacts(NamedTuple):
    """Of a portion's records."""

    groups: list[GroupFacts]
    stopped: dict[str, date]
    """The day of the last record of each asset whose regular records have stopped."""
    failures: list[int]
    """How many there are under each of the `MERGE_OPTIONS`."""


def facts_of(records: Records, without_locations: Records, *, today: date, last_day: date) -> PortionFacts:
    """`last_day` is that of the whole fleet's last event."""
    groups = []
    for history in build_histories(without_locations, as_of=day_of(today)):
        times = _times_to_failure(history)
        facts = len(times), size_score(times), FailureGaps.of(history)
        groups.append(GroupFacts(history.asset_class, history.component, *facts))
    stopped = assets_with_gaps(records, min(last_day, today))
    return PortionFacts(groups, stopped, _failures_if_merged(EventColumns.of(records.events)))


def size_score(lives: Floats) -> float:
    """One less the relative standard error of the mean, and zero for a small sample."""
    if len(lives) < SMALLEST_SAMPLE or not lives.any():
        return 0.0
    return max(0.0, float(1 - lives.std(ddof=1) / (lives.mean() * np.sqrt(len(lives)))))


def _times_to_failure(group: GroupHistory) -> Floats:
    own = group.lives
    failed_in, ages = map(
        np.concatenate, zip(*(own.failures(ending_lives=ending) for ending in (False, True)), strict=True)
    )
    order = np.argsort(failed_in, kind="stable")
    failed_in, ages = failed_in[order], ages[order]
    is_first = np.diff(failed_in, prepend=-1) > 0
    times: Floats = ages - np.where(is_first, own.entry[failed_in], np.roll(ages, 1))
    if group.table is None:
        return times
    lives = group.table.lives
    repeats = np.minimum(lives.count[lives.failed], _MOST_ALIKE).astype(int)
    return np.append(times, lives.time[lives.failed].repeat(repeats))


def _failures_if_merged(events: EventColumns) -> list[int]:
    position = events.asset.codes * len(events.component.names) + events.component.codes
    rows = np.flatnonzero(events.type != NO_ACTION)
    rows = rows[np.lexsort((events.day[rows], position[rows]))]
    merged = (group_actions(events, rows, position[rows], days) for days in MERGE_OPTIONS)
    return [int(np.sum(actions.type != PREVENTIVE)) for actions in merged]
