"""Backtests: a plan as of an earlier day, from the records up to it alone, compared with the failures since."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records
from wearwise.planning.history.ages import with_ages_registered
from wearwise.planning.history.event_columns import PREVENTIVE
from wearwise.planning.history.histories import build_histories
from wearwise.planning.history.spelling import unify_spelling
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest, RankedPosition
from wearwise.planning.spreading import Progress, unreported
from wearwise.planning.stages import Assessment
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.specs.charts import Figure, axis, chart, line

_SHARES = np.linspace(0, 1, 101)
_FEW_FAILURES = 30
# The last record is seldom on the very last day that the records cover, so a horizon may reach a little beyond it.
_LEAST_SHARE_OF_HORIZON = 0.95

_PositionKey = tuple[str, str]


class BacktestRequest(PlanRequest):
    """The settings of a plan that is made as of an earlier day."""

    as_of: date | None = Field(None, description="Default: one horizon before the last record.")


class Capture(Schema):
    """The share of the later failures that one way of ranking put near the top of the list."""

    ranking: str
    top_twentieth: float
    top_tenth: float = Field(description="The share of the later failures that the first tenth of the list had.")
    top_fifth: float
    curve: list[float] = Field(description="The same for the first 0%, 1%, ... 100%.")


class Outcome(Schema):
    """One group's forecast number of failures, and the failures and planned renewals that followed."""

    name: str
    forecast: float | None
    forecast_range: tuple[int, int] | None = Field(description="At 90%.")
    actual: int
    planned_renewals: int


class Backtest(Schema):
    """How a plan's ranking and forecast compare with the failures within its horizon."""

    summary: str
    warnings: list[str]
    notices: list[Notice] = Field([], description="Warnings with their codes and subjects, for programs.")
    as_of: date
    horizon_days: int
    positions: int
    forecast: float = Field(description="Of the failures of the positions that were in service.")
    actual: int
    captures: list[Capture]
    groups: list[Outcome]


def run_backtest(
    records: Records, request: BacktestRequest, *, today: date, progress: Progress = unreported
) -> Backtest:
    """Plans as of an earlier day, and scores the ranking against those by past failures and by age."""
    last_record = max((event.date.date() for event in records.events if event.date.date() <= today), default=None)
    if last_record is None:
        raise InputError("There are no events to test against.")
    as_of, horizon = _test_period(request, last_record)
    settings = PlanRequest(**dict(request) | {"as_of": as_of, "horizon_days": horizon})
    planned = make_plan(_as_known_on(records, as_of), settings, today=as_of, progress=progress, keep=_past_failures)
    plan = planned.plan

    failures, renewals = _what_followed(records, settings, as_of)
    keys = [_key(position.asset, position.component) for position in plan.ranking]
    later_failures = floats([failures[key] for key in keys])
    actual = int(later_failures.sum())
    if not actual:
        raise InputError(
            f"No position that was in service on {as_of} failed in the {counted(horizon, 'day')} after it."
        )
    past_failures = np.concatenate(planned.kept)[planned.ranking.order].tolist()
    scores = _scores(plan.ranking, past_failures)
    captures = [_capture(name, floats(score), later_failures) for name, score in scores.items()]
    by_forecast, *_, by_past_failures, by_age = captures
    forecast = sum(position.expected_failures or 0 for position in plan.ranking)

    group_numbers = [position.group for position in plan.ranking]
    failures_by_group = np.bincount(group_numbers, later_failures, len(plan.groups))
    renewals_by_group = np.bincount(group_numbers, [renewals[key] for key in keys], len(plan.groups))
    outcomes = [
        Outcome(
            name=group.name,
            forecast=group.expected_failures,
            forecast_range=group.failures_range,
            actual=int(failed),
            planned_renewals=int(renewed),
        )
        for group, failed, renewed in zip(plan.groups, failures_by_group, renewals_by_group, strict=True)
    ]

    notices = []
    if horizon < request.horizon_days:
        text = f"The records end on {last_record}, so the test looks only {counted(horizon, 'day')} ahead."
        notices.append(notice("backtest_horizon_shortened", text))
    notices += _notices_on_outcomes(outcomes, failures, keys)
    notices += _notices_on_undated_records(records, uses_attributes=any(group.effects for group in plan.groups))
    return Backtest(
        summary=f"As of {as_of}, the tenth of positions likeliest to fail had {percent(by_forecast.top_tenth)} of the "
        f"{counted(actual, 'failure')} that followed, against {percent(by_past_failures.top_tenth)} by past failures "
        f"and {percent(by_age.top_tenth)} by age. The forecast was {figure(forecast)}.",
        warnings=texts_of(notices),
        notices=notices,
        as_of=as_of,
        horizon_days=horizon,
        positions=len(keys),
        forecast=forecast,
        actual=actual,
        captures=captures,
        groups=outcomes,
    )


def _test_period(request: BacktestRequest, last_record: date) -> tuple[date, int]:
    """The as-of date, and the horizon in days, which is shortened if the records end well within it."""
    as_of = request.as_of or last_record - timedelta(days=min(request.horizon_days, last_record.toordinal() - 1))
    if as_of >= last_record:
        raise InputError(f"as_of: {as_of} must lie before the last record, of {last_record}.")
    days_on_record = (last_record - as_of).days
    if days_on_record < _LEAST_SHARE_OF_HORIZON * request.horizon_days:
        return as_of, days_on_record
    return as_of, request.horizon_days


