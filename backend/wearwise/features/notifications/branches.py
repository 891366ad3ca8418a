"""A recipient's branch, which the records may have lost since it was chosen."""

from sqlalchemy.orm import Session

from wearwise.common.errors import InputError, NotFoundError
from wearwise.features.records.branches import Branch
from wearwise.infra.storage.database import Database


def find_branch(session: Session, name: str | None) -> Branch | None:
    """None if there is no such branch any more."""
    try:
        return Branch.named(session, name)
    except NotFoundError:
        return None


def require_branch(database: Database, name: str | None) -> None:
    """Raises `InputError` unless there is such a branch. It can be slow, so call it before the change."""
    try:
        with database.reading() as session:
            Branch.named(session, name)
    except NotFoundError as error:
        raise refusal("branch", error.message) from None


def refusal(field: str, message: str) -> InputError:
    """An error that names a field of the request."""
    return InputError(f"{field}: {message}", problems=[{"field": field, "message": message.removesuffix(".")}])
