"""Today's PM tasks as a plan needs them: each with its class, its type and its component, and linked to its orders."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from wearwise.coding.task_texts import components_named, is_assembly, is_known, is_same_thing, parts_renewed, type_in
from wearwise.common.wording import counted, listed, some
from wearwise.domain.asset_ids import bare_id
from wearwise.domain.records import FAILED_TYPES, UNCLASSIFIED, Asset, EventType, PmType, Records, TaskRow
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.hierarchy import Links, links_in
from wearwise.planning.history.task_cover import is_active, name_of, renews
from wearwise.planning.notices import Notice, notice

# Of a task's orders that name a component, the share that must name one for it to be the task's.
_SHARE_AGREEING = 0.8
_ORDER_TYPES: dict[PmType | None, EventType] = {"on_condition": "inspection", "failure_finding": "inspection"}

_Components = Mapping[str | None, Collection[str]]
"""Those on record for each class."""


class _Order(NamedTuple):
    type: EventType
    component: str | None


def with_tasks_resolved(records: Records) -> tuple[Records, list[Notice]]:
    """The records with their tasks completed, and with each order changed as its task requires. Spell them alike first.

    Inactive tasks stay, as their past orders still need them. The events keep their order and their number.
    """
    if not records.tasks:
        return records, []
    events = EventColumns.of(records.events)
    links = links_in(records.assets, set(events.asset.names))
    class_of = {
        name: row.asset_class or UNCLASSIFIED for name, row in links.rows.items() if name not in links.locations
    }
    components = _components_of(records, events, class_of)
    tasks = _placed(records.tasks, links, class_of, events)
    tasks_of = _tasks_of_orders(tasks, events, class_of, links.locations)
    orders: dict[int, Counter[_Order]] = defaultdict(Counter)
    types, parts = events.values["type"], events.values["component"]
    for row, numbers in tasks_of.items():
        if len(numbers) == 1:
            orders[numbers[0]][_Order(types[row], parts[row])] += int(events.weights[row])
    completed = [
        _completed(task, orders[number], components[task.asset_class], links.rows.get(task.asset or ""))
        for number, task in enumerate(tasks)
    ]
    stated = {number for number, task in enumerate(tasks) if task.component}
    events, on_orders = _linked(events, tasks_of, completed, stated, class_of, components)
    notices = [*_on_unmatched(completed, links, set(class_of.values())), *on_orders]
    return replace(records, events=events, tasks=completed), notices


def _components_of(records: Records, events: EventColumns, class_of: Mapping[str, str]) -> _Components:
    on_assets = {*zip(events.values["asset"], events.values["component"], strict=True)}
    on_assets |= {(reading.asset, reading.component) for reading in records.readings}
    pairs = [(class_of.get(asset), component) for asset, component in on_assets]
    pairs += [(row.asset_class, row.component) for row in records.costs]
    pairs += [(row.asset_class, row.component) for row in records.lifetimes]
    components: dict[str | None, set[str]] = defaultdict(set)
    for asset_class, component in pairs:
        if asset_class and component:
            components[asset_class].add(component)
    return components


def _placed(tasks: Sequence[TaskRow], links: Links, class_of: Mapping[str, str], events: EventColumns) -> list[TaskRow]:
    """Each with its asset's class. That of a location with one asset is the asset's, unless its orders differ."""
    children = defaultdict(list)
    for child, parent in links.parents.items():
        children[parent].append(child)
    booked = {(asset, bare_id(number)) for asset, _, number in events.having("task") if asset in links.locations}

    def placed(task: TaskRow) -> TaskRow:
        asset = task.asset
        if asset is None or asset not in links.rows:
            return task
        if asset in links.locations and (asset, bare_id(task.task or "")) not in booked:
            asset = children[asset][0] if len(children[asset]) == 1 and children[asset][0] in class_of else asset
        return task._replace(asset=asset, asset_class=class_of.get(asset))

    return [*map(placed, tasks)]


def _tasks_of_orders(
    tasks: Sequence[TaskRow], events: EventColumns, class_of: Mapping[str, str], locations: Collection[str]
) -> dict[int, list[int]]:
    """For each event's row: the tasks that it may have come from, if any.

    Its number is a PM's, or that of an item of SAP's. The asset's own task stands before its class's, and that before
    a route's, whose orders may be on any asset.
    """
    by_number = defaultdict(list)
    for index, task in enumerate(tasks):
        is_a_route = task.route or task.asset in locations
        for number in filter(None, (task.task, (task.operation or "").partition("/")[0])):
            by_number[bare_id(number), task.asset, None if task.asset else task.asset_class].append(index)
            if is_a_route and number == task.task:
                by_number[bare_id(number), None, None].append(index)

    def candidates(number: str, asset: str, component: str | None) -> list[int]:
        bare = bare_id(number)
        keys = ((bare, asset, None), (bare, None, class_of.get(asset)), (bare, None, None))
        indices = next((by_number[key] for key in keys if key in by_number), [])
        return [index for index in indices if component and tasks[index].component == component] or indices

    marks = zip(*(events.values[name] for name in ("task", "asset", "component")), strict=True)
    numbered = {row: mark for row, mark in enumerate(marks) if mark[0]}
    indices_of = {mark: candidates(*mark) for mark in set(numbered.values())}
    return {row: indices_of[mark] for row, mark in numbered.items() if indices_of[mark]}


def _completed(task: TaskRow, orders: Counter[_Order], components: Collection[str], asset: Asset | None) -> TaskRow:
    planned = [order for order in orders if order.type not in FAILED_TYPES]
    type = task.type or type_in(_text_of(task))
    if type is None and planned and all(order.type == "inspection" for order in planned):
        type = "on_condition"
    task = task._replace(type=type)
    if task.component:
        return task
    named = Counter[str]()
    for order in planned:
        if order.component:
            named[order.component] += orders[order]
    agreed = [component for component, count in named.items() if count >= _SHARE_AGREEING * named.total()]
    return task._replace(component=agreed[0] if agreed else _component_in_text(task, components, asset))


def _text_of(task: TaskRow) -> str:
    """Without its asset's id, so that like tasks have one text, which is read once."""
    return " ".join(word for word in (task.description or "").split() if word != task.asset)


