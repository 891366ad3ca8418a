"""Carrying the standing decisions over to a plan: reviewing them, and dating its positions by them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from wearwise.domain.calendar import date_of, day_of
from wearwise.features.decisions.review import review_group, review_position
from wearwise.features.decisions.tables import DecidedWork, Decision
from wearwise.features.plans import service as plans
from wearwise.features.plans.schemas import key_of
from wearwise.features.plans.tables import PlanGroup, PlanPosition
from wearwise.infra.journal import feed
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Handler, Job, Outcome, Save
from wearwise.infra.storage.database import take_turn
from wearwise.planning.schemas.plan import Constraint
from wearwise.planning.tasks.constraints import due_under
from wearwise.reliability.numerics.arrays import floats


class _Interval(NamedTuple):
    days: float | None
    meter: float | None


def standing(session: Session) -> Sequence[Decision]:
    """What has gone may come back, and what seemed done may have been a slip in the records."""
    return session.scalars(select(Decision).where(Decision.state != "superseded").order_by(Decision.id)).all()


def with_decisions(make_plan: Handler) -> Handler:
    """A plan is stored together with what the decisions make of it."""

    def work(job: Job) -> Save:
        save = make_plan(job)

        def save_both(session: Session) -> Outcome:
            outcome = save(session)
            take_turn(session, "decisions")
            newest = plans.latest(session)
            number = runs.find(session, job.run_id).number
            if newest is None or newest.number < number:
                session.execute(delete(DecidedWork))
                apply(session, job.run_id, outcome.result, standing(session))
            feed.note(session, "plans", "added", [number])
            return outcome

        return save_both

    return work


def apply(session: Session, run_id: str, summary: Mapping[str, Any], decisions: Sequence[Decision]) -> None:
    """`decisions` must be all the standing ones of their groups."""
    numbers, by_group = {key_of(group): group["number"] for group in summary["groups"]}, defaultdict(list)
    for decision in decisions:
        by_group[decision.group].append(decision)
    as_of, states = date.fromisoformat(summary["as_of"]), [each.state for each in decisions]
    for key, own in by_group.items():
        number = numbers.get(key, -1)
        group = session.scalar(select(PlanGroup.detail).filter_by(run_id=run_id, number=number))
        positions = plans.with_models(session, run_id, PlanPosition.group == number)
        by_asset = {row.asset: row for row, _ in positions}
        for each in own:
            each.state, each.review = (
                review_position(each, by_asset.get(each.asset), as_of) if each.asset else review_group(each, group)
            )
        holding = {each.asset: each for each in own if each.holds}
        general = holding.get(None)
        accepted = _as_accepted(session, general) if general and general.verdict == "accept" else {}
        rows, constraint = [], group and group.get("constraint") and Constraint.model_validate(group["constraint"])
        for row, model in positions:
            work: dict[str, Any] = {"run_id": run_id, "rank": row.rank, "interval_days": None, "interval_meter": None}
            # A decision on intervals does not put off a renewal that readings or a defect call for.
            is_worn_out = row.due and row.interval_days is None
            if general and group and not is_worn_out:
                interval = accepted.get(row.asset) or _Interval(general.interval_days, general.interval_meter)
                use = (group.get("use_per_day") or 0) * (model.pace if model else 1)
                work |= {"decision_id": general.id, **_dated(row, interval, use, day_of(as_of), constraint)}
            if particular := holding.get(row.asset):
                work |= {"decision_id": particular.id, "due": particular.due}
            if "decision_id" in work:
                rows.append(work)
        if rows:
            session.execute(insert(DecidedWork), rows, execution_options={"render_nulls": True})
    changed = [each.id for each, state in zip(decisions, states, strict=True) if each.state != state]
    feed.note(session, "decisions", "changed", changed)


def _as_accepted(session: Session, decision: Decision) -> dict[str, _Interval]:
    """Each position's own interval in the plan that was accepted, so that a later plan moves none of them unasked."""
    rows = select(PlanPosition.asset, PlanPosition.interval_days, PlanPosition.interval_meter)
    found = session.execute(rows.filter_by(run_id=decision.plan, group=decision.evidence["group"]))
    return {asset: _Interval(days, meter) for asset, days, meter in found}


def _dated(position: Any, interval: _Interval, use_per_day: float, as_of: float, constraint: Any) -> dict[str, Any]:
    if interval.days is None:
        return {"due": None}
    days, left = interval.days, interval.days - position.age_days
    if interval.meter and use_per_day:
        days, left = interval.meter / use_per_day, (interval.meter - position.age_meter) / use_per_day
    # As in a plan, a unit of unknown age has no date until even its least possible age is past the interval.
    is_dated = position.age_known or left <= 0 or (position.due is not None and day_of(position.due) > as_of)
    day = as_of + left + 1e-6
    if constraint:
        day, is_dated = (
            due_under(constraint, floats(day), floats(days), as_of).item(),
            is_dated or constraint.kind == "block",
        )
    due = date_of(day) if is_dated else None
    return {"interval_days": days, "interval_meter": interval.meter, "due": due}
