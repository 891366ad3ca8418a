"""A failure model as one lifetime, which is what the workbench's methods take."""

from collections.abc import Sequence
from typing import Any

from wearwise.common.wording import counted
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.schemas.plan import GroupPlan, TypicalLifetime
from wearwise.specs.lifetimes.values import LifetimeValue

_DIGITS = 5
_OF_KIND = {
    "delay_time": "It is the time to a defect and on to its failure, with no inspections.",
    "defect_stream": "It is the time between failures, with no inspections.",
    "ageing_defect_stream": "It is raised by the failures that today's inspections forestall.",
    "hidden_failures": "It is the time to a failure, which stays hidden until a test or a demand.",
    "imperfect_repair": "It is the age at a first failure. Its repairs undo some ageing, so they are not minimal.",
    "degradation": "It includes wear to the limit, with no warning from readings.",
}
_FORESTALLED = "Its inspections have kept failures down, so without them it will fail sooner than this fit says."


def first_of(lives: Sequence[LifetimeValue]) -> dict[str, Any]:
    """As JSON, the age at the first of several competing failures. Parameters are rounded, as a user may edit them."""
    parts = [life.model_dump(mode="json", exclude_defaults=True) for life in lives]
    for part in parts:
        part |= {name: float(f"{value:.{_DIGITS}g}") for name, value in part.items() if isinstance(value, float)}
    return parts[0] if len(parts) == 1 else {"family": "competing", "lifetimes": parts}


def typical_lifetime(group: GroupPlan, model: FailureModel | None) -> TypicalLifetime | None:
    """By the model that the group is ranked with. With none, as in an old plan, by its maximum-likelihood fit.

    Of the failures that end a life and those that are repaired, it is of the kind that says most about ageing.
    """
    if model is None:
        if group.lifetime is None:
            return None
        ends_lives = group.life_fit is not None and group.life_fit.lifetime == group.lifetime
        lifetime = group.lifetime.model_dump(mode="json")
        remarks = [_FORESTALLED] if group.inspection else []
    else:
        first_repair = model.first_repair()
        ends_lives = first_repair is None or bool(model.lives and group.belief and group.belief.of == "failure")
        if not (lives := model.lifetimes() if ends_lives or first_repair is None else [first_repair]):
            return None
        lifetime = first_of(lives)
        mechanisms = model.lives if ends_lives else model.mechanisms[-1:]
        remarks = [_OF_KIND[mechanism.kind] for mechanism in mechanisms if mechanism.kind in _OF_KIND]
    if group.use_per_day:
        remarks.append("Its days are at the group's mean use.")
    basis = " ".join([*_evidence(group, ends_lives=ends_lives), *remarks])
    return TypicalLifetime.model_validate({"lifetime": lifetime, "basis": basis})


def _evidence(group: GroupPlan, *, ends_lives: bool) -> list[str]:
    renewed, repaired = "ended in a renewal", "were repaired"
    fit, other = (group.life_fit, group.repair_fit) if ends_lives else (group.repair_fit, group.life_fit)
    if fit is None:
        return []
    left_out = f", and leaves out those that {repaired if ends_lives else renewed}" if other else ""
    return [f"It rests on {counted(fit.failures, 'failure')} that {renewed if ends_lives else repaired}{left_out}."]
