"""A generated fleet whose classes are hard to read apart: spellings, locations, routes and systems span them."""

import numpy as np

from tests.support.fleets import at, renewed_fleet, repaired_fleet
from wearwise.domain.records import COLUMN_NAMES, Asset, CostRow, Event, LimitRow, Reading, TableRow, TaskRow
from wearwise.features.records import service as records
from wearwise.features.records import systems
from wearwise.features.records.tables import StoredSystem, table_of
from wearwise.planning.consequences.system_schema import AssetSystem

UNTIL = 6000
CLASSES = 13


def tangled_fleet(seed):
    """Its rows by kind. With an odd seed, the failures are on record from a late day on."""
    random = np.random.default_rng(seed)

    def either(*options):
        return options[random.integers(len(options))]

    assets, events, readings, costs = [Asset("Hall", "location"), Asset("Bay", parent="Hall")], [], [], []
    for number in range(CLASSES):
        laws = {"units": int(random.integers(3, 9)), "shape": random.uniform(1, 3), "scale": 900, "until": UNTIL}
        own, happened = repaired_fleet(random, **laws) if number % 6 == 5 else renewed_fleet(random, **laws)
        name, id_of = f"class {number}", {each.asset: str(100 * number + at + 1) for at, each in enumerate(own)}
        for each in own:
            more = {"parent": either(None, "Bay", "Yard"), "retired": either(*[None] * 7, at(UNTIL - 900))}
            assets.append(each._replace(asset=id_of[each.asset], asset_class=either(name, name, name.upper()), **more))
        for each in happened:
            id = either(*[id_of[each.asset]] * 5, f"00{id_of[each.asset]}")
            component = either("seal", "seal", "Seal.", "bearing") if number % 4 == 0 else None
            events.append(each._replace(asset=id, component=component, status=either(*[None] * 30, "open")))
        for id in id_of.values():
            for day in range(3200, UNTIL, 700):
                component = either(None, "seal") if number % 4 == 0 else None
                events.append(Event(id, at(day), "preventive", component, task=either("R1", "0007", None)))
        costs.append(CostRow(either(name, name.title()), either(None, "SEAL"), 1000, 4000 + 500 * number, 300))
    events += [Event(either("Bay", "Hall", "stray", "STRAY"), at(day), "failure") for day in range(3100, UNTIL, 170)]
    events += [Event("aged", at(age), "failure", age_days=age) for age in (3300.0, 4100.0)]
    events += [Event("101", at(day), "inspection", finding=either("ok", "?", None)) for day in range(4000, UNTIL, 300)]
    events += [Event("1", at(5000), "inspection", finding="ok"), Event("201", at(-50), "failure")]
    events += [Event(id, at(5100), "inspection", finding="?") for id in ("301", "1001")]
    for id in ("201", "0202", "901", "Bay", "gauged"):
        for step in range(6):
            day = at(UNTIL - 600 + 100 * step)
            readings.append(Reading(id, day, 1 + 0.5 * step + random.uniform(0, 0.2), either("wear", "Wear")))
            readings += [Reading(id, day, 8.0 * day.toordinal() % 1e5, "hours"), Reading(id, day, 2, "deck grade")]
    # In one class alone, this shows that the measure is no grade in any.
    readings.append(Reading("1101", at(UNTIL - 5), either(2, 17), "deck grade"))
    since = at(3000 if seed % 2 else -100)
    return {
        "assets": [*assets, Asset("future", "class 1", at(UNTIL + 99))],
        "events": [events[at] for at in random.permutation(len(events)) if events[at].date >= since],
        "readings": [readings[at] for at in random.permutation(len(readings))],
        "costs": [*costs, CostRow("no such class", None, 1, 2)],
        "limits": [LimitRow(measure="wear", failure_limit=6), LimitRow("class 3", measure="heat", failure_limit=90)],
        "lifetimes": [
            *(TableRow(float(time), True, asset_class="valve") for time in random.integers(100, 900, 12)),
            TableRow(5.0, True, time_unit="cycles"),
        ],
        "tasks": [
            TaskRow("R1", "401", route="north", type=either(None, "on_condition"), interval_days=700),
            TaskRow("7", None, "Class 0", type="scheduled_replacement", interval_days=700),
            TaskRow("7", None, "class 2", description="Inspect", interval_days=700),
            TaskRow("8", None, "class 4", "gasket", type="scheduled_replacement", interval_days=300),
            TaskRow("9", "nowhere", interval_days=30),
        ],
    }


def store(database, rows):
    """As they are, with no import to tidy them."""
    with database.writing() as session:
        records.begin_change(session)
        for kind, own in rows.items():
            columns = [{COLUMN_NAMES.get(name, name): value for name, value in row._asdict().items()} for row in own]
            more = {"attributes": {}} if kind == "assets" else {}
            keyed = [row | more | {"key": f"{row}{number}"} for number, row in enumerate(columns)]
            session.execute(table_of(kind).insert(), keyed)
        records.end_change(session, *rows if len(rows) == 1 else ())


def add_system(database, *assets):
    with database.writing() as session:
        records.begin_change(session)
        system = AssetSystem(
            name="pair", structure={"gate": "parallel", "inputs": assets}, outage_share=0.7, restore_days=5
        )
        systems.save(session, StoredSystem(), system)
