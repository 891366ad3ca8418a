def test_an_admin_sets_the_units_for_everyone(server, api):
    admin, chosen = server.client("admin"), {"currency": "CAD", "time_unit": "years"}
    assert api.get("/settings").json() == {"currency": None, "time_unit": "days"}
    assert admin.put("/settings", json={"currency": "<b>"}).status_code == 422
    assert admin.put("/settings", json=chosen).json() == api.get("/settings").json() == chosen
