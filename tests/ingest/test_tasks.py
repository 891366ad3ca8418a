"""Reading lists of PM tasks. The exports are invented, under the headings that SAP and Maximo use."""

from datetime import datetime

import pytest

from tests.support.environment import EXPORTS, TASK_EXPORTS
from tests.support.files import read, records, refusal, xlsx
from wearwise.ingest.ledger import MemoryLedger
from wearwise.ingest.proposal import propose

YEAR, MONTH = 365.25, 365.25 / 12


def columns(tasks, *names):
    return [tuple(task.get(name) for name in names) for task in tasks]


def exported(name, **mapping):
    return records((TASK_EXPORTS / name).read_bytes(), "tasks", **mapping)


def one(interval, heading="Frequency"):
    return f'asset;{heading}\nP;"{interval}"\n'


def proposed(content, tmp_path):
    (path := tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    with path.open("rb") as file:
        return propose(file, "file")


def test_saps_items_with_a_multiple_counter_plan_a_location_and_an_inactive_plan():
    tasks = exported("sap_items.csv")
    assert columns(tasks, "operation", "asset", "interval_days", "interval_meter", "hours", "needs_stop", "status") == [
        ("7001", "10004711", 2 * YEAR, None, 6, True, "active"),
        ("7002", "10004711", 28, None, 0.5, False, "active"),
        ("7003", "1000-PUL-02", 28, None, 2, False, "active"),
        ("7004", "10004800", YEAR, 500, 4, True, "active"),
        ("7005", "10004900", 8 * YEAR, None, 32, True, "inactive"),
    ]
    assert columns(tasks[:1], "task", "description", "trade") == [("000000004100", "Replace bearings", "MECH")]


def test_a_german_strategy_plan_has_a_task_for_each_package():
    assert columns(exported("sap_german.csv"), "operation", "interval_days", "interval_meter", "status") == [
        ("7001/10/1M", MONTH, None, "active"),
        ("7001/20/2J", 2 * YEAR, None, "active"),
        ("7004/10", None, 10_000, "active"),
        ("7005/10", 1.5 * YEAR, None, "inactive"),
    ]


def test_saps_tables_hold_cycles_in_seconds_and_may_stretch_them():
    assert columns(exported("sap_tables.csv"), "interval_days", "interval_meter", "tolerance_percent", "status") == [
        (2 * YEAR, None, 10, None),
        (42, None, 0, None),
        (None, 500, 10, "inactive"),
    ]
    assert columns(records("WARPL,EQUNR,ZYKL1,ZEIEH\n1,7,3,MON\n", "tasks"), "interval_days") == [(3 * MONTH,)]


@pytest.mark.parametrize("name", ["maximo.csv", "maximo.json"])
def test_maximos_pms_by_time_and_by_meter(name):
    names = ("task", "asset", "description", "interval_days", "interval_meter", "needs_stop", "route", "status")
    assert columns(exported(name), *names) == [
        ("1001", "P-101", "Replace mechanical seal", 2 * YEAR, None, True, None, "active"),
        ("1002", "BR300", "INSP-PUMPS", 30, None, False, "R-10", "active"),
        ("1003", "L-101", "Engine service", None, 500, True, None, "active"),
        ("1004", "K-101", "Proof test relief valve", YEAR, None, True, None, "inactive"),
    ]


def test_a_spreadsheet_in_plain_words():
    names = ("task", "description", "type", "interval_days", "interval_meter", "cost", "limit_basis", "status")
    assert columns(exported("spreadsheet.csv"), *names) == [
        ("A-1", "Replace seal", "scheduled_replacement", 2 * YEAR, None, 1250.5, None, "active"),
        ("A-2", "Grease bearings", "service", 3 * MONTH, None, 25, None, "active"),
        ("A-3", "Relief valve", "failure_finding", YEAR, None, 180, "Statutory", "active"),
        ("A-4", "Engine", "scheduled_restoration", 5 * YEAR, 6000, 18_000, None, "inactive"),
    ]


@pytest.mark.parametrize("path", sorted(TASK_EXPORTS.iterdir()), ids=lambda path: path.name)
def test_each_export_is_known_for_tasks_and_its_suggested_mapping_reads_it_alike(path, tmp_path):
    proposal = proposed(path.read_bytes(), tmp_path)
    assert (proposal.kind, proposal.remarks) == ("tasks", [])
    assert exported(path.name, **proposal.mapping) == exported(path.name)


def test_orders_with_a_pm_number_are_still_orders_and_keep_it_whatever_the_mapping(tmp_path):
    orders = "wonum,pmnum,assetnum,worktype,actfinish,frequency,frequnit\n1,1001,P,preventive,2024-03-14,3,MONTHS\n"
    assert proposed(orders, tmp_path).kind == proposed((EXPORTS / "events_maximo.csv").read_bytes(), tmp_path).kind
    named = {"asset": "assetnum", "date": "actfinish", "type": "worktype"}
    assert columns(records(orders), "task") == columns(records(orders, columns=named), "task") == [("1001",)]
    sap = "Order,Maintenance item,Maintenance Plan,asset,date,type\n1,7001,4100,P,2024-03-14,preventive\n"
    assert columns(records(sap), "task") == [("4100",)]
    assert columns(records(f"asset,date,type,Task\nP,2024-03-14,failure,{'x' * 300}\n"), "task") == [(None,)]


def test_orders_that_come_again_with_their_pm_numbers_are_not_added_twice():
    read("asset,date,type\nP,2024-03-14,preventive\n", ledger=(ledger := MemoryLedger()))
    again = records("asset,date,type,pmnum\nP,2024-03-14,preventive,7\n", ledger=ledger)
    assert columns(again, "task") == [("7",)]


def test_saps_items_without_their_cycles_are_refused_with_the_remedy(tmp_path):
    items = "Maintenance Plan,Maintenance item description,Equipment,Strategy\n4100,Pump PM,7,A\n"
    assert proposed(items, tmp_path).kind == "tasks"
    assert "no column for interval. A list of SAP's items lacks their cycles" in refusal(items, "tasks").message


@pytest.mark.parametrize(
    ("text", "days", "meter"),
    [
        ("3 months", 3 * MONTH, None),
        ("Quarterly", 3 * MONTH, None),
        ("6M", 6 * MONTH, None),
        ("3-monthly", 3 * MONTH, None),
        ("every 2 weeks", 14, None),
        ("Every month", MONTH, None),
        ("semi-annual", 6 * MONTH, None),
        ("4x per year", YEAR / 4, None),
        ("2/yr", YEAR / 2, None),
        ("alle 2 Jahre", 2 * YEAR, None),
        ("halbjährlich", 6 * MONTH, None),
        ("0,5 Jahre", YEAR / 2, None),
        ("12 calendar hours", 0.5, None),
        ("500 h", None, 500),
        ("10 000 km", None, 10_000),
        ("500h/6M", 6 * MONTH, 500),
        ("500 h / 6M", 6 * MONTH, 500),
        ("1 year or 2000 hrs, whichever comes first", YEAR, 2000),
    ],
)
def test_intervals_as_people_write_them(text, days, meter):
    assert columns(records(one(text), "tasks"), "interval_days", "interval_meter") == [(pytest.approx(days), meter)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3", "has no unit"),
        ("biweekly", "can mean twice"),
        ("as required", "is not an interval"),
        ("3-6 months", "is not an interval"),
        ("1/2 year", "is not an interval"),
        ("-3 months", "is not an interval"),
        ("M", "is not an interval"),
        ("5000 m", "too many to be months"),
        ("365 years", "more than 100 years"),
        ("0 days", "is blank or 0"),
        ("1,500 h", "can be read in more than one way"),
    ],
)
def test_an_interval_that_could_be_misread_is_refused(text, cause):
    message = refusal(one(text), "tasks").message
    assert 'Row 2, column "Frequency"' in message
    assert cause in message


