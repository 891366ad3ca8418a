"""From codings to the events that a plan reads, each with a planned component, a position, a type and a mode."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from wearwise.coding.coder import Coded, code_orders
from wearwise.coding.codes import LEAST_SURE, Coding, Labels, Order
from wearwise.coding.nesting import APART, Counted, PartOrder, is_one_of_many, plan_components
from wearwise.coding.placing import meant_by, positions_among
from wearwise.coding.reading import head_of
from wearwise.coding.scheme import CodingScheme
from wearwise.domain.asset_ids import GroupKey, as_registered, folded, group_key
from wearwise.domain.records import (
    FAILED_TYPES,
    RENEWING_TYPES,
    UNCLASSIFIED,
    CodedGroup,
    CostRow,
    Event,
    EventType,
    LimitRow,
    Records,
    TableRow,
    is_backlog,
)

_JOBS = (*RENEWING_TYPES, "repair")
_WITHOUT_RENEWAL: dict[EventType, EventType] = {"failure": "repair", "preventive": "other"}
_FEWEST_ACTIONS, _SHARE_REPLACED = 10, 0.8
# Two orders for one replacement, as for the labour and for the part, lie this close and cost this differently.
_DAYS_OF_ONE_JOB, _MINOR_SHARE = 30, 0.25


class CodedRecords(NamedTuple):
    """Records whose events have been coded."""

    records: Records
    orders: list[Order]
    """For each of the events that were given. One that is not to be coded has no text."""
    coded: Coded
    events: list[list[Event]]
    """What each of those became. Its main job is first."""

    @property
    def origins(self) -> list[int]:
        """For each of the records' events, the index of the one that it was made from."""
        return [at for at, own in enumerate(self.events) for event in own if not is_backlog(event.status, event.type)]


@dataclass(slots=True)
class _Job:
    order: int
    coding: Coding
    name: str | None
    """Its part, where that is sure enough."""
    is_the_part: bool
    """False where the label is of a unit, and the text names only something on it."""
    is_main: bool
    counted: Counted = APART


def code_records(
    records: Records,
    texts: Sequence[str | None],
    scheme: CodingScheme | None = None,
    *,
    reviews: Mapping[int, Labels] | None = None,
    classes: Collection[str] = (),
) -> CodedRecords:
    """`texts` and the keys of `reviews` follow the events. With `classes`, the others' events stay as they are."""
    scheme, events = scheme or CodingScheme(), list(records.events)
    register = {asset.asset: asset.asset_class or UNCLASSIFIED for asset in records.assets}
    spellings = as_registered(Counter(event.asset for event in events), set(register))
    wanted, orders = set(map(folded, classes)), []
    for at, (event, text) in enumerate(zip(events, texts, strict=True)):
        asset_class = _folded(register.get(spellings.get(event.asset, event.asset), UNCLASSIFIED))
        given: Labels = {"component": event.component, "position": event.component_position, "mode": event.mode}
        given = {field: label for field, label in given.items() if label}
        is_wanted = not wanted or asset_class in wanted
        order = Order(text or "", event.type, event.cost, asset_class, given or None, (reviews or {}).get(at))
        orders.append(order if is_wanted else Order(""))
    coded = code_orders(orders, scheme)

    by_class: dict[str, list[int]] = defaultdict(list)
    for at, order in enumerate(orders):
        if order.asset_class:
            by_class[order.asset_class].append(at)
    declared = defaultdict(set)
    rows: list[CostRow | TableRow | LimitRow] = [*records.costs, *records.lifetimes, *records.limits]
    for row in rows:
        if row.component:
            declared[folded(row.asset_class or "")].add(row.component)
    became = [[event] for event in events]
    groups: dict[GroupKey, CodedGroup] = {}
    for name, own in by_class.items():
        for at, type in _overstated_types(own, orders, coded):
            events[at] = became[at][0] = events[at]._replace(type=type)
        jobs = _jobs(own, coded, scheme)
        _assign_components(name, jobs, events, scheme, declared[name] | declared[""])
        groups |= _ClassEvents(name, events, scheme, became).made_from(jobs)
    happened = [event for own in became for event in own if not is_backlog(event.status, event.type)]
    return CodedRecords(replace(records, events=happened, coded=groups), orders, coded, became)


_folded: Callable[[str], str] = cache(folded)


