"""A group's inspection history: findings, failures and renewals in order of time. Time is in whole days."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearwise.planning.history.event_columns import PREVENTIVE, EventColumns
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.oddities import Oddities
from wearwise.reliability.degradation.delay_times import DefectStreamIntervals, Spells
from wearwise.reliability.numerics.arrays import Floats, floats

_SOUND = "ok|okay|pass|passed|good|sound|satisfactory|none|normal|nff|io|inordnung|no(defect|fault)s?(found)?"
_DEFECTIVE = "(defect|fault)s?(found)?|defective|faulty|fail|failed|notok|nok|nio|unsatisfactory|bad|defekt|mangel"
# The kinds of entry in a timeline, in the order that they take within a day.
_OK, _DEFECT, _RENEWAL, _FAILURE = range(4)
_INSPECTIONS = (_OK, _DEFECT)
# The time that is assumed between two records of one day.
_SAME_DAY_GAP = 0.5


class Finding(NamedTuple):
    """The result and the cost of one inspection."""

    day: int
    is_defect: bool
    cost: float | None


Findings = Mapping[str, list[Finding]]
"""By asset."""


@cache
def is_defect(finding: str) -> bool | None:
    """Whether the text of a finding reports a defect. None for a word that is not known."""
    word = re.sub(r"[\W_]", "", finding.casefold())
    if re.fullmatch(_SOUND, word):
        return False
    if re.fullmatch(_DEFECTIVE, word):
        return True
    return None


def sort_findings(events: EventColumns, as_of: float) -> tuple[dict[str | None, Findings], Oddities]:
    """The findings up to the day `as_of` by component, and those that are blank or not understood."""
    words = events.values["finding"]
    if not any(words):
        return {}, Oddities()
    by_component: dict[str | None, dict[str, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    unknown = Counter[str]()
    for event in (events[row] for row, word in enumerate(words) if word):
        day = event.date.toordinal()
        if event.type != "inspection" or day > as_of:
            continue
        defective = is_defect(event.finding)
        if defective is None:
            unknown[event.finding] += 1
        else:
            by_component[event.component][event.asset].append(Finding(day, defective, event.cost))
    oddities = Oddities(blank_findings=_blank_findings(events, by_component, as_of), unknown_findings=unknown)
    return {component: dict(by_asset) for component, by_asset in by_component.items()}, oddities


def _blank_findings(events: EventColumns, found: Mapping[str | None, Findings], as_of: float) -> Counter[str]:
    """By asset, the inspections that lack a finding, where the same position's others have one."""
    rows = zip(*(events.values[name] for name in ("type", "finding", "component", "asset", "date")), strict=True)
    return Counter(
        asset
        for type, finding, component, asset, date in rows
        if type == "inspection" and not finding and asset in found.get(component, ()) and date.toordinal() <= as_of
    )


class _Entry(NamedTuple):
    """An inspection, a renewal or a failure in a position's timeline."""

    day: int
    kind: int
    defects: int = 0


class _Spell(NamedTuple):
    """One row of `Spells`, without its size. Ages are in days, and `entry` is NaN if it was never observed."""

    entry: float
    last_sound: float
    defect_seen: float
    end: float
    failed: bool


