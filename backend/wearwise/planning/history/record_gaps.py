"""Spotting where the records stop. Time without records counts as time without failures, so a gap misleads."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.domain.calendar import date_of, day_of, days_of
from wearwise.domain.records import Records
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.numerics.arrays import Floats, Ints, quietly
from wearwise.reliability.numerics.groups import Groups

_FEWEST_DAYS_WITH_RECORDS = 10
_SHORTEST_SILENCE_DAYS = 60
_TOLERABLE_SILENT_SHARE = 0.05
_ALL_DAYS = date.max.toordinal() + 1


def choose_as_of(records: Records, asked: date | None, today: date) -> tuple[date, list[str]]:
    """The date asked for, or else today; but where the records have plainly stopped, the day of the last."""
    as_of = asked or today
    days = EventColumns.of(records.events).day
    if not len(days) and records.limits:
        return _by_the_readings(days_of([each.date for each in records.readings]), asked, today)
    last = _fell_silent(np.zeros(len(days), int), days, as_of, chance=1e-4).get(0)
    if last is None:
        return as_of, []
    if asked:
        return as_of, [
            f"The records stop on {last}, long before the as-of date, and the time since counts as free of failures. "
            "If later records are missing, the risks here are too low: add them, or plan as of that day."
        ]
    return last, [f"The records stop on {last}, so the plan is as of that day. Give an as-of date to choose another."]


def _by_the_readings(days: Floats, asked: date | None, today: date) -> tuple[date, list[str]]:
    as_of = asked or today
    last = _fell_silent(np.zeros(len(days), int), days, as_of, chance=1e-2, fewest=2).get(0)
    if last is None:
        return as_of, []
    if asked:
        return as_of, [f"The readings stop on {last}, long before the as-of date. Wear is taken to have gone on since."]
    return last, [f"The readings stop on {last}, so the plan is as of that day. Give an as-of date to choose another."]


def assets_with_gaps(records: Records, as_of: date) -> dict[str, date]:
    """Assets in service whose regular records have stopped, each with the day of its last."""
    retired = {asset.asset for asset in records.assets if asset.retired and asset.retired.date() <= as_of}
    events = EventColumns.of(records.events)
    # Stricter than for the records as a whole, since one asset in many thousands falls quiet by chance.
    quiet = {
        events.asset.names[code]: last
        for code, last in _fell_silent(events.asset.codes, events.day, as_of, chance=1e-7).items()
    }
    return {asset: quiet[asset] for asset in sorted(quiet.keys() - retired)}


def gap_warnings(quiet: Mapping[str, date]) -> list[str]:
    if not quiet:
        return []
    listed = some([f"{asset} since {last}" for asset, last in quiet.items()])
    return [
        f"After regular records, nothing has been logged for {counted(len(quiet), 'asset')} ({listed}). "
        "That time counts as running without failure. Give any that has left service a retired date in the register."
    ]


def without_gaps(history: GroupHistory, quiet: Mapping[str, date]) -> GroupHistory | None:
    """The history as if each quiet asset had retired at its last record. None where that changes little."""
    if not quiet:
        return None
    lives, end = history.lives, history.lives.end.copy()
    stop = days_of([quiet.get(asset.asset) for asset in history.assets]) + 1 - lives.start[lives.last]
    end[lives.last] = np.fmin(np.maximum(stop, lives.entry[lives.last]), end[lives.last])
    shorter = replace(history, lives=replace(lives, end=end))
    return shorter if shorter.days_observed() < (1 - _TOLERABLE_SILENT_SHARE) * history.days_observed() else None


@quietly
def _fell_silent(
    owner: Ints, day: Floats, as_of: date, *, chance: float, fewest: int = _FEWEST_DAYS_WITH_RECORDS
) -> dict[int, date]:
    """Each owner's last day with a record, if at its earlier pace so long a silence is less likely than `chance`."""
    keys = np.sort((owner * _ALL_DAYS + day.astype(int))[day < day_of(as_of) + 1])
    owner, days = np.divmod(keys[np.diff(keys, prepend=-1) > 0], _ALL_DAYS)
    owners = Groups.sorting(owner)[0]
    last, gaps = owners.max(days), np.diff(days, prepend=0) * (np.diff(owner, prepend=-1) == 0)
    span, silence = owners.sum(gaps), day_of(as_of) - last
    # The longest earlier gap allows for records that come in bursts, as at yearly shutdowns.
    is_long = silence >= np.maximum(_SHORTEST_SILENCE_DAYS, 2 * owners.max(gaps))
    is_unlikely = (span / (span + silence)) ** (owners.sizes - 1) < chance
    silent = np.flatnonzero((owners.sizes >= fewest) & is_long & is_unlikely)
    return {number: date_of(last[number]) for number in silent.tolist()}