def test_a_bare_number_takes_its_unit_from_the_heading_or_the_mapping():
    assert records(one(3, "Frequency (weeks)"), "tasks")[0]["interval_days"] == 21
    assert records(one(3), "tasks", defaults={"interval_unit": "weeks"})[0]["interval_days"] == 21
    assert records(one("shift"), "tasks", values={"interval": {"shift": "1 day"}})[0]["interval_days"] == 1
    assert (
        records(xlsx(PMs=[["asset", "Interval", "Unit"], ["P", 1.125, "years"]]), "tasks")[0]["interval_days"]
        == 1.125 * YEAR
    )


def test_doubtful_units_are_warned_of_and_can_be_overruled():
    assert "M is taken for months" in read(one("6M"), "tasks").report.warnings[0]
    in_hours = "asset,Cycle,Unit\nP,12,H\n"
    assert "running hours" in read(in_hours, "tasks").report.warnings[0]
    overruled = read(in_hours, "tasks", values={"interval_unit": {"H": "calendar_hours"}})
    assert (columns(overruled.records.values(), "interval_days"), overruled.report.warnings) == ([(0.5,)], [])
    assert 'for "interval_unit", what these mean: M' in refusal("WARPL,EQUNR,ZYKL1,ZEIEH\n1,7,6,M\n", "tasks").message


