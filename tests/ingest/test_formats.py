import io
import json
import sys
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest

from tests.support.files import CLEAN, MEANING, ods, read, records, refusal, xls, xlsx
from wearwise.common.errors import TooLargeError
from wearwise.ingest import limits
from wearwise.ingest.formats import decoding, workbook

SHEET = [
    ["Work orders"],
    [],
    [None, "Asset", "Date", "Type", "Cost"],
    *([None, *row.values()] for row in MEANING),
    [None, "Total", None, None, 1234.5],
]
OBJECTS = [
    {"asset": "Pümpe 1", "date": "2024-03-04", "type": "failure", "cost": 1234.5, "labour": [{"cost": 1}]},
    {"type": "preventive", "date": "2024-12-25", "asset": "P2"},
]
FORMATS = {
    "XLSX": xlsx(Notes=[["Made for the review"]], Orders=SHEET),
    "XLS": xls(Notes=[["Made for the review"]], Orders=SHEET),
    "ODS": ods(Notes=[["Made for the review"]], Orders=SHEET),
    "JSON list": json.dumps(OBJECTS),
    "JSON as Maximo wraps it": json.dumps({"responseInfo": {"pagenum": 1}, "member": OBJECTS}).encode("utf-16"),
    "JSON as OData wraps it": json.dumps({"d": {"results": OBJECTS}}).replace("2024-12-25", "/Date(1735084800000)/"),
    "JSON lines": "\n".join(map(json.dumps, OBJECTS)),
    "HTML": "<html><table><tr><td colspan=4>Orders<tr><th>"
    + CLEAN.replace("ü", "&uuml;").replace(",", "<td>").replace("\n", "<tr><td>")
    + "</table>",
    "lined up on the left": (
        "asset    date        type        cost\n"
        "-------  ----------  ----------  ------\n"
        "Pümpe 1  2024-03-04  failure     1234.5\n"
        "P2       2024-12-25  preventive\n"
    ),
    "lined up on the right, one space apart": (
        "Orders of 2024\n\n"
        "  asset       date       type   cost\n"
        "Pümpe 1 2024-03-04    failure 1234.5\n"
        "     P2 2024-12-25 preventive       \n"
    ),
    "single spaces": 'asset date type cost\n"Pümpe 1" 2024-03-04 00:00 failure 1234.5\nP2 2024-12-25 preventive NA\n',
    "doubled tabs": "\tasset\tdate\t\ttype\tcost\n"
    "\tPümpe 1\t2024-03-04\tfailure\t1234.5\n\tP2\t2024-12-25\t\tpreventive\t\n",
    "bars over two pages": "".join(
        f"05.01.2026   Dynamic List Display   {page}\n{'-' * 40}\n"
        f"|asset  |date      |type      |cost   |\n|{'-' * 38}|\n{row}\n"
        for page, row in enumerate(
            ["|Pümpe 1|04.03.2024|failure   |1234.50|", "|P2     |25.12.2024|preventive|       |"]
        )
    )
    + "|*      |          |          |1234.50|\n",
}


@pytest.mark.parametrize("content", FORMATS.values(), ids=FORMATS)
def test_every_format_means_the_same(content):
    assert records(content) == MEANING
    assert read(content).records.keys() == read(CLEAN).records.keys()


def test_a_list_that_quotes_nothing_may_have_quotes_and_bars_in_its_text():
    barred = '|asset|date      |type |description|\n|P    |2024-01-01|other|"2 in| pipe|\n'
    assert records(barred)[0]["description"] == '"2 in| pipe'
    tabbed = 'asset\tdescription\tdate\ttype\nP\t"Big" pump\t2024-01-01\tother\n'
    assert records(tabbed)[0]["description"] == '"Big" pump'


def test_lined_up_headings_may_have_several_words():
    content = (
        "Order    Order Type  Work centre  Equipment  Basic start date  Planned cost\n"
        "4000100  repair      MECH NORTH   10004202   06.02.2016              12,50\n"
        "4000101  repair                   10004203   07.02.2016\n"
    )
    found = read(content)
    assert [row["asset"] for row in found.records.values()] == ["10004202", "10004203"]
    assert found.report.ignored_columns == ["Work centre", "Planned cost"]


def test_a_sheet_is_chosen_by_its_headings_or_else_asked_for():
    register = [["asset", "class"], ["P2", "pump"]]
    assert records(xlsx(Orders=SHEET, Register=register), "assets") == [{"asset": "P2", "class": "pump"}]
    assert records(xlsx(Old=SHEET[:4], Orders=SHEET, hidden=["Old"])) == MEANING
    both = xlsx(North=SHEET[:4], South=SHEET)
    assert refusal(both).details["unclear"]["choices"] == ["North", "South"]
    assert records(both, sheet="south") == MEANING
    assert 'no sheet "West"' in refusal(both, sheet="West").message


