"""The input and result of `multi-state-group`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.methods.shared.grades import GradeMatrix, working_rows
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.systems.multi_state_group import Thresholds
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, Cost, Name, NotNegative, Positive, Probability, charted, shown
from wearwise.specs.structure import repeated

_MOST_GRADES = 12
_MOST_UNITS = 50
_LONGEST_INTERVAL = 104

_Grade = Annotated[int, Field(strict=True, ge=1, le=_MOST_GRADES)]
_WornGrade = Annotated[int, Field(strict=True, ge=2, le=_MOST_GRADES)]
_Periods = Annotated[int, Field(strict=True, ge=1, le=_LONGEST_INTERVAL)]


class UnitVersion(Schema):
    """A make of unit: its wear, output and costs, and any decisions that are already taken. Grade 1 is new."""

    name: Name | None = Field(None, description="Needed if the stage has several versions to choose from.")
    transition_matrix: GradeMatrix = Field(
        min_length=1,
        title="Wear in a period",
        description="A row for each working grade, from new: its chances of being in each grade a period later. "
        "The last column is failed.",
    )
    outputs: list[NotNegative] = Field(
        min_length=1, max_length=_MOST_GRADES, title="Output by grade", description="Of one unit, from new."
    )
    unit_counts: list[Annotated[int, Field(strict=True, ge=1, le=_MOST_UNITS)]] = Field(
        min_length=1, max_length=20, title="Number of units", description="One number, or several to choose from."
    )
    inspection_cost: Cost = Field(description="Of inspecting the whole group once.")
    stoppage_cost: Cost = Field(description="Of stopping the group, whatever is renewed.")
    preventive_cost: Cost = Field(description="Of renewing one working unit.")
    corrective_cost: Cost = Field(description="Of renewing one failed unit.")
    installation_cost: Cost = Field(0, description="Of owning one unit for one period.")
    maintenance_threshold: _WornGrade | None = Field(
        None, description="A unit in this grade or worse stops the group. Default: the best."
    )
    opportunity_threshold: _WornGrade | None = Field(
        None, description="At a stop, units in this grade or worse are renewed. Default: the best."
    )
    inspection_intervals: list[_Periods] = Field(
        [],
        max_length=_MOST_GRADES,
        description="Periods to the next inspection, by the worst grade left, from new. The last holds for any worse "
        "grade. Default: the best.",
    )
    inspection_thresholds: list[_Grade] = Field(
        [],
        max_length=_LONGEST_INTERVAL - 1,
        description="The same in another form: the grades from which to inspect after 1, 2, … periods.",
        json_schema_extra=ADVANCED,
    )

    @property
    def grades(self) -> int:
        """The number of grades, from new to failed."""
        return len(self.transition_matrix[0])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 2 <= self.grades <= _MOST_GRADES:
            raise ValueError(f"transition_matrix needs from 2 to {_MOST_GRADES} grades, with new and failed")
        self.wear()
        if len(self.outputs) not in (self.grades - 1, self.grades):
            raise ValueError(f"outputs needs one number for each working grade: {self.grades - 1}")
        if self.outputs[-1] > self.outputs[0]:
            raise ValueError("outputs must start with that of a new unit, and the last may not be higher")
        if not self.thresholds():
            raise ValueError(
                "opportunity_threshold must not be above maintenance_threshold, nor either above the failed grade, "
                f"{self.grades}"
            )
        if self.inspection_intervals and self.inspection_thresholds:
            raise ValueError("give inspection_intervals or inspection_thresholds, not both")
        if len(self.inspection_intervals) > self.grades:
            raise ValueError(f"inspection_intervals has more numbers than there are grades: {self.grades}")
        descending = [self.grades, *self.inspection_thresholds]
        if descending != sorted(descending, reverse=True):
            raise ValueError(f"inspection_thresholds must not rise, nor be above the failed grade, {self.grades}")
        return self

    def wear(self) -> Floats:
        """One unit's square transition matrix."""
        return np.vstack(
            [working_rows(self.transition_matrix, self.grades, "transition_matrix"), np.eye(self.grades)[-1]]
        )

    def output_by_grade(self) -> Floats:
        """One unit's output in each grade. A failed unit gives none, unless it is listed."""
        return floats([*self.outputs, 0][: self.grades])

    def prices(self) -> Floats:
        """The cost of each of the model's `ACTIVITIES`."""
        return floats([self.inspection_cost, self.stoppage_cost, self.preventive_cost, self.corrective_cost])

    def thresholds(self) -> list[Thresholds]:
        """Every pair of thresholds that the input allows, in the model's grades, which count from 0."""
        return [
            Thresholds(maintenance - 1, opportunity - 1)
            for maintenance in range(2, self.grades + 1)
            for opportunity in range(maintenance, 1, -1)
            if self.maintenance_threshold in (None, maintenance) and self.opportunity_threshold in (None, opportunity)
        ]

    def schedule(self) -> list[int] | None:
        """The periods to the next inspection for each working grade, if they are given."""
        working = range(1, self.grades)
        if self.inspection_thresholds:
            return [1 + sum(grade < threshold for threshold in self.inspection_thresholds) for grade in working]
        return [self.inspection_intervals[:grade][-1] for grade in working] if self.inspection_intervals else None


