"""Who changed what, and when."""

import getpass
from typing import Any, NamedTuple

from sqlalchemy import insert
from sqlalchemy.orm import Session

from wearwise.common.logs import current_request_id
from wearwise.infra.journal.tables import AuditEntry, Means

_ADD = insert(AuditEntry).inline()


class Actor(NamedTuple):
    """Who made a change: their name, how they were recognised, and their network address if any."""

    name: str
    means: Means
    address: str | None = None


def at_the_command_line() -> Actor:
    """The actor for a command: the operating system's user."""
    try:
        return Actor(getpass.getuser(), "command")
    except (KeyError, OSError):  # A container's user may have no name.
        return Actor("unknown", "command")


def record(session: Session, actor: Actor, action: str, *, path: str | None = None, **details: Any) -> None:
    """Add an entry to the audit log, in the transaction of the change itself. Details that are None are left out."""
    entry = {
        "actor": actor.name,
        "means": actor.means,
        "address": actor.address,
        "action": action,
        "path": path,
        "request_id": current_request_id(),
        "details": {name: value for name, value in details.items() if value is not None},
    }
    session.connection().execute(_ADD, entry)
