"""Failures, renewals, spares and cost in each period, under the current intervals and under the advised ones."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy import special

from wearwise.errors import TooLargeError
from wearwise.fleet.calendar import day_of, period_starts
from wearwise.fleet.position_models import Doubt, PositionModel, as_columns
from wearwise.numerics.arrays import Floats, floats, quietly
from wearwise.risk.courses import Counts, Policy, PowerLaws, simulate_courses
from wearwise.schema import Schema
from wearwise.wording import counted, some

PolicyName = Literal["current", "advised"]
_POLICIES: tuple[PolicyName, ...] = ("current", "advised")
_FEWEST_RUNS, _MOST_RUNS = 100, 2000
_LIVES_WANTED, _MOST_LIVES, _LIVES_AT_ONCE = 2e6, 2e8, 500_000
_MOST_IN_A_ROW = 3000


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


class Forecast(Schema):
    as_of: date
    period_days: float
    warnings: list[str]
    totals: list[Course]
    periods: list[Course]
    spares: list[Spares]
    replications: int
    seed: int


class Scheduled(NamedTuple):
    """A position, with what its plan says of it."""

    model: PositionModel
    age_days: float
    age_known: bool
    interval_days: float | None
    due: date | None


class Cohort(NamedTuple):
    """A group's positions that have a model."""

    name: str
    is_advised: bool
    current_interval: float | None
    doubts: Mapping[str, Doubt]
    positions: Sequence[Scheduled]


@quietly
def forecast_periods(
    cohorts: Sequence[Cohort],
    *,
    as_of: date,
    periods: int,
    length: float,
    left_out: int,
    seed: int = 0,
    progress: Callable[[float], None] = lambda _: None,
) -> Forecast:
    """`left_out` is how many positions have no model."""
    edges = length * np.arange(periods + 1.0)
    starts = period_starts(as_of, length, periods)
    prepared = [(each, as_columns([p.model for p in each.positions])) for each in cohorts]
    policies = [_policies(cohort, columns, day_of(as_of)) for cohort, columns in prepared]
    work = [_lives(columns, both, edges) for (_, columns), both in zip(prepared, policies, strict=True)]
    if sum(work) * _FEWEST_RUNS > _MOST_LIVES:
        raise TooLargeError("This forecast has too many lives to simulate. Ask for a shorter time.")
    runs = int(np.clip(_LIVES_WANTED // max(sum(work), 1), _FEWEST_RUNS, _MOST_RUNS))
    fleet, spares = np.zeros((len(_POLICIES), len(Counts._fields), runs, periods)), []
    for number, ((cohort, columns), both) in enumerate(zip(prepared, policies, strict=True)):
        progress(number / len(cohorts))
        laws = {kind: _plausible(kind, doubt, columns, edges[-1]) for kind, doubt in cohort.doubts.items()}
        # Both policies meet the same luck, so that they differ only where they do differ.
        counts = [
            _simulate(laws, columns, policy, edges, runs, np.random.default_rng([seed, number]))
            for policy in (both[:1] if np.array_equal(*both) else both)
        ]
        for name, found, total in zip(_POLICIES, (counts[0], counts[-1]), fleet, strict=True):
            total += found
            if (used := found.ended + found.planned).any():
                estimates = zip([None, *starts], _estimates(np.column_stack([used.sum(axis=1), used])), strict=True)
                spares += [
                    Spares(group=cohort.name, policy=name, start=start, mean=e.mean, low=int(e.low), high=int(e.high))
                    for start, e in estimates
                ]
    totals = list(zip(_POLICIES, fleet, strict=True))
    return Forecast(
        as_of=as_of,
        period_days=length,
        warnings=_warnings(cohorts, left_out),
        totals=[_courses(name, [as_of], each.sum(axis=2, keepdims=True))[0] for name, each in totals],
        periods=[course for name, each in totals for course in _courses(name, starts, each)],
        spares=spares,
        replications=runs,
        seed=seed,
    )


def _policies(cohort: Cohort, columns: Mapping[str, Floats], as_of: float) -> tuple[Policy, Policy]:
    positions = cohort.positions
    age = np.where([p.age_known for p in positions], [p.age_days for p in positions], columns["age"])
    usual = np.full(len(age), cohort.current_interval or np.inf)
    current = Policy(usual - age, usual)
    if not cohort.is_advised:
        return current, current
    own = floats([p.interval_days or np.inf for p in positions])
    due = floats([day_of(p.due) - as_of if p.due else np.nan for p in positions])
    return current, Policy(np.where(np.isnan(due), own - columns["age"], due), own)


def _lives(columns: Mapping[str, Floats], policies: Sequence[Policy], edges: Floats) -> float:
    """About how much work one replication is."""
    mean_life = columns["life_scale"] * special.gamma(1 + 1 / columns["life_shape"])
    lives = 1 + edges[-1] / np.min([mean_life, *(each.interval for each in policies)], axis=0)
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
        )
        for rows in (slice(first, first + step) for first in range(0, runs, step))
    ]
    return Counts(*np.concatenate(parts, axis=1))


def _plausible(kind: str, doubt: Doubt, columns: Mapping[str, Floats], horizon: float) -> PowerLaws:
    """A row for each of the doubt's draws."""
    shape, scale, age = columns[f"{kind}_shape"], columns[f"{kind}_scale"], columns["age"]
    # A steady rate, as for an unknown age, stays steady.
    slope, pivot = np.where(shape == 1, 1, floats(doubt.slopes)[:, None]), doubt.age / columns["pace"]
    shapes = shape * slope
    scales = pivot * (scale / pivot) ** (1 / slope) * floats(doubt.levels)[:, None] ** (-1 / shapes)
    if kind == "life":
        # One wild draw must not take for ever to simulate.
        least = scale * special.gamma(1 + 1 / shape) / special.gamma(1 + 1 / shapes) / 20
        return PowerLaws(shapes, np.maximum(scales, least))
    # Repairs have no bound, so the steepest draws would pull the mean far above the ranking's.
    own, drawn = (((age + horizon) / b) ** k - (age / b) ** k for k, b in ((shape, scale), (shapes, scales)))
    return PowerLaws(shapes, scales * np.nan_to_num(drawn.mean(axis=0) / own, nan=1) ** (1 / shapes))


def _estimates(runs: Floats) -> list[Estimate]:
    """One for each column."""
    low, high = np.quantile(runs, [0.05, 0.95], axis=0, method="inverted_cdf")
    table = np.column_stack([runs.mean(axis=0), low, high, runs.std(axis=0, ddof=1) / np.sqrt(len(runs))])
    return [Estimate(**dict(zip(Estimate.model_fields, row, strict=True))) for row in table.tolist()]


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
        model = cohort.positions[0].model
        needs = (model.life_shape, model.repair_shape, cohort.current_interval)
        costs = (model.failure_cost, model.repair_cost, model.preventive_cost)
        return any(need and cost is None for need, cost in zip(needs, costs, strict=True))

    def to_be_renewed(cohort: Cohort) -> bool:
        return any(each.interval_days for each in cohort.positions)

    groups = {
        "With no current interval given, today's policy is taken to be no planned renewal": [
            each.name for each in cohorts if not each.current_interval and to_be_renewed(each)
        ],
        "Groups with no advice keep their current policy": [each.name for each in cohorts if not each.is_advised],
        "Costs that are not known are left out": [each.name for each in cohorts if lacks_a_cost(each)],
    }
    missing = [f"Left out, for want of data: {counted(left_out, 'position')}."] * bool(left_out)
    return missing + [f"{text} ({some(names)})." for text, names in groups.items() if names]
