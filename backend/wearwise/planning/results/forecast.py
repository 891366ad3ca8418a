"""The forecast: a fleet's failures, work, spares and cost in each period, under each of several programmes."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.domain.calendar import period_starts
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import runs_for
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.results.funded_work import on_funded_work
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.schemas.forecast import Course, Estimate, Forecast, PolicyName, Spares
from wearwise.planning.schemas.track_record import MISSED
from wearwise.planning.spreading import Progress, Spread, one_by_one, unreported
from wearwise.planning.tasks.programme import Programme
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

DEFAULT_POLICIES: tuple[PolicyName, ...] = ("current", "advised")
DEFAULT_PERIODS = 12
_UNLIKELY = 0.05
_GROUPS_IN_A_STEP = 10


class _GroupToSimulate(NamedTuple):
    number: int
    name: str
    model: GroupModel
    programmes: list[Programme]


class _Simulated(NamedTuple):
    totals: list[Projection]
    """For each programme."""
    spares: list[Spares]


def periods_over(horizon_days: int, number: int = DEFAULT_PERIODS) -> Periods:
    """A horizon in so many periods, of a day at least."""
    number = min(number, horizon_days)
    return Periods(number, horizon_days / number)


@quietly
def forecast_fleet(
    groups: Sequence[PlannedGroup],
    periods: Periods,
    *,
    as_of: date,
    policies: Sequence[PolicyName] = DEFAULT_POLICIES,
    approved: Mapping[int, Programme] | None = None,
    notices: Sequence[Notice] = (),
    seed: int = 0,
    progress: Progress = unreported,
    spread: Spread = one_by_one,
) -> Forecast:
    """`approved` has, by number, the programmes of the groups that have decisions. The others follow the advice."""
    decided = approved or {}
    modelled = [group for group in groups if group.model.is_modelled.any()]

    def steps_under(names: Sequence[PolicyName]) -> float:
        """Each group is simulated under all of them, and the one with most events tells most."""
        return sum(
            max(group.model.steps_to_simulate(group.programme_of(name, decided), periods) for name in names)
            for group in modelled
        )

    # The runs go by the two usual programmes, so that asking for another leaves their figures as they are.
    runs = runs_for(steps_under(DEFAULT_POLICIES))
    if "approved" in policies and (most := runs_for(steps_under(["approved"]))) * 4 < runs:
        runs = most

    starts = period_starts(as_of, periods.days, periods.number)
    items = [
        _GroupToSimulate(g.plan.number, g.plan.name, g.model, [g.programme_of(name, decided) for name in policies])
        for g in modelled
    ]
    batches = [items[first : first + _GROUPS_IN_A_STEP] for first in range(0, len(items), _GROUPS_IN_A_STEP)]
    step = partial(simulate_groups, policies=policies, periods=periods, starts=starts, runs=runs, seed=seed)
    simulated = spread(step, batches, progress)
    totals = {
        name: Projection.total((batch.totals[place] for batch in simulated), runs, periods.number)
        for place, name in enumerate(policies)
    }
    notices = [*notices, *_notices(groups, modelled), *on_funded_work(decided.values())]
    return Forecast(
        as_of=as_of,
        period_days=periods.days,
        warnings=texts_of(notices),
        notices=notices,
        totals=[_courses(name, [as_of], _over_all_periods(total))[0] for name, total in totals.items()],
        periods=[course for name, total in totals.items() for course in _courses(name, starts, total)],
        spares=[spares for batch in simulated for spares in batch.spares],
        replications=runs,
        seed=seed,
    )


@quietly
def simulate_groups(
    groups: Sequence[_GroupToSimulate],
    *,
    policies: Sequence[PolicyName],
    periods: Periods,
    starts: Sequence[date],
    runs: int,
    seed: int,
) -> _Simulated:
    """Some groups' projections added up, and the spares of each."""
    projections: list[list[Projection]] = [[] for _ in policies]
    spares = []
    for number, name, model, programmes in groups:
        done: dict[bytes, Projection] = {}
        for policy, programme, of_policy in zip(policies, programmes, projections, strict=True):
            # Every programme starts from the same random numbers, so one that is like another has the same result.
            if (key := programme.fingerprint(model.states)) not in done:
                done[key] = model.project(programme, periods, draws=runs, random=np.random.default_rng([seed, number]))
            of_policy.append(done[key])
            spares += _spares(name, policy, starts, done[key].spares)
    return _Simulated([Projection.total(parts, runs, periods.number) for parts in projections], spares)


def _over_all_periods(projection: Projection) -> Projection:
    return Projection(*(amounts.sum(axis=1, keepdims=True) for amounts in projection))


def range_of_runs(runs: Floats) -> Floats:
    """The two ends of the 90% range of each column."""
    return floats(np.sort(runs, axis=0)[[math.ceil(len(runs) * percent / 100) - 1 for percent in (5, 95)]])


def _summarised(runs: Floats) -> list[list[float]]:
    """For each column: the mean, the two ends of the 90% range, and the standard deviation."""
    low, high = range_of_runs(runs)
    return list(np.column_stack([runs.mean(axis=0), low, high, runs.std(axis=0, ddof=1)]).tolist())


