"""Imports over REST."""

from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.domain.kinds import Kind
from wearwise.features.runs.schemas import RunError, RunHeader
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import STORABLE
from wearwise.ingest.limits import MOST_COLUMNS
from wearwise.ingest.mapping import FileMapping, KindMapping
from wearwise.ingest.report import Report


class ImportRequest(Schema):
    """What an import was asked to do, as its run stores it."""

    kind: Kind
    file_name: str
    mapping: KindMapping = KindMapping()
    skip_invalid: bool = False


class PulledRequest(ImportRequest):
    """The same for an import that a source brought."""

    source: int


class ImportResult(Report):
    """How an imported file was read, and what became of its rows."""


class PreviewRequest(Schema):
    """What a preview was asked to do, as its run stores it."""

    kind: Kind | None
    file_name: str
    mapping: FileMapping
    find_saved: bool


class SampleRow(Schema):
    """One of the first rows of a file, with its number there."""

    row: int
    cells: list[str]


class Code(Schema):
    """One value of a coded column, such as an order type, and how many rows have it."""

    code: str
    rows: int
    meaning: str | None = Field(description="As it is read. Null where that has yet to be said.")
    suggested: str | None = Field(description="A guess, which is not acted on.")


class Preview(Schema):
    """As much as could be found out before any refusal."""

    kind: Kind | None = Field(description="As given, or else the likeliest.")
    mapping: dict[str, Any] = Field(description="For this kind, as it was used.")
    saved_mapping: str | None = Field(None, description="The one that was found for these headings.")
    format: str | None = None
    sheet: str | None = None
    sheets: list[str] = Field([])
    headings: list[str] = Field([])
    sample: list[SampleRow] = Field([])
    sample_dates: list[dict[int, date]] = Field([], description="For each of those, as read, by their cell's index.")
    columns: dict[str, str] = Field({}, description="Our names, to the headings that would be read for them.")
    suggested_columns: dict[str, str] = Field({}, description="Guesses for the others, which are not acted on.")
    missing_columns: list[str] = Field([])
    codes: dict[str, list[Code]] = Field({}, description="For each coded column, commonest first.")
    report: Report | None = Field(None, description="What an import that skips bad rows would do.")
    refusal: RunError | None = Field(None, description="Why one that does not skip them would fail.")


class ImportRun(RunHeader):
    """The run of an import, with its request and its report."""

    input: dict[str, Any]
    result: dict[str, Any] | None


class ImportView(ImportRun):
    """An import in the history: its run, its request and its report."""

    removed_at: Timestamp | None = Field(description="When it was undone, or the records that it added were removed.")
    has_rejects: bool
    file_deleted_at: Timestamp | None = Field(None, description="When the retention deleted its file.")


class Removal(BaseModel):
    """How many records were removed."""

    removed: int


class LostCorrection(BaseModel):
    """A record that was changed by hand, and that no other import has."""

    id: int
    subject: str = Field(description="Its asset and order, or its class.")
    fields: list[str] = Field(description='Those that were corrected; or "deleted", if it was.')


class UndoPreview(BaseModel):
    """What undoing an import would lose."""

    corrections_lost: list[LostCorrection]


class Undoing(Removal):
    """What undoing an import did to the records."""

    restored: int = Field(description="Records that it had changed, and that are now as the other imports make them.")
    kept: int = Field(description="Records that it added, and that stay because a later import has them too.")
    corrections_lost: list[LostCorrection] = Field([], description="Left out if none went with the removed records.")


class ColumnView(BaseModel):
    """A column that a file of some kind may have. One that is not `stored` only tells how to take a row."""

    name: str
    holds: str
    help: str
    required: bool
    choices: list[str]
    stored: bool


class NewMapping(Schema):
    """A mapping to save for later files of the same layout."""

    name: str = Field(min_length=1, max_length=100, pattern=STORABLE, description="One of the same name is replaced.")
    kind: Kind
    mapping: KindMapping
    headings: list[Annotated[str, Field(max_length=1000)]] = Field(
        [], max_length=MOST_COLUMNS, description="A preview can find the mapping by these."
    )
    replace: bool = Field(True, description="If false, a name that is taken is refused with 409.")


class MappingView(BaseModel):
    """A saved mapping, with the headings of the files that it is for."""

    id: int
    name: str
    kind: Kind
    mapping: dict[str, Any]
    headings: list[str]
    saved_by: str
    saved_at: Timestamp