def _component_in_text(task: TaskRow, components: Collection[str], asset: Asset | None) -> str | None:
    """The one component that it names. A renewal of anything else keeps that part's name: it renews no whole asset."""
    named = components_named(_text_of(task), components)
    parts = parts_renewed(_text_of(task)) if renews(task) else []
    if not parts:
        return listed(sorted(named)) if len(named) == 1 or (named and renews(task)) else None
    own_names = [name for name in (task.asset_class, asset and asset.name) if name]
    is_described = any(map(is_known, own_names))
    renewed = []
    for part in parts:
        alike = [component for component in named if is_same_thing(part, component) or not is_known(component)]
        # "Replace seal" is about the mechanical seal, if that is the only seal.
        fuller = [component for component in components if components_named(component, [part])]
        alike = alike or (fuller if len(fuller) == 1 and is_same_thing(part, fuller[0]) else [])
        is_whole = any(is_same_thing(part, name) for name in own_names) if is_described else is_assembly(part)
        if not alike and is_whole and part == parts[0]:
            return None
        renewed += alike or [part]
    renewed = sorted(set(renewed))
    # "Replace seal and gasket" renews the seal, if no gasket is on record.
    return listed([part for part in renewed if part in components] or renewed)


def _linked(
    events: EventColumns,
    tasks_of: Mapping[int, Sequence[int]],
    tasks: Sequence[TaskRow],
    stated: Collection[int],
    class_of: Mapping[str, str],
    components: _Components,
) -> tuple[EventColumns, list[Notice]]:
    """`stated` has the tasks whose component was given, rather than worked out."""
    assets = events.values["asset"]
    numbers, types, parts = (list(events.values[name]) for name in ("task", "type", "component"))
    retyped, ambiguous = Counter[TaskRow](), Counter[TaskRow]()
    for row, indices in tasks_of.items():
        own = [tasks[index] for index in indices]
        first, is_renewal, weight = own[0], types[row] == "preventive", int(events.weights[row])
        numbers[row] = first.task or numbers[row]
        may_renew = [renews(task) or task.type is None for task in own]
        if is_renewal and not any(may_renew):
            types[row] = _ORDER_TYPES.get(first.type, "other")
            retyped[first] += weight
        elif is_renewal and not all(may_renew):
            ambiguous[first] += weight
        if parts[row] or not first.component or any(task.component != first.component for task in own):
            continue
        is_on_record = first.component in components[class_of.get(assets[row])]
        if is_on_record or (types[row] == "preventive" and indices[0] in stated):
            parts[row] = first.component
        elif types[row] == "preventive":
            types[row] = "other"
            retyped[first] += weight
    notices = [
        *_about(
            retyped,
            "orders_that_renew_nothing",
            f"Not counted as renewals: {counted(retyped.total(), 'planned order')} of tasks that inspect, test or "
            "service, or renew no component on record ({}).",
        ),
        *_about(
            ambiguous,
            "orders_of_several_tasks",
            f"Counted as renewals, though their PM also has operations that renew nothing: "
            f"{counted(ambiguous.total(), 'planned order')} ({{}}). Give those orders their own type or component.",
        ),
    ]
    return events.with_columns(task=numbers, type=types, component=parts), notices


def _on_unmatched(tasks: Sequence[TaskRow], links: Links, classes: Collection[str]) -> list[Notice]:
    active = [task for task in tasks if is_active(task)]
    assets = sorted({task.asset for task in active if task.asset and task.asset not in links.rows})
    unknown = sorted({task.asset_class or "" for task in active if not task.asset and task.asset_class not in classes})
    notices = []
    if assets:
        text = f"Tasks are given for {counted(len(assets), 'asset')} with no other record ({some(assets)})."
        notices.append(notice("tasks_of_unknown_assets", f"{text} Check their ids, or import the register.", assets))
    if unknown:
        text = f"Tasks are given for classes that no asset has ({some(unknown)}). Check their spelling."
        notices.append(notice("tasks_of_unknown_classes", text, unknown))
    untyped = [task for task in active if task.type is None]
    text = f"Left out: {counted(len(untyped), 'task')} whose type cannot be told ({{}}). Give each a type."
    return notices + _about(untyped, "tasks_without_type", text)


def _about(tasks: Iterable[TaskRow], code: str, text: str) -> list[Notice]:
    """A notice whose text has {} for the tasks' names, if there are any tasks."""
    names = sorted({*map(name_of, tasks)})
    return [notice(code, text.format(some(names)), names)] if names else []
