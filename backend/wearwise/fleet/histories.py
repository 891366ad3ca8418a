"""Sorting records into positions and groups, as they stood on the as-of date."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from wearwise.errors import InputError
from wearwise.fleet.calendar import day_of
from wearwise.fleet.life_tables import LifeTable, group_tables
from wearwise.fleet.lives import JOB_TYPES, Job, Life, cut_into_lives, jobs_of
from wearwise.fleet.records import UNCLASSIFIED, Asset, Event, Records
from wearwise.wording import counted, some

MOST_POSITIONS = 2_000_000


@dataclass(frozen=True)
class Position:
    asset: Asset
    jobs: list[Job]
    lives: list[Life]
    in_service: bool
    size: float
    """Relative to the group's mean, which also stands in where no size is given."""
    pace: float = 1.0
    """Where age is by meter: its recent use, relative to the group's mean."""
    calendar_age: float | None = None
    log_paces: float = 0.0
    """The sum of the logs of its pace at each failure, which turns a likelihood by meter into one by the calendar."""

    @property
    def criticality(self) -> float:
        return 1.0 if self.asset.criticality is None else self.asset.criticality


@dataclass(frozen=True)
class GroupHistory:
    asset_class: str
    component: str | None
    positions: list[Position]
    records_from: float
    """Minus infinity where the records are taken to be complete."""
    first_record: float
    """The day of the class's earliest event."""
    table: LifeTable | None = None
    has_events: bool = True
    """Whether any asset of its class has a failure or a renewal on record."""
    use_per_day: float | None = None
    """Where age is by meter: the mean use. Ages are then in days at that pace."""

    @property
    def watched(self) -> list[Position]:
        """The positions that are evidence. Where a life table is all that there is, a register's silence is none."""
        return self.positions if self.has_events or self.table is None else []

    @property
    def failures(self) -> int:
        return self.count("failure", "repair") + (int(self.table.lives.failures) if self.table else 0)

    def days_watched(self) -> float:
        return sum(life.end - life.entry for position in self.positions for life in position.lives)

    def count(self, *types: str) -> int:
        return sum(job.type in types and job.day >= self.records_from for p in self.positions for job in p.jobs)


@dataclass(frozen=True)
class Histories:
    groups: list[GroupHistory]
    warnings: list[str]


def build_histories(
    records: Records, *, as_of: float, records_from: float = -math.inf, merge_within: float = 0
) -> Histories:
    """`as_of` is the start of the as-of day, where running lives are censored. Events later on that day still count."""
    register = {asset.asset: asset for asset in records.assets}
    events, warnings = _events_in_service(records.events, register, as_of)
    unlisted = sorted(events.keys() - register.keys())
    if unlisted:
        warnings.append(_unlisted_warning(unlisted, has_register=bool(register)))
    classes: dict[str, list[Asset]] = defaultdict(list)
    for asset in sorted([*register.values(), *map(Asset, unlisted)], key=lambda asset: asset.asset):
        if asset.installed is None or day_of(asset.installed) < as_of + 1:
            classes[asset.asset_class or UNCLASSIFIED].append(asset)
    tables, table_warnings = group_tables(records.lifetimes)
    components = {
        name: _components(name, classes[name], events, records, [part for owner, part in tables if owner == name])
        for name in {*classes, *(name for name, _ in tables)}
    }
    if (total := sum(len(classes[name]) * len(parts) for name, parts in components.items())) > MOST_POSITIONS:
        raise InputError(
            f"The assets and their classes' components make {total:,} positions, and the limit is {MOST_POSITIONS:,}. "
            "Check that the component column names kinds of part, not serial numbers or free text."
        )
    window = _Window(as_of, records_from, merge_within, register, tables)
    groups = [
        group for name in sorted(classes) for group in window.groups(name, classes[name], components[name], events)
    ]
    if absorbed := sum(job.absorbed for group in groups for position in group.positions for job in position.jobs):
        warnings.append(
            f"Counted as part of an earlier failure, being within {counted(merge_within, 'day')} of it: "
            f"{counted(absorbed, 'order')}."
        )
    return Histories(groups, warnings + table_warnings)


