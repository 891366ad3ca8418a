import csv
from datetime import date, timedelta

from tests.support.retention import age_everything, retain
from tests.support.server import eventually
from wearwise.server.demo import screens
from wearwise.server.demo.plant import as_csv

TODAY = date.today()
THEN = TODAY - timedelta(days=screens.DAYS_SINCE_APPROVAL)


def upload(api, **when):
    for kind, rows in screens.rows(TODAY, **when).items():
        assert api.upload(kind, as_csv(rows))["status"] == "succeeded"


def approve(api, as_of, **request):
    api.plan(as_of.isoformat())
    programme = api.start("/programmes", json=request)["id"]
    assert api.start(f"/programmes/{programme}/approval")["error"] is None
    return programme


def once_tracked(api, programme):
    """Nobody asks for it: the server does it after a plan or an approval."""
    path = f"/programmes/{programme}/benefit"
    eventually(lambda: not api.get(path).json()["is_stale"])
    return api.get(path).json()


def test_approval_freezes_a_baseline_that_later_records_are_held_against(server, api):
    assert api.get("/benefits").json()["items"] == []
    upload(api, before_approval=True)
    programme = approve(api, THEN)
    path = f"/programmes/{programme}/benefit"
    first = once_tracked(api, programme)
    assert (first["start"], first["verdict"], first["saving"]) == (THEN.isoformat(), "too_early", None)
    assert THEN.isoformat() < first["benefit"]["tell_by"]

    upload(api)
    assert api.get(path).json()["is_stale"]
    assert api.start("/benefits")["result"] == {"programmes": [programme]}
    assert api.start("/benefits")["result"] == {"programmes": []}
    view = server.client("viewer").get(path).json()
    benefit = view["benefit"]
    assert (view["is_stale"], view["verdict"], benefit["adherence"]["status"]) == (False, "saved", "kept")
    assert benefit["months"][11]["cost"]["old"] == first["benefit"]["months"][11]["cost"]["old"]
    assert view["charts"][0]["layout"]["title"]["text"] == "Saving since approval"
    assert "months" not in benefit["groups"][0]
    group = api.get(f"{path}/groups/0").json()
    assert (group["benefit"]["class"], group["benefit"]["months"]) == (screens.CLASS, benefit["months"])

    months = list(csv.DictReader(api.get(f"{path}/export").content.decode("utf-8-sig").splitlines()))
    orders = screens.rows(TODAY)["events"]
    failures = [
        row
        for row in orders
        if row["type"] == "failure" and THEN < row["date"] <= date.fromisoformat(view["followed_to"])
    ]
    assert sum(float(row["failures.actual"] or 0) for row in months) == len(failures) > 0
    for query in ({"table": "groups"}, {"table": "tasks", "format": "xlsx"}, {"group": 0}):
        assert api.get(f"{path}/export", params=query).status_code == 200
    assert screens.CLASS in api.get("/benefits/export").text
    for missing in (f"{path}/groups/1", f"{path}/export?table=trials", "/programmes/none/benefit"):
        assert api.get(missing).status_code == 404


def test_a_later_approval_ends_the_tracking_of_what_it_changes(server, api):
    upload(api, before_approval=True)
    earlier = approve(api, THEN)
    upload(api)
    api.plan((THEN + timedelta(days=365)).isoformat())
    (line,) = api.everything(f"/programmes/{api.start('/programmes')['id']}/lines")
    fixed = [{"key": line["key"], "choice": "interval", "interval_days": 91}]
    later = approve(api, THEN + timedelta(days=365), fixed=fixed)
    ended = once_tracked(api, earlier)["benefit"]
    assert (ended["months_followed"], ended["notices"][-1]["code"]) == (12, "changed_again")
    assert once_tracked(api, later)["verdict"] == "not_made"
    assert [item["programme"] for item in api.everything("/benefits")] == [later, earlier]

    age_everything(server.database, 100)
    retain(server, plans_days=1, results_days=1, files_days=1, feed_days=1)
    assert once_tracked(api, earlier)["benefit"] == ended
    assert api.get(f"/programmes/{earlier}/lines").json()["items"]


def test_an_approval_that_is_refused_freezes_nothing(api):
    upload(api, before_approval=True)
    api.plan(THEN.isoformat())
    draft = api.start("/programmes")["id"]
    upload(api)
    assert api.post(f"/programmes/{draft}/approval").status_code == 409
    assert api.get(f"/programmes/{draft}/benefit").status_code == 404
