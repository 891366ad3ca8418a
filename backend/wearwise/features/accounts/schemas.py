"""Accounts over REST."""

from typing import Annotated, Any, Literal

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
    """A user's name and password, for signing in."""

    name: Name
    password: str = Field(max_length=1000)


class ProviderLink(Schema):
    """Where a browser starts single sign-on."""

    label: str = Field(description="What people call the identity provider.")
    address: str


class SignInOptions(Schema):
    """The ways to sign in to this server."""

    single_sign_on: ProviderLink | None
    passwords: Literal["everyone", "admins"] = Field(description="Which local users may sign in.")


class FirstAdmin(Schema):
    """The name and password of the first admin, with the code that allows creating one."""

    code: str = Field(max_length=200, description="From the link that the server printed.")
    name: Name
    password: NewPassword


class NewUser(Schema):
    """A user to add. A viewer can read, a planner can also change data, and an admin can also manage accounts."""

    name: Name
    password: NewPassword
    role: Role


class UserChanges(Schema):
    """A user's new role, password or state. A field that is left out stays as it is."""

    role: Role | None = None
    password: NewPassword | None = None
    disabled: bool | None = Field(None, description="A disabled user is signed out, and cannot sign in.")


class PasswordChange(Schema):
    """The caller's current password, and the one to replace it."""

    current_password: str = Field(max_length=1000)
    new_password: NewPassword


class NewToken(Schema):
    """An API token to issue, named for who or what will use it."""

    name: Name
    role: Role
    expires_in_days: int | None = Field(None, ge=1, le=36_500, description="Default: never.")


class _Account(Schema):
    id: int
    name: str
    role: Role
    created_at: Timestamp


class UserView(_Account):
    """A user who signs in to the pages."""

    last_signed_in_at: Timestamp | None
    disabled: bool
    single_sign_on: bool = Field(description="If so, the user has no password, and the role follows their groups.")


class TokenView(_Account):
    """An API token, without its secret."""

    expires_at: Timestamp | None
    last_used_at: Timestamp | None = Field(description="To the minute.")


class IssuedToken(TokenView):
    """A new API token with its secret, which is sent as `Authorization: Bearer TOKEN`."""

    token: str = Field(description="Shown this once.")


class AuditView(Schema):
    """One entry of the audit log: who did what, when and from where."""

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
    """The user or token that made this request."""

    name: str
    role: Role
    demo: bool = Field(description="Whether this server shows the generated demo plant.")
    single_sign_on: bool = Field(description="Whether the caller signed in through the identity provider.")
