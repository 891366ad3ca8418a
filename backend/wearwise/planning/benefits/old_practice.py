"""The old programme as it was really carried out. Work that was set, but never done, cannot be saved."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.group import GroupRecords
from wearwise.planning.history.practice import renewal_practice
from wearwise.planning.tasks.task import AGE, Interval, Task
from wearwise.planning.tasks.windows import Window
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

# An interval is not kept to if so many units have run so far beyond it, and next to none was renewed.
_FEWEST_MISSED, _FAR_BEYOND = 3, 1.25
_CYCLES_LOOKED_BACK = 3


def renewals_as_practised(records: GroupRecords, set_days: Floats, window: Window) -> Iterator[Task]:
    """The tasks of the positions in service, from the intervals that were set for them. NaN: none was."""
    running, has_interval = records.history.in_service, ~np.isnan(set_days)
    for members in (has_interval, ~has_interval):
        if not members.any():
            continue
        is_set = members is has_interval
        own_days = np.where(members, set_days if is_set else 1.0, np.nan)
        # Retired positions are evidence for the part of the group that is the larger.
        days = np.full(len(running), np.nanmedian(own_days) if members.mean() > 0.5 else np.nan)
        days[running] = own_days
        if task := _as_practised(records, days):
            yield task
        elif is_set and _missed(records, days).sum() < _FEWEST_MISSED:
            yield Task("scheduled_replacement", Interval.by_calendar(own_days), window, AGE)


def _as_practised(records: GroupRecords, days: Floats) -> Task | None:
    """Ages are taken in each position's own intervals, so that positions with different ones are evidence together."""
    history, lives = records.history, records.history.lives
    interval = days[lives.owner]
    in_intervals = replace(lives, entry=lives.entry / interval, end=lives.end / interval)
    scaled = replace(history, lives=in_intervals, calendar_lives=lives)
    practice = renewal_practice(scaled, records.findings, among=~np.isnan(days))
    if practice is None:
        return None
    typical = Interval.by_calendar(practice.typical_days * days[history.in_service])
    return Task("scheduled_replacement", typical, failure_mode=AGE, spread=practice.spread)


def _missed(records: GroupRecords, days: Floats) -> Flags:
    lives = records.history.lives
    return np.asarray(lives.end > np.maximum(_FAR_BEYOND * days[lives.owner], lives.entry))


def inspections_as_practised(set_days: Floats, done: Sequence[Floats], observed_from: Floats, as_of: float) -> Floats:
    """Each position's old interval, stretched by the share of the group's recent inspections that were not made."""
    has_interval = ~np.isnan(set_days)
    looked_back = np.maximum(_CYCLES_LOOKED_BACK * set_days, DAYS_IN["years"])
    since = np.maximum(as_of - looked_back, observed_from)
    due = float(np.sum(((as_of - since) / set_days)[has_interval]))
    made = sum(int(np.sum(days >= first)) for days, first in zip(done, since.tolist(), strict=True))
    if due < _FEWEST_MISSED:
        return set_days
    return floats(set_days * (due / made if made else np.nan))
