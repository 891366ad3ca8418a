"""Recording a decision."""

import json
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.common.wording import joined
from wearwise.domain.asset_ids import folded
from wearwise.features.decisions.applying import apply, standing
from wearwise.features.decisions.review import extra_cost
from wearwise.features.decisions.schemas import Evidence, NewDecision
from wearwise.features.decisions.tables import DecidedWork, Decision
from wearwise.features.plans import service as plans
from wearwise.features.plans.schemas import key_of
from wearwise.features.plans.tables import PlanPosition
from wearwise.infra.journal import feed
from wearwise.infra.storage.database import take_turn
from wearwise.planning.history.spelling import group_key


def decide(session: Session, given: NewDecision, *, by: str) -> Decision:
    take_turn(session, "decisions")
    plan = plans.chosen(session, None)
    if given.plan not in (None, plan.id):
        raise ConflictError("That is not the latest plan. Look at the latest one's advice, and decide on that.")
    summary, everything = plan.result or {}, standing(session)
    replaced = [each for each in everything if _is_about(each, given)]
    if given.verdict == "withdraw":
        if not replaced:
            raise NotFoundError("There is no such decision to withdraw.")
        kept = ("plan", "asset_class", "component", "asset", "evidence")
        decision = Decision(**{name: getattr(replaced[-1], name) for name in kept}, state="superseded")
    else:
        decision = _on_advice(session, plan.id, summary, given)
    decision.verdict, decision.note, decision.decided_by = given.verdict, given.note, by
    for each in replaced:
        each.state = "superseded"
    session.add(decision)
    session.flush()
    feed.note(session, "decisions", "changed", [each.id for each in replaced])
    feed.note(session, "decisions", "added", [decision.id])
    touched = {each.group for each in (decision, *replaced)}
    related = [each for each in (*everything, decision) if each.group in touched]
    numbers = [group["number"] for group in summary["groups"] if key_of(group) in touched]
    ranks = select(PlanPosition.rank).where(PlanPosition.run_id == plan.id, PlanPosition.group.in_(numbers))
    session.execute(delete(DecidedWork).where(DecidedWork.rank.in_(ranks)))
    apply(session, plan.id, summary, [each for each in related if each.state != "superseded"])
    return decision


def _is_about(decision: Decision, given: NewDecision) -> bool:
    own_class, component = decision.group
    same_owner = decision.asset == given.asset and (given.asset_class is None or own_class == folded(given.asset_class))
    return same_owner and component == folded(given.component or "")


def _on_advice(session: Session, run_id: str, summary: dict[str, Any], given: NewDecision) -> Decision:
    component, position = folded(given.component or ""), None
    if given.asset:
        rows = session.scalars(select(PlanPosition).filter_by(run_id=run_id, asset=given.asset))
        position = next((row for row in rows if folded(row.component or "") == component), None)
        number = position.group if position else None
    else:
        key = group_key(given.asset_class or "", given.component)
        number = next((group["number"] for group in summary["groups"] if key_of(group) == key), None)
    if number is None:
        name = joined(given.asset or given.asset_class or "", given.component)
        raise NotFoundError(f'The latest plan has no {"position" if given.asset else "group"} "{name}".')
    group = json.loads(plans.group_detail(session, run_id, number))
    advice = group["advice"]
    if advice["method"] is None and not (position and position.by_condition) and given.verdict != "change":
        raise ConflictError(f"There is no advice to {given.verdict}. To set one of your own, use change.")
    decision = Decision(plan=run_id, asset_class=group["class"], component=group["component"], state="supported")
    seen = {"as_of": summary["as_of"], "group": number, **group, **advice}
    if position:
        if given.verdict == "accept" and position.action == "renew" and position.due is None:
            raise ConflictError(
                "Its age is unknown, so it has no date to accept. Set a date, or give its install date."
            )
        decision.asset, decision.due = position.asset, position.due if given.verdict == "accept" else given.due
        seen |= {name: getattr(position, name) for name in ("action", "interval_days", "due", "age_days")}
    else:
        current = group["costs"]["current_interval_days"]
        interval = {"accept": advice["interval_days"], "reject": current}.get(given.verdict, given.interval_days)
        use = group.get("use_per_day") if given.verdict != "reject" else None
        decision.interval_days, decision.interval_meter = interval, interval * use if interval and use else None
        seen["extra_cost"] = extra_cost(group, interval)
    decision.evidence = Evidence.model_validate(seen).model_dump(mode="json")
    return decision
