"""The stored systems of assets."""

from collections import defaultdict

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, NotFoundError
from wearwise.common.wording import some
from wearwise.domain.asset_ids import as_registered
from wearwise.features.records import service, spellings
from wearwise.features.records.tables import StoredSystem, table_of
from wearwise.infra.journal import feed
from wearwise.infra.storage.bulk import among
from wearwise.planning.consequences.system_schema import AssetSystem
from wearwise.reliability.systems.exact import Diagram


class AssetSystemView(AssetSystem):
    """A stored system: assets that back each other up."""

    id: int = Field(description="Never used again.")


def find(session: Session, id: int) -> StoredSystem:
    """The stored system. Raises `NotFoundError` if there is none."""
    if (system := session.get(StoredSystem, id)) is None:
        raise NotFoundError(f"There is no system {id}.")
    return system


def view_of(system: StoredSystem) -> AssetSystemView:
    """A stored system as the API gives it."""
    return AssetSystemView.model_validate(system, from_attributes=True)


def require_solvable(system: AssetSystem) -> None:
    """Raises an error for a structure that is too large to solve, so that it is refused now and not by every plan."""
    Diagram(system.structure.build().without_order())


def save(session: Session, system: StoredSystem, definition: AssetSystem) -> AssetSystemView:
    """Writes the definition into a new or a stored system. Call it after `service.begin_change`."""
    _require_assets(session, definition.structure.build().parts)
    if session.scalar(select(StoredSystem.id).filter_by(name=definition.name)) not in (None, system.id):
        raise ConflictError(f"name: there is a system called {definition.name} already.")
    is_new = system.id is None
    for name, value in definition.model_dump().items():
        setattr(system, name, value)
    session.add(system)
    session.flush()
    feed.note(session, "systems", "added" if is_new else "changed", [system.id])
    service.end_change(session)
    return view_of(system)


def remove(session: Session, system: StoredSystem) -> None:
    """Deletes a system, and keeps its assets. Call it after `service.begin_change`."""
    feed.note_deleted(session, "systems", [(system.id, {"id": system.id, "name": system.name})])
    session.delete(system)
    service.end_change(session)


def _require_assets(session: Session, parts: tuple[str, ...]) -> None:
    written = {spelling for part in parts for spelling in spellings.like(session, part)}
    register, events, readings = (
        set(session.scalars(select(column).where(among(session, column, written)).distinct()))
        for column in (table_of(kind).c.asset for kind in ("assets", "events", "readings"))
    )
    spelt = as_registered(parts, register | events | readings) | as_registered(parts, register)
    names = defaultdict(list)
    for part in parts:
        names[spelt.get(part, part)].append(part)
    if unknown := [own[0] for asset, own in names.items() if asset not in register | events | readings]:
        raise InputError(f"structure: no asset has the id {some(unknown)}. Check the spelling, or add it first.")
    if twice := next((own for own in names.values() if len(own) > 1), None):
        raise InputError(f"structure: {' and '.join(twice)} are one asset. Write its id in one way.")
