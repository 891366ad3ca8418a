"""XLSX, XLS and ODS workbooks, and which of their sheets to read."""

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
from wearwise.ingest.formats.table import Row, Sought, Table
from wearwise.ingest.limits import LARGEST_UNPACKED_BYTES, MOST_WORKBOOK_MEMORY_BYTES, check_rows
from wearwise.ingest.spool import scratch_file

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_SECONDS = 900
_SECONDS_BETWEEN_LOOKS = 0.05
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


def workbook_table(file: IO[bytes], sought: Sought, scratch: ExitStack, *, sheet: str | None) -> Table:
    """The table on the named sheet, or else on the one that suits best. Raises `InputError` for a tie."""
    file.seek(0)
    format = _check_archive(file) if file.read(len(ZIP)) == ZIP else "XLS workbook"
    sheets = _dumped(file, sheet, scratch_file(scratch))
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
    table = filled_down(tables[best[0]], next(tab.merged for tab in filled if tab.name == best[0]))
    check_rows(table.last_row)
    others = [name for name in tables if name != best[0]]
    notes = [f'Read the sheet "{best[0]}", not {some(others)}. "sheet" in a mapping chooses another.'] if others else []
    return replace(table, sheet=best[0], sheets=names, notes=notes)


def _which_sheet(problem: str, names: list[str]) -> InputError:
    return InputError(
        f'{problem} Set "sheet" in the mapping to one of: {some(names, 20)}.',
        unclear={"setting": "sheet", "choices": names, "example": ""},
    )


def _check_archive(file: IO[bytes]) -> str:
    try:
        with zipfile.ZipFile(file) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        raise InputError("This workbook cannot be opened: it is damaged, or was cut short.") from None
    if sum(sizes.values()) > LARGEST_UNPACKED_BYTES:
        raise TooLargeError(f"The workbook unpacks to more than {LARGEST_UNPACKED_BYTES >> 20:,} MB. {_AS_TEXT}")
    if "content.xml" in sizes:
        return "ODS workbook"
    if any(name.startswith(("xl/", "xl\\")) for name in sizes):
        return "XLSX workbook"
    raise InputError("This is an archive or a document, not a workbook. Send the table itself.")


def _dumped(file: IO[bytes], wanted: str | None, dump: IO[bytes]) -> list[_Sheet]:
    command = [sys.executable, "-P", "-m", f"{__package__}.sheet_dump", *filter(None, [wanted])]
    # A buffered file's own seek may not move the descriptor that the child inherits.
    position = os.lseek(file.fileno(), 0, os.SEEK_CUR)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    try:
        with subprocess.Popen(command, stdin=file, stdout=dump, stderr=subprocess.DEVNULL) as reader:
            _keep_within_limits(reader)
    finally:
        os.lseek(file.fileno(), position, os.SEEK_SET)
    if reader.returncode:
        raise InputError(
            "This workbook cannot be opened: it is damaged, or a sheet is too large, as a stray cell far from the "
            f"others makes it. {_AS_TEXT}"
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
            case ("locked",):
                raise InputError("This workbook is protected by a password. Save a copy without one, and send that.")
    return sheets


def _keep_within_limits(reader: subprocess.Popen[bytes]) -> None:
    """Wait for the process to end, and kill it if it takes too much time or memory.

    It limits its own memory where it can, but Windows has no such limit and macOS does not enforce it.
    """
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        while time.monotonic() < deadline and _memory_of(_with_children(reader)) <= MOST_WORKBOOK_MEMORY_BYTES:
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
