"""The method `production-and-maintenance`: production lots and maintenance stops."""

import math
from typing import Any

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent, some
from wearwise.methods.production.lot_sizing_schema import (
    LinePeriod,
    LotSizingInput,
    LotSizingResult,
    PeriodLot,
    StopFrequency,
)
from wearwise.methods.shared.sources import EIN_2015
from wearwise.reliability.scheduling.lot_sizes import LotSizing, plan_lots
from wearwise.reliability.scheduling.production_line import Lots
from wearwise.specs.charts import Figure, axis, chart, columns, line, points
from wearwise.specs.declaration import Method

_MUCH_DOWNTIME = 0.1


def lot_sizing(request: LotSizingInput) -> LotSizingResult:
    """Chooses the periods between maintenance stops and each period's output together, for the least total cost."""
    searches = _search(request)
    plans = {every: search.best for every, search in searches.items() if search.best}
    if not plans:
        raise InputError(_why_no_plan(request, searches))
    every = min(plans, key=lambda frequency: plans[frequency].cost)
    lots = plans[every]
    production = sum(product.unit_cost * sum(product.demand) for product in request.products)
    best = _frequency(every, lots, production)
    rule = "every period" if every == 1 else f"every {every} periods"
    return LotSizingResult(
        summary=(
            f"Stop for maintenance after {rule}. The plan then costs {figure(production + lots.cost, 5)}, of which "
            f"{figure(lots.cost, 5)} depends on the plan and {figure(lots.costs['maintenance'], 5)} is maintenance "
            f"and scrap, with {counted(float(lots.failures.sum()), 'failure')} expected."
        ),
        warnings=_warnings(request, every, lots, searches),
        best=best,
        production_cost=production,
        frequencies=[_frequency(frequency, plans.get(frequency), production) for frequency in searches],
        periods=[
            LinePeriod(
                period=period + 1,
                stop=lots.stops[period],
                running_time=lots.load[period] * request.period_length,
                capacity_used=min(lots.used[period], 1),
                expected_failures=lots.failures[period],
                defects_found=lots.found[period],
            )
            for period in range(request.period_count)
        ],
        plan=[
            PeriodLot(period=period + 1, product=product.name, output=made, stock=max(0, stock), backlog=max(0, -stock))
            for row, product in enumerate(request.products)
            for period, (made, stock) in enumerate(zip(lots.made[row], lots.stock[row], strict=True))
        ],
    )


def _load(request: LotSizingInput) -> float:
    needed = sum(product.unit_time * sum(product.demand) for product in request.products)
    return needed / request.period_length / request.period_count


def _search(request: LotSizingInput) -> dict[int, LotSizing]:
    if _load(request) > 1 + 1e-9:
        raise InputError(f"products: making them takes {percent(_load(request), 4)} of the time that the line has.")
    frequencies = sorted(set(request.periods_between_stops or range(1, request.period_count + 1)))
    return plan_lots(*request.build(), frequencies, request.time_limit_seconds)


def _why_no_plan(request: LotSizingInput, searches: dict[int, LotSizing]) -> str:
    if any(search.unproven for search in searches.values()):
        return "time_limit_seconds: no plan was found in that time. Allow more, or try fewer periods_between_stops."
    late = any(product.backorder_cost is None for product in request.products)
    return (
        f"No plan was found that meets the demand. Making it takes {percent(_load(request))} of the line's time, "
        f"before setups and maintenance.{' A backorder_cost would let deliveries be late.' if late else ''}"
    )


def _frequency(every: int, lots: Lots | None, production: float) -> StopFrequency:
    if lots is None:
        return StopFrequency(periods_between_stops=every)
    return StopFrequency(
        periods_between_stops=every,
        total_cost=production + lots.cost,
        controllable_cost=lots.cost,
        expected_failures=float(lots.failures.sum()),
        **{f"{name}_cost": cost for name, cost in lots.costs.items()},
    )


def _warnings(request: LotSizingInput, every: int, lots: Lots, searches: dict[int, LotSizing]) -> list[str]:
    warnings = []
    if left := request.period_count % every:
        warnings.append(
            f"The plan ends {counted(left, 'period')} after the last stop, and defects left then cost nothing here. "
            f"That flatters it against frequencies that divide the {request.period_count} periods."
        )
    if 0 < (saving := searches[every].unproven) < math.inf:
        warnings.append(f"Time ran out, and better setups may save up to about {figure(min(saving, lots.cost))}.")
    if unfinished := [str(frequency) for frequency, search in searches.items() if search.unproven]:
        warnings.append(
            f"The setups were not proved best in the time, for periods between stops of {some(unfinished)}."
        )
    down = request.failure_repair_time * lots.failures + request.defect_repair_time * lots.found
    if down.max() > _MUCH_DOWNTIME * request.period_length:
        warnings.append(
            "Repairs take over a tenth of some period. The plan allows only for their mean, so it may well overrun; "
            "and it is the best near the plans that were tried, which need not be the best of all."
        )
    return warnings


def _charts(result: LotSizingResult) -> list[Figure]:
    solved = [frequency for frequency in result.frequencies if frequency.controllable_cost is not None]
    best = result.best
    frequencies = [row.periods_between_stops for row in solved]
    costs = [
        line("All but the unit costs", frequencies, [row.controllable_cost for row in solved])
        | {"mode": "lines+markers"},
        line("Maintenance and scrap", frequencies, [row.maintenance_cost for row in solved], "part"),
        points("Optimum", [best.periods_between_stops], [best.controllable_cost], "best", size=13),
    ]
    periods = [period.period for period in result.periods]
    outputs = [
        columns(name, periods, [lot.output for lot in result.plan if lot.product == name], "part")
        for name in dict.fromkeys(lot.product for lot in result.plan)
    ]
    return [
        chart(
            "Cost against frequency",
            costs,
            x=axis("Periods between stops", dtick=1),
            y=axis("Cost", rangemode="tozero"),
        ),
        chart("What to make", outputs, x=axis("Period", dtick=1), y=axis("Output")),
    ]


def _case(second_holding_cost: float) -> dict[str, Any]:
    fields = ("name", "demand", "unit_time", "setup_time", "setup_cost", "unit_cost", "holding_cost", "backorder_cost")
    rows = (
        ("Product 1", [700, 1050, 1000, 880, 1300, 600], 0.0167, 0.0139, 55, 1200, 50, 1400),
        ("Product 2", [1100, 700, 800, 900, 580, 1200], 0.0165, 0.0135, 50, 1000, second_holding_cost, 1200),
    )
    return {
        "products": [dict(zip(fields, row, strict=True)) for row in rows],
        "period_length": 30,
        "defect_rate": 0.0462,
        "delay": {"family": "exponential", "rate": 0.0833},
        "inspection_cost": 20,
        "defect_repair_cost": 200,
        "failure_cost": 800,
        "inspection_time": 0.0174,
        "defect_repair_time": 0.012,
        "failure_repair_time": 0.0417,
        "scrap_per_failure": 0.5,
        "scrap_cost": 25,
    }


METHOD = Method(
    name="production-and-maintenance",
    title="Production lots and maintenance stops",
    question="With tight capacity, how often should the line stop for maintenance, and what should it make when?",
    input_type=LotSizingInput,
    result_type=LotSizingResult,
    function=lot_sizing,
    charts=_charts,
    sources=[f"Liu, Wang and Peng, on planning production and delay-time maintenance together, {EIN_2015}, 215-221"],
    examples={"Two products over six months": _case(40), "The same, with product 2 dearer to hold": _case(60)},
)
