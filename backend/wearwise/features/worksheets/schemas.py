"""Worksheets over REST."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.features.worksheets.cells import CellValue
from wearwise.features.worksheets.columns import COLUMNS, WorksheetColumn
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import STORABLE
from wearwise.planning.schemas.plan import RiskScale
from wearwise.planning.schemas.worksheet import ModeAssessment, ModeRow

MOST_ROWS = 1000
REVISION_HELP = "The worksheet's `revision` when you read it. If it has changed since, the answer is 412."

_FieldName: Any = Literal[tuple(COLUMNS)]
_Name = Annotated[str | None, Field(pattern=STORABLE, min_length=1, max_length=2000)]
_Id = Annotated[int | None, Field(ge=0, lt=2**31)]
_Key = Annotated[str, Field(pattern=STORABLE, max_length=40)]


class NewWorksheet(Schema):
    """A worksheet for a class, or for one asset."""

    model_config = ConfigDict(validate_by_name=True)

    asset_class: _Name = Field(None, alias="class")
    asset: _Name = None
    copy_of: _Id = Field(None, description="A worksheet whose rows it starts from: its draft, or else its latest.")

    @model_validator(mode="after")
    def _has_one_scope(self) -> Self:
        if (self.asset_class is None) == (self.asset is None):
            raise ValueError("needs either a class or an asset")
        return self


class WorksheetCheck(Schema):
    """Which worksheets to check against the present records."""

    worksheet: _Id = Field(None, description="Default: all that are out of date.")


class WorksheetsChecked(BaseModel):
    """The result of a run that made or checked worksheets."""

    worksheets: list[int] = Field(description="Their ids.")


class WorksheetFlag(BaseModel):
    """Something in the present records that speaks against the approved version."""

    key: str | None = Field(description="The row's. Null for a mode that the version lacks.")
    name: str = Field(description="The component and the mode.")
    text: str


class WorksheetSummary(BaseModel):
    """A worksheet, without its rows."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    id: int
    name: str
    asset_class: str = Field(alias="class")
    asset: str | None
    status: Literal["draft", "approved", "retired"] = Field(description="`draft` until a version is approved.")
    version: int | None = Field(description="The latest that is approved.")
    has_draft: bool
    revision: int = Field(description="It rises with every change, to the rows or to the evidence.")
    changed_by: str
    changed_at: Timestamp
    as_of: date = Field(description="The date of the records that it was last checked against.")
    is_outdated: bool = Field(description="Whether the records have changed since.")
    check_error: str | None = Field(description="Why the last check had to keep the earlier evidence.")
    flags: list[WorksheetFlag]


class WorksheetApproval(BaseModel):
    """Who approved a version, and when."""

    number: int
    approved_by: str
    approved_at: Timestamp
    note: str | None
    as_of: date = Field(description="The date of the records that its assessments rest on.")


class WorksheetView(WorksheetSummary):
    """A worksheet with the rows of its draft, or of one of its versions."""

    shown: int | None = Field(description="The version that the rows are of. Null: the draft.")
    rows: list[ModeRow]
    assessments: list[ModeAssessment] = Field(
        description="One for each row. After an upgrade, a draft has none until it has been checked."
    )
    unlisted: list[ModeRow] = Field(description="For a draft: rows for the modes on record that it lacks.")
    versions: list[WorksheetApproval]


class WorksheetColumns(BaseModel):
    """The fields of a row, in the order of a file's columns."""

    items: list[WorksheetColumn]
    risk_scale: RiskScale = Field(RiskScale(), description="That of `likelihood` and `criticality`, over one year.")


class CellEdit(Schema):
    """A new value for one cell."""

    key: _Key
    field: _FieldName
    was: CellValue = Field(description="What the cell held when you read it.")
    value: CellValue = Field(description='The value, or text as it is typed: "6 months", "1,200", "run to failure".')


class AddedRow(Schema):
    """A new row, with a key of your own."""

    row: ModeRow
    before: _Key | None = Field(None, description="The key of the row that it goes above. Default: at the end.")


class DraftChange(Schema):
    """Changes to a draft, which are made in this order, and all or not at all."""

    remove: list[ModeRow] = Field([], max_length=MOST_ROWS, description="Each as you read it.")
    add: list[AddedRow] = Field([], max_length=MOST_ROWS)
    cells: list[CellEdit] = Field([], max_length=MOST_ROWS * len(COLUMNS))


class DraftApproval(Schema):
    """The approval of a draft."""

    revision: int = Field(description=REVISION_HELP)
    note: str | None = Field(None, pattern=STORABLE, max_length=2000, description="Why, and who took part.")


class FieldDifference(BaseModel):
    """A field of a row that differs."""

    field: str = Field(description="Or `chosen`, for the task and interval that the row comes to.")
    before: CellValue
    after: CellValue


class RowDifference(BaseModel):
    """A row that differs. One that was added or removed is compared with a blank row."""

    key: str
    name: str
    change: Literal["added", "removed", "changed"]
    fields: list[FieldDifference]


class WorksheetDifferences(BaseModel):
    """How two versions of a worksheet differ."""

    items: list[RowDifference]


class UnreadCell(BaseModel):
    """A cell of a file that could not be read."""

    row: int
    column: str
    text: str
    message: str


class WorksheetFileReading(BaseModel):
    """What a file would do to the draft. Nothing is stored until `change` is sent to the draft."""

    rows: int = Field(description="How many the file has.")
    change: DraftChange
    differences: list[RowDifference]
    held_back: list[RowDifference] = Field(description="What would undo changes made since the file was exported.")
    lacking: list[str] = Field(description="The names of the draft's rows that the file does not have.")
    problems: list[UnreadCell] = Field(description="The text of each is kept in its row's note.")
    notes: list[str]
