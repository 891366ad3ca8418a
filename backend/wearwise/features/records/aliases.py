"""The ids that assets used to have. Stored records move to the present id, and so do those that come later."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind
from wearwise.features.records import spellings
from wearwise.features.records.tables import AssetAlias, StoredAsset, StoredSystem, table_of
from wearwise.infra.journal import feed
from wearwise.infra.storage.bulk import among
from wearwise.infra.storage.database import in_parts
from wearwise.ingest.ledger import Alias
from wearwise.ingest.renaming import under_present_id

WITH_ASSETS: tuple[Kind, ...] = ("events", "readings", "tasks", "parts")


def resolved(session: Session) -> dict[str, Alias]:
    """Each alias with its asset's present id, through however many renamings."""
    rows = session.execute(select(AssetAlias.alias, AssetAlias.asset, AssetAlias.is_merge))
    steps = {alias: Alias(asset, is_merge) for alias, asset, is_merge in rows}

    def followed(step: Alias) -> Alias:
        while step.asset in steps:
            step = Alias(steps[step.asset].asset, step.is_merge or steps[step.asset].is_merge)
        return step

    return {alias: followed(step) for alias, step in steps.items()}


def present_ids(session: Session) -> dict[str, str]:
    """From each alias to its asset's present id."""
    return {alias: own.asset for alias, own in resolved(session).items()}


def remember(
    session: Session, names: Mapping[str, str], *, is_merge: bool, by: str, import_id: str | None = None
) -> int:
    """Makes each id an alias of another, and returns how many records move. Call it within a change to the records."""
    # An id that is taken up again is no alias any more, which also keeps aliases from forming a circle.
    for part in in_parts({*names, *names.values()}):
        session.execute(delete(AssetAlias).where(AssetAlias.alias.in_(part)))
    session.add_all(
        AssetAlias(alias=alias, asset=asset, is_merge=is_merge, created_by=by, import_id=import_id)
        for alias, asset in names.items()
    )
    session.flush()
    _move_parents(session, names)
    if not is_merge:
        _move_systems(session, names)
    return _move_records(session, names)


def forget(session: Session, condition: Any) -> int:
    """Deletes the aliases that meet the condition, and returns how many records go back to their ids."""
    names = present_ids(session)
    now_under = {names[alias] for alias in session.scalars(select(AssetAlias.alias).where(condition))}
    session.execute(delete(AssetAlias).where(condition))
    return _move_records(session, now_under)


def spellings_in_use(session: Session, asset: str) -> list[str]:
    """The id, and its other spellings that other records have and the register has not."""
    others = {*spellings.like(session, asset)} - {asset}
    others -= set(session.scalars(select(StoredAsset.asset).where(StoredAsset.asset.in_(others))))
    columns = (table_of(kind).c.asset for kind in WITH_ASSETS)
    return [asset, *{own for ids in columns for own in session.scalars(select(ids).where(ids.in_(others)).distinct())}]


def _move_records(session: Session, assets: Collection[str]) -> int:
    """Puts the records that are now under these ids where the aliases say."""
    names, count = present_ids(session), 0
    for kind in WITH_ASSETS if assets else ():
        table = table_of(kind)
        moving = defaultdict(list)
        for row in session.execute(
            select(table.c.id, table.c.asset, table.c.alias).where(among(session, table.c.asset, assets))
        ):
            if (place := tuple(under_present_id(row._asdict(), names).values())) != (row.asset, row.alias):
                moving[place].append(row.id)
        for (asset, alias), ids in moving.items():
            session.execute(update(table).where(among(session, table.c.id, ids)).values(asset=asset, alias=alias))
        feed.note(session, kind, "changed", [id for ids in moving.values() for id in ids])
        spellings.note(session, (str(asset) for asset, _ in moving))
        count += sum(map(len, moving.values()))
    return count


def _move_parents(session: Session, names: Mapping[str, str]) -> None:
    table = table_of("assets")
    children = session.execute(select(table.c.id, table.c.parent).where(among(session, table.c.parent, names))).all()
    for id, parent in children:
        session.execute(update(table).where(table.c.id == id).values(parent=names[parent]))
    feed.note(session, "assets", "changed", [id for id, _ in children])


def _move_systems(session: Session, names: Mapping[str, str]) -> None:
    def renamed(node: Any) -> Any:
        if isinstance(node, dict):
            return node | {"inputs": [*map(renamed, node["inputs"])]}
        return names.get(node, node)

    for system in session.scalars(select(StoredSystem)).all():
        if (structure := renamed(system.structure)) != system.structure:
            system.structure = structure
            feed.note(session, "systems", "changed", [system.id])
