"""What rows mean: whether work is done, which rows are one job, and values that are not what they seem."""

import io
import json
from datetime import datetime

import openpyxl
import pytest

from tests.support.files import read, records, refusal, xlsx
from wearwise.ingest.ledger import MemoryLedger


def column(found, name):
    return [record.get(name) for record in (found if isinstance(found, list) else found.records.values())]


def orders(heading, *rows):
    return "\n".join(
        [f"Order,asset,date,type,{heading}", *(f"{n},P,2024-03-14,preventive,{row}" for n, row in enumerate(rows, 1))]
    )


OPEN = (
    "REL MACM PRC,FREI,EROF,ERÖF,CRTD,WSCHED,WAPPR,WMATL,INPRG,APPR,Scheduled,Approved,On Hold,New Request,"
    "Not completed,Offen,En cours,30 - Approved"
)
DONE = (
    "TECO CNF,REL TECO,TABG RÜCK,CLSD,COMP,CLOSE,5CLOSED,Complete,Repaired,Erledigt,Terminé,Cerrada,"
    "Completed awaiting approval"
)
CANCELLED = "CAN,5CANCEL,Cancelled,Storniert,Annulé,REL DLFL,TECO NCMP,Closed: duplicate,Rejected"


@pytest.mark.parametrize(("words", "expected"), [(OPEN, ["open"]), (DONE, ["done"]), (CANCELLED, [])])
def test_statuses_of_known_systems_and_languages(words, expected):
    for word in words.split(","):
        found = read(orders("Status", word))
        assert (column(found, "status"), found.report.warnings) == (expected, []), word


def test_an_order_under_way_is_done_once_it_has_a_finish_date_but_a_waiting_one_is_not():
    found = read(orders("Status,Actual finish,Due date", "REL,2024-03-15,", "REL,,2024-04-01", "WAPPR,2024-03-15,"))
    assert column(found, "status") == ["done", "open", "open"]
    assert column(found, "due")[1] == datetime(2024, 4, 1)
    assert (found.report.added, found.report.renewals, found.report.not_done) == (1, 1, 2)


def test_unknown_statuses_are_named_with_their_counts_and_judged_by_their_finish_dates():
    content = orders("Status,Actual finish", "Z9,2024-03-15", "Z9,2024-03-15", "Z1,")
    found = read(content)
    assert (column(found, "status"), found.report.unknown_statuses) == (["done", "done", "open"], {"Z9": 2, "Z1": 1})
    assert '"Z9" (2 taken as done), "Z1" (1 taken as open)' in found.report.warnings[0]
    assert read(content, values={"status": {"Z9": "done", "Z1": "cancelled"}}).report.warnings == []
    assert column(read(orders("Status", "Z1")), "status") == ["done"]


@pytest.mark.parametrize(
    "content",
    [
        orders("docstatus", "1", "2"),
        orders("Stage,Archive", "Repaired,False", "Repaired,True"),
        orders("Stage,Active", "Repaired,True", "Repaired,False"),
    ],
)
def test_flags_that_cancel_an_order(content):
    assert column(read(content), "reference") == ["1"]


def test_an_open_breakdown_is_a_failure_and_no_renewal():
    report = read("asset,date,type,status\nP,2024-03-14,failure,INPRG\n").report
    assert (report.failures, report.renewals, report.not_done) == (1, 0, 0)


def test_tasks_and_child_orders_give_their_costs_to_the_order_unless_they_are_on_another_asset():
    content = (
        "WONUM,PARENT,ISTASK,ASSETNUM,WORKTYPE,REPORTDATE,ACTTOTALCOST\n"
        "2,1,1,P,,2024-03-14 08:01,10\n1,,0,P,failure,2024-03-14 08:00,100\n"
        "3,2,0,P,failure,2024-03-15,5\n4,1,0,Q,failure,2024-03-14,7\n"
    )
    found = read(content, defaults={"type": "failure"})
    assert (column(found, "reference"), column(found, "cost"), found.report.sub_orders) == (["1", "4"], [115, 7], 2)


def test_currencies_in_the_next_column_are_named_and_converted_by_given_rates():
    content = orders("cost,Currency", "100,EUR", "100,USD")
    assert "EUR, USD" in read(content).report.warnings[0]
    found = read(content, exchange_rates={"EUR": 1, "USD": 0.9})
    assert (column(found, "cost"), found.report.warnings) == ([100, 90], [])


def test_a_percent_cell_is_read_as_it_is_shown():
    rows = [["class", "measure", "failure_limit", "jump_percent"], ["pump", "wear", 5, 0.25]]
    assert column(read(xlsx(Limits=rows), "limits"), "jump_percent") == [25]
    assert column(read("class,measure,failure_limit,jump_percent\npump,wear,5,25%\n", "limits"), "jump_percent") == [25]


