"""Would the ranking have worked? Plan as of an earlier day, from the records up to it alone, and see what followed."""

from collections import Counter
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
from wearwise.planning.pipeline import group_name, make_plan
from wearwise.planning.results.group_plan import Assessment
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.steps import Progress
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.specs.charts import Figure, axis, chart, line

_SHARES = np.linspace(0, 1, 101)
_FEW_FAILURES = 30


class BacktestRequest(PlanRequest):
    as_of: date | None = Field(None, description="Default: one horizon before the last record.")


class Capture(Schema):
    ranking: str
    top_twentieth: float
    top_tenth: float = Field(description="The share of the later failures that the first tenth of the list had.")
    top_fifth: float
    curve: list[float] = Field(description="The same for the first 0%, 1%, ... 100%.")


class Outcome(Schema):
    name: str
    forecast: float | None
    forecast_range: tuple[int, int] | None = Field(description="At 90%.")
    actual: int
    planned_renewals: int


class Backtest(Schema):
    summary: str
    warnings: list[str]
    as_of: date
    horizon_days: int
    positions: int
    forecast: float = Field(description="Of the failures of the positions that were in service.")
    actual: int
    captures: list[Capture]
    groups: list[Outcome]


def run_backtest(
    records: Records, request: BacktestRequest, *, today: date, progress: Progress = lambda _: None
) -> Backtest:
    last = max((event.date.date() for event in records.events if event.date.date() <= today), default=None)
    if last is None:
        raise InputError("There are no events to test against.")
    as_of = request.as_of or last - timedelta(days=min(request.horizon_days, last.toordinal() - 1))
    if as_of >= last:
        raise InputError(f"as_of: {as_of} must lie before the last record, of {last}.")
    # The end of the records is seldom the very day of the last.
    cut_short = (last - as_of).days < 0.95 * request.horizon_days
    horizon = (last - as_of).days if cut_short else request.horizon_days
    settings = PlanRequest(**dict(request) | {"as_of": as_of, "horizon_days": horizon})
    planned = make_plan(_as_known_on(records, as_of), settings, today=as_of, progress=progress, keep=_past_failures)
    plan, (failures, renewals, all_failures) = planned.plan, _what_followed(records, settings, as_of)
    keys = [_key(row.asset, row.component) for row in plan.ranking]
    later = floats([failures[key] for key in keys])
    if not later.any():
        raise InputError(
            f"No position that was in service on {as_of} failed in the {counted(horizon, 'day')} after it."
        )
    earlier = np.concatenate(planned.kept)[planned.ranking.order].tolist()
    scores: dict[str, list[float]] = {
        "Wearwise, by expected failures": [
            -1 if row.expected_failures is None else row.expected_failures for row in plan.ranking
        ],
        "Wearwise, by risk": [-1 if row.risk is None else row.risk for row in plan.ranking],
        "By past failures": earlier,
        "By age": [row.age_days for row in plan.ranking],
    }
    if all(row.risk is None for row in plan.ranking):
        del scores["Wearwise, by risk"]
    captures = [_capture(name, floats(score), later) for name, score in scores.items()]
    numbers = [row.group for row in plan.ranking]
    actual, renewed = (
        np.bincount(numbers, each, len(plan.groups)) for each in (later, [renewals[key] for key in keys])
    )
    forecast = sum(row.expected_failures or 0 for row in plan.ranking)
    doubts = {
        f"The records end on {last}, so the test looks only {counted(horizon, 'day')} ahead.": cut_short,
        f"With only {counted(later.sum(), 'failure')}, these shares are largely chance.": later.sum() < _FEW_FAILURES,
        f"The forecast assumes no preventive work, but {counted(renewed.sum(), 'planned renewal')} followed. Those "
        "prevent failures, most of all at the top of the list.": renewed.any(),
        f"Left out: {counted(all_failures - later.sum(), 'failure')} of positions that were new or unknown on that "
        "day.": all_failures > later.sum(),
        "Attributes, costs and experience are as they stand today. Any that was set after a failure, such as a "
        "condition score, flatters the result.": any(each.effects for each in plan.groups)
        or any(row.experience for row in records.costs),
        "Life tables have no dates, so they are left out.": bool(records.lifetimes),
    }
    return Backtest(
        summary=f"As of {as_of}, the tenth of positions likeliest to fail had {percent(captures[0].top_tenth)} of the "
        f"{counted(later.sum(), 'failure')} that followed, against {percent(captures[-2].top_tenth)} by past failures "
        f"and {percent(captures[-1].top_tenth)} by age. The forecast was {figure(forecast)}.",
        warnings=[text for text, applies in doubts.items() if applies],
        as_of=as_of,
        horizon_days=horizon,
        positions=len(keys),
        forecast=forecast,
        actual=int(later.sum()),
        captures=captures,
        groups=[
            Outcome(
                name=group_name(g),
                forecast=g.expected_failures,
                forecast_range=g.failures_range,
                actual=int(n),
                planned_renewals=int(r),
            )
            for g, n, r in zip(plan.groups, actual, renewed, strict=True)
        ],
    )


def _past_failures(assessed: Assessment) -> Ints:
    history = assessed.group.history
    owners = history.actions.owner[history.on_record("failure", "repair")]
    return np.bincount(owners, minlength=len(history.assets))[history.in_service]


def _key(asset: str, component: str | None) -> tuple[str, str]:
    # Which spelling is the commonest can change with the later records.
    return asset, folded(component or "")


def _as_known_on(records: Records, day: date) -> Records:
    """The plan would leave later records out itself. Taking them away first makes that certain.

    Assets installed later stay, for the plan to leave out: without them, the events of the units that they replaced
    would make unlisted assets, picked by what happened afterwards.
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
) -> tuple[Counter[tuple[str, str]], Counter[tuple[str, str]], int]:
    """Each position's failures and planned renewals within the horizon, and the failures of all."""
    whole, start = with_ages_registered(unify_spelling(replace(records, lifetimes=())))[0], day_of(as_of) + 1
    failures, renewals = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for group in build_histories(
        whole, as_of=start - 1 + settings.horizon_days, merge_within=settings.merge_within_days
    ).groups:
        later = group.actions.day >= start
        for owner, kind in zip(group.actions.owner[later].tolist(), group.actions.type[later].tolist(), strict=True):
            (renewals if kind == PREVENTIVE else failures)[_key(group.assets[owner].asset, group.component)] += 1
    return failures, renewals, failures.total()


def _capture(name: str, score: Floats, later: Floats) -> Capture:
    """Positions that tie share their failures evenly, as they would in a random order."""
    _, tie, counts = np.unique(-score, return_inverse=True, return_counts=True)
    listed, caught = (np.append(0, np.cumsum(each)) / np.sum(each) for each in (counts, np.bincount(tie, later)))
    curve = np.interp(_SHARES, listed, caught).tolist()
    return Capture(ranking=name, top_twentieth=curve[5], top_tenth=curve[10], top_fifth=curve[20], curve=curve)


def backtest_chart(result: Backtest) -> Figure:
    shares = _SHARES.tolist()
    traces = [line(each.ranking, shares, each.curve, "part" if n else "main") for n, each in enumerate(result.captures)]
    traces.append(line("At random", [0, 1], [0, 1], "reference", dash="dash"))
    x, y = (
        axis(title, tickformat=".0%", hoverformat=".1%") for title in ("Share of the list", "Share of the failures")
    )
    return chart("Later failures caught, from the top of the list down", traces, x=x, y=y)
