"""An index from a bare id to the other ways in which records have written it, such as 000123 for 123.

It is only ever added to, so what it gives may no longer be in use.
"""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import bare_id
from wearwise.features.records.tables import Spelling
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import among, insertion_by_column

# Folding can make an id too long for an index.
_LONGEST_KEY = 100


def note(session: Session, ids: Iterable[str]) -> None:
    """Only within a change to the records, as those take turns."""
    if found := {each: bare[:_LONGEST_KEY] for each in set(ids) if (bare := bare_id(each)) != each}:
        for known in session.scalars(
            select(Spelling.asset).where(among(session, Spelling.asset.expression, found))
        ).all():
            del found[known]
        columns = {"asset": [*found], "bare": [*found.values()]}
        insertion_by_column(session, Base.metadata.tables[Spelling.__tablename__], columns).execute(session)


def like(session: Session, asset: str) -> list[str]:
    bare = bare_id(asset)
    others = session.scalars(select(Spelling.asset).filter_by(bare=bare[:_LONGEST_KEY]))
    return [each for each in {asset, bare, *others} if bare_id(each) == bare]