def test_a_merged_cell_and_a_rowspan_hold_for_all_their_rows():
    book = openpyxl.Workbook()
    for row in (["asset", "class"], ["P", "pump"], ["Q", None], ["R", None]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(file := io.BytesIO())
    page = "<html><table><tr><th>class<th>asset<tr><td rowspan=2>pump<td>P<tr><td>Q<tr><td><td>R</table></html>"
    for content in (file.getvalue(), page):
        assert column(read(content, "assets"), "class") == ["pump", "pump", None]


def test_grades_of_criticality_are_asked_about():
    content = "asset,criticality\nP,A\nQ,C\n"
    assert refusal(content, "assets").details["unknown_codes"] == {"A": 1, "C": 1}
    assert column(records(content, "assets", values={"criticality": {"A": 3, "C": 0.5}}), "criticality") == [3, 0.5]


def test_a_saved_order_of_dates_that_the_file_contradicts_is_asked_about_again():
    content = "asset,date,type\nP,03/04/2026,failure\nP,04/25/2026,failure\n"
    assert refusal(content, date_order="day-first", skip_invalid=True).details["unclear"]["proof"] == "04/25/2026"
    found = read(content, date_order="day-first", overrule_file=True, skip_invalid=True)
    assert column(found, "date") == [datetime(2026, 4, 3)]


ROW = {"asset": "P", "date": "2024-03-14", "type": "failure"}


@pytest.mark.parametrize(
    "answer",
    [
        {"member": [ROW], "responseInfo": {"nextPage": {"href": "page-2"}}},
        {"rdfs:member": [ROW], "oslc:responseInfo": {"oslc:nextPage": {"rdf:resource": "page-2"}}},
        {"d": {"results": [ROW], "__next": "page-2"}},
        {"value": [ROW], "@odata.nextLink": "page-2"},
    ],
)
def test_the_first_page_of_an_answer_is_noticed(answer):
    assert "page" in read(json.dumps(answer)).report.warnings[0]


def test_in_erpnexts_rest_lists_the_name_is_the_id():
    (asset,) = records(json.dumps({"data": [{"name": "AS-1", "asset_name": "Feed pump"}]}), "assets")
    assert (asset["asset"], asset["name"]) == ("AS-1", "Feed pump")


@pytest.mark.parametrize("written", ["Feed pump {n}", "SN{n}", "Feed pump {n}/SN{n}", "[A{n}] Feed pump {n}"])
def test_orders_find_their_assets_by_any_column_of_the_register(written):
    ledger = MemoryLedger()
    read("asset,name,Serial\n" + "".join(f"A{n},Feed pump {n},SN{n}\n" for n in range(4)), "assets", ledger=ledger)
    found = read(
        "asset,date,type\n" + "".join(f"{written.format(n=n)},2024-03-14,failure\n" for n in range(3)), ledger=ledger
    )
    assert column(found, "asset") == ["A0", "A1", "A2"]


def test_a_name_that_two_assets_share_joins_neither():
    read("asset,name\nA,Pump\nB,Pump\n", "assets", ledger=(ledger := MemoryLedger()))
    assert column(read("asset,date,type\nPump,2024-03-14,failure\n", ledger=ledger), "asset") == ["Pump"]


def test_free_text_as_the_component_is_pointed_out():
    rows = "".join(f"P{n % 9},2024-03-14,failure,replaced the seal on day {n}\n" for n in range(60))
    assert "540 positions" in read(f"asset,date,type,component\n{rows}").report.warnings[0]


@pytest.mark.parametrize(
    ("kind", "earlier", "later"),
    [
        (
            "events",
            "reference,asset,date,type\n1,P,2024-03-14,failure",
            "reference,asset,date,type\n1,Q,2024-03-14,failure",
        ),
        ("events", "asset,date,type\nP,2024-03-14,repair", "asset,date,type,description\nP,2024-03-14,repair,Leak"),
        ("events", "asset,date,type,cost\nP,2024-03-14,repair,0", "asset,date,type,cost\nP,2024-03-14,repair,90"),
        ("readings", "asset,date,value\nP,2024-03-14,5", "asset,date,value,measure\nP,2024-03-14,5,wear"),
    ],
)
def test_the_same_job_in_a_later_export_is_stored_once(kind, earlier, later):
    for match_changed, count in ((True, 1), (False, 2)):
        read(earlier, kind, ledger=(ledger := MemoryLedger()))
        found = read(later, kind, ledger=ledger, match_changed=match_changed)
        assert (len(found.records), bool(found.report.warnings)) == (count, match_changed)
        assert [{n: v for n, v in own.items() if v} for own in found.records.values()][-1] == {
            name: value for name, value in records(later, kind)[0].items() if value
        }


def test_two_sites_that_use_one_order_number_keep_both_orders():
    read("reference,asset,date,type\n1,P,2024-03-14,failure", ledger=(ledger := MemoryLedger()))
    assert len(read("reference,asset,date,type\n1,Q,2021-07-01,failure", ledger=ledger).records) == 2


def test_a_row_whose_number_is_blank_is_not_a_numbered_order():
    read("reference,asset,date,type\n1,P,2024-03-14,repair", ledger=(ledger := MemoryLedger()))
    assert len(read("reference,asset,date,type\n,P,2024-03-14,repair", ledger=ledger).records) == 2


@pytest.mark.parametrize(
    ("heading", "row", "hours", "warnings"),
    [
        ("Breakdown dur.,Unit", "90,MIN", 1.5, 0),
        ("Downtime (min)", "90", 1.5, 0),
        ("Unit,Breakdown dur.", "MIN,90", 1.5, 1),
        ("Unit,Breakdown dur.", "Crude 2,90", 90, 0),
        ("Breakdown dur.,Actual work,Unit", "90,5,MIN", 90, 0),
        ("Breakdown dur.,Unit", "90,shifts", 90, 1),
    ],
)
def test_a_duration_is_converted_by_its_own_unit_and_no_other(heading, row, hours, warnings):
    found = read(orders(heading, row))
    assert (column(found, "downtime_hours"), len(found.report.warnings)) == ([hours], warnings)


def test_a_task_finds_its_order_where_a_spreadsheet_grouped_the_parents_thousands():
    content = "WONUM;PARENT;ISTASK;asset;type;date\n7001;;0;P;failure;2024-03-14\nT1;7.001;1;P;failure;2024-03-14\n"
    assert column(read(content), "reference") == ["7001"]
