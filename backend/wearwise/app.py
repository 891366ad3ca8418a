"""The web application, put together. Internal."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI
from fastapi.concurrency import run_in_threadpool

from wearwise import __version__, worker
from wearwise.accounts import routes as accounts
from wearwise.accounts.access import Gate, enforce_role
from wearwise.analyses import method_routes
from wearwise.analyses import routes as analyses
from wearwise.budgets import routes as budgets
from wearwise.decisions import routes as decisions
from wearwise.dossiers import routes as dossiers
from wearwise.imports import routes as imports
from wearwise.plans import backtests, forecasts
from wearwise.plans import routes as plans
from wearwise.preferences import routes as preferences
from wearwise.quality import routes as quality
from wearwise.reading.limits import LARGEST_FILE_BYTES
from wearwise.records import routes as records
from wearwise.runs import routes as runs
from wearwise.runs.pool import Pool
from wearwise.settings import Settings
from wearwise.storage.database import Database
from wearwise.web import pages
from wearwise.web.middleware import BodyLimit, SafeHeaders
from wearwise.web.problems import PROBLEM_RESPONSES, answer_errors_as_problems

__all__: list[str] = []

_OPENAPI = "/openapi.json"
_MEGABYTE = 2**20
OPEN_PATHS = frozenset({"/healthz", _OPENAPI, pages.PLOTLY, *pages.PAGES, *accounts.OPEN_PATHS})


def create_app(settings: Settings, database: Database) -> FastAPI:
    """The database must be migrated already. It is closed when the application stops."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.pool = Pool(database, settings, prepare=worker.prepare, work=worker.work)
        app.state.pool.start()
        try:
            yield
        finally:
            await run_in_threadpool(app.state.pool.stop)
            database.close()

    app = FastAPI(
        title="Wearwise",
        version=__version__,
        lifespan=lifespan,
        dependencies=[Depends(enforce_role)],
        responses=PROBLEM_RESPONSES,
        generate_unique_id_function=lambda route: route.name,
        openapi_url=_OPENAPI,
        # FastAPI's own pages load their scripts from another site.
        docs_url=None,
        redoc_url=None,
    )
    app.state.settings, app.state.database = settings, database

    @app.get("/healthz", tags=["operations"])
    async def check_health() -> dict[str, str]:
        return {"status": "ok", "version": __version__}

    planning = (plans, forecasts, backtests, budgets, decisions, dossiers)
    for feature in (accounts, preferences, records, imports, quality, *planning, method_routes, analyses, runs):
        app.include_router(feature.router)
    if settings.demo:
        app.include_router(accounts.demo_router)
    pages.serve_pages(app)
    answer_errors_as_problems(app)
    limits = dict.fromkeys(accounts.OPEN_PATHS, _MEGABYTE) | dict.fromkeys(
        imports.UPLOAD_PATHS, LARGEST_FILE_BYTES + _MEGABYTE - 1
    )
    app.add_middleware(BodyLimit, most_bytes=20 * _MEGABYTE, by_path=limits)
    app.add_middleware(Gate, open_paths=OPEN_PATHS, open_folder=pages.STATIC)
    app.add_middleware(SafeHeaders)
    return app
