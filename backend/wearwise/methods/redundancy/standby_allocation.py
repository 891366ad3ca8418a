"""The method `standby-allocation`: standby units within a budget."""

import math
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent, some
from wearwise.methods.redundancy.standby_schema import (
    AllocatedStage,
    BudgetReliabilityCurve,
    DesignTradeOff,
    StandbyAllocationInput,
    StandbyAllocationResult,
    StandbyDesign,
)
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, spaced_rows
from wearwise.reliability.systems.standby_allocation import StandbyStages
from wearwise.reliability.systems.standby_stage import stage_reliability
from wearwise.specs.charts import Figure, axis, bars, chart, line, points
from wearwise.specs.declaration import Method

_CURVE_REACH = 1.5
_CURVE_POINTS = 150
_WORST_ERROR = 0.01
_STAGES_LISTED = 20


def _build(request: StandbyAllocationInput) -> tuple[StandbyStages, Floats]:
    """The stages, and the numerical error of each one's reliability by its number of spares."""
    most = max(
        [
            request.max_units_per_stage,
            *(units for compared in request.compare for units in compared.units_per_stage or []),
        ]
    )
    stages = request.every_stage()
    costs = floats([stage.unit_cost for stage in stages])
    if costs.sum() > request.budget and not math.isclose(costs.sum(), request.budget, rel_tol=1e-13):
        raise InputError(f"budget: one unit in each stage already costs {figure(costs.sum(), 10)}.")
    solved = []
    for stage in stages:
        lifetime = stage.build()
        factors = stage.factors()
        known = {factor: stage_reliability(lifetime, factor, request.mission_time, most) for factor in set(factors)}
        solved.append([known[factor] for factor in factors])
    logs, errors = floats(solved).transpose(2, 1, 0, 3)
    if errors.max() > _WORST_ERROR:
        row = errors.max(axis=(0, 2)).argmax() - len(request.stages)
        raise InputError(
            f"ageing_stages[{row}].lifetime: its failures crowd too closely to follow over this mission. "
            "If they fall on exact ages, give a constant or a discrete lifetime."
        )
    return StandbyStages(costs, logs), errors.max(axis=0)


def _curve(system: StandbyStages, budget: float) -> BudgetReliabilityCurve:
    lower, upper = (system.frontier(weight, _CURVE_REACH * budget) for weight in (0, 1))
    steps = np.union1d(lower.costs, upper.costs)
    budgets = np.union1d(steps[spaced_rows(len(steps), _CURVE_POINTS)], np.maximum(budget, steps[0]))
    low, high = (frontier.scores[frontier.dearest_within(budgets)] for frontier in (lower, upper))
    return BudgetReliabilityCurve(
        budget=budgets.tolist(),
        reliability_low=np.exp(low).tolist(),
        reliability_high=np.exp(high).tolist(),
        failure_probability_low=np.abs(np.expm1(high)).tolist(),
        failure_probability_high=np.abs(np.expm1(low)).tolist(),
    )


def _trade_offs(designs: Sequence[StandbyDesign], optimism: float) -> list[DesignTradeOff]:
    trade_offs = []
    for safer, bolder in permutations(designs, 2):
        gained, lost = safer.reliability_low - bolder.reliability_low, bolder.reliability_high - safer.reliability_high
        if gained > 1e-13 * safer.reliability_low and lost > 1e-13 * bolder.reliability_high:
            preferred = safer if gained / lost >= optimism else bolder
            trade_offs.append(
                DesignTradeOff(
                    safer=safer.name, bolder=bolder.name, break_even_optimism=gained / lost, preferred=preferred.name
                )
            )
    return trade_offs


def standby_allocation(request: StandbyAllocationInput) -> StandbyAllocationResult:
    """Allocates warm standby units to stages in series, for the highest mission reliability within a budget."""
    system, errors = _build(request)
    allowed = StandbyStages(system.unit_costs, system.log_reliability[..., : request.max_units_per_stage])

    def design(name: str, units: Sequence[int] | Ints) -> StandbyDesign:
        low, high = np.sort(np.exp(system.log_bounds(units)))
        return StandbyDesign(
            name=name,
            units_per_stage=np.asarray(units).tolist(),
            cost=float(system.unit_costs @ units),
            within_budget=system.affords(request.budget, units),
            reliability_low=low,
            reliability_high=high,
        )

    best = allowed.best(request.budget, request.optimism)
    optimum = design("The best", best)
    failure_probability = abs(math.expm1(system.log_bounds(best)[0]))
    stages = [
        AllocatedStage(
            name=stage.name or f"Stage {row + 1}",
            units=int(best[row]),
            cost=best[row] * stage.unit_cost,
            reliability_low=math.exp(low),
            reliability_high=math.exp(high),
            failure_probability=abs(math.expm1(low)),
        )
        for row, (stage, low, high) in enumerate(zip(request.every_stage(), *system.by_stage(best), strict=True))
    ]
    compared = []
    for row, candidate in enumerate(request.compare, 1):
        name = candidate.name or f"Design {row}"
        quoted = dict(candidate) | {"name": name, "cost": None, "within_budget": None}
        compared.append(
            design(name, candidate.units_per_stage) if candidate.units_per_stage else StandbyDesign(**quoted)
        )
    full = [stage.name for stage in stages if stage.units == request.max_units_per_stage and stage.failure_probability]
    error = errors[np.arange(len(best)), best - 1].sum()
    warnings = []
    if full:
        warnings.append(
            f"The limit of {counted(request.max_units_per_stage, 'unit')} is reached in {some(full)}, so a higher one "
            "may do better."
        )
    if optimum.reliability_low < 0.5:
        warnings.append("The mission may well fail even with the best design.")
    if failure_probability < 1e-6:
        warnings.append(
            "At this reliability, failed switching and causes that the units share are likely to matter more. "
            "Neither is counted."
        )
    if error > max(1e-3 * min(failure_probability, optimum.reliability_low), 1e-12):
        warnings.append(
            f"The lifetimes are followed on a grid, and the reliability may be out by about {figure(error, 1)}."
        )
    trade_offs = _trade_offs([optimum, *compared], request.optimism)
    return StandbyAllocationResult(
        summary=_summary(optimum, stages, trade_offs),
        warnings=warnings,
        optimum=optimum,
        failure_probability=failure_probability,
        stages=stages,
        compared=compared,
        trade_offs=trade_offs,
        curve=_curve(allowed, request.budget),
    )