def _events_in_service(
    events: Iterable[Event], register: dict[str, Asset], as_of: float
) -> tuple[dict[str, list[Event]], list[str]]:
    kept: dict[str, list[Event]] = defaultdict(list)
    stray: dict[str, list[str]] = defaultdict(list)
    for event in events:
        if day_of(event.date) >= as_of + 1:
            continue
        asset = register.get(event.asset)
        # Whole days are compared, as a register seldom has the time of day.
        if asset and asset.installed and event.date.date() < asset.installed.date():
            stray["before the asset was installed"].append(event.asset)
        elif asset and asset.retired and event.date.date() > asset.retired.date():
            stray["after the asset was retired"].append(event.asset)
        else:
            kept[event.asset].append(event)
    warnings = [
        f"Left out: {counted(len(assets), 'event')} dated {when} ({some(sorted(set(assets)))})."
        for when, assets in sorted(stray.items())
    ]
    return dict(kept), warnings


def _unlisted_warning(unlisted: Sequence[str], *, has_register: bool) -> str:
    cause = "The register does not list" if has_register else "No register describes the"
    return (
        f"{cause} {counted(len(unlisted), 'asset')} with events ({some(unlisted)}). Each is taken to be in service "
        f'from its first record on, in the class "{UNCLASSIFIED}". Like assets that have no record are missing from '
        "that class, which can overstate its failure rate."
    )


def _components(
    name: str, assets: list[Asset], events: dict[str, list[Event]], records: Records, tabled: list[str | None]
) -> list[str | None]:
    """Every asset of a class is taken to have each of its components: those that never failed are evidence too."""
    seen = [event for asset in assets for event in events.get(asset.asset, ())]
    named = {event.component for event in seen if event.component}
    named |= {row.component for row in records.costs if row.asset_class == name and row.component}
    named |= set(filter(None, tabled))
    whole = not named or None in tabled or any(event.component is None and event.type in JOB_TYPES for event in seen)
    return [None, *sorted(named)] if whole else [*sorted(named)]


@dataclass(frozen=True)
class _Window:
    as_of: float
    records_from: float
    merge_within: float
    register: dict[str, Asset]
    tables: dict[tuple[str, str | None], LifeTable]

    def groups(
        self, name: str, assets: list[Asset], components: list[str | None], events: dict[str, list[Event]]
    ) -> Iterator[GroupHistory]:
        first_seen = {a.asset: min(day_of(e.date) for e in events[a.asset]) for a in assets if a.asset in events}
        first_record = min(first_seen.values(), default=self.as_of)
        by_position: dict[tuple[str, str | None], list[Event]] = defaultdict(list)
        for asset in first_seen:
            for event in events[asset]:
                by_position[asset, event.component].append(event)
        sizes = [asset.size for asset in assets if asset.size]
        mean_size = sum(sizes) / len(sizes) if sizes else 1.0
        starts = [self._start(asset, first_seen.get(asset.asset, math.inf), first_record) for asset in assets]
        has_events = any(event.type in JOB_TYPES for asset in first_seen for event in events[asset])
        for component in components:
            positions = [
                self._position(asset, by_position.get((asset.asset, component), []), start, mean_size)
                for asset, start in zip(assets, starts, strict=True)
            ]
            table = self.tables.get((name, component))
            yield GroupHistory(name, component, positions, self.records_from, first_record, table, has_events)

    def _start(self, asset: Asset, first_seen: float, first_record: float) -> float:
        """The install date or, failing that, the earliest day on which the asset is taken to have been there."""
        if asset.installed:
            return min(day_of(asset.installed), first_seen)
        if asset.asset not in self.register:
            return first_seen
        return min(first_seen, self.records_from) if math.isfinite(self.records_from) else first_record

    def _position(self, asset: Asset, events: list[Event], start: float, mean_size: float) -> Position:
        jobs = jobs_of(events, self.merge_within)
        retired = day_of(asset.retired) if asset.retired else math.inf
        in_service = retired >= self.as_of + 1
        until = max(self.as_of if in_service else retired, jobs[-1].day if jobs else start)
        lives = cut_into_lives(
            jobs, start=start, age_known=asset.installed is not None, watched_from=self.records_from, until=until
        )
        return Position(asset, jobs, lives, in_service, (asset.size or mean_size) / mean_size)
