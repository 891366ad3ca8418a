"""Whether an approved programme has paid, as the API returns it. Money is at the prices of the day of approval."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from wearwise.common.schema import Schema
from wearwise.planning.notices import Notice

BenefitVerdict = Literal["saved", "cost_more", "too_early", "inconclusive", "not_made", "cannot_tell"]
AdherenceStatus = Literal["kept", "partly_kept", "not_kept", "as_before", "not_yet_due"]
TrialStatus = Literal["running", "passed", "stopped"]


class PredictedAmount(Schema):
    """The mean of a prediction, and the 90% range of what will happen."""

    mean: float
    low: float
    high: float


class TrackedAmount(Schema):
    """What happened, beside what each programme predicted on the day of approval."""

    actual: float | None = Field(description="Null for a month whose records are not all in.")
    old: PredictedAmount
    new: PredictedAmount


class SavingRange(Schema):
    """A saving since approval. Its 90% range holds for all months at once, so it may be looked at every month."""

    estimate: float
    low: float
    high: float | None = Field(description="Null where no model says what the old programme's failures would cost.")


class BenefitMonth(Schema):
    """One month from the day of approval, and the running totals to its end."""

    start: date
    end: date
    failures: TrackedAmount
    planned_jobs: TrackedAmount = Field(description="Planned renewals and inspections.")
    cost: TrackedAmount
    failures_so_far: TrackedAmount
    planned_jobs_so_far: TrackedAmount
    cost_so_far: TrackedAmount
    saving_so_far: SavingRange | None = Field(description="Null ahead, and where the changes are not seen to be made.")
    predicted_saving_so_far: float = Field(description="Old less new, with life used up, as predicted on approval.")


class SavingAccount(Schema):
    """From the apparent saving to the one that is counted: that less the four amounts after it."""

    old_cost: float = Field(description="As the old programme predicted.")
    actual_cost: float
    apparent: float = Field(description="The one less the other.")
    return_to_normal: float = Field(description="What the prediction owes to a bad spell before approval.")
    plant_wide_fall: float = Field(description="What the fall in the unchanged assets' failures explains.")
    unexplained_fall: float = Field(description="What comes of fewer failures than the change can explain.")
    life_used_up: float = Field(description="Renewals that are put off. It is negative for those brought forward.")
    saving: SavingRange


class Adherence(Schema):
    """Whether the work since approval was done at the new intervals."""

    status: AdherenceStatus = Field(description="It is `as_before` where the work was done so before approval too.")
    occasions: int = Field(description="The times since approval at which old and new could be told apart.")
    kept: int = Field(description="Those on which the new interval was kept to.")
    share_before: float | None = Field(description="The share that would have counted as kept before approval.")


class BenefitOutcome(Schema):
    """The verdict on a programme, or on one of its groups."""

    verdict: BenefitVerdict
    summary: str
    tell_by: date | None = Field(description="When it is too early: about when the predicted saving would show.")
    positions: int = Field(description="Those whose renewal or inspection was changed.")
    months_followed: int
    adherence: Adherence
    account: SavingAccount | None = Field(description="Of the groups whose changes were made, and have prices.")


class _OfGroup(Schema):
    model_config = ConfigDict(validate_by_name=True)

    name: str
    asset_class: str | None = Field(alias="class")
    component: str | None


_Months = Annotated[list[BenefitMonth], Field(description="Those followed, and a year of prediction beyond them.")]


class GroupOutcome(BenefitOutcome, _OfGroup):
    """The verdict on one group's changed positions."""

    number: int = Field(description="Its index among the tracked groups.")


class GroupBenefit(GroupOutcome):
    """A group's verdict, with its months."""

    months: _Months


class TaskAdherence(_OfGroup):
    """One change, on all the assets of a class that have it. Intervals are their medians, in days."""

    description: str
    assets: int
    old_interval_days: float | None = Field(description="Null: the task was added.")
    interval_days: float | None = Field(description="Null: the task was dropped.")
    achieved_days: float | None = Field(description="The mean between its orders since approval.")
    is_costed: bool = Field(description="Whether it counts in the saving.")
    adherence: Adherence


class TrialProgress(_OfGroup):
    """A stepwise extension on its sample."""

    description: str
    assets: list[str]
    status: TrialStatus
    summary: str
    cycles: int = Field(description="The extended intervals that were completed without a failure.")
    cycles_needed: int | None
    failures: int = Field(description="Those beyond the old interval.")
    failures_allowed: int
    decided_on: date | None


class BenefitSummary(BenefitOutcome):
    """Whether an approved programme has paid."""

    start: date
    followed_to: date = Field(description="The end of the last whole month whose records are in.")
    months: _Months
    groups: Sequence[GroupOutcome]
    tasks: list[TaskAdherence]
    trials: list[TrialProgress]
    notices: list[Notice]


class Benefit(BenefitSummary):
    """The same, with each group's months."""

    groups: Sequence[GroupBenefit]
