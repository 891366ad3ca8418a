"""The input of `maintenance-programme`, from the components of a stored asset and of the assets below it."""

from typing import Any

from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import joined, some
from wearwise.features.assets.schemas import ProgrammeDraft
from wearwise.features.assets.service import children_of
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.planning.report.lifetimes import first_of
from wearwise.planning.results.planned_group import PlannedGroup

_LONGEST_NAME = 100


def draft_programme(session: Session, asset: str, plan_id: str | None) -> ProgrammeDraft:
    """The components that have a life and a cost of failure, each with the policy that suits its advice."""
    family = PlanPosition.asset.in_([asset, *children_of(session, asset)])
    components, left_out, rough = [], [], []
    for position, planned in StoredPlan.chosen(session, plan_id).positions(family):
        name = joined(position.asset, position.component, position.component_position)
        name = name.removeprefix(f"{asset} / ") if position.asset == asset else name
        if component := _component(planned):
            components.append({"name": name[:_LONGEST_NAME], **component})
            if position.rough:
                rough.append(name)
        else:
            left_out.append(name)
    if not components:
        raise InputError(f'No component of "{asset}" has a fitted life and a cost of failure in this plan.')
    notes = {
        "Times are in days. Give the cost of a shutdown, and take it out of renewal costs that include it.": True,
        "A part that fails between shutdowns gets a minimal repair, and is renewed at the next. The two together "
        "cost what a failure does in the plan.": any(each["policy"] != "run-to-failure" for each in components),
        f"Left out, having no fitted life or no cost: {some(left_out)}.": left_out,
        f"The fits of {some(rough)} are rough, and are taken as the truth here.": rough,
    }
    return ProgrammeDraft(input={"components": components}, notes=[text for text, applies in notes.items() if applies])


def _component(position: PlannedGroup) -> dict[str, Any] | None:
    lives = [life for model, _, states in position.model.cohorts() for life in model.lifetimes(states)]
    failure, renewal = (_rounded(position.states[name].item()) for name in ("failure_cost", "preventive_cost"))
    if not lives or not failure > 0:
        return None
    lifetime = first_of(lives)
    is_maintained = any(task.positions(1).any() for task in position.proposed.tasks)
    if not is_maintained or not 0 < renewal < failure:
        return {"policy": "run-to-failure", "lifetime": lifetime, "failure_cost": failure}
    costs = {"preventive_cost": renewal, "failure_cost": renewal, "repair_cost": _rounded(failure - renewal)}
    return {"policy": "scheduled-down-replacement", "lifetime": lifetime, **costs}


def _rounded(amount: float) -> float:
    return float(f"{amount:.5g}")
