"""The WEARWISE_OIDC_* variables. docs/sign-in.md says what each means."""

import json
import os
from collections.abc import Mapping
from datetime import timedelta
from ipaddress import ip_address
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.features.accounts.roles import Role
from wearwise.infra.outbound.allowed import require_address
from wearwise.infra.outbound.secrets import read_secret

_PREFIX = "WEARWISE_OIDC_"
DISCOVERY = "/.well-known/openid-configuration"


def _listed(text: str) -> Any:
    """Names with commas between them, or a JSON list, for names that hold commas."""
    if text.startswith("["):
        return json.loads(text)
    return [name.strip() for name in text.split(",") if name.strip()]


_Groups = Annotated[frozenset[str], BeforeValidator(_listed)]


class OidcSettings(BaseModel):
    """How to sign in through the identity provider. Each field is a variable."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    issuer: str
    client_id: str
    secret_name: str = "oidc"
    label: str = Field("your company's account", max_length=60)
    scopes: str = "openid profile email"
    groups_claim: str = "groups"
    viewer_groups: _Groups = frozenset()
    planner_groups: _Groups = frozenset()
    admin_groups: _Groups = frozenset()
    default_role: Literal["viewer", "planner"] | None = None
    session_hours: int = Field(12, ge=1, le=336)
    passwords: Literal["everyone", "admins"] = "everyone"

    @property
    def groups(self) -> dict[Role, frozenset[str]]:
        """The groups that give each role, from the highest role down."""
        return {"admin": self.admin_groups, "planner": self.planner_groups, "viewer": self.viewer_groups}

    @property
    def session_length(self) -> timedelta:
        """How long a sign-in lasts."""
        return timedelta(hours=self.session_hours)


def oidc_settings(settings: Settings, environment: Mapping[str, str] = os.environ) -> OidcSettings | None:
    """None if no variable is set. A fault raises an `InputError` that names its variable. Nothing is contacted."""
    values = {
        name.removeprefix(_PREFIX).lower(): value.strip()
        for name, value in environment.items()
        if name.startswith(_PREFIX) and value.strip()
    }
    if not values:
        return None
    try:
        oidc = OidcSettings.model_validate(values)
    except ValidationError as error:
        raise InputError(" ".join(_in_words(fault) for fault in error.errors())) from None
    _check(oidc, settings)
    return oidc


def is_protected(address: str) -> bool:
    """Whether codes and tokens may travel there: by HTTPS, or within this machine."""
    try:
        parts = urlsplit(address)
        if parts.scheme == "http":
            return parts.hostname == "localhost" or ip_address(parts.hostname or "").is_loopback
    except ValueError:
        return False
    return parts.scheme == "https" and bool(parts.hostname)


def _in_words(fault: Mapping[str, Any]) -> str:
    # No value is repeated, in case it is the client secret.
    variable = f"{_PREFIX}{fault['loc'][0].upper()}"
    if fault["type"] == "missing":
        return f"{variable} must be set for single sign-on."
    if variable == f"{_PREFIX}CLIENT_SECRET":
        return f"{variable} is no setting. Give the client secret as WEARWISE_SECRET_OIDC."
    if fault["type"] == "extra_forbidden":
        return f"{variable} is no setting. There are {', '.join(OidcSettings.model_fields).upper()}."
    if variable.endswith("_GROUPS"):
        return f"{variable} takes names with commas between them, or a JSON list of texts."
    return f"{variable}: {fault['msg']}."


def _check(oidc: OidcSettings, settings: Settings) -> None:
    if not is_protected(oidc.issuer) or {"?", "#"} & set(oidc.issuer) or oidc.issuer.endswith(DISCOVERY):
        raise InputError(f"{_PREFIX}ISSUER must look like https://id.example.com/realms/plant, without {DISCOVERY}.")
    try:
        require_address(settings, oidc.issuer)
    except InputError as error:
        raise InputError(f"{_PREFIX}ISSUER: {error.message}") from None
    try:
        read_secret(settings, oidc.secret_name)
    except InputError as error:
        raise InputError(f"{_PREFIX}SECRET_NAME, by default oidc, names the client secret. {error.message}") from None
    if not is_protected(settings.public_url or ""):
        raise InputError("Single sign-on needs WEARWISE_PUBLIC_URL, with https, for the provider to send people back.")
    if "openid" not in oidc.scopes.split():
        raise InputError(f"{_PREFIX}SCOPES must include openid, with spaces between the scopes.")
    if not oidc.default_role and not any(oidc.groups.values()):
        raise InputError(
            f"Nobody could sign in. Set {_PREFIX}VIEWER_GROUPS, PLANNER_GROUPS, ADMIN_GROUPS or DEFAULT_ROLE."
        )
