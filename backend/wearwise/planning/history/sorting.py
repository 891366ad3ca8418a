"""Sorting records into positions and groups, as they stood on the as-of date."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from wearwise.common.errors import InputError
from wearwise.domain.asset_ids import group_key
from wearwise.domain.calendar import day_of, days_of
from wearwise.domain.records import UNCLASSIFIED, Asset, CodedGroup, Records
from wearwise.planning.history.actions import group_actions
from wearwise.planning.history.breakdowns import awaiting_renewal, with_failed_units
from wearwise.planning.history.coverage import outside_service, recorded_until
from wearwise.planning.history.event_columns import FAILURE, NO_ACTION, PREVENTIVE, REPAIR, EventColumns
from wearwise.planning.history.histories import GroupHistory, mean_size_of, sizes_of
from wearwise.planning.history.layouts import Layout, layout_of, on_each_position
from wearwise.planning.history.life_tables import group_tables
from wearwise.planning.history.lives import cut_into_lives
from wearwise.planning.history.observation_start import without_doubtful_ages
from wearwise.planning.history.oddities import Oddities
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

# Beyond both, the components are surely not kinds of part.
_MANY_POSITIONS, _MOST_FOR_AN_ASSET = 2_000_000, 20


def check_size(*, positions: int, assets: int) -> None:
    """Refuses a fleet whose positions are out of all proportion to its assets."""
    if positions > (most := max(_MANY_POSITIONS, _MOST_FOR_AN_ASSET * assets)):
        raise InputError(
            f"The assets and their classes' components make {positions:,} positions, and the limit is "
            f"{most:,}. Check that the component column names kinds of part, not serial numbers or free text."
        )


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


def build_histories(
    records: Records,
    *,
    as_of: float,
    records_from: float = -math.inf,
    merge_within: float = 0,
    monitored: Iterable[tuple[str, str | None]] = (),
) -> list[GroupHistory]:
    """Every group's history, in order of class and component. See `SortedRecords`."""
    classes = SortedRecords(records, as_of=as_of, merge_within=merge_within, monitored=monitored)
    return [group for name in classes.components for group in classes.histories(name, records_from)]


