"""The method `failure-mode-costs`: failure modes by life cost."""

from typing import Literal

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.policies.age_replacement import AgeReplacement
from wearwise.specs.charts import Figure, axis, bars, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import (
    ADVANCED,
    Duration,
    FailureCost,
    Name,
    NotNegative,
    PreventiveCost,
    Rate,
    charted,
    finite_or_none,
    shown,
)

_Category = Literal["safety", "operational", "environmental"]
_CATEGORIES: tuple[_Category, ...] = ("safety", "operational", "environmental")


class Mode(Schema):
    """A failure mode: its lifetime, its costs, today's interval, and the severities of a failure."""

    name: Name
    part: Name | None = None
    lifetime: LifetimeValue
    failure_cost: FailureCost
    preventive_cost: PreventiveCost
    current_interval: Duration | None = Field(None, description="Blank: it runs to failure.")
    safety_severity: NotNegative = Field(0, json_schema_extra=ADVANCED)
    operational_severity: NotNegative = Field(0, json_schema_extra=ADVANCED)
    environmental_severity: NotNegative = Field(0, json_schema_extra=ADVANCED)


class Targets(Schema):
    """The most that any mode's severity times its failure frequency may be."""

    safety: Rate | None = None
    operational: Rate | None = None
    environmental: Rate | None = None


class FailureModeCostsInput(Schema):
    """An asset's failure modes, its life, and any targets for criticality."""

    modes: list[Mode] = Field(min_length=1, max_length=100)
    horizon: Duration = Field(description="The asset's life.")
    targets: Targets | None = None


class ModeOutcome(Schema):
    """One mode's cost over the asset's life, today and at its best interval within the targets."""

    name: str
    current_cost: float = shown("Life cost today")
    share: float = shown("Share of today's", "share")
    interval: float | None = shown(null="Run to failure")
    cost: float = shown("Life cost as advised")
    meets_targets: bool
    current_criticality: dict[_Category, float] = charted(description="Severity times failure frequency.")
    criticality: dict[_Category, float]


class ModeCurve(Schema):
    """One mode's life cost, and its failures per unit of time, against the replacement interval."""

    name: str
    interval: list[float]
    cost: list[float]
    failure_frequency: list[float]


class FailureModeCostsResult(Result):
    """The life cost today and as advised, in all and by failure mode."""

    current_cost: float = shown("Life cost today")
    cost: float = shown("Life cost as advised")
    modes: list[ModeOutcome] = shown("Modes, dearest first")
    curves: list[ModeCurve] = charted()


def failure_mode_costs(request: FailureModeCostsInput) -> FailureModeCostsResult:
    """Ranks failure modes by life cost, and gives each its best age of replacement within the targets."""
    assessed = sorted((_assess(mode, request) for mode in request.modes), key=lambda pair: -pair[0].current_cost)
    current, advised = (sum(getattr(outcome, name) for outcome, _ in assessed) for name in ("current_cost", "cost"))
    modes = [
        outcome.model_copy(update={"share": outcome.current_cost / current if current else 0})
        for outcome, _ in assessed
    ]
    brief = [mode.name for mode in request.modes if mode.lifetime.build().mean().item() > request.horizon / 2]
    return FailureModeCostsResult(
        summary=f"{modes[0].name} costs most, at {percent(modes[0].share)} of today's {figure(current)}. With each "
        f"mode at its own interval the life cost is {figure(advised)}.",
        warnings=[f"No interval brings {mode.name} within the targets." for mode in modes if not mode.meets_targets]
        + [f"Costs are long-run rates times the horizon, which is short beside the life of {name}." for name in brief],
        current_cost=current,
        cost=advised,
        modes=modes,
        curves=[curve for _, curve in assessed],
    )


def _frequency(life: Lifetime, interval: Floats) -> Floats:
    return life.failure_probability(interval) / life.restricted_mean(interval)


