"""Making things old, and applying a retention without waiting for the server to."""

from dataclasses import replace
from datetime import timedelta

from sqlalchemy import update

from wearwise.features.retention.sweep import sweep
from wearwise.infra.journal.tables import AuditEntry, FeedEntry
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import now


def age_everything(database, days):
    """The feed's entries keep their times of day, which cursors hold."""
    then = now() - timedelta(days=days)
    with database.writing() as session:
        session.execute(update(Run).where(Run.finished_at.is_not(None)).values(created_at=then, finished_at=then))
        session.execute(update(AuditEntry).values(at=then))
        for entry in session.query(FeedEntry):
            entry.at -= timedelta(days=days)


def swept(server, **settings):
    """Sweeps to the end, and gives the number of transactions."""
    return len(list(sweep(server.database, replace(server.settings, **settings))))


def retain(server, **days):
    server.client("admin").put("/retention", json=days).raise_for_status()
    swept(server)


def effect_of(server, content, days):
    """The number that would be deleted, and the numbers that are protected by their codes."""
    preview = server.client("admin").get("/retention/preview", params={f"{content}_days": days}).raise_for_status()
    effect = next(item for item in preview.json()["items"] if item["content"] == content)
    return effect["deleted"], {each["code"]: each["count"] for each in effect["protected"]}


def run_ids(api):
    return {run["id"] for run in api.everything("/runs")}
