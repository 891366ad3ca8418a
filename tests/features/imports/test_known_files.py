"""A file that is known to say nothing new is not read again, nor is one matched again for an unrelated change."""

import random
from datetime import datetime, timedelta

import pytest
from sqlalchemy import select

from tests.support.importing import every_record, stored, undone
from tests.support.messy import messy_files
from wearwise.features.imports import service as imports
from wearwise.features.imports.known_files import KnownImport
from wearwise.features.imports.tables import Upload
from wearwise.features.records import editing, merging_assets, upserts
from wearwise.features.records.tables import table_of
from wearwise.infra.queue import service as runs

ORDERS = "reference,asset,date,type,cost\n1,7,2024-01-01,repair,5\n2,7,2024-01-02,failure,\n"
EVENT = {"asset": "7", "date": datetime(2024, 6, 1), "type": "repair"}


def counting(monkeypatch, name):
    calls, function = [], getattr(imports, name)
    monkeypatch.setattr(imports, name, lambda *arguments: (calls.append(None), function(*arguments))[1])
    return calls


def events(database):
    with database.reading() as session:
        query = select(*table_of("events").c["asset", "reference", "cost"]).order_by("reference", "cost")
        return [*map(tuple, session.execute(query))]


def test_nightly_files_are_read_once_until_something_bears_on_them(database, monkeypatch):
    readings = counting(monkeypatch, "read_file")
    files = {"assets": "asset,class\n7,pump", "events": ORDERS, "readings": "asset,date,value\n7,2024-01-01,1"}
    counts = []
    for _ in range(3):
        for kind, content in files.items():
            stored(database, content, kind=kind)
        counts.append(len(readings))
    assert counts == [3, 4, 4]
    stored(database, ORDERS, match_changed=False)
    assert len(readings) == 5
    with database.writing() as session:
        upserts.apply(session, "events", [{"asset": "7", "reference": "1", "cost": 9.0}], [])
    stored(database, ORDERS)
    assert (len(readings), events(database)[0]) == (6, ("7", "1", 5))


def test_a_change_just_before_a_known_file_is_stored_has_it_read(database):
    def interrupted(job):
        save = imports.work(job)
        undone(database, first)
        return save

    first = stored(database, ORDERS)
    stored(database, ORDERS, {"import": interrupted})
    assert events(database) == [("7", "1", 5), ("7", "2", None)]


def test_an_order_that_ends_in_the_future_is_read_each_time(database, monkeypatch):
    readings = counting(monkeypatch, "read_file")
    end = datetime.now() + timedelta(days=9)
    for _ in range(3):
        stored(database, f"wonum,assetnum,type,reportdate,actfinish,status\n1,7,repair,2024-01-01,{end:%F},WIP")
    assert len(readings) == 3


def test_reports_records_and_undoing_are_as_if_each_file_had_been_read(database, monkeypatch):
    def outcomes(seed):
        chance, files = random.Random(seed), messy_files(seed, rows=6)
        ids = [
            stored(database, content.decode(), kind=kind, skip_invalid=True, **mapping)
            for kind, content, mapping in [*files[:3], files[2], files[0]]
        ]
        with database.reading() as session:
            results = [(runs.find(session, id).result, session.get(Upload, id).rejects_id) for id in ids]
        states = []
        for number in chance.sample(range(len(ids)), len(ids)):
            counts = results[number][0] and undone(database, ids[number]).model_dump()
            with database.reading() as session:
                records = every_record(session).items()
                states.append((counts, {key: own | {"import_id": ids.index(own["import_id"])} for key, own in records}))
        return results, states

    seeds, readings = range(10), counting(monkeypatch, "read_file")
    quick = [*map(outcomes, seeds)]
    assert len(readings) <= 4.5 * len(seeds)
    monkeypatch.setattr(KnownImport, "find", lambda *_: None)
    assert quick == [*map(outcomes, seeds)]


def adding(kind="events", **values):
    return lambda session: editing.add(session, kind, values if kind == "assets" else EVENT | values)


def correcting(id):
    return lambda session: editing.correct(session, "events", id, {"cost": 8.0}, by="")


MEANWHILE = {
    "another order": (adding(reference="50"), False),
    "an event on another day": (adding(), False),
    "an asset": (adding("assets", asset="8"), False),
    "a correction of a record that the file lacks": (correcting(2), False),
    "a correction of one that it has": (correcting(1), True),
    "its new order": (adding(reference="003", asset="9"), True),
    "its new order without the number": (adding(asset="8", date=datetime(2024, 1, 3)), True),
    "its new asset in another spelling": (adding(asset="008"), True),
    "an open order with no number": (adding(status="open"), True),
    "a deletion": (lambda session: editing.remove(session, "events", 1, by=""), True),
    "a deletion by a batch": (lambda s: upserts.apply(s, "events", [], [{"asset": "7", "reference": "1"}]), True),
    "a batch that only vouches": (lambda s: upserts.apply(s, "events", [{"asset": "7", "reference": "1"}], []), True),
    "a renaming": (lambda session: merging_assets.rename_or_merge(session, "7", "P", by=""), True),
}


@pytest.mark.parametrize("name", MEANWHILE)
def test_a_file_is_matched_again_only_after_a_change_that_bears_on_it(database, monkeypatch, name):
    change, bears = MEANWHILE[name]

    def interrupted(job):
        save = imports.work(job)
        with database.writing() as session:
            change(session)
        return save

    stored(database, ORDERS)
    matchings = counting(monkeypatch, "take_in")
    id = stored(database, ORDERS.replace("2,7,2024-01-02", "3,8,2024-01-03"), {"import": interrupted})
    with database.reading() as session:
        assert (runs.find(session, id).status, len(matchings)) == ("succeeded", 1 + bears)
