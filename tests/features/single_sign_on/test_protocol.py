"""What is asked of the provider, and which of its answers are believed."""

import hashlib
import json
import logging
import threading
import time
from base64 import urlsafe_b64encode
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from urllib.parse import parse_qs

import pytest
from joserfc import jwt
from joserfc.jwk import ECKey, KeySet, OctKey
from sqlalchemy import update

from tests.support.identity import ACCESS_TOKEN, CLIENT_SECRET, CODE, LOCAL_ADMIN, add_local_admin, new_key, outcome_of
from tests.support.server import eventually
from tests.support.stand_ins import stand_in
from wearwise.features.single_sign_on import provider as conversation
from wearwise.features.single_sign_on.tables import PendingSignIn
from wearwise.infra.storage.base import Base

DISCOVERY = "/.well-known/openid-configuration"
on_both_databases = pytest.mark.parametrize("site", ["sqlite", "postgresql"], indirect=True)


def encoded(data):
    return urlsafe_b64encode(data).decode().rstrip("=")


def sent_to_token_endpoint(provider):
    (request,) = (each for each in provider.requests if each.path == "/token")
    return {name: value for name, (value,) in parse_qs(request.body.decode()).items()}, request.headers


def test_the_code_is_redeemed_with_the_verifier_behind_the_challenge(site, provider):
    asked = site.asked()
    site.come_back(asked["state"])
    sent, headers = sent_to_token_endpoint(provider)
    assert (asked["response_type"], asked["code_challenge_method"]) == ("code", "S256")
    assert asked["code_challenge"] == encoded(hashlib.sha256(sent["code_verifier"].encode()).digest())
    assert asked["redirect_uri"] == sent["redirect_uri"] == "https://wearwise.example/single-sign-on/callback"
    assert sent["code_verifier"] not in str(asked)
    assert headers["Authorization"].startswith("Basic ")
    assert all(site.asked()[name] != asked[name] for name in ("state", "nonce", "code_challenge"))


def test_the_secret_goes_in_the_body_for_a_provider_that_takes_it_only_there(site, provider):
    provider.metadata = {"token_endpoint_auth_methods_supported": ["client_secret_post"]}
    assert site.sign_in() == "/"
    assert sent_to_token_endpoint(provider)[0]["client_secret"] == CLIENT_SECRET


@on_both_databases
def test_a_state_works_once_in_its_own_browser_and_not_for_long(site, provider):
    first, second, late = site.asked(next="/map"), site.asked(next="/tree"), site.asked()
    own, site.browser = site.browser, site.server.client()
    provider.id_token = provider.signed(provider.claims(first["nonce"]))
    assert outcome_of(site.come_back(first["state"])) == "expired"
    site.start()
    assert (outcome_of(site.come_back(first["state"])), site.me()) == ("expired", None)
    site.browser = own
    assert [outcome_of(site.come_back(first["state"])) for _ in range(2)] == ["/map", "expired"]
    provider.id_token = provider.signed(provider.claims(second["nonce"]))
    with ThreadPoolExecutor(4) as pool:
        outcomes = sorted(pool.map(lambda _: outcome_of(site.come_back(second["state"])), range(4)))
    assert outcomes == ["/tree", "expired", "expired", "expired"]
    with site.server.database.writing() as session:
        session.execute(update(PendingSignIn).values(expires_at=datetime(2020, 1, 1)))
    assert {outcome_of(site.come_back(state)) for state in (late["state"], "", "\0é")} == {"expired"}


def test_another_server_finishes_what_one_began(empty_settings, site_with, provider):
    first, second = site_with(empty_settings), site_with(empty_settings)
    add_local_admin(first.server)
    asked = first.asked()
    second.browser.cookies = first.browser.cookies
    provider.id_token = provider.signed(provider.claims(asked["nonce"]))
    assert (outcome_of(second.come_back(asked["state"])), second.me()) == ("/", ("ann", "planner"))
    assert outcome_of(first.come_back(asked["state"])) == "expired"


