"""The method `multi-state-group`: inspection and opportunistic renewal of like units that are graded by condition."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, listed, percent
from wearwise.methods.machines.multi_state_examples import EXAMPLES
from wearwise.methods.machines.multi_state_schema import (
    BankCosts,
    CostOfAvailability,
    GradeAction,
    GroupStage,
    MultiStateInput,
    MultiStateResult,
    StagePlan,
    UnitVersion,
)
from wearwise.methods.shared.sources import paper_on
from wearwise.reliability.numerics.arrays import Floats, floats, spaced_rows
from wearwise.reliability.systems.multi_state_group import (
    ACTIVITIES,
    LongRun,
    Schedules,
    effort,
    long_runs,
    state_count,
)
from wearwise.reliability.systems.series_choice import SeriesChoice, StageOptions, choose_in_series
from wearwise.specs.charts import Figure, axis, bars, chart, line, points
from wearwise.specs.declaration import Method

_MOST_SECONDS = 30
_MOST_MATRIX_ENTRIES = 30_000_000
_POINTS_CHARTED = 200
# The ratio of the shortfall at the periods' ends to that at their starts which is warned of.
_NOTABLY_WORSE = 1.5


class _Design(NamedTuple):
    """A version, a number of units and a pair of thresholds, with the figures for each inspection schedule."""

    version: UnitVersion
    units: int
    run: LongRun
    demand_met: Floats
    """The chance of meeting each level of demand, at the moment of a period that the input names."""

    def costs(self) -> Floats:
        """The cost per period for each schedule (rows): that of each activity, then that of owning the units."""
        owning = np.full(len(self.run.schedules), self.units * self.version.installation_cost)
        return np.column_stack([self.run.activities * self.version.prices(), owning])


def multi_state_group(request: MultiStateInput) -> MultiStateResult:
    """Finds the cheapest units, thresholds and inspection intervals that give the required availability."""
    schedules = _affordable_schedules(request)
    demands = floats([demand.output for demand in request.demands])
    shares = floats([demand.time_share for demand in request.demands])
    shares = shares / shares.sum()

    designs = [_designs(stage, demands, schedules, request.output_at) for stage in request.stages]
    options = [
        StageOptions(
            np.concatenate([design.costs().sum(axis=1) for design in stage]),
            np.concatenate([design.demand_met for design in stage]),
        )
        for stage in designs
    ]
    choice = choose_in_series(options, shares, request.required_availability or 0)
    chosen = [_option(stage, option) for stage, option in zip(designs, choice.options, strict=True)]
    plans = [_plan(stage.name, *option, shares) for stage, option in zip(request.stages, chosen, strict=True)]

    availability = _in_series([design.demand_met[row] for design, row in chosen], shares)
    at_ends = _in_series([design.run.met_at_end[row] for design, row in chosen], shares)
    had_choice = any(len(stage.cost) > 1 for stage in options)
    charted = spaced_rows(len(choice.frontier.cost), _POINTS_CHARTED)
    warnings = _search_warnings(request, schedules, choice, had_choice=had_choice)
    for plan, (design, _) in zip(plans, chosen, strict=True):
        warnings += _stage_warnings(request, plan, design.version)
    if 1 - at_ends > _NOTABLY_WORSE * (1 - availability) + 1e-6:
        warnings.append(
            f"Output is judged at the start of each period. By the end, demand is met only {percent(at_ends)} of the "
            "time. To be cautious, judge it at the end, or use shorter periods."
        )
    return MultiStateResult(
        summary=_summary(request, plans, availability, choice.meets_requirement, had_choice=had_choice),
        warnings=warnings,
        cost_rate=sum(plan.cost_rate for plan in plans),
        availability=availability,
        availability_at_period_ends=at_ends,
        meets_requirement=None if request.required_availability is None else choice.meets_requirement,
        exact=choice.is_exact and len(schedules.ladder) == schedules.longest,
        costs=BankCosts(
            **{cause: sum(getattr(plan.costs, cause) for plan in plans) for cause in BankCosts.model_fields}
        ),
        stages=plans,
        actions=[action for plan in plans for action in _actions(plan)],
        frontier=CostOfAvailability(
            cost_rate=choice.frontier.cost[charted].tolist(), availability=choice.frontier.chance[charted].tolist()
        ),
    )


def _in_series(chances: list[Floats], shares: Floats) -> float:
    return min(float(np.prod(chances, axis=0) @ shares), 1)


def _affordable_schedules(request: MultiStateInput) -> Schedules:
    """Every inspection schedule if there is time for them, or else those on the finest ladder that fits."""
    longest = request.longest_interval
    every = Schedules(None, longest, range(1, longest + 1))
    groups = []
    for place, stage in enumerate(request.stages):
        for version in stage.versions:
            given, units = version.schedule(), max(version.unit_counts)
            states = state_count(units, version.grades)
            if states**2 * (len(replace(every, given=given).intervals) + 4) > _MOST_MATRIX_ENTRIES:
                raise InputError(
                    f"stages[{place}]: {units} units of {version.grades} grades have {states:,} states, which is too "
                    "many. Use fewer units or grades, or a shorter longest_interval."
                )
            groups += [(count, version.grades, version.thresholds(), given) for count in set(version.unit_counts)]

    ladders = [
        np.unique(np.geomspace(1, longest, rungs).round().astype(int)).tolist() for rungs in (24, 12, 8, 6, 4, 3, 1)
    ]
    for schedules in [every, *(replace(every, ladder=ladder) for ladder in ladders)]:
        seconds = sum(
            effort(units, grades, pairs, replace(schedules, given=given)) for units, grades, pairs, given in groups
        )
        if seconds <= _MOST_SECONDS:
            return schedules
    raise InputError(
        f"stages: the search is {figure(seconds / _MOST_SECONDS, 2)} times too large. Try fewer versions, units or "
        "grades, shorten longest_interval, or give some thresholds."
    )


def _designs(stage: GroupStage, demands: Floats, schedules: Schedules, output_at: str) -> list[_Design]:
    return [
        _Design(version, units, run, run.met_at_end if output_at == "end" else run.met_at_start)
        for version in stage.versions
        for units in sorted(set(version.unit_counts))
        for run in long_runs(
            version.wear(),
            version.output_by_grade(),
            units=units,
            demands=demands,
            thresholds=version.thresholds(),
            schedules=replace(schedules, given=version.schedule()),
        )
    ]


def _option(designs: list[_Design], option: int) -> tuple[_Design, int]:
    """The design that holds a stage's option, and the row of its schedule."""
    starts = np.cumsum([0, *(len(design.run.schedules) for design in designs)])
    place = int(np.searchsorted(starts, option, side="right")) - 1
    return designs[place], option - int(starts[place])


