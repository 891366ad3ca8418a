"""Reading files as the command line does, and writing workbooks with libraries other than the reader's."""

import io
import json
import tempfile
from contextlib import ExitStack
from datetime import datetime
from types import SimpleNamespace

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from wearwise import WearwiseError
from wearwise.domain.kinds import stored_columns
from wearwise.ingest.intake import take_in
from wearwise.ingest.ledger import MemoryLedger
from wearwise.ingest.mapping import parse_mapping
from wearwise.ingest.reader import read_file

CLEAN = "asset,date,type,cost\nPümpe 1,2024-03-04,failure,1234.5\nP2,2024-12-25,preventive,\n"
MEANING = [
    {"asset": "Pümpe 1", "date": datetime(2024, 3, 4), "type": "failure", "cost": 1234.5},
    {"asset": "P2", "date": datetime(2024, 12, 25), "type": "preventive", "cost": None},
]


def read(content, kind="events", skip_invalid=False, ledger=None, **mapping):
    """`records` has all that the ledger holds afterwards, in our columns."""
    ledger = ledger or MemoryLedger()
    with ExitStack() as scratch:
        file = scratch.enter_context(tempfile.TemporaryFile())
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        intake = take_in(read_file(kind, file, parse_mapping(json.dumps({kind: mapping})).of(kind), scratch), ledger)
        if error := intake.refusal(skip_invalid=skip_invalid):
            raise error
        names = {column.name for column in stored_columns(kind)} | {"attributes"}
        held = {key: {n: v for n, v in each.items() if n in names} for key, each in ledger.records[kind].items()}
        return SimpleNamespace(records=held, report=intake.report, rejected=list(intake.rejected_rows()))


def records(*args, **kwargs):
    return list(read(*args, **kwargs).records.values())


def refusal(*args, **kwargs):
    with pytest.raises(WearwiseError) as caught:
        read(*args, **kwargs)
    return caught.value


def _saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsx(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return _saved(book)


def xls(**sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *[dated] * isinstance(cell, datetime))
    return _saved(book)


def ods(**sheets):
    def cell_of(value):
        if isinstance(value, datetime):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if isinstance(value, float | int):
            return table.TableCell(valuetype="float", value=value)
        cell = table.TableCell(**({"valuetype": "string"} if value else {}))
        cell.addElement(text.P(text=value or ""))
        return cell

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row or [None]:
                line.addElement(cell_of(value))
    return _saved(book)
