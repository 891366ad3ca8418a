"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from wearwise.common import errors
from wearwise.common.schema import printable, refusal
from wearwise.infra.storage.faults import fault_behind

_STATUSES = {
    errors.NotSignedInError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.GoneError: 410,
    errors.OutdatedError: 412,
    errors.TooLargeError: 413,
    errors.InputError: 422,
    errors.ThrottledError: 429,
    errors.UnavailableError: 503,
    errors.DiskFullError: 507,
}
_SECONDS_TO_RECOVER = 5


def problem(status: int, detail: str, *, headers: Mapping[str, str] | None = None, **details: Any) -> JSONResponse:
    """An RFC 9457 response with this status. `details` become further members of the document."""
    document = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": printable(detail),
    }
    challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    return JSONResponse(document | details, status, {**challenge, **(headers or {})}, "application/problem+json")


def problem_for(error: errors.WearwiseError) -> JSONResponse:
    """The response for one of our errors, with the HTTP status of its class and any Retry-After."""
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 400)
    seconds = error.details.get("retry_after", _SECONDS_TO_RECOVER if status == 503 else None)
    return problem(status, error.message, headers={"Retry-After": str(seconds)} if seconds else {}, **error.details)


def answer_errors_as_problems(app: FastAPI) -> None:
    """Make the application answer our errors, invalid requests and HTTP errors as problem documents."""

    @app.exception_handler(errors.WearwiseError)
    async def refused(_: Request, error: errors.WearwiseError) -> JSONResponse:
        return problem_for(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        faults = list(error.errors())
        if faults[0]["type"] == "json_invalid":
            return problem(400, f"The body is not valid JSON: {faults[0]['ctx']['error']}.")
        if isinstance(error.body, bytes) and faults[0]["loc"] == ("body",):
            return problem(415, "Send the body as JSON, with the header Content-Type: application/json.")
        return problem_for(refusal([{**fault, "loc": fault["loc"][1:]} for fault in faults], error.body, what="body"))

    @app.exception_handler(HTTPException)
    async def unroutable(_: Request, error: HTTPException) -> JSONResponse:
        # FastAPI calls it the sender's fault when it has no room for an upload.
        if fault := fault_behind(error.__cause__):
            return problem_for(fault)
        return problem(error.status_code, error.detail, headers=error.headers)
