"""How a route that starts a run answers: 202 at once, or 200 if the run ends within `Prefer: wait=N`."""

import asyncio
import re
import time
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session

from wearwise.runs import service
from wearwise.runs.schemas import RunHeader, RunView
from wearwise.runs.tables import UNFINISHED, Run
from wearwise.web.dependencies import API, Store

_LONGEST_WAIT_SECONDS = 600


def starts_run(answer: type[RunHeader]) -> dict[str, Any]:
    """The route settings that document such an answer."""
    return {
        "status_code": 202,
        "response_model": answer,
        "response_description": "The run is queued or running.",
        "responses": {200: {"model": answer, "description": "The run ended within the wait."}},
    }


class _Answer:
    def __init__(
        self,
        request: Request,
        database: Store,
        prefer: Annotated[str, Header(description="`wait=N` waits up to N seconds for the run to end.")] = "",
    ) -> None:
        self._request, self._database = request, database
        wait = re.search(r'\bwait\s*=\s*"?([0-9]{1,9})', prefer, re.IGNORECASE)
        self._deadline = time.monotonic() + (min(int(wait[1]), _LONGEST_WAIT_SECONDS) if wait else 0)

    async def start(self, submit: Callable[[Session], Run]) -> Response:
        run = await run_in_threadpool(self._submit, submit)
        self._request.app.state.pool.wake()
        if time.monotonic() < self._deadline:
            run = await self.wait_for(run.id)
        return Response(
            run.model_dump_json(),
            status_code=202 if run.status in UNFINISHED else 200,
            headers={"Location": f"{API}/runs/{run.id}"},
            media_type="application/json",
        )

    async def wait_for(self, run_id: str) -> RunView:
        """Sleeps between looks, so that a waiting client holds neither a thread nor a connection."""
        pause = 0.01
        while True:
            run = await run_in_threadpool(self._look, run_id)
            left = self._deadline - time.monotonic()
            if run.status not in UNFINISHED or left <= 0 or await self._request.is_disconnected():
                return run
            await asyncio.sleep(min(pause, left))
            pause = min(1.3 * pause, 0.25)

    def _submit(self, submit: Callable[[Session], Run]) -> RunView:
        with self._database.writing() as session:
            return RunView.model_validate(submit(session), from_attributes=True)

    def _look(self, run_id: str) -> RunView:
        with self._database.reading() as session:
            return RunView.model_validate(service.find(session, run_id), from_attributes=True)


Answer = Annotated[_Answer, Depends(_Answer)]
