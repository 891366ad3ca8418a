"""Recording a decision."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.common.wording import joined
from wearwise.domain.asset_ids import PositionKey, folded, group_key, position_key
from wearwise.features.decisions.applying import apply
from wearwise.features.decisions.approved import standing
from wearwise.features.decisions.review import extra_cost, extra_inspection_cost
from wearwise.features.decisions.schemas import DecisionView, Evidence, NewDecision
from wearwise.features.decisions.tables import Decision, SomeWork
from wearwise.features.plans.schemas import GroupDetail
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.infra.journal import feed
from wearwise.infra.storage.database import take_turn
from wearwise.planning.results.appraisal import appraisal_of
from wearwise.planning.schemas.plan import GroupPlan


def decide(
    session: Session, requests: Sequence[NewDecision], *, by: str, complete: Callable[[Decision], None] | None = None
) -> list[DecisionView]:
    """Stores decisions on the latest plan, each in place of any earlier one, and brings the due work up to date.

    `complete` may add to each stored decision before it takes effect.
    """
    take_turn(session, "decisions")
    plan = StoredPlan.chosen(session, None)
    if any(request.plan not in (None, plan.id) for request in requests):
        raise ConflictError("That is not the latest plan. Look at the latest one's advice, and decide on that.")
    earlier = list(standing(session))
    by_subject: dict[PositionKey, list[Decision]] = defaultdict(list)
    for each in earlier:
        if not each.scenario:
            by_subject[_subject(each)].append(each)
    made, groups = [], set()
    for request in requests:
        alike = by_subject[_subject(request)]
        replaced = [each for each in alike if each.state != "superseded" and _is_of_its_class(each, request)]
        try:
            made.append(_store(plan, request, replaced, by))
        except (ConflictError, NotFoundError) as error:
            if len(requests) == 1:
                raise
            subject = joined(request.asset or request.asset_class or "", request.component, request.component_position)
            raise type(error)(f"Nothing was decided. {subject}: {error.message}") from error
        if complete:
            complete(made[-1])
        alike.append(made[-1])
        groups |= {each.group for each in (made[-1], *replaced)}
    apply(plan, [each for each in (*earlier, *made) if each.group in groups and each.state != "superseded"], groups)
    return [DecisionView.model_validate(each, from_attributes=True) for each in made]


def is_in_branch(session: Session, branch: Branch) -> ColumnElement[bool]:
    """The condition that a decision is on one of its assets, or on a group that it has assets of."""
    is_on_a_group = Decision.asset.is_(None) & branch.has_class(session, Decision.asset_class)
    return is_on_a_group | branch.has(session, Decision.asset)


def _subject(each: Decision | NewDecision | PlanPosition) -> PositionKey:
    return position_key(each.asset or "", each.component, each.component_position)


def _store(plan: StoredPlan, request: NewDecision, replaced: Sequence[Decision], by: str) -> Decision:
    session = plan.session
    if request.verdict == "withdraw":
        if not replaced:
            raise NotFoundError("There is no such decision to withdraw.")
        kept = ("plan", "asset_class", "component", "asset", "component_position", "evidence")
        decision = Decision(**{name: getattr(replaced[-1], name) for name in kept}, state="superseded")
        decision.work = "all" if len(replaced[-1].covers) > 1 else replaced[-1].work
    elif request.asset:
        decision = _on_position(plan, request)
    else:
        decision = _on_group(plan, request)
        if replaced:
            _carry_over(replaced[-1], decision)
    decision.verdict = request.verdict
    decision.note = request.note
    decision.decided_by = by
    for each in replaced:
        each.state = "superseded"
    session.add(decision)
    session.flush()
    feed.note(session, "decisions", "changed", [each.id for each in replaced])
    feed.note(session, "decisions", "added", [decision.id])
    return decision


def _is_of_its_class(decision: Decision, request: NewDecision) -> bool:
    return request.asset_class is None or decision.group[0] == folded(request.asset_class)


def _on_position(plan: StoredPlan, request: NewDecision) -> Decision:
    rows = plan.session.scalars(select(PlanPosition).filter_by(run_id=plan.id, asset=request.asset)).all()
    position = next((row for row in rows if _subject(row) == _subject(request)), None)
    if position is None:
        name = joined(request.asset or "", request.component, request.component_position)
        others = sorted(
            filter(None, (row.component_position for row in rows if _subject(row)[1] == _subject(request)[1]))
        )
        hint = f" Give its component_position: {', '.join(others)}." if others else ""
        raise NotFoundError(f'The latest plan has no position "{name}".{hint}')
    group = plan.detail(position.group)
    if not position.by_condition:
        _require_advice(group, request)
    if request.verdict == "accept" and position.action == "renew" and position.due is None:
        raise ConflictError("Its age is unknown, so it has no date to accept. Set a date, or give its install date.")
    own = {name: getattr(position, name) for name in ("action", "interval_days", "due", "age_days")}
    decision = with_evidence(plan, group, own)
    decision.asset, decision.component_position = position.asset, position.component_position
    decision.due = position.due if request.verdict == "accept" else request.due
    return decision


def _on_group(plan: StoredPlan, request: NewDecision) -> Decision:
    named = plan.group_named(group_key(request.asset_class or "", request.component))
    if named is None:
        raise NotFoundError(f'The latest plan has no group "{joined(request.asset_class or "", request.component)}".')
    group = plan.detail(named.number)
    _require_advice(group, request)
    work = _work_decided(group, request)
    renewal, inspection = request.interval_days, request.inspection_interval_days
    if request.verdict == "accept":
        renewal, inspection = group.advice.interval_days, appraisal_of(group).inspection_interval_days
    elif request.verdict == "reject":
        renewal = group.costs.current_interval_days
        inspection = group.inspection_days_today

    extra_costs = {}
    if work != "inspect":
        extra_costs["extra_cost"] = extra_cost(group, renewal, request.verdict)
    if work != "renew":
        extra_costs["extra_inspection_cost"] = extra_inspection_cost(group, inspection)
    decision = with_evidence(plan, group, extra_costs)
    decision.work = work
    decision.interval_days = renewal
    decision.inspection_interval_days = inspection
    if renewal and group.use_per_day and request.verdict != "reject":
        decision.interval_meter = renewal * group.use_per_day
    return decision


def _require_advice(group: GroupDetail, request: NewDecision) -> None:
    if group.advice.method is None and request.verdict != "change":
        raise ConflictError(f"There is no advice to {request.verdict}. To set one of your own, use change.")


def _work_decided(group: GroupDetail, request: NewDecision) -> SomeWork:
    """Accepting or rejecting is about all the advice. A change is about the intervals that it names."""
    appraisal = appraisal_of(group)
    if request.verdict != "change":
        return "all" if len(appraisal.settles) > 1 else appraisal.settles[0]
    names_renewal = "interval_days" in request.model_fields_set
    if "inspect" in appraisal.changeable and "inspection_interval_days" in request.model_fields_set:
        return "all" if names_renewal else "inspect"
    if request.inspection_interval_days or not names_renewal:
        raise ConflictError(
            f"{group.name} has too few inspection findings and readings for its inspections to be dated. "
            "Import them, and plan again."
        )
    return "renew"


def with_evidence(plan: StoredPlan, group: GroupPlan, own: dict[str, Any]) -> Decision:
    """A new decision on a group, with what the plan says of it. `own` stands before that."""
    evidence = Evidence(
        as_of=plan.summary.as_of,
        group=group.number,
        action=group.advice.action,
        reason=group.advice.reason,
        interval_days=group.advice.interval_days,
        inspection_interval_days=group.advice.inspection_interval_days,
        failures=group.failures,
        rough=group.rough,
        costs=group.costs.model_dump(mode="json"),
    )
    return Decision(
        plan=plan.id,
        asset_class=group.asset_class,
        component=group.component,
        state="supported",
        work="renew",
        evidence=evidence.model_copy(update=own).model_dump(mode="json"),
    )


def _carry_over(earlier: Decision, decision: Decision) -> None:
    """What was decided of the kind of work that the new decision is silent on still holds."""
    for work in set(earlier.covers) - set(decision.covers):
        decision.carried = earlier.ruling_on(work)
        for name in ("interval_days", "interval_meter") if work == "renew" else ("inspection_interval_days",):
            setattr(decision, name, getattr(earlier, name))
