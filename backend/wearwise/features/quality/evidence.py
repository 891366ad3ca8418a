"""The records as the checks see them, and what a check is."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple, TypeVar

from wearwise.domain.calendar import day_of
from wearwise.domain.records import FAILED_TYPES, UNCLASSIFIED, Asset, Event, Records
from wearwise.features.quality.schemas import MOST_FINDINGS, Category, CheckRequest, Subject
from wearwise.planning.history.hierarchy import links_in, without_locations
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.sorting import build_histories


class EventExtras(NamedTuple):
    """What the checks need of an event, beyond what a plan does."""

    id: int
    reference: str | None = None
    date_basis: str | None = None
    origin: str | None = None
    import_id: str | None = None


class Entry(NamedTuple):
    """An event with its extras."""

    event: Event
    extras: EventExtras


class ImportTally(NamedTuple):
    """How many rows an imported file had, and how many of them were skipped."""

    file_name: str
    rows: int
    skipped: int
    """Those that no later import has mended."""
    import_id: str = ""
    unknown_statuses: Mapping[str, int] = {}


@dataclass(frozen=True)
class QualityEvidence:
    """The records that are checked, with the views of them that several checks share."""

    records: Records
    """With spellings unified, as a plan has them."""
    asset_ids: dict[str, int]
    extras: Sequence[EventExtras]
    """One for each event."""
    imports: Sequence[ImportTally]
    today: date
    known: CheckRequest = field(default_factory=CheckRequest)
    untrusted_imports: Mapping[str, str] = field(default_factory=dict)
    """The file's name, by the import's id."""
    meter_units: Mapping[str, Collection[str]] = field(default_factory=dict)
    """By asset: the measures that its meter readings have."""

    @cached_property
    def register(self) -> dict[str, Asset]:
        """The assets by id."""
        return {asset.asset: asset for asset in self.records.assets}

    @cached_property
    def locations(self) -> set[str]:
        """The ids that are no assets, and so need no class or date."""
        return links_in(self.records.assets, {entry.event.asset for entry in self.entries}).locations

    @cached_property
    def entries(self) -> list[Entry]:
        """All the events, in order of time."""
        return sorted(map(Entry, self.records.events, self.extras), key=lambda entry: entry.event.date)

    @cached_property
    def failures(self) -> list[Entry]:
        """The failures, whether renewed or minimally repaired, in order of time."""
        return [entry for entry in self.entries if entry.event.type in FAILED_TYPES]

    @cached_property
    def jobs(self) -> list[Entry]:
        """The maintenance actions: failures and preventive renewals, in order of time."""
        return [entry for entry in self.entries if entry.event.type in (*FAILED_TYPES, "preventive")]

    @cached_property
    def jobs_by_position(self) -> list[list[Entry]]:
        """The maintenance actions of each asset and component, in order of time."""
        by_position = defaultdict(list)
        for entry in self.jobs:
            by_position[entry.event.asset, entry.event.component].append(entry)
        return list(by_position.values())

    @cached_property
    def groups(self) -> list[GroupHistory]:
        """The history of each class and component, as a plan for today would fit it."""
        return build_histories(without_locations(self.records)[0], as_of=day_of(self.today))

    def class_of(self, asset: str) -> str:
        """An asset's class, or `UNCLASSIFIED`."""
        if asset not in self.register:
            return UNCLASSIFIED
        return self.register[asset].asset_class or UNCLASSIFIED

    def installed(self, asset: str) -> datetime | None:
        """An asset's install date, if the register has it."""
        return self.register[asset].installed if asset in self.register else None


class QualityFinding(NamedTuple):
    """One offending record: its id if it has one, the asset, file or group, and what is wrong."""

    record_id: int | None
    subject: str
    detail: str
    records: dict[str, str] | None = None
    """See `FindingView`."""


@dataclass
class CheckResult:
    """How many records one check looked at and how many offend, with the first findings."""

    checked: int = 0
    offending: int = 0
    findings: list[QualityFinding] = field(default_factory=list)
    own_score: float | None = None
    """For the few checks whose score is not the share of records that pass."""

    @property
    def score(self) -> float | None:
        """From 0 to 1, which is best. None where there was nothing to check."""
        if not self.checked:
            return None
        return 1 - self.offending / self.checked if self.own_score is None else self.own_score


_Run = Callable[[QualityEvidence], CheckResult]


@dataclass(frozen=True)
class Check:
    """One data-quality check. Its `level` is a key of `LEVELS`, and `fix` tells the user what to do."""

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
Cause = str | bool | None
"""What is wrong with a record, in words. Any false value means that it passes."""


def judge(
    items: Iterable[_Item], fault: Callable[[_Item], Cause], finding: Callable[[_Item, str], QualityFinding]
) -> CheckResult:
    """Counts the items for which `fault` gives a cause, and makes a finding of each of the first `MOST_FINDINGS`."""
    result = CheckResult()
    for item in items:
        result.checked += 1
        if cause := fault(item):
            result.offending += 1
            if len(result.findings) < MOST_FINDINGS:
                result.findings.append(finding(item, str(cause)))
    return result


def judge_events(entries: Iterable[Entry], fault: Callable[[Entry], Cause]) -> CheckResult:
    """As `judge`, for events. A finding gives the event's date, type and order."""

    def finding(entry: Entry, cause: str) -> QualityFinding:
        event = entry.event
        order = f", order {entry.extras.reference}" if entry.extras.reference else ""
        return QualityFinding(entry.extras.id, event.asset, f"{event.date.date()}, {event.type}{order}: {cause}")

    return judge(entries, fault, finding)


def judge_assets(evidence: QualityEvidence, assets: Iterable[Asset], fault: Callable[[Asset], Cause]) -> CheckResult:
    """As `judge`, for assets."""

    def finding(asset: Asset, cause: str) -> QualityFinding:
        record_id = evidence.asset_ids.get(asset.asset)
        its_events = {"kind": "events", "asset": asset.asset} if record_id is None else None
        return QualityFinding(record_id, asset.asset, cause, its_events)

    return judge((asset for asset in assets if asset.asset not in evidence.locations), fault, finding)


def class_finding(name: str, cause: str, *, subject: str | None = None) -> QualityFinding:
    """A finding about a class, which leads to its assets."""
    its_assets = {"kind": "assets"} | ({} if name == UNCLASSIFIED else {"class": name})
    return QualityFinding(None, subject or name, cause, its_assets)


def check(
    level: int, category: Category, subject: Subject, title: str, fix: str, tolerated: float = 0
) -> Callable[[_Run], Check]:
    """Declares a check, which is named after its function."""
    return lambda run: Check(run.__name__, title, level, category, subject, fix, run, tolerated)
