"""XLSX, XLS and ODS workbooks, and which of their sheets to read."""

import json
import os
import pickle
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from typing import IO

import psutil

from wearwise.common.errors import InputError, TooLargeError
from wearwise.common.wording import some
from wearwise.ingest.formats.grid import table_in
from wearwise.ingest.formats.merged_cells import RowSpan, filled_down
from wearwise.ingest.formats.sheet_dump import DAMAGED, Request
from wearwise.ingest.formats.table import Row, Sought, Table
from wearwise.ingest.limits import LARGEST_UNPACKED_BYTES, MOST_WORKBOOK_MEMORY_BYTES, check_rows, most_characters
from wearwise.ingest.spool import scratch_file

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_SECONDS = 900
_SECONDS_BETWEEN_LOOKS = 0.05
# Only XLSX can have its empty rows and columns closed up. The other formats need room for a stray cell's rectangle.
_MEMORY_FOR_XLSX, _MEMORY_FOR_OTHERS = 2**27, 2**30
_MEMORY_FOR_A_BYTE = 16
_MEMORY_TO_START = 2**26
_AS_TEXT = "Save the sheet as CSV, and send that."


@dataclass
class _Sheet:
    name: str
    hidden: bool
    last_row: int
    dump: IO[bytes]
    starts: list[int] = field(default_factory=list)
    merged: list[RowSpan] = field(default_factory=list)

    def __iter__(self) -> Iterator[Row]:
        for start in self.starts:
            self.dump.seek(start)
            yield from (Row(*row) for row in pickle.load(self.dump)[1])


def workbook_table(file: IO[bytes], file_size: int, sought: Sought, scratch: ExitStack, *, sheet: str | None) -> Table:
    """The table on the named sheet, or else on the one that suits best. Raises `InputError` for a tie."""
    file.seek(0)
    format, unpacked = _check_archive(file) if file.read(len(ZIP)) == ZIP else ("XLS workbook", file_size)
    is_xlsx = format == "XLSX workbook"
    memory = (_MEMORY_FOR_XLSX if is_xlsx else _MEMORY_FOR_OTHERS) + _MEMORY_FOR_A_BYTE * unpacked
    memory = min(memory + most_characters(file_size), MOST_WORKBOOK_MEMORY_BYTES)
    sheets = _dumped(file, Request(sheet, file_size, memory), scratch_file(scratch), may_close_up=is_xlsx)
    names = [tab.name for tab in sheets if not tab.hidden]
    filled = [tab for tab in sheets if tab.starts]
    if not filled and sheet is not None:
        raise _which_sheet(f'The workbook has no sheet "{sheet}" with anything on it.', names)
    if not filled:
        raise InputError("The workbook is empty.")
    tables = {tab.name: table_in(tab, sought, format=format, last_row=tab.last_row) for tab in filled}
    merit = {name: sought.suits(table.headings) for name, table in tables.items()}
    best = [name for name in tables if merit[name] == max(merit.values())]
    if len(best) > 1:
        raise _which_sheet(f"The workbook has {len(best)} sheets that could hold these records.", names)
    table = filled_down(tables[best[0]], next(tab.merged for tab in filled if tab.name == best[0]), file_size)
    check_rows(table.last_row)
    others = [name for name in tables if name != best[0]]
    notes = [f'Read the sheet "{best[0]}", not {some(others)}. "sheet" in a mapping chooses another.'] if others else []
    return replace(table, sheet=best[0], sheets=names, notes=notes)


def _which_sheet(problem: str, names: list[str]) -> InputError:
    return InputError(
        f'{problem} Set "sheet" in the mapping to one of: {some(names, 20)}.',
        unclear={"setting": "sheet", "choices": names, "example": ""},
    )


