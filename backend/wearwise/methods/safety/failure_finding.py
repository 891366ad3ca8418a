"""The method `failure-finding-interval`: tests for hidden failures."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.methods.shared.lifetimes import QuickLifetime, finite_mean
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.optimise import NEGLIGIBLE_SAVING, minimise
from wearwise.reliability.policies.failure_finding import (
    FailureFinding,
    Protection,
    ProtectionCosts,
    ProtectionTargets,
    intervals_meeting,
)
from wearwise.specs.charts import Figure, Part, Trace, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    Cost,
    CostRate,
    Duration,
    Rate,
    RateOrZero,
    charted,
    finite_or_none,
    shown,
)

Aim = Literal["least-cost", "longest-interval", "least-unavailability"]
_OFTEN_UNAVAILABLE = 0.1
_OFTEN_DEMANDED = 1


class FailureFindingInput(Schema):
    """A protective device whose failures are hidden, with targets or costs by which to set its tests."""

    lifetime: QuickLifetime = Field(description="Until the device fails, unseen.")
    max_unavailability: float | None = Field(
        None, strict=True, ge=1e-12, lt=1, title="Most unavailability", description="A share of the time, such as 0.01."
    )
    demand_rate: RateOrZero = Field(
        0, description="How often it is called upon. If it has failed, that is an accident."
    )
    max_accident_rate: Rate | None = Field(None, title="Most accidents")
    test_cost: Cost = 0
    repair_cost: Cost = Field(0, description="Of renewing a device that has failed.")
    accident_cost: Cost = 0
    test_renews: bool = Field(
        False, strict=True, title="A test leaves it as new", description="As a bench overhaul does."
    )
    evaluate_at: list[Duration] = Field([], max_length=200, title="Intervals to compare")
    unavailable_cost_rate: CostRate = Field(0, title="Cost while it is unavailable", json_schema_extra=ADVANCED)
    test_duration: Age = Field(0, description="It is unavailable meanwhile.", json_schema_extra=ADVANCED)
    repair_duration: Age = Field(0, description="Likewise.", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _has_an_aim(self) -> Self:
        if (self.accident_cost or self.max_accident_rate) and not self.demand_rate:
            raise ValueError("accident_cost and max_accident_rate need a demand_rate")
        if self.aim() == "least-cost" and not self.test_cost:
            raise ValueError("test_cost must be above 0, to weigh tests against the cost of a failed device")
        if self.aim() == "least-unavailability" and not self.test_duration:
            raise ValueError("give max_unavailability or max_accident_rate, or a test_cost and an accident_cost")
        return self

    def aim(self) -> Aim:
        """The objective that follows from which costs and targets are given."""
        if self.accident_cost or self.unavailable_cost_rate:
            return "least-cost"
        return "longest-interval" if self.max_unavailability or self.max_accident_rate else "least-unavailability"

    def targets(self) -> ProtectionTargets:
        """The most unavailability and accident rate allowed. Each is infinite if it is not given."""
        return ProtectionTargets(self.max_unavailability or np.inf, self.max_accident_rate or np.inf)

    def policy(self) -> FailureFinding:
        """The policy of testing this device at a fixed interval."""
        return FailureFinding(
            finite_mean(self.lifetime, "lifetime"),
            ProtectionCosts(self.test_cost, self.repair_cost, self.accident_cost, self.unavailable_cost_rate),
            demand_rate=self.demand_rate,
            test_renews=self.test_renews,
            test_time=self.test_duration,
            repair_time=self.repair_duration,
        )


class ProtectionPoint(Schema):
    """The device's unavailability, accident rate and cost per unit of time, at one test interval."""

    interval: float | None = shown(unit="time", null="Never")
    unavailability: float = shown(unit="share", description="The mean chance of failing on demand.")
    accident_rate: float | None = shown("Accidents for each unit of time", description="Null with no demand_rate.")
    cost_rate: float | None = shown(unit="money per time", description="Null with no costs.")
    found_failed: float | None = shown("Tests that find it failed", "share")
    meets_targets: bool | None = shown(description="Null with no targets.")


class ProtectionCurve(Schema):
    """The unavailability and the cost per unit of time against the test interval."""

    interval: list[float]
    unavailability: list[float]
    cost_rate: list[float]


class FailureFindingResult(Result):
    """The best test interval, beside not testing at all."""

    aim: Aim = shown("Objective")
    optimum: ProtectionPoint = shown("The best")
    untested: ProtectionPoint = shown("With no tests")
    evaluated: list[ProtectionPoint] = shown("Intervals compared")
    max_unavailability: float | None = charted()
    curve: ProtectionCurve = charted()


def _choose(request: FailureFindingInput, policy: FailureFinding) -> float:
    aim = request.aim()
    targets = request.targets()
    allowed = intervals_meeting(policy, targets)
    may_skip = bool(targets.strain(policy.never()) <= 1)
    if aim == "longest-interval" and may_skip:
        return math.inf
    if not len(allowed):
        least = minimise(lambda intervals: targets.strain(policy.at(intervals)), policy.candidates())
        raise InputError(
            f"No interval meets the target: the nearest, {figure(least.interval.item())}, gives "
            f"{figure(least.cost_rate.item())} times as much. It takes quicker tests and repairs, or a better device."
        )
    if aim == "longest-interval":
        return float(allowed.max())

    def score(protection: Protection) -> Floats:
        value = protection.cost_rate if aim == "least-cost" else protection.unavailability
        return np.where(targets.strain(protection) <= 1, value, np.inf)

    best = minimise(lambda intervals: score(policy.at(intervals)), allowed).or_never(score(policy.never()))
    if score(policy.at(policy.candidates()[:1])) <= best.cost_rate * (1 + NEGLIGIBLE_SAVING):
        raise InputError("There is no best interval: it pays to test without pause. Check test_cost and test_duration.")
    return best.interval.item()


