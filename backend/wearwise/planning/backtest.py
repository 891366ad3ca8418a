"""Backtests: a plan as of an earlier day, from the records up to it alone, compared with the failures since."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import compress
from typing import NamedTuple

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.domain.asset_ids import PositionKey
from wearwise.domain.calendar import day_of
from wearwise.domain.records import Records
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.history.aftermath import Aftermath, aftermath_of, keys_of
from wearwise.planning.history.grades import graded_measures
from wearwise.planning.history.hierarchy import Tree
from wearwise.planning.history.spelling import unify_spelling
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.risks import CountForecast, range_of_total
from wearwise.planning.schemas.plan import PlanRequest, RankedPosition
from wearwise.planning.spreading import Progress, unreported
from wearwise.planning.stages import Assessment
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.risk.gains import gains
from wearwise.specs.charts import Figure, axis, chart, line

_SHARES = np.linspace(0, 1, 101)
_FEW_FAILURES = 30
# The last record is seldom on the very last day that the records cover, so a horizon may reach a little beyond it.
_LEAST_SHARE_OF_HORIZON = 0.95
_STEPS_IN_A_HORIZON = 24


class BacktestRequest(PlanRequest):
    """The settings of a plan that is made as of an earlier day."""

    as_of: date | None = Field(None, description="Default: one horizon before the last record.")
    branch: str | None = Field(
        None, pattern=r"^[^\x00]*$", description="Judge only this site, location or asset. The plan is still of all."
    )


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
    last_period: int | None = Field(None, description="The failures in as long a time before the as-of date.")


class Backtest(Schema):
    """How a plan's ranking and forecast compare with the failures within its horizon."""

    summary: str
    warnings: list[str]
    notices: list[Notice] = Field([], description="Warnings with their codes and subjects, for programs.")
    as_of: date
    horizon_days: int
    positions: int
    forecast: float = Field(
        description="Of the failures of the positions that were in service, under today's practice."
    )
    forecast_range: tuple[int, int] | None = Field(None, description="At 90%. Null in a result of an earlier release.")
    actual: int
    last_period: int | None = Field(None, description="The failures in as long a time before the as-of date.")
    captures: list[Capture]
    groups: list[Outcome]


class _Kept(NamedTuple):
    """What a backtest needs of a group beyond its plan. Arrays are for its positions in service."""

    keys: list[PositionKey]
    past_failures: Ints
    by_condition: Flags
    has_event_model: bool
    forecast: CountForecast | None


def run_backtest(
    records: Records, request: BacktestRequest, *, today: date, progress: Progress = unreported
) -> Backtest:
    """Plans as of an earlier day, and scores the ranking against those by past failures and by age."""
    days_on_record = {event.date.date() for event in records.events}
    if records.limits or graded_measures(records.readings):
        days_on_record |= {reading.date.date() for reading in records.readings}
    last_record = max((day for day in days_on_record if day <= today), default=None)
    if last_record is None:
        raise InputError("There are no events to test against, and no readings with a limit.")
    as_of, horizon = _test_period(request, last_record)
    settings = PlanRequest(**request.model_dump(exclude={"branch"}) | {"as_of": as_of, "horizon_days": horizon})
    assets = _assets_in(records, request.branch) if request.branch else None
    planned = make_plan(_as_known_on(records, as_of), settings, today=as_of, progress=progress, keep=_keep)
    plan, kept = planned.plan, planned.kept
    after = aftermath_of(records, day_of(as_of), horizon, merge_within=settings.merge_within_days)
    after = after if assets is None else after.among(assets)

    judged = [np.array([assets is None or asset in assets for asset, *_ in group.keys], bool) for group in kept]
    days = [_days_followed(group, after, horizon) * own for group, own in zip(kept, judged, strict=True)]
    counts = [_count(*each, horizon) for each in zip(planned.groups, kept, days, strict=True)]
    later = [floats([after.failures[key] for key in group.keys]) for group in kept]
    outcomes = [
        Outcome(
            name=group.name,
            forecast=count.mean if count else None,
            forecast_range=count.range if count else None,
            actual=int(failures.sum()),
            planned_renewals=sum(after.renewals[key] for key in own.keys),
            last_period=sum(after.last_period[key] for key in own.keys),
        )
        for group, own, count, failures in zip(plan.groups, kept, counts, later, strict=True)
    ]
    actual = sum(outcome.actual for outcome in outcomes)
    if not actual:
        raise InputError(
            f"No position that was in service on {as_of} failed in the {counted(horizon, 'day')} after it."
        )

    order = planned.ranking.order
    is_tested = np.concatenate(days)[order] > 0
    scores = _scores(plan.ranking, np.concatenate([group.past_failures for group in kept])[order].tolist())
    later_failures = np.concatenate(later)[order][is_tested]
    captures = [_capture(name, floats(score)[is_tested], later_failures) for name, score in scores.items()]
    by_forecast, *_, by_past_failures, by_age = captures
    forecast = sum(count.mean for count in counts if count)
    low, high = range_of_total([count for count in counts if count])
    last_period = after.last_period.total()

    notices = []
    if horizon < request.horizon_days:
        text = f"The records end on {last_record}, so the test looks only {counted(horizon, 'day')} ahead."
        notices.append(notice("backtest_horizon_shortened", text))
    notices += [each for each in plan.notices if each.code == "records_start_found"]
    if actual < _FEW_FAILURES:
        text = f"With only {counted(actual, 'failure')}, these shares are largely chance."
        notices.append(notice("backtest_few_failures", text))
    notices += _notices_on_work(outcomes, planned.groups, unread=int(np.concatenate(judged).sum() - is_tested.sum()))
    notices += _notices_on_unranked(actual, after.failures, [key for group in kept for key in group.keys])
    notices += _notices_on_undated_records(records, uses_attributes=any(group.effects for group in plan.groups))
    return Backtest(
        summary=f"As of {as_of}, the tenth of positions likeliest to fail had {percent(by_forecast.top_tenth)} of the "
        f"{counted(actual, 'failure')} that followed, against {percent(by_past_failures.top_tenth)} by past failures "
        f"and {percent(by_age.top_tenth)} by age. The forecast was {figure(forecast)} ({figure(low)} to "
        f"{figure(high)}), and the period before had {figure(last_period)}.",
        warnings=texts_of(notices),
        notices=notices,
        as_of=as_of,
        horizon_days=horizon,
        positions=int(is_tested.sum()),
        forecast=forecast,
        forecast_range=(low, high),
        actual=actual,
        last_period=last_period,
        captures=captures,
        groups=[outcome for outcome, own in zip(outcomes, judged, strict=True) if assets is None or own.any()],
    )


