"""Reading a request's body: only for a caller who may send it, and a large one away from the event loop."""

import json
import threading
from collections.abc import Callable, Coroutine, Iterable
from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.routing import BaseRoute
from typing_extensions import override

from wearwise.common.bounded import bounded_validator

# FastAPI parses and validates on the event loop. Up to this size that takes milliseconds, whatever the faults.
_LARGE_BYTES = 2**14
# Parsed JSON can take 25 times the memory of its text, and Python would gain no time by parsing two at once.
_parsing = threading.Lock()


class BodyRoute(APIRoute):
    """A route that calls `admit` before it reads a body, and validates a large one on a thread."""

    async def admit(self, request: Request) -> None:
        """Raise an error if the caller may not use the route."""

    @override
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()
        if self.body_field is None:
            return usual
        described: Any = self.body_field.field_info

        async def handle(request: Request) -> Response:
            await self.admit(request)
            is_json = described.media_type == "application/json" and _says_json(request)
            if is_json and len(body := await request.body()) > _LARGE_BYTES:
                request = await run_in_threadpool(_parsed, request, body, described.annotation)
            return await usual(request)

        return handle

    @classmethod
    def adopt(cls, routes: Iterable[BaseRoute]) -> None:
        """Make these routes of this class, with those of included routers, so that no feature can forget to."""
        for route in routes:
            if isinstance(route, APIRoute):
                route.__class__ = cls
            elif included := getattr(route, "original_router", None):
                cls.adopt(included.routes)


class _Parsed(Request):
    """A request whose JSON is its model already, which FastAPI takes as it is."""

    def __init__(self, request: Request, body: bytes, value: Any) -> None:
        super().__init__(request.scope, request.receive)
        self._text, self._value = body, value

    @override
    async def body(self) -> bytes:
        return self._text

    @override
    async def json(self) -> Any:
        return self._value


def _says_json(request: Request) -> bool:
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    return kind == "application/json" or (kind.startswith("application/") and kind.endswith("+json"))


def _parsed(request: Request, body: bytes, annotation: Any) -> Request:
    with _parsing:
        try:
            # The hook lets other threads run meanwhile.
            sent = json.loads(body, object_hook=lambda fields: fields)
        except ValueError:
            return request  # FastAPI words the refusal.
        try:
            value = bounded_validator(annotation).validate_python(sent, from_attributes=True)
        except ValidationError as error:
            faults = [{**fault, "loc": ("body", *fault["loc"])} for fault in error.errors(include_url=False)]
            raise RequestValidationError(faults, body=sent) from None
    return _Parsed(request, body, value if isinstance(value, BaseModel) else sent)
