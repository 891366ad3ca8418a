from contextlib import ExitStack
from functools import cache

import httpx
import pytest

from tests.support.databases import empty_database
from tests.support.identity import CLIENT_SECRET, CODE, add_local_admin, outcome_of, serve_with, stand_in_provider

# Only named: the tests take each redirect to the server's own address.
SITE = "https://wearwise.example"


class Site:
    """A server with its stand-in provider, and the steps of a browser between them."""

    def __init__(self, server, provider):
        self.server, self.provider = server, provider
        self.admin, self.browser = server.client("admin"), server.client()

    def start(self, **query):
        return self.browser.get(f"{self.server.address}/single-sign-on", params=query)

    def asked(self, **query):
        """What the provider is asked."""
        return httpx.URL(self.start(**query).headers["location"]).params

    def come_back(self, state, **query):
        address = f"{self.server.address}/single-sign-on/callback"
        return self.browser.get(address, params={"state": state, "code": CODE} | query)

    def sign_in(self, sign=None, next="/", **claims):
        asked = self.asked(next=next)
        self.provider.id_token = (sign or self.provider.signed)(self.provider.claims(asked["nonce"], **claims))
        return outcome_of(self.come_back(asked["state"]))

    def me(self):
        """The name and role, or None."""
        answer = self.browser.get("/me")
        return (answer.json()["name"], answer.json()["role"]) if answer.is_success else None

    def user(self, name):
        return next(user for user in self.admin.everything("/users") if user["name"] == name)


@pytest.fixture(autouse=True)
def _client_secret(monkeypatch):
    monkeypatch.setenv("WEARWISE_SECRET_OIDC", CLIENT_SECRET)


@pytest.fixture(scope="module")
def _provider():
    with stand_in_provider() as running:
        yield running


@pytest.fixture
def provider(_provider):
    _provider.reset()
    return _provider


@pytest.fixture(scope="module")
def _serving(_provider, tmp_path_factory):
    with ExitStack() as running:

        @cache
        def started(backend):
            fresh = running.enter_context(empty_database(backend, tmp_path_factory.mktemp("server")))
            return running.enter_context(serve_with(_provider, fresh, SITE))

        yield started


@pytest.fixture
def site(request, _serving, provider):
    """On SQLite, unless the test names a database. It has only its local admin."""
    server = _serving(getattr(request, "param", "sqlite"))
    server.forget_everything()
    add_local_admin(server)
    return Site(server, provider)


@pytest.fixture
def site_with(provider):
    """Starts a server with the test's own database and WEARWISE_OIDC_ settings."""
    with ExitStack() as running:
        yield lambda settings, **variables: Site(
            running.enter_context(serve_with(provider, settings, SITE, **variables)), provider
        )


def pytest_itemcollected(item):
    if {"site", "site_with"} & set(item.fixturenames):
        item.add_marker("system")