def failure_finding(request: FailureFindingInput) -> FailureFindingResult:
    """Finds the failure-finding interval: the cheapest, the longest within the targets, or the most available."""
    policy = request.policy()
    targets = request.targets()
    is_priced = request.test_cost or request.repair_cost

    def point(interval: float) -> ProtectionPoint:
        protection = policy.never() if math.isinf(interval) else policy.at(floats([[interval]]))
        return ProtectionPoint(
            interval=finite_or_none(interval),
            unavailability=protection.unavailability.item(),
            accident_rate=protection.accident_rate.item() if request.demand_rate else None,
            cost_rate=protection.cost_rate.item() if is_priced else None,
            found_failed=protection.found_failed.item() if np.isfinite(protection.found_failed) else None,
            meets_targets=bool(targets.strain(protection) <= 1) if math.isfinite(min(targets)) else None,
        )

    best = point(_choose(request, policy))
    marked = [best.interval or request.lifetime.build().mean().item(), *request.evaluate_at]
    intervals = np.union1d(np.geomspace(min(marked) / 8, max(marked) * 5, 100), marked)
    cost_rate, unavailability, *_ = (column[:, 0].tolist() for column in policy.at(intervals[:, None]))
    return FailureFindingResult(
        summary=_summary(request.aim(), best),
        warnings=_warnings(request, best),
        aim=request.aim(),
        optimum=best,
        untested=point(math.inf),
        evaluated=[point(interval) for interval in request.evaluate_at],
        max_unavailability=request.max_unavailability,
        curve=ProtectionCurve(interval=intervals.tolist(), unavailability=unavailability, cost_rate=cost_rate),
    )


def _summary(aim: Aim, best: ProtectionPoint) -> str:
    reasons = {
        "least-cost": ("the cheapest that meets the target" if best.meets_targets else "the cheapest", "do not pay"),
        "longest-interval": ("the longest that meets the target", "are not needed to meet the target"),
        "least-unavailability": ("which leaves it available most", "take more time than they save"),
    }
    why, why_not = reasons[aim]
    rule = f"Test at intervals of {figure(best.interval, 4)}, {why}" if best.interval else f"Tests {why_not}"
    accidents = f", and accidents are {figure(1 / rate)} apart on average" if (rate := best.accident_rate) else ""
    cost = "" if best.cost_rate is None else f" That costs {figure(best.cost_rate, 4)} per unit of time."
    return f"{rule}. The device is then unavailable {percent(best.unavailability)} of the time{accidents}.{cost}"


def _warnings(request: FailureFindingInput, best: ProtectionPoint) -> list[str]:
    warnings = []
    if best.unavailability > _OFTEN_UNAVAILABLE and not best.meets_targets:
        warnings.append(
            "The device is unavailable over a tenth of the time, which is little protection. Where people or the "
            "environment are at risk, set a target."
        )
    if best.interval and best.interval * request.demand_rate > _OFTEN_DEMANDED:
        warnings.append("Demands come more often than tests, so most failures are found by an accident.")
    return warnings


def _charts(result: FailureFindingResult) -> list[Figure]:
    curve = result.curve
    x = axis("Interval between tests", type="log")

    def traces(name: str, field: str) -> list[Trace]:
        drawn = [line(name, curve.interval, getattr(curve, field))]
        marks: list[tuple[str, Part, list[ProtectionPoint]]] = [
            ("Compared", "current", result.evaluated),
            ("Optimum", "best", [result.optimum] if result.optimum.interval else []),
        ]
        for label, part, marked in marks:
            if marked:
                heights = [getattr(mark, field) for mark in marked]
                drawn.append(points(label, [mark.interval for mark in marked], heights, part, size=13))
        return drawn

    down = traces("Unavailability", "unavailability")
    if target := result.max_unavailability:
        down.append(line("Target", [curve.interval[0], curve.interval[-1]], [target] * 2, "reference", dash="dash"))
    y = axis("Unavailability", tickformat=".3~%", hoverformat=".3~%", rangemode="tozero")
    charts = [chart("Unavailability against interval", down, x=x, y=y)]
    if result.optimum.cost_rate is not None:
        y = axis("Cost per unit of time", rangemode="tozero")
        charts.append(chart("Cost against interval", traces("Total cost", "cost_rate"), x=x, y=y))
    return charts


METHOD = Method(
    name="failure-finding-interval",
    title="Tests for hidden failures",
    question="How often should a protective device be tested, if nothing shows that it has failed?",
    input_type=FailureFindingInput,
    result_type=FailureFindingResult,
    function=failure_finding,
    charts=_charts,
    sources=["The renewal-reward theorem, applied to a device that is tested at fixed intervals"],
    examples={
        "A trip switch that must work 99% of the time": {
            "lifetime": {"family": "exponential", "rate": 0.02},
            "max_unavailability": 0.01,
            "evaluate_at": [2],
        },
        "A standby pump, by cost": {
            "lifetime": {"family": "weibull", "shape": 1.5, "scale": 12},
            "demand_rate": 0.3,
            "test_cost": 150,
            "repair_cost": 2000,
            "accident_cost": 250_000,
        },
        "A relief valve that is overhauled at each test": {
            "lifetime": {"family": "weibull", "shape": 2, "scale": 25},
            "demand_rate": 0.05,
            "max_accident_rate": 0.0001,
            "test_renews": True,
        },
    },
)
