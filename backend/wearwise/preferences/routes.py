"""Reading and changing the settings."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from wearwise.accounts.access import Admin, Viewer
from wearwise.preferences.tables import StoredPreferences
from wearwise.schema import Schema
from wearwise.storage.database import take_turn
from wearwise.web.dependencies import API, Store

router = APIRouter(prefix=f"{API}/settings", tags=["settings"])


class Preferences(Schema):
    """They change what the pages show. No amount is converted, and the API's times stay in days."""

    currency: str | None = Field(None, pattern=r"^[A-Z]{3}$", description="An ISO 4217 code, such as EUR.")
    time_unit: Literal["days", "weeks", "months", "years"] = "days"


@router.get("")
def read_settings(_: Viewer, database: Store) -> Preferences:
    with database.reading() as session:
        stored = session.get(StoredPreferences, 1)
        return Preferences.model_validate(stored.chosen if stored else {})


@router.put("")
def change_settings(_: Admin, database: Store, preferences: Preferences) -> Preferences:
    with database.writing() as session:
        take_turn(session, "preferences")
        session.merge(StoredPreferences(id=1, chosen=preferences.model_dump()))
    return preferences
