def found(api, text):
    return [(each["kind"], each["title"]) for each in api.get("/search", params={"search": text}).json()["items"]]


def test_assets_groups_orders_and_methods_are_found_by_any_of_their_words(api, sample_plan):
    order = {"asset": "10004205", "date": "2025-02-03", "type": "other"}
    for reference in ("771", "77", "770"):
        api.post("/events", json=order | {"reference": reference, "description": "Kühler gereinigt"})
    assert found(api, "4205") == [("asset", "10004205")]
    assert ("group", "fan") in found(api, "FAN")
    assert found(api, "77")[0] == ("order", "77")
    assert [kind for kind, _ in found(api, "gereinigt KÜHLER")] == ["order"] * 3
    assert found(api, "weibull") == [("method", "Weibull analysis")]
    assert found(api, " ") == found(api, "%") == []


def test_an_asset_that_only_its_orders_name_is_found_once_it_is_planned(api):
    api.upload("events", b"asset,date,type\nKiln-7,2024-01-01,failure\nKiln-7,2025-01-01,failure\n")
    api.plan()
    assert found(api, "kiln") == [("asset", "Kiln-7")]
