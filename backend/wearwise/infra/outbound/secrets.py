"""Passwords and keys. The database holds only their names: the values come from the environment or from files."""

import os
import re
from base64 import b64decode
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated
from urllib.parse import quote, quote_plus

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.settings import Settings

_PREFIX = "WEARWISE_SECRET_"
_NAME = "[a-z][a-z0-9_]{0,59}"
_HIDDEN = "[secret]"
_BASIC = re.compile(r"Basic ([A-Za-z0-9+/]+=*)")

SecretName = Annotated[str, Field(pattern=f"^{_NAME}$", description="The name of a secret, never its value.")]


def secret_names(settings: Settings) -> list[str]:
    """Those that the operator has set."""
    names = {name.removeprefix(_PREFIX).lower() for name in os.environ if name.startswith(_PREFIX)}
    if settings.secrets_dir:
        with suppress(OSError):
            names |= {file.name for file in settings.secrets_dir.iterdir() if file.is_file()}
    return sorted(name for name in names if re.fullmatch(_NAME, name))


def read_secret(settings: Settings, name: str) -> str:
    """It is read at each use, so that a file can be changed with no restart. Raises `InputError` if it is not set."""
    value = None
    if re.fullmatch(_NAME, name):
        value = os.environ.get(_PREFIX + name.upper())
        if not value and settings.secrets_dir:
            with suppress(OSError, UnicodeError):
                value = (settings.secrets_dir / name).read_text(encoding="utf-8-sig").rstrip("\r\n")
    if not value:
        # The name is not repeated, in case a password was typed in its place.
        raise InputError(
            f"No secret has that name. Whoever runs the server sets one as {_PREFIX}NAME, or as a file in "
            "WEARWISE_SECRETS_DIR."
        )
    return value


def without_secrets(settings: Settings, text: str) -> str:
    """Another system's words, with every secret that they repeat struck out. Shorten them only afterwards."""
    values = []
    for name in secret_names(settings):
        with suppress(InputError):
            values.append(read_secret(settings, name))
    text = _BASIC.sub(lambda match: f"Basic {_HIDDEN}" if _decodes_to_any(match[1], values) else match[0], text)
    forms = {form for value in values for form in (value, quote(value, safe=""), quote_plus(value), repr(value)[1:-1])}
    for form in sorted(forms, key=len, reverse=True):
        text = text.replace(form, _HIDDEN)
    return text


def _decodes_to_any(encoded: str, values: Iterable[str]) -> bool:
    try:
        decoded = b64decode(encoded)
    except ValueError:
        return False
    return any(value.encode(errors="replace") in decoded for value in values)
