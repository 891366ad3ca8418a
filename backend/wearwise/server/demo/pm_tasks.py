"""The demo's PM tasks, which agree with its history, and the orders of those that renew nothing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import chain, count
from random import Random
from typing import Any, NamedTuple

from wearwise.domain.records import PmType

_Row = dict[str, Any]
_DAYS_OF_ORDERS = 730


class DemoTask(NamedTuple):
    """A task as the site has written it."""

    description: str
    type: PmType
    trade: str
    hours: float
    needs_stop: bool = False
    cost: float | None = None
    interval_days: float | None = None
    interval_meter: float | None = None
    limit_basis: str | None = None


_REPLACEMENT: PmType = "scheduled_replacement"
_RENEWALS = {
    ("process pump", "bearing"): DemoTask("Replace bearings", _REPLACEMENT, "Mechanical", 6, True),
    ("process pump", "seal"): DemoTask("Replace mechanical seal", _REPLACEMENT, "Mechanical", 4, True),
    ("exhaust fan", "belt"): DemoTask("Replace drive belt", _REPLACEMENT, "Mechanical", 1.5, True),
    ("gearbox", None): DemoTask("Overhaul gearbox", "scheduled_restoration", "Mechanical", 32, True),
    ("control valve", None): DemoTask("Overhaul valve", "scheduled_restoration", "Instruments", 6, True),
    ("pressure transmitter", None): DemoTask("Replace transmitter", _REPLACEMENT, "Instruments", 2),
    ("slurry pump", "impeller"): DemoTask("Replace impeller", _REPLACEMENT, "Mechanical", 8, True),
}
"""Their intervals and costs are those among the plant's costs."""
_ONE_FOR_THE_CLASS = ("control valve", "pressure transmitter")
_COUPLING_INSPECTION = DemoTask("Inspect coupling", "on_condition", "Mechanical", 0.75)
_ROUNDS = {
    "Lubrication round": DemoTask("Lubrication round", "service", "Lubrication", 3),
    "Vibration round": DemoTask("Vibration round", "on_condition", "Condition monitoring", 3),
    "Guard check": DemoTask("Guard check", "on_condition", "Mechanical", 2),
    "Thermography": DemoTask("Thermography", "on_condition", "Electrical", 2),
}
_NEVER_FINDS = DemoTask("Visual check of transmitter", "on_condition", "Instruments", 0.5, False, 35, 182)
_WITH_NEW_ORDERS = (
    ("pressure transmitter", _NEVER_FINDS),
    ("chip conveyor", DemoTask("Lubricate chain", "service", "Lubrication", 1, False, 70, 61)),
    ("wheel loader", DemoTask("500 hour service", "service", "Mobile plant", 4, True, 520, None, 500)),
    (
        "air compressor",
        DemoTask("Proof test relief valve", "failure_finding", "Instruments", 2, True, 180, 365, None, "Statutory"),
    ),
)


def add_tasks(
    assets: list[_Row],
    orders: list[_Row],
    costs: list[_Row],
    hours_a_day: Mapping[str, float],
    *,
    round_days: Mapping[str, int],
    today: date,
) -> list[_Row]:
    """Gives the tasks, and puts their numbers on the orders. It leaves failures and renewals as they are.

    `round_days` has the interval of the rounds of the "areas", and of the inspections of the "agitators".
    """
    members = defaultdict(list)
    for asset in assets:
        members[asset.get("class")].append(asset)
    planned = defaultdict(list)
    for order in orders:
        planned[order["asset"], order.get("component"), order["type"]].append(order)
    numbers, tasks = count(1001), []

    def add(task: DemoTask, its_orders: list[_Row], **fields: Any) -> None:
        number = f"MP-{next(numbers)}"
        for order in its_orders:
            order["task"] = number
        days: list[date] = [own.get("finished") or own["date"] for own in its_orders if own.get("status") != "open"]
        last_done = max(days, default=None) if "asset" in fields else None
        text = {"description": f"{task.description} (generated)"}
        tasks.append({"task": number} | task._asdict() | text | fields | {"last_done": last_done})

    for row in costs:
        name, component = row["class"], row["component"]
        ids = [asset["asset"] for asset in members[name]]
        if task := _RENEWALS.get((name, component)):
            task = task._replace(cost=row["preventive_cost"], interval_days=row["current_interval_days"])
            if name in _ONE_FOR_THE_CLASS:
                add(task, [order for id in ids for order in planned[id, None, "preventive"]], **{"class": name})
            else:
                for id in ids:
                    add(task, planned[id, component, "preventive"], asset=id, component=component)
        elif row.get("inspection_cost"):
            task = _COUPLING_INSPECTION._replace(cost=row["inspection_cost"], interval_days=round_days["agitators"])
            for asset in members[name]:
                add(task, planned[asset["asset"], component, "inspection"], component=component, **_on_a_route(asset))
    for area in (asset["asset"] for asset in members[None]):
        for text, task in _ROUNDS.items():
            its_orders = [order for order in planned[area, None, "other"] if order["description"].startswith(text)]
            add(task._replace(interval_days=round_days["areas"]), its_orders, asset=area, route=f"Route {area}")
    random = Random("tasks")
    for name, task in _WITH_NEW_ORDERS:
        orders_of = [list(_orders_of(task, asset, hours_a_day, random, today)) for asset in members[name]]
        new = list(chain.from_iterable(orders_of))
        if task.needs_stop:
            add(task, new, **{"class": name})
        else:
            for asset, its_orders in zip(members[name], orders_of, strict=True):
                add(task, its_orders, **_on_a_route(asset))
        orders += (order | {"reference": f"{order['task']}-{number}"} for number, order in enumerate(new, start=1))
    return tasks


def _on_a_route(asset: _Row) -> _Row:
    """Work that needs no stop is done on its area's route."""
    return {"asset": asset["asset"], "route": f"Route {asset['parent']}"}


def _orders_of(
    task: DemoTask, asset: _Row, hours_a_day: Mapping[str, float], random: Random, today: date
) -> Iterator[_Row]:
    """A task that the law requires is never late, and the others mostly are a little."""
    interval = task.interval_days or (task.interval_meter or 0) / hours_a_day[asset["asset"]]
    order = {
        "asset": asset["asset"],
        "type": "other" if task.type == "service" else "inspection",
        "finding": "ok" if task is _NEVER_FINDS else None,
        "description": f"{task.description} (generated)",
    }
    days_ago = random.uniform(1, interval)
    while days_ago < min(_DAYS_OF_ORDERS, (today - asset["installed"]).days):
        yield order | {"date": today - timedelta(days=int(days_ago))}
        days_ago += interval * (random.uniform(0.92, 0.99) if task.limit_basis else random.uniform(0.95, 1.2))
