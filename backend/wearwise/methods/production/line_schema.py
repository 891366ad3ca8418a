"""The input and result of `buffered-line`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.shared.grades import MOST_GRADES, GradeMatrix, working_rows
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.systems.line_stage import Stage
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import Cost, charted, shown

_MOST_MACHINES = 50

_Finish = Annotated[float, Field(strict=True, ge=1e-6, le=1)]
_Capacity = Annotated[int, Field(strict=True, ge=1, le=10**9)]


class LineStage(Schema):
    """A stage of like machines: their output, their wear from period to period, and their costs."""

    transition_running: GradeMatrix = Field(
        min_length=1,
        title="Wear in a period at full rate",
        description="A row for each working grade, from new: its chances of being in each grade a period later. "
        "The last column is failed.",
    )
    machine_rate: int = Field(strict=True, ge=1, le=10**9, description="Items, or lots, for one machine in a period.")
    pm_finish_probability: _Finish = Field(
        title="Chance that a PM ends in a period", description="One over the periods that it takes on average."
    )
    repair_finish_probability: _Finish = Field(title="Chance that a repair ends in a period")
    pm_cost_per_period: Cost = Field(title="PM cost per period")
    repair_cost_per_period: Cost
    machines: int = Field(2, strict=True, ge=1, le=_MOST_MACHINES, description="They are alike, and share the load.")
    operating_cost: list[Cost] = Field(
        [], max_length=MOST_GRADES, description="For a period at full rate, in each working grade."
    )
    transition_idle: GradeMatrix = Field([], title="Wear in an idle period", description="The same. Default: none.")

    @property
    def grades(self) -> int:
        """The number of condition grades, from new to failed."""
        return len(self.transition_running[0])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.grades < 2:
            raise ValueError("transition_running needs at least two grades: new and failed")
        if len(self.operating_cost) not in (0, self.grades - 1):
            raise ValueError(f"operating_cost needs one number for each working grade: {self.grades - 1}")
        self.build()
        return self

    def build(self) -> Stage:
        """The numerical stage. Raises `ValueError` if a transition matrix has the wrong size."""
        idle = self.transition_idle or np.eye(self.grades).tolist()
        return Stage(
            machines=self.machines,
            rate=self.machine_rate,
            running=working_rows(self.transition_running, self.grades, "transition_running"),
            idle=working_rows(idle, self.grades, "transition_idle"),
            operating_costs=floats(self.operating_cost or np.zeros(self.grades - 1)),
            pm_finish=self.pm_finish_probability,
            pm_cost=self.pm_cost_per_period,
            repair_finish=self.repair_finish_probability,
            repair_cost=self.repair_cost_per_period,
        )


_Grades = Annotated[list[Annotated[int, Field(strict=True, ge=0)]], Field(max_length=_MOST_MACHINES)]


class LineState(Schema):
    """Each machine's grade, from 1 for new. One that is in PM is 0."""

    upstream: _Grades
    downstream: _Grades
    stock: int = Field(strict=True, ge=0)


class BufferedLineInput(Schema):
    """Two stages of machines with a buffer between them, and the capacities to try."""

    upstream: LineStage = Field(description="The machines that fill the buffer. PM is preventive maintenance.")
    downstream: LineStage = Field(description="The machines that draw from it.")
    revenue_per_item: Cost
    holding_cost: Cost = Field(0, description="For one item in the buffer for one period.")
    buffer_capacity: _Capacity | None = Field(None, description="Leave it out for the best of those compared.")
    compare_capacities: list[_Capacity] = Field([], max_length=50, title="Capacities to compare")
    current: LineState | None = Field(None, title="Advise on the line as it stands now")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.capacities:
            raise ValueError("give a buffer_capacity, or compare_capacities from which to choose one")
        if self.current is None:
            return self
        if self.buffer_capacity is None or self.current.stock > self.buffer_capacity:
            raise ValueError("current needs a buffer_capacity that can hold its stock")
        for name in ("upstream", "downstream"):
            stage = getattr(self, name)
            grades = getattr(self.current, name)
            if len(grades) != stage.machines or max(grades) > stage.grades:
                raise ValueError(f"current.{name} needs a grade of at most {stage.grades} for each of its machines")
        return self

    @property
    def capacities(self) -> list[int]:
        """Every buffer capacity to solve for, in items, in rising order."""
        return sorted({*self.compare_capacities, *filter(None, [self.buffer_capacity])})


class CapacityProfit(Schema):
    """The long-run profit per period at one buffer capacity, with and without preventive maintenance."""

    capacity: int
    profit: float = shown("Profit per period", "money")
    repair_only_profit: float = shown("With repairs only", "money")


class LineAction(Schema):
    """A state of the line in which machines start PM. Grades count from 1 for new, and 0 is in PM."""

    upstream: list[int]
    downstream: list[int]
    stock_from: int
    stock_to: int
    stop_upstream: list[int] = Field(description="The grades of the machines that start PM.")
    stop_downstream: list[int]


class LineAdvice(Schema):
    """The machines to stop for preventive maintenance now."""

    stop_upstream: list[int] = shown("Upstream machines to stop", description="By their place in the input, from 1.")
    stop_downstream: list[int] = shown("Downstream machines to stop")


class StopRule(Schema):
    """The grades at which to stop a machine over a range of stock, when all the others are new."""

    stage: Literal["upstream", "downstream"]
    stock_from: int
    stock_to: int
    grades: list[int] = shown("Stop a machine in grade")


class BufferedLineResult(Result):
    """The best plan of preventive maintenance, its profit per period, and the best buffer."""

    capacity: int = shown("Buffer capacity")
    profit: float = shown("Profit per period", "money")
    repair_only_profit: float = shown("With repairs only", "money")
    gain: float = shown("Gain from PM", "money")
    throughput: float = shown("Items per period")
    mean_stock: float
    best_capacity: int | None = shown("Best of the capacities compared")
    states: int
    advice: LineAdvice | None = shown("Now")
    rules: list[StopRule] = shown("When to stop a machine, if all the others are new")
    capacities: list[CapacityProfit] = shown("Capacities compared")
    actions: list[LineAction] = charted(description="Every state in which PM starts. In any other, keep running.")
