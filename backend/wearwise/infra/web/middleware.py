"""What holds for every request and response."""

import numpy as np
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearwise.common.settings import Settings

DEEPEST_JSON = 64
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def content_policy(*image_origins: str) -> str:
    """The Content-Security-Policy, which allows nothing from other hosts but images from these."""
    # Plotly styles its charts inline, and saves them as pictures through data and blob addresses.
    images = " ".join(["'self' data: blob:", *image_origins])
    return (
        f"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src {images}; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )


_HEADERS = {
    "Content-Security-Policy": content_policy(),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def _is_public(scope: Scope, settings: Settings) -> bool:
    """Whether the browser speaks TLS, to a proxy in front of us that may not say so."""
    return f"https://{Headers(scope=scope).get('host', '').lower()}" == settings.public_url


class SafeHeaders:
    """Middleware that adds the security headers to every response, unless the route has set its own."""

    def __init__(self, app: ASGIApp, *, settings: Settings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on, as HTTPS if it came by an https public URL, and add the headers to its response."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if scope["scheme"] == "https":
                    headers.setdefault("Strict-Transport-Security", "max-age=31536000")
            await send(message)

        # So that redirects and cookies are right too.
        if scope["type"] == "http" and _is_public(scope, self._settings):
            scope["scheme"] = "https"
        await self._app(scope, receive, send_with_headers)


def depth_of(json: bytes) -> int:
    """The deepest nesting of a JSON text. It is found without parsing, since parsers recurse."""
    marks = np.frombuffer(json.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE), np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(np.cumsum(steps, dtype=np.int32).max(initial=0))


class BodyLimit:
    """Middleware that limits a body's size to `most_bytes`, or to its entry in `by_path`, and JSON's depth."""

    def __init__(self, app: ASGIApp, *, most_bytes: int, by_path: dict[str, int]) -> None:
        self._app = app
        self._most_bytes = most_bytes
        self._by_path = by_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on with a reader that raises 413 past the size limit, and 422 past the depth."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        limit = self._by_path.get(scope["path"], self._most_bytes)
        declared = int(Headers(scope=scope).get("content-length", 0))
        received = 0
        is_json = "json" in Headers(scope=scope).get("content-type", "").lower().partition(";")[0]
        pieces: list[bytes] = []

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive() if declared <= limit else {}
            received += len(message.get("body", b""))
            most = min(limit, self._most_bytes) if is_json else limit
            if max(declared, received) > most:
                raise HTTPException(413, f"The request is larger than {most >> 20} MB.")
            if is_json and message["type"] == "http.request":
                pieces.append(message.get("body", b""))
                if not message.get("more_body") and depth_of(b"".join(pieces)) > DEEPEST_JSON:
                    raise HTTPException(422, f"The body is nested too deeply: the limit is {DEEPEST_JSON} levels.")
            return message

        return await self._app(scope, receive_within_limit, send)
