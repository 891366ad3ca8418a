"""Failures, renewals, spares and cost in each period, under the current intervals and under the advised ones."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy import special

from wearwise.common.errors import TooLargeError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, some
from wearwise.domain.calendar import day_of, period_starts
from wearwise.planning.failure_models.position_models import Doubt, PositionModel, as_columns
from wearwise.planning.schemas.inspection import Alternative, InspectionPlan
from wearwise.planning.schemas.plan import Constraint
from wearwise.planning.steps import Progress, Spread, one_by_one
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.risk.courses import Counts, Policy, PowerLaws, simulate_courses

PolicyName = Literal["current", "advised"]
_POLICIES: tuple[PolicyName, ...] = ("current", "advised")
_FEWEST_RUNS, _MOST_RUNS = 100, 2000
_LIVES_WANTED, _MOST_LIVES, _LIVES_AT_ONCE = 2e6, 2e8, 500_000
_MOST_IN_A_ROW = 3000
_COHORTS_IN_A_STEP = 10
_NO_DOUBT = Doubt(1.0, [1.0], [1.0])


class Estimate(Schema):
    mean: float
    low: float = Field(description="With `high`, the 90% range of what will happen.")
    high: float
    standard_error: float = Field(description="Of the mean, from the simulation alone.")


class Course(Schema):
    policy: PolicyName
    start: date
    failures: Estimate
    renewals: Estimate = Field(description="Planned ones.")
    spares: Estimate = Field(description="One for each renewal, planned or after a failure.")
    cost: Estimate = Field(description="Of all that, where it is known. Failures count with their criticality.")


class Spares(Schema):
    group: str
    policy: PolicyName
    start: date | None = Field(description="Null: all the periods together.")
    mean: float
    low: int
    high: int
    standard_deviation: float | None = None


class Forecast(Schema):
    as_of: date
    period_days: float
    warnings: list[str]
    totals: list[Course]
    periods: list[Course]
    spares: list[Spares]
    replications: int
    seed: int


class Cohort(NamedTuple):
    """A group's positions that have a model, with what their plan says of them. NaN: none."""

    name: str
    is_advised: bool
    current_interval: float | None
    doubts: Mapping[str, Doubt]
    models: Floats
    """A row for each, as `PositionModel`."""
    age_days: Floats
    """NaN where it is not known."""
    interval_days: Floats
    due: Floats
    """As a day number."""
    constraint: Constraint | None = None
    inspection: InspectionPlan | None = None
    by_condition: Flags | None = None


class _Prepared(NamedTuple):
    number: int
    name: str
    doubts: Mapping[str, Doubt]
    columns: Mapping[str, Floats]
    policies: tuple[Policy, Policy]


