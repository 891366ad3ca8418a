"""Renaming, merging, deleting for good, and taking each back; and what plans and lists know of it all."""

import pytest

from tests.features.imports.test_undoing import listed
from tests.support.environment import AWKWARD
from tests.support.importing import stored
from wearwise.features.imports import service as imports
from wearwise.features.plans import service as plans
from wearwise.features.records import service as records
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import carry_out
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.server.worker import HANDLERS

REGISTER = "asset,class\nP,pump\nQ,pump\n"
ORDERS = "reference,asset,date,type,cost\n1,P,2024-03-14,failure,10\n2,Q,2024-05-01,failure,20\n"


@pytest.fixture
def filled(api):
    api.upload("assets", REGISTER)
    return api.upload("events", ORDERS)


def check(api, **known):
    run = api.start("/quality-checks", json=known)
    return run, {score["name"]: score["offending"] for score in run["result"]["scores"]}


def test_a_renamed_asset_takes_its_orders_and_keeps_its_id_through_later_uploads(api, filled):
    asset = api.everything("/assets")[0]
    assert api.patch(f"/assets/{asset['id']}", json={"asset": "N"}).status_code == 200
    for kind, content in (("assets", REGISTER), ("events", ORDERS + "3,P,2024-06-01,failure,5\n")):
        api.upload(kind, content)
    assert (listed(api, "assets", "asset"), listed(api, "events", "asset")) == (
        [("N",), ("Q",)],
        [("N",), ("Q",), ("N",)],
    )
    (alias,) = api.everything("/asset-aliases")
    assert api.delete(f"/asset-aliases/{alias['id']}").status_code == 204
    assert (listed(api, "assets", "asset"), listed(api, "events", "asset")) == (
        [("P",), ("Q",)],
        [("P",), ("Q",), ("P",)],
    )
    assert api.everything("/asset-aliases") == []


def test_a_merge_lasts_and_can_be_taken_back(api, filled):
    alias = api.post("/asset-aliases", json={"alias": "P", "asset": "Q"}).json()
    assert api.post("/asset-aliases", json={"alias": "P", "asset": "Q"}).status_code == 409
    assert api.post("/asset-aliases", json={"alias": "X", "asset": "Q"}).status_code == 404
    api.upload("assets", REGISTER.replace("P,pump", "P,fan"))
    assert api.upload("events", ORDERS)["result"]["changed"] == 0
    assert (listed(api, "assets", "asset", "class"), listed(api, "events", "asset")) == ([("Q", "pump")], [("Q",)] * 2)
    api.delete(f"/asset-aliases/{alias['id']}")
    assert listed(api, "assets", "asset") == listed(api, "events", "asset") == [("P",), ("Q",)]


def test_a_register_that_comes_later_finds_the_orders_that_name_its_assets(api):
    api.upload("events", ORDERS)
    register = api.upload("assets", "asset,name\n40,P\n41,Q\n")
    assert listed(api, "events", "asset") == [("40",), ("41",)]
    assert api.upload("events", ORDERS)["result"]["added"] == 0
    api.post(f"/imports/{register['id']}/undo")
    assert listed(api, "events", "asset") == [("P",), ("Q",)]


def test_a_correction_taken_back_gives_the_latest_imports_value(api, filled):
    path = f"/events/{api.everything('/events')[0]['id']}"
    api.patch(path, json={"cost": 99, "mode": "leak"})
    api.upload("events", ORDERS.replace(",10", ",15"))
    event = api.delete(f"{path}/corrections", params={"field": "cost"}).json()
    assert (event["cost"], event["mode"], event["corrected"]) == (15, "leak", ["mode"])
    assert api.delete(f"{path}/corrections", params={"field": "cost"}).status_code == 422


def test_a_deleted_record_stays_deleted_until_it_is_restored(api, filled):
    first = api.everything("/events")[0]
    api.delete(f"/events/{first['id']}")
    assert api.upload("events", ORDERS.replace("1,P", "1,Q"))["result"]["deleted"] == 1
    assert listed(api, "events", "reference") == [("2",)]
    (deleted,) = api.everything("/deleted-records")
    assert api.post(f"/deleted-records/{deleted['id']}/restore").json() == {"kind": "events", "id": first["id"]}
    assert listed(api, "events", "reference", "asset") == [("1", "Q"), ("2", "Q")]


def test_undo_says_which_corrections_it_would_lose(api, filled):
    first = api.everything("/events")[0]
    api.patch(f"/events/{first['id']}", json={"cost": 99})
    lost = [{"id": first["id"], "subject": "P 1", "fields": ["cost"]}]
    assert api.get(f"/imports/{filled['id']}/undo").json() == {"corrections_lost": lost}
    assert api.post(f"/imports/{filled['id']}/undo").json()["corrections_lost"] == lost


