import random
from datetime import datetime

import pytest
from sqlalchemy import select

from tests.support.importing import stored
from wearwise.features.imports import service as imports
from wearwise.features.records.tables import table_of

ORDERS = "Order,Order Type,Equipment,Basic start date,Total act.costs\n41,failure,7,20.03.2024,900\n"
NOTICES = "Notification,Order,Equipment,Malfunct. start\n1,00041,007,14.03.2024\n"


def listed(api, kind, *names):
    return [tuple(each[name] for name in names) for each in api.everything(f"/{kind}")]


def test_undoing_removes_what_was_added_and_restores_what_was_changed(api):
    api.upload("assets", "asset,class,Make\nP,pump,Acme\n")
    second = api.upload("assets", "asset,class,Make,Duty\nP,fan,,heavy\nQ,fan,,\n")
    assert (second["result"]["added"], second["result"]["changed"]) == (1, 1)
    assert api.post(f"/imports/{second['id']}/undo").json() == {"removed": 1, "restored": 1, "kept": 0}
    assert listed(api, "assets", "asset", "class", "attributes") == [("P", "pump", {"Make": "Acme"})]
    assert api.post(f"/imports/{second['id']}/undo").json() == {"removed": 0, "restored": 0, "kept": 0}


def test_either_half_of_a_join_can_be_undone(api):
    notices = api.upload("events", NOTICES)
    assert api.upload("events", ORDERS)["result"]["joined"] == 1
    assert listed(api, "events", "date", "type", "cost") == [("2024-03-14", "failure", 900)]
    assert api.post(f"/imports/{notices['id']}/undo").json() == {"removed": 0, "restored": 0, "kept": 1}
    assert listed(api, "events", "date", "type", "notification") == [("2024-03-20", "failure", None)]


def test_a_correction_outlives_the_undoing_of_a_later_import(api):
    api.upload("events", ORDERS)
    (event,) = api.everything("/events")
    later = api.upload("events", ORDERS.replace("900", "950").replace("20.03", "21.03"))
    api.patch(f"/events/{event['id']}", json={"cost": 1000})
    api.post(f"/imports/{later['id']}/undo")
    assert listed(api, "events", "date", "cost", "corrected") == [("2024-03-20", 1000, ["cost"])]


def test_of_two_imports_read_side_by_side_the_later_to_save_sees_the_other(database):
    def interrupted(job):
        save = imports.work(job)
        stored(database, NOTICES)
        return save

    stored(database, ORDERS, {"import": interrupted})
    assert state(database) == [repr(("007", datetime(2024, 3, 14), "failure", "00041", 900.0, None))]


def state(database):
    columns = table_of("events").c["asset", "date", "type", "reference", "cost", "mode"]
    with database.reading() as session:
        return sorted(map(repr, session.execute(select(*columns))))


@pytest.mark.parametrize("seed", range(4))
def test_undoing_any_import_is_as_if_it_had_never_been_made(database, seed):
    chance = random.Random(seed)

    def overlapping_file():
        extra = chance.choice(["cost", "mode"])
        rows = [
            f"{n or ''},P,2024-01-0{chance.randint(1, 2)},repair,{chance.choice(['', 1, 2])}" for n in (0, 0, 1, 2, 3)
        ]
        return "\n".join([f"reference,asset,date,type,{extra}", *chance.sample(rows, 3)])

    files, dropped = [overlapping_file() for _ in range(5)], chance.sample(range(5), 2)
    # Rows are matched by their keys alone: which changed row is which job is decided once, and an undo keeps to that.
    ids = [stored(database, content, match_changed=False) for content in files]

    def undo(numbers):
        for number in numbers:
            with database.writing() as session:
                imports.undo(session, ids[number])
        return state(database)

    after = undo(dropped)
    assert undo(range(5)) == []
    for number in sorted(set(range(5)) - set(dropped)):
        stored(database, files[number], match_changed=False)
    assert state(database) == after != []


@pytest.mark.parametrize("reference", ["1", ""])
def test_undoing_the_import_that_changed_a_job_changes_it_back_and_either_file_finds_it_again(database, reference):
    earlier = f"reference,asset,date,type,cost\n{reference},P,2024-01-01,repair,0\n"
    later = earlier.replace(",0\n", ",90\n").replace("1,P", "1,Q")
    states = []
    for content in (earlier, later):
        last = stored(database, content)
        states.append(state(database))
    with database.writing() as session:
        imports.undo(session, last)
    assert state(database) == states[0] != states[1]
    for content, expected in zip((earlier, later), states, strict=True):
        stored(database, content)
        assert (state(database), len(expected)) == (expected, 1)
