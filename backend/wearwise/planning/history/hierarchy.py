"""The plant as a tree: what each asset is part of, and which ids are locations rather than assets."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearwise.common.errors import NotFoundError
from wearwise.common.wording import counted, some
from wearwise.domain.asset_ids import as_registered, folded
from wearwise.domain.fields import LONGEST_ID
from wearwise.domain.records import Asset, Records
from wearwise.ingest.vocabulary import FUNCTIONAL_LOCATION, squashed
from wearwise.planning.history.event_columns import NO_ACTION, EventColumns
from wearwise.planning.notices import Notice, notice
from wearwise.reliability.numerics.arrays import Flags, Ints

_PLACES = ("location", "functional location", "technischer platz", "site", "plant", "area", "system")
_SEPARATOR = re.compile(r"(?<=[^-./])[-./]")
# Ids are taken for the labels of functional locations if so many of them have three levels, and few first ones.
_FEWEST_LABELS, _SHARE_LABELLED, _LABELS_FOR_A_ROOT = 5, 0.8, 3


class Links(NamedTuple):
    """What the records say of the tree."""

    rows: dict[str, Asset]
    """Every node, with a bare row for each that the register lacks."""
    parents: dict[str, str]
    """They form no cycle."""
    locations: set[str]
    notices: list[Notice]


def links_in(register: Sequence[Asset], with_events: Collection[str]) -> Links:
    """A node's parent is its `parent`, or else its location, or else what its label begins with."""
    rows = {asset.asset: asset for asset in register}
    rows |= {name: Asset(name) for name in with_events if name not in rows}
    stated = {asset.asset: asset.parent for asset in register if asset.parent}
    spelt = as_registered(stated.values(), rows)
    parents = {child: spelt.get(parent, parent) for child, parent in stated.items()}
    missing = sorted(set(parents.values()).difference(asset.asset for asset in register))
    labels = _link_to_locations(register, parents)
    _link_by_labels([name for name in {*rows, *missing} if name not in parents], labels, parents)
    cycles = _break_cycles(parents)
    with_children = set(parents.values())
    rows |= {name: Asset(name) for name in with_children - rows.keys()}

    def is_location(row: Asset) -> bool:
        has_events = row.asset in with_events
        if row.asset_class:
            return folded(row.asset_class) in _PLACES and (row.asset in with_children or not has_events)
        return row.asset in with_children and not (row.installed and has_events)

    notices = []
    if missing:
        text = f"The register lacks {counted(len(missing), 'parent')} ({some(missing)}). Each is taken for a location."
        notices.append(notice("missing_parents", text, missing))
    if cycles:
        circles = some([" in ".join([*cycle[:6], cycle[0]]) for cycle in cycles])
        text = f"Some assets are their own ancestors ({circles}). The first of each circle is taken to have no parent."
        notices.append(notice("parent_cycles", text, [name for cycle in cycles for name in cycle]))
    return Links(rows, parents, {name for name, row in rows.items() if is_location(row)}, notices)


def names_a_place(heading: str) -> bool:
    """Whether an attribute of the register can bear on the tree."""
    return squashed(heading) in (*FUNCTIONAL_LOCATION, "location")


def _link_to_locations(register: Sequence[Asset], parents: dict[str, str]) -> set[str]:
    """By the register's column for SAP's functional location, or Maximo's location. Gives the former's labels."""
    headings = sorted({heading for asset in register for heading in asset.attributes or ()})
    labelled = [heading for heading in headings if squashed(heading) in FUNCTIONAL_LOCATION]
    labels = set()
    for heading in (*labelled, *(heading for heading in headings if squashed(heading) == "location")):
        for asset in register:
            place = (asset.attributes or {}).get(heading, "")
            if 0 < len(place) <= LONGEST_ID and place != asset.asset:
                parents.setdefault(asset.asset, place)
                if heading in labelled:
                    labels.add(place)
    return labels


def _beginnings(label: str) -> list[str]:
    """Those of "1000-PUL-DIG" are "1000" and "1000-PUL"."""
    return [label[: mark.start()] for mark in _SEPARATOR.finditer(label)]


def _link_by_labels(orphans: list[str], labels: set[str], parents: dict[str, str]) -> None:
    levels = {*labels, *(beginning for label in labels for beginning in _beginnings(label))}
    beginnings = {name: () if name.isalnum() else _beginnings(name) for name in orphans}
    deep = [own for own in beginnings.values() if len(own) >= 2]
    counts = Counter(beginning for own in deep for beginning in own)
    # The upper levels of a list of locations have short labels themselves.
    leaves = sum(name not in counts for name in orphans)
    if len(deep) >= max(_FEWEST_LABELS, _SHARE_LABELLED * leaves, _LABELS_FOR_A_ROOT * len({own[0] for own in deep})):
        levels |= {beginning for beginning, count in counts.items() if count > 1 or beginning in beginnings}
    for name in (*levels, *orphans) if levels else ():
        if above := [beginning for beginning in _beginnings(name) if beginning in levels]:
            parents.setdefault(name, above[-1])


