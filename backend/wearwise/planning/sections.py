"""Cutting a fleet's records into sections of whole classes, which can be read and cleaned without each other.

Spelling, locations and tasks are settled for the whole fleet, from an outline of its records. Each extract then says
which rows to read, and what to make of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from wearwise.common.batches import in_batches
from wearwise.domain.asset_ids import GroupKey, folded
from wearwise.domain.records import UNCLASSIFIED, CodedGroup, LimitRow, Records, TableRow, TaskRow
from wearwise.planning.history.ages import with_ages_registered
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.hierarchy import leaving_out, locations_in
from wearwise.planning.history.spelling import Spellings, unify_spelling
from wearwise.planning.history.task_cover import is_active
from wearwise.planning.notices import Notice

# Neither counts events, so that new ones move no boundary.
MOST_CLASSES, MOST_ASSETS = 20, 5000

_LINKED = ("type", "component", "task")
_Link = tuple[str, str | None, str | None]
"""An order's values in those fields."""


class Extract(NamedTuple):
    """The records of some assets of one section. The first of each section also has those of its classes."""

    ids: list[str]
    """In each way that the records write them."""
    spellings: Spellings
    locations: list[str]
    """Those of the ids that are here for their readings alone."""
    links: list[tuple[str, _Link, _Link]]
    """For the orders that their task changes: the id and the values as written, and the values to plan with."""
    tasks: list[TaskRow]
    lifetimes: list[TableRow]
    coded: list[tuple[GroupKey, CodedGroup]]

    def cleaned(self, records: Records) -> Records:
        """The ids' records as they would be if the whole fleet's were cleaned together."""
        written = EventColumns.of(records.events)
        records, _ = with_ages_registered(unify_spelling(records, self.spellings))
        events = EventColumns.of(records.events)
        if self.links:
            linked = {(asset, before): after for asset, before, after in self.links}
            rows = zip(written.values["asset"], _links_of(written), _links_of(events), strict=True)
            after = [linked.get((asset, before), spelt) for asset, before, spelt in rows]
            events = events.with_columns(**{name: [own[at] for own in after] for at, name in enumerate(_LINKED)})
        own = replace(records, events=events, tasks=self.tasks, lifetimes=self.lifetimes, coded=dict(self.coded))
        return leaving_out(own, set(self.locations))


class SectionCut(NamedTuple):
    """Some whole classes. One large class has several extracts."""

    classes: list[str]
    extracts: list[Extract]


class Survey(NamedTuple):
    """A fleet's records, cut up."""

    sections: list[SectionCut]
    """In order of their classes."""
    limits: list[LimitRow]
    on_cleaning: list[Notice]
    on_locations: list[Notice]


def survey(outline: Records, spellings: Spellings) -> Survey:
    """From all the records, or from an outline of them.

    That needs one event for each asset, type, component and task, with their number as its weight, and one reading for
    each asset and component.
    """
    written = EventColumns.of(outline.events)
    records, on_cleaning = cleaned(replace(outline, events=written), spellings)
    locations, on_locations = locations_in(records)
    links = _changed_links(written, EventColumns.of(records.events)) if records.tasks else {}
    members = _members(records, locations)
    written_as = defaultdict(list)
    for name, spelt in sorted(spellings.ids.items()):
        written_as[spelt].append(name)

    def extract_of(assets: list[str]) -> Extract:
        respelt = {name: asset for asset in assets for name in written_as.get(asset, ())}
        ids = [*assets, *respelt]
        own_links = [(name, *link) for name in ids for link in links.get(name, {}).items()]
        own_locations = [asset for asset in assets if asset in locations]
        return Extract(ids, spellings._replace(ids=respelt), own_locations, own_links, [], [], [])

    tasks, lifetimes, coded = defaultdict(list), defaultdict(list), defaultdict(list)
    for task in filter(is_active, records.tasks):
        tasks[task.asset_class].append(task)
    for row in records.lifetimes:
        lifetimes[row.asset_class or UNCLASSIFIED].append(row)
    for key, group in sorted(records.coded.items()):
        coded[key[0]].append((key, group))
    sections = []
    for classes in in_batches(
        sorted(members), lambda name: len(members[name]), most=MOST_CLASSES, most_size=MOST_ASSETS
    ):
        assets = [asset for name in classes for asset in sorted(members[name])]
        first, *others = (extract_of(assets[at : at + MOST_ASSETS]) for at in range(0, len(assets) or 1, MOST_ASSETS))
        first = first._replace(
            tasks=[task for name in classes for task in tasks[name]],
            lifetimes=[row for name in classes for row in lifetimes[name]],
            coded=[group for name in classes for group in coded[folded(name)]],
        )
        sections.append(SectionCut(classes, [first, *others]))
    return Survey(sections, list(records.limits), on_cleaning, on_locations)


def _links_of(events: EventColumns) -> Iterator[_Link]:
    return zip(*(events.values[name] for name in _LINKED), strict=True)


def _changed_links(written: EventColumns, linked: EventColumns) -> dict[str, dict[_Link, _Link]]:
    """By an asset's id as written."""
    links: dict[str, dict[_Link, _Link]] = defaultdict(dict)
    for asset, before, after in zip(written.values["asset"], _links_of(written), _links_of(linked), strict=True):
        if before[-1] and before != after:
            links[asset][before] = after
    return links


def _members(records: Records, locations: set[str]) -> dict[str, list[str]]:
    """By class, the ids of all that has any record."""
    class_of = {asset.asset: asset.asset_class for asset in records.assets if asset.asset not in locations}
    unlisted = {name for name in EventColumns.of(records.events).asset.names if name not in class_of} - locations
    unlisted |= {reading.asset for reading in records.readings if reading.asset not in class_of}
    members: dict[str, list[str]] = {row.asset_class or UNCLASSIFIED: [] for row in records.lifetimes}
    for name, asset_class in (class_of | dict.fromkeys(unlisted)).items():
        members.setdefault(asset_class or UNCLASSIFIED, []).append(name)
    return members