class SortedRecords:
    """The records of any whole classes, sorted by class. All times are in days.

    Running lives are censored at `as_of`, the start of the as-of day, though events later on that day still count.
    Actions up to `merge_within` days after a failure are part of it.
    `monitored` names the classes and components with condition data, which are groups even if they have no events.
    `until` is the fleet's `recorded_until`, where these are not all of its classes.
    """

    def __init__(
        self,
        records: Records,
        *,
        as_of: float,
        merge_within: float = 0,
        monitored: Iterable[tuple[str, str | None]] = (),
        until: float | None = None,
    ) -> None:
        register = {asset.asset: asset for asset in records.assets}
        self._as_of = as_of
        self._merge_within = merge_within
        self._monitored = set(monitored)
        self._coded = records.coded
        self._events = events = EventColumns.of(records.events)
        self._component_codes = {name: code for code, name in enumerate(events.component.names)}
        self._tables, self._on_tables = group_tables(records.lifetimes)

        has_happened = events.day < as_of + 1
        self._too_early, self._too_late = (has_happened & own for own in outside_service(events, register))
        rows = np.flatnonzero(has_happened & ~self._too_early & ~self._too_late)
        self._recorded_until = recorded_until(events.day[rows], as_of) if until is None else until
        self._unlisted = self._count_by_asset(rows).keys() - register.keys()

        members: dict[str, list[Asset]] = {name: [] for name, _ in self._tables}
        for asset in sorted([*register.values(), *map(Asset, self._unlisted)], key=lambda asset: asset.asset):
            if asset.installed is None or day_of(asset.installed) < as_of + 1:
                members.setdefault(asset.asset_class or UNCLASSIFIED, []).append(asset)
        self._classes = {own.name: own for own in _with_their_events(dict(sorted(members.items())), events, rows)}

        costed = [(row.asset_class, row.component) for row in records.costs if row.component]
        declared: dict[str, set[str | None]] = defaultdict(set)
        for name, component in chain(self._tables, self._monitored, costed):
            declared[name].add(component)
        self.components = {name: _components(own, events, declared) for name, own in self._classes.items()}
        """By class, in order of name: the components that are its groups."""
        self.assets = sum(map(len, members.values()))
        """How many the classes have."""
        positions = sum(len(members[name]) * len(components) for name, components in self.components.items())
        check_size(positions=positions, assets=self.assets)

    def histories(
        self, name: str, records_from: float, components: Sequence[str | None] | None = None
    ) -> Iterator[GroupHistory]:
        """Those of a class's groups, or of some of them, from this observation start."""
        asset_class = self._classes[name]
        assets, rows, owner = asset_class.assets, asset_class.rows, asset_class.owner
        first_seen = np.full(len(assets), np.inf)
        np.minimum.at(first_seen, owner, self._events.day[rows])
        first_record = float(first_seen.min()) if len(rows) else self._as_of
        installed = days_of([asset.installed for asset in assets])
        retired = days_of([asset.retired for asset in assets])
        in_service = ~(retired < self._as_of + 1)  # True for NaN, which is no date of retirement.
        start = self._starts(assets, installed, first_seen, first_record, records_from)
        size = _relative_sizes(assets)
        is_action = self._events.type[rows] != NO_ACTION
        codes = self._events.component.codes[rows]
        for component in components or self.components[name]:
            is_its_own = codes == self._component_codes.get(component, -1)
            in_group = is_action & is_its_own
            is_other = ~is_action & (is_its_own | (codes == self._component_codes.get(None, -1)))
            coded = self._coded.get(group_key(asset_class.name, component))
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
            actions = group_actions(self._events, own_rows, own, self._merge_within)
            lives = cut_into_lives(
                actions,
                start=start[at],
                age_known=~np.isnan(installed[at]),
                observation_start=records_from,
                until=np.where(in_service, self._as_of, retired)[at],
            )
            is_down = in_service[at] & awaiting_renewal(
                self._events, own_rows, own, positions=len(start[at]), merge_within=self._merge_within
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
                recorded_until=self._recorded_until,
                other_events=(others, self._events.day[other_rows]),
                is_inspection=self._events.is_inspection[other_rows]
                & (self._events.component.codes[other_rows] == self._component_codes.get(component, -1)),
                table=self._tables.get((asset_class.name, component)),
                has_events=bool(is_action.any()),
                layout=layout,
                is_pooled=is_pooled,
                coded=coded,
            )

    def oddities(self, groups: Sequence[GroupHistory]) -> Oddities:
        """Of the events and the life tables. `groups` are all the classes' histories."""
        merged: Counter[str] = Counter()
        for group in groups:
            for action in np.flatnonzero(group.actions.absorbed).tolist():
                merged[group.assets[group.actions.owner[action]].asset] += int(group.actions.absorbed[action])
        of_events = Oddities(
            after_retirement=self._count_by_asset(self._too_late),
            before_installation=self._count_by_asset(self._too_early),
            unlisted=self._unlisted,
            renewals_without_component=self._renewals_without_component(),
            merged=merged,
            down={group.assets[at].asset for group in groups for at in np.flatnonzero(group.is_down).tolist()},
        )
        return Oddities.total([of_events, self._on_tables])

    def _count_by_asset(self, rows: Ints | Flags) -> Counter[str]:
        names, counts = self._events.asset.names, np.bincount(self._events.asset.codes[rows]).tolist()
        return Counter({names[code]: count for code, count in enumerate(counts) if count})

    def _renewals_without_component(self) -> Counter[str]:
        """In classes that have components. They leave each component as old as it was."""
        events = self._events
        is_vague = (events.component.codes == self._component_codes.get(None, -1)) & (events.type == PREVENTIVE)
        parted = [own.rows for name, own in self._classes.items() if None not in self.components[name]]
        rows = np.concatenate([np.empty(0, int), *parted])
        return self._count_by_asset(rows[is_vague[rows]])

    def _layout(self, assets: int, owner: Ints, rows: Ints, coded: CodedGroup | None) -> Layout | None:
        if not (self._events.names_positions or (coded and coded.positions)):
            return None
        positions = self._events.values["component_position"]
        named = [positions[row] for row in rows.tolist()]
        return layout_of(assets, owner, self._events.day[rows], named, coded.positions if coded else ())

    def _goes_by_condition(self, asset_class: str, component: str | None, rows: Ints) -> bool:
        findings = self._events.values["finding"]
        return (asset_class, component) in self._monitored or any(findings[row] for row in rows.tolist())

    def _starts(
        self, assets: list[Asset], installed: Floats, first_seen: Floats, first_record: float, records_from: float
    ) -> Floats:
        """Each asset's install date or, failing that, the earliest day on which it is taken to have been there."""
        if_listed = np.minimum(first_seen, records_from) if math.isfinite(records_from) else first_record
        if_undated = np.where([asset.asset in self._unlisted for asset in assets], first_seen, if_listed)
        return np.where(np.isnan(installed), if_undated, np.minimum(installed, first_seen))


def _relative_sizes(assets: list[Asset]) -> Floats:
    return floats(np.nan_to_num(sizes_of(assets) / mean_size_of(assets), nan=1))
