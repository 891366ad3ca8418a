"""Reading and changing the settings."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy.orm import Session

from wearwise.common.schema import Schema
from wearwise.features.accounts.access import Admin, Viewer
from wearwise.features.settings.tables import StoredPreferences
from wearwise.infra.journal.change import Change
from wearwise.infra.storage.database import take_turn
from wearwise.infra.web.dependencies import API, Store
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=f"{API}/settings", tags=["settings"])


class Preferences(Schema):
    """The currency and unit of time that the pages show. No amount is converted, and the API stays in days."""

    currency: str | None = Field(None, pattern=r"^[A-Z]{3}$", description="An ISO 4217 code, such as EUR.")
    time_unit: Literal["days", "weeks", "months", "years"] = "days"


def _stored(session: Session) -> Preferences:
    stored = session.get(StoredPreferences, 1)
    return Preferences.model_validate(stored.chosen if stored else {})


@router.get("")
def read_settings(_: Viewer, database: Store, version: Version) -> Preferences:
    """The currency and the unit of time that the pages show."""
    with database.reading() as session:
        return version.tagged(_stored(session))


@router.put("")
def change_settings(_: Admin, preferences: Preferences, change: Change, version: ExpectedVersion) -> Preferences:
    """Sets the currency and the unit of time that the pages show. Stored figures are not converted."""

    def act(session: Session) -> Preferences:
        take_turn(session, "preferences")
        change.details["before"] = version.require(_stored(session)).model_dump()
        session.merge(StoredPreferences(id=1, chosen=preferences.model_dump()))
        return version.tagged(preferences)

    return change.make(act)
