"""The method `unscheduled-removals`: removals with and without a fault found."""

from dataclasses import replace

import numpy as np

from wearwise.common.wording import figure, percent, probability
from wearwise.methods.redundancy.removals_schema import (
    IntermittentCostCurve,
    MissionRemovalChances,
    RateRemovalBudget,
    RedundancyLevel,
    RemovalBudget,
    RemovalCourse,
    RemovalsInput,
    RemovalsResult,
)
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.numerics.arrays import Floats, floats, spaced_rows
from wearwise.reliability.systems.removals import Missions, RemovedUnit, loss_probability
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import finite_or_none

_FACTORS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2)
_LEVELS_EITHER_SIDE = 2


def _costs(request: RemovalsInput, missions: Missions) -> tuple[Floats, Floats]:
    """The removals and their costs, permanent and then intermittent."""
    removals = request.systems * request.installed_units * floats(missions[1:]) @ missions.counts
    return removals, removals * [request.permanent_repair_cost, request.intermittent_repair_cost]


def _budget(request: RemovalsInput, missions: Missions, time_between_removals: float) -> RemovalBudget:
    removals, costs = _costs(request, missions)
    return RemovalBudget(
        removals=removals.sum(),
        permanent_removals=removals[0],
        intermittent_removals=removals[1],
        no_fault_found_share=removals[1] / removals.sum() if removals.any() else None,
        cost=costs.sum(),
        no_fault_found_cost=costs[1],
        mean_time_between_removals=finite_or_none(time_between_removals),
    )


def _course(missions: Missions) -> RemovalCourse:
    """The chances of removal by mission. Each point is the mean of a run of missions, so that no peak is missed."""
    edges = spaced_rows(len(missions.counts) + 1, 301)
    permanent, intermittent = np.add.reduceat(floats(missions[1:]), edges[:-1], axis=1) / np.diff(edges)
    numbers = (edges[:-1] + edges[1:] + 1) / 2
    return RemovalCourse(
        mission=numbers.tolist(), permanent_removal=permanent.tolist(), intermittent_removal=intermittent.tolist()
    )


def unscheduled_removals(request: RemovalsInput) -> RemovalsResult:
    """Computes the removals to expect for permanent and for intermittent faults, and their cost."""
    intermittent = request.intermittent_lifetime.build() if request.intermittent_lifetime else None
    unit = RemovedUnit(request.permanent_lifetime.build(), intermittent, request.mission_duration)
    missions = unit.missions(request.operating_hours)
    long_run = unit.long_run()
    budget = _budget(request, missions, long_run.time_between_removals)
    installed = request.installed_units

    def level(units: int) -> RedundancyLevel:
        lost = loss_probability(missions.permanent, units, request.required_units)
        mean = float(np.average(lost, weights=missions.counts))
        return RedundancyLevel(
            installed_units=units,
            reliability=1 - mean,
            unreliability=mean,
            worst_unreliability=lost.max(),
            expected_losses=request.systems * float(lost @ missions.counts),
            cost=budget.cost * units / installed,
        )

    def at_rate(rate: float) -> RateRemovalBudget:
        other = replace(unit, intermittent=Exponential(rate) if rate else None)
        at_that_rate = _budget(request, other.missions(request.operating_hours), other.long_run().time_between_removals)
        return RateRemovalBudget(intermittent_rate=rate, budget=at_that_rate)

    factors = _FACTORS if intermittent else (0,)
    scaled = (replace(unit, intermittent_factor=factor).missions(request.operating_hours) for factor in factors)
    costs = [float(_costs(request, variant)[1].sum()) for variant in scaled]
    permanent, no_fault_found = np.average(floats(missions[1:]), axis=1, weights=missions.counts)
    levels = range(max(request.required_units, installed - _LEVELS_EITHER_SIDE), installed + _LEVELS_EITHER_SIDE + 1)
    system = level(installed)
    evaluated = [at_rate(rate) for rate in request.compare_intermittent_rates]
    warnings = []
    if installed > request.required_units and system.unreliability < 1e-6:
        warnings.append(
            "The chance of losing the function takes the units as independent. A cause that they share is likely to "
            "matter more."
        )
    if costs[0] > budget.cost * (1 + 1e-9):
        warnings.append(
            "Removals with no fault found lower the cost here, since each renews a unit that would have failed. That "
            "holds only if a unit comes back as good as new."
        )
    if permanent + no_fault_found > 0.5:
        warnings.append(
            "Units are removed after most missions. Check that the mission and the lifetimes are in one unit of time."
        )
    return RemovalsResult(
        summary=_summary(request, budget, system, evaluated, saving=budget.cost - costs[0]),
        warnings=warnings,
        budget=budget,
        per_mission=MissionRemovalChances(
            reliability=1 - permanent,
            permanent_removal=permanent,
            intermittent_removal=no_fault_found,
            removal=min(permanent + no_fault_found, 1),
        ),
        system=system,
        long_run_no_fault_found_share=long_run.intermittent_share,
        cost_without_intermittent=costs[0],
        redundancy=[level(units) for units in levels],
        evaluated=evaluated,
        course=_course(missions),
        curve=IntermittentCostCurve(factor=list(factors), cost=costs),
    )


