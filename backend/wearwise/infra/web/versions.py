"""ETags, against lost updates: a change with If-Match is made only to the state that its sender saw."""

import hashlib
import re
from typing import Annotated, TypeVar

from fastapi import Depends, Header, Response
from pydantic import BaseModel

from wearwise.common.errors import OutdatedError

_View = TypeVar("_View", bound=BaseModel)
_IF_MATCH_HELP = "The ETag that it had when you read it. If it has changed since, the answer is 412."
# A proxy that compresses an answer marks its tag as weak (nginx), or adds the encoding to it (Apache, Caddy).
_PROXY_MARKS = re.compile(r'^W/|-(gzip|br|zstd|deflate)(?="$)')


def is_among(tag: str, header: str) -> bool:
    """Whether an If-Match or If-None-Match header names this ETag, as we sent it or as a proxy passed it on."""
    named = {_PROXY_MARKS.sub("", sent.strip()) for sent in header.split(",")}
    return bool(named & {"*", tag.removeprefix("W/")})


def _tag_of(view: BaseModel) -> str:
    return f'"{hashlib.blake2b(view.model_dump_json().encode(), digest_size=12).hexdigest()}"'


class Tagger:
    """Sets the ETag of a route's response, and checks the request's If-Match."""

    def __init__(self, response: Response, expected: str = "") -> None:
        self._response = response
        self._expected = expected

    def tagged(self, view: _View) -> _View:
        """Set the response's ETag to that of `view`, and return the view."""
        self._response.headers["ETag"] = _tag_of(view)
        return view

    def require(self, current: _View) -> _View:
        """Return `current`, or raise `OutdatedError` if an If-Match was sent that does not match it.

        Call it while holding the lock under which the change is made.
        """
        if self._expected and not is_among(_tag_of(current), self._expected):
            raise OutdatedError("Someone has changed this since you read it, so nothing was changed. Read it again.")
        return current


async def _for_reading(response: Response) -> Tagger:
    return Tagger(response)


async def _for_changing(
    response: Response, expected: Annotated[str, Header(alias="If-Match", description=_IF_MATCH_HELP)] = ""
) -> Tagger:
    return Tagger(response, expected)


Version = Annotated[Tagger, Depends(_for_reading)]
ExpectedVersion = Annotated[Tagger, Depends(_for_changing)]
