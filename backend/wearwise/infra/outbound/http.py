"""The one HTTP client. Each request, a redirect too, goes to a listed host, and has limits of size and time."""

import asyncio
import ssl
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import NamedTuple

import httpx
from typing_extensions import override

from wearwise import __version__
from wearwise.common.errors import WearwiseError
from wearwise.common.settings import Settings
from wearwise.infra.outbound.allowed import require_address
from wearwise.infra.outbound.secrets import without_secrets

_MOST_REDIRECTS = 5
_OF_THE_WIRE = ("content-encoding", "content-length", "transfer-encoding")


class RemoteError(WearwiseError):
    """Another system could not be reached, or its reply was cut off or past a limit. The message holds no secret."""


class Limits(NamedTuple):
    """Of one reply: its size once unpacked, and the whole time from connecting to its last byte."""

    most_bytes: int = 50 * 2**20
    seconds: float = 120


class Credentials(NamedTuple):
    """Headers that are sent only to the scheme, host and port of one address."""

    address: str
    headers: Mapping[str, str]


USUAL_LIMITS = Limits()


class GuardedTransport(httpx.BaseTransport):
    """Reads each reply whole. It must not be used from a thread that runs an event loop."""

    def __init__(
        self, settings: Settings, limits: Limits = USUAL_LIMITS, credentials: Credentials | None = None
    ) -> None:
        self._settings, self._limits, self._credentials = settings, limits, credentials

    @override
    def handle_request(self, request: httpx.Request) -> httpx.Response:
        url = require_address(self._settings, request.url)
        # A copy, or a redirect would take the credentials along.
        own = httpx.Request(request.method, url, headers=request.headers, content=request.read())
        own.headers["Accept-Encoding"] = "gzip"
        try:
            if self._credentials and origin(httpx.URL(self._credentials.address)) == origin(url):
                own.headers.update(self._credentials.headers)
            # Only a cancelled task ends a reply that drips in for ever.
            return asyncio.run(asyncio.wait_for(self._exchange(own), self._limits.seconds))
        except TimeoutError:
            raise RemoteError(f"{url.host} gave no whole reply within {self._limits.seconds:g} seconds.") from None
        except (httpx.LocalProtocolError, UnicodeError):
            raise RemoteError(f"A header for {url.host} holds characters that cannot be sent.") from None
        except (httpx.HTTPError, OSError) as error:
            cause = without_secrets(self._settings, str(error))[:300] or type(error).__name__
            raise RemoteError(f"{url.host} could not be reached, or its reply was cut off: {cause}") from None

    async def _exchange(self, request: httpx.Request) -> httpx.Response:
        async with httpx.AsyncHTTPTransport(verify=tls_context(), trust_env=False) as transport:
            reply, body = await transport.handle_async_request(request), bytearray()
            # Packed twice over, one chunk could unpack to gigabytes.
            if reply.headers.get("Content-Encoding", "gzip").lower() not in ("gzip", "identity", ""):
                raise RemoteError(f"{request.url.host} packed its reply in a way that was not asked for.")
            async for chunk in reply.aiter_bytes():
                body += chunk
                if len(body) > self._limits.most_bytes:
                    megabytes = self._limits.most_bytes / 2**20
                    raise RemoteError(f"The reply of {request.url.host} is larger than {megabytes:.3g} MB.")
        headers = [pair for pair in reply.headers.raw if pair[0].decode("latin-1").lower() not in _OF_THE_WIRE]
        return httpx.Response(reply.status_code, headers=headers, content=bytes(body))


def client(
    settings: Settings,
    limits: Limits = USUAL_LIMITS,
    *,
    credentials: Credentials | None = None,
    follow_redirects: bool = True,
) -> httpx.Client:
    """It raises `InputError` for a host that is not listed, and `RemoteError` for a reply that fails a limit."""
    return httpx.Client(
        transport=GuardedTransport(settings, limits, credentials),
        headers={"User-Agent": f"Wearwise/{__version__}"},
        follow_redirects=follow_redirects,
        max_redirects=_MOST_REDIRECTS,
        trust_env=False,
    )


def seconds_asked_for(reply: httpx.Response) -> float | None:
    """The wait that its Retry-After header asks for, as a number or as a date."""
    text = reply.headers.get("Retry-After", "").strip()
    if text.isascii() and text.isdecimal():
        return float(text[:18])
    try:
        moment = parsedate_to_datetime(text)
        return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
    except (ValueError, OverflowError):
        return None


@cache
def tls_context() -> ssl.SSLContext:
    """It trusts the machine's own authorities, or those in the file that SSL_CERT_FILE names."""
    return ssl.create_default_context()


def origin(url: httpx.URL) -> tuple[str, str, int | None]:
    """Its scheme, host and port."""
    return url.scheme, url.host, url.port