class GroupStage(Schema):
    """A group of like units that work side by side. Their outputs add up."""

    name: Name
    versions: list[UnitVersion] = Field(
        min_length=1, max_length=8, description="The make of its units, or several of which to choose one."
    )

    @model_validator(mode="after")
    def _versions_are_named(self) -> Self:
        names = [version.name or "" for version in self.versions]
        if len(names) > 1 and (repeated(names) or not all(names)):
            raise ValueError("each of several versions needs a name of its own")
        return self


class DemandLevel(Schema):
    """An output that is needed for some of the time."""

    output: Positive = Field(title="Output needed")
    time_share: Positive = Field(1, title="Share of the time", description="In any unit, such as weeks in a year.")


class MultiStateInput(Schema):
    """One or more groups of like units in series, and the demand on them."""

    stages: list[GroupStage] = Field(
        min_length=1, max_length=8, description="The line gives the least of their outputs."
    )
    demands: list[DemandLevel] = Field(min_length=1, max_length=6, title="Demand")
    required_availability: Probability | None = Field(
        None, description="The share of periods in which demand must be met, such as 0.95."
    )
    longest_interval: _Periods = Field(12, description="The most periods between inspections that are tried.")
    output_at: Literal["start", "end"] = Field(
        "start",
        title="Judge a period's output at its",
        description="At its end, a unit that fails loses that whole period. At its start, it loses none of it.",
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if twice := repeated([stage.name for stage in self.stages]):
            raise ValueError(f"stages lists {some(twice)} more than once")
        return self


class BankCosts(Schema):
    """The cost per period, by cause."""

    inspection: float = shown("Inspections", "money")
    stoppage: float = shown("Stops", "money")
    preventive: float = shown("Planned renewals", "money")
    corrective: float = shown("Failures", "money")
    installation: float = shown("Owning the units", "money")


class StagePlan(Schema):
    """The units and thresholds of one stage, with its own cost and availability."""

    name: str
    version: str | None
    units: int
    grades: int = charted(description="The last is failed.")
    maintenance_threshold: int = shown("Stop from grade")
    opportunity_threshold: int = shown("Renew from grade")
    inspection_intervals: list[int] = charted(description="Periods to the next inspection, by the worst grade left.")
    cost_rate: float = shown("Cost per period", "money")
    availability: float = shown(unit="share")
    stops: float = shown("Stops per period")
    failures: float = shown("Failures per period")
    costs: BankCosts = charted()


class GradeAction(Schema):
    """What to do when an inspection finds that the worst unit of a stage is in this grade."""

    stage: str
    worst_grade: int = shown("Worst grade found")
    action: str
    next_inspection: int | None = shown("Periods to the next inspection", null="By the worst grade left")


class CostOfAvailability(Schema):
    """Plans on the trade between cost and availability, cheapest first."""

    cost_rate: list[float]
    availability: list[float]


class MultiStateResult(Result):
    """The plan for each stage, and the line's long-run cost and availability."""

    cost_rate: float = shown("Cost per period", "money")
    availability: float = shown(unit="share", description="The share of periods in which demand is met.")
    availability_at_period_ends: float = shown(
        "Availability at the periods' ends", "share", description="Before any renewal."
    )
    meets_requirement: bool | None = shown("Meets the required availability")
    exact: bool = charted(description="Whether no other plan within the input's limits can be better.")
    costs: BankCosts = shown("Cost per period, by cause")
    stages: list[StagePlan]
    actions: list[GradeAction] = shown("What to do at an inspection")
    frontier: CostOfAvailability = charted()
