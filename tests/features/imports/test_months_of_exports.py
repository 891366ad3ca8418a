"""A generated CMMS is exported month after month, with corrections and undos between the imports."""

import random
from datetime import datetime, timedelta

import pytest
from sqlalchemy import select

from tests.support.importing import stored
from wearwise.features.imports import service as imports
from wearwise.features.records import editing, merging_assets
from wearwise.features.records.tables import has_happened, table_of

START = datetime(2024, 1, 1)
ASSETS = [f"P{n}" for n in range(6)]
STATUSES = {"open": ["REL MACM", "CRTD"], "done": ["TECO CNF", "CLSD"], "cancelled": ["REL DLFL"]}


class Site:
    def __init__(self, chance):
        self.chance, self.orders = chance, {}

    def pass_month(self, month):
        chance = self.chance
        for order in self.orders.values():
            before = dict(order)
            if order["status"] == "open":
                order["status"] = chance.choice(["open", "done", "done", "cancelled"])
                if order["type"] == "preventive" and chance.random() < 0.5:
                    order["date"] += timedelta(days=chance.randint(1, 20))
            if order["status"] != "cancelled" and month - order["changed"] < 3:
                if chance.random() < 0.2:
                    order["asset"] = chance.choice(ASSETS)
                if chance.random() < 0.4:
                    order["cost"] += chance.randint(1, 500)
            if order != before:
                order["changed"] = month
        for _ in range(chance.randint(3, 8)):
            self.orders[str(4000 + len(self.orders))] = {
                "asset": chance.choice(ASSETS),
                "date": START + timedelta(days=30 * month + chance.randint(0, 29)),
                "type": chance.choice(["failure", "preventive", "repair"]),
                "status": chance.choice(["open", "open", "done"]),
                "cost": 0,
                "changed": month,
            }

    def export(self, since):
        rows = [
            f"{number},{own['asset']},{own['date']:%F},{own['type']},{self.chance.choice(STATUSES[own['status']])},{own['cost']}"
            for number, own in self.orders.items()
            if own["changed"] >= since
        ]
        self.chance.shuffle(rows)
        return "\n".join(["Order,Equipment,Basic start date,Order Type,System status,Total act.costs", *rows])


@pytest.mark.parametrize("seed", [0, 1, 2, 9, 37, 50])
def test_the_store_is_the_last_full_export_with_the_corrections(database, seed):
    chance = random.Random(seed)
    site, events = Site(chance), table_of("events")
    corrections, deleted, renamed = {}, set(), {}
    for month in range(8):
        site.pass_month(month)
        if chance.random() < 0.3:
            mistake = stored(database, site.export(month - 1).replace("failure", "repair"))
            with database.writing() as session:
                imports.undo(session, mistake)
        stored(database, site.export(month - 1))
        with database.writing() as session:
            one, other, third = chance.sample(session.execute(select(events).order_by(events.c.id)).all(), 3)
            change = chance.choice(
                [{"cost": 10_000.0 + month}, {"mode": "leak"}, {"date": START - timedelta(days=month + 1)}]
            )
            editing.correct(session, "events", one.id, change, by="")
            corrections.setdefault(one.reference, {}).update(change)
            if chance.random() < 0.3:
                editing.remove(session, "events", other.id, by="")
                deleted.add(other.reference)
            if chance.random() < 0.5:
                editing.take_back(session, "events", third.id, None)
                corrections.pop(third.reference, None)
            if month == 3:
                merging_assets.rename_or_merge(session, one.asset, "Renamed", by="")
                renamed[one.asset] = "Renamed"
    stored(database, site.export(since=0))

    expected = {
        number: {name: own.get(name) for name in ("asset", "date", "type", "status", "cost", "mode")}
        | {"asset": renamed.get(own["asset"], own["asset"])}
        | corrections.get(number, {})
        for number, own in site.orders.items()
        if own["status"] != "cancelled" and number not in deleted
    }
    with database.reading() as session:
        rows = session.execute(select(events)).all()
        counted = session.scalars(select(events.c.reference).where(has_happened("events"), events.c.type != "other"))
        assert set(counted) == {
            n for n, own in expected.items() if own["status"] == "done" or own["type"] != "preventive"
        }
    assert len({row.reference for row in rows}) == len(rows)
    standing = [row for row in rows if row.status != "cancelled" and row.type != "other"]
    names = next(iter(expected.values()))
    assert {row.reference: {name: getattr(row, name) for name in names} for row in standing} == expected