def _overstated_types(numbers: Sequence[int], orders: list[Order], coded: Coded) -> Iterator[tuple[int, EventType]]:
    """An order type is no sign of a renewal if its texts often name other work. Gives its orders their lesser type."""
    for type, lesser in _WITHOUT_RENEWAL.items():
        own = [at for at in numbers if orders[at].type == type and orders[at].text]
        own = [at for at in own if coded.codings[at].component.source != "source"]
        actions = [action for at in own if (action := coded.codings[at].action.label)]
        if len(actions) >= _FEWEST_ACTIONS and actions.count("replace") < _SHARE_REPLACED * len(actions):
            yield from ((at, lesser) for at in own)


def _jobs(numbers: Sequence[int], coded: Coded, scheme: CodingScheme) -> list[_Job]:
    """Each order's main job, and the further parts that it replaced."""
    read = {at: coded.readings[coded.text_numbers[at]].component.label for at in numbers}
    heads: dict[str | None, Counter[str]] = defaultdict(Counter)
    for at, label in read.items():
        if label:
            heads[coded.codings[at].component.label][label.rpartition(" ")[2]] += 1

    @cache
    def own_head(label: str) -> str:
        """A label such as "BRG01" is about the noun that its orders mostly name."""
        return head_of(label) or heads[label].most_common(1)[0][0]

    jobs = []
    for at in numbers:
        coding, named = coded.codings[at], read[at]
        label = coding.component.label if coding.component.confidence >= LEAST_SURE else None
        is_the_part = True
        if label and named and coding.action.source == "model" and scheme.components.name_of(named) != label:
            is_the_part = named.rpartition(" ")[2] == own_head(label)
        jobs.append(_Job(at, coding, label, is_the_part, is_main=True))
        for further in coding.further if coding.component.source != "source" else ():
            if further.action.label == "replace" and further.component.confidence >= LEAST_SURE:
                jobs.append(_Job(at, further, further.component.label, is_the_part=True, is_main=False))
    return jobs


def _assign_components(
    asset_class: str, jobs: list[_Job], events: list[Event], scheme: CodingScheme, declared: set[str]
) -> None:
    """Settles which component each job counts under."""
    kept = declared | {job.name for job in jobs if job.name and job.coding.component.source == "source"}
    stated = (job.name for job in jobs if job.name and job.coding.component.source != "model")
    spelt = {_folded(name): name for name in (*stated, *sorted(kept))}
    parts = []
    for job in jobs:
        if job.name:
            job.name, event = spelt.setdefault(_folded(job.name), job.name), events[job.order]
            type = _type_of(event, job.coding, renews=job.is_the_part)
            parts.append(PartOrder(job.name, (event.cost or 0) * job.is_main, type in _JOBS, type in RENEWING_TYPES))
    counted = plan_components(asset_class, parts, scheme.components, kept=kept)
    for job in jobs:
        job.counted = counted[job.name] if job.name else job.counted


def _type_of(event: Event, coding: Coding, *, renews: bool) -> EventType:
    """From the order's type and its action. `renews` says whether to replace the thing is to renew the component."""
    action, is_breakdown = coding.action.label, event.type in FAILED_TYPES
    patched: EventType = "repair" if is_breakdown else "other"
    if event.finding or (coding.component.source == "source" and coding.action.source == "model"):
        return event.type
    if action is None:
        return event.type if renews or event.type not in RENEWING_TYPES else patched
    if action == "replace" and renews:
        return "failure" if is_breakdown else "preventive"
    if action in ("replace", "repair"):
        return patched
    if is_breakdown and coding.mode.label and action != "modify":
        return "repair"
    return "inspection" if action == "inspect" else "other"


