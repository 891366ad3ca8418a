"""The forecast: a fleet's failures, work, spares and cost in each period, under each of several programmes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from wearwise.domain.calendar import period_starts
from wearwise.planning.failure_models.model import runs_for
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.notices import Notice, texts_of
from wearwise.planning.results.extremes import FAILS_TOO_OFTEN, cannot_be_simulated, fails_too_often
from wearwise.planning.results.forecast_notices import Caveats, caveats_of, notices_of
from wearwise.planning.results.funded_work import funded_treatments, on_funded_work
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.schemas.forecast import Course, Estimate, Forecast, PolicyName, Spares
from wearwise.planning.tasks.programme import Programme
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

DEFAULT_POLICIES: tuple[PolicyName, ...] = ("current", "advised")
ALL_POLICIES: tuple[PolicyName, ...] = (*DEFAULT_POLICIES, "approved")
DEFAULT_PERIODS = 12
# Amounts on a grid this fine add up exactly, so the total does not depend on how the groups were shared out.
_GRID = 2.0**-20


class Effort(NamedTuple):
    """About how many steps one run of a group takes."""

    positions: int
    usual: float
    """Under the longer of the two usual programmes."""
    approved: float


class ForecastSetup(NamedTuple):
    """What all groups' simulations share."""

    as_of: date
    periods: Periods
    policies: Sequence[PolicyName]
    runs: int
    seed: int


class Simulated(NamedTuple):
    """Some groups' share of a forecast."""

    totals: list[Projection]
    """For each policy."""
    spares: list[Spares]
    caveats: Caveats
    funded: list[tuple[str, bool]]
    """See `funded_treatments`."""


def periods_over(horizon_days: int, number: int = DEFAULT_PERIODS) -> Periods:
    """A horizon in so many periods, of a day at least."""
    number = min(number, horizon_days)
    return Periods(number, horizon_days / number)


def forecast_fleet(
    groups: Sequence[PlannedGroup],
    periods: Periods,
    *,
    as_of: date,
    policies: Sequence[PolicyName] = DEFAULT_POLICIES,
    approved: Mapping[int, Programme] | None = None,
    notices: Sequence[Notice] = (),
    seed: int = 0,
) -> Forecast:
    """The forecast of groups that are all at hand.

    `approved` has, by number, the programmes of the groups that have decisions. The others follow the advice.
    """
    runs = runs_in(efforts_of(groups, periods, approved or {}))
    setup = ForecastSetup(as_of, periods, policies, runs, seed)
    return forecast_from(simulate_groups(groups, setup, approved or {}), setup, notices)


@quietly
def efforts_of(groups: Sequence[PlannedGroup], periods: Periods, approved: Mapping[int, Programme]) -> list[Effort]:
    """Of those that have a model."""
    efforts = []
    for whole in filter(_is_modelled, groups):
        group, programmes = _within_reach(whole, [whole.programme_of(name, approved) for name in ALL_POLICIES], periods)
        *usual, decided = (group.model.steps_to_simulate(programme, periods) for programme in programmes)
        efforts.append(Effort(len(group.states), max(usual), decided if whole.plan.number in approved else max(usual)))
    return efforts


def runs_in(efforts: Sequence[Effort]) -> int:
    """How many futures a forecast of these groups simulates. Raises `TooLargeError` if that would take too long."""
    positions = sum(effort.positions for effort in efforts)
    is_all_beyond = bool(efforts) and not positions
    usual = runs_for(math.inf if is_all_beyond else math.fsum(own.usual for own in efforts), positions=positions)
    approved = runs_for(math.fsum(effort.approved for effort in efforts), positions=positions)
    # The runs go by the two usual programmes, so that asking for another leaves their figures as they are.
    return approved if 4 * approved < usual else usual


