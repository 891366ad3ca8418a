"""The input of `system-reliability`, from a stored system and its assets' fits."""

from collections import defaultdict

from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import percent, some
from wearwise.domain.asset_ids import as_registered
from wearwise.features.assets.schemas import SystemDraft
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import spellings, systems
from wearwise.planning.report.lifetimes import first_of
from wearwise.specs.lifetimes.values import LifetimeValue


def draft_system(session: Session, id: int, plan_id: str | None) -> SystemDraft:
    """Each asset is a part, whose life ends at the first failure of any of its components."""
    system = systems.view_of(systems.find(session, id))
    names = system.structure.build().parts
    written = PlanPosition.asset.in_({spelling for name in names for spelling in spellings.like(session, name)})
    causes: dict[str, list[LifetimeValue]] = defaultdict(list)
    unmodelled, repaired, rough = set(), set(), set()
    for position, planned in StoredPlan.chosen(session, plan_id).positions(written):
        own = []
        for model, _, states in planned.model.cohorts():
            own = model.lifetimes(states)
            if first_repair := model.first_repair(states):
                own.append(first_repair)
                repaired.add(position.asset)
        causes[position.asset] += own
        if not own:
            unmodelled.add(position.asset)
        if position.rough:
            rough.add(position.asset)

    spelt = as_registered(names, causes.keys())
    assets = {name: spelt.get(name, name) for name in names}
    if lacking := [name for name, asset in assets.items() if asset not in causes or asset in unmodelled]:
        raise InputError(f"Not enough data: this plan has no fitted life for all of {some(lacking)}.")
    parts = [{"name": name, "lifetime": first_of(causes[asset])} for name, asset in assets.items()]
    not_renewed = [name for name, asset in assets.items() if asset in repaired]
    notes = {
        f"From the system {system.name}. Times are in days. Every asset starts new, gets no planned work, and is "
        "wholly new again after a failure. Every backup takes over, and a standby does not age while it waits.": True,
        f"The system gives {percent(system.takeover_failure_chance)} for a backup failing too, which is left out here. "
        "Enter it as a spare's chance of failing to start, or as a common-cause group.": system.takeover_failure_chance,
        f"Repairs do not make {some(not_renewed)} new, so the availability may be lower than is shown.": not_renewed,
        f"The fits of {some(sorted(rough))} are rough, and are taken as the truth here.": rough,
    }
    given = {"structure": system.structure.model_dump(), "parts": parts, "repair_time": system.restore_days}
    return SystemDraft(input=given, notes=[text for text, applies in notes.items() if applies])