@pytest.mark.parametrize(
    ("claim", "value"),
    [
        ("iss", "https://other.example"),
        ("aud", "other"),
        ("aud", ["other", "another"]),
        ("aud", "wearwise-test"),
        ("azp", "other"),
        ("exp", 1_600_000_000),
        ("exp", "never"),
        ("exp", None),
        ("nbf", 9_000_000_000),
        ("nonce", "another"),
        ("at_hash", "wrong"),
        ("sub", ""),
        ("sub", 7),
        ("sub", "a\0b"),
        *((claim, ...) for claim in ("iss", "aud", "exp", "iat", "nonce", "sub")),
    ],
)
def test_a_token_with_a_wrong_claim_is_refused(site, claim, value):
    assert (site.sign_in(**{claim: value}), site.me()) == ("bad_token", None)
    (entry,) = site.admin.everything("/audit", action="fail_to_sign_in")
    assert f"({claim})" in entry["details"]["cause"]


def test_a_token_that_the_provider_did_not_sign_is_refused(site, provider):
    provider.metadata = {"id_token_signing_alg_values_supported": ["none", "HS256", "RS256"]}
    other = new_key("first")

    def unsigned(claims):
        return ".".join([encoded(b'{"alg":"none","kid":"first"}'), encoded(json.dumps(claims).encode()), ""])

    def altered(claims):
        header, _, signature = provider.signed(claims).split(".")
        return ".".join([header, encoded(json.dumps(claims | {"groups": ["it"]}).encode()), signature])

    forgeries = [
        unsigned,
        altered,
        lambda claims: jwt.encode({"alg": "RS256", "kid": "first"}, claims, other),
        lambda claims: jwt.encode({"alg": "RS256", "kid": "unknown"}, claims, other),
        lambda claims: jwt.encode({"alg": "HS256", "kid": "first"}, claims, OctKey.import_key(CLIENT_SECRET * 2)),
        lambda claims: jwt.encode({"alg": "RS512", "kid": "first"}, claims, provider.key, algorithms=["RS512"]),
        *(lambda _, text=text: text for text in (None, "", "a.b.c", "é.é.é", "W10.W10.W10", "MQ.MQ.MQ")),
    ]
    assert [site.sign_in(forge) for forge in forgeries] == ["bad_token"] * len(forgeries)
    assert site.me() is None


def test_a_new_key_counts_at_once_and_a_withdrawn_one_no_longer(site, provider):
    assert site.sign_in() == "/"
    old, provider.key = provider.key, new_key("second")
    assert site.sign_in() == "/"
    assert site.sign_in(lambda claims: jwt.encode({"alg": "RS256", "kid": "first"}, claims, old)) == "bad_token"
    curve = ECKey.generate_key("P-256", {"kid": "curve"})
    keys = [{"kty": "unknown"}, *KeySet([old, curve]).as_dict(private=False)["keys"]]
    provider.replies["/keys"] = (200, {"keys": keys})
    provider.metadata = {"id_token_signing_alg_values_supported": ["ES256"]}
    assert site.sign_in(lambda claims: jwt.encode({"alg": "ES256", "kid": "curve"}, claims, curve)) == "/"


def test_clocks_may_differ_by_a_minute(site):
    assert site.sign_in(iat=int(time.time()) + 60, nbf=int(time.time()) + 60) == "/"


def test_userinfo_is_asked_only_for_what_the_token_lacks_and_must_be_of_the_same_person(site, provider):
    provider.userinfo = {"sub": "id-ann", "groups": ["it"]}
    assert (site.sign_in(), site.me()) == ("/", ("ann", "planner"))
    assert "/me" not in [request.path for request in provider.requests]
    assert (site.sign_in(groups=...), site.me()) == ("/", ("ann", "admin"))
    assert provider.requests[-1].headers["Authorization"] == f"Bearer {ACCESS_TOKEN}"
    provider.userinfo["sub"] = "id-bob"
    assert site.sign_in(groups=...) == "bad_token"
    provider.replies["/me"] = (503, b"")
    assert site.sign_in(groups=...) == "unreachable"


