"""Telling a file's format by its content, since names lie: SAP's "xls" is text, and Maximo's is HTML."""

import io
import re
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from typing import IO

from wearwise.common.errors import InputError
from wearwise.ingest.formats.decoding import decode
from wearwise.ingest.formats.json_table import json_table
from wearwise.ingest.formats.markup import markup_table
from wearwise.ingest.formats.plain_text import text_table
from wearwise.ingest.formats.table import Sought, Table
from wearwise.ingest.formats.workbook import COMPOUND, ZIP, workbook_table
from wearwise.ingest.limits import check_size

_UNREADABLE = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"MIME-Version:": "a web archive (MHTML)",
}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[{\]\[])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|style|table|div)", re.IGNORECASE)


def open_table(
    file: IO[bytes], sought: Sought, scratch: ExitStack, *, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """Finds the table in a file of any format that can be read.

    `file` must be a real one on disk. The table can be read while that is open, and until `scratch` is closed.
    """
    check_size(size := file.seek(0, io.SEEK_END))
    return replace(_table_in(file, size, sought, scratch, encoding, sheet), file_size=size)


def _table_in(
    file: IO[bytes], size: int, sought: Sought, scratch: ExitStack, encoding: str | None, sheet: str | None
) -> Table:
    file.seek(0)
    start = file.read(16)
    if start.startswith((ZIP, COMPOUND)):
        return workbook_table(file, size, sought, scratch, sheet=sheet)
    if what := next((what for mark, what in _UNREADABLE.items() if start.startswith(mark)), None):
        raise InputError(f"This is {what}. Send the table as text (CSV), as a workbook or as JSON.")
    text = decode(file, encoding)
    opening = next(text.pieces(), "")
    if _JSON.match(opening):
        return json_table(text, size, scratch.enter_context(tempfile.TemporaryFile()))
    if _MARKUP.match(opening):
        return markup_table(text, size, sought, scratch.enter_context(tempfile.TemporaryFile()))
    return text_table(text, sought)
