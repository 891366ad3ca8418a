"""Storing records, and loading them for a plan."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from sqlalchemy import delete, func, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from wearwise.fleet.records import Asset, CostRow, Event, Records
from wearwise.reading.kinds import Kind
from wearwise.records.tables import TABLES, StoredAsset, StoredCost, StoredEvent, StoredRecord
from wearwise.storage.database import take_turn

_ROWS_AT_ONCE = 10_000


def store(session: Session, kind: Kind, records: Mapping[str, Mapping[str, Any]], *, import_id: str) -> int:
    """Add the records whose keys are new, and return how many. Others are updated in the columns given."""
    take_turn(session, "records")
    model = TABLES[kind]
    dialect = postgresql if session.get_bind().dialect.name == "postgresql" else sqlite
    insert = dialect.insert(model.metadata.tables[model.__tablename__])
    given = next(iter(records.values()))
    upsert = insert.on_conflict_do_update(index_elements=["key"], set_={name: insert.excluded[name] for name in given})
    rows = ({**record, "key": key, "import_id": import_id} for key, record in records.items())
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        if "attributes" in given:
            _merge_attributes(session, batch)
        session.connection().execute(upsert, batch)
    return session.scalar(select(func.count()).where(model.import_id == import_id)) or 0


def _merge_attributes(session: Session, assets: list[dict[str, Any]]) -> None:
    """Attributes are columns like any other: a file changes those that it has, and a blank clears one."""
    query = select(StoredAsset.key, StoredAsset.attributes).where(StoredAsset.key.in_(each["key"] for each in assets))
    stored = dict(session.execute(query).all())
    for asset in assets:
        merged = stored.get(asset["key"], {}) | asset["attributes"]
        asset["attributes"] = {name: value for name, value in merged.items() if value}


def remove_imported(session: Session, kind: Kind, import_id: str) -> int:
    take_turn(session, "records")
    return session.connection().execute(delete(TABLES[kind]).where(TABLES[kind].import_id == import_id)).rowcount


def load(session: Session) -> Records:
    def rows(model: type[StoredRecord], fields: tuple[str, ...]) -> Any:
        return session.execute(select(*(getattr(model, name) for name in fields)).order_by(model.id))

    return Records(
        assets=[Asset(*row) for row in rows(StoredAsset, Asset._fields)],
        events=[Event(*row) for row in rows(StoredEvent, Event._fields)],
        costs=[CostRow(*row) for row in rows(StoredCost, CostRow._fields)],
    )
