"""Cells and files, with no server."""

import io
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearwise.common.errors import InputError
from wearwise.common.spreadsheets import write_csv, write_workbook
from wearwise.features.worksheets import export
from wearwise.features.worksheets.cells import CellReader
from wearwise.features.worksheets.columns import COLUMNS
from wearwise.features.worksheets.editing import changed_rows
from wearwise.features.worksheets.importing import file_reading
from wearwise.features.worksheets.reading import read_rows
from wearwise.features.worksheets.schemas import AddedRow, DraftChange, WorksheetView
from wearwise.planning.schemas.worksheet import ModeRow

SEAL = ModeRow(key="seal", component="seal", mode="Leak", effect="Drips", interval_days=30)
BEARING = ModeRow(key="bearing", component="bearing", mode="Fatigue")


def typed(field, text, *others):
    return CellReader([(field, text), *others]).read(field, text)


def exported(rows, format="xlsx"):
    view = WorksheetView.model_construct(
        id=1,
        name="pump",
        asset_class="pump",
        as_of=date(2026, 1, 1),
        shown=None,
        rows=rows,
        assessments=[],
        versions=[],
    )
    file = io.BytesIO()
    write_csv(export.table_of(view), file) if format == "csv" else write_workbook(export.sheets_of(view), file)
    return file.getvalue()


def read(content, rows=(), *, id=1, overwrite=False, remove_lacking=False):
    """The reading, and the rows after it."""
    file = read_rows(io.BytesIO(content.encode() if isinstance(content, str) else content))
    reading = file_reading(id, list(rows), file, overwrite=overwrite, remove_lacking=remove_lacking)
    return reading, changed_rows(list(rows), reading.change)


def filled(row):
    return row.model_dump(exclude_defaults=True, exclude={"key"})


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_every_field_has_a_column():
    assert list(COLUMNS) == list(ModeRow.model_fields)[1:]


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        ("interval_days", "6 months", 182.625),
        ("interval_days", "Every 2 years", 730.5),
        ("interval_days", "3-monthly", 91.3125),
        ("interval_days", "Weekly", 7),
        ("interval_days", "2x per week", 3.5),
        ("interval_days", "half-yearly", 182.625),
        ("interval_days", "1.125", 1.125),
        ("life_years", "18 mo", 1.5),
        ("pf_interval_days", "48 h", 2),
        ("hours", "1:30", 1.5),
        ("hours", "45 min", 0.75),
        ("failure_cost", "€1,200", 1200),
        ("failure_cost", "1.200,50", 1200.5),
        ("failure_cost", "n/a", None),
        ("redesign_percent", "80 %", 80),
        ("severity", "4", 4),
        ("policy", "No scheduled maintenance", "run_to_failure"),
        ("policy", "Scheduled discard task", "scheduled_replacement"),
        ("consequence", "Non-operational", "non_operational"),
        ("is_hidden", "Evident", False),
        ("is_hidden", "", False),
        ("needs_stop", "Y", True),
        ("mode", "  Worn\n faces ", "Worn faces"),
        ("note", "n/a", "n/a"),
    ],
)
def test_a_cell_is_read_as_people_write_it(field, text, value):
    assert typed(field, text) == value


@pytest.mark.parametrize(
    ("field", "text", "cause"),
    [
        ("interval_days", "500 hours", "running hours"),
        ("interval_days", "10000 km", "calendar time"),
        ("interval_days", "500 h or 1 year", "one length"),
        ("interval_days", "biweekly", "or a time such as"),
        ("interval_days", "0", "greater than 0"),
        ("interval_days", "1,200", "could be 1200 or 1.2"),
        ("failure_cost", "1.200", "could be 1.2 or 1200"),
        ("failure_cost", "-5", "greater than or equal to 0"),
        ("failure_cost", True, "must be a number"),
        ("severity", "2.5", "integer"),
        ("policy", "PM", "must be On-condition, "),
        ("mode", "x" * 201, "at most 200"),
    ],
)
def test_a_doubtful_cell_is_refused_with_the_cause(field, text, cause):
    with pytest.raises(InputError, match=cause):
        typed(field, text)


