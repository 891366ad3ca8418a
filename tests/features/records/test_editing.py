import pytest

NEW = {
    "assets": {"asset": "<b>P", "class": "pump", "installed": "2020-01-31", "attributes": {"Make": "Acme"}},
    "events": {"asset": "P", "date": "2024-05-06T14:30:00", "type": "repair", "cost": 12.5},
    "readings": {"asset": "P", "date": "2024-05-06", "value": 0.125},
    "costs": {"class": "pump", "failure_cost": 6200},
    "lifetimes": {"time": 9, "failed": False, "count": 3},
}
CHANGE = {"assets": "site", "events": "mode", "readings": "measure", "costs": "component", "lifetimes": "class"}


@pytest.mark.parametrize("kind", NEW)
def test_a_record_is_added_corrected_and_deleted(api, kind):
    added = api.post(f"/{kind}", json=NEW[kind])
    assert added.status_code == 201
    assert added.json().items() >= NEW[kind].items()
    path, changed_at = added.headers["location"].removeprefix("/api/v1"), api.get("/records").json()["changed_at"]
    corrected = api.patch(path, json={CHANGE[kind]: " x "}).json()
    assert corrected == api.get(path).json() == added.json() | {CHANGE[kind]: "x", "corrected": [CHANGE[kind]]}
    assert api.get("/records").json()["changed_at"] > changed_at
    assert api.patch(path, json={CHANGE[kind]: None}).json()[CHANGE[kind]] is None
    assert (api.delete(path).status_code, api.get(path).status_code, api.delete(path).status_code) == (204, 404, 404)


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("assets", {"retired": "2019-01-01"}, "retired: is before the install date"),
        ("assets", {"asset": " "}, "asset: is required"),
        ("assets", {"size": 0}, "size: must be greater"),
        ("events", {"date": "01/02/2024"}, "date: must be a date such as"),
        ("events", {"date": None}, "date: must be a date"),
        ("events", {"type": "PM02"}, "type: must be"),
        ("events", {"description": "a\0b"}, "description:"),
        ("events", {"price": 1}, "price: is not a known field"),
        ("lifetimes", {"entry": 10}, "entry: is later"),
    ],
)
def test_what_a_file_may_not_hold_cannot_be_typed_in_either(api, kind, change, message):
    record = api.post(f"/{kind}", json=NEW[kind]).json()
    for response in (api.post(f"/{kind}", json=NEW[kind] | change), api.patch(f"/{kind}/{record['id']}", json=change)):
        assert (response.status_code, response.json()["detail"][: len(message)]) == (422, message)
    assert api.everything(f"/{kind}") == [record]


def test_an_id_or_an_order_cannot_be_taken_twice(api):
    first, second = (api.post("/assets", json={"asset": name}).json() for name in "PQ")
    assert api.post("/assets", json={"asset": "P"}).json()["id"] == first["id"]
    assert api.patch(f"/assets/{second['id']}", json={"asset": "P"}).status_code == 409
    orders = [api.post("/events", json=NEW["events"] | {"reference": each}) for each in ("41", "0041", None, None)]
    assert [each.status_code for each in orders] == [201, 409, 201, 201]


@pytest.mark.parametrize("reference", ["", "41"])
def test_a_file_sent_again_neither_repeats_nor_reverts_a_corrected_row(api, reference):
    content = f"reference,asset,date,type\n{reference},PP,2042-01-01,failure\n"
    api.upload("events", content)
    (event,) = api.everything("/events")
    corrected = api.patch(f"/events/{event['id']}", json={"asset": "P", "date": "2024-01-01"}).json()
    assert "Corrections made by hand were kept" in api.upload("events", content)["result"]["notes"][0]
    api.upload("events", f"reference,asset,date,type\n{reference},P,2024-01-01,failure\n")
    assert api.everything("/events") == [corrected]


def test_a_search_takes_its_text_literally(api):
    api.upload("events", "asset,date,type,description\nP,2024-01-01,other,100% Worn\nQ,2024-01-01,other,100 worn\n")
    assert [each["asset"] for each in api.everything("/events", search="0% wor")] == ["P"]