def _assess(mode: Mode, request: FailureModeCostsInput) -> tuple[ModeOutcome, ModeCurve]:
    life = mode.lifetime.build()
    name = f"{mode.part}: {mode.name}" if mode.part else mode.name
    policy = AgeReplacement(life, preventive_cost=mode.preventive_cost, failure_cost=mode.failure_cost)
    severities = {category: getattr(mode, f"{category}_severity") for category in _CATEGORIES}
    targets = dict(request.targets or Targets())
    limits = [
        targets[category] / severity for category, severity in severities.items() if severity and targets[category]
    ]
    most = min(limits, default=np.inf)
    best = policy.optimum().interval
    meets = bool(_frequency(life, best) <= most)
    if not meets:
        grid = np.append(np.unique(np.append(policy.candidates(), life.landmarks())), np.inf)
        allowed = _frequency(life, grid) <= most
        edges = np.flatnonzero(allowed[:-2] & ~allowed[1:-1])
        crossings = bisect(
            lambda age: _frequency(life, age) - most * (1 - 1e-9), grid[edges], grid[edges + 1], steps=50
        )
        options = np.append(grid[allowed], crossings)
        meets = len(options) > 0
        if meets:
            best = floats(options[np.argmin(policy.score(options[:, None]))])

    def at(interval: Floats) -> tuple[float, dict[_Category, float]]:
        frequency = _frequency(life, interval).item()
        criticality = {category: severity * frequency for category, severity in severities.items()}
        return request.horizon * policy.score(interval[:, None]).item(), criticality

    today, critical_today = at(floats(mode.current_interval or np.inf))
    cost, critical = at(best)
    if not np.isfinite(today + cost):
        raise InputError(f"The costs of {name} are too large to compute. Check its lifetime and the units.")
    ages = np.linspace(0.05, 2.5, 100) * policy.typical_interval()
    outcome = ModeOutcome(
        name=name,
        current_cost=today,
        share=0,
        interval=finite_or_none(best),
        cost=cost,
        meets_targets=meets,
        current_criticality=critical_today,
        criticality=critical,
    )
    costs = (request.horizon * policy.score(ages[:, None])).ravel().tolist()
    return outcome, ModeCurve(
        name=name, interval=ages.tolist(), cost=costs, failure_frequency=_frequency(life, ages).tolist()
    )


def _charts(result: FailureModeCostsResult) -> list[Figure]:
    leading = result.curves[:5]
    pareto = bars("Life cost today", [mode.name for mode in result.modes], [mode.current_cost for mode in result.modes])
    costs = [line(curve.name, curve.interval, curve.cost, "part") for curve in leading]
    frequencies = [line(curve.name, curve.interval, curve.failure_frequency, "part") for curve in leading]
    return [
        chart("Life cost by mode", [pareto], x=axis("Cost"), y=axis("", type="category", autorange="reversed")),
        chart("Life cost against interval", costs, x=axis("Interval"), y=axis("Cost", type="log")),
        chart(
            "Failure frequency against interval", frequencies, x=axis("Interval"), y=axis("Failures per unit of time")
        ),
    ]


METHOD = Method(
    name="failure-mode-costs",
    title="Failure modes by life cost",
    question="Which failure modes cost most, and how often should each be prevented?",
    input_type=FailureModeCostsInput,
    result_type=FailureModeCostsResult,
    function=failure_mode_costs,
    charts=_charts,
    sources=["The RCM cost analysis of Qatan, Alkali, Farrag and Zhou, by the standard renewal formulas"],
    examples={
        "A cable (invented)": {
            "modes": [
                {
                    "name": "Water ingress",
                    "lifetime": {"family": "weibull", "shape": 2.8, "scale": 6},
                    "failure_cost": 40_000,
                    "preventive_cost": 5000,
                    "current_interval": 5,
                    "safety_severity": 3,
                },
                {
                    "name": "Digging",
                    "lifetime": {"family": "exponential", "rate": 0.12},
                    "failure_cost": 25_000,
                    "preventive_cost": 4000,
                    "current_interval": 3,
                },
            ],
            "horizon": 20,
            "targets": {"safety": 0.06},
        }
    },
)
