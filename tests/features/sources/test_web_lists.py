"""The kinds that read lists over HTTP, each on its own."""

import json
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from tests.support.files import records
from tests.support.stand_ins import stand_in
from tests.support.web_lists import BERLIN, SECRET, START, as_json, frappe, maximo, options_of, repair, work_order
from wearwise.common.errors import WearwiseError
from wearwise.common.settings import Settings
from wearwise.features.sources.kind import Fetch, source_kinds
from wearwise.features.sources.paging import rows_of


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setenv("WEARWISE_SECRET_CMMS", SECRET)
    with ExitStack() as servers:
        yield lambda respond: servers.enter_context(stand_in(respond))


def fetched(kind, server, preset=0, *, since=None, waits=None, others=(), **changes):
    own = source_kinds()[kind]
    secret = {"maximo": {"api_key": "cmms"}, "frappe": {"token": "cmms"}, "odata": {"token": "cmms"}}[kind]
    parameters = own.presets[preset].parameters | secret | {"address": server.address, "page_size": 3} | changes
    settings = Settings(Path(), outbound_hosts=tuple(each.host for each in (server, *others)))
    wait = ([] if waits is None else waits).append
    return list(own.fetch(own.parameters(**parameters), Fetch(settings, since, BERLIN, wait=wait)))


def as_records(kind, rows, preset=0, **mapping):
    own = source_kinds()[kind].presets[preset]
    file = json.dumps([row.fields for row in rows], default=lambda moment: moment.isoformat())
    return records(file, own.records, **own.mapping.model_dump(exclude_unset=True) | mapping)


@pytest.mark.parametrize(("kind", "serving", "row"), [("maximo", maximo, work_order), ("frappe", frappe, repair)])
def test_every_page_is_read_and_a_later_pull_starts_at_the_watermark(start, kind, serving, row):
    days = [0] * 8 + [1, 2, 3, 3, 4]
    server = start(serving([row(number, own) for number, own in enumerate(days)]))
    rows = fetched(kind, server)
    assert [own.changed.replace(microsecond=0) for own in rows] == [START + timedelta(days=own) for own in days]
    assert len({own.key for own in rows}) == len(days)
    assert fetched(kind, server, since=START + timedelta(days=3)) == rows[-3:]
    events = as_records(kind, rows, values={"type": {"CM": "repair"}} if kind == "maximo" else {})
    assert {(event["type"], event["cost"], event["status"]) for event in events} == {("repair", 12.5, "done")}
    assert len({event["reference"] for event in events}) == len(days)


def test_the_presets_for_registers_give_assets(start):
    asset = {"assetuid": 1, "assetnum": "P-1", "siteid": "N", "assettype": "PUMP", "changedate": START.isoformat()}
    of_maximo = fetched(
        "maximo",
        start(maximo([asset | {"installdate": "2019-03-01T00:00:00+00:00"}])),
        1,
        api_key=None,
        user="me",
        password="cmms",
    )
    asset = {"name": "P-1", "asset_name": "Feed", "asset_category": "PUMP", "modified": "2025-03-01 08:00:00"}
    of_frappe = fetched("frappe", start(frappe([asset | {"available_for_use_date": "2019-03-01"}])), 1)
    for (own,) in (as_records("maximo", of_maximo, 1), as_records("frappe", of_frappe, 1)):
        assert (own["asset"], own["class"], own["installed"]) == ("P-1", "PUMP", datetime(2019, 3, 1))
        assert not own.get("attributes")


def test_it_waits_as_long_as_a_busy_system_asks(start):
    answers = [(429, {"Retry_After": 7}), (503, {})]

    def respond(request):
        if not answers:
            return frappe([repair(1, 0)])(request)
        status, headers = answers.pop(0)
        return request.answer(status, **headers)

    assert len(fetched("frappe", start(respond), waits=(waits := []))) == 1
    assert waits == [7, 4]


@pytest.mark.parametrize("kind", ["maximo", "frappe", "odata"])
@pytest.mark.parametrize(
    ("respond", "cause"),
    [
        (lambda request: request.answer(429), "answered 429"),
        (lambda request: request.answer(429, Retry_After=86_400), "answered 429"),
        (lambda request: request.answer(body=b"<html>Sign in"), "perhaps to sign in"),
        (lambda request: request.answer(body=b'{"data": [{"na'), "cut off"),
        (lambda request: request.answer(), "not JSON"),
        (lambda request: request.answer(body=b"{}"), "Check the address"),
        (lambda request: request.answer(302, Location=request.path), "in a circle"),
        (lambda request: as_json(request, {"error": {"message": f"No {SECRET}"}}, 401), r"401: No \[secret\]\. Check"),
    ],
)
def test_a_reply_that_is_no_list_is_an_error_and_not_an_empty_list(start, kind, respond, cause):
    with pytest.raises(WearwiseError, match=cause):
        fetched(kind, start(respond))


def test_a_link_to_the_next_page_that_leads_elsewhere_is_not_followed_even_to_a_listed_host(start):
    other = start(lambda request: request.answer(401))

    def respond(request):
        first = {"value": [{"MaintenanceOrder": "1"}], "@odata.nextLink": other.address}
        as_json(request, {"value": []} if "$skip" in options_of(request) else first)

    assert len(fetched("odata", start(respond), changed_field=None)) == 1
    assert len(fetched("odata", start(respond), changed_field=None, others=[other])) == 1
    assert other.requests == []


@pytest.mark.parametrize(
    ("rows", "cause"), [([repair(1, 0)], "same page again"), ([repair(1, 2), repair(2, 1)], "does not sort")]
)
def test_a_system_that_ignores_the_paging_or_the_order_is_refused(start, rows, cause):
    with pytest.raises(WearwiseError, match=cause):
        fetched("frappe", start(lambda request: as_json(request, {"data": rows})))


def test_an_address_with_a_key_in_it_or_the_presets_placeholder_is_refused():
    own = source_kinds()["maximo"]
    with pytest.raises(ValidationError, match="no password or key"):
        own.parameters(**own.presets[0].parameters | {"api_key": "cmms", "address": "https://cmms/os?apikey=1"})
    with pytest.raises(ValidationError, match="your server's name"):
        own.parameters(**own.presets[0].parameters | {"api_key": "cmms"})


@pytest.mark.parametrize("seed", range(200))
def test_rows_that_change_or_go_between_pages_never_hide_another(seed):
    random = np.random.default_rng(seed)
    table = {key: START + timedelta(seconds=int(random.choice([0, 0, 0, 5, key]))) for key in range(40)}
    size, changes = int(random.integers(2, 9)), [*range(2)]

    def pages(since):
        for skip in range(0, 100, size):
            found = sorted((moment, key) for key, moment in table.items() if since is None or moment >= since)
            yield [{"id": key, "at": moment} for moment, key in found[skip : skip + size]]
            if changes and random.random() < 0.3:
                key = random.choice(list(table))
                table[key] = max(table.values()) + timedelta(seconds=1)
                if changes.pop():
                    del table[key]

    rows = list(rows_of(pages, Fetch(Settings(Path())), since=None, keys=["id"], changed="at"))
    assert {row.fields["id"] for row in rows} >= table.keys()
