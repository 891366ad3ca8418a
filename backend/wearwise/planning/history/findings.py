"""What a group's inspections found, laid out between its failures and renewals. Time is in whole days."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.planning.history.event_columns import PREVENTIVE, EventColumns
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.degradation.delay_times import DefectStreamIntervals, Spells
from wearwise.reliability.numerics.arrays import Floats, floats

_SOUND = "ok|okay|pass|passed|good|sound|satisfactory|none|normal|nff|io|inordnung|no(defect|fault)s?(found)?"
_DEFECTIVE = "(defect|fault)s?(found)?|defective|faulty|fail|failed|notok|nok|nio|unsatisfactory|bad|defekt|mangel"
_OK, _DEFECT, _RENEWAL, _FAILURE = range(4)
# Between two records of one day.
_SHORTEST = 0.5


class Finding(NamedTuple):
    day: int
    is_defect: bool
    cost: float | None


Findings = Mapping[str, list[Finding]]
"""By asset."""


@cache
def is_defect(finding: str) -> bool | None:
    """None for a word that is not known."""
    word = re.sub(r"[\W_]", "", finding.casefold())
    return False if re.fullmatch(_SOUND, word) else True if re.fullmatch(_DEFECTIVE, word) else None


def sort_findings(events: EventColumns, as_of: float) -> tuple[dict[str | None, Findings], list[str]]:
    """By component, with warnings."""
    found: dict[str | None, dict[str, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    unknown, words = Counter[str](), events.values["finding"]
    for row in [row for row, word in enumerate(words) if word] if any(words) else ():
        if (event := events[row]).type != "inspection" or (day := event.date.toordinal()) > as_of:
            continue
        if (meaning := is_defect(event.finding)) is None:
            unknown[event.finding] += 1
        else:
            found[event.component][event.asset].append(Finding(day, meaning, event.cost))
    warning = (
        f"Left out: {counted(unknown.total(), 'inspection')} whose finding is neither ok nor defect "
        f'({some([word for word, _ in unknown.most_common()])}). Translate them under "values" in a mapping.'
    )
    return {component: dict(own) for component, own in found.items()}, [warning] if unknown else []


class _Mark(NamedTuple):
    day: int
    kind: int
    defects: int = 0


@dataclass(frozen=True)
class InspectionTimelines:
    """A group's records of each position, in order. On one day, an inspection comes before a renewal."""

    history: GroupHistory
    marks: list[list[_Mark]]
    begin: float
    """The day of the first finding. Before it, there may have been inspections with no record."""

    @classmethod
    def of(cls, history: GroupHistory, findings: Findings) -> "InspectionTimelines":
        jobs, lives = history.actions, history.lives
        marks: list[list[_Mark]] = [[] for _ in history.assets]
        for owner, day, kind in zip(jobs.owner.tolist(), jobs.day.tolist(), jobs.type.tolist(), strict=True):
            marks[owner].append(_Mark(int(day), _RENEWAL if kind == PREVENTIVE else _FAILURE))
        firsts, lasts = np.floor(lives.start[lives.first]), (lives.start + lives.end)[lives.last] + 1e-6
        for own, asset, first, last in zip(marks, history.assets, firsts, lasts, strict=True):
            # A finding on the day of a failure describes it.
            failed_on, by_day = {each.day for each in own if each.kind == _FAILURE}, Counter[int]()
            for each in findings.get(asset.asset, ()):
                if first <= each.day <= last and each.day >= history.records_from and each.day not in failed_on:
                    by_day[each.day] += each.is_defect
            own += [_Mark(day, _DEFECT if count else _OK, count) for day, count in by_day.items()]
            own.sort()
        return cls(history, marks, min((m.day for own in marks for m in own if m.kind <= _DEFECT), default=math.inf))

    def inspected_on(self) -> list[list[int]]:
        return [[each.day for each in own if each.kind <= _DEFECT] for own in self.marks]

    @property
    def inspections_with_defects(self) -> int:
        return sum(each.kind == _DEFECT for own in self.marks for each in own)

    def last_seen_to(self) -> Floats:
        """The day from which each position's next inspection counts."""
        patched = self.has_many_defects
        return floats(
            [
                max((m.day for m in own if not (patched and m.kind == _FAILURE)), default=start)
                for own, (start, _) in zip(self.marks, self._spans(), strict=True)
            ]
        )

    @property
    def has_many_defects(self) -> bool:
        """Whether defects come and go in a unit that runs on, rather than one ending each life."""
        return self.history.count("repair") > self.history.count("failure")

    def _spans(self) -> Iterator[tuple[float, float]]:
        lives = self.history.lives
        return zip(
            np.floor(lives.start[lives.first]), np.floor((lives.start + lives.end)[lives.last] + 1e-6), strict=True
        )

    def _renewals_are_recorded(self) -> bool:
        following = [b.kind for own in self.marks for a, b in pairwise(own) if a.kind == _DEFECT]
        return 2 * following.count(_RENEWAL) >= len(following)

    def spells(self) -> tuple[Spells, Spells]:
        """Those that are evidence, and each position's last."""
        waits, rows, lasts = self._renewals_are_recorded(), [], []
        for own, (start, until), size in zip(self.marks, self._spans(), self.history.size.tolist(), strict=True):
            *_, last = lives = [(*life, size) for life in self._lives(own, start, until, waits=waits)]
            rows += [life for life in lives if not math.isnan(life[0])]
            lasts.append(last)
        return _as_spells(rows), _as_spells(lasts)

    def _lives(self, marks: list[_Mark], start: float, until: float, *, waits: bool) -> Iterator[tuple[float, ...]]:
        """`waits`: whether a defect stays until a renewal is on record. If not, it is mended when it is found."""
        entry, clear, found, seen = start if start >= self.begin else math.nan, start, math.inf, start

        def closed(day: float, *, failed: bool = False) -> tuple[float, ...]:
            nonlocal start, entry, clear, found
            life = (entry - start, clear - start, found - start, day - start, failed)
            start, entry, clear, found = day, day if day >= self.begin else math.nan, day, math.inf
            return life

        for day, kind, _ in marks:
            if kind == _OK:
                if found < math.inf:
                    yield closed(seen)
                entry, clear = day if math.isnan(entry) else entry, day
            elif kind == _DEFECT:
                found, seen = min(found, day), day
            if kind >= _RENEWAL or (kind == _DEFECT and not waits):
                yield closed(day, failed=kind == _FAILURE)
        yield closed(max(until, start))

    def rounds(self) -> DefectStreamIntervals:
        rows, failures = [], []
        for own, (start, until), size in zip(self.marks, self._spans(), self.history.size.tolist(), strict=True):
            cleared = start if start >= self.begin else math.nan
            for day, kind, defects in own:
                if kind == _FAILURE:
                    failures.append(day - cleared)
                    continue
                rows.append((day - cleared, size, math.nan if kind == _RENEWAL else defects))
                cleared = day if day >= self.begin else math.nan
            rows.append((until - cleared, size, math.nan))
        table, after = floats(rows), floats(failures)
        length, sizes, found = table[table[:, 0] > 0].T
        return DefectStreamIntervals(length, sizes, found, np.maximum(after[~np.isnan(after)], _SHORTEST))


def _as_spells(rows: list[tuple[float, ...]]) -> Spells:
    entry, clear, found, end, failed, size = floats(rows).reshape(-1, 6).T
    found = np.maximum(found, clear + _SHORTEST)
    least = np.where(np.isfinite(found), found, clear) + _SHORTEST * failed
    return Spells(entry, clear, found, np.maximum(end, least), failed > 0, size)
