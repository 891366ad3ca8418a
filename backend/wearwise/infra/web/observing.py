"""Every request gets an id, a line in the log, a place in the metrics and, whatever goes wrong, an answer."""

import logging
import re
import time
import uuid

from prometheus_client import CollectorRegistry, Counter, Histogram
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearwise.common.logs import logging_with
from wearwise.infra.storage.faults import fault_behind
from wearwise.infra.web.problems import problem, problem_for

_log = logging.getLogger(__name__)
_USABLE_ID = re.compile(r"[A-Za-z0-9._:=-]{1,100}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
_PROBES = ("/healthz", "/readyz", "/metrics")


class Observer:
    """Middleware that gives each request an id, logs and times it, and turns an unexpected error into a response."""

    def __init__(self, app: ASGIApp, *, registry: CollectorRegistry) -> None:
        self._app = app
        labels = ["method", "route"]
        self._count = Counter("wearwise_http_requests", "Requests answered.", [*labels, "status"], registry=registry)
        self._seconds = Histogram("wearwise_http_request_seconds", "Time to answer.", labels, registry=registry)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve the request under its X-Request-ID, or under a new id if it has no usable one."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        sent_id = Headers(scope=scope).get("x-request-id", "")
        request_id = sent_id if _USABLE_ID.fullmatch(sent_id) else uuid.uuid4().hex
        started = time.perf_counter()
        status = 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)["X-Request-ID"] = request_id
            await send(message)

        with logging_with(request_id=request_id):
            try:
                await self._app(scope, receive, send_with_id)
            except ClientDisconnect:
                status = 499
            except Exception as error:
                if fault := fault_behind(error):
                    _log.error("%s %s", fault.message, error)
                else:
                    _log.exception("A request failed")
                if status:
                    raise
                detail = f"Something went wrong in Wearwise. The server's log has the cause, under {request_id}."
                await (problem_for(fault) if fault else problem(500, detail))(scope, receive, send_with_id)
            finally:
                self._note(scope, status, time.perf_counter() - started)
        return None

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from a short list, whatever is asked for.
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._count.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)
        level = logging.DEBUG if route in _PROBES and status == 200 else logging.INFO
        if _log.isEnabledFor(level):
            caller = scope.get("state", {}).get("caller")
            address = (scope.get("client") or [None])[0]
            # Without the query, in which the links that sign in have their codes.
            fields = {"method": method, "path": scope["path"], "status": status, "seconds": round(seconds, 4)}
            with logging_with(**fields, caller=caller and caller.name, address=address):
                _log.log(level, "Request")