def test_open_orders_are_kept_but_listed_only_when_asked_for(api):
    api.upload("events", "asset,date,type,status,Due date\nP,2024-03-14,preventive,WMATL,2024-04-01\n")
    assert api.everything("/events") == []
    assert api.get("/events/export").text.count("\n") == 1
    (order,) = api.everything("/events", status="open")
    assert (order["status"], order["status_text"], order["due"]) == ("open", "WMATL", "2024-04-01")


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_importing_our_own_export_changes_nothing(api, format):
    api.upload(
        "events",
        "Order,Equipment,Basic start date,Order Type,System status,Description,Actual finish\n"
        "1,P,2024-03-14,failure,TECO,'=1+1,2024-03-15\n,P,2024-04-14,repair,REL,\"''=x\",\n3,P,2024-05-14,preventive,CRTD,,\n",
    )
    api.upload("events", "Notification,Equipment,Malfunct. start\n7,P,2024-06-01\n")
    before = api.everything("/events", status="all"), api.get("/records").json()["version"], check(api)[1]
    export = api.get("/events/export", params={"format": format, "status": "all"}).content
    report = api.upload("events", export)["result"]
    assert (report["added"], report["changed"]) == (0, 0)
    assert (api.everything("/events", status="all"), api.get("/records").json()["version"], check(api)[1]) == before


def test_mending_the_rejected_rows_clears_their_alarm(api):
    run = api.upload("events", ORDERS + "3,P,never,failure,1\n", skip_invalid=True)
    quality, found = check(api)
    (finding,) = api.everything(f"/quality-checks/{quality['id']}/findings/rejected_rows")
    assert (found["rejected_rows"], finding["records"]) == (1, {"rejects_of": run["id"]})
    mended = api.get(f"/imports/{run['id']}/rejects").text.replace("never", "2024-07-01")
    api.start("/imports", data={"kind": "events"}, files={"file": ("mended.csv", mended)})
    assert check(api)[1]["rejected_rows"] == 0


def test_an_unknown_status_is_a_finding_until_its_meaning_is_given(api):
    content = "asset,date,type,status\nP,2024-03-14,preventive,Z1\n"
    for values, offending in (({}, 1), ({"status": {"Z1": "open"}}, 0)):
        api.upload("events", content, {"events": {"values": values}})
        assert (check(api)[1]["known_status"], len(api.everything("/events"))) == (offending, offending)


def test_a_checks_settings_last_until_they_are_changed(api, filled):
    assert check(api, untrusted_files=["events.csv"])[1]["trusted_origin"] == 2
    assert check(api)[1]["trusted_origin"] == 2
    assert check(api, untrusted_files=[])[1]["trusted_origin"] == 0


def test_a_saved_mapping_is_not_replaced_where_that_is_refused(api):
    mapping = {"name": "SAP", "kind": "events", "mapping": {}, "replace": False}
    assert [api.post("/mappings", json=mapping).is_success for _ in range(2)] == [True, False]


def test_a_register_can_be_made_from_the_orders(api):
    api.upload("events", ORDERS)
    api.upload("assets", api.get("/unlisted-assets/export").content, {"assets": {"defaults": {"class": "pump"}}})
    assert listed(api, "assets", "asset", "class") == [("P", "pump"), ("Q", "pump")]


def test_the_quality_check_proposes_a_window_and_shows_how_the_advice_would_change(api):
    for kind, name in (("assets", "assets"), ("events", "many_repeats")):
        api.upload(kind, next(AWKWARD.glob(f"04_*/{name}.csv")).read_bytes())
    api.upload("costs", "class,preventive_cost,failure_cost\npump,900,9000\n")
    proposal = check(api)[0]["result"]["proposed_merge"]
    (change,) = proposal["changes"]
    assert (proposal["within_days"], change["failures_before"], change["failures_after"]) == (1, 105, 35)
    assert change["advice_before"]["action"] != change["advice_after"]["action"] == "renew"


def test_a_plan_that_reads_during_an_undo_is_not_current(database, monkeypatch):
    stored(database, ORDERS)
    later = stored(database, ORDERS + "3,P,2024-06-01,failure,5\n")
    with database.writing() as session:
        run = plans.submit(session, PlanRequest(), by="")
        attempt = runs.claim(session, run.id)

    version_of = records.version_of

    def during_undo(session):
        """The plan's first read, which settles what it sees of the records."""
        monkeypatch.undo()
        with database.writing() as undoing:
            imports.undo(undoing, later)
            undoing.flush()
            return version_of(session)

    monkeypatch.setattr(records, "version_of", during_undo)
    carry_out(database, attempt, HANDLERS)
    with database.reading() as session:
        made = plans.made(session, run.id)
        assert (made.result["groups"][0]["failures"], records.have_changed_since(session, made)) == (3, True)
