import hashlib
from datetime import datetime

import pytest

from tests.support.files import CLEAN, MEANING, read, records, refusal
from wearwise.common.spreadsheets import csv_text


def dated(first, second):
    return CLEAN.replace("2024-03-04", first).replace("2024-12-25", second)


VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents and a no-break space": CLEAN.replace("ümpe ", "u\u0308mpe\u00a0"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "German": dated("04.03.2024", "25.12.2024").replace(",", ";").replace("1234.5", "1.234,50 €"),
    "American": dated("3/4/2024", "12/25/2024 12:00 AM").replace("1234.5", '"$1,234.50"'),
    "British": dated("04/03/2024", "25/12/2024"),
    "month names": dated("4-Mar-2024", '"December 25, 2024"'),
    "zones": dated("2024/03/04 00:00:00+00", "2024-12-25T01:30:00+01:30"),
    "a title and blank rows": "Work orders, all sites\n\n" + CLEAN.replace("\nP2", "\n,,,\n\nP2"),
    "repeated headings": CLEAN.replace("P2", "asset,date,type,cost\nP2"),
    "case and spaces": CLEAN.replace("asset,date", " Asset , DATE").replace("failure", " Failure "),
    "two-digit years": dated("04.03.24", "25.12.24"),
    "serial numbers": dated("45355", "45651.0"),
    "German months": dated("4. März 2024", "25-Dez-24"),
    "weekdays and ordinals": dated('"Monday, March 4th, 2024"', "Wed 25DEC2024"),
    "a currency's code": CLEAN.replace("1234.5", "EUR 1 234.50"),
    "text guarded from a spreadsheet": CLEAN.replace("P2", '"=""P2"""'),
    "comments": "# From the CMMS, by asset, date and type\n" + CLEAN.replace("\nP2", "\n# checked, all fine\nP2"),
    "a row of units": CLEAN.replace("cost\n", "cost\n,yyyy-mm-dd,,EUR\n"),
    "totals": CLEAN + "Total P2,,,0\n*,,failure,1234.5\n,,,1234.5\n\n2 rows selected\n",
    "a total on the right": "cost,type,date,asset\n1234.5,failure,2024-03-04,Pümpe 1\n,preventive,2024-12-25,P2\n"
    "1234.5,,,Total\n",
    "page titles": "Orders by day,,Page 1\n" + CLEAN.replace("\nP2", "\nOrders by day,,Page 2\nP2"),
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "tildes": CLEAN.replace(",", "~"),
    "NA": CLEAN.replace("preventive,", "preventive,N/A"),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_files_saved_in_other_ways_mean_the_same(content):
    assert records(content) == MEANING
    assert read(content).records.keys() == read(CLEAN).records.keys()


def test_a_guessed_code_page_is_shown_and_can_be_named():
    content = CLEAN.replace("Pümpe", "Čerpadlo").encode("cp1250")
    assert "Windows-1252" in read(content).report.notes[0]
    assert records(content, encoding="cp1250")[0]["asset"] == "Čerpadlo 1"


def test_a_mapping_renames_translates_and_fills():
    found = records(
        "Equipment,When,Order type,Part\n7,2024-03-04,pm02,\n7,2024-03-05,repair,seal\n",
        columns={"asset": "Equipment", "date": "When", "type": "Order Type", "component": "Part"},
        values={"type": {"PM02": "failure"}},
        defaults={"component": "body", "cost": 10},
    )
    assert [(row["type"], row["component"], row["cost"]) for row in found] == [
        ("failure", "body", 10),
        ("repair", "seal", 10),
    ]


def test_other_columns_of_a_register_are_attributes_unless_the_mapping_chooses():
    content = "ID,CRITICALITY,Material,Score\n1,8,DI,4\n"
    assert records(content, "assets", columns={"asset": "ID"}) == [
        {"asset": "1", "criticality": 8, "attributes": {"Material": "DI", "Score": "4"}}
    ]
    assert records(content, "assets", columns={"asset": "ID"}, attributes=["Material"]) == [
        {"asset": "1", "attributes": {"Material": "DI"}}
    ]


BAD = """asset,date,type,cost,downtime_hours
P1,2024-02-30,failure,1,1
P2,2024-03-01,failure,1,1

,2024-03-01,PM01,inf,-2
P3,2024-03-01,failure,1,234.5,1
"P4,2024-03-01,failure,1,1
P5,2024-03-01,failure,1,1
"""


def test_each_fault_is_named_by_row_column_and_reason():
    error = refusal(BAD)
    assert [(p["row"], p["column"], p["reason"].split()[:3]) for p in error.details["problems"]] == [
        (2, "date", ["is", "not", "a"]),
        (5, "asset", ["is", "blank,", "and"]),
        (5, "type", ["is", "not", "one"]),
        (5, "cost", ["is", "not", "a"]),
        (5, "downtime_hours", ["must", "not", "be"]),
        (6, None, ["has", "6", "cells"]),
        (7, None, ["has", "a", "quotation"]),
    ]
    assert error.message.startswith('4 of 6 rows cannot be read. Row 2, column "date": "2024-02-30" is not a date')
    assert error.details["unknown_codes"] == {"PM01": 1}


