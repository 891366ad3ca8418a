"""Sorting records into positions and groups, as they stood on the as-of date."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, some
from wearwise.domain.calendar import day_of, days_of
from wearwise.domain.records import UNCLASSIFIED, Asset, Records
from wearwise.planning.history.actions import Actions, ActionType, group_actions
from wearwise.planning.history.event_columns import ACTION_CODES, NO_ACTION, EventColumns
from wearwise.planning.history.life_tables import LifeTable, group_tables
from wearwise.planning.history.lives import Lives, cut_into_lives
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

MOST_POSITIONS = 2_000_000


@dataclass(frozen=True)
class GroupHistory:
    """`assets`, and the arrays, have a value for each position."""

    asset_class: str
    component: str | None
    assets: list[Asset]
    installed: Floats
    """NaN where the day is not known."""
    in_service: Flags
    size: Floats
    """Relative to the group's mean, which also stands in where no size is given."""
    pace: Floats
    """Where age is by meter: its recent use, relative to the group's mean."""
    calendar_age: Floats
    actions: Actions
    lives: Lives
    records_from: float
    """Minus infinity where the records are taken to be complete."""
    first_record: float
    """The day of the class's earliest event."""
    table: LifeTable | None
    has_events: bool
    """Whether any asset of its class has a failure or a renewal on record."""
    use_per_day: float | None = None
    """Where age is by meter: the mean use. Ages are then in days at that pace."""
    log_paces: float = 0.0
    """The sum of the logs of the pace at each failure, which turns a likelihood by meter into one by the calendar."""

    @property
    def is_evidence(self) -> Flags:
        """The lives that are evidence. Where a life table is all that there is, a register's silence is none."""
        return np.full(len(self.lives.end), self.has_events or self.table is None)

    @property
    def life_sizes(self) -> Floats:
        return self.size[self.lives.owner]

    @property
    def failures(self) -> int:
        return self.count("failure", "repair") + (int(self.table.lives.failures) if self.table else 0)

    def days_observed(self) -> float:
        return float(np.sum(self.lives.end - self.lives.entry))

    def on_record(self, *types: ActionType) -> Flags:
        """The jobs of these types since the records begin."""
        is_of_type = np.any([self.actions.type == ACTION_CODES[each] for each in types], axis=0)
        return np.logical_and(is_of_type, self.actions.day >= self.records_from)

    def count(self, *types: ActionType) -> int:
        return int(self.on_record(*types).sum())


@dataclass(frozen=True)
class Histories:
    groups: list[GroupHistory]
    warnings: list[str]


def build_histories(
    records: Records,
    *,
    as_of: float,
    records_from: float = -math.inf,
    merge_within: float = 0,
    monitored: Iterable[tuple[str, str | None]] = (),
) -> Histories:
    """`as_of` is the start of the as-of day, where running lives are censored. Events later on that day still count."""
    register, events = {asset.asset: asset for asset in records.assets}, EventColumns.of(records.events)
    rows, warnings = _events_in_service(events, register, as_of)
    unlisted = sorted(_assets_of(events, rows) - register.keys())
    if unlisted:
        warnings.append(_unlisted_warning(unlisted, has_register=bool(register)))
    tables, table_warnings = group_tables(records.lifetimes)
    members: dict[str, list[Asset]] = {name: [] for name, _ in tables}
    for asset in sorted([*register.values(), *map(Asset, unlisted)], key=lambda asset: asset.asset):
        if asset.installed is None or day_of(asset.installed) < as_of + 1:
            members.setdefault(asset.asset_class or UNCLASSIFIED, []).append(asset)
    classes = list(_with_their_events(dict(sorted(members.items())), events, rows))
    declared: dict[str, set[str | None]] = defaultdict(set)
    for name, part in chain(
        tables, monitored, ((row.asset_class, row.component) for row in records.costs if row.component)
    ):
        declared[name].add(part)
    components = [_components(each, events, declared[each.name]) for each in classes]
    if (
        total := sum(len(each.assets) * len(parts) for each, parts in zip(classes, components, strict=True))
    ) > MOST_POSITIONS:
        raise InputError(
            f"The assets and their classes' components make {total:,} positions, and the limit is {MOST_POSITIONS:,}. "
            "Check that the component column names kinds of part, not serial numbers or free text."
        )
    codes = {name: code for code, name in enumerate(events.component.names)}
    window = _Window(as_of, records_from, merge_within, events, codes, set(unlisted), tables)
    groups = [group for each, parts in zip(classes, components, strict=True) for group in window.groups(each, parts)]
    if absorbed := sum(int(group.actions.absorbed.sum()) for group in groups):
        warnings.append(
            f"Counted as part of an earlier failure, being within {counted(merge_within, 'day')} of it: "
            f"{counted(absorbed, 'order')}."
        )
    return Histories(groups, warnings + table_warnings)


def _assets_of(events: EventColumns, rows: Ints | Flags) -> set[str]:
    return {events.asset.names[code] for code in np.flatnonzero(np.bincount(events.asset.codes[rows])).tolist()}


