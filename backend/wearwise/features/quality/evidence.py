"""The records as the checks see them, and what a check is."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from wearwise.common.batches import in_batches
from wearwise.domain.calendar import date_of, days_of
from wearwise.domain.records import UNCLASSIFIED, Asset, Records
from wearwise.features.quality.event_table import SECONDS_A_DAY, Entry, EventTable, Labels
from wearwise.features.quality.portions import GroupFacts, Portion, PortionFacts, facts_of
from wearwise.features.quality.schemas import MOST_FINDINGS, Category, CheckRequest, Subject
from wearwise.planning.history.hierarchy import leaving_out, links_in
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints

_RECORDS_IN_A_PORTION = 100_000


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
    """All but the events, cleaned as a plan cleans them."""
    events: EventTable
    asset_ids: dict[str, int]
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
    def with_events(self) -> set[str]:
        """The ids that have any event."""
        return set(self.events.labels["asset"].names)

    @cached_property
    def locations(self) -> set[str]:
        """The ids that are no assets, and so need no class or date."""
        return links_in(self.records.assets, self.with_events).locations

    @cached_property
    def classes(self) -> Labels:
        """The class of each event's asset."""
        assets = self.events.labels["asset"]
        names, codes = Labels.of([*map(self.class_of, assets.names)])
        return Labels(names, codes[assets.codes])

    @cached_property
    def portions(self) -> list[Portion]:
        """All the classes in order of name, a few at a time, for the work that takes much memory for each event."""
        assets = defaultdict(list)
        for asset in self.records.assets:
            assets[asset.asset_class or UNCLASSIFIED].append(asset)
        names, codes = self.classes
        counts = Counter(dict(zip(names, np.bincount(codes).tolist(), strict=True)))
        ends = dict(zip(names, np.cumsum([*counts.values()], dtype=int).tolist(), strict=True))
        by_class = np.argsort(codes, kind="stable")

        def portion(classes: list[str]) -> Portion:
            rows = [by_class[ends.get(name, 0) - counts[name] : ends.get(name, 0)] for name in classes]
            own_assets = [asset for name in classes for asset in assets[name]]
            return Portion(classes, own_assets, np.sort(np.concatenate(rows)).astype(np.int32))

        every_class = sorted({*assets, *names, *(row.asset_class or UNCLASSIFIED for row in self.records.lifetimes)})
        most = _RECORDS_IN_A_PORTION
        return [
            *map(
                portion,
                in_batches(every_class, lambda name: counts[name] + len(assets[name]), most=most, most_size=most),
            )
        ]

    @cached_property
    def facts(self) -> list[PortionFacts]:
        """For each of the portions."""
        last_day = date_of(self.events.days.max()) if len(self.events) else self.today
        return [
            facts_of(records, leaving_out(records, self.locations), today=self.today, last_day=last_day)
            for records in (self.records_of([portion]) for portion in self.portions)
        ]

    @property
    def groups(self) -> list[GroupFacts]:
        """In order of class and component."""
        return [group for facts in self.facts for group in facts.groups]

    def records_of(self, portions: Sequence[Portion]) -> Records:
        """With these classes' assets, events and life tables, and no others."""
        classes = {name for portion in portions for name in portion.classes}
        return replace(
            self.records,
            assets=list(chain.from_iterable(portion.assets for portion in portions)),
            events=self.events.columns(np.sort(np.concatenate([portion.rows for portion in portions]))),
            lifetimes=[row for row in self.records.lifetimes if (row.asset_class or UNCLASSIFIED) in classes],
        )

    def flagged(self, among: Flags, offenders: Callable[[Ints], Ints]) -> Flags:
        """For each event, whether `offenders` picks it. That is given the rows `among` these, a portion at a time."""
        is_flagged = np.zeros(len(self.events), bool)
        for portion in self.portions:
            if len(rows := portion.rows[among[portion.rows]]):
                is_flagged[offenders(rows)] = True
        return is_flagged

    def class_of(self, asset: str) -> str:
        """An asset's class, or `UNCLASSIFIED`."""
        if asset not in self.register:
            return UNCLASSIFIED
        return self.register[asset].asset_class or UNCLASSIFIED

    @cached_property
    def installed(self) -> Floats:
        """By the code of an event's asset: its day of installation, with any time of day. NaN: there is none."""
        return self._days("installed")

    @cached_property
    def retired(self) -> Floats:
        """The same for its retirement."""
        return self._days("retired")

    def whole_days_in_service(self, rows: Ints) -> Floats:
        """From each event's asset's installation to the event, rounded down. NaN where it has no install date."""
        installed = np.rint(self.installed[self.events.labels["asset"].codes[rows]] * SECONDS_A_DAY)
        return np.floor((self.events.seconds[rows] - installed) / SECONDS_A_DAY)

    def _days(self, name: str) -> Floats:
        return days_of(getattr(self.register.get(asset), name, None) for asset in self.events.labels["asset"].names)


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


def judge_events(
    evidence: QualityEvidence, checked: Flags, offends: Flags, cause: str | Callable[[Entry], str]
) -> CheckResult:
    """Counts the `checked` events that offend, and makes a finding of each of the earliest `MOST_FINDINGS`."""

    def finding(entry: Entry) -> QualityFinding:
        event, order = entry.event, f", order {entry.reference}" if entry.reference else ""
        why = cause if isinstance(cause, str) else cause(entry)
        return QualityFinding(entry.id, event.asset, f"{event.date.date()}, {event.type}{order}: {why}")

    events, offends = evidence.events, checked & offends
    if (count := int(np.count_nonzero(offends))) > MOST_FINDINGS:
        offends &= events.days <= np.partition(events.days[offends], MOST_FINDINGS)[MOST_FINDINGS]
    rows = np.flatnonzero(offends)
    earliest = rows[np.argsort(events.seconds[rows], kind="stable")[:MOST_FINDINGS]]
    return CheckResult(int(np.count_nonzero(checked)), count, [*map(finding, events.entries(earliest))])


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
