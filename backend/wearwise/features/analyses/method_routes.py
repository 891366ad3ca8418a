"""A route for each method, made from its declaration."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Response
from pydantic import Field
from sqlalchemy.orm import Session

from wearwise.common.errors import NotFoundError
from wearwise.common.schema import Schema
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.analyses.stored_groups import with_fits
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.paging import Page, page_of
from wearwise.infra.web.dependencies import API, STORABLE, Paging
from wearwise.methods.catalogue import METHODS, method_detail, method_listings
from wearwise.specs.declaration import Method, MethodDetail, MethodListing

router = APIRouter(prefix=f"{API}/methods", tags=["methods"])
_InDays = Annotated[bool, Query(description="Kept as the run's `basis`, for those who read it later.")]
_Unit = Annotated[str | None, Query(pattern=r"^[a-z]{1,20}$", description="Of its times, as in hours. As `in_days`.")]
_Caveat = Annotated[str, Field(max_length=1000, pattern=STORABLE)]
_Caveats = Annotated[list[_Caveat] | None, Query(max_length=20, description="As `in_days`.")]


@router.get("")
def list_methods(_: Viewer, page: Paging) -> Page[MethodListing]:
    """The catalogue of methods, each with its examples."""
    return page_of(method_listings(), page)


@router.get("/{name}")
def read_method(_: Viewer, name: str) -> MethodDetail:
    """One method, with the JSON schemas of its input and its result."""
    if name not in METHODS:
        raise NotFoundError(f"There is no method {name}.")
    return method_detail(name)


def _add_route(method: Method[Any, Any]) -> None:
    async def start(
        caller: Planner,
        answer: Answer,
        given: Schema,
        in_days: _InDays = False,
        caveat: _Caveats = None,
        time_unit: _Unit = None,
    ) -> Response:
        checked = given.model_dump(mode="json", exclude_unset=True)

        def submit(session: Session) -> Run:
            input = with_fits(session, checked)
            run = runs.submit(session, kind="method", method=method.name, input=input, by=caller.name)
            if in_days or caveat or time_unit:
                unit = time_unit or ("days" if in_days else None)
                run.basis = {"in_days": unit == "days", "caveats": caveat or [], "time_unit": unit}
            return run

        return await answer.start(submit)

    examples: Any = {name: {"value": given} for name, given in method.examples.items()}
    start.__annotations__["given"] = Annotated[method.input_type, Body(openapi_examples=examples)]
    answer: Any = RunOf
    router.add_api_route(
        f"/{method.name}/runs",
        start,
        methods=["POST"],
        name=f"run_{method.name.replace('-', '_')}",
        summary=method.title,
        description=method.question,
        **starts_run(answer[method.result_type]),
    )


for _method in METHODS.values():
    _add_route(_method)
