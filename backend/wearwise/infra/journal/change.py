"""How a route changes anything: in one transaction with its audit entry and, for a POST, its Idempotency-Key."""

import hashlib
import json
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Depends, FastAPI, Header, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session
from starlette.datastructures import FormData

from wearwise.common.errors import WearwiseError
from wearwise.infra.journal import audit
from wearwise.infra.journal.repeats import KeyedRequest, RepeatError
from wearwise.infra.web.dependencies import Store, address_of

_Answer = TypeVar("_Answer", bound=BaseModel | None)
_LONGEST_AUDITED_BODY = 4096
_KEY_HELP = "Any text of your own. A request that is sent again with it within 7 days is answered, but not done, again."


class _Change:
    def __init__(
        self, request: Request, response: Response, database: Store, body: bytes | FormData, key: str | None
    ) -> None:
        self._request = request
        self._response = response
        self._database = database
        self._body = body
        self._key = key
        self.details: dict[str, Any] = {}
        """For the audit entry, beside what was sent and the id of what was made."""

    def make(self, act: Callable[[Session], _Answer], *, is_secret: bool = False) -> _Answer:
        """Run `act` in one transaction with its audit entry, and return its answer.

        The answer is kept for repeats of the Idempotency-Key, unless it `is_secret`.
        """
        caller = self._request.state.caller
        route = self._request.scope["route"]
        sent = _without_passwords(self._body) if self._key or not _is_long(self._body) else None
        keyed = KeyedRequest(caller.identity, self._key, self._fingerprint(sent)) if self._key else None
        self._refuse_repeat(keyed)
        try:
            with self._database.writing() as session:
                # It comes first, so that it can wait for its lock before it has a connection.
                answer = act(session)
                if keyed:
                    keyed.keep(session, None if is_secret else self._to_keep(answer))
                actor = audit.Actor(caller.name, caller.means, address_of(self._request))
                details = {"given": None if _is_long(self._body) else sent, "id": getattr(answer, "id", None)}
                audit.record(session, actor, route.name, path=self._request.scope["path"], **details | self.details)
        except (WearwiseError, IntegrityError):
            # What it clashed with may be the work of the same request, sent at the same time.
            self._refuse_repeat(keyed)
            raise
        return answer

    def _refuse_repeat(self, keyed: KeyedRequest | None) -> None:
        if keyed:
            with self._database.glancing() as connection:
                keyed.refuse_repeat(connection)

    def _to_keep(self, answer: BaseModel | None) -> dict[str, Any]:
        body = None if answer is None else answer.model_dump(mode="json", by_alias=True)
        return {"body": body, "headers": dict(self._response.headers)}

    def _fingerprint(self, sent: Any) -> str:
        """A hash of the request's meaning, not its bytes, since a client picks a new multipart boundary each time."""
        digest = hashlib.sha256(json.dumps([self._request.scope["path"], sent], sort_keys=True).encode())
        for _, value in sorted(self._body.items()) if isinstance(self._body, FormData) else ():
            if isinstance(value, str):
                digest.update(value.encode(errors="replace"))
            else:
                value.file.seek(0)
                for piece in iter(lambda file=value.file: file.read(2**20), b""):  # type: ignore[misc]
                    digest.update(piece)
        return digest.hexdigest()


def _is_long(body: bytes | FormData) -> bool:
    return isinstance(body, bytes) and len(body) > _LONGEST_AUDITED_BODY


def _without_passwords(body: bytes | FormData) -> Any:
    if isinstance(body, FormData):
        texts = {name: value if isinstance(value, str) else value.filename or "" for name, value in body.items()}
        fields: Any = {name[:100]: text[:_LONGEST_AUDITED_BODY] for name, text in list(texts.items())[:20]}
    else:
        fields = json.loads(body) if body else None
    if isinstance(fields, dict):
        fields = {name: "(hidden)" if "password" in name else value for name, value in fields.items()}
    # JSON can carry half a surrogate pair, which could then never be shown.
    return json.loads(json.dumps(fields, ensure_ascii=False).encode(errors="replace"))


async def _body(request: Request) -> bytes | FormData:
    """The request's body, which FastAPI has already read if the route takes one."""
    field = request.scope["route"].body_field
    if field is None:
        return b""
    return await (request.body() if field.field_info.media_type == "application/json" else request.form())


async def _plain(request: Request, response: Response, database: Store) -> _Change:
    return _Change(request, response, database, await _body(request), None)


async def _keyed(
    request: Request,
    response: Response,
    database: Store,
    key: Annotated[
        str | None, Header(alias="Idempotency-Key", pattern=r"^[ -~]{0,255}$", description=_KEY_HELP)
    ] = None,
) -> _Change:
    return _Change(request, response, database, await _body(request), key)


Change = Annotated[_Change, Depends(_plain)]
"""A route's way to make a change, for PUT, PATCH and DELETE, which are safe to repeat."""
KeyedChange = Annotated[_Change, Depends(_keyed)]
"""The same for POST, which also honours an Idempotency-Key."""


def answer_repeats(app: FastAPI) -> None:
    """Make the application answer a repeated Idempotency-Key with the first request's response."""

    @app.exception_handler(RepeatError)
    async def repeated(request: Request, repeat: RepeatError) -> Response:
        if repeat.body is None:
            return Response(status_code=204, headers=repeat.headers)
        return JSONResponse(repeat.body, request.scope["route"].status_code or 200, repeat.headers)
