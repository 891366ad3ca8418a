"""Keeping a budget plan under a name, and running it again."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.domain.asset_ids import folded
from wearwise.features.budgets.schemas import BudgetRequest, StoredBudgetResult
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.scenarios.schemas import ScenarioRequest, ScenarioView
from wearwise.features.scenarios.tables import Scenario
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import take_turn


def find(session: Session, scenario_id: int, *, to_change: bool = False) -> Scenario:
    """The scenario with this id, or a `NotFoundError`. With `to_change`, others wait until the transaction ends."""
    if to_change:
        take_turn(session, "decisions")
    if (scenario := session.get(Scenario, scenario_id)) is None:
        raise NotFoundError(f"There is no scenario {scenario_id}.")
    return scenario


def view_of(scenario: Scenario) -> ScenarioView:
    """As the API shows it."""
    return ScenarioView.model_validate(scenario, from_attributes=True)


def budget_plan(session: Session, run_id: str) -> tuple[BudgetRequest, StoredBudgetResult]:
    """The request and the result of a budget plan that has been made."""
    run = runs.find(session, run_id, "budget")
    if run.result is None:
        raise ConflictError(f"That budget plan has no result: its status is {run.status}.")
    return BudgetRequest.model_validate(run.input), StoredBudgetResult.model_validate(run.result)


def save(session: Session, scenario: Scenario, request: ScenarioRequest, *, by: str) -> ScenarioView:
    """Gives a new or a stored scenario this name and this run."""
    # Retention takes this turn too, so the run and its plan cannot go meanwhile.
    take_turn(session, "decisions")
    others = session.scalars(select(Scenario.name).where(Scenario.id != scenario.id))
    if folded(request.name) in map(folded, others):
        raise ConflictError(f'There is already a scenario named "{request.name}".')
    if request.run_id != scenario.run_id:
        _require_unapproved(scenario, "Save the new budget plan under another name, and approve that.")
        _, result = budget_plan(session, request.run_id)
        if session.scalar(select(Run.number).filter_by(id=result.plan)) is None:
            raise ConflictError("The plan that it was made from has been deleted. Make the budget plan again.")
        scenario.run_id = request.run_id
        scenario.plan = result.plan
        scenario.as_of = result.as_of
        scenario.periods = len(result.periods)
        scenario.period_days = result.period_days
        scenario.spend = sum(period.spend for period in result.periods)
        scenario.summary = result.summary
        scenario.saved_by = by
        scenario.saved_at = now()
    scenario.name = request.name
    session.add(scenario)
    session.flush()
    return view_of(scenario)


def delete(session: Session, scenario: Scenario) -> None:
    """Its run stays until it is old."""
    _require_unapproved(scenario, "Withdraw the approval first.")
    session.delete(scenario)


def run_again(session: Session, scenario: Scenario, *, by: str) -> Run:
    """Queues its settings on the latest plan. It is an alternative to the approved scenario, and so is free of it."""
    settings = runs.find(session, scenario.run_id, "budget").input
    request = BudgetRequest.model_validate(settings).model_copy(update={"follow_scenario": False})
    return StoredPlan.chosen(session, None).submit("budget", request, by=by)


def _require_unapproved(scenario: Scenario, remedy: str) -> None:
    if scenario.approved_at:
        raise ConflictError(f'"{scenario.name}" is the approved scenario. {remedy}')
