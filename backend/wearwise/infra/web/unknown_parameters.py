"""Warning a client of query parameters that its route does not take. A misspelt filter would go unnoticed otherwise."""

from urllib.parse import parse_qsl, quote

from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearwise.infra.web.dependencies import API

_MOST_NAMED, _LONGEST_NAME = 10, 50


class UnknownParameters:
    """Middleware that names them in a `Warning` header. The request is answered as if they were not there."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._known: dict[str, set[str]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on, and add the header to its response if need be."""
        if scope["type"] != "http" or not scope["query_string"] or not scope["path"].startswith(API):
            return await self._app(scope, receive, send)

        async def send_with_warning(message: Message) -> None:
            if message["type"] == "http.response.start" and (unknown := self._unknown(scope)):
                names = ", ".join(quote(name[:_LONGEST_NAME], safe="") for name in unknown[:_MOST_NAMED])
                MutableHeaders(scope=message)["Warning"] = f'299 wearwise "Unknown query parameters: {names}"'
            await send(message)

        return await self._app(scope, receive, send_with_warning)

    def _unknown(self, scope: Scope) -> list[str]:
        if not isinstance(route := scope.get("route"), APIRoute):
            return []
        if route.name not in self._known:
            self._known[route.name] = _names_in(route.dependant)
        sent = dict(parse_qsl(scope["query_string"].decode(errors="replace"), keep_blank_values=True))
        return [name for name in sent if name not in self._known[route.name]]


def _names_in(dependant: Dependant) -> set[str]:
    names = set().union(*map(_names_in, dependant.dependencies))
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            names |= {each for name, field in kind.model_fields.items() for each in (name, field.alias or name)}
        else:
            names.add(parameter.alias)
    return names
