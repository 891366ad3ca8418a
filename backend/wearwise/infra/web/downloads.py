"""Answering with a file."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO, Annotated, Any, Literal
from urllib.parse import quote

from fastapi import Query
from fastapi.responses import StreamingResponse

from wearwise.common.spreadsheets import Rows, Sheet, write_csv, write_workbook

TableFormat = Annotated[Literal["csv", "xlsx"], Query()]
CSV, XLSX = "text/csv", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
BYTES = "application/octet-stream"
_BINARY = {"type": "string", "format": "binary"}


def gives_file(*media_types: str) -> dict[str, Any]:
    """The route settings that document a file as the response: by default a table, as CSV or XLSX."""
    content = {
        media_type: {"schema": {"type": "object"} if media_type.endswith("+json") else _BINARY}
        for media_type in media_types or (CSV, XLSX)
    }
    return {"response_class": StreamingResponse, "responses": {200: {"content": content}}}


def download(pieces: Iterable[bytes], name: str, media_type: str) -> StreamingResponse:
    """A response that streams the pieces as an attachment with this file name."""
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='', errors='replace')}"
    return StreamingResponse(pieces, media_type=media_type, headers={"Content-Disposition": disposition})


def table_download(rows: Rows, name: str, format: str) -> StreamingResponse:
    """A table as a CSV or XLSX attachment."""
    if format == "csv":
        return written_download(partial(write_csv, rows), f"{name}.csv", CSV)
    return written_download(partial(write_workbook, [Sheet(name, rows)]), f"{name}.xlsx", XLSX)


def written_download(write: Callable[[IO[bytes]], None], name: str, media_type: str) -> StreamingResponse:
    """What `write` puts into a file.

    That is a temporary one, so that a slow client holds no transaction and an error is still an error.
    """
    with ExitStack() as scratch:
        file = scratch.enter_context(tempfile.TemporaryFile())
        write(file)
        kept = scratch.pop_all()

    def pieces() -> Iterator[bytes]:
        with kept:
            file.seek(0)
            yield from iter(lambda: file.read(2**18), b"")

    return download(pieces(), name, media_type)
