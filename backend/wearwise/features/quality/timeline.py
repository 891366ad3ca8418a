"""Checks on the span of the records: stray dates, and gaps."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from wearwise.common.wording import figure
from wearwise.features.quality.event_table import Entry
from wearwise.features.quality.evidence import (
    CheckResult,
    QualityEvidence,
    check,
    judge_assets,
    judge_events,
)

_FEWEST_DAYS = 10
_SHORTEST_GAP_DAYS, _BY_CHANCE = 90, 1e-4
_FEW_STRAYS, _MOST_SHARE_OF_STRAYS, _MOST_STRAY_PERIODS = 2, 0.01, 20


@check(1, "free of error", "events", "Dates far from all the others", "Check the year.")
def stray_date(evidence: QualityEvidence) -> CheckResult:
    """A few events should not lie far before or after all the others."""
    if len(days := _days_without_strays(evidence)) < _FEWEST_DAYS:
        return CheckResult()

    def cause(entry: Entry) -> str:
        day = entry.event.date.date()
        distance, side = max((days[0] - day, "before"), (day - days[-1], "after"))
        return f"{figure(distance.days / 365.25, 2)} years {side} the rest, which run from {days[0]} to {days[-1]}"

    dated = evidence.events.days
    is_stray = (dated < days[0].toordinal()) | (dated > days[-1].toordinal())
    return judge_events(evidence, dated <= evidence.today.toordinal(), is_stray, cause)


@check(
    1,
    "plausibility",
    "assets",
    "Assets across a gap in the records",
    "Import that period, or set when the records begin.",
)
def gap_in_records(evidence: QualityEvidence) -> CheckResult:
    """The longest record gap should be under 90 days, or no longer than chance explains."""
    if len(days := _days_without_strays(evidence)) < _FEWEST_DAYS:
        return CheckResult()
    start, end = _gap(days) or (None, None)
    return judge_assets(
        evidence,
        evidence.records.assets,
        lambda asset: (
            start is not None
            and end is not None
            and (asset.installed.date() if asset.installed else date.min) < end
            and (asset.retired.date() if asset.retired else date.max) > start
            and f"in service while nothing was recorded, from {start} to {end}"
        ),
    )


def _days_without_strays(evidence: QualityEvidence) -> list[date]:
    """The days that have events, in order, less those of the few events that a gap cuts off at either end."""
    by_day = np.bincount(evidence.events.days)[: evidence.today.toordinal() + 1]
    counts = Counter({date.fromordinal(day): int(by_day[day]) for day in np.flatnonzero(by_day).tolist()})
    days, few = sorted(counts), max(_FEW_STRAYS, _MOST_SHARE_OF_STRAYS * counts.total())
    for _ in range(_MOST_STRAY_PERIODS):
        if len(days) <= _FEWEST_DAYS or not (gap := _gap(days)):
            break
        cut = days.index(gap[1])
        strays, rest = sorted((days[:cut], days[cut:]), key=lambda side: sum(map(counts.__getitem__, side)))
        if sum(map(counts.__getitem__, strays)) > few or len(rest) < _FEWEST_DAYS:
            break
        days = rest
    return days


def _gap(days: Sequence[date]) -> tuple[date, date] | None:
    """The longest gap, if it is longer than chance explains."""
    start, end = max(pairwise(days), key=lambda pair: pair[1] - pair[0])
    # The chance that so many days, strewn at random, leave so long a gap.
    chance = (len(days) - 1) * (1 - (end - start) / (days[-1] - days[0])) ** (len(days) - 2)
    return (start, end) if (end - start).days >= _SHORTEST_GAP_DAYS and chance < _BY_CHANCE else None
