"""An index from a bare id to the other ways in which records have written it, such as 000123 for 123.

It is only ever added to, so what it gives may no longer be in use.
"""

from collections.abc import Collection, Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import bare_id
from wearwise.features.records.tables import Spelling
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import among, insertion_by_column

# Folding can make an id too long for an index.
_LONGEST_KEY = 100


def note(session: Session, ids: Iterable[str | None]) -> None:
    """Adds these ids to the index. Call it only within a change to the records, as those take turns."""
    bare_ids = {asset: bare[:_LONGEST_KEY] for asset in filter(None, set(ids)) if (bare := bare_id(asset)) != asset}
    if not bare_ids:
        return
    indexed = select(Spelling.asset).where(among(session, Spelling.asset.expression, bare_ids))
    for asset in session.scalars(indexed).all():
        del bare_ids[asset]
    columns = {"asset": [*bare_ids], "bare": [*bare_ids.values()]}
    insertion_by_column(session, Base.metadata.tables[Spelling.__tablename__], columns).execute(session)


def like(session: Session, asset: str) -> list[str]:
    """The ways in which this id may be written in the stored records."""
    return [spelling for spelling in possible(session, [asset]) if bare_id(spelling) == bare_id(asset)]


def possible(session: Session, ids: Collection[str]) -> set[str]:
    """At least all the ways in which these ids are written in the stored records."""
    bare_ids = set(map(bare_id, ids))
    is_like = among(session, Spelling.bare.expression, [bare[:_LONGEST_KEY] for bare in bare_ids])
    return bare_ids.union(ids, session.scalars(select(Spelling.asset).where(is_like)))
