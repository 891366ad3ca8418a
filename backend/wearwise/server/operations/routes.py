"""Health, readiness and metrics."""

from collections.abc import Iterator
from typing import Literal, get_args

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from pydantic import BaseModel, Field
from sqlalchemy import func, select
from typing_extensions import override

from wearwise import __version__
from wearwise.common.errors import UnavailableError
from wearwise.features.accounts.access import Viewer
from wearwise.infra.queue.tables import Run, RunKind, Status
from wearwise.infra.storage.database import Database, shared_now
from wearwise.infra.storage.migrate import format_of, known_formats
from wearwise.infra.web.dependencies import Store

router = APIRouter(tags=["operations"])
OPEN_PATHS = ("/healthz", "/readyz")


class Readiness(BaseModel):
    """The server can take requests. `broker` is `none` where no broker is configured."""

    status: Literal["ready"] = "ready"
    broker: Literal["up", "down", "none"] = Field(description="While it is down, runs are still accepted and done.")


@router.get("/healthz")
async def check_health() -> dict[str, str]:
    """Whether the process is alive."""
    return {"status": "ok", "version": __version__}


@router.get("/readyz")
def check_readiness(request: Request, database: Store) -> Readiness:
    """503 unless the database answers, and has this release's format."""
    with database.reading() as session:
        if (revision := format_of(session)) != known_formats()[-1]:
            raise UnavailableError(
                f"The database has the format {revision}, and this server needs {known_formats()[-1]}."
            )
    if (broker := request.app.state.broker) is None:
        return Readiness(broker="none")
    try:
        broker.length()
    except UnavailableError:
        return Readiness(broker="down")
    return Readiness(broker="up")


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(_: Viewer, request: Request) -> Response:
    """Metrics in Prometheus's format. Those of requests are this process's, and those of runs the installation's."""
    return Response(generate_latest(request.app.state.metrics), media_type=CONTENT_TYPE_LATEST)


def metrics_of(database: Database) -> CollectorRegistry:
    """A Prometheus registry with the metrics of this process and of the database's runs."""
    registry = CollectorRegistry(auto_describe=False)
    ProcessCollector(registry=registry)
    registry.register(_RunsCollector(database))
    return registry


class _RunsCollector(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    @override
    def collect(self) -> Iterator[Metric]:
        with self._database.reading() as session:
            by_status = select(Run.kind, Run.status, func.count()).group_by(Run.kind, Run.status)
            counts = {(kind, status): count for kind, status, count in session.execute(by_status)}
            moment = shared_now(session)
            oldest = session.scalar(select(func.min(Run.created_at)).filter_by(status="queued"))
            planned = session.scalar(select(func.max(Run.finished_at)).filter_by(kind="plan", status="succeeded"))
        runs = GaugeMetricFamily("wearwise_runs", "Runs that are kept.", labels=["kind", "status"])
        for kind in get_args(RunKind):
            for status in get_args(Status):
                runs.add_metric([kind, status], counts.get((kind, status), 0))
        yield runs
        waited = (moment - (oldest or moment)).total_seconds()
        yield GaugeMetricFamily("wearwise_queue_wait_seconds", "How long the oldest queued run has waited.", waited)
        if planned:
            age = (moment - planned).total_seconds()
            yield GaugeMetricFamily("wearwise_plan_age_seconds", "Since the latest plan was made.", age)
