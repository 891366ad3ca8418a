from datetime import datetime

from sqlalchemy import update

from tests.support.server import InProcessServer
from wearwise.features.accounts.tables import BrowserSession
from wearwise.infra.storage.base import Base

ADA = {"name": "Planner One", "password": "correct horse battery"}
FROM_PAGE = {"X-Requested-With": "test"}


def signed_in(server, role="planner"):
    user = server.client("admin").post("/users", json=ADA | {"role": role}).json()
    browser = server.client()
    assert browser.post("/sign-in", json=ADA | {"name": "PLANNER one"}).status_code == 204
    return browser, user


def test_the_first_link_creates_the_admin_once(empty_settings):
    with InProcessServer(empty_settings) as first:
        stale = first.link.partition("code=")[2]
    with InProcessServer(empty_settings) as second:
        code, browser = second.link.partition("code=")[2], second.client()
        assert browser.post("/setup", json=ADA | {"code": stale}).status_code == 403
        assert browser.post("/setup", json=ADA | {"code": code, "password": "short"}).status_code == 422
        assert browser.post("/setup", json=ADA | {"code": code}).status_code == 204
        assert browser.get("/me").json() == {
            "name": "Planner One",
            "role": "admin",
            "demo": False,
            "single_sign_on": False,
        }
        assert browser.post("/setup", json=ADA | {"code": code, "name": "other"}).status_code == 403
    with InProcessServer(empty_settings) as third:
        assert third.link == f"{third.address}/"
        assert third.client().post("/sign-in", json=ADA).status_code == 204


def test_a_wrong_password_and_an_unknown_name_look_alike(server):
    browser, _ = signed_in(server)
    wrong, unknown = (browser.post("/sign-in", json=ADA | change) for change in ({"password": "x"}, {"name": "nobody"}))
    assert (wrong.status_code, wrong.json()) == (401, unknown.json())


def test_no_secret_is_stored(server):
    browser, _ = signed_in(server)
    token = server.client("admin").post("/tokens", json={"name": "erp", "role": "viewer"}).json()["token"]
    with server.database.reading() as session:
        stored = str([session.execute(table.select()).all() for table in Base.metadata.sorted_tables])
    assert "$argon2" in stored
    assert not any(secret in stored for secret in (ADA["password"], token, browser.cookies["wearwise"]))


def test_a_cookie_alone_changes_nothing(server):
    browser, _ = signed_in(server)
    assert browser.post("/plans").status_code == 403
    assert browser.post("/plans", headers=FROM_PAGE).status_code == 202
    assert {"httponly", "samesite=lax"} <= set(
        browser.post("/sign-in", json=ADA).headers["set-cookie"].lower().split("; ")
    )


def test_signing_out_ends_the_session_on_the_server(server):
    browser, _ = signed_in(server)
    copied = {"Cookie": f"wearwise={browser.cookies['wearwise']}"}
    assert server.client().get("/me", headers=copied).status_code == 200
    browser.post("/sign-out", headers=FROM_PAGE)
    assert server.client().get("/me", headers=copied).status_code == 401


def test_sessions_expire(server):
    browser, _ = signed_in(server)
    with server.database.writing() as session:
        session.execute(update(BrowserSession).values(expires_at=datetime(2020, 1, 1)))
    assert browser.get("/me").status_code == 401


def test_removing_a_user_or_a_token_ends_its_access(server):
    browser, user = signed_in(server)
    admin = server.client("admin")
    issued = admin.post("/tokens", json={"name": "erp", "role": "viewer"}).json()
    assert (
        admin.delete(f"/users/{user['id']}").status_code == admin.delete(f"/tokens/{issued['id']}").status_code == 204
    )
    assert browser.get("/me").status_code == 401
    assert browser.get("/me", headers={"Authorization": f"Bearer {issued['token']}"}).status_code == 401


def test_names_are_unique_and_the_last_admin_stays(server):
    _, user = signed_in(server, "admin")
    admin = server.client("admin")
    assert admin.post("/users", json=ADA | {"role": "viewer"}).status_code == 409
    assert admin.delete(f"/users/{user['id']}").status_code == 409


def test_a_disabled_user_is_signed_out_and_stays_out(server):
    browser, user = signed_in(server)
    admin, path = server.client("admin"), f"/users/{user['id']}"
    assert admin.patch(path, json={"disabled": True}).json()["disabled"]
    assert admin.patch(path, json={"role": "admin"}).json()["disabled"]
    assert (browser.get("/me").status_code, browser.post("/sign-in", json=ADA).status_code) == (401, 403)
    other = admin.post("/users", json=ADA | {"name": "other", "role": "admin"}).json()
    assert admin.patch(f"/users/{other['id']}", json={"disabled": True}).status_code == 409
    admin.patch(path, json={"disabled": False})
    assert browser.post("/sign-in", json=ADA).status_code == 204
