import asyncio
import re
from contextlib import closing

import httpx
import pytest
from fastapi.routing import iter_route_contexts

from wearwise.common.settings import Settings
from wearwise.features.accounts.roles import ROLES
from wearwise.features.accounts.schemas import NewToken
from wearwise.features.accounts.service import create_token
from wearwise.infra.storage.migrate import open_migrated
from wearwise.infra.web.pages import PAGES
from wearwise.server.app import create_app

# Written out here, so that opening a route or lowering its role has to be done twice.
OPEN = {
    "/healthz",
    "/readyz",
    "/docs",
    "/static/swagger",
    "/openapi.json",
    "/plotly.min.js",
    "/static",
    "/api/v1/sign-in",
    "/api/v1/setup",
    "/api/v1/calendar.ics",
    *PAGES,
}


def role_for(method, path):
    if path.startswith(("/api/v1/webhooks", "/api/v1/deliveries/", "/api/v1/retention")):
        return "admin"
    if path.startswith(("/api/v1/subscriptions", "/api/v1/calendar-addresses")):
        return "viewer"
    sets_the_site = method == "PUT" and path in ("/api/v1/settings", "/api/v1/map/settings")
    is_of_sources = path.startswith("/api/v1/sources") and path != "/api/v1/sources/notices"
    if sets_the_site or is_of_sources or path.startswith(("/api/v1/users", "/api/v1/tokens", "/api/v1/audit")):
        return "admin"
    for_anyone = ("/api/v1/sign-out", "/api/v1/me/password", "/api/v1/budget-plans/preview")
    return "viewer" if method == "GET" or path in for_anyone else "planner"


@pytest.fixture
def app(tmp_path):
    with closing(open_migrated(Settings(tmp_path))) as database:
        yield create_app(Settings(tmp_path), database)


def test_every_route_turns_away_strangers_and_lesser_roles(server, app):
    routes = [
        (method, route.path)
        for route in iter_route_contexts(app.routes)
        if route.path not in OPEN
        for method in route.methods
    ]
    assert len(routes) > 25
    stranger, clients = server.client(), {role: server.client(role) for role in ROLES}
    for method, path in routes:
        url = server.address + re.sub(r"\{\w+\}", "999999", path)
        for headers in ({}, {"Authorization": "Bearer ww_wrong"}, {"Cookie": "wearwise=wrong"}):
            assert stranger.request(method, url, headers=headers, content=b"{").status_code == 401, (method, path)
        for role, client in clients.items():
            status = client.request(method, url, json={"unknown": 1}).status_code
            allowed = ROLES.index(role) >= ROLES.index(role_for(method, path))
            assert status in ((200, 204, 404, 422) if allowed else (403,)), (method, path, role)


def test_a_route_that_names_no_role_is_open_to_nobody(app):
    app.add_api_route("/api/v1/forgotten", lambda: "secret")
    with app.state.database.writing() as session:
        token = create_token(session, NewToken(name="root", role="admin")).token

    async def statuses():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost") as client:
            callers = ({}, {"Authorization": f"Bearer {token}"})
            return [(await client.get("/api/v1/forgotten", headers=headers)).status_code for headers in callers]

    assert asyncio.run(statuses()) == [401, 403]
