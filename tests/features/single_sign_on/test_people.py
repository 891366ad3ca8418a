"""Who gets in, with which role and account, and what stays true of local accounts."""

from datetime import timedelta

import pytest
from sqlalchemy import select

from tests.support.identity import LOCAL_ADMIN, add_local_admin, outcome_of
from tests.support.server import InProcessServer, command
from wearwise.common.settings import Settings
from wearwise.features.accounts.tables import BrowserSession
from wearwise.features.single_sign_on.people import person_in
from wearwise.features.single_sign_on.settings import OidcSettings
from wearwise.infra.storage.base import now

FROM_PAGE = {"X-Requested-With": "test"}
PASSWORD = "another long password"
on_both_databases = pytest.mark.parametrize("site", ["sqlite", "postgresql"], indirect=True)


@on_both_databases
def test_the_highest_group_gives_the_role_at_each_sign_in(site):
    assert (site.sign_in(groups=["other", "IT", "\0"]), site.me()) == ("no_group", None)
    assert [user["name"] for user in site.admin.everything("/users")] == ["admin"]
    for groups, role in (
        (["staff", "it", "planners"], "admin"),
        (["engineers", "staff"], "planner"),
        ("staff", "viewer"),
    ):
        assert (site.sign_in(groups=groups), site.me()) == ("/", ("ann", role))
    # The session from before ends too.
    assert (site.sign_in(groups=[]), site.me()) == ("no_group", None)
    entries = [each for each in reversed(site.admin.everything("/audit")) if each["means"] != "token"]
    signing_in = [("single sign-on", "change_user"), ("ann", "use_single_sign_on")]
    assert [(each["actor"], each["action"]) for each in entries] == [
        ("ann", "fail_to_sign_in"),
        ("single sign-on", "create_user"),
        ("ann", "use_single_sign_on"),
        *signing_in * 2,
        ("ann", "fail_to_sign_in"),
    ]
    assert entries[0]["details"] == {"reason": "no_group", "subject": "id-ann", "groups": ["\0", "IT", "other"]}
    assert (entries[3]["details"]["before"]["role"], entries[3]["details"]["given"]["role"]) == ("admin", "planner")


def test_a_default_role_admits_anyone_but_those_whose_groups_are_unknown(tmp_path, site_with):
    site = site_with(Settings(tmp_path), DEFAULT_ROLE="viewer", SESSION_HOURS="2")
    add_local_admin(site.server)
    for overage in ({"_claim_names": {"groups": "src1"}}, {"hasgroups": True}):
        assert site.sign_in(groups=..., **overage) == "too_many_groups"
    assert (site.sign_in(groups=...), site.me()) == ("/", ("ann", "viewer"))
    with site.server.database.reading() as session:
        left = session.scalar(select(BrowserSession.expires_at)) - now()
    assert timedelta(minutes=115) < left <= timedelta(hours=2)


@pytest.mark.parametrize(
    ("path", "claims", "groups"),
    [
        ("realm_access.roles", {"realm_access": {"roles": ["a", "b"]}}, {"a", "b"}),
        ("resource_access.wear.wise.roles", {"resource_access": {"wear.wise": {"roles": ["a"]}}}, {"a"}),
        ("https://plant.example/groups", {"https://plant.example/groups": ["a"]}, {"a"}),
        ("realm_access.roles", {"realm_access": ["roles"]}, set()),
        ("groups", {"groups": ["a", 1, None, ["b"], {"c": 1}]}, {"a"}),
        ("groups", {"groups": {"a": True}}, set()),
        ("roles", {"hasgroups": True, "_claim_names": {"groups": "src1"}}, set()),
    ],
)
def test_groups_are_found_by_the_claim_that_is_set(path, claims, groups):
    oidc = OidcSettings(issuer="i", client_id="c", groups_claim=path, admin_groups="a")
    assert person_in({"iss": "i", "sub": "s"} | claims, oidc, dict).groups == groups


@on_both_databases
def test_an_account_is_known_by_its_subject_and_never_by_name(site):
    local = site.user("admin")
    assert site.sign_in(preferred_username="ADMIN", email="admin", groups=["staff"]) == "/"
    assert site.me() == ("ADMIN (2)", "viewer")
    site.sign_in(sub="id-other", preferred_username=..., email="admin")
    assert site.me() == ("admin (3)", "planner")
    site.sign_in(preferred_username="renamed")
    assert site.me() == ("ADMIN (2)", "planner")
    site.sign_in(sub="id-odd", preferred_username=" a\0\u202e\nb" + "c" * 200)
    assert site.me() == ("a b" + "c" * 87, "planner")
    assert site.user("admin") == local


