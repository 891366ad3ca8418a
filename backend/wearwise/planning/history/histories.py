"""Sorting records into positions and groups, as they stood on the as-of date."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, some
from wearwise.domain.asset_ids import GroupKey, group_key
from wearwise.domain.calendar import date_of, day_of, days_of
from wearwise.domain.records import UNCLASSIFIED, Asset, CodedGroup, Records
from wearwise.planning.history.actions import Actions, ActionType, group_actions
from wearwise.planning.history.breakdowns import awaiting_renewal, with_failed_units
from wearwise.planning.history.event_columns import ACTION_CODES, FAILURE, NO_ACTION, PREVENTIVE, REPAIR, EventColumns
from wearwise.planning.history.layouts import Layout, layout_of, on_each_position
from wearwise.planning.history.life_tables import LifeTable, group_tables
from wearwise.planning.history.lives import Lives, cut_into_lives
from wearwise.planning.history.observation_start import observation_starts, without_doubtful_ages
from wearwise.planning.notices import Notice, notice
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

MOST_POSITIONS = 2_000_000
# A gap this many times the usual one has a chance of one in a thousand.
_USUAL_GAPS_IN_A_STOP, _FEWEST_DAYS_FOR_A_PACE = 7, 20
_MOST_STRAY_DAYS, _DAYS_FOR_A_STRAY, _SHORTEST_GAP_BEFORE_STRAYS = 3, 100, 28


@dataclass(frozen=True)
class GroupHistory:
    """The cleaned history of a group: one component of one class of assets.

    A position is that component on one asset, or one of several such. `assets`, and the arrays, have a value for each.
    """

    asset_class: str
    component: str | None
    assets: list[Asset]
    installed: Floats
    """The day of installation, or NaN where it is not known."""
    in_service: Flags
    is_down: Flags
    """Whether its unit has failed, and the order to renew it is still open."""
    size: Floats
    """Relative to the group's mean, which also stands in where no size is given."""
    pace: Floats
    """Where age is by meter: its recent use, relative to the group's mean."""
    calendar_age: Floats
    """The age of its present unit in calendar days, even where `lives` is by meter."""
    actions: Actions
    lives: Lives
    records_from: float
    """The observation start, as a day. Minus infinity where the records are taken to be complete."""
    first_record: float
    """The day of the class's earliest event."""
    recorded_until: float
    """The as-of day or, where the whole fleet's records plainly stop before it, the day after the last."""
    other_events: tuple[Ints, Floats]
    """The position and the day of each event that is no failure or renewal, such as an alarm or an inspection."""
    is_inspection: Flags
    """For each of those, whether it is an inspection of this very component."""
    table: LifeTable | None
    has_events: bool
    """Whether any asset of its class has a failure or a renewal on record."""
    use_per_day: float | None = None
    """Where age is by meter: the group's mean use, in meter units a day. Ages are then in days at that pace."""
    calendar_lives: Lives | None = None
    """Where age is by meter: the same lives by the calendar."""
    log_paces: float = 0.0
    """The sum of the logs of the pace at each failure, which turns a likelihood by meter into one by the calendar."""
    layout: Layout | None = None
    """Where an asset has several positions."""
    is_pooled: bool = False
    """Whether its orders name several positions, which its readings or findings do not tell apart."""
    coded: CodedGroup | None = None
    goes_by_expected_life: bool = False
    """Whether it has no failure on record, and a stated life stands in for a fit."""

    @property
    def component_positions(self) -> Sequence[str | None]:
        """For each position, which of its asset's it is. None where that has only one."""
        return self.layout.names if self.layout else [None] * len(self.assets)

    @property
    def is_evidence(self) -> Flags:
        """For each life, whether it counts in a fit.

        None does in a class with a life table and no events, or in a group that goes by its expected life: failures
        are then not logged, rather than absent.
        """
        return np.full(len(self.lives.end), (self.has_events or self.table is None) and not self.goes_by_expected_life)

    @property
    def life_sizes(self) -> Floats:
        """For each life, the relative size of its position."""
        return self.size[self.lives.owner]

    @property
    def failures(self) -> int:
        """The number of failures observed, with minimal repairs and those in the life table."""
        return self.count("failure", "repair") + (int(self.table.lives.failures) if self.table else 0)

    def days_observed(self) -> float:
        """The total time under observation, in days, over all lives."""
        return float(np.sum(self.lives.end - self.lives.entry))

    def on_record(self, *types: ActionType) -> Flags:
        """For each maintenance action, whether it is of one of these types and not before the observation start."""
        is_of_type = np.any([self.actions.type == ACTION_CODES[name] for name in types], axis=0)
        return np.logical_and(is_of_type, self.actions.day >= self.records_from)

    def count(self, *types: ActionType) -> int:
        """The number of maintenance actions of these types since the observation start."""
        return int(self.on_record(*types).sum())


