"""How a route that starts a run answers: 202 at once, or 200 if the run ends within `Prefer: wait=N`."""

import asyncio
import re
import time
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from wearwise.features.runs.schemas import RunHeader, RunView
from wearwise.infra.journal.change import KeyedChange
from wearwise.infra.journal.repeats import RepeatError
from wearwise.infra.queue import service
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.faults import fault_behind
from wearwise.infra.web.dependencies import API, Store

_LONGEST_WAIT_SECONDS = 600


def starts_run(answer: type[RunHeader]) -> dict[str, Any]:
    """The route settings that document the 202 and 200 responses of a route that starts a run."""
    return {
        "status_code": 202,
        "response_model": answer,
        "response_description": "The run is queued or running.",
        "responses": {200: {"model": answer, "description": "The run ended within the wait."}},
    }


class _Seen(RunHeader):
    result_json: str | None = None


class _Waiter:
    def __init__(self, request: Request, database: Database, prefer: str) -> None:
        self._request = request
        self._database = database
        wait = re.search(r'\bwait\s*=\s*"?([0-9]{1,9})', prefer, re.IGNORECASE)
        self._deadline = time.monotonic() + (min(int(wait[1]), _LONGEST_WAIT_SECONDS) if wait else 0)

    async def wait_for(self, run_id: str) -> RunHeader:
        return await self.follow(await run_in_threadpool(self._look, run_id))

    async def follow(self, run: RunHeader) -> RunHeader:
        """Poll the run until it ends or the wait is over. Between polls it holds no thread and no connection."""
        pause = 0.005
        while run.status in UNFINISHED and (left := self._deadline - time.monotonic()) > 0:
            if await self._request.is_disconnected():
                break
            await asyncio.sleep(min(pause, left))
            pause = min(1.2 * pause, 0.25)
            try:
                run = await run_in_threadpool(self._look, run.id)
            except Exception as error:
                # The run has been accepted, and an error now would say that it has not.
                if fault_behind(error) is None:
                    raise
        return run

    def _look(self, run_id: str) -> RunHeader:
        with self._database.reading() as session:
            run = service.find(session, run_id)
            seen = _Seen.model_validate(run, from_attributes=True)
            if run.finished_at:
                seen.result_json = session.scalar(select(cast(Run.result, Text)).filter_by(id=run_id))
            return seen


def as_response(run: RunHeader, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """The run as a `RunView` response. A plan's result has megabytes, so its stored text is passed on unparsed."""
    result = run.result_json if isinstance(run, _Seen) else None
    header = run.model_dump_json(include=set(RunHeader.model_fields))
    return Response(f'{header[:-1]},"result":{result or "null"}}}', status, headers, "application/json")


async def _waiter(
    request: Request,
    database: Store,
    prefer: Annotated[str, Header(description="`wait=N` waits up to N seconds for the run to end.")] = "",
) -> _Waiter:
    return _Waiter(request, database, prefer)


Waiter = Annotated[_Waiter, Depends(_waiter)]


class _Answer:
    def __init__(self, request: Request, change: KeyedChange, waiter: Waiter) -> None:
        self._request = request
        self._change = change
        self._waiter = waiter

    async def start(self, submit: Callable[[Session], Run]) -> Response:
        """Submit a run and answer with it. A repeated Idempotency-Key gets the first run as it stands now."""
        try:
            run: RunHeader = await run_in_threadpool(self._change.make, lambda session: _view(submit(session)))
        except RepeatError as repeat:
            run = await self._waiter.wait_for(repeat.body["id"])
            headers = repeat.headers
        else:
            self._request.app.state.runner.wake()
            run = await self._waiter.follow(run)
            headers = {}
        return as_response(
            run, 202 if run.status in UNFINISHED else 200, headers | {"Location": f"{API}/runs/{run.id}"}
        )


def _view(run: Run) -> RunView:
    return RunView.model_validate(run, from_attributes=True)


Answer = Annotated[_Answer, Depends(_Answer)]