def _plan(name: str, design: _Design, row: int, shares: Floats) -> StagePlan:
    run, costs = design.run, design.costs()[row]
    per_period = dict(zip(ACTIVITIES, run.activities[row].tolist(), strict=True))
    return StagePlan(
        name=name,
        version=design.version.name,
        units=design.units,
        grades=design.version.grades,
        maintenance_threshold=run.thresholds.maintenance + 1,
        opportunity_threshold=run.thresholds.opportunity + 1,
        inspection_intervals=run.schedules[row].tolist(),
        cost_rate=costs.sum(),
        availability=min(design.demand_met[row] @ shares, 1),
        stops=per_period["stoppage"],
        failures=per_period["corrective"],
        costs=BankCosts(**dict(zip((*ACTIVITIES, "installation"), costs.tolist(), strict=True))),
    )


def _units_from(grade: int, failed: int) -> str:
    return "the failed units" if grade == failed else f"every unit in grade {grade} or worse"


def _actions(plan: StagePlan) -> list[GradeAction]:
    failed = plan.grades
    actions = [
        GradeAction(stage=plan.name, worst_grade=grade, action="Keep running", next_inspection=interval)
        for grade, interval in enumerate(plan.inspection_intervals, 1)
    ]
    after_a_stop = set(plan.inspection_intervals[: plan.opportunity_threshold - 1 if plan.units > 1 else 1])
    return actions + [
        GradeAction(
            stage=plan.name,
            worst_grade=grade,
            action=f"Stop, and renew {_units_from(plan.opportunity_threshold, failed)}",
            next_inspection=min(after_a_stop) if len(after_a_stop) == 1 else None,
        )
        for grade in range(plan.maintenance_threshold, failed + 1)
    ]


