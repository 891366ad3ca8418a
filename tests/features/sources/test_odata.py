"""Against SAP's own OData server from npm, which gives at most four rows a reply. The orders are invented."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest

from tests.support.files import records
from tests.support.node_packages import node_server
from wearwise.common.errors import WearwiseError
from wearwise.common.settings import Settings
from wearwise.features.sources.kind import Fetch
from wearwise.features.sources.kinds.odata import KIND

pytestmark = pytest.mark.system

FOLDER = Path(__file__).with_name("odata_server")
PACKAGES = ("@sap/cds@9.9.3", "@cap-js/sqlite@2.4.2", "@cap-js-community/odata-v2-adapter@1.15.10")
PACKAGES += ("sql.js@1.13.0", "express@4.22.1")
START, (PRESET,) = datetime(2025, 3, 1, 8, tzinfo=UTC), KIND.presets
# Two with no time, ten that one batch job changed at once, and then one a day.
CHANGED = [None, None, *[START] * 10, *(START + timedelta(days=day, milliseconds=250) for day in range(1, 9))]
NUMBERS = [str(4000 + number) for number in range(len(CHANGED))]


@pytest.fixture(scope="module")
def service():
    with node_server(FOLDER / "serve.js", *PACKAGES, files=[FOLDER / "orders.cds"]) as server:
        yield server


@pytest.fixture
def orders(service):
    with httpx.Client(base_url=f"{service.address}/odata/v4/orders", trust_env=False, timeout=60) as client:
        for number, changed in zip(NUMBERS, CHANGED, strict=True):
            order = {
                "MaintenanceOrderType": "PM02",
                "Equipment": "" if number == "4000" else "000000000010004711",
                "FunctionalLocation": "N-FEED",
                "MaintOrdBasicStartDate": "2025-02-03",
                "SystemStatusText": "CRTD MANC" if number == "4001" else "TECO CNF",
                "LastChangeDateTime": changed and changed.isoformat(timespec="milliseconds"),
                "LastChangeDate": changed and f"{changed:%F}",
            }
            client.put(f"/MaintenanceOrder('{number}')", json=order).raise_for_status()
        yield client


@pytest.fixture(params=["v2", "v4"])
def fetch(request, service, orders):
    def rows(since=None, **changes):
        address = f"{service.address}/odata/{request.param}/orders/MaintenanceOrder?sap-client=100"
        parameters = KIND.parameters(**PRESET.parameters | {"address": address, "page_size": 6} | changes)
        return KIND.fetch(parameters, Fetch(Settings(Path(), outbound_hosts=(service.host,)), since))

    return rows


def numbers(rows):
    return [row.fields["MaintenanceOrder"] for row in rows]


def test_a_first_pull_gives_every_order_once_in_order_of_change(fetch):
    rows = list(fetch())
    assert (numbers(rows), [row.changed for row in rows]) == (NUMBERS, CHANGED)
    assert numbers(fetch(changed_field=None, fields=[], filter="MaintenanceOrder gt '4003'")) == NUMBERS[4:]


def test_a_later_pull_gives_those_changed_since_and_those_with_no_time(fetch):
    since = START + timedelta(days=6)
    assert numbers(fetch(since)) == NUMBERS[:2] + NUMBERS[-3:]
    assert (
        numbers(fetch(since + timedelta(hours=3), changed_field="LastChangeDate", with_unchanged=False)) == NUMBERS[-3:]
    )
    assert numbers(fetch(since, filter="Equipment eq 'none'")) == []


@pytest.mark.parametrize("read_before", [6, 16])
def test_no_order_is_lost_when_one_that_was_read_changes_and_another_is_deleted(fetch, orders, read_before):
    rows = fetch()
    read = [next(rows) for _ in range(read_before)]
    orders.patch("/MaintenanceOrder('4002')", json={"LastChangeDateTime": "2025-06-01T00:00:00Z"}).raise_for_status()
    orders.delete("/MaintenanceOrder('4003')").raise_for_status()
    assert sorted(numbers([*read, *rows])) == sorted([*NUMBERS, "4002"])


def test_saps_preset_reads_its_orders(fetch):
    file = json.dumps([row.fields for row in fetch()], default=lambda moment: moment.isoformat())
    first, second, third, *_ = records(file, values={"type": {"PM02": "preventive"}})
    assert (first["asset"], third["asset"]) == ("N-FEED", "000000000010004711")
    assert (second["status"], third["status"]) == ("open", "done")
    assert (third["reference"], third["date"]) == ("4002", datetime(2025, 2, 3))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"changed_field": "Changed"}, "answered 400: .*Changed"),
        ({"changed_field": "SystemStatusText"}, "holds no date or time"),
        ({"keys": ["MaintenanceOrderType"]}, "Name the fields that tell them apart"),
    ],
)
def test_a_slip_in_the_settings_is_named(fetch, changes, cause):
    with pytest.raises(WearwiseError, match=cause):
        list(fetch(**changes))
