from tests.support.fault_histories import as_orders_file, plant


def test_a_search_is_kept_for_its_branch_and_opens_its_orders(server, api):
    assert "Not enough data" in api.start("/kpis/patterns")["error"]["message"]
    api.upload("events", as_orders_file(plant(0, planted="asset", factor=25)).encode())
    viewer = server.client("viewer")
    assert viewer.get("/kpis/patterns").json() is None
    run = api.start("/kpis/patterns")
    (pattern,) = run["result"]["patterns"]
    assert (pattern["fault"], pattern["conditions"]) == ("bearing: noise", ["asset P0"])
    assert run["result"]["failures"] == api.get("/kpis").json()["overall"]["failures"]
    behind = {"run": run["id"], "pattern": 0}
    orders = viewer.get("/kpis/orders", params=behind | {"limit": 200}).json()["items"]
    assert [(own["asset"], own["component"], own["mode"]) for own in orders] == [("P0", "bearing", "noise")] * pattern[
        "count"
    ]
    assert api.get("/kpis/orders", params=behind | {"pattern": 9}).status_code == 404
    assert api.get("/kpis/orders", params={"pattern": 0}).status_code == 422

    narrowed = api.start("/kpis/patterns", json={"branch": "P1", "from": "2016-01-01"})
    asked = {"branch": "P1", "from": "2016-01-01"}
    assert narrowed["result"]["failures"] == api.get("/kpis", params=asked).json()["overall"]["failures"]
    assert api.post("/kpis/patterns", json={"branch": "nowhere"}).status_code in (404, 422)
    latest = [viewer.get("/kpis/patterns", params=query).json() for query in ({}, {"branch": "P1"})]
    assert [(each["run"], each["is_current"]) for each in latest] == [(run["id"], True), (narrowed["id"], True)]
    api.post("/events", json={"asset": "P1", "date": "2022-01-01", "type": "repair"})
    assert not viewer.get("/kpis/patterns").json()["is_current"]
