"""The web application, put together. Internal."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, closing
from functools import partial

from anyio import to_thread
from fastapi import Depends, FastAPI
from fastapi.concurrency import run_in_threadpool

from wearwise import __version__
from wearwise.common.settings import Settings
from wearwise.features.accounts import admin_routes
from wearwise.features.accounts import routes as accounts
from wearwise.features.accounts.access import GuardedRoute, RoleGuard, enforce_role
from wearwise.features.accounts.service import TokenUses
from wearwise.features.analyses import method_routes
from wearwise.features.analyses import routes as analyses
from wearwise.features.assets import routes as dossiers
from wearwise.features.benefits import routes as benefits
from wearwise.features.budgets import routes as budgets
from wearwise.features.coding import routes as coding
from wearwise.features.decisions import routes as decisions
from wearwise.features.feed import changes, schedule
from wearwise.features.forecasts import routes as forecasts
from wearwise.features.imports import pastes
from wearwise.features.imports import routes as imports
from wearwise.features.kpis import routes as kpis
from wearwise.features.maps import routes as maps
from wearwise.features.maps.tiles import tile_origin
from wearwise.features.notifications import routes as notifications
from wearwise.features.notifications.mail import mail_server
from wearwise.features.notifications.notifier import Notifier
from wearwise.features.plans import backtests
from wearwise.features.plans import routes as plans
from wearwise.features.programmes import routes as programmes
from wearwise.features.quality import routes as quality
from wearwise.features.records import correction_routes, system_routes
from wearwise.features.records import routes as records
from wearwise.features.retention import routes as retention
from wearwise.features.retention.sweep import Sweeper
from wearwise.features.runs import routes as runs
from wearwise.features.scenarios import routes as scenarios
from wearwise.features.search import routes as search
from wearwise.features.settings import routes as preferences
from wearwise.features.single_sign_on import routes as single_sign_on
from wearwise.features.sources import routes as sources
from wearwise.features.spares import routes as spares
from wearwise.features.worksheets import routes as worksheets
from wearwise.infra.journal.change import answer_repeats
from wearwise.infra.queue.broker import Broker
from wearwise.infra.queue.dispatch import Dispatcher
from wearwise.infra.queue.pool import Pool
from wearwise.infra.storage.database import Database
from wearwise.infra.web import pages
from wearwise.infra.web.hosts import HostCheck
from wearwise.infra.web.middleware import BodyLimit, SafeHeaders
from wearwise.infra.web.observing import Observer
from wearwise.infra.web.pacing import ReadPacer
from wearwise.infra.web.problems import answer_errors_as_problems
from wearwise.infra.web.unknown_parameters import UnknownParameters
from wearwise.infra.web.verbs import HeadAndAllow
from wearwise.ingest.limits import LARGEST_FILE_BYTES
from wearwise.server import worker
from wearwise.server.openapi import describe_api
from wearwise.server.operations import routes as operations
from wearwise.server.operations.housekeeping import Housekeeper

_OPENAPI = "/openapi.json"
_MEGABYTE = 2**20
# Writers may wait minutes for a large import, each on a thread, and readers must still find one.
_THREADS = 200
OPEN_PATHS = frozenset(
    {
        _OPENAPI,
        *operations.OPEN_PATHS,
        *pages.OPEN_PATHS,
        *accounts.OPEN_PATHS,
        *single_sign_on.OPEN_PATHS,
        *notifications.OPEN_PATHS,
    }
)


def create_app(settings: Settings, database: Database) -> FastAPI:
    """The web application, on a database that is migrated already. It closes the database when it stops."""
    mail_server(settings)  # A fault in its settings is reported now, not with the first alarm.
    app = FastAPI(
        title="Wearwise",
        version=__version__,
        lifespan=_working_in_the_background,
        dependencies=[Depends(enforce_role)],
        generate_unique_id_function=lambda route: route.name,
        openapi_url=_OPENAPI,
        # FastAPI's own pages load their scripts from another site.
        docs_url=None,
        redoc_url=None,
    )
    app.state.settings = settings
    app.state.database = database
    app.state.token_uses = TokenUses()
    app.state.broker = Broker(settings.broker_url) if settings.broker_url else None
    app.state.metrics = operations.metrics_of(database)

    planning = (
        plans,
        forecasts,
        backtests,
        budgets,
        scenarios,
        programmes,
        benefits,
        spares,
        decisions,
        dossiers,
        changes,
        schedule,
    )
    running = (method_routes, analyses, runs, accounts, admin_routes, preferences, retention, operations)
    for feature in (
        records,
        pastes,
        correction_routes,
        system_routes,
        imports,
        sources,
        quality,
        coding,
        kpis,
        search,
        worksheets,
        maps,
        notifications,
        *planning,
        *running,
    ):
        GuardedRoute.adopt(feature.router.routes)
        app.include_router(feature.router)
    if settings.demo:
        app.include_router(accounts.demo_router)
    else:
        single_sign_on.offer_if_configured(app)
    pages.serve_pages(app, tile_origin=partial(tile_origin, database))
    describe_api(app)
    answer_errors_as_problems(app)
    answer_repeats(app)
    limits = dict.fromkeys(OPEN_PATHS, _MEGABYTE) | dict.fromkeys(
        imports.UPLOAD_PATHS, LARGEST_FILE_BYTES + _MEGABYTE - 1
    )
    # A request meets these from the last to the first.
    app.add_middleware(HeadAndAllow)
    app.add_middleware(UnknownParameters)
    app.add_middleware(BodyLimit, most_bytes=20 * _MEGABYTE, by_path=limits)
    app.add_middleware(RoleGuard, open_paths=OPEN_PATHS, open_folder=pages.STATIC)
    app.add_middleware(ReadPacer)
    app.add_middleware(HostCheck, settings=settings)
    app.add_middleware(Observer, registry=app.state.metrics)
    app.add_middleware(SafeHeaders, settings=settings)
    return app


@asynccontextmanager
async def _working_in_the_background(app: FastAPI) -> AsyncIterator[None]:
    state = app.state
    running = ExitStack()
    to_thread.current_default_thread_limiter().total_tokens = _THREADS
    running.callback(state.database.close)
    # Connections of its own, so that leases are kept however many requests wait for one.
    own = running.enter_context(closing(Database(state.settings)))
    if state.broker:
        state.runner = Dispatcher(own, state.broker)
    else:
        state.runner = Pool(own, state.settings, prepare=worker.prepare, work=worker.work)
    try:
        housekeeper = Housekeeper(state.database, state.token_uses, state.runner.wake)
        notifier = Notifier(state.database, state.settings, state.runner.wake)
        for service in (state.runner, housekeeper, notifier, Sweeper(state.database, state.settings)):
            service.start()
            running.callback(service.stop)
        yield
    finally:
        await run_in_threadpool(running.close)
