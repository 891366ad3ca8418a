"""Renaming an asset, merging two that are one, and taking either back."""

from typing import Any

from sqlalchemy import select, union
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, NotFoundError
from wearwise.domain.asset_ids import as_registered
from wearwise.domain.kinds import Kind
from wearwise.features.records import aliases, deletions, editing, service
from wearwise.features.records.ledger import StoredLedger
from wearwise.features.records.tables import AssetAlias, DeletedRecord, StoredAsset, table_of
from wearwise.ingest.described import by_description
from wearwise.ingest.identity import identity_of


def rename_or_merge(session: Session, alias: str, asset: str, *, by: str) -> AssetAlias:
    """From now on `alias` means `asset`. Where the register has both, it keeps the row of `asset`."""
    service.begin_change(session)
    names = aliases.present_ids(session)
    if alias in names:
        raise ConflictError(f'alias: "{alias}" is an alias of "{names[alias]}" already.')
    asset = asset if names.get(asset) == alias else names.get(asset, asset)
    if alias == asset:
        raise InputError("asset: must be another id than the alias.")
    old, new = (session.scalar(select(StoredAsset.id).filter_by(asset=own)) for own in (alias, asset))
    if old is None and not any(_has_records(session, own) for own in aliases.spellings_in_use(session, alias)):
        raise NotFoundError(f'alias: no asset has the id "{alias}".')
    if old and not new:
        editing.correct(session, "assets", old, {"asset": asset}, by=by)
    else:
        if old:
            deletions.set_aside(session, "assets", editing.find(session, "assets", old), by=by)
        moved = {own: asset for own in aliases.spellings_in_use(session, alias) if own != asset}
        aliases.remember(session, moved, is_merge=new is not None, by=by)
        service.end_change(session)
    return session.scalars(select(AssetAlias).filter_by(alias=alias)).one()


def take_back(session: Session, alias_id: int, *, by: str) -> None:
    """Gives the old id its records again, and its row of the register."""
    service.begin_change(session)
    if (own := session.get(AssetAlias, alias_id)) is None:
        raise NotFoundError(f"There is no alias with the id {alias_id}.")
    alias, asset, is_merge = own.alias, own.asset, own.is_merge
    if not is_merge and session.scalar(select(AssetAlias.id).filter_by(alias=asset)):
        raise ConflictError(f'"{asset}" has been renamed or merged since. Take that back first.')
    listed = None if is_merge else session.scalar(select(StoredAsset.id).filter_by(asset=asset))
    if listed:
        editing.correct(session, "assets", listed, {"asset": alias}, by=by)
        service.begin_change(session)
    aliases.forget(session, AssetAlias.alias == (asset if listed else alias))
    service.end_change(session)
    key = f"{identity_of('assets', {'asset': alias})}-1"
    if is_merge and (deleted := session.scalar(select(DeletedRecord.id).filter_by(kind="assets", key=key))):
        deletions.restore(session, deleted)


def restore(session: Session, deletion_id: int) -> tuple[Kind, dict[str, Any]]:
    """As `deletions.restore`, but that the row of a merged asset comes back only with its records."""
    deleted = session.get(DeletedRecord, deletion_id)
    if deleted and deleted.kind == "assets" and (asset := aliases.present_ids(session).get(deleted.record["asset"])):
        raise ConflictError(f'It was merged into "{asset}". Take that merge back instead.')
    return deletions.restore(session, deletion_id)


def join_described(session: Session, *, import_id: str, by: str) -> list[str]:
    """After a register has come: gives its assets the stored records that name them otherwise. Returns a note."""
    lacking, used = unlisted(session)
    if not lacking or not (found := by_description(lacking, StoredLedger(session).descriptions(), ids=used)):
        return []
    aliases.remember(session, found.assets, is_merge=True, by=by, import_id=import_id)
    return [f"In the stored records, {found.note()}"]


def unlisted(session: Session) -> tuple[list[str], int]:
    """The ids that records use and the register has in no spelling, and the number of ids in use."""
    used = set(filter(None, session.scalars(union(*(select(table_of(kind).c.asset) for kind in aliases.WITH_ASSETS)))))
    register = StoredLedger(session).asset_ids("assets") if used else ()
    return sorted(used.difference(register, as_registered(used, register))), len(used)


def _has_records(session: Session, asset: str) -> bool:
    tables = map(table_of, aliases.WITH_ASSETS)
    return any(session.scalar(select(table.c.id).where(table.c.asset == asset).limit(1)) for table in tables)
