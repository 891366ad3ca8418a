"""A row of an RCM worksheet: what an engineer writes, and what the records and the strategies make of it."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from wearwise.common.schema import Schema

Consequence = Literal["safety", "environmental", "operational", "non_operational"]
Policy = Literal[
    "on_condition", "scheduled_restoration", "scheduled_replacement", "failure_finding", "run_to_failure", "redesign"
]
_Text = Annotated[str | None, Field(max_length=2000)]
_Name = Annotated[str | None, Field(max_length=200)]
_Amount = Annotated[float | None, Field(ge=0, le=1e12)]
_Time = Annotated[float | None, Field(gt=0, le=1e9)]


class ModeRow(Schema):
    """One failure mode. A blank figure is taken from the records, where they have it."""

    key: str = Field(pattern=r"^[A-Za-z0-9_-]{1,40}$", description="Tells the row apart from version to version.")
    function: _Text = None
    functional_failure: _Text = None
    component: _Name = None
    mode: _Name = Field(None, description="As the records name it. Null: the component's failures with no mode.")
    effect: _Text = None
    is_hidden: bool = Field(False, description="Whether the failure goes unnoticed until the function is called on.")
    consequence: Consequence | None = None
    severity: int | None = Field(None, ge=1, le=5)
    pattern: Literal["wears out", "fails at random", "fails young"] | None = Field(None, description="An estimate.")
    life_years: _Time = Field(None, description="An estimate of the mean life (MTBF), with no task.")
    failure_cost: _Amount = None
    downtime_hours: _Amount = None
    replacement_cost: _Amount = None
    restoration_cost: _Amount = None
    inspection_cost: _Amount = Field(None, description="Of one inspection, or one failure-finding test.")
    pf_interval_days: _Time = Field(None, description="From a defect that can be found to the failure.")
    demands_per_year: _Time = Field(None, description="How often a hidden function is called on.")
    multiple_failure_cost: _Amount = Field(None, description="Of a demand while the hidden function has failed.")
    tolerable_years: _Time = Field(None, description="The tolerable risk: one such harm in so many years, per asset.")
    redesign: _Text = None
    redesign_cost: _Amount = Field(None, description="Once, for each asset.")
    redesign_percent: float | None = Field(None, gt=0, le=100, description="The share of the failures that it removes.")
    policy: Policy | None = Field(None, description="The choice. Null: as advised.")
    interval_days: _Time = Field(None, description="Null: as advised for that policy.")
    task: _Text = Field(None, description="What is to be done.")
    trade: _Name = None
    hours: _Amount = None
    needs_stop: bool | None = None
    note: _Text = None


class ModeEvidence(Schema):
    """What the records say of a mode."""

    failures: int
    asset_years: float
    last_failure: date | None
    mean_cost: float | None
    mean_downtime_hours: float | None
    shape_range: tuple[float, float] | None = Field(description="At 90%.")
    basis: Literal["records", "estimate", "both", "none"]
    summary: str
    failures_per_year: float | None = Field(None, description="For one asset, with no task. Hidden ones count too.")
    failures_per_year_bound: float | None = Field(None, description="The same at 95%.")


class PolicyOption(Schema):
    """One way of dealing with a mode. Amounts are for one asset and one year."""

    policy: Policy
    is_feasible: bool = Field(description="Whether it can work, and for harm whether it meets the tolerable risk.")
    interval_days: float | None = None
    cost: float | None = None
    failures: float | None = Field(None, description="For a hidden function, the multiple failures.")
    reason: str
    is_worthwhile: bool = Field(False, description="Whether it is feasible, and pays or is needed for the risk.")
    failures_bound: float | None = Field(None, description="At 95%. It is this that must meet a tolerable risk.")
    longest_interval_days: float | None = Field(None, description="By the tolerable risk.")
    is_set_by_risk: bool = Field(False, description="Whether cost alone would have it done less often, or never.")
    task_cost: float | None = Field(None, description="Of doing the task once on one asset.")


class ModeAssessment(Schema):
    """A row, worked out."""

    key: str
    evidence: ModeEvidence
    options: list[PolicyOption]
    advised: PolicyOption | None = Field(description="Null where `missing` says what it takes.")
    chosen: PolicyOption | None = Field(description="The row's own policy and interval, or else the advised.")
    longest_interval_days: float | None = Field(None, description="Of the chosen task, by the tolerable risk.")
    criticality: int | None = Field(None, description="The FMECA class of likelihood times severity, from 1 to 25.")
    likelihood: int | None = Field(None, description="From 1 to 5, by the chance of a failure in a year with no task.")
    severity: int | None = Field(None, description="The row's own, or else as the records have it.")
    today: PolicyOption | None = Field(None, description="Today's task against the mode, at today's interval.")
    todays_policy: Policy | None = Field(None, description="Its kind, even where it cannot be weighed.")
    todays_task: str | None = Field(None, description="Its description.")
    defaults: dict[str, float | str | bool] = Field({}, description="What stands in for each of the row's blanks.")
    reasoning: list[str] = Field(description="The steps of the decision logic.")
    missing: list[str] = Field([], description="The fields that must be filled for advice.")
    faults: list[str] = Field([], description="Why it cannot be approved as it stands.")
