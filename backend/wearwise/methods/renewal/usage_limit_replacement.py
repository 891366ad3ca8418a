"""The method `usage-limit-replacement`: renewal by calendar or usage."""

import math
from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.renewal.usage_limit_schema import (
    LimitPoint,
    PeriodicSpares,
    SparesPoint,
    SparesResult,
    Surface,
    UsageLimitInput,
    UsageLimitResult,
)
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.numerics.simulation import Streams, estimate_mean
from wearwise.reliability.policies.usage_limits import RenewalLimits, UsageLimits, UsedLife
from wearwise.reliability.spares.periodic import PeriodicCosts, ReviewPeriods
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import finite_or_none
from wearwise.specs.simulation import Simulation

_PERIODS_SEARCHED = 3000
_PERIODS_JUDGED = 30_000


def usage_limit_replacement(request: UsageLimitInput) -> UsageLimitResult:
    """Finds the calendar and usage limits of renewal for a fleet of varied usage, and any stock of spares."""
    rates = request.usage_rate.build()
    if not rates.mean().item() < float("inf"):
        raise InputError("usage_rate: must have a finite mean.")
    life = UsedLife(
        request.lifetime.build(), rates, request.nominal_usage_rate or rates.mean().item(), request.usage_exponent
    )
    policy = UsageLimits(life, preventive_cost=request.preventive_cost, failure_cost=request.failure_cost)

    def point(limits: RenewalLimits) -> LimitPoint:
        unit_rates = policy.rates(limits)
        age = min(limits.calendar, limits.usage / life.nominal_rate)
        return LimitPoint(
            **_named(limits),
            cost_rate=unit_rates.cost,
            parts_rate=unit_rates.parts,
            share_by_calendar=policy.share_by_calendar(limits),
            nominal_age=finite_or_none(age),
            nominal_usage=finite_or_none(age * life.nominal_rate),
        )

    limits = policy.best(request.calendar_limit, request.usage_limit)
    best = point(limits)
    never = point(RenewalLimits(math.inf, math.inf))
    saving = 1 - best.cost_rate / never.cost_rate if never.cost_rate else None
    against = f", {percent(abs(saving))} {'less' if saving > 0 else 'more'} than running to failure" if saving else ""
    summary = (
        f"{_rule(best).capitalize()}. That costs {figure(best.cost_rate, 4)} and takes {figure(best.parts_rate)} parts "
        f"for each unit and unit of time{against}."
    )
    around = RenewalLimits(
        *(own if math.isfinite(own) else usual for own, usual in zip(limits, policy.typical, strict=True))
    )
    stocked, warnings = _with_spares(request, request.spares, life, around) if request.spares else ([], [])
    if spares := min(stocked, key=lambda option: option.cost_rate, default=None):
        summary += (
            f" With spares, fill the shelf to {counted(spares.order_up_to_level, 'part')} every "
            f"{figure(spares.order_period)} and {_rule(spares)}, at {figure(spares.cost_rate, 4)} in all."
        )
    ages, usages = around.calendar * np.linspace(0.3, 2.5, 23), around.usage * floats([0.5, 0.75, 1, 1.5, 3])
    simulation = None
    if spares and request.spares:
        simulation = Simulation(
            seed=request.spares.seed, replications=_PERIODS_JUDGED, standard_error=spares.standard_error
        )
    return UsageLimitResult(
        summary=summary,
        warnings=warnings,
        optimum=best,
        run_to_failure=never,
        saving=saving,
        nominal_usage_rate=life.nominal_rate,
        evaluated=[
            point(RenewalLimits(pair.calendar_limit or math.inf, pair.usage_limit or math.inf))
            for pair in request.evaluate_at
        ],
        spares=spares,
        order_periods=[SparesPoint(**option.model_dump(exclude={"parts"})) for option in stocked],
        simulation=simulation,
        surface=Surface(
            calendar_limit=ages.tolist(),
            usage_limit=usages.tolist(),
            cost_rate=[[policy.rates(RenewalLimits(age, usage)).cost for age in ages] for usage in usages],
        ),
    )


def _named(limits: RenewalLimits) -> dict[str, Any]:
    return {"calendar_limit": finite_or_none(limits.calendar), "usage_limit": finite_or_none(limits.usage)}


def _rule(point: LimitPoint | SparesPoint) -> str:
    limits = []
    if point.calendar_limit:
        limits.append(f"an age of {figure(point.calendar_limit, 4)}")
    if point.usage_limit:
        limits.append(f"a usage of {figure(point.usage_limit, 4)}")
    if len(limits) == 2:
        return f"renew at {limits[0]} or {limits[1]}, whichever comes first"
    return f"renew at {limits[0]}" if limits else "run to failure"


