"""The method `running-cost-limit`: wear limits when wear costs money."""

import math
from typing import Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.methods.monitoring.limits_by_age import (
    AgeLimit,
    CurrentReading,
    ReadingAdvice,
    advise,
    in_words,
    limits_by_age,
    limits_chart,
    rule_warnings,
)
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.running_cost_limits import RunningCostWear
from wearwise.reliability.policies.wear_grid import grid_warnings
from wearwise.specs.charts import Figure
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import (
    CostRate,
    Duration,
    FailureCost,
    InspectionCost,
    Number,
    Positive,
    PreventiveCost,
    Rate,
    shown,
)


class WearRunningCost(Schema):
    """The cost per unit of time of running a unit, which grows with its wear and its age."""

    scale: CostRate = Field(description="For each unit of wear since new, once the free period ends.")
    age_growth: Number = Field(0, description="The continuous rate at which it then grows with age.")
    free_inspections: int = Field(0, strict=True, ge=0, le=10**6, description="Running is free up to this inspection.")


class RunningCostLimitInput(Schema):
    """Wiener wear that is inspected at a fixed interval, its running cost, and the costs of renewal."""

    drift: Rate = Field(description="The mean rise of the wear in one unit of time.")
    diffusion: Positive = Field(description="The standard deviation of that rise. The wear can also fall.")
    initial_level: Number = Field(0, title="Level when new", description="The reading of a new unit.")
    failure_level: Number = Field(description="A unit that is found beyond this reading has failed.")
    inspection_interval: Duration
    discount_rate: Rate = Field(description="Continuous.")
    preventive_cost: PreventiveCost
    failure_cost: FailureCost
    inspection_cost: InspectionCost = 0
    running_cost: WearRunningCost
    current: CurrentReading | None = Field(None, title="A unit's reading")
    compare_limits: list[Number] = Field([], max_length=50, title="Single limits to compare")

    @model_validator(mode="after")
    def _is_in_scale(self) -> Self:
        if self.failure_level == self.initial_level:
            raise ValueError("failure_level must differ from initial_level")
        if self.failure_cost < self.preventive_cost:
            raise ValueError("failure_cost must be at least preventive_cost")
        if max(self.discount_rate, abs(self.running_cost.age_growth)) * self.inspection_interval > 5:
            raise ValueError("discount_rate and running_cost.age_growth may be at most 5 for each inspection_interval")
        return self


class DriftingAgeLimit(AgeLimit):
    """The wear limit at one inspection, and the chance of being past the failure level then."""

    chance_beyond_failure_level: float = shown(unit="share", description="At this age, for a unit that is left alone.")


class SingleLimitCost(Schema):
    """The present cost with one wear limit at all ages."""

    limit: float
    present_cost: float = shown(unit="money", description="From new, inspections apart.")


class RunningCostLimitResult(Result):
    """The best wear limit at each age, and its present cost beside that of a single limit."""

    advice: ReadingAdvice | None = shown("This unit")
    present_cost: float = shown(unit="money", description="Of all the future from new, inspections apart.")
    present_inspection_cost: float = shown(unit="money", description="The same under any limits.")
    single_limit: SingleLimitCost = shown("The best single limit")
    evaluated: list[SingleLimitCost] = shown("Single limits compared")
    limits: list[DriftingAgeLimit] = shown("Limits by age")


def running_cost_limit(request: RunningCostLimitInput) -> RunningCostLimitResult:
    """Finds the wear limit at each inspection with the least discounted cost, where wear makes running dearer."""
    running = request.running_cost
    now = request.current
    interval = request.inspection_interval
    scale = WearScale(request.initial_level, 1 if request.failure_level > request.initial_level else -1)
    margin, wear_now = scale.wear(request.failure_level), scale.wear(now.wear) if now else 0
    model = RunningCostWear(
        request.drift,
        request.diffusion,
        margin,
        interval,
        request.discount_rate,
        request.preventive_cost,
        request.failure_cost,
        running.free_inspections,
        running.scale,
        running.age_growth,
    )
    last = max(model.inspections_until(1e-3), now.inspection if now else 1)
    rough, stages = (model.stages(last, wear_now, coarseness) for coarseness in (2, 1))
    guess = rough.best_rule().cost_rate
    rule = stages.best_rule(guess)
    cost = model.present_cost(rule.cost_rate)
    warnings = [*grid_warnings(cost, model.present_cost(guess), "diffusion"), *rule_warnings(rule, last)]
    first_paid = (running.free_inspections + 1) * interval
    if running.scale and (cost < 0 or request.drift * math.sqrt(first_paid) < 1.28 * request.diffusion):
        warnings.append(
            "Wear since new is often below 0 here, where the model has running earn money. The true cost may be higher."
        )
    tried = [stages.best_single_limit(margin), *map(scale.wear, request.compare_limits)]
    single, *evaluated = (
        SingleLimitCost(limit=scale.reading(limit), present_cost=model.present_cost(rate))
        for limit, rate in zip(tried, stages.single_limit_rates(floats(tried)).tolist(), strict=True)
    )
    limits = [
        DriftingAgeLimit(**dict(row), chance_beyond_failure_level=model.chance_beyond(floats(row.age)).item())
        for row in limits_by_age(stages, rule, last, interval, margin, scale)
    ]
    advice = advise(stages, rule, now, interval, scale, failed=wear_now > margin) if now else None
    return RunningCostLimitResult(
        summary=(
            f"{in_words(limits, advice, stages, scale)} From new, the present cost without inspections is "
            f"{figure(cost, 4)}, against {figure(single.present_cost, 4)} with the best single limit, "
            f"{figure(single.limit, scale.digits(single.limit))}."
        ),
        warnings=warnings,
        advice=advice,
        present_cost=cost,
        present_inspection_cost=request.inspection_cost / math.expm1(request.discount_rate * interval),
        single_limit=single,
        evaluated=evaluated,
        limits=limits,
    )


def _charts(result: RunningCostLimitResult) -> list[Figure]:
    return [limits_chart(result.limits, result.single_limit.limit, result.advice)]


def _case(scale: float = 0.2, **others: object) -> dict[str, object]:
    return {
        "drift": 1,
        "diffusion": 1,
        "failure_level": 10,
        "inspection_interval": 1,
        "discount_rate": 0.02,
        "preventive_cost": 4,
        "failure_cost": 10,
        "inspection_cost": 0.05,
        "running_cost": {"scale": scale, "age_growth": 0.05, "free_inspections": 4},
        **others,
    }


METHOD = Method(
    name="running-cost-limit",
    title="Wear limits when wear costs money",
    question="A worn unit costs more to run. At each inspection, above what reading should it be renewed?",
    input_type=RunningCostLimitInput,
    result_type=RunningCostLimitResult,
    function=running_cost_limit,
    charts=_charts,
    sources=[
        "B. Liu, M. Xie and W. Kuo, Condition-based maintenance for degrading systems with state-dependent operating "
        f"cost, in the proceedings of {MIMAR}"
    ],
    examples={
        "Running costs from the fourth inspection": _case(
            compare_limits=[3.85], current={"inspection": 5, "wear": 4.5}
        ),
        "No running cost": _case(0),
        "A failure level of 6": _case(failure_level=6),
        "Running costs paid an interval late": _case(round(0.2 * math.exp(-0.02), 6)),
    },
)
