"""A reviewed and packaged PM programme, as the command line prints it and the API returns it. Times are in days."""

from datetime import date
from typing import Literal

from pydantic import ConfigDict, Field

from wearwise.common.schema import Schema
from wearwise.domain.records import PmType

TaskVerdict = Literal["keep", "extend", "shorten", "change", "drop", "add"]


class AssetTask(Schema):
    """One task on one asset, as it is today and as the programme has it."""

    model_config = ConfigDict(validate_by_name=True)

    task: str | None = Field(description="The PM's number. Null where it is new, or was inferred from the orders.")
    asset: str
    asset_class: str | None = Field(alias="class")
    component: str | None
    description: str
    verdict: TaskVerdict
    old_type: PmType | None = Field(description="Null for a task to add.")
    old_interval_days: float | None = Field(description="As set, or else as achieved. By meter, at recent use.")
    old_interval_meter: float | None = None
    type: PmType | None = Field(description="Null for a task to drop.")
    interval_days: float | None = Field(description="By meter, at the asset's recent use.")
    interval_meter: float | None = None
    first_due: date | None = Field(None, description="After levelling.")
    is_trial: bool = Field(False, description="Whether it is in the sample of a stepwise extension.")
    trial_cycles: int | None = Field(None, description="The extended intervals that the whole sample must complete.")
    trial_failures: int | None = Field(None, description="The most failures beyond the old interval that it may have.")