@pytest.mark.parametrize(
    ("path", "reply", "reason"),
    [
        (DISCOVERY, (503, b"<html>"), "unreachable"),
        (DISCOVERY, (200, b" " * 2**21), "unreachable"),
        (DISCOVERY, (404, b""), "misconfigured"),
        (DISCOVERY, (200, b"<html>"), "misconfigured"),
        (DISCOVERY, (200, b"[" * 100_000), "misconfigured"),
        (DISCOVERY, (200, {"issuer": "https://other.example"}), "misconfigured"),
        ("/token", (401, {"error": "invalid_client"}), "misconfigured"),
        ("/token", (429, b""), "unreachable"),
        ("/token", (200, []), "misconfigured"),
        ("/keys", (200, {"keys": []}), "misconfigured"),
        ("/keys", (200, {"keys": [{"kty": "RSA"}, 1]}), "misconfigured"),
        ("/keys", (200, {"keys": [{"kty": "RSA"}]}), "misconfigured"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_fault_of_the_provider_leads_back_to_the_sign_in_page(site, provider, path, reply, reason):
    provider.replies[path] = reply
    assert (outcome_of(site.start()) if path == DISCOVERY else site.sign_in()) == reason


def test_errors_that_come_with_the_browser_are_told_apart(site):
    reasons = {"access_denied": "declined", "temporarily_unavailable": "unreachable", "<b>": "misconfigured"}
    for error, reason in reasons.items():
        answer = site.come_back(site.asked(next="/map")["state"], error=error)
        assert answer.headers["location"] == f"/sign-in?failed={reason}&next=%2Fmap"
    assert outcome_of(site.come_back(site.asked()["state"], iss="https://other.example")) == "misconfigured"


def test_only_listed_hosts_are_contacted_and_only_protected_addresses_are_used(site, provider):
    with stand_in(lambda request: request.answer()) as unlisted:
        for endpoint, outcome in (("token_endpoint", "misconfigured"), ("jwks_uri", "misconfigured")):
            provider.metadata = {endpoint: unlisted.address}
            assert site.sign_in() == outcome
        provider.metadata = {"userinfo_endpoint": unlisted.address}
        assert site.sign_in(groups=...) == "no_group"
    assert unlisted.requests == []
    for address in ("http://id.example/auth", "javascript:alert(1)", None):
        provider.metadata = {"authorization_endpoint": address}
        assert outcome_of(site.start()) == "misconfigured"


def test_the_return_address_stays_on_this_site(site):
    assert site.sign_in(next="/asset?asset=P%2F1#costs") == "/asset?asset=P%2F1#costs"
    away = ["https://other.example/", "//other.example", "/\\other.example", "/\t/other.example", "/map?\r\nA: b", ""]
    assert {site.sign_in(next=address) for address in [*away, "/single-sign-on", "/?" + "a" * 5000]} == {"/"}


def test_a_provider_that_hangs_holds_few_requests_and_not_the_local_admin(site, provider, monkeypatch):
    monkeypatch.setattr(conversation, "_WAITING", threading.BoundedSemaphore(1))
    released = threading.Event()
    monkeypatch.setattr(provider, "respond", lambda _: released.wait(30))
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(site.start)
        eventually(lambda: provider.requests)
        assert (outcome_of(site.start()), len(provider.requests)) == ("unreachable", 1)
        assert site.server.client().post("/sign-in", json=LOCAL_ADMIN).status_code == 204
        released.set()
        assert outcome_of(waiting.result()) == "unreachable"


def test_no_secret_code_or_token_is_stored_logged_or_answered(site, provider, caplog):
    caplog.set_level(logging.DEBUG, "wearwise")
    answers = []
    site.browser.event_hooks["response"] = [lambda answer: answers.append((answer.headers, answer.read()))]
    hidden = [CLIENT_SECRET, CODE, ACCESS_TOKEN]
    for claims in ({}, {"groups": ...}, {"aud": "other"}):
        site.sign_in(**claims)
        hidden += provider.id_token.split(".")[1:]
    provider.requests.clear()
    provider.replies["/token"] = (400, {"error": "invalid_grant", "error_description": " ".join(hidden)})
    site.sign_in()
    hidden.append(sent_to_token_endpoint(provider)[0]["code_verifier"])
    pending = site.asked()
    with site.server.database.reading() as session:
        stored = str([session.execute(table.select()).all() for table in Base.metadata.sorted_tables])
    assert "invalid_grant" in caplog.text
    assert [each for each in hidden if each in stored + caplog.text + str(answers)] == []
    of_the_browser = [pending["state"], pending["nonce"], *site.browser.cookies.values()]
    assert [each for each in of_the_browser if len(each) > 1 and each in stored + caplog.text] == []
