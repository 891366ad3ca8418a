"""Record gaps: where the records stop. Time without records counts as time without failures, so a gap misleads."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from wearwise.domain.calendar import ALL_DAYS, date_of, day_of, days_of
from wearwise.domain.records import Records
from wearwise.planning.history.coverage import Coverage
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.notices import Notice, notice
from wearwise.reliability.numerics.arrays import Floats, Ints, quietly
from wearwise.reliability.numerics.groups import Groups

_FEWEST_DAYS_WITH_RECORDS = 10
_SHORTEST_GAP_DAYS = 60
_TOLERABLE_SHARE_IN_GAPS = 0.05


def choose_as_of(coverage: Coverage, asked: date | None, today: date, *, has_limits: bool) -> tuple[date, list[Notice]]:
    """The plan's as-of date: the one asked for, or else today, or the day of the last record if they have stopped."""
    as_of, days = asked or today, coverage.event_days
    if not len(days) and has_limits:
        return _as_of_by_readings(coverage.reading_days, asked, today)
    last = _gap_starts(np.zeros(len(days), int), days, as_of, significance=1e-4).get(0)
    if last is None:
        return as_of, []
    if asked:
        text = (
            f"The records stop on {last}, long before the as-of date, and the time since counts as free of failures. "
            "If later records are missing, the risks here are too low: add them, or plan as of that day."
        )
        return as_of, [notice("records_stop_early", text)]
    text = f"The records stop on {last}, so the plan is as of that day. Give an as-of date to choose another."
    return last, [notice("as_of_last_record", text)]


def _as_of_by_readings(days: Floats, asked: date | None, today: date) -> tuple[date, list[Notice]]:
    """As `choose_as_of`, for records that have condition readings but no events."""
    as_of = asked or today
    last = _gap_starts(np.zeros(len(days), int), days, as_of, significance=1e-2, fewest_days=2).get(0)
    if last is None:
        return as_of, []
    if asked:
        text = f"The readings stop on {last}, long before the as-of date. Wear is taken to have gone on since."
        return as_of, [notice("readings_stop_early", text)]
    text = f"The readings stop on {last}, so the plan is as of that day. Give an as-of date to choose another."
    return last, [notice("as_of_last_reading", text)]


def assets_with_gaps(records: Records, as_of: date) -> dict[str, date]:
    """The assets in service whose regular records have stopped, each with the day of its last record."""
    retired = {asset.asset for asset in records.assets if asset.retired and asset.retired.date() <= as_of}
    events = EventColumns.of(records.events)
    # Stricter than for the records as a whole, since one asset in many thousands has a long gap by chance.
    by_code = _gap_starts(events.asset.codes, events.day, as_of, significance=1e-7)
    last_record = {events.asset.names[code]: last for code, last in by_code.items()}
    return {asset: last_record[asset] for asset in sorted(last_record.keys() - retired)}


def late_starts(events: EventColumns) -> dict[str, date]:
    """The assets whose regular records begin plainly later than the plant's, each with the day of its first."""
    if not len(events):
        return {}
    # A late start is a gap with time run backwards.
    backwards = ALL_DAYS - np.floor(events.day)
    by_code = _gap_starts(events.asset.codes, backwards, date_of(backwards.max()), significance=1e-4, margin=1)
    return {events.asset.names[code]: date_of(ALL_DAYS - day_of(day)) for code, day in by_code.items()}


def without_gaps(history: GroupHistory, quiet: Mapping[str, date]) -> GroupHistory | None:
    """The history as if each asset from `assets_with_gaps` had retired at its last record.

    None where that takes little from the time observed.
    """
    if not quiet:
        return None
    lives = history.lives
    age_at_gap = days_of([quiet.get(asset.asset) for asset in history.assets]) + 1 - lives.start[lives.last]
    end = lives.end.copy()
    # `fmin` passes over the NaN of an asset with no gap.
    end[lives.last] = np.fmin(np.maximum(age_at_gap, lives.entry[lives.last]), end[lives.last])
    shortened = replace(history, lives=replace(lives, end=end))
    if shortened.days_observed() < (1 - _TOLERABLE_SHARE_IN_GAPS) * history.days_observed():
        return shortened
    return None


@quietly
def _gap_starts(
    owner: Ints,
    day: Floats,
    as_of: date,
    *,
    significance: float,
    fewest_days: int = _FEWEST_DAYS_WITH_RECORDS,
    margin: int = 2,
) -> dict[int, date]:
    """The day of the last record of each owner whose gap since then is too long to be chance.

    If the n days with records after the first fell at random up to `as_of`, they would all lie within the span that
    they do with the probability (span / (span + gap)) ** n. That p-value must be below `significance`, and the
    gap `margin` times the longest before it.
    """
    # One integer for each owner and day, so that a single sort orders them and shows the duplicates.
    keys = np.sort((owner * ALL_DAYS + day.astype(int))[day < day_of(as_of) + 1])
    owner, days = np.divmod(keys[np.diff(keys, prepend=-1) > 0], ALL_DAYS)
    by_owner = Groups.sorting(owner)[0]
    follows_same_owner = np.diff(owner, prepend=-1) == 0
    intervals = np.where(follows_same_owner, np.diff(days, prepend=0), 0)
    last_day = by_owner.max(days)
    span = by_owner.sum(intervals)
    gap = day_of(as_of) - last_day
    # The longest earlier interval allows for records that come in bursts, as at yearly shutdowns.
    is_long = gap >= np.maximum(_SHORTEST_GAP_DAYS, margin * by_owner.max(intervals))
    p_value = (span / (span + gap)) ** (by_owner.sizes - 1)
    stopped = np.flatnonzero((by_owner.sizes >= fewest_days) & is_long & (p_value < significance))
    return {number: date_of(last_day[number]) for number in stopped.tolist()}
