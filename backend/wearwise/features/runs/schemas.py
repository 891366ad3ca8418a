"""Runs over REST."""

from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from wearwise.infra.queue.tables import RunKind, Status
from wearwise.infra.storage.base import Timestamp

_Result = TypeVar("_Result")


class RunError(BaseModel):
    """Why a run failed. Beside the message, it may have `problems` that name each place and cause."""

    model_config = ConfigDict(extra="allow")
    message: str


class Basis(BaseModel):
    """What the caller said of a method's input. It has no bearing on the result."""

    in_days: bool = Field(description="Whether its times are in days.")
    caveats: list[str]
    time_unit: str | None = Field(None, description="That its times are in, if the caller said so.")


class RunHeader(BaseModel):
    """A run of background work: its kind, status and times, without its result."""

    id: str
    kind: RunKind
    method: str | None
    status: Status
    progress: float = Field(description="From 0 to 1.")
    error: RunError | None
    version: str
    seed: int
    created_by: str
    created_at: Timestamp
    started_at: Timestamp | None
    finished_at: Timestamp | None
    records_version: int | None = Field(None, description="Of the records that a plan or a quality check read.")
    basis: Basis | None = None


class RunOf(RunHeader, Generic[_Result]):
    """A run with its result, which is null unless it has succeeded."""

    result: _Result | None


# A stored result is handed back as it was stored, whichever release made it.
RunView = RunOf[dict[str, Any]]


class Charts(BaseModel):
    """The charts of a run's result."""

    charts: list[dict[str, Any]] = Field(description="Plotly figures.")


class Tables(BaseModel):
    """The tables in a run's result."""

    names: list[str] = Field(description="The fields of the result that can be exported as tables.")