def _spares(group: str, policy: PolicyName, starts: Sequence[date], used: Floats) -> list[Spares]:
    if not used.any():
        return []
    summaries = _summarised(np.column_stack([used.sum(axis=1), used]))
    return [
        Spares(group=group, policy=policy, start=start, mean=mean, low=int(low), high=int(high), standard_deviation=sd)
        for start, (mean, low, high, sd) in zip([None, *starts], summaries, strict=True)
    ]


def _courses(policy: PolicyName, starts: Sequence[date], projection: Projection) -> list[Course]:
    amounts = {
        "failures": projection.failures,
        "renewals": projection.replacements,
        "spares": projection.spares,
        "cost": projection.cost,
        "inspections": projection.inspections,
    }
    estimates = {
        name: [
            Estimate(mean=mean, low=low, high=high, standard_error=deviation / math.sqrt(len(runs)))
            for mean, low, high, deviation in _summarised(runs)
        ]
        for name, runs in amounts.items()
    }
    return [
        Course(policy=policy, start=start, **{name: by_period[period] for name, by_period in estimates.items()})
        for period, start in enumerate(starts)
    ]


def _notices(groups: Sequence[PlannedGroup], modelled: Sequence[PlannedGroup]) -> list[Notice]:
    notices = []
    if left_out := sum(int(np.sum(~group.model.is_modelled)) for group in groups):
        names = [group.plan.name for group in groups if not group.model.is_modelled.all()]
        notices.append(notice("left_out", f"Left out, for want of data: {counted(left_out, 'position')}.", names))
    for code, applies, text in _ASSUMPTIONS:
        if names := [group.plan.name for group in modelled if applies(group)]:
            notices.append(notice(code, f"{text} ({some(names)}).", names))
    return notices


def _lacks_a_current_interval(group: PlannedGroup) -> bool:
    is_to_be_renewed = any(task.repeats for task in group.proposed.of_work("renew").tasks)
    return is_to_be_renewed and not group.current.of_work("renew").tasks


def _waits_for_shutdowns(group: PlannedGroup) -> bool:
    constraint = group.plan.constraint
    return bool(constraint and constraint.kind == "downs" and any(model.lives for model in group.model.models))


def _has_ageing_repairs_at_unknown_ages(group: PlannedGroup) -> bool:
    shapes = group.plan.repair_fit.shape_interval if group.plan.repair_fit else None
    is_unaged = (group.states["age_known"] == 0) & (group.states["age_assumed"] == 0)
    return bool(shapes and shapes[0] > 1 and is_unaged.any())


def _is_advised_by_another_family(group: PlannedGroup) -> bool:
    belief = group.plan.belief
    return bool(belief and group.plan.advice.interval_days and belief.families["weibull"] < _UNLIKELY)


def _lacks_advice(group: PlannedGroup) -> bool:
    return group.plan.advice.method is None and not group.plan.positions_by_condition


def _lacks_a_cost(group: PlannedGroup) -> bool:
    needed = {"preventive_cost"} if group.current.of_work("renew").tasks else set()
    if group.plan.inspection or group.plan.hidden:
        needed |= {"inspection_cost", "defect_cost"}
    for model, _, _ in group.model.cohorts():
        needed |= {"failure_cost"} if model.lives else set()
        needed |= {"repair_cost"} if model.repairs else set()
    return any(np.isnan(group.states[name][group.model.is_modelled]).all() for name in needed)


_ASSUMPTIONS = (
    ("forecasts_missed", lambda group: group.plan.has_missed, MISSED),
    (
        "no_current_interval",
        _lacks_a_current_interval,
        "With no current interval given or on record, today's policy is taken to be no planned renewal",
    ),
    (
        "practice_from_history",
        lambda group: group.plan.costs.practice,
        "With no current interval given, today's policy is to renew at the ages that the recent records show",
    ),
    (
        "failures_renewed_at_once",
        _waits_for_shutdowns,
        "Failures are counted as renewed at once, though that waits for a shutdown",
    ),
    (
        "repairs_at_average_rate",
        _has_ageing_repairs_at_unknown_ages,
        "Repairs rise with age, but positions of unknown age keep the average rate, renewed or not. Their forecast may "
        "be too low years ahead",
    ),
    (
        "weibull_stands_in",
        _is_advised_by_another_family,
        "The advice rests on a lognormal or gamma life, for which a Weibull stands in here. That has more early "
        "failures, so this shows less of a saving than the advice does",
    ),
    (
        "hidden_failures",
        lambda group: group.plan.hidden,
        "Hidden failures are counted when a test or a demand reveals them, so more tests find more, at less cost each",
    ),
    ("no_advice", _lacks_advice, "Groups with no advice keep their current policy"),
    (
        "wear_caught_in_time",
        lambda group: group.plan.positions_by_condition,
        "Readings are taken to catch all wear just before its limit, except under today's policy. Of the readings "
        "that the plan advises, only the next is counted",
    ),
    ("unknown_costs", _lacks_a_cost, "Costs that are not known are left out"),
)
