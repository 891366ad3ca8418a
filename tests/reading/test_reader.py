import hashlib
import json
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearwise import InputError
from wearwise.reading.mapping import parse_mapping
from wearwise.reading.reader import read_records

CLEAN = "asset,date,type,cost\nPümpe 1,2024-03-04,failure,1234.5\nP2,2024-12-25,preventive,\n"
MEANING = [
    {"asset": "Pümpe 1", "date": datetime(2024, 3, 4), "type": "failure", "cost": 1234.5},
    {"asset": "P2", "date": datetime(2024, 12, 25), "type": "preventive", "cost": None},
]


def read(content, kind="events", skip_invalid=False, **mapping):
    content = content.encode() if isinstance(content, str) else content
    return read_records(kind, content, parse_mapping(json.dumps({kind: mapping})).of(kind), skip_invalid=skip_invalid)


def records(*args, **kwargs):
    return list(read(*args, **kwargs).records.values())


def refusal(*args, **kwargs):
    with pytest.raises(InputError) as caught:
        read(*args, **kwargs)
    return caught.value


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
        ("class,failure_cost\npump,5\nTotal,5\n", {"kind": "costs"}, "a placeholder or a total"),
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


@settings(max_examples=400)
@given(
    st.integers(0, len(CLEAN)),
    st.binary(max_size=12) | st.text('",;\n\r\t0123456789-/.:eT +', max_size=12).map(str.encode),
)
def test_any_damage_gives_rows_or_a_clear_error(place, damage):
    with suppress(InputError):
        found = read(CLEAN.encode()[:place] + damage + CLEAN.encode()[place:], skip_invalid=True)
        assert len(found.records) + found.report.skipped == found.report.rows