def test_skipping_keeps_every_good_row():
    found = read(BAD, skip_invalid=True)
    assert [row["asset"] for row in found.records.values()] == ["P2", "P5"]
    assert (found.report.rows, found.report.skipped) == (6, 4)


@pytest.mark.parametrize(
    ("content", "setting", "choice", "column", "meaning"),
    [
        (dated("04/03/2024", "05/06/2024"), "date_order", "month-first", "date", datetime(2024, 4, 3)),
        (CLEAN.replace("1234.5", "33.500"), "decimal", ",", "cost", 33500),
        (CLEAN.replace("1234.5", '"33,500"'), "decimal", ",", "cost", 33.5),
    ],
)
def test_ambiguity_is_refused_even_when_skipping_and_a_setting_resolves_it(content, setting, choice, column, meaning):
    assert f'Set "{setting}"' in refusal(content, skip_invalid=True).message
    assert records(content, **{setting: choice})[0][column] == meaning


def test_a_file_with_both_date_orders_is_not_guessed_at():
    assert "both" in refusal(dated("13/03/2024", "03/13/2024") + "P3,01/02/2024,other,\n").message


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "empty"),
        ("asset,date,type\n", {}, "no rows"),
        ("asset,type\nP,failure\n", {}, "no column for date. Its headings are: asset, type"),
        (CLEAN, {"columns": {"cost": "Total"}}, 'no column "Total"'),
        ("asset,date,type,date\nP,1,2,3\n", {}, '"date" stands 2 times'),
        (b"PK\x03\x04...", {}, "workbook"),
        (CLEAN + "\0", {}, "line 4 holds binary"),
        (CLEAN.replace("Pümpe", "Двигатель").encode("cp1251"), {}, "Name its code page"),
        (CLEAN.encode() + b"P\xe9,2024-01-01,other,", {}, "Line 4 is not valid UTF-8"),
        ("asset,date,type\nTotal,2024-01-01,other\n", {}, "a placeholder or a total"),
        ("asset\n1.00042E+11\n", {"kind": "assets"}, "rounded by a spreadsheet"),
        (CLEAN, {"encoding": "rot13"}, "not a known text encoding"),
        (CLEAN, {"values": {"type": {"PM01": "broken"}}}, "values.type: 'broken' is not one of"),
        (CLEAN, {"columns": {"price": "cost"}}, "events.columns names 'price'"),
        (CLEAN, {"colums": {}}, "events.colums: is not a known field"),
        ("asset,date,type\nP,soon,failure\n", {"skip_invalid": True}, "1 of 1 row cannot"),
        ("asset,class\nP,pump\nP,fan\n", {"kind": "assets"}, 'Row 3, column "asset": "P" stands in row 2 too'),
        ("asset,installed,retired\nP,2020-01-02,2020-01-01\n", {"kind": "assets"}, "before the install date"),
        ("asset,size\nP,0\n", {"kind": "assets"}, "must be above zero"),
        ("class,failure_cost\npump,-5\n", {"kind": "costs"}, "must not be negative"),
    ],
)
def test_unusable_files_are_refused_with_the_cause(content, options, message):
    assert message in refusal(content, **options).message


def test_identical_rows_are_separate_jobs_unless_they_share_a_reference():
    row = "P,2024-03-04,repair,{}\n"
    found = read("asset,date,type,reference\n" + 2 * row.format("") + 2 * row.format("WO-1"))
    assert (len(found.records), found.report.repeated) == (3, 1)


def test_keys_are_made_as_the_stored_ones_were():
    stored = b"asset\0P\0date\x002024-03-04 00:00:00\0type\0repair", b"asset\0P\0reference\0WO-1"
    found = read("asset,date,type,reference\nP,2024-03-04,repair,\nP,2024-03-04,repair,WO-1\n")
    assert list(found.records) == [f"{hashlib.blake2b(text, digest_size=16).hexdigest()}-1" for text in stored]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1.234,50-", -1234.5),
        ("(1,234.50)", -1234.5),
        ("-$1,234.50", -1234.5),
        ("1'234.50 CHF", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1234,-", 1234),
        ("\uff11\uff12.5", 12.5),
        ("1.2345E3", 1234.5),
    ],
)
def test_amounts_are_read_as_accountants_write_them(text, number):
    assert records(f"asset;date;type;cost\nP;2024-01-01;other;{text}\n")[0]["cost"] == number


@pytest.mark.parametrize("text", ["12²", "1,23,4", "5%", "1e999", "ca. 12", "#DIV/0!", "1.2.3"])
def test_what_is_nearly_a_number_is_none(text):
    assert "not a usable number" in refusal(f"asset;date;type;cost\nP;2024-01-01;other;{text}\n").message


