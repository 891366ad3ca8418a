"""Every request here is aimed at a server that the test has started."""

import gzip
import time
from base64 import b64encode
from pathlib import Path

import pytest

from tests.support.stand_ins import stand_in
from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.infra.outbound.allowed import require_address, require_path
from wearwise.infra.outbound.http import Credentials, Limits, RemoteError, client
from wearwise.infra.outbound.secrets import read_secret, secret_names, without_secrets


def allowing(*servers):
    return Settings(Path(), outbound_hosts=tuple(server.host for server in servers))


def test_nothing_is_contacted_until_it_is_listed():
    with stand_in(lambda request: request.answer(body=b"hello")) as server:
        with client(allowing()) as closed, pytest.raises(InputError, match="WEARWISE_OUTBOUND_HOSTS"):
            closed.get(server.address)
        assert server.requests == []
        with client(allowing(server)) as opened:
            assert opened.get(server.address).text == "hello"


def test_a_redirect_keeps_to_the_list_and_leaves_the_credentials_behind():
    with (
        stand_in(lambda request: request.answer()) as other,
        stand_in(lambda request: request.answer(302, Location=other.address)) as first,
    ):
        credentials = Credentials(first.address, {"apikey": "k"})
        with client(allowing(first), credentials=credentials) as narrow, pytest.raises(InputError):
            narrow.get(first.address)
        assert other.requests == []
        with client(allowing(first, other), credentials=credentials) as wide:
            assert wide.get(first.address).is_success
    assert [each.headers["apikey"] for each in (*first.requests, *other.requests)] == ["k", "k", None]


def dripping(request):
    request.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
    for _ in range(100):
        request.wfile.write(b"x")
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("respond", "cause"),
    [
        (lambda request: request.answer(body=gzip.compress(bytes(10**6)), Content_Encoding="gzip"), "larger than"),
        (lambda request: request.answer(body=b"x", Content_Encoding="gzip, gzip"), "not asked for"),
        (lambda request: request.answer(body=b"[1, 2", Content_Length=50), "cut off"),
    ],
)
def test_a_reply_that_is_too_large_or_cut_off_is_refused(respond, cause):
    with stand_in(respond) as server, pytest.raises(RemoteError, match=cause):
        client(allowing(server), Limits(most_bytes=10**5)).get(server.address)


def test_a_reply_that_drips_in_is_given_up():
    with stand_in(dripping) as server, pytest.raises(RemoteError, match="no whole reply"):
        client(allowing(server), Limits(seconds=0.3)).get(server.address)


@pytest.mark.parametrize(
    ("address", "is_allowed"),
    [
        ("https://ERP.example./odata", True),
        ("http://erp.example:8080", True),
        ("https://hook.example/a", True),
        ("http://hook.example/a", False),
        ("https://erp.example.other.example", False),
        ("https://erp.example@other.example", False),
        ("https://me:pass@erp.example", False),
        ("ftp://erp.example", False),
        ("erp.example", False),
        ("https://erp.example:99999", False),
    ],
)
def test_an_address_is_checked_without_contacting_it(address, is_allowed):
    settings = Settings(Path(), outbound_hosts=("erp.example", "hook.example:443"))
    if is_allowed:
        assert require_address(settings, address).host
    else:
        with pytest.raises(InputError):
            require_address(settings, address)


def test_a_path_stays_within_a_listed_folder(tmp_path):
    (listed := tmp_path / "in").mkdir()
    (listed / "out").symlink_to(tmp_path)
    settings = Settings(tmp_path, source_folders=(listed,))
    assert require_path(settings, listed / "a.csv").name == "a.csv"
    for path in (listed / ".." / "x", listed / "out" / "x", tmp_path / "inner", "in", "\0"):
        with pytest.raises(InputError):
            require_path(settings, path)


def test_a_secret_comes_from_the_environment_or_a_file_and_is_struck_from_other_systems_words(tmp_path, monkeypatch):
    monkeypatch.setenv("WEARWISE_SECRET_SAP", "p&ss word")
    (tmp_path / "maximo").write_text("key-123\n")
    settings = Settings(tmp_path, secrets_dir=tmp_path)
    assert {name: read_secret(settings, name) for name in secret_names(settings)} == {
        "maximo": "key-123",
        "sap": "p&ss word",
    }
    for name in ("lost", f"../{tmp_path.name}/maximo"):
        with pytest.raises(InputError, match="No secret has that name"):
            read_secret(settings, name)
    echoed = f"Bad key-123, p%26ss+word and Basic {b64encode(b'me:p&ss word').decode()}"
    assert without_secrets(settings, echoed) == "Bad [secret], [secret] and Basic [secret]"