def test_an_unknown_type_is_left_blank_with_a_warning_but_an_unknown_status_is_refused():
    found = read("asset,type,interval\nP,PM02,1 year\n", "tasks")
    assert columns(found.records.values(), "type") == [(None,)]
    assert "the meaning of PM02 is not known, so in 1 row" in found.report.warnings[0]
    assert '"Z9" is not one of active, inactive' in refusal("asset,status,interval\nP,Z9,1 year\n", "tasks").message


def test_a_limit_has_a_unit_too():
    (task,) = records("asset,interval,Legal interval\nP,1 year,14 months\n", "tasks")
    assert task["max_interval_days"] == 14 * MONTH


def test_rows_of_one_pm_are_its_calls_or_its_operations_and_otherwise_clash():
    calls = "pmnum,asset,interval,Completion date\n1,P,3M,2025-01-14\n1,P,3M,2025-04-15\n1,P,3M,\n"
    assert columns(records(calls, "tasks"), "last_done") == [(datetime(2025, 4, 15),)]
    lines = "pmnum,asset,description,interval\n1,P,Grease,1M\n1,P,Overhaul,5 years\n"
    assert columns(records(lines, "tasks"), "operation") == [("Grease",), ("Overhaul",)]
    assert "stands in row 2 too" in refusal("asset,interval\nP,1M\nP,3M\n", "tasks").message


def test_a_column_headed_task_may_hold_the_texts():
    tasks = records("Equipment,Task,Frequency\nP,Grease bearings,monthly\nP,Overhaul,5 years\n", "tasks")
    assert columns(tasks, "task", "description") == [(None, "Grease bearings"), (None, "Overhaul")]


def test_a_mapping_that_names_the_class_does_not_turn_an_assets_task_into_the_classes():
    tasks = records("Equipment,Kind,interval\nP,pump,1M\n", "tasks", columns={"class": "Kind"})
    assert columns(tasks, "asset", "class") == [("P", "pump")]


def test_a_task_that_leaves_the_meter_loses_that_interval_unless_the_file_cannot_have_it():
    read("task,asset,interval\n1,P,500 h\n", "tasks", ledger=(ledger := MemoryLedger()))
    by_time = records("pmnum,assetnum,frequency,frequnit\n1,P,30,DAYS\n", "tasks", ledger=ledger)
    assert columns(by_time, "interval_days", "interval_meter") == [(30, 500)]
    assert records("task,asset,interval\n1,P,30 days\n", "tasks", ledger=ledger)[0]["interval_meter"] is None
