"""Reading a column at a time gives just what the rules for one cell, one row and one record give."""

from datetime import datetime

import pytest

from tests.support.files import read, records
from tests.support.messy import DATE_FORMS, ODD_CELLS, messy_files
from wearwise import WearwiseError
from wearwise.domain.kinds import COLUMNS
from wearwise.ingest.cells import ColumnReader, Style
from wearwise.ingest.formats import table
from wearwise.ingest.identity import identity_of
from wearwise.ingest.ledger import MemoryLedger
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.taker import Taker

BATCH = table._ROWS_AT_ONCE


def outcomes(files):
    ledger, found = MemoryLedger(), []
    for kind, content, mapping in files:
        try:
            found.append(read(content, kind, skip_invalid=True, ledger=ledger, **mapping))
        except WearwiseError as error:
            found.append(error.as_json())
    return found, ledger.records


@pytest.mark.parametrize("seed", range(30))
def test_no_short_cut_changes_the_outcome_of_generated_messy_files(seed, monkeypatch):
    monkeypatch.setattr(table, "_ROWS_AT_ONCE", 20)
    quick = outcomes(files := messy_files(seed, rows=45))
    monkeypatch.setattr(table.Table, "batches", lambda self: table.in_batches(self.rows()))
    monkeypatch.setattr(ColumnReader, "_plain", lambda _: None)
    monkeypatch.setattr(ColumnReader, "_familiar", lambda _: None)
    monkeypatch.setattr(Taker, "_intricate", lambda _, batch, __: set(range(len(batch))))
    assert quick == outcomes(files)


@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_a_column_is_read_as_its_cells_are(decimal):
    cells = [*ODD_CELLS, "12", "12.5", "12,5", "1.2345", "9" * 16, "P-1", "1\x002", "2024-01-01 10:00\x001"]
    cells += [datetime(2023, 12, 31, 23, 59).strftime(form) for form in DATE_FORMS]
    cells += [f"2023-{month:02}-{day:02} 00:00" for month in range(14) for day in (0, 28, 29, 30, 31, 32)]
    for column in {column for columns in COLUMNS.values() for column in columns}:
        at_once, singly = (ColumnReader(column, "x", Style(KindMapping(decimal=decimal), ";", True)) for _ in "ab")
        for some in ([cell for cell in cells if "\0" not in cell], cells):
            assert list(map(repr, at_once.read_all(some))) == [repr(singly[cell]) for cell in some], column.name


def test_keys_made_by_column_are_those_of_single_records():
    held = [
        (kind, each)
        for seed in range(40)
        for kind, stored in outcomes(messy_files(seed, rows=20)[:1])[1].items()
        for each in stored.values()
    ]
    assert {kind for kind, _ in held} == set(COLUMNS)
    assert [each["key"].partition("-")[0] for _, each in held] == [identity_of(*each) for each in held]


@pytest.mark.parametrize("before", [BATCH - 2, BATCH - 1, BATCH])
def test_rows_keep_their_numbers_where_a_cell_of_several_lines_meets_the_end_of_a_batch(before):
    lines = ["asset,date,type,description", *(f"P{n},2024-03-04,failure,x" for n in range(before))]
    lines += ['A,2024-03-04,failure,"one\ntwo\nthree"', "B,never,failure,x", 'C,2024-03-04,failure,"open']
    found = read("\n".join([*lines, "D,2024-03-04,failure,x"]), skip_invalid=True)
    assert [problem.row for problem in found.report.problems] == [before + 5, before + 6]
    last = [(each["asset"], each["description"]) for each in found.records.values()][before:]
    assert last == [("A", "one\ntwo\nthree"), ("D", "x")]


def test_a_value_in_a_later_batch_settles_how_the_earlier_ones_are_read():
    rows = ["P;01/02/2024;failure;1.500"] * BATCH + ["P;02/13/2024;failure;2,5"]
    first = records("\n".join(["asset;date;type;cost", *rows]))[0]
    assert (first["date"], first["cost"]) == (datetime(2024, 1, 2), 1500)
