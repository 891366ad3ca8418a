"""Spotting where the records stop. Time without records counts as time without failures, so a gap misleads."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from wearwise.fleet.calendar import date_of, day_of
from wearwise.fleet.histories import GroupHistory, Position
from wearwise.fleet.records import Records
from wearwise.wording import counted, some

_FEWEST_DAYS_WITH_RECORDS = 10
_SHORTEST_SILENCE_DAYS = 60
_TOLERABLE_SILENT_SHARE = 0.05


def choose_as_of(records: Records, asked: date | None, today: date) -> tuple[date, list[str]]:
    """The date asked for, or else today; but where the records have plainly stopped, the day of the last."""
    as_of = asked or today
    last = _fell_silent((event.date for event in records.events), as_of, chance=1e-4)
    if last is None:
        return as_of, []
    if asked:
        return as_of, [
            f"The records stop on {last}, long before the as-of date, and the time since counts as free of failures. "
            "If later records are missing, the risks here are too low: add them, or plan as of that day."
        ]
    return last, [f"The records stop on {last}, so the plan is as of that day. Give an as-of date to choose another."]


def quiet_assets(records: Records, as_of: date) -> dict[str, date]:
    """Assets in service whose regular records have stopped, each with the day of its last."""
    retired = {asset.asset for asset in records.assets if asset.retired and asset.retired.date() <= as_of}
    dates = defaultdict(list)
    for event in records.events:
        if event.asset not in retired:
            dates[event.asset].append(event.date)
    # Stricter than for the records as a whole, since one asset in many thousands falls quiet by chance.
    return {asset: last for asset in sorted(dates) if (last := _fell_silent(dates[asset], as_of, chance=1e-7))}


def quiet_warnings(quiet: Mapping[str, date]) -> list[str]:
    if not quiet:
        return []
    listed = some([f"{asset} since {last}" for asset, last in quiet.items()])
    return [
        f"After regular records, nothing has been logged for {counted(len(quiet), 'asset')} ({listed}). "
        "That time counts as running without failure. Give any that has left service a retired date in the register."
    ]


def without_silences(history: GroupHistory, quiet: Mapping[str, date]) -> GroupHistory | None:
    """The history as if each quiet asset had retired at its last record. None where that changes little."""
    if not any(position.asset.asset in quiet for position in history.positions):
        return None

    def trimmed(position: Position) -> Position:
        if position.asset.asset not in quiet:
            return position
        *earlier, running = position.lives
        end = np.clip(day_of(quiet[position.asset.asset]) + 1 - running.start, running.entry, running.end)
        return replace(position, lives=[*earlier, replace(running, end=float(end))])

    shorter = replace(history, positions=[trimmed(position) for position in history.positions])
    return shorter if shorter.days_watched() < (1 - _TOLERABLE_SILENT_SHARE) * history.days_watched() else None


def _fell_silent(dates: Iterable[date], as_of: date, *, chance: float) -> date | None:
    """The day of the last record, if at their earlier pace so long a silence since is less likely than `chance`."""
    days = sorted({moment.toordinal() for moment in dates if moment.toordinal() <= as_of.toordinal()})
    if len(days) < _FEWEST_DAYS_WITH_RECORDS:
        return None
    span, silence = days[-1] - days[0], day_of(as_of) - days[-1]
    # The longest earlier gap allows for records that come in bursts, as at yearly shutdowns.
    if silence < max(_SHORTEST_SILENCE_DAYS, 2 * np.diff(days).max()):
        return None
    return date_of(days[-1]) if (span / (span + silence)) ** (len(days) - 1) < chance else None
