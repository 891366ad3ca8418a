"""Approving a scenario, which makes a decision on each group that it covers; and withdrawing it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError
from wearwise.domain.asset_ids import PositionKey, position_key
from wearwise.domain.calendar import date_of, day_of, period_starts
from wearwise.features.budgets.schemas import BudgetRequest
from wearwise.features.budgets.service import conditions_of
from wearwise.features.decisions.applying import apply
from wearwise.features.decisions.approved import standing
from wearwise.features.decisions.service import with_evidence
from wearwise.features.decisions.tables import Decision, ScenarioJob
from wearwise.features.plans.stored import StoredGroup, StoredPlan, place_of
from wearwise.features.scenarios.service import budget_plan
from wearwise.features.scenarios.tables import Scenario
from wearwise.infra.journal import feed
from wearwise.infra.storage.base import Base, now
from wearwise.infra.storage.bulk import insertion
from wearwise.planning.investment.result import DatedRenewal
from wearwise.planning.investment.treatments import listed_for
from wearwise.planning.results.funded_work import advised_days
from wearwise.planning.tasks.task import FundedJob


def approve(session: Session, scenario: Scenario, *, note: str | None, by: str) -> None:
    """Makes its work due, in place of any other scenario's. The caller has taken the decisions' turn."""
    if scenario.approved_at:
        raise ConflictError(f'"{scenario.name}" is approved already.')
    request, result = budget_plan(session, scenario.run_id)
    plan = StoredPlan.chosen(session, scenario.plan)
    groups = plan.groups(*conditions_of(session, request))
    work: dict[PositionKey, list[DatedRenewal]] = defaultdict(list)
    for job in sorted(result.work, key=lambda job: job.period):
        # Standing work is due by its own interval.
        if not job.is_standing:
            work[position_key(job.asset, job.component, job.component_position)].append(job)
    edges = period_starts(result.as_of, result.period_days, len(result.periods) + 1)

    replaced, made = _supersede(session), []
    for group in groups:
        if rows := list(_rows(group, work, request, edges)):
            decision = with_evidence(plan, group.planned.plan, {})
            decision.verdict, decision.scenario, decision.due = "change", scenario.id, date_of(day_of(edges[-1]) - 1)
            decision.note = " ".join(filter(None, [f'Scenario "{scenario.name}".', note]))
            decision.decided_by = by
            session.add(decision)
            session.flush()
            numbered = [row | {"number": number} for number, row in enumerate(rows)]
            table = Base.metadata.tables[ScenarioJob.__tablename__]
            insertion(session, table, numbered, decision_id=decision.id).execute(session)
            made.append(decision)
    scenario.approved_by, scenario.approved_at = by, now()
    _bring_into_force(session, replaced, made)
    feed.note_approval(session, "scenarios", {"id": scenario.id, "name": scenario.name, "by": by, "note": note})


def withdraw(session: Session, scenario: Scenario, *, by: str) -> None:
    """Due work goes back to the other decisions and the advice."""
    if not scenario.approved_at:
        raise ConflictError(f'"{scenario.name}" is not the approved scenario.')
    replaced = _supersede(session)
    kept = ("plan", "asset_class", "component", "evidence", "work", "scenario")
    withdrawals = [
        Decision(
            **{name: getattr(decision, name) for name in kept},
            verdict="withdraw",
            state="superseded",
            note=f'Scenario "{scenario.name}".',
            decided_by=by,
        )
        for decision in replaced
    ]
    session.add_all(withdrawals)
    _bring_into_force(session, replaced, withdrawals)
    feed.note_approval(session, "scenarios", {"id": scenario.id, "name": scenario.name, "by": by}, is_withdrawn=True)


def _supersede(session: Session) -> list[Decision]:
    for approved in session.scalars(select(Scenario).where(Scenario.approved_at.is_not(None))):
        approved.approved_by = approved.approved_at = None
    replaced = [decision for decision in standing(session) if decision.scenario]
    for decision in replaced:
        decision.state = "superseded"
    return replaced


def _bring_into_force(session: Session, replaced: Sequence[Decision], made: Sequence[Decision]) -> None:
    session.flush()
    feed.note(session, "decisions", "changed", [decision.id for decision in replaced])
    feed.note(session, "decisions", "added", [decision.id for decision in made])
    groups = {decision.group for decision in (*replaced, *made)}
    decisions = [decision for decision in standing(session) if decision.group in groups]
    apply(StoredPlan.chosen(session, None), decisions, groups)


def _rows(
    group: StoredGroup, work: Mapping[PositionKey, Sequence[DatedRenewal]], request: BudgetRequest, edges: list[date]
) -> Iterator[dict[str, Any]]:
    """A row for each job, and one for each advised renewal that the scenario leaves unfunded."""
    planned, states = group.planned, group.planned.states
    treatments = sorted(listed_for(planned.plan, request), key=lambda own: (bool(own.asset_class), bool(own.component)))
    replaces = {treatment.name: treatment.replaces for treatment in treatments}
    has_a_price = (states["preventive_cost"] > 0) | any(treatment.has_costs for treatment in treatments)
    advised = advised_days(planned)
    is_put_off = planned.model.has_a_risk & has_a_price & (advised < day_of(edges[-1]))
    unit_since = states.as_of - states["age"]
    for row, position in enumerate(group.positions):
        jobs = work.get(position_key(position.asset, position.component, position.component_position), ())
        if not jobs and not is_put_off[row]:
            continue
        subject = {
            "asset": position.asset,
            "component_position": place_of(position)[1],
            "unit_since": float(unit_since[row]),
            "advised_day": float(advised[row]) if np.isfinite(advised[row]) else None,
        }
        if not jobs:
            yield subject
        for job in jobs:
            days = day_of(job.due or job.start), day_of(edges[job.period]) - 1
            yield (
                subject
                | FundedJob(job.treatment, replaces.get(job.treatment, True), job.project, job.cost, *days)._asdict()
            )
