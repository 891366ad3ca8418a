"""The limits hold for what a file expands to, in every format."""

import io
import json
import zipfile

import openpyxl
import pytest

from tests.support.files import read, records, refusal, xlsx
from wearwise.common.errors import TooLargeError
from wearwise.domain.fields import LONGEST_TEXT
from wearwise.ingest import limits

HEADINGS = ["asset", "date", "type", "description"]


def repeating(text, rows):
    """A workbook that holds the text once, and shows it in each row."""
    book = zipfile.ZipFile(io.BytesIO(xlsx(Orders=[["x"]])))
    strings = "".join(f"<si><t>{each}</t></si>" for each in (*HEADINGS, "P", "2024-01-01", "repair", text))
    lines = ["".join(f'<c t="s"><v>{first + n}</v></c>' for n in range(4)) for first in (0, *[4] * rows)]
    data = "".join(f"<row>{line}</row>" for line in lines)
    own = {
        "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{data}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as copy:
        for name, content in ({name: book.read(name) for name in book.namelist()} | own).items():
            copy.writestr(name, content)
    return file.getvalue()


def html(*rows):
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in ('<th>' + '<th>'.join(HEADINGS), *rows))}</table>"


def assert_too_large(content, words, *arguments, **mapping):
    error = refusal(content, *arguments, **mapping)
    assert isinstance(error, TooLargeError), error
    assert words in error.message


def test_a_workbook_may_repeat_a_text_within_reason():
    assert {own["description"] for own in records(repeating("w" * 2000, 3000))} == {"w" * 2000}


@pytest.mark.parametrize(("rows", "words"), [(2500, "expands to more than 64 MB"), (60_000, "repeated in many cells")])
def test_a_workbook_that_repeats_a_long_text_in_every_row_is_refused(rows, words):
    assert_too_large(repeating("w" * 32_000, rows), words)


def test_so_is_a_long_text_that_is_merged_over_many_rows():
    first = f"<td>P<td>2024-01-01<td>repair<td rowspan=2000>{'w' * 100_000}"
    assert_too_large(html(first, *["<td>P<td>2024-01-01<td>repair"] * 1999), "expands to more than")


def test_so_are_a_default_and_a_heading_that_each_record_would_hold():
    orders = "asset,date,type\n" + "P,2024-01-01,repair\n" * 1000
    assert_too_large(orders, "expands to more than", defaults={"description": "w" * 100_000})
    register = f"asset,class,{'w' * 20_000}\n" + "".join(f"P{n},pump,x\n" for n in range(4000))
    assert_too_large(register, "expands to more than", "assets")


@pytest.mark.parametrize(
    "content",
    [json.dumps([dict.fromkeys(map(str, range(900)), 1), *[{}] * 3000]), html(*["<td colspan=900>x"] * 3000)],
    ids=["JSON", "HTML"],
)
def test_empty_cells_count(monkeypatch, content):
    monkeypatch.setattr(limits, "LARGEST_FILE_BYTES", 2**20)
    assert_too_large(content, "very many empty cells")


def in_format(format, *texts, heading="description"):
    rows = [["P", "2024-01-01", "repair", text] for text in texts]
    if format == "HTML":
        return html(*("<td>" + "<td>".join(row) for row in rows)).replace("description", heading)
    objects = [dict(zip([*HEADINGS[:3], heading], row, strict=True)) for row in rows]
    if format == "GeoJSON":
        return json.dumps({"type": "FeatureCollection", "features": [{"properties": own} for own in objects]})
    return json.dumps(objects)


@pytest.mark.parametrize("format", ["JSON", "GeoJSON", "HTML"])
def test_a_cell_that_is_read_is_no_longer_than_in_a_csv_file(format):
    texts = "w" * LONGEST_TEXT, "w" * (LONGEST_TEXT + 1)
    report = read(in_format(format, *texts), skip_invalid=True).report
    assert (report.added, report.skipped) == (1, 1)
    assert 'more than 131,072 characters under "description"' in str(report.problems[0])
    assert len(records(in_format(format, *texts, heading="attachment"))) == 2


@pytest.mark.parametrize("format", ["JSON", "GeoJSON", "HTML"])
def test_no_single_value_is_held_in_memory_beyond_the_limit(monkeypatch, format):
    monkeypatch.setattr(limits, "LONGEST_VALUE", 2**19)
    assert len(records(in_format(format, *["w" * 2**16] * 20, heading="attachment"))) == 20
    assert_too_large(in_format(format, "w" * 2**21, heading="attachment"), "a single value")


def test_a_far_stray_cell_spoils_only_its_row_and_the_rest_keep_their_places():
    book = openpyxl.Workbook()
    for address, value in {
        "C3": "asset",
        "E3": "date",
        "F3": "type",
        "AB3": "cost",
        "C5": "P",
        "E5": "2024-01-01",
        "F5": "repair",
        "AB5": 7.5,
        "E6": "2024-01-02",
        "F6": "failure",
        "C9": "Q",
        "E9": "never",
        "F9": "repair",
        "ALL900000": "x",
    }.items():
        book.active[address] = value
    book.active.merge_cells("C5:C6")
    book.save(file := io.BytesIO())
    outcome = read(file.getvalue(), skip_invalid=True)
    assert [(own["asset"], own["cost"]) for own in outcome.records.values()] == [("P", 7.5), ("P", None)]
    assert [problem.row for problem in outcome.report.problems] == [9, 900_000]
    assert "stray cell" in outcome.report.problems[1].reason
