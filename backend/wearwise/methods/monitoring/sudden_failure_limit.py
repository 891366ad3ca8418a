"""The method `sudden-failure-limit`: wear limits when a unit can also break."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.methods.monitoring.gamma_schema import GradualWear, checked_gamma, fit_warnings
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
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.age_limits import AgeLimitRule, Stages
from wearwise.reliability.policies.sudden_failure_limits import CompetingWear
from wearwise.reliability.policies.wear_grid import grid_warnings
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Cost, Duration, InspectionCost, NotNegative, PreventiveCost, shown


class SuddenFailure(Schema):
    """The unit can also break without warning, and more readily when it is worn."""

    lifetime: LifetimeValue = Field(description="The time to a sudden failure, for a unit whose wear stayed at 0.")
    wear_coefficient: NotNegative = Field(
        0, description="The hazard is multiplied by exp(this times the wear since new, as last read)."
    )
    extra_cost: Cost = Field(description="On top of the renewal.")


class SuddenFailureLimitInput(Schema):
    """Gamma wear that is inspected at a fixed interval, any sudden failures, and the costs."""

    degradation: GradualWear
    sudden_failure: SuddenFailure | None = Field(None, title="Sudden failures")
    inspection_interval: Duration
    inspection_cost: InspectionCost = 0
    preventive_cost: PreventiveCost
    wear_failure_extra_cost: Cost = Field(description="On top of the renewal, for a unit that is found worn out.")
    current: CurrentReading | None = Field(None, title="A unit's reading")
    compare_intervals: list[Duration] = Field([], max_length=12, title="Intervals to compare")
    initial_wear: NotNegative = Field(
        0, description="Any wear that a renewal leaves, beyond the level when new.", json_schema_extra=ADVANCED
    )
    compare_cells: list[Annotated[int, Field(strict=True, ge=2, le=512)]] = Field(
        [],
        max_length=5,
        title="Cells for a check",
        description="Also solve with the wear at the middles of so many cells, as Tang and Yu do.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _wear_is_possible(self) -> Self:
        if self.initial_wear >= self.degradation.margin:
            raise ValueError("initial_wear must be short of degradation.failure_level")
        if self.current and self.degradation.scale.wear(self.current.wear) < self.initial_wear:
            raise ValueError(
                "current.wear must be at least initial_wear beyond the level when new, as this wear never falls"
            )
        return self


class SingleLimitRate(Schema):
    """The long-run cost per unit of time with one wear limit at all ages."""

    limit: float
    cost_rate: float = shown(unit="money per time")


class IntervalRate(Schema):
    """The long-run cost per unit of time at one inspection interval, with its best limits."""

    interval: float = shown(unit="time")
    cost_rate: float = shown(unit="money per time")


class CellsRate(Schema):
    """The long-run cost per unit of time, solved with the wear cut into so many cells."""

    cells: int
    cost_rate: float = shown(unit="money per time")


class SuddenFailureLimitResult(Result):
    """The best wear limit at each age, and its long-run cost per unit of time."""

    advice: ReadingAdvice | None = shown("This unit")
    interval: float = shown(unit="time")
    cost_rate: float = shown(unit="money per time")
    cycle_length: float = shown("Mean time between renewals", "time")
    single_limit: SingleLimitRate = shown("The best single limit")
    evaluated: list[IntervalRate] = shown("Intervals compared")
    by_cells: list[CellsRate] = shown("By the middles of cells", description="More cells come nearer the true cost.")
    limits: list[AgeLimit] = shown("Limits by age")


def _model(request: SuddenFailureLimitInput) -> CompetingWear:
    sudden = request.sudden_failure
    return CompetingWear(
        checked_gamma(request.degradation),
        request.initial_wear,
        request.degradation.margin,
        sudden.lifetime.build() if sudden else None,
        sudden.wear_coefficient if sudden else 0,
        request.inspection_interval,
        request.inspection_cost,
        request.preventive_cost,
        sudden.extra_cost if sudden else 0,
        request.wear_failure_extra_cost,
    )


def _solved(model: CompetingWear, inspections: int, top: float) -> tuple[Stages, Stages, AgeLimitRule, list[str]]:
    rough, stages = (model.stages(inspections, top, coarseness) for coarseness in (2, 1))
    guess = rough.best_rule().cost_rate
    rule = stages.best_rule(guess)
    return rough, stages, rule, grid_warnings(rule.cost_rate, guess)


def sudden_failure_limit(request: SuddenFailureLimitInput) -> SuddenFailureLimitResult:
    """Finds the wear limit at each inspection, where wear-out competes with sudden failure (proportional hazards)."""
    model = _model(request)
    now = request.current
    scale = request.degradation.scale
    wear_now = scale.wear(now.wear) if now else model.initial_wear
    asked = now.inspection if now else 1
    last = max(model.inspections_until(1e-2), asked)
    inspections = model.horizon(after=last)
    top = model.highest_level(inspections, wear_now)
    rough, stages, rule, warnings = _solved(model, inspections, top)
    # No unit outlives an inspection at which every reading calls for renewal.
    last = next((number for number in range(asked, last) if (rule.keeping[number] >= 0).all()), last)
    limits = limits_by_age(stages, rule, last, model.interval, top if top == model.failure_level else None, scale)
    advice = advise(stages, rule, now, model.interval, scale, failed=wear_now >= model.failure_level) if now else None
    single = rough.best_single_limit(top)
    evaluated = []
    for interval in request.compare_intervals:
        other = replace(model, interval=interval)
        *_, other_rule, more = _solved(other, other.horizon(), other.highest_level(other.horizon(), model.initial_wear))
        evaluated.append(IntervalRate(interval=interval, cost_rate=other_rule.cost_rate))
        warnings += more
    warnings = [*sorted(warnings)[-1:], *rule_warnings(rule, last), *fit_warnings(request.degradation)]
    if evaluated and model.wear_coefficient:
        warnings.append("The hazard follows the last reading, not the wear since, which flatters longer intervals.")
    midpoints = (model.midpoint_stages(model.horizon(), cells) for cells in request.compare_cells)
    return SuddenFailureLimitResult(
        summary=(
            f"{in_words(limits, advice, stages, scale)} That costs {figure(rule.cost_rate, 5)} for each unit of "
            f"time, with a renewal every {figure(rule.cycle_length, 4)} on average."
        ),
        warnings=warnings,
        advice=advice,
        interval=model.interval,
        cost_rate=rule.cost_rate,
        cycle_length=rule.cycle_length,
        single_limit=SingleLimitRate(
            limit=scale.reading(single), cost_rate=stages.single_limit_rates(floats(single)).item()
        ),
        evaluated=evaluated,
        by_cells=[
            CellsRate(cells=cells, cost_rate=midpoint.best_rule(rule.cost_rate).cost_rate)
            for cells, midpoint in zip(request.compare_cells, midpoints, strict=True)
        ],
        limits=limits,
    )


def _charts(result: SuddenFailureLimitResult) -> list[Figure]:
    charts = [limits_chart(result.limits, result.single_limit.limit, result.advice)]
    if result.evaluated:
        rates = {row.interval: row.cost_rate for row in result.evaluated} | {result.interval: result.cost_rate}
        traces = [
            line("With the best limits", sorted(rates), [rates[interval] for interval in sorted(rates)]),
            points("The interval given", [result.interval], [result.cost_rate], "current", symbol="diamond", size=13),
        ]
        charts.append(chart("Cost against interval", traces, x=axis("Interval"), y=axis("Cost per unit of time")))
    return charts


def _laser(
    shape_rate: float, coefficient: float = 0.354, failure_level: float = 5, **others: object
) -> dict[str, object]:
    return {
        "degradation": {"process": "gamma", "shape_rate": shape_rate, "rate": 19.5353, "failure_level": failure_level},
        "sudden_failure": {
            "lifetime": {"family": "weibull", "shape": 1.3932, "scale": 8.3859},
            "wear_coefficient": coefficient,
            "extra_cost": 4000,
        },
        "inspection_interval": 0.1,
        "inspection_cost": 100,
        "preventive_cost": 1000,
        "wear_failure_extra_cost": 3000,
        **others,
    }


METHOD = Method(
    name="sudden-failure-limit",
    title="Wear limits when a unit can also break",
    question="A unit can wear out or break suddenly. At this age and reading, should it be renewed or kept?",
    input_type=SuddenFailureLimitInput,
    result_type=SuddenFailureLimitResult,
    function=sudden_failure_limit,
    charts=_charts,
    sources=[
        "Tang and Yu, Optimal replacement policy for a periodically inspected system subject to the competing soft and "
        "sudden failures, Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"
    ],
    examples={
        "A laser, in thousands of hours": _laser(
            47.676, current={"inspection": 15, "wear": 3.7}, compare_intervals=[0.2, 0.3], compare_cells=[16, 128, 256]
        ),
        "The laser, wearing a tenth as fast": _laser(4.7676, compare_cells=[16, 128, 256]),
        "The laser, if wear did no harm": _laser(4.7676, 0, 1000),
    },
)
