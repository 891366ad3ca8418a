"""From the provider's claims to a person, their role and their account."""

from collections.abc import Callable, Mapping
from itertools import chain, count
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.features.accounts import users
from wearwise.features.accounts.roles import Role
from wearwise.features.accounts.tables import User
from wearwise.features.single_sign_on.settings import OidcSettings
from wearwise.infra.journal import audit
from wearwise.infra.storage.database import take_turn

_NAME_CLAIMS = ("preferred_username", "upn", "email", "name")
# It leaves room, within a name's 100 characters, to tell namesakes apart.
_LONGEST_NAME = 90


class Person(NamedTuple):
    """Whom the provider vouches for. `groups` is None where they were too many for it to send."""

    issuer: str
    subject: str
    name: str
    groups: frozenset[str] | None


def person_in(claims: Mapping[str, Any], oidc: OidcSettings, userinfo: Callable[[], Mapping[str, Any]]) -> Person:
    """The person in an ID token. `userinfo` is called only if the token lacks a name, or groups that matter."""
    name, groups = _name_in(claims), _claim_at(claims, oidc.groups_claim)
    lacks_groups = groups is None and any(oidc.groups.values())
    if lacks_groups and _has_group_overage(claims, oidc.groups_claim):
        return Person(claims["iss"], claims["sub"], name or claims["sub"][:_LONGEST_NAME], None)
    if lacks_groups or not name:
        further = userinfo()
        name = name or _name_in(further) or claims["sub"][:_LONGEST_NAME]
        groups = _claim_at(further, oidc.groups_claim) if lacks_groups else groups
    listed = groups if isinstance(groups, list) else [groups]
    return Person(claims["iss"], claims["sub"], name, frozenset(group for group in listed if isinstance(group, str)))


def role_of(groups: frozenset[str], oidc: OidcSettings) -> Role | None:
    """The highest role that the groups give, or else the default role, if there is one."""
    return next((role for role, mapped in oidc.groups.items() if mapped & groups), oidc.default_role)


def account_of(session: Session, person: Person) -> User | None:
    """The person's account, read under the lock on accounts. A name or an e-mail address never finds one."""
    take_turn(session, "accounts")
    return session.scalar(select(User).filter_by(issuer=person.issuer, subject=person.subject))


def open_account(session: Session, person: Person, role: Role, address: str) -> User:
    """Add an account with no password, under a name that nobody has, and audit that."""
    names = chain([person.name], (f"{person.name} ({number})" for number in count(2)))
    free_name = next(name for name in names if not users.named(session, name))
    user = users.add(session, name=free_name, role=role, password_hash=None)
    user.issuer, user.subject = person.issuer, person.subject
    given = {"name": user.name, "role": role, "issuer": person.issuer, "subject": person.subject}
    audit.record(session, _provider_at(address), "create_user", given=given, id=user.id)
    return user


def follow_role(session: Session, user: User, role: Role, address: str) -> None:
    """Give an account the role that its groups now give, and audit any change."""
    if role != user.role:
        before = {"name": user.name, "role": user.role}
        audit.record(session, _provider_at(address), "change_user", given={"role": role}, before=before, id=user.id)
        user.role = role


def _provider_at(address: str) -> audit.Actor:
    return audit.Actor("single sign-on", "server", address)


def _name_in(claims: Mapping[str, Any]) -> str | None:
    for claim in _NAME_CLAIMS:
        if isinstance(text := claims.get(claim), str):
            printable = "".join(filter(str.isprintable, " ".join(text.split())))
            if name := printable[:_LONGEST_NAME].strip():
                return name
    return None


def _claim_at(claims: Mapping[str, Any], path: str) -> Any:
    """The claim at a path such as realm_access.roles, or None. A claim's own name may hold dots too."""
    if path in claims:
        return claims[path]
    for name, inner in claims.items():
        if isinstance(inner, dict) and path.startswith(f"{name}."):
            return _claim_at(inner, path.removeprefix(f"{name}."))
    return None


def _has_group_overage(claims: Mapping[str, Any], groups_claim: str) -> bool:
    """Whether the token only says where the groups are, as Entra ID's does for someone in more than 200."""
    elsewhere = claims.get("_claim_names")
    is_named = isinstance(elsewhere, dict) and groups_claim in elsewhere
    return is_named or (groups_claim == "groups" and bool(claims.get("hasgroups")))