@dataclass
class _ClassEvents:
    """Writes one class's coded events into `became`."""

    asset_class: str
    events: list[Event]
    scheme: CodingScheme
    became: list[list[Event]]

    def made_from(self, jobs: Sequence[_Job]) -> dict[GroupKey, CodedGroup]:
        """Gives what each of its groups owes to the coding."""
        by_component: dict[str | None, list[_Job]] = defaultdict(list)
        for job in jobs:
            if any(job.coding.labels.values()):
                by_component[job.counted.component].append(job)
                if job.is_main:
                    self.became[job.order] = []
        groups = {group_key(self.asset_class, name): self._group(name, own) for name, own in by_component.items()}
        return {key: group for key, group in groups.items() if group.unreviewed or group.positions}

    def _group(self, component: str | None, jobs: list[_Job]) -> CodedGroup:
        ages = not (component and is_one_of_many(component))
        types = [self._type_of(job, ages) for job in jobs]
        whole = [(job, type) for job, type in zip(jobs, types, strict=True) if job.counted.is_the_whole]
        told = [job for job, type in whole if type in RENEWING_TYPES] or [job for job, _ in whole]
        positions = positions_among([job.coding.position.label for job in told]) if component and ages else []
        made: list[tuple[_Job, Event]] = []
        for job, type in zip(jobs, types, strict=True):
            if job.is_main or type in RENEWING_TYPES:
                made += [(job, event) for event in self._events(job, type, positions)]
        _merge_split_orders(made)
        for job, event in made:
            self.became[job.order].insert(0 if job.is_main else len(self.became[job.order]), event)

        counted = [(job, event) for job, event in made if event.type in _JOBS]
        doubts = [(_doubt(job, event), event.type in RENEWING_TYPES) for job, event in counted] if component else []
        of_all, of_renewals = [doubt for doubt, _ in doubts], [doubt for doubt, renews in doubts if renews]
        unreviewed = sum(job.coding.component.source == "model" for job, _ in counted)
        return CodedGroup(len(counted), unreviewed, max(fmean(of_all or [0]), fmean(of_renewals or [0])), (*positions,))

    def _type_of(self, job: _Job, ages: bool) -> EventType:
        event, coding = self.events[job.order], job.coding
        # "Failed" or "renewed", with nothing said of a part, is about the asset.
        is_of_the_asset = coding.component.label is None and event.type in RENEWING_TYPES
        return _type_of(
            event, coding, renews=is_of_the_asset or (ages and job.is_the_part and job.counted.is_the_whole)
        )

    def _events(self, job: _Job, type: EventType, positions: list[str]) -> list[Event]:
        event, position, mode = self.events[job.order], job.coding.position, job.coding.mode
        component = job.counted.component
        # The left turbocharger need not be on the left engine, but the left boom cylinder's seal is on that cylinder.
        is_its_own = job.counted.is_the_whole or folded(job.name or "").startswith(folded(component or ""))
        places = meant_by(position.label if is_its_own else None, positions)
        if position.source == "source" and job.is_main:
            places = [position.label]
        label = self.scheme.modes.topmost(mode.label) if mode.label and mode.confidence >= LEAST_SURE else None
        event = event._replace(type=type, component=component, mode=label if type in FAILED_TYPES else event.mode)
        cost, hours = (
            amount / len(places) if job.is_main and amount is not None else None
            for amount in (event.cost, event.downtime_hours)
        )
        return [event._replace(component_position=place, cost=cost, downtime_hours=hours) for place in places]


def _doubt(job: _Job, event: Event) -> float:
    coding = job.coding
    rests_on_action = event.type in RENEWING_TYPES and coding.action.label and coding.component.source != "source"
    return 1 - min(coding.component.confidence, coding.action.confidence if rests_on_action else 1)


def _merge_split_orders(made: list[tuple[_Job, Event]]) -> None:
    """Of two orders for one replacement, the cheaper becomes other work, and the dearer takes its cost."""
    renewals = defaultdict(list)
    for at, (job, event) in enumerate(made):
        if event.type in RENEWING_TYPES and job.coding.action.label and job.coding.component.source != "source":
            renewals[event.asset].append(at)
    for own in renewals.values():
        own.sort(key=lambda at: made[at][1].date)
        by_place = {made[at][1].component_position for at in own} - {None} or {None}
        for place in sorted(by_place, key=str):
            alike = [at for at in own if made[at][1].component_position in (place, None)]
            for pair in pairwise(alike):
                minor, major = sorted(pair, key=lambda at: made[at][1].cost or 0)
                (job, small), (other, large) = made[minor], made[major]
                is_close = abs((large.date - small.date).days) <= _DAYS_OF_ONE_JOB
                is_minor = small.cost is not None and max(small.cost, 0) < _MINOR_SHARE * (large.cost or 0)
                if is_close and is_minor and small.type in RENEWING_TYPES and large.type in RENEWING_TYPES:
                    made[minor] = job, small._replace(type="other", cost=None)
                    made[major] = (
                        other,
                        large._replace(
                            type="failure" if small.type == "failure" else large.type,
                            cost=(large.cost or 0) + (small.cost or 0),
                            component_position=large.component_position or small.component_position,
                        ),
                    )
