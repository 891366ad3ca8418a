"""The records as the checks see them, and what a check is."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple, TypeVar

from wearwise.domain.calendar import day_of
from wearwise.domain.records import UNCLASSIFIED, Asset, Event, Records
from wearwise.features.quality.schemas import MOST_FINDINGS, Category, Subject
from wearwise.ingest.merging import FAILED_TYPES
from wearwise.planning.history.histories import GroupHistory, build_histories


class EventExtras(NamedTuple):
    """What the checks need of an event, beyond what a plan does."""

    id: int
    reference: str | None = None
    date_basis: str | None = None
    origin: str | None = None
    import_id: str | None = None


class Entry(NamedTuple):
    event: Event
    extras: EventExtras


class ImportTally(NamedTuple):
    file_name: str
    rows: int
    skipped: int


@dataclass(frozen=True)
class Evidence:
    records: Records
    """With spellings unified, as a plan has them."""
    asset_ids: dict[str, int]
    extras: Sequence[EventExtras]
    """One for each event."""
    imports: Sequence[ImportTally]
    today: date

    @cached_property
    def register(self) -> dict[str, Asset]:
        return {asset.asset: asset for asset in self.records.assets}

    @cached_property
    def entries(self) -> list[Entry]:
        """In order of time."""
        return sorted(map(Entry, self.records.events, self.extras), key=lambda entry: entry.event.date)

    @cached_property
    def failures(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.event.type in FAILED_TYPES]

    @cached_property
    def jobs(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.event.type in (*FAILED_TYPES, "preventive")]

    @cached_property
    def jobs_by_position(self) -> list[list[Entry]]:
        found = defaultdict(list)
        for entry in self.jobs:
            found[entry.event.asset, entry.event.component].append(entry)
        return list(found.values())

    @cached_property
    def groups(self) -> list[GroupHistory]:
        return build_histories(self.records, as_of=day_of(self.today)).groups

    def class_of(self, asset: str) -> str:
        return (asset in self.register and self.register[asset].asset_class) or UNCLASSIFIED

    def installed(self, asset: str) -> datetime | None:
        return self.register[asset].installed if asset in self.register else None


class Finding(NamedTuple):
    record_id: int | None
    subject: str
    detail: str


@dataclass
class Verdict:
    checked: int = 0
    offending: int = 0
    findings: list[Finding] = field(default_factory=list)
    own_score: float | None = None
    """For the few checks whose score is not the share of records that pass."""

    @property
    def score(self) -> float | None:
        if not self.checked:
            return None
        return 1 - self.offending / self.checked if self.own_score is None else self.own_score


_Run = Callable[[Evidence], Verdict]


@dataclass(frozen=True)
class Check:
    name: str
    title: str
    level: int
    category: Category
    subject: Subject
    fix: str
    run: _Run
    tolerated: float
    """The share of offenders that is no reason to act."""


_Item = TypeVar("_Item")
Fault = str | bool | None
"""What is wrong with a record, or anything false."""


def judge(items: Iterable[_Item], fault: Callable[[_Item], Fault], finding: Callable[[_Item, str], Finding]) -> Verdict:
    verdict = Verdict()
    for item in items:
        verdict.checked += 1
        if cause := fault(item):
            verdict.offending += 1
            if len(verdict.findings) < MOST_FINDINGS:
                verdict.findings.append(finding(item, str(cause)))
    return verdict


def judge_events(entries: Iterable[Entry], fault: Callable[[Entry], Fault]) -> Verdict:
    def finding(entry: Entry, cause: str) -> Finding:
        event, order = entry.event, f", order {entry.extras.reference}" if entry.extras.reference else ""
        return Finding(entry.extras.id, event.asset, f"{event.date.date()}, {event.type}{order}: {cause}")

    return judge(entries, fault, finding)


def judge_assets(evidence: Evidence, assets: Iterable[Asset], fault: Callable[[Asset], Fault]) -> Verdict:
    return judge(assets, fault, lambda asset, cause: Finding(evidence.asset_ids.get(asset.asset), asset.asset, cause))


def check(
    level: int, category: Category, subject: Subject, title: str, fix: str, tolerated: float = 0
) -> Callable[[_Run], Check]:
    """Declares a check, which is named after its function."""
    return lambda run: Check(run.__name__, title, level, category, subject, fix, run, tolerated)
