"""Accounts over REST."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, StringConstraints

from wearwise.common.schema import Schema
from wearwise.features.accounts.roles import Role
from wearwise.infra.journal.tables import Means
from wearwise.infra.storage.base import Timestamp


def _printable(name: str) -> str:
    if not name.isprintable():
        raise ValueError("must hold only printable characters")
    return name


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100), AfterValidator(_printable)
]
NewPassword = Annotated[str, Field(min_length=10, max_length=1000)]


class Credentials(Schema):
    name: Name
    password: str = Field(max_length=1000)


class FirstAdmin(Schema):
    code: str = Field(max_length=200, description="From the link that the server printed.")
    name: Name
    password: NewPassword


class NewUser(Schema):
    name: Name
    password: NewPassword
    role: Role


class UserChanges(Schema):
    role: Role | None = None
    password: NewPassword | None = None


class PasswordChange(Schema):
    current_password: str = Field(max_length=1000)
    new_password: NewPassword


class NewToken(Schema):
    name: Name
    role: Role
    expires_in_days: int | None = Field(None, ge=1, le=36_500, description="Default: never.")


class _Account(Schema):
    id: int
    name: str
    role: Role
    created_at: Timestamp


class UserView(_Account):
    last_signed_in_at: Timestamp | None


class TokenView(_Account):
    expires_at: Timestamp | None
    last_used_at: Timestamp | None = Field(description="To the minute.")


class IssuedToken(TokenView):
    token: str = Field(description="Shown this once.")


class AuditView(Schema):
    id: int
    at: Timestamp
    actor: str = Field(description="The name of the user or the token.")
    means: Means
    action: str = Field(description="For a request, the id of its operation.")
    path: str | None
    address: str | None
    request_id: str | None
    details: dict[str, Any] = Field(description="What was `given`, up to 4 kB; the state `before`; the `id` made.")


class Me(Schema):
    name: str
    role: Role
    demo: bool = Field(description="Whether this server shows the generated demo plant.")