def _events_in_service(events: EventColumns, register: dict[str, Asset], as_of: float) -> tuple[Ints, list[str]]:
    assets = [register.get(name) or Asset(name) for name in events.asset.names]
    # Whole days are compared, as a register seldom has the time of day.
    day, so_far = np.floor(events.day), events.day < as_of + 1
    before = so_far & (day < np.floor(days_of([each.installed for each in assets]))[events.asset.codes])
    after = so_far & ~before & (day > np.floor(days_of([each.retired for each in assets]))[events.asset.codes])
    warnings = [
        f"Left out: {counted(int(stray.sum()), 'event')} dated {when} ({some(sorted(_assets_of(events, stray)))})."
        for when, stray in (("after the asset was retired", after), ("before the asset was installed", before))
        if stray.any()
    ]
    return np.flatnonzero(so_far & ~before & ~after), warnings


def _unlisted_warning(unlisted: Sequence[str], *, has_register: bool) -> str:
    cause = "The register does not list" if has_register else "No register describes the"
    return (
        f"{cause} {counted(len(unlisted), 'asset')} with events ({some(unlisted)}). Each is taken to be in service "
        f'from its first record on, in the class "{UNCLASSIFIED}". Like assets that have no record are missing from '
        "that class, which can overstate its failure rate."
    )


@dataclass(frozen=True)
class _Class:
    name: str
    assets: list[Asset]
    rows: Ints
    """Its events, by asset and then by day."""
    owner: Ints
    """For each of those, the asset's place in `assets`."""


def _with_their_events(members: dict[str, list[Asset]], events: EventColumns, rows: Ints) -> Iterator[_Class]:
    places = {asset.asset: place for place, asset in enumerate(chain.from_iterable(members.values()))}
    owner = np.array([places.get(name, -1) for name in events.asset.names], dtype=int)[events.asset.codes[rows]]
    order = np.lexsort((events.day[rows], owner))
    rows, owner, first = rows[order], owner[order], 0
    for name, assets in members.items():
        own = slice(*np.searchsorted(owner, [first, first + len(assets)]))
        yield _Class(name, assets, rows[own], owner[own] - first)
        first += len(assets)


def _components(of: _Class, events: EventColumns, declared: set[str | None]) -> list[str | None]:
    """Every asset of a class is taken to have each of its components: those that never failed are evidence too."""
    codes = events.component.codes[of.rows]
    seen, worked_on = (
        {events.component.names[code] for code in set(each.tolist())}
        for each in (codes, codes[events.type[of.rows] != NO_ACTION])
    )
    named = sorted(filter(None, seen | declared))
    return [None, *named] if not named or None in declared | worked_on else [*named]


@dataclass(frozen=True)
class _Window:
    as_of: float
    records_from: float
    merge_within: float
    events: EventColumns
    component_codes: dict[str | None, int]
    unlisted: set[str]
    tables: dict[tuple[str, str | None], LifeTable]

    def groups(self, of: _Class, components: list[str | None]) -> Iterator[GroupHistory]:
        first_seen = np.full(len(of.assets), np.inf)
        np.minimum.at(first_seen, of.owner, self.events.day[of.rows])
        first_record = float(first_seen.min()) if len(of.rows) else self.as_of
        installed, retired = days_of([each.installed for each in of.assets]), days_of([e.retired for e in of.assets])
        in_service, start = ~(retired < self.as_of + 1), self._starts(of.assets, installed, first_seen, first_record)
        sizes = [asset.size for asset in of.assets if asset.size]
        mean_size = sum(sizes) / len(sizes) if sizes else 1.0
        size = floats([(asset.size or mean_size) / mean_size for asset in of.assets])
        is_job, codes = self.events.type[of.rows] != NO_ACTION, self.events.component.codes[of.rows]
        for component in components:
            own = is_job & (codes == self.component_codes.get(component, -1))
            jobs = group_actions(self.events, of.rows[own], of.owner[own], self.merge_within)
            lives = cut_into_lives(
                jobs,
                start=start,
                age_known=~np.isnan(installed),
                observation_start=self.records_from,
                until=np.where(in_service, self.as_of, retired),
            )
            yield GroupHistory(
                asset_class=of.name,
                component=component,
                assets=of.assets,
                installed=installed,
                in_service=in_service,
                size=size,
                pace=np.ones(len(size)),
                calendar_age=lives.end[lives.last],
                actions=jobs,
                lives=lives,
                records_from=self.records_from,
                first_record=first_record,
                table=self.tables.get((of.name, component)),
                has_events=bool(is_job.any()),
            )

    def _starts(self, assets: list[Asset], installed: Floats, first_seen: Floats, first_record: float) -> Floats:
        """The install date or, failing that, the earliest day on which the asset is taken to have been there."""
        listed = np.minimum(first_seen, self.records_from) if math.isfinite(self.records_from) else first_record
        undated = np.where([asset.asset in self.unlisted for asset in assets], first_seen, listed)
        return np.where(np.isnan(installed), undated, np.minimum(installed, first_seen))
