import tempfile
from pathlib import Path

import pytest

from tests.support.sources import Cmms, reaching_server


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def _reaching_server(request, tmp_path_factory):
    with reaching_server(request.param, tmp_path_factory.mktemp("sources")) as running:
        yield running


@pytest.fixture
def server(_reaching_server):
    """It may reach loopback and one folder."""
    _reaching_server.forget_everything()
    return _reaching_server


@pytest.fixture
def admin(server):
    return server.client("admin")


@pytest.fixture
def folder(server):
    """An empty one within the listed folder."""
    return Path(tempfile.mkdtemp(dir=server.settings.source_folders[0]))


@pytest.fixture
def cmms(folder):
    return Cmms(folder / "cmms.db")
