from contextlib import ExitStack
from dataclasses import replace
from functools import cache

import pytest

from tests.support.databases import empty_database
from tests.support.notified import KEYS, mail_server
from tests.support.server import InProcessServer
from tests.support.stand_ins import stand_in


@pytest.fixture(scope="module")
def _server_on(tmp_path_factory):
    """As the usual servers, but these may contact loopback."""
    with ExitStack() as running:

        @cache
        def started(backend):
            fresh = running.enter_context(empty_database(backend, tmp_path_factory.mktemp("server")))
            allowed = replace(fresh, outbound_hosts=("127.0.0.1",), public_url="http://wearwise.example")
            return running.enter_context(InProcessServer(allowed))

        yield started


@pytest.fixture(autouse=True)
def _keys(monkeypatch):
    for name, key in KEYS.items():
        monkeypatch.setenv(f"WEARWISE_SECRET_{name.upper()}", key)


@pytest.fixture
def admin(server):
    return server.client("admin")


@pytest.fixture
def receiver():
    with stand_in(lambda request: request.answer(204)) as running:
        yield running


@pytest.fixture
def mailbox(monkeypatch):
    with mail_server(monkeypatch) as box:
        yield box


@pytest.fixture
def signed_in(server, admin):
    """Adds a viewer, and gives a client with their session, and their path."""

    def sign_in(name):
        credentials = {"name": name, "password": "a long password"}
        user = admin.post("/users", json=credentials | {"role": "viewer"}).json()
        client = server.client()
        client.headers["X-Requested-With"] = "test"
        client.post("/sign-in", json=credentials).raise_for_status()
        return client, f"/users/{user['id']}"

    return sign_in
