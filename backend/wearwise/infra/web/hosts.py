"""Which names the server answers to, and which sites may make a browser change anything."""

import socket
from fnmatch import fnmatchcase
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from wearwise.common.settings import Settings
from wearwise.infra.web.problems import problem


def _name_in(address: str) -> str:
    try:
        return (urlsplit(address).hostname or "").rstrip(".")
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True


class HostCheck:
    """Middleware that refuses unknown host names (DNS rebinding) and changes sent from other sites' pages.

    A hostile page can point a name of its own at this server, and so pass for the same site. It cannot do so with an IP
    address, so those are always accepted.
    """

    def __init__(self, app: ASGIApp, *, settings: Settings) -> None:
        self._app = app
        self._named = [*settings.allowed_hosts, *filter(None, [_name_in(settings.public_url or "")])]
        self._own = ["localhost", "*.localhost", socket.gethostname().lower()]
        self._public_url = settings.public_url

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on, or answer 400 for an unknown host and 403 for another site's change."""
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            # A token is something that no other site can make a browser send.
            by_token = headers.get("authorization", "").lower().startswith("bearer ")
            name = _name_in(f"//{headers.get('host', '')}")
            if not self._answers_to(name) and (self._named or not by_token):
                detail = f'This server does not answer to the name "{name}". Add it to WEARWISE_ALLOWED_HOSTS.'
                return await problem(400, detail)(scope, receive, send)
            if scope["method"] not in ("GET", "HEAD", "OPTIONS") and not by_token and self._is_foreign(headers):
                return await problem(403, "This request came from another site's page.")(scope, receive, send)
        return await self._app(scope, receive, send)

    def _answers_to(self, name: str) -> bool:
        return _is_address(name) or any(fnmatchcase(name, pattern) for pattern in (*self._own, *self._named))

    def _is_foreign(self, headers: Headers) -> bool:
        if site := headers.get("sec-fetch-site"):
            return site not in ("same-origin", "none")
        # Browsers say nothing of the site over plain HTTP. A proxy may have changed the host, but not the origin.
        origin = headers.get("origin", "").lower()
        if not origin or origin == self._public_url or origin.partition("://")[2] == headers.get("host", "").lower():
            return False
        return _name_in(origin) not in self._named
