"""Reading what is pasted into a form, or dropped on one. Nothing is stored."""

from typing import Self

from fastapi import APIRouter
from pydantic import Base64Bytes, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.features.accounts.access import Planner
from wearwise.infra.web.dependencies import API, STORABLE
from wearwise.ingest.pasted import FormColumn, PastedTable, read_dropped, read_pasted

router = APIRouter(prefix=API, tags=["imports"])
_LARGEST = 2**20


class Paste(Schema):
    """Cells for a form's table: as `text`, or as a `file`."""

    columns: list[FormColumn] = Field(min_length=1, max_length=50)
    first_column: int = Field(0, ge=0, description="Where cells go that have no headings, counted from 0.")
    text: str | None = Field(None, max_length=_LARGEST, pattern=STORABLE)
    file: Base64Bytes | None = Field(None, max_length=2 * _LARGEST, description="In Base64.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.text is None) == (self.file is None):
            raise ValueError("needs either text or a file")
        if self.first_column >= len(self.columns):
            raise ValueError("first_column lies beyond the columns")
        return self


@router.post("/imports/pastes")
def read_paste(_: Planner, paste: Paste) -> PastedTable:
    """Reads cells by the rules for uploads: headings, decimal marks, and the words for failed and running."""
    if paste.text is None:
        return read_dropped(paste.file or b"", paste.columns)
    return read_pasted(paste.text, paste.columns, paste.first_column)
