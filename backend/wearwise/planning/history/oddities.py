"""What was left out or assumed in sorting the records into groups, and the notices that say so."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date

from wearwise.common.wording import counted, joined, some
from wearwise.domain.calendar import date_of
from wearwise.domain.records import UNCLASSIFIED, LimitRow
from wearwise.planning.notices import Notice, notice


@dataclass(frozen=True)
class Oddities:
    """Those of any classes, which add up to the fleet's. A counter has the number of records for each asset."""

    after_retirement: Counter[str] = field(default_factory=Counter)
    before_installation: Counter[str] = field(default_factory=Counter)
    unlisted: set[str] = field(default_factory=set)
    """Assets with events, which the register lacks."""
    renewals_without_component: Counter[str] = field(default_factory=Counter)
    starts: dict[str, float] = field(default_factory=dict)
    """By class, the observation start that was found in its records."""
    merged: Counter[str] = field(default_factory=Counter)
    down: set[str] = field(default_factory=set)
    record_gaps: dict[str, date] = field(default_factory=dict)
    table_units: Counter[str] = field(default_factory=Counter)
    """By unit, the rows of life tables that cannot be turned into days."""
    table_classes: set[str] = field(default_factory=set)
    tasks_without_group: set[str] = field(default_factory=set)
    readings_without_limit: Counter[str] = field(default_factory=Counter)
    """By class and measure."""
    limits_used: set[int] = field(default_factory=set)
    """Their places in the list of limits."""
    with_placeholders: set[str] = field(default_factory=set)
    only_in_readings: set[str] = field(default_factory=set)
    blank_findings: Counter[str] = field(default_factory=Counter)
    unknown_findings: Counter[str] = field(default_factory=Counter)
    """By word."""
    unused_findings: set[str] = field(default_factory=set)

    @classmethod
    def total(cls, parts: Iterable["Oddities"]) -> "Oddities":
        """All of these together."""
        total = cls()
        for part in parts:
            for kind in fields(cls):
                getattr(total, kind.name).update(getattr(part, kind.name))
        return total

    def on_gaps(self) -> Iterator[Notice]:
        """Of the assets whose regular records have stopped."""
        if assets := sorted(self.record_gaps):
            listed = some([f"{asset} since {self.record_gaps[asset]}" for asset in assets])
            text = (
                f"After regular records, nothing has been logged for {counted(len(assets), 'asset')} ({listed}). That "
                "time counts as running without failure. Give any that has left service a retired date in the register."
            )
            yield notice("record_gaps", text, assets)

    def on_histories(self, *, has_register: bool, merge_within: float) -> Iterator[Notice]:
        """Of the events and the life tables."""
        for code, when, events in (
            ("events_after_retirement", "after the asset was retired", self.after_retirement),
            ("events_before_installation", "before the asset was installed", self.before_installation),
        ):
            if assets := sorted(events):
                yield notice(
                    code, f"Left out: {counted(events.total(), 'event')} dated {when} ({some(assets)}).", assets
                )
        if assets := sorted(self.unlisted):
            cause = "The register does not list" if has_register else "No register describes the"
            text = (
                f"{cause} {counted(len(assets), 'asset')} with events ({some(assets)}). Each is taken to be in service "
                f'from its first record on, in the class "{UNCLASSIFIED}". Like assets that have no record are missing '
                "from that class, which can overstate its failure rate."
            )
            yield notice("assets_not_in_register", text, assets)
        if assets := sorted(self.renewals_without_component):
            text = (
                f"Left out: {counted(self.renewals_without_component.total(), 'renewal')} with no component, on assets "
                f"that have components ({some(assets)}). Name the component that was renewed, or it stays due."
            )
            yield notice("renewals_without_component", text, assets)
        yield from _on_starts(self.starts)
        if assets := sorted(self.merged):
            text = (
                f"Counted as part of an earlier failure, being within {counted(merge_within, 'day')} of it: "
                f"{counted(self.merged.total(), 'order')}."
            )
            yield notice("failures_merged", text, assets)
        if assets := sorted(self.down):
            text = (
                f"The last breakdown order is still open for {counted(len(assets), 'asset')} ({some(assets)}). Each "
                "counts as a failure, and the failed unit keeps its age until it is renewed. If the work was done, "
                "close the order."
            )
            yield notice("open_breakdowns", text, assets)
        yield from self._on_tables()

    def _on_tables(self) -> Iterator[Notice]:
        if units := sorted(self.table_units):
            text = (
                f"Left out: {counted(self.table_units.total(), 'life-table row')} in {some(units)}. Plans count "
                'days, so import them again with "units_per_day", or fit them in the workbench.'
            )
            yield notice("life_table_unit_unusable", text, units)
        if UNCLASSIFIED in self.table_classes:
            text = f'Life-table rows with no class are fitted together, as the class "{UNCLASSIFIED}".'
            yield notice("life_table_without_class", text, [UNCLASSIFIED])

    def on_tasks(self) -> Iterator[Notice]:
        """Of the tasks that renew something, but not a group's component."""
        if names := sorted(self.tasks_without_group):
            text = (
                f"Not part of any group's current programme: {counted(len(names), 'task')} whose renewal is not of one "
                f"component on record ({some(names)}). Name the component, in a row for each."
            )
            yield notice("tasks_without_group", text, names)

    def on_readings(self, limits: Sequence[LimitRow]) -> Iterator[Notice]:
        """Of the readings, and of the limits that they were matched against."""
        if measures := sorted(self.readings_without_limit):
            text = (
                f"No limit is given for {counted(self.readings_without_limit.total(), 'reading')}, which the plan "
                f"therefore does not use ({some(measures)})."
            )
            yield notice("readings_without_limit", text, measures)
        unused = [limit for place, limit in enumerate(limits) if place not in self.limits_used]
        if names := [joined(limit.asset_class or "any class", limit.measure or "no measure") for limit in unused]:
            text = f"Limits are given that no reading matches ({some(names)}). Check their spelling."
            yield notice("limits_without_readings", text, names)
        if measures := sorted(self.with_placeholders):
            text = (
                "Readings of 0 are taken to mean that none was made, as units go on after them from where they were "
                f"({some(measures)}). If a unit has really reached 0, act on it."
            )
            yield notice("zero_readings_ignored", text, measures)
        if assets := sorted(self.only_in_readings):
            text = (
                f"Only readings tell of {counted(len(assets), 'asset')} ({some(assets)}). Each is taken to be in "
                f'service, in the class "{UNCLASSIFIED}".'
            )
            yield notice("assets_only_in_readings", text, assets)

    def on_findings(self) -> Iterator[Notice]:
        """Of the inspections whose findings cannot be used."""
        if assets := sorted(self.blank_findings):
            text = (
                f"Left out: {counted(self.blank_findings.total(), 'inspection')} with no finding ({some(assets)}). "
                "Record ok or defect, or the inspection stays due."
            )
            yield notice("blank_findings", text, assets)
        if words := sorted(self.unknown_findings, key=lambda word: (-self.unknown_findings[word], word)):
            text = (
                f"Left out: {counted(self.unknown_findings.total(), 'inspection')} whose finding is neither ok nor "
                f'defect ({some(words)}). Translate them under "values" in a mapping.'
            )
            yield notice("unknown_findings", text, words)
        if assets := sorted(self.unused_findings):
            text = f"Findings with no component are not used, as the asset has components ({some(assets)})."
            yield notice("unused_findings", text, assets)


def _on_starts(starts: Mapping[str, float]) -> Iterator[Notice]:
    classes_of = defaultdict(list)
    for name, start in sorted(starts.items()):
        classes_of[date_of(start)].append(name)
    for day, names in sorted(classes_of.items()):
        text = (
            f"Failures are on record from {day} on, with next to none before ({some(names)}). The time before that is "
            "left out. If the records do go further back, set the date they begin."
        )
        yield notice("records_start_found", text, names)