@dataclass(frozen=True)
class FleetHistory:
    """Every group's history, in order of class and component, and warnings of what was assumed or left out."""

    groups: list[GroupHistory]
    warnings: list[Notice]


def build_histories(
    records: Records,
    *,
    as_of: float,
    records_from: float = -math.inf,
    finds_start: bool = False,
    merge_within: float = 0,
    monitored: Iterable[tuple[str, str | None]] = (),
) -> FleetHistory:
    """Sorts the records into groups, and cuts each position's history into lives. All times are in days.

    Running lives are censored at `as_of`, the start of the as-of day, though events later on that day still count.
    `records_from` is the observation start. With none, `finds_start` has each class's looked for in its records.
    Actions up to `merge_within` days after a failure are part of it.
    `monitored` names the classes and components with condition data, which are groups even if they have no events.
    """
    register = {asset.asset: asset for asset in records.assets}
    events = EventColumns.of(records.events)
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

    costed = [(row.asset_class, row.component) for row in records.costs if row.component]
    declared: dict[str, set[str | None]] = defaultdict(set)
    monitored = set(monitored)
    for name, component in chain(tables, monitored, costed):
        declared[name].add(component)
    components = {asset_class.name: _components(asset_class, events, declared) for asset_class in classes}
    positions = sum(len(asset_class.assets) * len(components[asset_class.name]) for asset_class in classes)
    if positions > MOST_POSITIONS:
        raise InputError(
            f"The assets and their classes' components make {positions:,} positions, and the limit is "
            f"{MOST_POSITIONS:,}. Check that the component column names kinds of part, not serial numbers or free text."
        )

    warnings += _component_warnings(classes, components, events)
    component_codes = {name: code for code, name in enumerate(events.component.names)}
    until = recorded_until(events.day[rows], as_of)
    builder = _GroupBuilder(
        as_of, until, merge_within, events, component_codes, set(unlisted), tables, monitored, records.coded
    )
    by_class = [list(builder.groups(each, components[each.name], records_from)) for each in classes]
    if finds_start and math.isinf(records_from):
        starts = observation_starts([[(group.lives, group.size) for group in groups] for groups in by_class])
        for number, start in starts.items():
            by_class[number] = list(builder.groups(classes[number], components[classes[number].name], start))
        warnings += _start_warnings({classes[number].name: start for number, start in starts.items()})
    groups = list(chain.from_iterable(by_class))
    return FleetHistory(
        groups, warnings + _merge_warnings(groups, merge_within) + _down_warnings(groups) + table_warnings
    )


def _assets_of(events: EventColumns, rows: Ints | Flags) -> set[str]:
    return {events.asset.names[code] for code in np.flatnonzero(np.bincount(events.asset.codes[rows])).tolist()}


def outside_service(events: EventColumns, register: Mapping[str, Asset]) -> tuple[Flags, Flags]:
    """For each event: whether it is dated before its asset was installed, and whether after it was retired."""
    assets = [register.get(name) or Asset(name) for name in events.asset.names]
    # Whole days are compared, as a register seldom has the time of day.
    day = np.floor(events.day)
    too_early = day < np.floor(days_of([asset.installed for asset in assets]))[events.asset.codes]
    return too_early, ~too_early & (day > np.floor(days_of([asset.retired for asset in assets]))[events.asset.codes])


