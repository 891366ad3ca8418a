from contextlib import closing

import pytest
from hypothesis import HealthCheck, settings

from tests.support.databases import empty_database
from tests.support.server import Server
from wearwise.storage.migrate import open_migrated

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

BACKENDS = ["sqlite", "postgresql"]


@pytest.fixture(params=BACKENDS)
def empty_settings(request, tmp_path):
    with empty_database(request.param, tmp_path) as fresh:
        yield fresh


@pytest.fixture
def database(empty_settings):
    with closing(open_migrated(empty_settings)) as opened:
        yield opened


@pytest.fixture(scope="module", params=BACKENDS)
def _running_server(request, tmp_path_factory):
    with empty_database(request.param, tmp_path_factory.mktemp("server")) as fresh, Server(fresh) as running:
        yield running


@pytest.fixture
def server(_running_server):
    """A real `wearwise serve`, with nothing stored."""
    _running_server.forget_everything()
    return _running_server


@pytest.fixture
def api(server):
    return server.client("planner")


@pytest.fixture
def sample_plan(api):
    """The run of a plan of the sample plant: seven pumps and five fans."""
    api.upload_sample_plant()
    return api.plan()