def _summary(
    request: MultiStateInput, plans: list[StagePlan], availability: float, meets: bool, *, had_choice: bool
) -> str:
    if len(plans) == 1:
        advice = _stage_advice(plans[0])
    else:
        advice = f"Use {listed([f'{_equipment(plan)} at {plan.name}' for plan in plans])}, with the thresholds below."
    outcome = (
        f"That costs {figure(sum(plan.cost_rate for plan in plans))} a period, and meets demand "
        f"{percent(round(availability, 8))} of the time."
    )
    if meets:
        return f"{advice} {outcome}"
    required = percent(request.required_availability or 0)
    if had_choice:
        return f"No plan was found that meets demand {required} of the time. This one comes nearest. {advice} {outcome}"
    return f"This plan falls short of the required {required}. {advice} {outcome}"


def _stage_advice(plan: StagePlan) -> str:
    shortest, longest = min(plan.inspection_intervals), max(plan.inspection_intervals)
    if shortest == longest:
        often = "every period" if longest == 1 else f"every {longest} periods"
    else:
        often = f"every {shortest} to {longest} periods, by the worst grade"
    grade, failed = plan.maintenance_threshold, plan.grades
    trigger = "has failed" if grade == failed else f"is in grade {grade} or worse"
    return (
        f"With {_equipment(plan)}, inspect {often}. Stop when a unit {trigger}, and renew "
        f"{_units_from(plan.opportunity_threshold, failed)}."
    )


def _equipment(plan: StagePlan) -> str:
    return counted(plan.units, "unit") + (f" of {plan.version}" if plan.version else "")


def _search_warnings(
    request: MultiStateInput, schedules: Schedules, choice: SeriesChoice, *, had_choice: bool
) -> list[str]:
    warnings = []
    if had_choice and request.required_availability is None:
        warnings.append(
            "Lost output costs nothing here, so this is the cheapest plan however seldom it meets demand. Set a "
            "required availability."
        )
    if len(schedules.ladder) < schedules.longest:
        tried = "fixed inspection intervals were tried"
        if len(schedules.ladder) > 1:
            tried += f", and mixes of {listed([str(interval) for interval in schedules.ladder])} periods"
        warnings.append(
            f"The search was too large to do in full: only {tried}. A better plan may exist. To be sure, try fewer "
            "versions or numbers of units, or a shorter longest interval."
        )
    if not choice.is_exact:
        warnings.append("The stages' plans have too many combinations to try them all, so a better one may exist.")
    return warnings


def _stage_warnings(request: MultiStateInput, plan: StagePlan, version: UnitVersion) -> list[str]:
    warnings = []
    most = plan.units * max(version.outputs)
    highest = max(demand.output for demand in request.demands)
    if most < highest * (1 - 1e-12):
        warnings.append(
            f"{plan.name} gives at most {figure(most, 4)} with {_equipment(plan)}, so it never meets a demand of "
            f"{figure(highest, 4)}."
        )
    if not version.schedule() and max(plan.inspection_intervals) == request.longest_interval:
        warnings.append(
            f"{plan.name} waits for the longest interval that was tried, "
            f"{counted(request.longest_interval, 'period')}. A longer one may be cheaper."
        )
    can_fail = np.linalg.matrix_power((version.wear() > 0).astype(float), version.grades)[:, -1] > 0
    if not can_fail.all():
        warnings.append(
            f"At {plan.name}, a unit in grade {np.argmin(can_fail) + 1} can never fail. Check its wear. The figures "
            "are the mean long run from new units."
        )
    return warnings


def _charts(result: MultiStateResult) -> list[Figure]:
    causes = [BankCosts.model_fields[cause].title or cause for cause, _ in result.costs]
    split = bars("Cost", causes, [cost for _, cost in result.costs])
    charts = [chart("Cost by cause", [split], x=axis("Cost per period"), y=axis("", autorange="reversed"))]
    frontier = result.frontier
    if len(frontier.cost_rate) > 1:
        traces = [
            line("Other plans", frontier.cost_rate, frontier.availability, shape="hv"),
            points("This plan", [result.cost_rate], [result.availability], "best", size=13),
        ]
        y = axis("Availability", tickformat=".4~%", hoverformat=".4~%")
        charts.insert(0, chart("What availability costs", traces, x=axis("Cost per period"), y=y))
    return charts


METHOD = Method(
    name="multi-state-group",
    title="A group of machines graded by condition",
    question="For a bank of like machines, when should I inspect, when stop it, and which units should I renew then?",
    input_type=MultiStateInput,
    result_type=MultiStateResult,
    function=multi_state_group,
    charts=_charts,
    sources=[paper_on("the structure, inspection and maintenance of a multi-state series-parallel system")],
    examples=EXAMPLES,
)
