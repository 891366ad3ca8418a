"""The method `unscheduled-removals`: removals with and without a fault found."""

from dataclasses import replace

import numpy as np

from wearwise.common.wording import figure, percent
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


def _costs(given: RemovalsInput, missions: Missions) -> tuple[Floats, Floats]:
    """The removals and their costs, permanent and then intermittent."""
    removals = given.systems * given.installed_units * floats(missions[1:]) @ missions.counts
    return removals, removals * [given.permanent_repair_cost, given.intermittent_repair_cost]


def _budget(given: RemovalsInput, missions: Missions, time_between_removals: float) -> RemovalBudget:
    removals, costs = _costs(given, missions)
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


def unscheduled_removals(given: RemovalsInput) -> RemovalsResult:
    """Computes the removals to expect for permanent and for intermittent faults, and their cost."""
    intermittent = given.intermittent_lifetime.build() if given.intermittent_lifetime else None
    unit = RemovedUnit(given.permanent_lifetime.build(), intermittent, given.mission_duration)
    missions, long_run = unit.missions(given.operating_hours), unit.long_run()
    budget, installed = _budget(given, missions, long_run.time_between_removals), given.installed_units

    def level(units: int) -> RedundancyLevel:
        lost = loss_probability(missions.permanent, units, given.required_units)
        mean = float(np.average(lost, weights=missions.counts))
        return RedundancyLevel(
            installed_units=units,
            reliability=1 - mean,
            unreliability=mean,
            worst_unreliability=lost.max(),
            expected_losses=given.systems * float(lost @ missions.counts),
            cost=budget.cost * units / installed,
        )

    def at_rate(rate: float) -> RateRemovalBudget:
        other = replace(unit, intermittent=Exponential(rate) if rate else None)
        found = _budget(given, other.missions(given.operating_hours), other.long_run().time_between_removals)
        return RateRemovalBudget(intermittent_rate=rate, budget=found)

    factors = _FACTORS if intermittent else (0,)
    scaled = (replace(unit, intermittent_factor=factor).missions(given.operating_hours) for factor in factors)
    costs = [float(_costs(given, each)[1].sum()) for each in scaled]
    hard, soft = np.average(floats(missions[1:]), axis=1, weights=missions.counts)
    levels = range(max(given.required_units, installed - _LEVELS_EITHER_SIDE), installed + _LEVELS_EITHER_SIDE + 1)
    system, evaluated = level(installed), [at_rate(rate) for rate in given.compare_intermittent_rates]
    doubts = {
        "The chance of losing the function takes the units as independent. A cause that they share is likely to matter "
        "more.": installed > given.required_units and system.unreliability < 1e-6,
        "Removals with no fault found lower the cost here, since each renews a unit that would have failed. That holds "
        "only if a unit comes back as good as new.": costs[0] > budget.cost * (1 + 1e-9),
        "Units are removed after most missions. Check that the mission and the lifetimes are in one unit of time.": (
            hard + soft > 0.5
        ),
    }
    return RemovalsResult(
        summary=_summary(given, budget, system, evaluated, saving=budget.cost - costs[0]),
        warnings=[text for text, applies in doubts.items() if applies],
        budget=budget,
        per_mission=MissionRemovalChances(
            reliability=1 - hard, permanent_removal=hard, intermittent_removal=soft, removal=min(hard + soft, 1)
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
    given: RemovalsInput,
    budget: RemovalBudget,
    system: RedundancyLevel,
    evaluated: list[RateRemovalBudget],
    saving: float,
) -> str:
    said = [f"Budget {figure(budget.cost, 6)} for an expected {figure(budget.removals)} removals."]
    if budget.no_fault_found_share:
        share, cost = percent(budget.no_fault_found_share), figure(budget.no_fault_found_cost, 6)
        said.append(f"No fault is found in {share} of them, which cost {cost}.")
        if 0 < saving < 0.99 * budget.no_fault_found_cost:
            said.append(f"Ending them would save only {figure(saving)}, as each also renews a worn unit.")
    if time := budget.mean_time_between_removals:
        said.append(f"In the long run the mean time between removals is {figure(time, 6)}.")
    said.append(
        f"With {given.required_units:,} of {given.installed_units:,} needed, the chance of losing the function on a "
        f"mission is {figure(system.unreliability)}."
    )
    if evaluated:
        said.append(
            f"At the rates compared, the cost is {'; '.join(figure(each.budget.cost, 6) for each in evaluated)}."
        )
    return " ".join(said)


def _charts(result: RemovalsResult) -> list[Figure]:
    charts, curve, course = [], result.curve, result.course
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
    units, lost = zip(*((each.installed_units, each.unreliability) for each in result.redundancy), strict=True)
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
