"""Imports over REST."""

from typing import Any

from pydantic import BaseModel, Field

from wearwise.reading.kinds import Kind
from wearwise.reading.mapping import KindMapping
from wearwise.reading.reader import Report
from wearwise.runs.schemas import RunHeader
from wearwise.schema import Schema
from wearwise.storage.base import Timestamp


class ImportRequest(Schema):
    kind: Kind
    file_name: str
    mapping: KindMapping = KindMapping()
    skip_invalid: bool = False


class ImportResult(Report):
    added: int
    matched: int = Field(description="Records that were stored already, and now have this file's values.")


class ImportRun(RunHeader):
    input: dict[str, Any]
    result: dict[str, Any] | None


class ImportView(ImportRun):
    removed_at: Timestamp | None = Field(description="When the records that it added were removed.")


class Removal(BaseModel):
    removed: int


class ColumnView(BaseModel):
    name: str
    help: str
    required: bool
    choices: list[str]