def _check_archive(file: IO[bytes]) -> tuple[str, int]:
    """The format, and the bytes that it unpacks to."""
    try:
        with zipfile.ZipFile(file) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        raise InputError("This workbook cannot be opened: it is damaged, or was cut short.") from None
    if (unpacked := sum(sizes.values())) > LARGEST_UNPACKED_BYTES:
        raise TooLargeError(f"The workbook unpacks to more than {LARGEST_UNPACKED_BYTES >> 20:,} MB. {_AS_TEXT}")
    if "content.xml" in sizes:
        return "ODS workbook", unpacked
    if any(name.startswith(("xl/", "xl\\")) for name in sizes):
        return "XLSX workbook", unpacked
    raise InputError("This is an archive or a document, not a workbook. Send the table itself.")


def _dumped(file: IO[bytes], request: Request, dump: IO[bytes], *, may_close_up: bool) -> list[_Sheet]:
    status = _run_reader(file, request, dump)
    if status not in (0, DAMAGED) and may_close_up:
        status = _run_reader(file, request._replace(close_up=True), dump)
    if status == DAMAGED:
        raise InputError(f"This workbook cannot be opened: it is damaged. {_AS_TEXT}")
    if status:
        raise TooLargeError(
            f"This workbook cannot be opened in {request.memory >> 20:,} MB of memory, the limit for a file of its "
            "size. It expands too far, as with a long text that is repeated in many cells, or a stray cell far from "
            "the others; or it is damaged. Delete such cells, or save the sheet as CSV."
        )
    sheets: list[_Sheet] = []
    end = dump.seek(0, os.SEEK_END)
    dump.seek(0)
    while (start := dump.tell()) < end:
        match pickle.load(dump):
            case "sheet", name, hidden, last_row:
                sheets.append(_Sheet(name, hidden, last_row, dump))
            case "rows", _:
                sheets[-1].starts.append(start)
            case "merged", spans:
                sheets[-1].merged = list(map(RowSpan._make, spans))
            case "too large", message:
                raise TooLargeError(f'Sheet "{sheets[-1].name}": {message}')
            case ("locked",):
                raise InputError("This workbook is protected by a password. Save a copy without one, and send that.")
    return sheets


def _run_reader(file: IO[bytes], request: Request, dump: IO[bytes]) -> int:
    """Fills `dump` anew, and returns the exit status."""
    command = [sys.executable, "-P", "-m", f"{__package__}.sheet_dump", json.dumps(request)]
    # A buffered file's own seek may not move the descriptor that the child inherits.
    position = os.lseek(file.fileno(), 0, os.SEEK_CUR)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    os.lseek(dump.fileno(), 0, os.SEEK_SET)
    dump.truncate(0)
    try:
        with subprocess.Popen(command, stdin=file, stdout=dump, stderr=subprocess.DEVNULL) as reader:
            _keep_within_limits(reader, min(_MEMORY_TO_START + request.memory, MOST_WORKBOOK_MEMORY_BYTES))
    finally:
        os.lseek(file.fileno(), position, os.SEEK_SET)
    return reader.returncode


def _keep_within_limits(reader: subprocess.Popen[bytes], memory: int) -> None:
    """Wait for the process to end, and kill it if it takes too much time or memory.

    It limits its own memory where it can, but Windows has no such limit and macOS does not enforce it.
    """
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        while time.monotonic() < deadline and _memory_of(_with_children(reader)) <= memory:
            with suppress(subprocess.TimeoutExpired):
                reader.wait(_SECONDS_BETWEEN_LOOKS)
                return
    finally:
        for process in _with_children(reader):
            with suppress(psutil.Error):
                process.kill()
        reader.kill()


def _with_children(reader: subprocess.Popen[bytes]) -> list[psutil.Process]:
    """In a virtual environment on Windows, the process that we start only launches the one that does the work."""
    if reader.poll() is None:
        with suppress(psutil.Error):
            own = psutil.Process(reader.pid)
            return [own, *own.children()]
    return []


def _memory_of(processes: list[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            memory = process.memory_info()
            # Windows also counts what it has paged out.
            total += max(memory.rss, getattr(memory, "private", 0))
    return total
