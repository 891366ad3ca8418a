"""Answering with a file."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import Query
from fastapi.responses import StreamingResponse

from wearwise.common.spreadsheets import Rows, write_csv, write_xlsx

TableFormat = Annotated[Literal["csv", "xlsx"], Query()]
CSV, XLSX = "text/csv", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
BYTES = "application/octet-stream"


def gives_file(*media_types: str) -> dict[str, Any]:
    """The route settings that document a file as the response: by default a table, as CSV or XLSX."""
    content = {
        media_type: {"schema": {"type": "string", "format": "binary"}} for media_type in media_types or (CSV, XLSX)
    }
    return {"response_class": StreamingResponse, "responses": {200: {"content": content}}}


def download(pieces: Iterable[bytes], name: str, media_type: str) -> StreamingResponse:
    """A response that streams the pieces as an attachment with this file name."""
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='', errors='replace')}"
    return StreamingResponse(pieces, media_type=media_type, headers={"Content-Disposition": disposition})


def table_download(rows: Rows, name: str, format: str) -> StreamingResponse:
    """A table as a CSV or XLSX attachment.

    It is written to a temporary file first, so that a slow client holds no transaction and an error is still an error.
    """
    with ExitStack() as scratch:
        file = scratch.enter_context(tempfile.TemporaryFile())
        if format == "csv":
            write_csv(rows, file)
        else:
            write_xlsx(rows, file, sheet_name=name)
        kept = scratch.pop_all()

    def pieces() -> Iterator[bytes]:
        with kept:
            file.seek(0)
            yield from iter(lambda: file.read(2**18), b"")

    return download(pieces(), f"{name}.{format}", CSV if format == "csv" else XLSX)