def test_other_cells_settle_the_decimal_mark():
    assert typed("failure_cost", "1.200", ("hours", "2,5")) == 1200
    assert typed("interval_days", "1,200", ("hours", "2.5")) == 1200


def values_of(column):
    awkward = st.sampled_from(["=1+1", "'=1", "007", "-", "@a", "a\nb", '"a";b', "<r>x</r>", "TRUE", "1e5", "_x0041_"])
    figures = st.floats(1e-3, 100 if column.name == "redesign_percent" else 1e9) | st.just(33.125)
    by_kind = {"flag": st.booleans(), "grade": st.integers(1, 5), "text": awkward | st.text(max_size=20)}
    by_kind["name"] = by_kind["text"]
    if column.choices:
        return st.none() | st.sampled_from([choice.value for choice in column.choices])
    own = by_kind.get(column.holds, figures)
    return own if column.name == "is_hidden" else st.none() | own


@pytest.mark.parametrize("format", ["xlsx", "csv"])
@settings(max_examples=15)
@given(st.lists(st.fixed_dictionaries({name: values_of(own) for name, own in COLUMNS.items()}), min_size=4, max_size=8))
def test_a_round_trip_loses_nothing(format, cells):
    added = [AddedRow(row=ModeRow(key=f"00{at}", **own)) for at, own in enumerate(cells)]
    rows = changed_rows([], DraftChange(add=added))
    content = exported(rows, format)
    reading, elsewhere = read(content, id=2)
    assert (elsewhere, reading.problems) == (rows, [])
    assert read(content, rows)[0].differences == []


def test_text_is_never_a_formula():
    book = openpyxl.load_workbook(io.BytesIO(exported([ModeRow(key="a", mode="=1+1", effect="@SUM(A1)")])))
    assert {cell.data_type for row in book["Worksheet"] for cell in row if cell.value} == {"s"}
    assert b"'=1+1" in exported([ModeRow(key="a", mode="=1+1")], "csv")


def test_a_sheet_made_by_hand_is_read_and_what_does_not_fit_is_kept():
    book = openpyxl.Workbook()
    book.active.append(["Prepared for the review"])
    sheet = book.create_sheet("RCM")
    for line in (
        ["RCM analysis: feed pump"],
        [],
        ["Function", "Functional Failure", "Failure", None, "Consequence", "Proposed", None, None, "S", "Severity"],
        [None, None, "Failure Mode (cause)", "Failure Effect", None, "Strategy", "Initial Interval", "Can be done by"],
        ["Pump water", "No flow", "Bearing seizes", "Trips", "Operational", "CBM", "Monthly", "Fitter", "N", 8],
        [None, None, "Shaft shears", "Stops", "Non-operational", "RTF", "-", None, None, 3],
        [
            "Relieve",
            "Stays shut",
            "Spring corrodes",
            "Bursts",
            "Hidden safety",
            "Proof test",
            "2 years",
            "E&I",
            "Y",
            10,
        ],
        [None, None, "Seat sticks", None, "Awkward", "Overhaul", 12, datetime(2026, 1, 2)],
    ):
        sheet.append(line)
    for cells in ("A3:A4", "B3:B4", "C3:D3", "E3:E4", "F3:H3", "A5:A6", "B5:B6"):
        sheet.merge_cells(cells)
    reading, rows = read(saved(book))
    pumping = {"function": "Pump water", "functional_failure": "No flow"}
    relieving = {"function": "Relieve", "functional_failure": "Stays shut"}
    assert list(map(filled, rows)) == [
        pumping
        | {"mode": "Bearing seizes", "effect": "Trips", "consequence": "operational", "severity": 4}
        | {"policy": "on_condition", "interval_days": 30.4375, "trade": "Fitter", "note": "S: N"},
        pumping
        | {"mode": "Shaft shears", "effect": "Stops", "consequence": "non_operational", "severity": 2}
        | {"policy": "run_to_failure"},
        relieving
        | {"mode": "Spring corrodes", "effect": "Bursts", "is_hidden": True, "consequence": "safety", "severity": 5}
        | {"policy": "failure_finding", "interval_days": 730.5, "trade": "E&I", "note": "S: Y"},
        relieving
        | {"mode": "Seat sticks", "policy": "scheduled_restoration", "trade": "2026-01-02"}
        | {"note": "Consequence: Awkward\nInitial Interval: 12"},
    ]
    assert [(cell.row, cell.column, cell.text) for cell in reading.problems] == [
        (8, "Consequence", "Awkward"),
        (8, "Initial Interval", "12"),
    ]
    assert "needs a unit" in reading.problems[1].message
    assert any("1 to 10" in note for note in reading.notes)
    assert read(saved(book), rows)[0].differences == []