@quietly
def forecast_periods(
    cohorts: Sequence[Cohort],
    *,
    as_of: date,
    periods: int,
    length: float,
    left_out: int,
    seed: int = 0,
    progress: Progress = lambda _: None,
    spread: Spread = one_by_one,
) -> Forecast:
    """`left_out` is how many positions have no model."""
    edges = length * np.arange(periods + 1.0)
    starts = period_starts(as_of, length, periods)
    prepared = [_prepared(number, each, day_of(as_of)) for number, each in enumerate(cohorts)]
    work = sum(_lives(each.columns, each.policies, edges) for each in prepared)
    if work * _FEWEST_RUNS > _MOST_LIVES:
        raise TooLargeError("This forecast has too many lives to simulate. Ask for a shorter time.")
    runs = int(np.clip(_LIVES_WANTED // max(work, 1), _FEWEST_RUNS, _MOST_RUNS))
    batches = [prepared[first : first + _COHORTS_IN_A_STEP] for first in range(0, len(prepared), _COHORTS_IN_A_STEP)]
    simulated = spread(partial(simulate_cohorts, edges=edges, starts=starts, runs=runs, seed=seed), batches, progress)
    totals = list(zip(_POLICIES, sum((counts for counts, _ in simulated), _no_counts(runs, periods)), strict=True))
    return Forecast(
        as_of=as_of,
        period_days=length,
        warnings=_warnings(cohorts, left_out),
        totals=[_courses(name, [as_of], each.sum(axis=2, keepdims=True))[0] for name, each in totals],
        periods=[course for name, each in totals for course in _courses(name, starts, each)],
        spares=[each for _, spares in simulated for each in spares],
        replications=runs,
        seed=seed,
    )


@quietly
def simulate_cohorts(
    cohorts: Sequence[_Prepared], *, edges: Floats, starts: Sequence[date], runs: int, seed: int
) -> tuple[Floats, list[Spares]]:
    """Their counts together, for each policy, and the spares of each."""
    fleet, spares = _no_counts(runs, len(starts)), []
    for number, group, doubts, columns, both in cohorts:
        laws = {kind: _plausible(kind, doubt, columns, edges[-1]) for kind, doubt in doubts.items()}
        # Both policies meet the same luck, so that they differ only where they do differ.
        counts = [
            _simulate(laws, columns, policy, edges, runs, np.random.default_rng([seed, number]))
            for policy in (both[:1] if both[0].is_like(both[1]) else both)
        ]
        for name, found, total in zip(_POLICIES, (counts[0], counts[-1]), fleet, strict=True):
            total += found
            if (used := found.ended + found.planned).any():
                estimates = zip([None, *starts], _figures(np.column_stack([used.sum(axis=1), used])), strict=True)
                spares += [
                    Spares(
                        group=group,
                        policy=name,
                        start=start,
                        mean=mean,
                        low=int(low),
                        high=int(high),
                        standard_deviation=error * runs**0.5,
                    )
                    for start, (mean, low, high, error) in estimates
                ]
    return fleet, spares


def _no_counts(runs: int, periods: int) -> Floats:
    return np.zeros((len(_POLICIES), len(Counts._fields), runs, periods))


def _prepared(number: int, cohort: Cohort, as_of: float) -> _Prepared:
    columns = as_columns(cohort.models)
    age = np.where(np.isnan(cohort.age_days), columns["age"], cohort.age_days)
    usual = np.full(len(age), cohort.current_interval or np.inf)
    advised = current = Policy(usual - age, usual)
    if cohort.is_advised:
        own = np.where(np.isnan(cohort.interval_days), np.inf, cohort.interval_days)
        advised = Policy(np.where(np.isnan(cohort.due), own - columns["age"], cohort.due - as_of), own)
    if constraint := cohort.constraint:
        current = _kept_to(constraint, current, as_of, is_dated=False)
        advised = _kept_to(constraint, advised, as_of, is_dated=True) if cohort.is_advised else current
    if inspection := cohort.inspection:
        best = inspection.alternatives[0] if inspection.alternatives else None
        current = _inspecting(current, inspection, inspection.alternative("inspect_as_today"))
        advised = _inspecting(advised, inspection, best) if best else current
    if cohort.by_condition is not None and cohort.by_condition.any():
        pays = ~((columns["failure_cost"] > 0) & (columns["failure_cost"] <= columns["preventive_cost"]))
        first_due = np.where(cohort.by_condition & (cohort.due <= as_of), 0, advised.first_due)
        advised = advised._replace(first_due=first_due, foresees=np.where(cohort.by_condition, pays, advised.foresees))
    sure = {kind: _NO_DOUBT for kind in ("life", "repair") if np.isfinite(columns[f"{kind}_scale"]).any()}
    return _Prepared(number, cohort.name, sure | dict(cohort.doubts), columns, (current, advised))


def _inspecting(policy: Policy, inspection: InspectionPlan, how: Alternative | None) -> Policy:
    if how is None or how.policy in ("renew", "run_to_failure"):
        return policy
    if inspection.defects == "at-random":
        return policy._replace(spares_repairs=how.caught_share, upkeep=how.cost_rate - how.failure_cost_rate)
    return policy._replace(
        foresees=how.caught_share, upkeep=(inspection.inspection_cost or 0) / (how.interval_days or 1)
    )


def _kept_to(constraint: Constraint, policy: Policy, as_of: float, *, is_dated: bool) -> Policy:
    """`is_dated`: whether its first renewals have been moved to visits already."""
    step, anchor = (
        constraint.visit_interval_days,
        day_of(constraint.visit_date) - as_of if constraint.visit_date else None,
    )
    if step is None:
        if not np.isfinite(step := policy.interval[0].item()):
            return policy
        assert anchor is not None
        first = anchor if anchor > 0 else max(anchor + step, 0)
        return Policy(np.full(len(policy.interval), first), np.full(len(policy.interval), step * 1e-6), (first, step))
    first_due = policy.first_due - (constraint.leeway if anchor is None or not is_dated else 0)
    interval = np.maximum(policy.interval - constraint.leeway, step * 1e-6)
    return Policy(first_due, interval, (step / 2 if anchor is None else anchor, step))


def _lives(columns: Mapping[str, Floats], policies: Sequence[Policy], edges: Floats) -> float:
    """About how much work one replication is."""
    mean_life = columns["life_scale"] * special.gamma(1 + 1 / columns["life_shape"])
    lives = 1 + edges[-1] / np.min(
        [mean_life, *(np.maximum(each.interval, each.visits[1] if each.visits else 0) for each in policies)], axis=0
    )
    if not lives.max() < _MOST_IN_A_ROW:
        return math.inf
    return float(lives @ (1 + np.isfinite(columns["repair_scale"]) * len(edges) / 4))


def _simulate(
    laws: Mapping[str, PowerLaws],
    columns: Mapping[str, Floats],
    policy: Policy,
    edges: Floats,
    runs: int,
    random: np.random.Generator,
) -> Counts:
    turns = {kind: random.permutation(runs) % len(each.shape) for kind, each in laws.items()}

    def drawn(kind: str, rows: slice) -> PowerLaws | None:
        return PowerLaws(*(each[turns[kind][rows]] for each in laws[kind])) if kind in laws else None

    def present(life: PowerLaws | None) -> PowerLaws | None:
        if life is None or not (is_read := np.isfinite(columns["left_scale"])).any():
            return None
        return PowerLaws(*(np.where(is_read, columns[f"left_{n}"], each) for n, each in life._asdict().items()))

    costs = floats([columns[f"{job}_cost"] for job in ("failure", "repair", "preventive")])
    step = max(_LIVES_AT_ONCE // (len(policy.interval) * (len(edges) if "repair" in laws else 1)), 1)
    parts = [
        simulate_courses(
            drawn("life", rows),
            drawn("repair", rows),
            policy,
            age=columns["age"],
            costs=costs,
            edges=edges,
            random=random,
            present=present(drawn("life", rows)),
        )
        for rows in (slice(first, first + step) for first in range(0, runs, step))
    ]
    return Counts(*np.concatenate(parts, axis=1))


def _plausible(kind: str, doubt: Doubt, columns: Mapping[str, Floats], horizon: float) -> PowerLaws:
    """A row for each of the doubt's draws."""
    shape, scale, age = columns[f"{kind}_shape"], columns[f"{kind}_scale"], columns["age"]
    # The doubt is of the model by age. A steady rate, as for an unknown age, stays steady.
    is_of_wear = np.isfinite(columns["left_scale"]) & (kind == "life")
    slope, pivot = np.where((shape == 1) | is_of_wear, 1, floats(doubt.slopes)[:, None]), doubt.age / columns["pace"]
    shapes, levels = shape * slope, np.where(is_of_wear, 1, floats(doubt.levels)[:, None])
    scales = pivot * (scale / pivot) ** (1 / slope) * levels ** (-1 / shapes)
    if kind == "life":
        # One wild draw must not take for ever to simulate.
        least = scale * special.gamma(1 + 1 / shape) / special.gamma(1 + 1 / shapes) / 20
        return PowerLaws(shapes, np.maximum(scales, least))
    # Repairs have no bound, so the steepest draws would pull the mean far above the ranking's.
    own, drawn = (((age + horizon) / b) ** k - (age / b) ** k for k, b in ((shape, scale), (shapes, scales)))
    return PowerLaws(shapes, scales * np.nan_to_num(drawn.mean(axis=0) / own, nan=1) ** (1 / shapes))


def _figures(runs: Floats) -> list[list[float]]:
    """The fields of an `Estimate` for each column."""
    low, high = np.sort(runs, axis=0)[[math.ceil(len(runs) * share / 100) - 1 for share in (5, 95)]]
    table = np.column_stack([runs.mean(axis=0), low, high, runs.std(axis=0, ddof=1) / np.sqrt(len(runs))])
    return list(table.tolist())


def _estimates(runs: Floats) -> list[Estimate]:
    return [Estimate(**dict(zip(Estimate.model_fields, row, strict=True))) for row in _figures(runs)]


def _courses(policy: PolicyName, starts: Sequence[date], counts: Floats) -> list[Course]:
    ended, patched, planned, cost = counts
    return [
        Course(policy=policy, start=start, failures=failures, renewals=renewals, spares=spares, cost=spend)
        for start, failures, renewals, spares, spend in zip(
            starts, *map(_estimates, (ended + patched, planned, ended + planned, cost)), strict=True
        )
    ]


def _warnings(cohorts: Sequence[Cohort], left_out: int) -> list[str]:
    def lacks_a_cost(cohort: Cohort) -> bool:
        model = PositionModel._make(None if math.isnan(each) else each for each in cohort.models[0])
        needs = (model.life_shape, model.repair_shape, cohort.current_interval)
        costs = (model.failure_cost, model.repair_cost, model.preventive_cost)
        return any(need and cost is None for need, cost in zip(needs, costs, strict=True))

    def is_read(cohort: Cohort) -> bool:
        return cohort.by_condition is not None and bool(cohort.by_condition.any())

    def to_be_renewed(cohort: Cohort) -> bool:
        return not np.isnan(cohort.interval_days).all()

    groups = {
        "With no current interval given, today's policy is taken to be no planned renewal": [
            each.name for each in cohorts if not each.current_interval and to_be_renewed(each)
        ],
        "Failures are counted as renewed at once, though that waits for a down": [
            each.name
            for each in cohorts
            if each.constraint and each.constraint.kind == "downs" and "life" in each.doubts
        ],
        "Groups with no advice keep their current policy": [
            each.name for each in cohorts if not each.is_advised and not is_read(each)
        ],
        "Under the advice, inspections are taken to catch all wear just before its limit, and their own cost is left "
        "out": [each.name for each in cohorts if is_read(each)],
        "Inspections are taken to catch their long-run share of the defects, and the doubt about that is left out": [
            each.name for each in cohorts if each.inspection
        ],
        "Costs that are not known are left out": [each.name for each in cohorts if lacks_a_cost(each)],
    }
    missing = [f"Left out, for want of data: {counted(left_out, 'position')}."] * bool(left_out)
    return missing + [f"{text} ({some(names)})." for text, names in groups.items() if names]
