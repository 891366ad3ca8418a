"""The retention in force."""

from datetime import datetime, time, timedelta
from typing import get_args

from sqlalchemy.orm import Session

from wearwise.common.settings import Settings
from wearwise.features.retention.schemas import Expiring, Retention
from wearwise.features.retention.tables import StoredRetention
from wearwise.infra.storage.database import shared_now


def stored(session: Session) -> Retention:
    """As an admin has set it. By default nothing is set."""
    row = session.get(StoredRetention, 1)
    return Retention.model_validate(row.chosen if row else {})


def days_under(retention: Retention, settings: Settings) -> dict[Expiring, int | None]:
    """For how long each is kept, or None for ever. The server's setting holds for the runs where none is set."""
    days: dict[Expiring, int | None] = {name: getattr(retention, f"{name}_days") for name in get_args(Expiring)}
    days["plans"] = days["plans"] or settings.keep_runs_days
    days["results"] = days["results"] or settings.keep_runs_days
    return days


def cutoff(session: Session, content: Expiring, days: int) -> datetime:
    """What is from before this moment is old. The logs lose whole days, so that each is trimmed once a day."""
    moment = shared_now(session) - timedelta(days=days)
    return datetime.combine(moment, time.min) if content in ("feed", "audit") else moment