@pytest.mark.parametrize(("text", "hours"), [("2:30", 2.5), ("2.5 Hrs", 2.5), ("36:15:00", 36.25)])
def test_downtime_may_say_its_unit(text, hours):
    assert records(f"asset,date,type,downtime_hours\nP,2024-01-01,other,{text}\n")[0]["downtime_hours"] == hours


def test_two_digit_years_could_come_first_unless_a_date_rules_that_out():
    content = dated("16-02-06", "17-03-25")
    assert refusal(content).details["unclear"]["meanings"] == {
        "day-first": "16 February 2006",
        "year-first": "6 February 2016",
    }
    assert records(content, date_order="year-first")[0]["date"] == datetime(2016, 2, 6)
    assert records(dated("16/02/06", "31/03/98"))[0]["date"] == datetime(2006, 2, 16)


def test_a_register_may_have_bare_years_and_dates_that_are_not_set():
    found = records("asset,installed,retired\nP,1965,00.00.0000\nQ,2001,2001\n", "assets")
    assert [(row["installed"], row["retired"]) for row in found] == [
        (datetime(1965, 1, 1), None),
        (datetime(2001, 1, 1), datetime(2001, 12, 31)),
    ]


def test_an_event_with_a_bare_year_is_put_in_mid_year_with_a_warning_unless_the_column_may_hold_ages():
    found = read(dated("2024", "2025"))
    assert [row["date"] for row in found.records.values()] == [datetime(2024, 7, 1), datetime(2025, 7, 1)]
    assert "bare year" in found.report.warnings[0]
    assert "not a date" in refusal(dated("2024", "381")).message


def test_rows_that_are_passed_over_are_named_and_records_that_resemble_them_are_not():
    found = read("asset,class\n#12,pump\nTotal flow meter,meter\n# spare,\nTotal,2\n", "assets")
    assert [row["asset"] for row in found.records.values()] == ["#12", "Total flow meter"]
    assert found.report.notes == ["Passed over 2 rows: 4 (a comment), 5 (a total)."]
    assert "blank, and is required" in refusal(CLEAN + "P3,,,12.5\n").message


def test_a_second_table_in_another_order_is_not_misread():
    assert "another table" in refusal(CLEAN + "asset,date,cost,type\n", skip_invalid=True).message


def test_mixed_currencies_are_pointed_out():
    assert "$, €" in read(CLEAN.replace("1234.5", "$5").replace("preventive,", "preventive,5 €")).report.notes[0]


def test_only_the_rows_asked_for_are_read():
    found = read(CLEAN, only={"Type": ["FAILURE"]})
    assert (list(found.records.values()), found.report.filtered) == (MEANING[:1], 1)
    assert '"only"' in refusal(CLEAN, only={"type": ["none"]}).message


def test_readings_may_have_a_column_for_each_year():
    content = ",BRIDGES,,\nID,Span,2013,2012,2011\n1 - 32/,4,,72.3,0\n1 - 43/,2,70,,71.5\n"
    assert records(content, "readings", values={"value": {"0": None}}) == [
        {"asset": "1 - 32/", "date": datetime(2012, 1, 1), "value": 72.3},
        {"asset": "1 - 43/", "date": datetime(2013, 1, 1), "value": 70},
        {"asset": "1 - 43/", "date": datetime(2011, 1, 1), "value": 71.5},
    ]


def test_such_columns_may_be_headed_by_dates_or_name_their_measures():
    assert [row["date"].month for row in records("Survey\nasset,2012-03-01,2012-09-01\nB,1,2\n", "readings")] == [3, 9]
    found = records("asset,Rebuilt 1990,BCI_2012,BCI_2013,2012 rut,2013 rut\nB,1,70,,,3\n", "readings")
    assert [(row["measure"], row["date"].year, row["value"]) for row in found] == [("BCI", 2012, 70), ("rut", 2013, 3)]


def test_assets_that_are_gone_by_their_status_alone_are_pointed_out():
    assert "no retired date: 1 asset" in read("asset,Status\nP,OPERATING\nQ,DECOMMISSIONED\n", "assets").report.notes[0]


def test_ages_stand_in_for_dates_only_when_that_is_said():
    content = "Unit\tHours\tvalue\n101\t36\t0.5\n"
    assert refusal(content, "readings").details["unclear"]["setting"] == "age_unit"
    assert records(content, "readings", age_unit="hours", age_zero="2020-01-01") == [
        {"asset": "101", "date": datetime(2020, 1, 2, 12), "value": 0.5}
    ]


def test_rejected_rows_can_be_mended_and_sent_again():
    rows = read(CLEAN + "P3,soon,failure,-5\n", skip_invalid=True).rejected
    assert rows[1][:2] == ["4", 'column "date": "soon" is not a date such as 2024-03-31.']
    assert records(csv_text(rows).replace(",soon,", ",2024-01-01,")) == [
        {"asset": "P3", "date": datetime(2024, 1, 1), "type": "failure", "cost": -5}
    ]
