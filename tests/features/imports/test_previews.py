import csv
import io
from datetime import timedelta

from sqlalchemy import func, select, update

from tests.support.environment import EXPORTS
from wearwise.features.imports.tables import FilePart
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import now

FOREIGN = "Tag,Day,Kind\nP,01/02/2025,Breakdown\nP,03/04/2025,ZB\nP,never,ZB\n"
COLUMNS = {"asset": "Tag", "date": "Day", "type": "Kind"}
MAPPING = {"columns": COLUMNS, "date_order": "day-first", "values": {"type": {"ZB": "repair", "Breakdown": "failure"}}}


def test_a_preview_asks_one_thing_after_another_and_stores_no_record(api):
    first = api.preview(FOREIGN, kind="events")
    assert (first["result"]["suggested_columns"], first["result"]["missing_columns"]) == (COLUMNS, [*COLUMNS])
    assert first["result"]["sample"][0] == {"row": 2, "cells": ["P", "01/02/2025", "Breakdown"]}

    def again(**mapping):
        return api.preview(None, {"events": mapping}, kind="events", file_of=first["id"])["result"]

    assert again(columns=COLUMNS)["refusal"]["unclear"]["setting"] == "date_order"
    assert again(columns=COLUMNS, date_order="day-first")["codes"]["type"] == [
        {"code": "ZB", "rows": 2, "meaning": None, "suggested": None},
        {"code": "Breakdown", "rows": 1, "meaning": None, "suggested": "failure"},
    ]
    report = again(**MAPPING)["report"]
    assert [report[name] for name in ("rows", "added", "failures", "renewals", "skipped")] == [3, 2, 2, 1, 1]
    assert (api.get("/events").json()["total"], api.get("/imports").json()["total"]) == (0, 0)
    assert api.upload("events", None, {"events": MAPPING}, file_of=first["id"], skip_invalid="true")["result"] == report


def test_the_kind_is_told_from_the_headings(api):
    files = {
        "assets": (EXPORTS / "assets.csv").read_bytes(),
        "costs": (EXPORTS / "costs.csv").read_bytes(),
        "events": (EXPORTS / "events_workbook.xlsx").read_bytes(),
        "lifetimes": "Hours,Event\n5,F\n",
        "readings": "ID,Year built,2012,2013\nB,1965,70,71\n",
    }
    assert [api.preview(content)["result"]["kind"] for content in files.values()] == [*files]


def test_a_saved_mapping_is_found_by_its_headings_or_named(api):
    saved = {"name": "Monthly", "kind": "events", "mapping": MAPPING, "headings": ["Kind", "Tag", "Day"]}
    assert (
        api.post("/mappings", json=saved | {"mapping": {}}).json()["id"]
        == api.post("/mappings", json=saved).json()["id"]
    )
    found = api.preview(FOREIGN, find_saved="true")["result"]
    assert (found["kind"], found["saved_mapping"], found["report"]["added"]) == ("events", "Monthly", 2)
    assert api.preview(FOREIGN, kind="events")["result"]["report"] is None
    assert api.upload("events", FOREIGN, saved_mapping="Monthly", skip_invalid="true")["result"]["added"] == 2
    refused = api.post("/imports", data={"kind": "assets", "saved_mapping": "Monthly"}, files={"file": FOREIGN})
    assert (refused.status_code, "is for events" in refused.json()["detail"]) == (422, True)
    (listed,) = api.everything("/mappings")
    assert api.delete(f"/mappings/{listed['id']}").status_code == 204
    assert api.post("/mappings", json=saved | {"mapping": {"columns": {"price": "x"}}}).status_code == 422


def test_the_original_and_the_rejected_rows_can_be_downloaded_even_if_nothing_was_stored(api):
    content = "asset,date,type\nP,2024-01-01,other\n=1+1,soon,other\n".encode("utf-16")
    run = api.start("/imports", data={"kind": "events"}, files={"file": ("Aufträge; 1.csv", content)})
    original = api.get(f"/imports/{run['id']}/file")
    assert (run["status"], original.content) == ("failed", content)
    assert original.headers["content-disposition"] == "attachment; filename*=UTF-8''Auftr%C3%A4ge%3B%201.csv"
    (row,) = csv.DictReader(io.StringIO(api.get(f"/imports/{run['id']}/rejects").content.decode("utf-8-sig")))
    assert (row["Rejected row"], row["asset"], "is not a date" in row["Why rejected"]) == ("3", "'=1+1", True)


def test_a_file_is_kept_once_and_that_of_a_mere_preview_not_for_long(api, server):
    def kept():
        with server.database.reading() as session:
            return session.scalar(select(func.count(FilePart.digest)))

    imported = api.preview("asset\nP\n")["id"]
    run = api.upload("assets", "asset\nP\n")
    dropped = api.preview("asset\nQ\n")["id"]
    assert kept() == 2
    with server.database.writing() as session:
        session.execute(update(Run).values(created_at=now() - timedelta(days=2)))
    api.upload("assets", None, file_of=imported)
    assert (kept(), api.get(f"/imports/{run['id']}/file").text) == (1, "asset\nP\n")
    assert api.post("/imports", data={"kind": "assets", "file_of": dropped}).status_code == 404
    assert api.post("/imports", data={"kind": "assets"}).status_code == 422
