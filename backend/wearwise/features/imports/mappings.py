"""Mappings that are kept for the next file of the same layout."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, NotFoundError
from wearwise.domain.kinds import Kind
from wearwise.features.imports.schemas import NewMapping
from wearwise.features.imports.tables import SavedMapping
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import take_turn
from wearwise.ingest.mapping import KindMapping


def save(session: Session, request: NewMapping, *, by: str) -> SavedMapping:
    """Stores a mapping, in place of any of the same name."""
    request.mapping.check_names(request.kind, "mapping")
    take_turn(session, "mappings")
    saved = session.scalar(select(SavedMapping).filter_by(name=request.name)) or SavedMapping(name=request.name)
    if saved.id and not request.replace:
        raise ConflictError(f'name: a mapping is saved as "{request.name}" already.')
    saved.kind = request.kind
    saved.headings = request.headings
    saved.saved_by = by
    saved.saved_at = now()
    saved.mapping = request.mapping.model_dump(mode="json", exclude_defaults=True)
    session.add(saved)
    session.flush()
    return saved


def named(session: Session, name: str, kind: Kind) -> KindMapping:
    """The mapping saved under this name. Raises `InputError` if there is none for this kind."""
    if (saved := session.scalar(select(SavedMapping).filter_by(name=name))) is None:
        raise InputError(f'saved_mapping: no mapping is saved as "{name}".')
    if saved.kind != kind:
        raise InputError(f'saved_mapping: "{name}" is for {saved.kind}, not {kind}.')
    return KindMapping.model_validate(saved.mapping)


def for_headings(session: Session, headings: list[str], kind: Kind | None) -> SavedMapping | None:
    """The latest mapping that was saved for these headings, in any order."""
    newest_first = session.scalars(select(SavedMapping).order_by(SavedMapping.saved_at.desc()))
    alike = (saved for saved in newest_first if _folded(saved.headings) == _folded(headings) != set())
    return next((saved for saved in alike if kind in (None, saved.kind)), None)


def remove(session: Session, mapping_id: int) -> None:
    """Deletes a saved mapping. Raises `NotFoundError` if there is none."""
    take_turn(session, "mappings")
    if (saved := session.get(SavedMapping, mapping_id)) is None:
        raise NotFoundError(f"There is no saved mapping with the id {mapping_id}.")
    session.delete(saved)


def _folded(headings: list[str]) -> set[str]:
    return {heading.casefold() for heading in headings if heading}