def _with_spares(
    request: UsageLimitInput, spares: PeriodicSpares, life: UsedLife, around: RenewalLimits
) -> tuple[list[SparesResult], list[str]]:
    costs = PeriodicCosts(
        request.preventive_cost,
        request.failure_cost,
        spares.part_cost,
        spares.holding_cost_rate,
        spares.shortage_cost_rate,
    )
    stocks = range(spares.most_spares + 1) if spares.order_up_to_level is None else [spares.order_up_to_level]
    streams = Streams(spares.seed)
    free = (request.calendar_limit is None, request.usage_limit is None)
    searched = ReviewPeriods(life, costs, most=stocks[-1], count=_PERIODS_SEARCHED, random=streams.for_searching())
    choices = [searched.best(period, stocks, around, free)[1] for period in sorted(set(spares.order_periods))]
    judged = ReviewPeriods(
        life, costs, most=max(choice.stock for choice in choices), count=_PERIODS_JUDGED, random=streams.for_judging()
    )
    by_period = []
    for limits, period, stock in choices:
        parts, waits = judged.outcomes(limits, period)
        total = estimate_mean(floats(sum(by_stock[stock] for by_stock in parts.values())))
        by_period.append(
            SparesResult(
                **_named(limits),
                order_period=period,
                order_up_to_level=stock,
                cost_rate=total.mean.item(),
                standard_error=total.standard_error.item(),
                stockout_probability=waits[stock].mean(),
                parts={cause: by_stock[stock].mean() for cause, by_stock in parts.items()},
            )
        )
    best = min(by_period, key=lambda option: option.cost_rate)
    warnings = []
    if len(stocks) > 1 and best.order_up_to_level == stocks[-1]:
        warnings.append("The best level is the highest that was tried. Raise most_spares.")
    if len(by_period) > 1 and best in (by_period[0], by_period[-1]):
        warnings.append("The best order period is at an end of those tried. Try others beyond it.")
    return by_period, warnings


def _charts(result: UsageLimitResult) -> list[Figure]:
    surface = result.surface
    best = result.optimum
    traces = [
        line(
            f"Usage limit {figure(usage)}",
            surface.calendar_limit,
            costs,
            "main" if usage == best.usage_limit else "part",
        )
        for usage, costs in zip(surface.usage_limit, surface.cost_rate, strict=True)
    ]
    if best.calendar_limit:
        traces.append(points("Optimum", [best.calendar_limit], [best.cost_rate], "best", size=13))
    y = axis("Cost per unit of time", rangemode="tozero")
    charts = [chart("Cost against the two limits", traces, x=axis("Calendar limit", rangemode="tozero"), y=y)]
    if len(tried := result.order_periods) > 1:
        trace = line("At its best", [option.order_period for option in tried], [option.cost_rate for option in tried])
        charts.append(chart("Cost with spares", [trace | {"mode": "lines+markers"}], x=axis("Order period"), y=y))
    return charts


_VEHICLES = {
    "lifetime": {"family": "weibull", "shape": 3.24, "scale": 6.85},
    "usage_rate": {"family": "weibull", "shape": 2.86, "scale": 4500},
    "preventive_cost": 100,
    "failure_cost": 800,
}
_COMPARED = [{"calendar_limit": 5, "usage_limit": 4600}, {"calendar_limit": 4, "usage_limit": 12_000}]
_SPARES = {"part_cost": 200, "holding_cost_rate": 1500, "shortage_cost_rate": 15_000}

METHOD = Method(
    name="usage-limit-replacement",
    title="Renewal by calendar or usage",
    question="Every so many months or kilometres, whichever is first: which limits, and how many spares?",
    input_type=UsageLimitInput,
    result_type=UsageLimitResult,
    function=usage_limit_replacement,
    charts=_charts,
    sources=[f"Two-dimensional age replacement with spares, in {MIMAR}"],
    examples={
        **{
            f"Vehicles, in months and km, with an exponent of {exponent}": {
                **_VEHICLES,
                "usage_exponent": exponent,
                "evaluate_at": _COMPARED,
            }
            for exponent in (1.5, 1, 0)
        },
        "All at the mean usage": {**_VEHICLES, "usage_rate": {"family": "constant", "value": 4010.3}},
        "With spares": {
            **_VEHICLES,
            "spares": {**_SPARES, "holding_cost_rate": 10, "order_periods": [6, 12, 24], "most_spares": 10},
        },
        "The paper's policy, with an exponent of 1 assumed": {
            **_VEHICLES,
            **_COMPARED[0],
            "spares": {**_SPARES, "order_periods": [10], "order_up_to_level": 6},
        },
    },
)
