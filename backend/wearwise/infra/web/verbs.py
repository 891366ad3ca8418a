"""What HTTP asks of every path, and FastAPI leaves out: HEAD wherever there is GET, and a complete Allow."""

from fastapi.routing import iter_route_contexts
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class HeadAndAllow:
    """Middleware that answers HEAD by the route for GET, and names all of a path's methods in a 405."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass the request on, as a GET if it is a HEAD. The server then leaves the body out."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        method = scope["method"]

        async def send_as_asked(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["method"] = method
                if message["status"] == 405:
                    MutableHeaders(scope=message)["Allow"] = ", ".join(_methods_of_path(scope))
            await send(message)

        # Changed in place, since the middleware around this one looks in the scope for the route that was taken.
        scope["method"] = "GET" if method == "HEAD" else method
        try:
            return await self._app(scope, receive, send_as_asked)
        finally:
            scope["method"] = method


def _methods_of_path(scope: Scope) -> list[str]:
    methods: set[str] = set()
    for route in iter_route_contexts(scope["app"].routes):
        if route.path_regex.match(scope["path"]):
            methods |= route.methods or {"GET"}  # A folder of static files names none.
    if "GET" in methods:
        methods.add("HEAD")
    return sorted(methods)
