"""Accounts over REST."""

from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from wearwise.accounts.roles import Role
from wearwise.schema import Schema
from wearwise.storage.base import Timestamp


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


class NewToken(Schema):
    name: Name
    role: Role


class Account(Schema):
    """A user or a token."""

    id: int
    name: str
    role: Role
    created_at: Timestamp


class IssuedToken(Account):
    token: str = Field(description="Shown this once.")


class Me(Schema):
    name: str
    role: Role
    demo: bool = Field(description="Whether this server shows the generated demo plant.")