def _events_in_service(events: EventColumns, register: dict[str, Asset], as_of: float) -> tuple[Ints, list[Notice]]:
    """The rows of the events up to the as-of day that fall within their asset's service, and warnings of the others."""
    has_happened = events.day < as_of + 1
    too_early, too_late = (has_happened & own for own in outside_service(events, register))
    warnings = []
    for code, when, left_out in (
        ("events_after_retirement", "after the asset was retired", too_late),
        ("events_before_installation", "before the asset was installed", too_early),
    ):
        if left_out.any():
            names = sorted(_assets_of(events, left_out))
            text = f"Left out: {counted(int(left_out.sum()), 'event')} dated {when} ({some(names)})."
            warnings.append(notice(code, text, names))
    return np.flatnonzero(has_happened & ~too_early & ~too_late), warnings


def _unlisted_warning(unlisted: Sequence[str], *, has_register: bool) -> Notice:
    cause = "The register does not list" if has_register else "No register describes the"
    text = (
        f"{cause} {counted(len(unlisted), 'asset')} with events ({some(unlisted)}). Each is taken to be in service "
        f'from its first record on, in the class "{UNCLASSIFIED}". Like assets that have no record are missing from '
        "that class, which can overstate its failure rate."
    )
    return notice("assets_not_in_register", text, unlisted)


