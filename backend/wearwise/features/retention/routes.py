"""Seeing and setting the retention."""

from typing import Annotated

from fastapi import APIRouter, Query
from sqlalchemy.orm import Session

from wearwise.features.accounts.access import Admin
from wearwise.features.retention import policy, space
from wearwise.features.retention.preview import preview
from wearwise.features.retention.schemas import ContentSpace, Retention, RetentionPreview, StorageSpace
from wearwise.features.retention.tables import StoredRetention
from wearwise.infra.journal.change import Change
from wearwise.infra.storage import sizes
from wearwise.infra.storage.database import is_postgres, take_turn
from wearwise.infra.web.dependencies import API, Store
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=f"{API}/retention", tags=["settings"])


@router.get("")
def read_retention(_: Admin, database: Store, version: Version) -> Retention:
    """For how long plans, other results, files, the feed and the audit log are set to be kept."""
    with database.reading() as session:
        return version.tagged(policy.stored(session))


@router.put("")
def change_retention(_: Admin, retention: Retention, change: Change, version: ExpectedVersion) -> Retention:
    """Replaces the retention. Deleting begins within seconds and cannot be undone, so ask for the preview first."""

    def act(session: Session) -> Retention:
        take_turn(session, "tidying")
        change.details["before"] = version.require(policy.stored(session)).model_dump()
        session.merge(StoredRetention(id=1, chosen=retention.model_dump()))
        return version.tagged(retention)

    return change.make(act)


@router.get("/preview")
def preview_retention(_: Admin, database: Store, retention: Annotated[Retention, Query()]) -> RetentionPreview:
    """What this retention would delete today, and what is protected from it. It changes nothing."""
    with database.reading() as session:
        return preview(session, policy.days_under(retention, database.settings))


@router.get("/space")
def read_storage_space(_: Admin, database: Store) -> StorageSpace:
    """The space that each kind of content takes, with the retention in force."""
    with database.reading() as session:
        days = dict[str, int | None](policy.days_under(policy.stored(session), database.settings).items())
        taken = space.measure(session).by_content
        total, free = sizes.of_database(session)
        return StorageSpace(
            items=[ContentSpace(content=name, bytes=size, days=days.get(name)) for name, size in taken.items()],
            database_bytes=total,
            free_bytes=free,
            is_estimate=not is_postgres(session),
            keep_runs_days=database.settings.keep_runs_days,
        )
