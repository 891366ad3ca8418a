"""Analyses over REST."""

from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Field

from wearwise.common.schema import Schema
from wearwise.features.accounts.schemas import Name
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import STORABLE
from wearwise.methods.condition.condition_forecast_schema import MOST_BANDS, in_order

_Label = Annotated[str, Field(max_length=200, pattern=STORABLE)]
# In a query, many clients write null as an empty value.
_LabelOrNone = Annotated[_Label | None, AfterValidator(lambda label: label or None)]


class AnalysisRequest(Schema):
    """The run of a method to keep, and the name to keep it under."""

    name: Name
    run_id: _Label = Field(description="A method's run that has succeeded.")


class AnalysisView(AnalysisRequest):
    """A run of a method that is kept under a name, with the summary of its result."""

    id: int
    method: str
    summary: str
    model: str | None = Field(description="`lifetime` or `degradation`, if its result has one for other methods.")
    saved_by: str
    saved_at: Timestamp


class WearSeries(Schema):
    """The stored readings of one measure in one group."""

    model_config = ConfigDict(validate_by_name=True)
    asset_class: _Label = Field(alias="class")
    component: _LabelOrNone = None
    measure: _LabelOrNone = None


class WearSeriesView(WearSeries):
    """A measure that a group has readings of, and the number of those readings."""

    readings: int


class SurveyRequest(WearSeries):
    """A wear series, and the thresholds that divide its readings into bands of condition."""

    band_thresholds: Annotated[list[float], AfterValidator(in_order)] = Field(
        [], max_length=MOST_BANDS - 1, description="From best to worst, each under this name. Default: five even bands."
    )


class SurveyDraft(Schema):
    """An input for `condition-forecast` made from stored readings, with the thresholds that were used."""

    input: dict[str, Any] = Field(description="For `condition-forecast`, in years.")
    band_thresholds: list[float]
    notes: list[str]