def test_a_file_fills_in_the_rows_for_its_modes_and_leaves_other_columns_alone():
    reading, rows = read(
        "Failure mode;Evident?;Interval (weeks);Failure cost;Effect\nLEAK;N;1,5;1.200;\n", [SEAL, BEARING]
    )
    changes = {"mode": "LEAK", "is_hidden": True, "interval_days": 10.5, "failure_cost": 1200}
    assert rows == [SEAL.model_copy(update=changes), BEARING]
    assert reading.lacking == ["bearing: Fatigue"]
    assert len(read("Failure mode,Trade\nLeak,Fitter\n", [SEAL, BEARING], remove_lacking=True)[1]) == 1


def test_rows_of_units_titles_and_totals_are_no_modes():
    lines = ["Function,Failure mode,Interval,Failure cost", ",,months,[EUR]", "Pump,,,", ",Leak,6,5", "Total,,,5"]
    reading, rows = read("\n".join(lines))
    assert list(map(filled, rows)) == [
        {"function": "Pump", "mode": "Leak", "interval_days": 182.625, "failure_cost": 5}
    ]
    assert "Row 5 has no failure mode, and is left out: Total, 5." in reading.notes


def test_with_no_column_for_it_a_tasks_type_is_told_from_its_text():
    _, rows = read("Failure mode,Proposed task\nLeak,Replace the seal\nCrack,No scheduled maintenance\nDry,Grease it\n")
    assert [row.policy for row in rows] == ["scheduled_replacement", "run_to_failure", None]


def test_a_frequency_is_an_interval_only_beside_a_task():
    assert read("Failure mode,Frequency\nLeak,yearly\n")[1][0].interval_days is None
    assert read("Failure mode,Task,Frequency\nLeak,Look,yearly\n")[1][0].interval_days == 365.25


def test_an_old_export_undoes_nobodys_later_work():
    book = openpyxl.load_workbook(io.BytesIO(exported([SEAL, BEARING])))
    sheet = book["Worksheet"]
    sheet["A2"] = "Hold the fluid"
    sheet.append([cell.value for cell in sheet[2]])
    sheet["D4"] = "Cracks"
    since = [SEAL.model_copy(update={"effect": "Sprays"})]
    reading, rows = read(saved(book), since)
    assert [(row.mode, row.function, row.effect) for row in rows] == [
        ("Leak", "Hold the fluid", "Sprays"),
        ("Cracks", "Hold the fluid", "Drips"),
    ]
    assert [(row.key, row.change) for row in reading.held_back] == [("seal", "changed"), ("bearing", "added")]
    _, rows = read(saved(book), since, overwrite=True)
    assert (rows[0].effect, rows[1]) == ("Drips", BEARING)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"%PDF-1.4", "PDF"), (b"asset,date\nP-1,2026-01-01\n", 'headed "Failure mode"')],
)
def test_a_file_with_no_worksheet_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