def _summary(best: StandbyDesign, stages: Sequence[AllocatedStage], trade_offs: Sequence[DesignTradeOff]) -> str:
    if not best.reliability_high:
        return "No design within the budget has a real chance of lasting out the mission."
    units = [stage.units for stage in stages]
    bought = counted(sum(units), "unit")
    if 1 < len(units) <= _STAGES_LISTED:
        bought += f" ({', '.join(map(str, units))} by stage)"
    bounds = " to ".join(dict.fromkeys(percent(bound, 4) for bound in (best.reliability_low, best.reliability_high)))
    choices = "".join(
        f" {trade_off.safer} beats {trade_off.bolder} up to an optimism of {figure(trade_off.break_even_optimism, 4)}."
        for trade_off in trade_offs[:2]
    )
    return (
        f"Fit {bought}, at a cost of {figure(best.cost or 0, 5)}. The mission's reliability is then {bounds}.{choices}"
    )


def _charts(result: StandbyAllocationResult) -> list[Figure]:
    curve = result.curve
    traces = [
        line("If spares age fastest", curve.budget, curve.failure_probability_high, shape="hv"),
        line("If spares age slowest", curve.budget, curve.failure_probability_low, "part", shape="hv"),
        points("The best design", [result.optimum.cost], [result.failure_probability], "best", size=13),
    ]
    scale = {"type": "log", "exponentformat": "power"} if min(curve.failure_probability_low) > 0 else {}
    labels = [f"{row}. {stage.name}: {counted(stage.units, 'unit')}" for row, stage in enumerate(result.stages, 1)]
    weakest = bars("Chance of failing", labels, [stage.failure_probability for stage in result.stages])
    return [
        chart("What a budget buys", traces, x=axis("Budget"), y=axis("Chance that the mission fails", **scale)),
        chart(
            "Where the risk remains",
            [weakest],
            x=axis("Chance of failing, at most", exponentformat="power"),
            y=axis("", autorange="reversed", type="category"),
        ),
    ]


_STAGES = [
    {"failure_rate": rate / 100, "unit_cost": cost, "standby_factor_low": low / 1e4, "standby_factor_high": high / 1e4}
    for rate, cost, low, high in zip(
        (2, 4, 4, 6, 2, 3, 4, 6, 2, 1, 5, 4, 2, 8),
        (20, 25, 30, 35, 15, 45, 20, 40, 60, 10, 30, 75, 55, 45),
        (1272, 1309, 1308, 1290, 1260, 1384, 1349, 1334, 1319, 1297, 1337, 1290, 1313, 1257),
        (1477, 1407, 1422, 1477, 1471, 1498, 1520, 1484, 1465, 1519, 1447, 1512, 1418, 1451),
        strict=True,
    )
]
_QUOTED = [
    {"reliability_low": low, "reliability_high": high}
    for low, high in ((0.97326091, 0.97469603), (0.97318756, 0.97458656), (0.97315958, 0.97470486))
]
_PUMP = {
    "name": "Pump",
    "lifetime": {"family": "weibull", "shape": 2.2, "scale": 400},
    "unit_cost": 900,
    "standby_factor_low": 0.1,
    "standby_factor_high": 0.3,
}


def _case(budget: int, time: int) -> dict[str, object]:
    return {"stages": _STAGES, "mission_time": time, "budget": budget}


METHOD = Method(
    name="standby-allocation",
    title="Standby units within a budget",
    question="How many standby units should each stage get, for the most reliable mission within a budget?",
    input_type=StandbyAllocationInput,
    result_type=StandbyAllocationResult,
    function=standby_allocation,
    charts=_charts,
    sources=[f"A paper on allocating warm standby units that age at an uncertain pace, in the proceedings of {MIMAR}"],
    examples={
        "Fourteen stages, a budget of 2,000": _case(2000, 10),
        "Pumps that wear out, and their controllers": {
            "stages": [{"name": "Controller", "failure_rate": 0.0004, "unit_cost": 250, "standby_factor_low": 0.5}],
            "ageing_stages": [_PUMP],
            "mission_time": 365,
            "budget": 3500,
            "compare": [{"name": "Two of each", "units_per_stage": [2, 2]}],
        },
        "Three quoted designs": _case(2000, 10) | {"compare": _QUOTED},
        "A budget of 2,500": _case(2500, 10),
        "A budget of 3,000": _case(3000, 10),
        "A mission of 20 hours": _case(2000, 20),
        "A mission of 40 hours": _case(2000, 40),
    },
)