def _summary(
    request: RemovalsInput,
    budget: RemovalBudget,
    system: RedundancyLevel,
    evaluated: list[RateRemovalBudget],
    saving: float,
) -> str:
    sentences = [f"Budget {figure(budget.cost, 4)} for an expected {figure(budget.removals)} removals."]
    if budget.no_fault_found_share:
        share = percent(budget.no_fault_found_share)
        cost = figure(budget.no_fault_found_cost, 4)
        sentences.append(f"No fault is found in {share} of them, which cost {cost}.")
        if 0 < saving < 0.99 * budget.no_fault_found_cost:
            sentences.append(f"Ending them would save only {figure(saving)}, as each also renews a worn unit.")
    if time := budget.mean_time_between_removals:
        sentences.append(f"In the long run the mean time between removals is {figure(time, 4)}.")
    sentences.append(
        f"With {request.required_units:,} of {request.installed_units:,} needed, the chance of losing the function on "
        f"a mission is {probability(system.unreliability)}."
    )
    if evaluated:
        sentences.append(
            f"At the rates compared, the cost is {'; '.join(figure(row.budget.cost, 4) for row in evaluated)}."
        )
    return " ".join(sentences)


def _charts(result: RemovalsResult) -> list[Figure]:
    charts = []
    curve = result.curve
    course = result.course
    cost = axis("Cost of removals", rangemode="tozero")
    if len(curve.factor) > 1:
        traces = [line("Cost", curve.factor, curve.cost), points("Now", [1], [result.budget.cost], "current", size=13)]
        charts.append(chart("Cost against intermittent faults", traces, x=axis("Their rate, against now"), y=cost))
    if len(course.mission) > 1:
        traces = [
            line("Permanent failure", course.mission, course.permanent_removal),
            line("No fault found", course.mission, course.intermittent_removal, "part"),
        ]
        y = axis("Chance for one unit", rangemode="tozero", exponentformat="power")
        charts.append(chart("Removals from new", traces, x=axis("Mission"), y=y))
    units, lost = zip(*((level.installed_units, level.unreliability) for level in result.redundancy), strict=True)
    now = points("Now", [result.system.installed_units], [result.system.unreliability], "current", size=13)
    y = axis("Chance of losing the function", type="log" if min(lost) else "linear", exponentformat="power")
    traces = [line("On an average mission", units, lost), now]
    return [*charts, chart("What redundancy buys", traces, x=axis("Units installed", dtick=1), y=y)]


_AVIONICS = {
    "permanent_lifetime": {"family": "exponential", "rate": 1e-4},
    "intermittent_lifetime": {"family": "exponential", "rate": 2e-4},
    "mission_duration": 5,
    "operating_hours": 4000,
    "installed_units": 3,
    "permanent_repair_cost": 2000,
    "intermittent_repair_cost": 1000,
}

METHOD = Method(
    name="unscheduled-removals",
    title="Removals with and without a fault found",
    question="How many unscheduled removals should I budget for, and what do those with no fault found cost?",
    input_type=RemovalsInput,
    result_type=RemovalsResult,
    function=unscheduled_removals,
    charts=_charts,
    sources=[f"A paper on redundant avionics with permanent and intermittent failures, in the proceedings of {MIMAR}"],
    examples={
        "Three avionics units, one needed": _AVIONICS,
        "Four rates of intermittent faults": _AVIONICS | {"compare_intermittent_rates": [0, 1e-4, 2e-4, 1e-3]},
        "Units that wear out": _AVIONICS | {"permanent_lifetime": {"family": "weibull", "shape": 2, "scale": 1000}},
    },
)
