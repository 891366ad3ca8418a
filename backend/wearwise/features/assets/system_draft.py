"""The input of `system-reliability`, from a stored system and its assets' fits."""

from collections import defaultdict
from typing import Any

from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import some
from wearwise.domain.asset_ids import as_registered
from wearwise.features.assets.schemas import SystemDraft
from wearwise.features.plans import service as plans
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import spellings, systems
from wearwise.planning.failure_models.position_models import PositionModel


def draft_system(session: Session, id: int, plan_id: str | None) -> SystemDraft:
    system = systems.view_of(systems.find(session, id))
    names = system.structure.build().parts
    written = PlanPosition.asset.in_({each for name in names for each in spellings.like(session, name)})
    models, rough = defaultdict(list), set()
    for row, model in plans.with_models(session, plans.chosen(session, plan_id).id, written):
        models[row.asset].append(model)
        rough |= {row.asset} if row.rough else set()
    spelt = as_registered(names, models.keys())
    own = {name: models.get(spelt.get(name, name), [None]) for name in names}
    if lacking := [name for name, each in own.items() if not all(each)]:
        raise InputError(f"Not enough data: this plan has no fitted life for all of {some(lacking)}.")
    parts = [{"name": name, "lifetime": _first_failure([*filter(None, each)])} for name, each in own.items()]
    patched = [name for name, each in own.items() if any(model and model.repair_shape for model in each)]
    notes = {
        f"From the system {system.name}. Times are in days. Every asset starts new, gets no planned work, and is "
        "wholly new again after a failure. Every backup takes over, and a standby does not age while it waits.": True,
        f"Repairs do not make {some(patched)} new, so the availability may be lower than is shown.": patched,
        f"The fits of {some(sorted(rough))} are rough, and are taken as the truth here.": rough,
    }
    given = {"structure": system.structure.model_dump(), "parts": parts, "repair_time": system.restore_days}
    return SystemDraft(input=given, notes=[text for text, applies in notes.items() if applies])


def _first_failure(models: list[PositionModel]) -> dict[str, Any]:
    causes = [
        {"family": "weibull", "shape": float(f"{shape:.5g}"), "scale": float(f"{scale:.5g}")}
        for model in models
        for shape, scale in ((model.life_shape, model.life_scale), (model.repair_shape, model.repair_scale))
        if shape and scale
    ]
    return causes[0] if len(causes) == 1 else {"family": "competing", "lifetimes": causes}
