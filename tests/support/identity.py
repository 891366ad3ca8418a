"""Identity providers on loopback, a real one and a stand-in, and servers that sign in through them."""

import json
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import httpx
import pytest
from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

from tests.support.node_packages import node_server
from tests.support.server import InProcessServer
from tests.support.stand_ins import stand_in

CLIENT_SECRET = "a secret+with/odd~signs%20"
ACCESS_TOKEN, CODE = "the-access-token", "the-authorization-code"
LOCAL_ADMIN = {"name": "admin", "password": "a long password"}
GROUPS = {"VIEWER_GROUPS": "staff", "PLANNER_GROUPS": "planners, engineers", "ADMIN_GROUPS": "it"}


def real_provider(site):
    """npm's oidc-provider, in the last release that runs on Node 18."""
    script = Path(__file__).with_name("identity_provider.mjs")
    return node_server(script, "oidc-provider@8.8.1", CLIENT_SECRET=CLIENT_SECRET, SITE=site)


def serve_with(provider, settings, site, port=0, **variables):
    """A server whose public URL is `site`. Names in upper case are further WEARWISE_OIDC_ settings.

    The caller puts the client secret in the environment, where it must stay.
    """
    with pytest.MonkeyPatch.context() as patch:
        for name, value in ({"ISSUER": provider.address, "CLIENT_ID": "wearwise"} | GROUPS | variables).items():
            patch.setenv(f"WEARWISE_OIDC_{name}", value)
        return InProcessServer(replace(settings, public_url=site, outbound_hosts=(provider.host,)), port)


def add_local_admin(server):
    return server.client("admin").post("/users", json=LOCAL_ADMIN | {"role": "admin"}).raise_for_status().json()


def outcome_of(response):
    """Why the browser is sent back to the sign-in page, or else where it is sent."""
    assert response.status_code == 303, response.text
    return httpx.URL(response.headers["location"]).params.get("failed") or response.headers["location"]


def new_key(name):
    return RSAKey.generate_key(2048, {"kid": name})


class StandInProvider:
    """Says what the test tells it to. `replies` has a status and a body by path, in place of the usual ones."""

    def __init__(self, server):
        self.address, self.host, self.requests = server.address, server.host, server.requests
        self.own_key = new_key("first")
        self.reset()

    def reset(self):
        self.key, self.replies, self.metadata, self.userinfo = self.own_key, {}, {}, {"sub": "id-ann"}
        self.id_token = None
        self.requests.clear()

    def claims(self, nonce, /, **changes):
        """A claim that is given as ... is left out."""
        usual = {"iss": self.address, "aud": "wearwise", "iat": int(time.time()), "exp": int(time.time()) + 300}
        usual |= {"nonce": nonce, "sub": "id-ann", "preferred_username": "ann", "groups": ["planners"]}
        return {name: value for name, value in (usual | changes).items() if value is not ...}

    def signed(self, claims):
        return jwt.encode({"alg": "RS256", "kid": self.key.kid}, claims, self.key)

    def respond(self, request):
        paths = {"authorization_endpoint": "auth", "token_endpoint": "token", "userinfo_endpoint": "me"}
        endpoints = {name: f"{self.address}/{path}" for name, path in (paths | {"jwks_uri": "keys"}).items()}
        usual = {
            "/.well-known/openid-configuration": {"issuer": self.address} | endpoints | self.metadata,
            "/keys": KeySet([self.key]).as_dict(private=False),
            "/token": {"id_token": self.id_token, "access_token": ACCESS_TOKEN, "token_type": "Bearer"},
            "/me": self.userinfo,
        }
        status, body = self.replies.get(request.path, (200, usual[request.path]))
        request.answer(status, body if isinstance(body, bytes) else json.dumps(body).encode())


@contextmanager
def stand_in_provider():
    with stand_in(lambda request: provider.respond(request)) as server:
        provider = StandInProvider(server)
        yield provider
