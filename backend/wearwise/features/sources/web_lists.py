"""Asking another system's REST interface for JSON, and waiting when it is busy."""

import re
from base64 import b64encode
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import httpx
from pydantic import AfterValidator, Field

from wearwise.common.settings import Settings
from wearwise.features.sources.kind import Fetch
from wearwise.infra.outbound.http import Credentials, RemoteError, client, origin, seconds_asked_for
from wearwise.infra.outbound.secrets import read_secret, without_secrets

_BUSY = (429, 502, 503, 504)
_MOST_TRIES, _LONGEST_WAIT_SECONDS = 7, 600
_LONGEST_CAUSE = 300
_SECRET_OPTION = re.compile(r"[?&][^=&]*(pass|pwd|key|token|secret|auth|sig)[^=&]*=", re.IGNORECASE)
_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)")
_ADVICE = {401: " Check the user and the secret.", 403: " Check what its user may read.", 404: " Check the address."}
# Where OData, Maximo and Frappe have the cause of an error.
_CAUSES = (("error", "message", "value"), ("error", "message"), ("Error", "message"), ("exception",), ("exc_type",))


def _checked(address: str) -> str:
    if address.strip().startswith("https://host/"):
        raise ValueError('must have your server\'s name in place of "host"')
    if _SECRET_OPTION.search(address):
        raise ValueError("must hold no password or key, as it is stored. Name a secret instead")
    return address.strip()


Address = Annotated[str, Field(max_length=2000), AfterValidator(_checked)]
FieldName = Annotated[str, Field(pattern=r"^[A-Za-z_][\w.]{0,127}$")]
PageSize = Annotated[int, Field(ge=2, le=10_000, title="Rows in a page")]


class WebList:
    """One list of another system. The credentials go to its own host alone."""

    def __init__(self, address: str, fetch: Fetch, credentials: Mapping[str, str]) -> None:
        self.address, self._fetch, self._credentials = httpx.URL(address), fetch, credentials

    def with_options(self, options: Mapping[str, object]) -> httpx.URL:
        """Its address with those options that are not blank, beside any that it has already."""
        given = {name: value for name, value in options.items() if value not in (None, "")}
        pairs = [pair for pair in self.address.params.multi_items() if pair[0] not in given]
        # SAP does not read + as a space.
        return self.address.copy_with(query=urlencode([*pairs, *given.items()], safe="$,", quote_via=quote).encode())

    def is_own(self, address: httpx.URL) -> bool:
        """Whether it is on the list's own host, and so is sent the credentials."""
        return origin(address) == origin(self.address)

    def get(self, address: httpx.URL) -> Any:
        """The reply's JSON. Raises `RemoteError` for any other reply."""
        credentials = Credentials(str(self.address), self._credentials)
        for tries in range(1, _MOST_TRIES + 1):
            try:
                with client(self._fetch.settings, credentials=credentials) as own:
                    reply = own.get(address, headers={"Accept": "application/json"})
            except httpx.HTTPError:
                raise RemoteError(f"{address.host} redirects in a circle, or to no proper address.") from None
            seconds = seconds_asked_for(reply) or 2.0**tries
            if reply.status_code not in _BUSY or tries == _MOST_TRIES or seconds > _LONGEST_WAIT_SECONDS:
                break
            self._fetch.wait(seconds)
        if reply.status_code != 200:
            advice = _ADVICE.get(reply.status_code, "")
            raise RemoteError(f"{address.host} answered {reply.status_code}{self._cause_in(reply)}.{advice}")
        try:
            return reply.json()
        except (ValueError, RecursionError):
            what = "a page, perhaps to sign in" if reply.text.lstrip()[:1] == "<" else "cut off, or of another format"
            raise RemoteError(f"The reply of {address.host} is not JSON: it is {what}.") from None

    def _cause_in(self, reply: httpx.Response) -> str:
        body = None
        with suppress(ValueError, RecursionError):
            body = reply.json()
        cause = next((text for path in _CAUSES if isinstance(text := inside(body, *path), str)), "")
        for value in self._credentials.values():
            cause = cause.replace(value.rpartition(" ")[2], "[secret]")
        return cause and f": {without_secrets(self._fetch.settings, cause)[:_LONGEST_CAUSE].rstrip('.')}"


def inside(value: Any, *path: str) -> Any:
    """What nested objects hold at this path, or None."""
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def objects_in(rows: Any, expected: str) -> list[dict[str, Any]]:
    """Raises `RemoteError` unless the rows are a list of objects. A reply that lacks the list is not an empty one."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise RemoteError(f"The reply is not {expected}. Check the address.")
    return rows


def as_instant(value: Any) -> Any:
    """A time with a zone as a `datetime`, so that it is stored by the source's clock. Anything else as it is."""
    if isinstance(value, str) and _INSTANT.fullmatch(value):
        with suppress(ValueError):
            return datetime.fromisoformat(value)
    return value


def user_and_password(settings: Settings, user: str, password: str) -> str:
    """As Basic authentication has them. `password` names a secret."""
    return b64encode(f"{user}:{read_secret(settings, password)}".encode(errors="surrogateescape")).decode()