def test_a_sheets_own_numbers_are_in_no_doubt_and_its_rows_keep_their_numbers():
    rows = [
        [],
        [],
        ["asset", "date", "type", "cost", "downtime_hours"],
        [7, 45355, "other", 33.125, timedelta(hours=26.5)],
    ]
    assert records(xlsx(Orders=rows)) == [
        {"asset": "7", "date": datetime(2024, 3, 4), "type": "other", "cost": 33.125, "downtime_hours": 26.5}
    ]
    assert 'Row 5, column "asset"' in refusal(xlsx(Orders=[*rows, [1.00042e17, 45355, "other"]])).message


def test_a_workbook_that_counts_days_from_1904_has_the_same_dates():
    book = openpyxl.load_workbook(io.BytesIO(FORMATS["XLSX"]))
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.save(file := io.BytesIO())
    assert records(file.getvalue()) == MEANING


def test_a_stray_cell_in_the_far_corner_is_an_error_and_no_crash():
    book = openpyxl.load_workbook(io.BytesIO(FORMATS["XLSX"]))
    book["Orders"]["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    assert "stray cell" in refusal(file.getvalue()).message


@pytest.mark.parametrize("launched", [False, True])
def test_a_workbooks_memory_is_capped_without_the_kernels_help(monkeypatch, tmp_path, launched):
    """The sheet takes 200 MB, which the kernel is to allow. A Windows venv's python.exe launches the real one."""
    if launched:
        (launcher := tmp_path / "python").write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
        launcher.chmod(0o755)
        monkeypatch.setattr(sys, "executable", str(launcher))
    monkeypatch.setattr(workbook, "_MEMORY_FOR_XLSX", 2**30)
    monkeypatch.setattr(workbook, "_MEMORY_TO_START", 50 * 2**20 - 2**30)
    assert records(FORMATS["XLSX"]) == MEANING
    book = openpyxl.load_workbook(io.BytesIO(FORMATS["XLSX"]))
    for step in range(10, 2500):
        book["Orders"].cell(step, step, 1)
    book.save(file := io.BytesIO())
    assert "MB of memory" in refusal(file.getvalue()).message


def test_one_page_of_an_apis_answer_is_pointed_out():
    content = json.dumps({"member": OBJECTS, "responseInfo": {"nextPage": {"href": "next"}}})
    assert "one page" in read(content).report.notes[0]


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, CLEAN)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FORMATS["XLSX"][:3000], "cut short"),
        (FORMATS["XLS"][:1500], "damaged"),
        (zipped("orders.csv"), "an archive or a document"),
        (b"%PDF-1.7", "a PDF"),
        (json.dumps(OBJECTS)[:-9], "not valid JSON"),
        ('{"member": []}', "no list of records"),
        ('{"a": [{"x": 1}], "b": [{"x": 1}]}', "several lists"),
        ("[" * 5000, "nested too deeply"),
        ("<html><p>Please sign in", "no table"),
        (",".join(f"c{n}" for n in range(1001)), "1,001 columns"),
        ("x" * 3_000_000, "a line of more than"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_no_table_is_refused_with_the_cause(content, message):
    assert message in refusal(content).message


@pytest.mark.parametrize(
    ("module", "limit", "value", "content"),
    [
        (limits, "LARGEST_FILE_BYTES", 50, CLEAN),
        (limits, "MOST_ROWS", 1, CLEAN),
        (limits, "MOST_ROWS", 1, FORMATS["JSON list"]),
        (limits, "MOST_ROWS", 1, FORMATS["XLSX"]),
        (workbook, "LARGEST_UNPACKED_BYTES", 1000, FORMATS["XLSX"]),
    ],
    ids=["bytes", "rows", "objects", "sheet rows", "unpacked"],
)
def test_each_limit_is_enforced(monkeypatch, module, limit, value, content):
    monkeypatch.setattr(module, limit, value)
    assert isinstance(refusal(content), TooLargeError)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("size", [5, 7, 16])
def test_it_does_not_matter_where_the_pieces_of_a_stream_are_cut(monkeypatch, encoding, size):
    monkeypatch.setattr(decoding, "_PIECE_BYTES", size)
    content = (CLEAN + "P3,soon,other,\n").replace("\n", "\r\n").encode(encoding)
    found = read(content, skip_invalid=True)
    assert (list(found.records.values()), found.report.problems[0].row) == (MEANING, 4)
