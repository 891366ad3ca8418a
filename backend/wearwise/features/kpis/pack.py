"""The monthly pack as a workbook: what changed, the worst ten, the decisions that were made, and the work ahead."""

from collections.abc import Iterable, Sequence
from datetime import datetime, time
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.spreadsheets import Sheet, SheetChart, rounded
from wearwise.features.decisions import due_work
from wearwise.features.decisions.service import is_in_branch
from wearwise.features.decisions.tables import Decision, DueTaskRow
from wearwise.features.kpis.tree import DAYS_AHEAD
from wearwise.features.plans import service as plans
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.features.records.tables import StoredEvent
from wearwise.planning.performance.history import History
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.review import Shown, kpis_of, review_of
from wearwise.planning.schemas.performance import MEASURES, Comparison, Review

_WORST = 10
_UNITS = {"hours": " (hours)", "days": " (days)", "share": " (%)"}
_IN_TABLES = ("failures", "downtime_hours", "cost", "mtbf_days", "mttr_hours", "availability")


def sheets_of(session: Session, history: History, period: Period, branch: Branch) -> list[Sheet]:
    """A figure that the records cannot give is left blank."""
    review = review_of(history, period, branch=branch.name)
    sort = "-cost" if review.overall.cost else "-failures"
    worst = kpis_of(history, period, branch=branch.name, by="asset", shown=Shown(sort=sort, limit=_WORST)).items
    worst = [each for each in worst if each.orders]
    charted = [
        (column, _title(name))
        for column, name in enumerate(_IN_TABLES[:3], start=1)
        if _value(review.overall, name) is not None
    ]
    actors = ("asset", "name", "asset_class", "failures", "expected", "excess_cost")
    return [
        Sheet("What changed", _changes(review)),
        Sheet("Months", _figures("Month", review.months), [SheetChart("column", *each) for each in charted]),
        Sheet("Worst ten", _figures("Asset", worst), [SheetChart("bar", *each) for each in charted]),
        Sheet("Bad actors", _table(actors, review.bad_actors)),
        Sheet("Decisions", _decisions(session, period, branch)),
        Sheet("Work ahead", _work_ahead(session, branch)),
        Sheet("Open orders", _open_orders(session, branch)),
        Sheet("Notes", _notes(review)),
    ]


def _title(name: str) -> str:
    return MEASURES[name].title + _UNITS.get(MEASURES[name].unit, "")


def _value(figures: object, name: str) -> float | None:
    value: float | None = getattr(figures, name, None)
    return None if value is None else round(value * (100 if MEASURES[name].unit == "share" else 1), 2)


def _changes(review: Review) -> list[Sequence[object]]:
    def against(earlier: Comparison | None, name: str) -> list[object]:
        return [_value(earlier.figures, name), earlier.changes.get(name)] if earlier else [None, None]

    period = f"{review.first} to {review.last}"
    headings = [
        review.branch or "The whole plant",
        period,
        "Period before",
        "Beyond chance",
        "A year earlier",
        "Beyond chance",
        "Trend",
    ]
    rows = (
        [
            _title(name),
            _value(review.overall, name),
            *against(review.before, name),
            *against(review.last_year, name),
            review.trends.get(name),
        ]
        for name in MEASURES
    )
    return [headings, *rows]


def _figures(heading: str, items: Iterable[Any]) -> list[Sequence[object]]:
    rows = ([item.name, *(_value(item, name) for name in _IN_TABLES)] for item in items)
    return [[heading, *map(_title, _IN_TABLES)], *rows]


def _table(names: Sequence[str], items: Iterable[object]) -> list[Sequence[object]]:
    headings = [name.removeprefix("asset_").replace("_", " ").capitalize() for name in names]
    return [headings, *rounded([getattr(item, name) for name in names] for item in items)]


def _decisions(session: Session, period: Period, branch: Branch) -> list[Sequence[object]]:
    made = Decision.decided_at.between(
        datetime.combine(period.first, time.min), datetime.combine(period.last, time.max)
    )
    query = select(Decision).where(made, is_in_branch(session, branch)).order_by(Decision.id)
    names = ("decided_at", "decided_by", "asset_class", "component", "asset", "verdict", "interval_days", "due", "note")
    return _table(names, session.scalars(query))


def _work_ahead(session: Session, branch: Branch) -> list[Sequence[object]]:
    names = ("due", "asset", "asset_class", "component", "work", "status", "cost", "risk")
    if (plan := plans.latest(session)) is None:
        return _table(names, [])
    is_near = due_work.is_due_within(DAYS_AHEAD, due_work.present_day(session, plan))
    query = due_work.tasks(plan.id, "all").where(is_near, branch.has(session, PlanPosition.asset))
    return _table(names, session.execute(query.order_by(DueTaskRow.due, DueTaskRow.rank)))


def _open_orders(session: Session, branch: Branch) -> list[Sequence[object]]:
    query = select(StoredEvent).where(StoredEvent.status == "open", branch.has(session, StoredEvent.asset))
    names = ("due", "reference", "asset", "type", "description", "status_text", "date")
    return _table(names, session.scalars(query.order_by(StoredEvent.due.nulls_last(), StoredEvent.id)))


def _notes(review: Review) -> list[Sequence[object]]:
    notes = [
        *(["To know", text] for text in review.warnings),
        ["Bad actors", f"From {review.bad_actors_from} to {review.last}, each against the rest of its class."],
        ["Work ahead", f"By the latest plan: what is late, or due within {DAYS_AHEAD} days."],
        *([measure.title, measure.definition] for measure in MEASURES.values()),
    ]
    return [["About", "Note"], *notes]
