"""Sources over REST."""

from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from wearwise.common.schema import Schema
from wearwise.domain.kinds import Kind
from wearwise.features.sources.kind import Preset
from wearwise.infra.queue.cron import Cron, TimeZone
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import STORABLE
from wearwise.ingest.mapping import KindMapping

MOST_ROWS_PER_IMPORT = 2_000_000
Trouble = Literal["failing", "quiet", "rejected_rows"]
_EXAMPLE: dict[str, Any] = {
    "name": "Work orders",
    "kind": "sql",
    "parameters": {
        "url": "postgresql://reader@db.example.com/cmms",
        "password": "cmms",
        "query": "SELECT * FROM work_orders",
        "changed_column": "changed_at",
    },
    "records": "events",
    "cron": "0 * * * *",
}


class SourceSettings(Schema):
    """Where records are pulled from, how they are read, and when."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    name: str = Field(max_length=100, pattern=r"^[^\x00-\x20][^\x00-\x1f]*$", description="Everyone can see it.")
    kind: str = Field(max_length=100, pattern=STORABLE, description="One of /sources/kinds.")
    parameters: dict[str, Any] = Field(description="As that kind's schema has them.")
    records: Kind = Field(description="What its rows are.")
    saved_mapping: str | None = Field(None, min_length=1, max_length=100, pattern=STORABLE, description="Its name.")
    mapping: KindMapping = Field(KindMapping(), description="Whatever it sets takes precedence over the saved one.")
    cron: Cron | None = Field(None, description='When to pull, as for cron: "0 * * * *". Null: only when asked.')
    time_zone: TimeZone = Field("UTC", description="Of the schedule, and of the source's times that name no zone.")
    is_paused: bool = Field(False, description="Whether the schedule and the overview's notices are held back.")
    overlap_minutes: int = Field(60, ge=0, le=527_040, description="How far before the watermark each pull begins.")
    quiet_after_days: float | None = Field(7, gt=0, le=3660, description="With nothing new for so long, it is quiet.")
    rows_per_import: int = Field(
        200_000, ge=1, le=MOST_ROWS_PER_IMPORT, description="A larger pull is stored in parts."
    )


class SourceView(BaseModel):
    """A source with its state."""

    id: int
    name: str
    settings: dict[str, Any] = Field(description="As they were given, with the defaults.")
    watermark: Timestamp | None = Field(description="The latest time of change among the rows that were stored.")
    next_at: Timestamp | None = Field(description="Of the next scheduled pull.")
    pulled_at: Timestamp | None = Field(description="When a pull last succeeded.")
    received_at: Timestamp | None = Field(description="When a pull last brought anything new.")
    running: str | None = Field(description="The id of the pull that is under way.")
    failures: int = Field(description="Pulls in a row that have not succeeded.")
    error: str | None = Field(description="Why the latest pull or test failed.")
    rejected: int = Field(description="Rows that could not be read, since the last reset or dismissal.")
    rejected_from: Timestamp | None = Field(description="Reset the watermark to this to fetch them again.")
    troubles: list[Trouble]


class SourceNotice(BaseModel):
    """What anyone may know of a source that needs attention."""

    name: str
    records: Kind
    troubles: list[Trouble]
    failures: int
    rejected: int
    received_at: Timestamp | None


class SourceNotices(BaseModel):
    """The sources that need attention."""

    items: list[SourceNotice]


class SourceKindView(BaseModel):
    """A kind of source."""

    name: str
    title: str
    summary: str
    parameters: dict[str, Any] = Field(description="Their JSON schema.")
    secret_parameters: list[str] = Field(description="Those that name a secret.")
    presets: list[Preset]


class SourceKinds(BaseModel):
    """The kinds of source, and what the operator has allowed them."""

    kinds: list[SourceKindView]
    hosts: list[str]
    folders: list[str]
    secrets: list[str] = Field(description="Their names.")


class WatermarkReset(Schema):
    """From when a source is to be read again."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"to": "2025-01-01T00:00:00Z"}]})

    to: AwareDatetime | None = Field(None, description="Default: from the beginning. A folder's files all come again.")


class PullRequest(Schema):
    """What a pull was asked to do, as its run stores it. Anyone may read that, so it holds no parameter."""

    source: int
    is_test: bool = False


class PullResult(BaseModel):
    """What a pull brought."""

    imports: list[str] = Field([], description="The ids of its imports. There is none if nothing was new.")
    rows: int = Field(0, description="In those imports, with the overlap.")
    added: int = 0
    changed: int = Field(0, description="With those that were taken back, as cancelled.")
    not_done: int = Field(0, description="Open orders among the rows, which the other counts leave out.")
    rejected: int = 0
    notes: list[str] = []
    has_more: bool = Field(False, description="Whether it stopped early. A further pull then follows by itself.")


class SourceTestResult(BaseModel):
    """What a test of a source found. It stores no record."""

    preview: str | None = Field(description="The id of the preview of its first rows or file. Null if it has none.")
    file_name: str | None