def _break_cycles(parents: dict[str, str]) -> list[list[str]]:
    seen: set[str] = set()
    cycles = []
    for name in sorted(parents):
        path = []
        while name in parents and name not in seen:
            seen.add(name)
            path.append(name)
            name = parents[name]
        if name in path:
            cycle = path[path.index(name) :]
            first = cycle.index(min(cycle))
            cycles.append(cycle[first:] + cycle[:first])
            del parents[min(cycle)]
    return cycles


def without_locations(records: Records) -> tuple[Records, list[Notice]]:
    """The records of the assets alone. A location has no life to plan."""
    locations, notices = locations_in(records)
    return leaving_out(records, locations), notices


def locations_in(records: Records) -> tuple[set[str], list[Notice]]:
    """The ids that are locations, and warnings of the tree and of the work that is booked on them."""
    events = EventColumns.of(records.events)
    _, _, locations, notices = links_in(records.assets, set(events.asset.names))
    if locations and (is_lost := _is_on(events, locations) & (events.type != NO_ACTION)).any():
        booked = sorted(events.asset.names[code] for code in set(events.asset.codes[is_lost].tolist()))
        count = counted(int(events.weights[is_lost].sum()), "failure or renewal", "failures and renewals")
        text = (
            f"Left out: {count} booked on locations ({some(booked)}). They count on the Performance page. To plan one "
            "of those as an asset, give it a class."
        )
        notices = [*notices, notice("events_on_locations", text, booked)]
    return locations, notices


def leaving_out(records: Records, locations: Collection[str]) -> Records:
    """The records without these locations and their events."""
    if not locations:
        return records
    events = EventColumns.of(records.events)
    assets = [asset for asset in records.assets if asset.asset not in locations]
    return replace(records, assets=assets, events=events.only(~_is_on(events, locations)))


def _is_on(events: EventColumns, ids: Collection[str]) -> Flags:
    return np.array([name in ids for name in events.asset.names], bool)[events.asset.codes]


@dataclass(frozen=True, eq=False)
class Tree:
    """Sites, locations and assets, numbered depth first, so that each branch is a range of numbers."""

    rows: list[Asset]
    parent: Ints
    """-1 for a root."""
    end: Ints
    """The number after the last in each node's branch."""
    is_location: Flags
    is_site: Flags
    """Whether it is a node only because assets name it as their site."""
    notices: list[Notice]

    @classmethod
    def of(cls, register: Sequence[Asset], with_events: Collection[str]) -> Self:
        """Each root stands under its site, or under the first site that anything below it has."""
        rows, parents, locations, notices = links_in(register, with_events)
        site_of_root: dict[str, str] = {}
        root = ""
        for name in _depth_first(rows, parents):
            root = root if name in parents else name
            if site := rows[name].site:
                site_of_root.setdefault(root, site)
        top_locations = locations - parents.keys()
        sites, named = {}, set(site_of_root.values())
        for root, site in site_of_root.items():
            # An asset may happen to have a site's id.
            name = site if site in top_locations or site not in rows else f"Site {site}"
            if name not in rows:
                sites[name] = Asset(name, site=site)
            if root not in named or root not in top_locations:
                parents[root] = name
        _break_cycles(parents)
        rows |= sites
        names = _depth_first(rows, parents)
        numbers = {name: number for number, name in enumerate(names)}
        above = [numbers[parents[name]] if name in parents else -1 for name in names]
        end = list(range(1, len(names) + 1))
        for number in reversed(range(len(names))):
            if above[number] >= 0:
                end[above[number]] = max(end[above[number]], end[number])
        is_site, is_location = (np.array([name in own for name in names], bool) for own in (sites, locations))
        own_rows = [rows[name] for name in names]
        return cls(own_rows, np.array(above, int), np.array(end, int), is_location | is_site, is_site, notices)

    @cached_property
    def names(self) -> list[str]:
        """The nodes' ids."""
        return [row.asset for row in self.rows]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """By id."""
        return {name: number for number, name in enumerate(self.names)}

    def branch(self, name: str | None) -> slice:
        """A node and all below it. With no name, the whole plant."""
        if name is None:
            return slice(0, len(self.rows))
        if (number := self.numbers.get(name)) is None:
            raise NotFoundError(f'There is no site, location or asset "{name}".')
        return slice(number, int(self.end[number]))

    def path_to(self, name: str) -> list[str]:
        """From its root down to the node itself."""
        number, path = self.branch(name).start, []
        while number >= 0:
            path.append(self.names[number])
            number = self.parent[number]
        return path[::-1]

    def children(self, name: str | None) -> Ints:
        """With no name, the roots."""
        return np.flatnonzero(self.parent == (-1 if name is None else self.branch(name).start))


def _depth_first(names: Collection[str], parents: Mapping[str, str]) -> list[str]:
    """By a stack of its own, since a tree may be deeper than Python's."""
    children = defaultdict(list)
    for name in sorted(names, reverse=True):
        children[parents.get(name)].append(name)
    order, stack = [], children[None]
    while stack:
        order.append(name := stack.pop())
        stack += children.get(name, ())
    return order