def _assets_in(records: Records, branch: str) -> set[str]:
    records = unify_spelling(records)
    tree = Tree.of(records.assets, {event.asset for event in records.events})
    return set(tree.names[tree.branch(branch)])


def _keep(assessed: Assessment) -> _Kept:
    group, selection = assessed.group, assessed.case.selection
    history = group.history
    owners = history.actions.owner[history.on_record("failure", "repair")]
    return _Kept(
        keys=[*compress(keys_of(history), history.in_service)],
        past_failures=np.bincount(owners, minlength=len(history.assets))[history.in_service],
        by_condition=selection.by_condition,
        has_event_model=selection.has_event_model,
        forecast=assessed.count,
    )


def _days_followed(group: _Kept, after: Aftermath, horizon: int) -> Floats:
    """For how long a failure of each position would have been seen. Only a reading shows that a limit is reached."""
    days = np.full(len(group.keys), float(horizon))
    if group.by_condition.any() and not group.has_event_model:
        days = floats([after.followed_days.get(key, 0) for key in group.keys])
    is_past_limit = np.array([key in after.were_past_limit for key in group.keys], bool)
    return np.where(is_past_limit & group.by_condition, 0, days)


def _count(planned: PlannedGroup, group: _Kept, days: Floats, horizon: int) -> CountForecast | None:
    """The plan's count is for no planned work and the whole horizon. This is for today's practice and these days."""
    if (count := group.forecast) is None or not len(days):
        return None
    # Readings are followed only up to a renewal, so the practice has no bearing on them.
    programme = planned.current if group.has_event_model else NO_TASKS
    is_whole = (days == horizon).all()
    if is_whole and not programme.tasks and not count.certain:
        return count
    steps = 1 if is_whole else _STEPS_IN_A_HORIZON
    periods = Periods(steps, horizon / steps)
    share_followed = np.clip((days[:, None] - periods.edges[:-1]) / periods.days, 0, 1)
    mean = float(np.sum(planned.model.project(programme, periods).failures * share_followed))
    # With fewer failures to come, chance is nearer to Poisson's.
    share_left = min(mean / count.mean, 1)
    return count._replace(mean=mean, scatter=max(count.scatter, 1 - (1 - count.scatter) * share_left), certain=0)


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


def _notices_on_unranked(actual: int, failures: Counter[PositionKey], ranked: Sequence[PositionKey]) -> list[Notice]:
    """A warning of the failures that the plan could not have foreseen."""
    if (left_out := failures.total() - actual) <= 0:
        return []
    text = f"Left out: {counted(left_out, 'failure')} of positions that were new or unknown on that day."
    return [notice("backtest_unranked_failures", text, sorted({asset for asset, *_ in failures.keys() - set(ranked)}))]


def _notices_on_work(outcomes: Sequence[Outcome], groups: Sequence[PlannedGroup], *, unread: int) -> list[Notice]:
    """Warnings about the planned renewals that followed, and the readings that did not."""
    notices = []
    if renewals := sum(outcome.planned_renewals for outcome in outcomes):
        renewed = [
            (outcome, group) for outcome, group in zip(outcomes, groups, strict=True) if outcome.planned_renewals
        ]
        is_foreseen = all(group.current.of_work("renew").tasks for _, group in renewed)
        text = (
            f"The ranking assumes no preventive work, but {counted(renewals, 'planned renewal')} followed. Those "
            "prevent failures, most of all at the top of the list. The forecast allows for today's practice"
            f"{'' if is_foreseen else ', which for some groups was no planned renewal'}."
        )
        notices.append(notice("backtest_planned_renewals", text, [outcome.name for outcome, _ in renewed]))
    if unread:
        text = (
            f"Left out: {counted(unread, 'position')} that had already reached a limit, or had no later reading. The "
            "forecast for each of the others runs up to its last reading within the horizon."
        )
        notices.append(notice("backtest_unread_positions", text))
    return notices


def _notices_on_undated_records(records: Records, *, uses_attributes: bool) -> list[Notice]:
    """Warnings about the records that cannot be taken back to the as-of date."""
    notices = []
    if uses_attributes or any(row.experience or row.expected_life_years for row in records.costs):
        text = (
            "Attributes, costs and experience are as they stand today. Any that was set after a failure, such as a "
            "condition score, flatters the result."
        )
        notices.append(notice("backtest_hindsight", text))
    if records.lifetimes:
        notices.append(notice("backtest_life_tables_left_out", "Life tables have no dates, so they are left out."))
    return notices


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
        coded=records.coded,
        tasks=records.tasks,
    )


def _capture(name: str, score: Floats, later_failures: Floats) -> Capture:
    curve = gains(score, later_failures, _SHARES).tolist()
    return Capture(ranking=name, top_twentieth=curve[5], top_tenth=curve[10], top_fifth=curve[20], curve=curve)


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