@quietly
def simulate_groups(
    groups: Sequence[PlannedGroup], setup: ForecastSetup, approved: Mapping[int, Programme]
) -> Simulated:
    """Some groups' projections added up, and the spares of each. What is too extreme is left out, and said to be."""
    totals = np.zeros((len(setup.policies), len(Projection._fields), setup.runs, setup.periods.number))
    starts = period_starts(setup.as_of, setup.periods.days, setup.periods.number)
    spares, simulated, too_extreme = [], [], []
    for whole in filter(_is_modelled, groups):
        programmes = [whole.programme_of(name, approved) for name in setup.policies]
        group, programmes = _within_reach(whole, programmes, setup.periods)
        projections = _projections(group, programmes, setup) if _is_modelled(group) else None
        if projections is None or group is not whole:
            too_extreme.append(whole)
        if projections is None:
            continue
        simulated.append(group)
        totals += np.rint(np.divide(projections, _GRID)) * _GRID
        for policy, projection in zip(setup.policies, projections, strict=True):
            spares += _spares(group.plan.name, policy, starts, projection.spares)
    caveats = caveats_of(groups, simulated, too_extreme)
    return Simulated([Projection(*own) for own in totals], spares, caveats, funded_treatments(approved.values()))


def _is_modelled(group: PlannedGroup) -> bool:
    return bool(group.model.is_modelled.any())


def _within_reach(
    group: PlannedGroup, programmes: list[Programme], periods: Periods
) -> tuple[PlannedGroup, list[Programme]]:
    """The group and its programmes without the positions that fail, or are renewed, too often to follow."""
    is_noted = any(own.code == FAILS_TOO_OFTEN for own in group.plan.notices)
    is_beyond = fails_too_often(group) if is_noted else np.zeros(len(group.states), bool)
    for programme in programmes:
        is_beyond = is_beyond | cannot_be_simulated(group, programme, periods)
    if not is_beyond.any():
        return group, programmes
    return group.take(~is_beyond), [programme.take(~is_beyond) for programme in programmes]


def _projections(group: PlannedGroup, programmes: Sequence[Programme], setup: ForecastSetup) -> list[Projection] | None:
    # Every programme starts from the same random numbers, so one that is like another has the same result.
    keys = [programme.fingerprint(group.states) for programme in programmes]
    distinct = dict(zip(keys, programmes, strict=True))
    done = {}
    try:
        for key, programme in distinct.items():
            random = np.random.default_rng([setup.seed, group.plan.number])
            done[key] = group.model.project(programme, setup.periods, draws=setup.runs, random=random)
    except (ArithmeticError, ValueError):
        return None
    return [done[key] for key in keys] if np.isfinite([*done.values()]).all() else None


def added_up(parts: Iterable[Simulated], setup: ForecastSetup) -> Simulated:
    """All these groups together."""
    totals = np.zeros((len(setup.policies), len(Projection._fields), setup.runs, setup.periods.number))
    spares, caveats, funded = [], [], []
    for part in parts:
        totals += part.totals
        spares += part.spares
        funded += part.funded
        caveats.append(part.caveats)
    return Simulated([Projection(*own) for own in totals], spares, Caveats.total(caveats), funded)


def with_approved(fleet: Simulated, decided: Simulated) -> Simulated:
    """A fleet under `ALL_POLICIES`, from the fleet under the usual two and its decided groups under all. No spares."""
    (current, advised), (_, as_advised, as_decided) = fleet.totals, decided.totals
    approved = Projection(*(np.subtract(advised, as_advised) + as_decided))
    return Simulated([current, advised, approved], [], fleet.caveats, decided.funded)


@quietly
def forecast_from(fleet: Simulated, setup: ForecastSetup, notices: Sequence[Notice] = ()) -> Forecast:
    """The means and ranges of its runs."""
    as_of, periods, policies, runs, seed = setup
    totals = dict(zip(policies, fleet.totals, strict=True))
    starts = period_starts(as_of, periods.days, periods.number)
    notices = [*notices, *notices_of(fleet.caveats), *on_funded_work(fleet.funded)]
    return Forecast(
        as_of=as_of,
        period_days=periods.days,
        warnings=texts_of(notices),
        notices=notices,
        totals=[_courses(name, [as_of], _over_all_periods(total))[0] for name, total in totals.items()],
        periods=[course for name, total in totals.items() for course in _courses(name, starts, total)],
        spares=fleet.spares,
        replications=runs,
        seed=seed,
    )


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
