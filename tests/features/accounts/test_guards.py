"""Passwords, tokens, hosts and the audit log."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import update

from tests.features.accounts.test_accounts import ADA, FROM_PAGE, signed_in
from tests.support.server import Server, command, eventually
from wearwise.common.settings import Settings
from wearwise.features.accounts.tables import SignInFailure, Token
from wearwise.infra.storage.base import now
from wearwise.infra.web.middleware import depth_of

NEW = "a different long one"


def sign_in(server, password, address="192.0.2.1"):
    return server.client().post("/sign-in", json=ADA | {"password": password}, headers={"X-Forwarded-For": address})


def test_guessing_is_throttled_for_a_while_and_the_owner_elsewhere_is_not(server):
    signed_in(server)
    with ThreadPoolExecutor(8) as threads:
        assert sorted(threads.map(lambda _: sign_in(server, "guess").status_code, range(8))) == [401] * 5 + [429] * 3
    refused = sign_in(server, ADA["password"])
    assert (refused.status_code, 0 < int(refused.headers["retry-after"]) <= 900) == (429, True)
    assert sign_in(server, ADA["password"], "192.0.2.2").status_code == 204
    with server.database.writing() as session:
        session.execute(update(SignInFailure).values(at=now() - timedelta(minutes=16)))
    assert sign_in(server, ADA["password"]).status_code == 204


def test_changing_a_password_takes_the_old_one_and_ends_the_other_sessions(server):
    (browser, _), other = signed_in(server), server.client()
    other.post("/sign-in", json=ADA)
    for current, status in (("not this", 403), (ADA["password"], 204)):
        change = {"current_password": current, "new_password": NEW}
        assert browser.put("/me/password", json=change, headers=FROM_PAGE).status_code == status
    assert [each.get("/me").status_code for each in (browser, other)] == [200, 401]
    assert [sign_in(server, each).status_code for each in (ADA["password"], NEW)] == [401, 204]


def test_an_admin_changes_a_role_at_once_but_not_the_last_admins(server):
    (browser, user), admin = signed_in(server), server.client("admin")
    assert admin.patch(f"/users/{user['id']}", json={"role": "admin"}).json()["last_signed_in_at"]
    assert browser.get("/me").json()["role"] == "admin"
    assert admin.patch(f"/users/{user['id']}", json={"role": "viewer"}).status_code == 409


def test_the_command_line_resets_a_password_and_revokes_a_token(server):
    (browser, _), api = signed_in(server), server.client("viewer")
    assert command(server.settings, "user", "reset-password", ADA["name"], stdin=f"{NEW}\n").returncode == 0
    assert (browser.get("/me").status_code, sign_in(server, NEW).status_code) == (401, 204)
    (line,) = [each for each in command(server.settings, "token", "list").stdout.splitlines() if "viewer" in each]
    assert command(server.settings, "token", "revoke", line.split()[0]).returncode == 0
    assert api.get("/me").status_code == 401
    logged = server.client("admin").everything("/audit")
    assert [each["action"] for each in logged if each["means"] == "command"] == ["delete_token", "reset_password"]


def test_a_token_shows_its_last_use_and_expires(server):
    admin = server.client("admin")
    made = admin.post("/tokens", json={"name": "erp", "role": "viewer", "expires_in_days": 30}).json()
    lasts = datetime.fromisoformat(made["expires_at"]) - datetime.fromisoformat(made["created_at"])
    assert (round(lasts / timedelta(days=1), 3), made["last_used_at"]) == (30, None)
    as_erp = {"Authorization": f"Bearer {made['token']}"}
    assert admin.get("/me", headers=as_erp).json()["name"] == "erp"
    eventually(lambda: admin.everything("/tokens")[-1]["last_used_at"])
    with server.database.writing() as session:
        session.execute(update(Token).filter_by(name="erp").values(expires_at=now()))
    refused = admin.get("/me", headers=as_erp)
    assert (refused.status_code, "expired" in refused.json()["detail"]) == (401, True)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "other.example"}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 422),
    ],
)
def test_other_names_and_other_sites_are_turned_away_before_anything_is_read(server, headers, status):
    assert server.client().post("/sign-in", json={}, headers=headers).status_code == status


def test_behind_a_tls_proxy(tmp_path):
    with Server(Settings(tmp_path), PUBLIC_URL="https://wear.example", TRUSTED_PROXIES="10.0.0.0/8") as server:
        assert server.link.startswith("https://wear.example/setup?code=")
        through = {"Host": "wear.example", "Origin": "https://wear.example", "X-Forwarded-For": "192.0.2.7"}
        answer = server.client().post("/setup", json=ADA | {"code": server.link.partition("=")[2]}, headers=through)
        assert "secure" in answer.headers["set-cookie"].lower().split("; ")
        assert "max-age" in answer.headers["strict-transport-security"]
        admin = server.client("admin")
        # This client is no trusted proxy, so what it says of the address is ignored.
        assert admin.everything("/audit")[0]["address"] == "127.0.0.1"
        assert admin.post("/plans", headers=through).headers["location"].startswith("/api/v1/runs/")
        assert admin.get("/runs/", headers=through).headers["location"] == "https://wear.example/api/v1/runs"
        assert admin.get("/me", headers={"Host": "other.example"}).status_code == 400


def test_a_trusted_proxy_says_that_the_browser_speaks_tls(server):
    signed_in(server)
    plain, secure = (
        server.client().post("/sign-in", json=ADA, headers={"X-Forwarded-Proto": p}) for p in ("http", "https")
    )
    assert ["secure" in each.headers["set-cookie"].lower().split("; ") for each in (plain, secure)] == [False, True]


def test_a_body_may_be_only_so_deep_and_so_large(api):
    as_json = {"Content-Type": "application/json"}
    deep = api.post("/plans", content=b"[" * 100_000 + b"]" * 100_000, headers=as_json)
    assert (deep.status_code, "64 levels" in deep.json()["detail"]) == (422, True)
    undeclared = (b" " * 2**20 for _ in range(21))
    assert api.post("/plans", content=undeclared, headers=as_json).status_code == 413


@given(st.recursive(st.text('[]{}"\\x'), lambda inner: st.lists(inner) | st.dictionaries(st.text('[{"\\'), inner)))
def test_depth_is_that_of_the_parsed_value(value):
    def depth(each):
        return (
            0
            if isinstance(each, str)
            else 1 + max(map(depth, each.values() if isinstance(each, dict) else each), default=0)
        )

    assert depth_of(json.dumps(value).encode()) == depth(value)


def test_the_audit_log_has_who_what_and_the_state_before_but_no_secret_or_refusal(server):
    (browser, _), admin = signed_in(server), server.client("admin")
    id = browser.post("/costs", json={"class": "pump", "failure_cost": 5}, headers=FROM_PAGE).json()["id"]
    browser.patch(f"/costs/{id}", json={"failure_cost": 9}, headers=FROM_PAGE | {"X-Request-ID": "r1"})
    assert browser.post("/costs", json={"class": "pump"}, headers=FROM_PAGE).status_code == 409
    sign_in(server, "a guess of mine")
    logged = admin.everything("/audit")
    assert [each["action"] for each in logged] == [
        "give_wrong_password",
        "correct_cost",
        "add_cost",
        "sign_in",
        "create_user",
    ]
    (entry,) = admin.everything("/audit", request_id="r1")
    assert (entry["actor"], entry["details"]["given"]) == ("Planner One", {"failure_cost": 9})
    assert entry["details"]["before"]["failure_cost"] == 5
    exported = admin.get("/audit/export").text
    assert [each in exported for each in ("correct_cost", ADA["password"], "a guess of mine")] == [True, False, False]
