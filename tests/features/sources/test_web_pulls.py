"""Maximo's and ERPNext's presets, from a stand-in to the stored records."""

from contextlib import ExitStack

import pytest

from tests.support.sources import Source, contents
from tests.support.stand_ins import stand_in
from tests.support.web_lists import SECRET, frappe, maximo, repair, work_order
from wearwise.features.sources.kind import source_kinds


@pytest.fixture
def preset(server, admin):
    """Sets up the first preset of a kind, against a stand-in."""
    (secret := server.settings.secrets_dir / "web").write_text(SECRET, encoding="utf-8")
    with ExitStack() as running:

        def source(kind, respond, **settings):
            own = {"address": running.enter_context(stand_in(respond)).address, "page_size": 2}
            own["api_key" if kind == "maximo" else "token"] = "web"
            return Source(admin, kind, source_kinds()[kind].presets[0].parameters | own, **settings)

        yield source
    secret.unlink()


def jobs(admin, *fields):
    return sorted(tuple(record[name] for name in fields) for record in contents(admin))


def test_repairs_are_followed_as_they_change_and_are_cancelled(admin, preset):
    rows = [repair(number, number) for number in range(3)]
    source = preset("frappe", frappe(rows), time_zone="Europe/Berlin")
    assert source.pull()["added"] == 3
    assert source.state["watermark"] == "2025-03-03T08:00:00.123456Z"
    assert source.pull()["imports"] == []
    rows[:2] = repair(0, 5) | {"docstatus": 2}, repair(1, 5) | {"total_repair_cost": 99}
    result = source.pull()
    assert (result["added"], result["changed"]) == (0, 2)
    assert jobs(admin, "type", "cost") == [("other", 12.5), ("repair", 12.5), ("repair", 99)]


def test_a_job_keeps_its_day_by_the_sources_clock_and_open_orders_are_counted(admin, preset):
    late = work_order(1, 0) | {"reportdate": "2025-01-11T05:30:00+00:00"}
    rows = [late, work_order(2, 1) | {"worktype": "PM", "status": "WAPPR"}]
    types = {"type": {"CM": "repair", "PM": "preventive"}}
    result = preset("maximo", maximo(rows), time_zone="America/Chicago", mapping={"values": types}).pull()
    assert (result["added"], result["not_done"]) == (1, 1)
    assert ("1001", "2025-01-10T23:30:00") in jobs(admin, "reference", "date")


@pytest.mark.parametrize("site_in_id", [None, True])
def test_a_number_that_another_site_has_used_is_another_order(admin, preset, site_in_id):
    def south(number, days, **fields):
        return work_order(number, days) | {"workorderid": 100 + number, "siteid": "S", "assetnum": "F-1"} | fields

    rows = [work_order(number, number) | {"acttotalcost": 10 * number} for number in (1, 2, 3)]
    mapping = {"values": {"type": {"CM": "repair"}}, "site_in_id": site_in_id}
    source = preset("maximo", maximo(rows), mapping=mapping)
    source.pull()
    rows += [south(1, 4, acttotalcost=500), south(2, 4, status="CAN")]
    source.pull()
    assert jobs(admin, "cost", "type") == [(10, "repair"), (20, "repair"), (30, "repair"), (500, "repair")]
    task = {"parent": "1001", "istask": True, "assetnum": None}
    rows += [work_order(7, 5) | task | {"acttotalcost": 1}, south(8, 5, **task, acttotalcost=2)]
    source.pull()
    assert jobs(admin, "cost") == [(11,), (20,), (30,), (502,)]


@pytest.mark.parametrize(
    ("kind", "serving", "row", "corrections"),
    [
        ("frappe", frappe, repair, {"asset": "P-9", "failure_date": "2025-01-20 10:00:00"}),
        ("maximo", maximo, work_order, {"assetnum": "P-9", "reportdate": "2025-01-20T10:00:00+00:00"}),
    ],
)
def test_an_old_order_that_gets_another_asset_and_day_is_not_doubled(admin, preset, kind, serving, row, corrections):
    rows = [row(1, 0)]
    source = preset(kind, serving(rows), mapping={"values": {"type": {"CM": "repair"}}} if kind == "maximo" else {})
    source.pull()
    for number in (2, 3):
        rows.append(row(number, number))
        source.pull()
    rows[0] = row(1, 9) | corrections
    result = source.pull()
    assert (result["added"], result["changed"]) == (0, 1)
    assert [asset == "P-9" for _, asset in jobs(admin, "reference", "asset")] == [True, False, False]
    assert not any("All rows were read" in note for note in result["notes"])
