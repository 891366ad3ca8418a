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

_CROWD_OF_WRITES = 3
_SECONDS_AFTER_A_CROWD = 1
# A read that takes longer is most likely waiting, for the database or for its client.
_SECONDS_COUNTED = 0.15


class ReadPacer:
    """Middleware that, while changes queue up, begins the API's reads one at a time in order of arrival."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._place = asyncio.Lock()
        self._writes = 0
        self._crowded_at = -math.inf

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on, if it is such a read once there is a place for it."""
        # One with Prefer mostly sleeps, until its run ends.
        if scope["type"] != "http" or not scope["path"].startswith(API) or "prefer" in Headers(scope=scope):
            return await self._app(scope, receive, send)
        if scope["method"] not in ("GET", "HEAD"):
            return await self._counted(scope, receive, send)
        is_crowded = time.monotonic() - self._crowded_at < _SECONDS_AFTER_A_CROWD
        if self._writes and self._place.locked():
            is_crowded = True  # Or it would get ahead of those that wait.
        return await (self._in_turn if is_crowded else self._app)(scope, receive, send)

    async def _counted(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._writes += 1
        if self._writes >= _CROWD_OF_WRITES:
            self._crowded_at = time.monotonic()
        try:
            await self._app(scope, receive, send)
        finally:
            self._writes -= 1

    async def _in_turn(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._place.acquire()
        has_place = True

        def make_room() -> None:
            nonlocal has_place
            if has_place:
                has_place = False
                self._place.release()

        timer = asyncio.get_running_loop().call_later(_SECONDS_COUNTED, make_room)
        try:
            await self._app(scope, receive, send)
        finally:
            timer.cancel()
            make_room()
