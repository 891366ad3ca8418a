import gc
from contextlib import ExitStack, closing
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from tests.support.databases import empty_database
from tests.support.server import InProcessServer
from wearwise.infra.storage.migrate import open_migrated

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

BACKENDS = ["sqlite", "postgresql"]
SYSTEM_FOLDERS = {"accounts", "browser", "compatibility", "faults", "operations", "storage"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in SYSTEM_FOLDERS or {"empty_settings", "server"} & set(item.fixturenames):
            item.add_marker("system")


def pytest_collection_finish():
    # The modules and tests last as long as the process, and the collector would go through them again and again.
    gc.freeze()


@pytest.fixture(params=BACKENDS)
def empty_settings(request, tmp_path):
    with empty_database(request.param, tmp_path) as fresh:
        yield fresh


@pytest.fixture
def database(empty_settings):
    with closing(open_migrated(empty_settings)) as opened:
        yield opened


@pytest.fixture(scope="session")
def _server_on(tmp_path_factory):
    """One for each database, since starting one takes longer than most tests."""
    with ExitStack() as running:

        @cache
        def started(backend):
            fresh = running.enter_context(empty_database(backend, tmp_path_factory.mktemp("server")))
            return running.enter_context(InProcessServer(fresh))

        yield started


@pytest.fixture(params=BACKENDS)
def server(request, _server_on):
    """The application, served from this process, with nothing stored."""
    (running := _server_on(request.param)).forget_everything()
    return running


@pytest.fixture
def api(server):
    return server.client("planner")


@pytest.fixture
def sample_plan(api):
    """The run of a plan of the sample plant: seven pumps and five fans."""
    api.upload_sample_plant()
    return api.plan()
