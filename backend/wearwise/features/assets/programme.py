"""The input of `maintenance-programme`, from the components of a stored asset and of the assets below it."""

from typing import Any

from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import joined, some
from wearwise.features.assets.schemas import ProgrammeDraft
from wearwise.features.assets.service import children_of
from wearwise.features.plans import service as plans
from wearwise.features.plans.tables import PlanPosition
from wearwise.planning.failure_models.position_models import PositionModel

_LONGEST_NAME = 100


def draft_programme(session: Session, asset: str, plan_id: str | None) -> ProgrammeDraft:
    family = PlanPosition.asset.in_([asset, *children_of(session, asset)])
    components, left_out, rough = [], [], []
    for row, model in plans.with_models(session, plans.chosen(session, plan_id).id, family):
        name = (row.component or asset) if row.asset == asset else joined(row.asset, row.component)
        if model and (component := _component(model, renews=row.action in ("renew", "inspect"))):
            components.append({"name": name[:_LONGEST_NAME], **component})
            rough += [name] * row.rough
        else:
            left_out.append(name)
    if not components:
        raise InputError(f'No component of "{asset}" has a fitted life and a cost of failure in this plan.')
    notes = {
        "Times are in days. Give the cost of a down, and take it out of the renewal costs if they include it.": True,
        "A part that fails between downs is patched, and renewed at the next. The two together cost what a failure "
        "does in the plan.": any(each["policy"] != "run-to-failure" for each in components),
        f"Left out, having no fitted life or no cost: {some(left_out)}.": left_out,
        f"The fits of {some(rough)} are rough, and are taken as the truth here.": rough,
    }
    return ProgrammeDraft(input={"components": components}, notes=[text for text, applies in notes.items() if applies])


def _component(model: PositionModel, *, renews: bool) -> dict[str, Any] | None:
    if not (model.life_shape and model.life_scale and model.failure_cost):
        return None
    shape, scale, failure = (float(f"{each:.5g}") for each in (model.life_shape, model.life_scale, model.failure_cost))
    lifetime, renewal = (
        {"family": "weibull", "shape": shape, "scale": scale},
        float(f"{model.preventive_cost or 0:.5g}"),
    )
    if not renews or not 0 < renewal < failure:
        return {"policy": "run-to-failure", "lifetime": lifetime, "failure_cost": failure}
    costs = {"preventive_cost": renewal, "failure_cost": renewal, "repair_cost": float(f"{failure - renewal:.5g}")}
    return {"policy": "scheduled-down-replacement", "lifetime": lifetime, **costs}
