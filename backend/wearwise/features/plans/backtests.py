"""Backtests of the stored records."""

from datetime import date

from fastapi import APIRouter, Response

from wearwise.features.accounts.access import Planner
from wearwise.features.coding import service as coding
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.web.dependencies import API
from wearwise.planning.backtest import Backtest, BacktestRequest, backtest_chart, run_backtest

router = APIRouter(prefix=f"{API}/backtests", tags=["plans"])


@router.post("", **starts_run(RunOf[Backtest]))
async def start_backtest(caller: Planner, answer: Answer, request: BacktestRequest | None = None) -> Response:
    """Ranks as of an earlier day, and sets that against the failures that followed."""
    given = (request or BacktestRequest()).model_dump(mode="json")
    return await answer.start(lambda session: runs.submit(session, kind="backtest", input=given, by=caller.name))


def work(job: Job) -> Save:
    """Runs a backtest on a worker."""
    with job.database.reading() as session:
        stored = coding.records_for_plans(session)
    request = BacktestRequest.model_validate(job.input)
    result = run_backtest(stored, request, today=date.today(), progress=lambda share: job.progress(0.1 + 0.7 * share))
    outcome = RunOutcome(result.model_dump(mode="json"), [backtest_chart(result)])
    return lambda _: outcome
