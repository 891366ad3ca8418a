"""Exports as each system writes them. The rows are invented."""

import json
from datetime import datetime

import pytest

from tests.support.files import read, records, refusal
from wearwise.ingest.ledger import MemoryLedger

CODES = {
    "type": {"PM02": "failure", "PM03": "preventive", "CM": "failure", "PM": "preventive", "Corrective": "failure"}
}
PROGRESS = ("status", "status_text", "finished")
DAY = datetime(2024, 3, 14)


def filled(found):
    return [{name: value for name, value in row.items() if value is not None and name not in PROGRESS} for row in found]


@pytest.mark.parametrize(
    "content",
    [
        "AUFNR;AUART;EQUNR;GSTRP;Total actual costs (EUR)\n41;PM02;7;20240314;12,5\n",
        "ORDER,order type,Functional Loc.,Equipment,Bas. start date,Total act.costs\n41,PM02,7,,14.03.2024,12.5\n",
        "Work Order,Asset,Work Type,Status,Actual Finish,Actual Total Cost\n41,7,CM,COMP,3/14/24 12:00 AM,12.5\n",
        json.dumps(
            {
                "rdfs:member": [
                    {
                        "spi:wonum": "41",
                        "spi:assetnum": "7",
                        "spi:worktype": "CM",
                        "spi:reportdate": "2024-03-14",
                        "spi:acttotalcost": 12.5,
                    }
                ]
            }
        ),
    ],
    ids=["SAP's field names", "SAP by location", "Maximo's labels", "Maximo's OSLC"],
)
def test_known_headings_need_no_mapping(content):
    assert filled(records(content, values=CODES)) == [
        {"asset": "7", "date": DAY, "type": "failure", "cost": 12.5, "reference": "41"}
    ]


def test_order_types_are_never_assumed():
    error = refusal("Equipment,Order Type,Basic start date\n7,PM02,2024-03-14\n")
    assert (error.details["unknown_codes"], '"values"' in error.message) == ({"PM02": 1}, True)


def test_erpnext_repairs_are_repairs_and_say_so():
    heading = "ID,Asset,Asset Name,Failure Date,Repair Status,Downtime,Total Repair Cost\n"
    content = (
        heading + "ASR-1,AS-7,Pump,2024-03-14 00:00:00,Completed,3 Hrs,12.5\nASR-2,AS-7,Pump,2024-03-15,Cancelled,,\n"
    )
    found = read(content)
    assert filled(found.records.values()) == [
        {"asset": "AS-7", "date": DAY, "type": "repair", "cost": 12.5, "downtime_hours": 3, "reference": "ASR-1"}
    ]
    assert (found.report.cancelled, '"defaults"' in found.report.notes[0]) == (1, True)
    assert records(content, defaults={"type": "failure"})[0]["type"] == "failure"


def test_odoo_requests_are_dated_by_what_they_are():
    content = (
        "Subjects,Equipment,Request Date,Close Date,Maintenance Type,Stage\n"
        "Leak,Pump/7,2024-03-14,2024-03-20,Corrective,Repaired\n"
        "Overhaul,Pump/7,2024-05-01,2024-06-01,Preventive,Repaired\n"
        "Noise,Pump/7,2024-07-01,,Corrective,In Progress\n"
        "Overhaul,Pump/7,2024-08-01,,Preventive,New Request\n"
    )
    found = read(content, values=CODES)
    assert [(f"{row['date']:%m-%d}", row["status"]) for row in found.records.values()] == [
        ("03-14", "done"),
        ("06-01", "done"),
        ("07-01", "open"),
        ("08-01", "open"),
    ]
    assert found.report.not_done == 1
    assert '"Request Date" in 3 rows, "Close Date" in 1 row' in found.report.notes[0]
    assert records(content, values=CODES, columns={"date": "Request Date"})[1]["date"] == datetime(2024, 5, 1)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Equipment,Description,Object type,Start-up date,Make\n7,Feed,pump,14.03.2024,A\n", {"Make": "A"}),
        ("ASSETNUM,DESCRIPTION,ASSETTYPE,INSTALLDATE\n7,Feed,pump,2024-03-14\n", {}),
        ("ID,Asset Name,Asset Category,Available-for-use Date\n7,Feed,pump,2024-03-14\n", {}),
    ],
)
def test_known_registers_need_no_mapping(content, expected):
    (found,) = records(content, "assets")
    assert found.pop("attributes", {}) == expected
    assert found == {"asset": "7", "class": "pump", "installed": DAY, "name": "Feed"}


@pytest.mark.parametrize(
    ("status", "counts"),
    [
        ("CAN", False),
        ("Cancelled", False),
        ("CRTD DLFL NMAT", False),
        ("TECO NCMP", False),
        ("CLSD CNF DLFL", True),
        ("REL CANC PRC", True),
        ("CLOSE", True),
        ("Planned", True),
        ("", True),
    ],
)
def test_cancelled_orders_are_left_out_and_counted(status, counts):
    found = read(f"asset,date,type,System status\nP,2024-01-01,other,TECO\nP,2024-03-14,failure,{status}\n")
    assert (len(found.records), found.report.cancelled) == (1 + counts, 1 - counts)


def test_a_cancelled_order_needs_no_date_or_type_and_a_sites_own_status_can_be_mapped():
    content = "WONUM,ASSETNUM,WORKTYPE,STATUS,ACTFINISH\n1,7,CM,CLOSE,2024-03-14\n2,,XX,CAN,\n3,7,CM,DUP,2024-03-15\n"
    found = read(content, values=CODES | {"status": {"DUP": "cancelled"}})
    assert (len(found.records), found.report.cancelled) == (1, 2)


def test_an_order_that_is_cancelled_later_stops_counting():
    ledger, content = MemoryLedger(), "reference,asset,date,type,status\n1,P,2024-03-14,failure,{}\n"
    read(content.format("COMP"), ledger=ledger)
    assert [row["type"] for row in records(content.format("CAN"), ledger=ledger)] == ["other"]
    assert [row["type"] for row in records(content.format("COMP"), ledger=ledger)] == ["failure"]


def test_one_asset_number_in_two_sites_is_asked_about():
    content = "SITEID,ASSETNUM,WORKTYPE,ACTFINISH\nNORTH,7,CM,2024-03-14\nSOUTH,7,CM,2024-03-15\n"
    assert refusal(content, values=CODES).details["unclear"]["setting"] == "site_in_id"
    assert [row["asset"] for row in records(content, values=CODES, site_in_id=True)] == ["NORTH/7", "SOUTH/7"]
    assert [row["asset"] for row in records(content, values=CODES, site_in_id=False)] == ["7", "7"]


def test_a_file_stored_without_a_column_that_is_now_recognised_is_not_added_twice():
    ledger, content = MemoryLedger(), "asset,date,type,Work Order,Total cost\nP,2024-03-14,failure,41,12.5\n"
    read(content, ledger=ledger, columns={"reference": None, "cost": None})
    for _ in range(2):
        assert filled(records(content, ledger=ledger)) == [
            {"asset": "P", "date": DAY, "type": "failure", "cost": 12.5, "reference": "41"}
        ]