def _scores(ranking: Sequence[RankedPosition], past_failures: list[float]) -> dict[str, list[float]]:
    """Each position's score under each way of ranking. The highest comes first, and one with no forecast has -1."""
    scores = {
        "Wearwise, by expected failures": [
            -1 if position.expected_failures is None else position.expected_failures for position in ranking
        ]
    }
    if any(position.risk is not None for position in ranking):
        scores["Wearwise, by risk"] = [-1 if position.risk is None else position.risk for position in ranking]
    scores["By past failures"] = past_failures
    scores["By age"] = [position.age_days for position in ranking]
    return scores


def _notices_on_outcomes(
    outcomes: Sequence[Outcome], failures: Counter[_PositionKey], ranked: Sequence[_PositionKey]
) -> list[Notice]:
    """Warnings that what followed is a weak or an unfair test of the plan."""
    notices = []
    actual = sum(outcome.actual for outcome in outcomes)
    if actual < _FEW_FAILURES:
        text = f"With only {counted(actual, 'failure')}, these shares are largely chance."
        notices.append(notice("backtest_few_failures", text))
    renewals = sum(outcome.planned_renewals for outcome in outcomes)
    if renewals:
        text = (
            f"The forecast assumes no preventive work, but {counted(renewals, 'planned renewal')} followed. Those "
            "prevent failures, most of all at the top of the list."
        )
        renewed_groups = [outcome.name for outcome in outcomes if outcome.planned_renewals]
        notices.append(notice("backtest_planned_renewals", text, renewed_groups))
    left_out = failures.total() - actual
    if left_out > 0:
        text = f"Left out: {counted(left_out, 'failure')} of positions that were new or unknown on that day."
        assets = {asset for asset, _ in failures.keys() - set(ranked)}
        notices.append(notice("backtest_unranked_failures", text, sorted(assets)))
    return notices


def _notices_on_undated_records(records: Records, *, uses_attributes: bool) -> list[Notice]:
    """Warnings about the records that cannot be taken back to the as-of date."""
    notices = []
    if uses_attributes or any(row.experience for row in records.costs):
        text = (
            "Attributes, costs and experience are as they stand today. Any that was set after a failure, such as a "
            "condition score, flatters the result."
        )
        notices.append(notice("backtest_hindsight", text))
    if records.lifetimes:
        notices.append(notice("backtest_life_tables_left_out", "Life tables have no dates, so they are left out."))
    return notices


def _past_failures(assessed: Assessment) -> Ints:
    """The number of failures on record of each of a group's positions in service."""
    history = assessed.group.history
    owners = history.actions.owner[history.on_record("failure", "repair")]
    return np.bincount(owners, minlength=len(history.assets))[history.in_service]


def _key(asset: str, component: str | None) -> _PositionKey:
    # The component is folded, as its commonest spelling can change with the later records.
    return asset, folded(component or "")


def _as_known_on(records: Records, day: date) -> Records:
    """The records as they stood on that day. The plan would ignore later ones itself, but this makes it certain.

    Assets installed later stay, for the plan to leave out. Without them, the events of the units that they replaced
    would create unlisted assets, selected by what happened afterwards.
    """
    return Records(
        assets=[
            asset._replace(retired=asset.retired if asset.retired and asset.retired.date() <= day else None)
            for asset in records.assets
        ],
        events=[event for event in records.events if event.date.date() <= day],
        costs=records.costs,
        meters=[reading for reading in records.meters if reading.date.date() <= day],
        readings=[reading for reading in records.readings if reading.date.date() <= day],
        limits=records.limits,
        systems=records.systems,
    )


def _what_followed(
    records: Records, settings: PlanRequest, as_of: date
) -> tuple[Counter[_PositionKey], Counter[_PositionKey]]:
    """Each position's number of failures, and of planned renewals, within the horizon."""
    records, _ = with_ages_registered(unify_spelling(replace(records, lifetimes=())))
    last_day = day_of(as_of) + settings.horizon_days
    histories = build_histories(records, as_of=last_day, merge_within=settings.merge_within_days)
    failures, renewals = Counter[_PositionKey](), Counter[_PositionKey]()
    for group in histories.groups:
        later = group.actions.day >= day_of(as_of) + 1
        for owner, kind in zip(group.actions.owner[later].tolist(), group.actions.type[later].tolist(), strict=True):
            counts = renewals if kind == PREVENTIVE else failures
            counts[_key(group.assets[owner].asset, group.component)] += 1
    return failures, renewals


def _capture(name: str, score: Floats, later_failures: Floats) -> Capture:
    """The gains curve of one way of ranking. Positions that tie share their failures evenly, as in a random order."""
    _, tier, positions_by_tier = np.unique(-score, return_inverse=True, return_counts=True)
    share_of_list = _cumulative_shares(positions_by_tier)
    share_of_failures = _cumulative_shares(np.bincount(tier, later_failures))
    curve = np.interp(_SHARES, share_of_list, share_of_failures).tolist()
    return Capture(ranking=name, top_twentieth=curve[5], top_tenth=curve[10], top_fifth=curve[20], curve=curve)


def _cumulative_shares(counts: Floats | Ints) -> Floats:
    return floats(np.append(0, np.cumsum(counts)) / np.sum(counts))


def backtest_chart(result: Backtest) -> Figure:
    """The gains chart: the share of the later failures against the share of the list, for each way of ranking."""
    shares = _SHARES.tolist()
    traces = [
        line(capture.ranking, shares, capture.curve, "main" if number == 0 else "part")
        for number, capture in enumerate(result.captures)
    ]
    traces.append(line("At random", [0, 1], [0, 1], "reference", dash="dash"))
    x = axis("Share of the list", tickformat=".0%", hoverformat=".1%")
    y = axis("Share of the failures", tickformat=".0%", hoverformat=".1%")
    return chart("Later failures caught, from the top of the list down", traces, x=x, y=y)
