"""The method `constant-risk-inspection`: inspection dates at equal risk."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.shared.sources import EIN_2015
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.constant_risk import Dates, equal_risk_dates
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import Age, Duration, charted, finite_or_none, shown

_FACTORS = {"high": 0.8, "moderate": 1.0, "low": 1.2}
_USUAL_COUNT = 10
_MOST_DATES = 1000
_DATES_WORDED = 4
_FEW_SURVIVE = 0.01
_NOTABLE_JUMP = 0.01


class ConstantRiskInput(Schema):
    """A lifetime, and the chance of failure that is allowed between two inspections."""

    lifetime: LifetimeValue = Field(description="Of one failure mode.")
    allowed_failure_probability: float = Field(
        0.1, strict=True, ge=1e-6, le=0.99, description="The chance that a sound unit fails before the next inspection."
    )
    risk_class: Literal["high", "moderate", "low"] = Field(
        "moderate", description="High shortens each gap by a fifth, and low lengthens it by as much."
    )
    adjustment_factor: float | None = Field(
        None, strict=True, ge=0.01, le=100, description="Multiplies each gap, in place of the class's factor."
    )
    minimum_reaction_time: Age = Field(0, description="The time needed to act on a defect. No gap is shorter.")
    horizon: Duration | None = Field(None, description="List the dates up to this age.")
    inspection_count: int | None = Field(
        None, strict=True, ge=1, le=_MOST_DATES, description=f"Or list so many. {_USUAL_COUNT} if neither is given."
    )

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        if self.horizon and self.inspection_count:
            raise ValueError("give horizon or inspection_count, not both")
        return self


class RiskDate(Schema):
    """One inspection: the age at which it is due, and the risk in the gap before it."""

    number: int
    date: float = shown("Age", "time")
    gap: float = shown(unit="time")
    base_date: float = shown("Age before adjustment", "time")
    failure_probability: float = shown(
        "Chance of failing in the gap", "share", description="For a unit that begins it."
    )
    cumulative_failure_probability: float = shown("Failed by then", "share")
    hazard: float | None = shown("Failure rate", null="Without bound")
    floored: bool = shown("Held to the reaction time")


class ConstantRiskResult(Result):
    """The ages at which to inspect, and the age at which to overhaul as the gaps become too short."""

    adjustment_factor: float
    allowed_failure_probability: float = charted()
    highest_failure_probability: float | None = shown("Highest chance of failing in a gap", "share")
    overhaul_age: float | None = shown(unit="time", null="None")
    inspections: list[RiskDate] = shown(description="Past the overhaul age, they hold if no overhaul is done.")


def _listed(request: ConstantRiskInput, lifetime: Lifetime, schedule: Dates) -> list[RiskDate]:
    dates = schedule.dates
    hazards = lifetime.cumulative_hazard(dates[:, None])[:, 0]
    count = request.inspection_count or _USUAL_COUNT
    if request.horizon:
        count = max(int(np.sum(dates <= request.horizon * (1 + 1e-12))), 1)
    count = min(count, len(dates), int(np.isfinite(hazards).sum()) + 1)
    if count > _MOST_DATES:
        raise InputError(f"horizon: it holds over {_MOST_DATES:,} inspections, which is the limit.")
    gaps = np.diff(dates, prepend=0)
    chances = -np.expm1(-np.diff(hazards, prepend=0))
    return [
        RiskDate(
            number=row + 1,
            date=dates[row],
            gap=gaps[row],
            base_date=schedule.base[row],
            failure_probability=chances[row],
            cumulative_failure_probability=-np.expm1(-hazards[row]),
            hazard=finite_or_none(lifetime.hazard(floats(dates[row]))),
            floored=schedule.floored[row],
        )
        for row in range(count)
    ]


def constant_risk(request: ConstantRiskInput) -> ConstantRiskResult:
    """Spaces inspections so that a sound unit has the same chance of failing in each gap."""
    lifetime = request.lifetime.build()
    allowed = request.allowed_failure_probability
    factor = request.adjustment_factor or _FACTORS[request.risk_class]
    least = _MOST_DATES if request.horizon else request.inspection_count or _USUAL_COUNT
    schedule = equal_risk_dates(lifetime, allowed, factor=factor, floor=request.minimum_reaction_time, least=least)
    if not (rows := _listed(request, lifetime, schedule)):
        raise InputError("lifetime: its dates are too large or too small to compute. Check the parameters.")
    overhaul = float(schedule.dates[schedule.overhaul - 1]) if schedule.overhaul else None
    worst = max(rows, key=lambda row: row.failure_probability)
    exceeded = [row.number for row in rows if row.failure_probability > allowed * (1 + 1e-6)]
    warnings = []
    if exceeded:
        warnings.append(
            f"The chance of failing is above the {percent(allowed)} allowed in {counted(len(exceeded), 'gap')}, first "
            f"before inspection {exceeded[0]}, and reaches {percent(worst.failure_probability)}."
        )
    if schedule.overhaul == 0:
        warnings.append("Even the first gap is below the reaction time, and later ones shrink: inspection cannot cope.")
    if overhaul and (left := lifetime.survival(floats(overhaul)).item()) < _FEW_SURVIVE:
        warnings.append(f"Only {percent(left)} of units would reach the overhaul without this failure.")
    if lifetime.jump_sizes().max(initial=0) > _NOTABLE_JUMP * allowed:
        warnings.append("Some units fail at an exact age, so no dates can spread the risk evenly. Inspect before it.")
    if request.horizon and rows[0].date > request.horizon * (1 + 1e-12):
        warnings.append("No inspection falls within the horizon. The first one beyond it is shown.")
    return ConstantRiskResult(
        summary=_summary(rows, overhaul),
        warnings=warnings,
        adjustment_factor=factor,
        allowed_failure_probability=allowed,
        highest_failure_probability=worst.failure_probability,
        overhaul_age=overhaul,
        inspections=rows,
    )


def _summary(rows: list[RiskDate], overhaul: float | None) -> str:
    due = [row for row in rows if not overhaul or row.date <= overhaul]
    *first, last = (figure(row.date, 5) for row in due)
    ages = f"ages {'; '.join(first)} and {last}" if first else f"age {last}"
    if len(first) > _DATES_WORDED + 1:
        ages = f"ages {'; '.join(first[:_DATES_WORDED])} and so on, with number {len(due)} at {last}"
    risk = percent(max(row.failure_probability for row in due))
    then = (
        f" Overhaul at {figure(overhaul, 5)} and start again, as later gaps would leave no time to act."
        if overhaul
        else ""
    )
    return f"Inspect at {ages}. The chance of failing between two of these is at most {risk}.{then}"


def _charts(result: ConstantRiskResult) -> list[Figure]:
    rows = result.inspections
    x = axis("Age", rangemode="tozero")
    ages = [row.date for row in rows]
    gaps = [row.gap for row in rows]
    spacing = [line("Since the last inspection", ages, gaps) | {"mode": "lines+markers"}]
    if last := [row for row in rows if row.date == result.overhaul_age]:
        spacing.append(points("Overhaul", [last[0].date], [last[0].gap], "best", size=13))
    risks = [
        line("In the gap before", ages, [row.failure_probability for row in rows]) | {"mode": "lines+markers"},
        line("Allowed", [0, ages[-1]], [result.allowed_failure_probability] * 2, "reference", dash="dash"),
    ]
    chance = axis("Chance of failing", tickformat=".3~%", hoverformat=".3~%", rangemode="tozero")
    return [
        chart("Gaps between inspections", spacing, x=x, y=axis("Gap", rangemode="tozero")),
        chart("Risk in each gap", risks, x=x, y=chance),
    ]


def _case(shape: float, **others: Any) -> dict[str, Any]:
    return {"lifetime": {"family": "weibull", "shape": shape, "scale": 1500}, **others}


METHOD = Method(
    name="constant-risk-inspection",
    title="Inspection dates at equal risk",
    question="With no costs to go on, when should it be inspected to hold the risk steady, and when overhauled?",
    input_type=ConstantRiskInput,
    result_type=ConstantRiskResult,
    function=constant_risk,
    charts=_charts,
    sources=[f"Sobral and Ferreira, on inspection frequency from risk principles, {EIN_2015}, 243-249"],
    examples={
        "High risk, and 100 hours to react": _case(1.5, risk_class="high", minimum_reaction_time=100),
        "A part that wears out": _case(1.5),
        "A part that fails young": _case(0.5),
    },
)