def test_the_same_subject_of_another_issuer_is_another_person(site, provider):
    site.sign_in()
    provider.metadata = {"issuer": f"{provider.address}/"}
    assert (site.sign_in(iss=f"{provider.address}/"), site.me()) == ("/", ("ann (2)", "planner"))


@on_both_databases
def test_a_disabled_account_stays_out(site):
    site.sign_in()
    path = f"/users/{site.user('ann')['id']}"
    assert site.admin.patch(path, json={"disabled": True}).json()["disabled"]
    assert site.me() is None
    assert (site.sign_in(groups=["it"]), site.me(), site.user("ann")["role"]) == ("disabled", None, "planner")
    site.admin.patch(path, json={"disabled": False})
    assert site.me() is None
    assert site.sign_in() == "/"


def test_such_an_account_gets_no_password_and_no_role_by_hand(site):
    site.sign_in()
    path = f"/users/{site.user('ann')['id']}"
    for change in ({"password": PASSWORD}, {"role": "admin"}):
        assert site.admin.patch(path, json=change).status_code == 409
    own = {"current_password": "", "new_password": PASSWORD}
    assert site.browser.put("/me/password", json=own, headers=FROM_PAGE).status_code == 403
    reset = command(site.server.settings, "user", "reset-password", "ann", stdin=PASSWORD)
    assert reset.returncode
    assert "cannot have a password" in reset.stderr
    for password in ("", PASSWORD):
        assert site.server.client().post("/sign-in", json={"name": "ann", "password": password}).status_code == 401
    assert site.me() == ("ann", "planner")


@on_both_databases
def test_an_admin_by_single_sign_on_is_no_stand_in_for_the_last_local_one(site):
    site.sign_in(groups=["it"])
    site.browser.headers.update(FROM_PAGE)
    path = f"/users/{site.user('admin')['id']}"
    for change in ({"role": "planner"}, {"disabled": True}):
        assert site.browser.patch(path, json=change).status_code == 409
    assert site.browser.delete(path).status_code == 409
    assert site.browser.delete(f"/users/{site.user('ann')['id']}").status_code == 204


def test_nobody_comes_in_before_the_first_admin_is_made(tmp_path, site_with, provider):
    site = site_with(Settings(tmp_path))
    assert (outcome_of(site.start()), provider.requests) == ("not_set_up", [])
    code = site.server.link.partition("code=")[2]
    assert site.server.client().post("/setup", json=LOCAL_ADMIN | {"code": code}).status_code == 204
    assert site.sign_in() == "/"


def test_passwords_can_be_kept_to_admins(tmp_path, site_with):
    planner = {"name": "bob", "password": PASSWORD}
    with InProcessServer(Settings(tmp_path)) as before:
        add_local_admin(before)
        before.client("admin").post("/users", json=planner | {"role": "planner"})
        cookie = before.client().post("/sign-in", json=planner).cookies["wearwise"]
    site = site_with(Settings(tmp_path), PASSWORDS="admins", LABEL="Plant ID")
    link = {"label": "Plant ID", "address": "https://wearwise.example/single-sign-on"}
    assert site.browser.get("/sign-in").json() == {"single_sign_on": link, "passwords": "admins"}
    assert site.browser.get("/me", headers={"Cookie": f"wearwise={cookie}"}).status_code == 401
    assert site.browser.post("/sign-in", json=planner).status_code == 403
    assert site.browser.post("/sign-in", json=LOCAL_ADMIN).status_code == 204
    assert site.me() == ("admin", "admin")
    assert (site.sign_in(), site.me()) == ("/", ("ann", "planner"))
    assert site.server.client("viewer").get("/me").status_code == 200


def test_after_signing_out_the_provider_must_ask_who_is_there(site):
    site.sign_in()
    assert "prompt" not in site.asked()
    assert site.browser.post("/sign-out", headers=FROM_PAGE).status_code == 204
    assert (site.me(), site.asked()["prompt"]) == (None, "login")
    site.sign_in()
    assert "prompt" not in site.asked()


def test_with_nothing_set_there_is_no_single_sign_on(server):
    browser = server.client()
    assert browser.get("/sign-in").json() == {"single_sign_on": None, "passwords": "everyone"}
    for path in ("/single-sign-on", "/single-sign-on/callback"):
        assert browser.get(server.address + path).status_code == 404