def recorded_until(days: Floats, as_of: float) -> float:
    """The day after the last of these, if they plainly stop before `as_of`, and otherwise that.

    A late entry or two would make all the time before them look free of failures, so such strays are passed over.
    """
    distinct = np.unique(np.floor(days))
    if len(distinct) < _FEWEST_DAYS_FOR_A_PACE:
        return as_of

    def stops_before(regular: Floats, day: float) -> bool:
        usual_gap = max(np.diff(regular).mean(), np.diff(regular[-_FEWEST_DAYS_FOR_A_PACE:]).mean())
        return bool(day - regular[-1] > _USUAL_GAPS_IN_A_STOP * usual_gap)

    for strays in range(min(_MOST_STRAY_DAYS, len(distinct) // _DAYS_FOR_A_STRAY), 0, -1):
        regular, first_stray = distinct[:-strays], distinct[-strays]
        if first_stray - regular[-1] >= _SHORTEST_GAP_BEFORE_STRAYS and stops_before(regular, first_stray):
            return float(regular[-1] + 1)
    return float(distinct[-1] + 1) if stops_before(distinct, as_of) else as_of


def _start_warnings(starts: Mapping[str, float]) -> list[Notice]:
    classes_of = defaultdict(list)
    for name, start in starts.items():
        classes_of[date_of(start)].append(name)
    return [
        notice(
            "records_start_found",
            f"Failures are on record from {day} on, with next to none before ({some(names)}). The time before that is "
            "left out. If the records do go further back, set the date they begin.",
            names,
        )
        for day, names in sorted(classes_of.items())
    ]


def _merge_warnings(groups: Sequence[GroupHistory], merge_within: float) -> list[Notice]:
    absorbed = sum(int(group.actions.absorbed.sum()) for group in groups)
    if not absorbed:
        return []
    assets = {
        group.assets[owner].asset
        for group in groups
        for owner in group.actions.owner[group.actions.absorbed > 0].tolist()
    }
    text = (
        f"Counted as part of an earlier failure, being within {counted(merge_within, 'day')} of it: "
        f"{counted(absorbed, 'order')}."
    )
    return [notice("failures_merged", text, sorted(assets))]


def _down_warnings(groups: Sequence[GroupHistory]) -> list[Notice]:
    down = sorted({group.assets[at].asset for group in groups for at in np.flatnonzero(group.is_down).tolist()})
    text = (
        f"The last breakdown order is still open for {counted(len(down), 'asset')} ({some(down)}). Each counts as a "
        "failure, and the failed unit keeps its age until it is renewed. If the work was done, close the order."
    )
    return [notice("open_breakdowns", text, down)] if down else []


@dataclass(frozen=True)
class _AssetClass:
    """The assets of one class, and their events."""

    name: str
    assets: list[Asset]
    rows: Ints
    """The rows of its events, by asset and then by day."""
    owner: Ints
    """For each of those rows, the asset's index in `assets`."""


def _with_their_events(members: dict[str, list[Asset]], events: EventColumns, rows: Ints) -> Iterator[_AssetClass]:
    """Each class with its share of `rows`. Assets are numbered class after class, so that one sort serves all."""
    number_of = {asset.asset: number for number, asset in enumerate(chain.from_iterable(members.values()))}
    owner = np.array([number_of.get(name, -1) for name in events.asset.names], dtype=int)[events.asset.codes[rows]]
    order = np.lexsort((events.day[rows], owner))
    rows, owner = rows[order], owner[order]
    first_asset = 0
    for name, assets in members.items():
        in_class = slice(*np.searchsorted(owner, [first_asset, first_asset + len(assets)]))
        yield _AssetClass(name, assets, rows[in_class], owner[in_class] - first_asset)
        first_asset += len(assets)


def _components(
    asset_class: _AssetClass, events: EventColumns, declared: Mapping[str, set[str | None]]
) -> list[str | None]:
    """A class's components, from its events and those `declared` for each class. None stands for the whole asset.

    Every asset of the class is taken to have each of them: those that never failed are evidence too.
    """

    def components_in(rows: Ints) -> set[str | None]:
        return {events.component.names[code] for code in set(events.component.codes[rows].tolist())}

    rows = asset_class.rows
    declared_here = declared.get(asset_class.name, set())
    named = sorted(filter(None, components_in(rows) | declared_here))
    # A planned renewal alone is more likely to lack its component than to tell of a way for the whole asset to fail.
    failed = components_in(rows[np.isin(events.type[rows], (FAILURE, REPAIR))])
    if not named or None in declared_here | failed:
        return [None, *named]
    return [*named]


def _component_warnings(
    classes: Sequence[_AssetClass], components: Mapping[str, list[str | None]], events: EventColumns
) -> list[Notice]:
    """Of renewals that name no component, in classes that have some. They leave each component as old as it was."""
    if None not in events.component.names:
        return []
    is_vague = (events.component.codes == events.component.names.index(None)) & (events.type == PREVENTIVE)
    parted = [each.rows[is_vague[each.rows]] for each in classes if None not in components[each.name]]
    if not parted or not len(rows := np.concatenate(parted)):
        return []
    assets = sorted(_assets_of(events, rows))
    text = (
        f"Left out: {counted(len(rows), 'renewal')} with no component, on assets that have components "
        f"({some(assets)}). Name the component that was renewed, or it stays due."
    )
    return [notice("renewals_without_component", text, assets)]


@dataclass(frozen=True)
class _GroupBuilder:
    """Builds each class's group histories, from the settings and the events that all classes share."""

    as_of: float
    recorded_until: float
    merge_within: float
    events: EventColumns
    component_codes: dict[str | None, int]
    unlisted: set[str]
    tables: dict[tuple[str, str | None], LifeTable]
    monitored: set[tuple[str, str | None]]
    coded: Mapping[GroupKey, CodedGroup]

    def groups(
        self, asset_class: _AssetClass, components: list[str | None], records_from: float
    ) -> Iterator[GroupHistory]:
        """The history of each of these components, from this observation start."""
        assets, rows, owner = asset_class.assets, asset_class.rows, asset_class.owner
        first_seen = np.full(len(assets), np.inf)
        np.minimum.at(first_seen, owner, self.events.day[rows])
        first_record = float(first_seen.min()) if len(rows) else self.as_of
        installed = days_of([asset.installed for asset in assets])
        retired = days_of([asset.retired for asset in assets])
        in_service = ~(retired < self.as_of + 1)  # True for NaN, which is no date of retirement.
        start = self._starts(assets, installed, first_seen, first_record, records_from)
        size = _relative_sizes(assets)
        is_action = self.events.type[rows] != NO_ACTION
        codes = self.events.component.codes[rows]
        for component in components:
            is_its_own = codes == self.component_codes.get(component, -1)
            in_group = is_action & is_its_own
            is_other = ~is_action & (is_its_own | (codes == self.component_codes.get(None, -1)))
            coded = self.coded.get(group_key(asset_class.name, component))
            own_rows, own, others, other_rows = rows[in_group], owner[in_group], owner[is_other], rows[is_other]
            layout = self._layout(len(assets), own, own_rows, coded) if component else None
            is_pooled = bool(layout) and self._goes_by_condition(asset_class.name, component, rows[is_its_own])
            layout = None if is_pooled else layout
            at: Ints | slice = slice(None)
            if layout:
                order = np.argsort(layout.owner, kind="stable")
                at, own, own_rows = layout.asset, layout.owner[order], own_rows[order]
                others, which = on_each_position(layout, others)
                other_rows = other_rows[which]
            actions = group_actions(self.events, own_rows, own, self.merge_within)
            lives = cut_into_lives(
                actions,
                start=start[at],
                age_known=~np.isnan(installed[at]),
                observation_start=records_from,
                until=np.where(in_service, self.as_of, retired)[at],
            )
            is_down = in_service[at] & awaiting_renewal(
                self.events, own_rows, own, positions=len(start[at]), merge_within=self.merge_within
            )
            lives = with_failed_units(without_doubtful_ages(lives, start[at], records_from), is_down)
            yield GroupHistory(
                asset_class=asset_class.name,
                component=component,
                assets=[assets[number] for number in layout.asset.tolist()] if layout else assets,
                installed=installed[at],
                in_service=in_service[at],
                is_down=is_down,
                size=size[at],
                pace=np.ones(len(is_down)),
                calendar_age=lives.end[lives.last],
                actions=actions,
                lives=lives,
                records_from=records_from,
                first_record=first_record,
                recorded_until=self.recorded_until,
                other_events=(others, self.events.day[other_rows]),
                is_inspection=self.events.is_inspection[other_rows]
                & (self.events.component.codes[other_rows] == self.component_codes.get(component, -1)),
                table=self.tables.get((asset_class.name, component)),
                has_events=bool(is_action.any()),
                layout=layout,
                is_pooled=is_pooled,
                coded=coded,
            )

    def _layout(self, assets: int, owner: Ints, rows: Ints, coded: CodedGroup | None) -> Layout | None:
        if not self.events.names_positions:
            return None
        positions = self.events.values["component_position"]
        named = [positions[row] for row in rows.tolist()]
        return layout_of(assets, owner, self.events.day[rows], named, coded.positions if coded else ())

    def _goes_by_condition(self, asset_class: str, component: str | None, rows: Ints) -> bool:
        findings = self.events.values["finding"]
        return (asset_class, component) in self.monitored or any(findings[row] for row in rows.tolist())

    def _starts(
        self, assets: list[Asset], installed: Floats, first_seen: Floats, first_record: float, records_from: float
    ) -> Floats:
        """Each asset's install date or, failing that, the earliest day on which it is taken to have been there."""
        if_listed = np.minimum(first_seen, records_from) if math.isfinite(records_from) else first_record
        if_undated = np.where([asset.asset in self.unlisted for asset in assets], first_seen, if_listed)
        return np.where(np.isnan(installed), if_undated, np.minimum(installed, first_seen))


def mean_size_of(assets: Sequence[Asset]) -> float:
    """Over those that have one. NaN where none has."""
    sizes = [asset.size for asset in assets if asset.size]
    return sum(sizes) / len(sizes) if sizes else math.nan


def sizes_of(assets: Sequence[Asset]) -> Floats:
    """Each asset's size, with the mean where it has none."""
    mean_size = mean_size_of(assets)
    return floats([asset.size or mean_size for asset in assets])


def _relative_sizes(assets: list[Asset]) -> Floats:
    return floats(np.nan_to_num(sizes_of(assets) / mean_size_of(assets), nan=1))
