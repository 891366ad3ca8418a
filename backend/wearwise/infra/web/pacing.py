"""Keeping a crowd of readers from slowing the writers.

Python runs one thread at a time. A writer that holds a lock must wait its turn after each statement, behind every
thread that has work, and all other writers wait for it. More readers at once would not be answered any sooner.
"""

import asyncio
import math
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from wearwise.infra.web.dependencies import API

_READS_AT_ONCE = 2
# A read that takes longer is most likely waiting, for the database or for its client.
_SECONDS_COUNTED = 0.15
_SECONDS_AFTER_A_WRITE = 1


class ReadPacer:
    """Middleware that, while changes are coming in, begins the API's reads a few at a time in order of arrival."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._places = asyncio.Semaphore(_READS_AT_ONCE)
        self._written = -math.inf

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on, if it is such a read once there is a place for it."""
        if scope["type"] != "http" or not scope["path"].startswith(API):
            return await self._app(scope, receive, send)
        if scope["method"] not in ("GET", "HEAD"):
            self._written = time.monotonic()
        # One with Prefer mostly sleeps, until its run ends.
        elif time.monotonic() - self._written < _SECONDS_AFTER_A_WRITE and "prefer" not in Headers(scope=scope):
            return await self._in_turn(scope, receive, send)
        return await self._app(scope, receive, send)

    async def _in_turn(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._places.acquire()
        has_place = True

        def make_room() -> None:
            nonlocal has_place
            if has_place:
                has_place = False
                self._places.release()

        timer = asyncio.get_running_loop().call_later(_SECONDS_COUNTED, make_room)
        try:
            await self._app(scope, receive, send)
        finally:
            timer.cancel()
            make_room()