@dataclass(frozen=True)
class InspectionTimelines:
    """The evidence for a delay-time model (P-F interval): each position's inspections, renewals and failures."""

    history: GroupHistory
    timelines: list[list[_Entry]]
    """For each position, in order. On one day, an inspection comes before a renewal."""
    observation_start: float
    """The day of the group's first finding. Before it, there may have been inspections with no record."""

    @classmethod
    def of(cls, history: GroupHistory, findings: Findings) -> "InspectionTimelines":
        """Merges a group's maintenance actions with the findings made while each position was in service."""
        actions = history.actions
        timelines: list[list[_Entry]] = [[] for _ in history.assets]
        for owner, day, kind in zip(actions.owner.tolist(), actions.day.tolist(), actions.type.tolist(), strict=True):
            timelines[owner].append(_Entry(int(day), _RENEWAL if kind == PREVENTIVE else _FAILURE))
        for timeline, asset, (start, until) in zip(timelines, history.assets, _service_periods(history), strict=True):
            # A finding on the day of a failure describes that failure, and is no inspection.
            failure_days = {entry.day for entry in timeline if entry.kind == _FAILURE}
            defects_by_day = Counter[int]()
            for day, defective, _ in findings.get(asset.asset, ()):
                if start <= day <= until and day >= history.records_from and day not in failure_days:
                    defects_by_day[day] += defective
            timeline += [_Entry(day, _DEFECT if count else _OK, count) for day, count in defects_by_day.items()]
            timeline.sort()
        inspection_days = (entry.day for timeline in timelines for entry in timeline if entry.kind in _INSPECTIONS)
        return cls(history, timelines, min(inspection_days, default=math.inf))

    def inspected_on(self) -> list[list[int]]:
        """The days of each position's inspections."""
        return [[entry.day for entry in timeline if entry.kind in _INSPECTIONS] for timeline in self.timelines]

    @property
    def inspections_with_defects(self) -> int:
        """How many inspections found at least one defect."""
        return sum(entry.kind == _DEFECT for timeline in self.timelines for entry in timeline)

    def last_seen_to(self) -> Floats:
        """The day of each position's last inspection or renewal, from which its next inspection counts."""
        # A minimal repair leaves the unit's other defects in place, so it does not restart the interval.
        failures_renew = not self.has_many_defects
        days = [
            max((entry.day for entry in timeline if failures_renew or entry.kind != _FAILURE), default=start)
            for timeline, start, _, _ in self._positions()
        ]
        return floats(days)

    @property
    def has_many_defects(self) -> bool:
        """Whether a unit runs on through a stream of defects, rather than one defect ending each life."""
        return self.history.count("repair") > self.history.count("failure")

    def spells(self) -> tuple[Spells, Spells]:
        """For the model with one defect a life: all the lives that were observed, and each position's present one."""
        defects_wait = self._defects_wait_for_renewal()
        observed, present = [], []
        for timeline, start, until, size in self._positions():
            spells = list(self._spells_of(timeline, start, until, defects_wait=defects_wait))
            observed += [(*spell, size) for spell in spells if not math.isnan(spell.entry)]
            present.append((*spells[-1], size))
        return _as_spells(observed), _as_spells(present)

    def rounds(self) -> DefectStreamIntervals:
        """For the model with a stream of defects: the intervals between inspections or renewals, which clear them."""
        intervals, failure_times = [], []
        for timeline, start, until, size in self._positions():
            cleared_on = self._if_observed(start)
            for day, kind, defects in timeline:
                if kind == _FAILURE:
                    failure_times.append(day - cleared_on)
                    continue
                intervals.append((day - cleared_on, size, math.nan if kind == _RENEWAL else defects))
                cleared_on = self._if_observed(day)
            intervals.append((until - cleared_on, size, math.nan))
        table = floats(intervals)
        lengths, sizes, defect_counts = table[table[:, 0] > 0].T
        failed_after = floats(failure_times)
        failed_after = np.maximum(failed_after[~np.isnan(failed_after)], _SAME_DAY_GAP)
        return DefectStreamIntervals(lengths, sizes, defect_counts, failed_after)

    def _positions(self) -> Iterator[tuple[list[_Entry], float, float, float]]:
        """Each position's timeline, first and last day in service, and relative size."""
        periods = _service_periods(self.history)
        for timeline, (start, until), size in zip(self.timelines, periods, self.history.size.tolist(), strict=True):
            yield timeline, start, until, size

    def _if_observed(self, day: float) -> float:
        """The day, or NaN if it lies before the observation start."""
        return day if day >= self.observation_start else math.nan

    def _defects_wait_for_renewal(self) -> bool:
        """Whether at least half of the defects have a renewal as their next record."""
        after_defects = [
            following.kind
            for timeline in self.timelines
            for entry, following in pairwise(timeline)
            if entry.kind == _DEFECT
        ]
        return 2 * after_defects.count(_RENEWAL) >= len(after_defects)

    def _spells_of(self, timeline: list[_Entry], start: float, until: float, *, defects_wait: bool) -> Iterator[_Spell]:
        """One position's lives. Unless `defects_wait` for a renewal on record, finding a defect renews the unit."""
        entry = self._if_observed(start)
        last_sound = start
        defect_first_seen = math.inf
        defect_last_seen = start

        def end_life(day: float, *, failed: bool = False) -> _Spell:
            """The life that ends on this day. The next begins on it."""
            nonlocal start, entry, last_sound, defect_first_seen
            spell = _Spell(entry - start, last_sound - start, defect_first_seen - start, day - start, failed)
            start = last_sound = day
            entry = self._if_observed(day)
            defect_first_seen = math.inf
            return spell

        for day, kind, _ in timeline:
            if kind == _OK:
                if defect_first_seen < math.inf:
                    # The defect has gone, so the unit was renewed with no record.
                    yield end_life(defect_last_seen)
                if math.isnan(entry):
                    entry = day
                last_sound = day
            elif kind == _DEFECT:
                defect_first_seen = min(defect_first_seen, day)
                defect_last_seen = day
                if not defects_wait:
                    yield end_life(day)
            else:
                yield end_life(day, failed=kind == _FAILURE)
        yield end_life(max(until, start))


def _service_periods(history: GroupHistory) -> Iterator[tuple[float, float]]:
    """Each position's first and last whole day in service."""
    lives = history.lives
    first_days = np.floor(lives.start[lives.first])
    last_days = np.floor((lives.start + lives.end)[lives.last] + 1e-6)
    return zip(first_days, last_days, strict=True)


def _as_spells(rows: Sequence[tuple[float, ...]]) -> Spells:
    """The rows by column. Records of one day are moved apart, as an interval of no length has no likelihood."""
    entry, last_sound, defect_seen, end, failed, size = floats(rows).reshape(-1, 6).T
    defect_seen = np.maximum(defect_seen, last_sound + _SAME_DAY_GAP)
    earliest_end = np.where(np.isfinite(defect_seen), defect_seen, last_sound) + np.where(failed, _SAME_DAY_GAP, 0)
    return Spells(entry, last_sound, defect_seen, np.maximum(end, earliest_end), failed > 0, size)
