"""Which Redis the broker speaks to, and how it knows that one."""

import pytest
import trustme

from tests.support.server import Program, eventually
from tests.support.services import Redis
from wearwise import WearwiseError
from wearwise.common.errors import UnavailableError
from wearwise.common.settings import Settings
from wearwise.infra.queue.broker import QUEUE, Broker


@pytest.fixture
def authority(tmp_path):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "authority.pem")
    return made


def test_a_certificate_is_trusted_only_if_its_authority_is(authority, tmp_path, monkeypatch):
    with Redis(certificate=authority.issue_cert("127.0.0.1")) as redis:
        with pytest.raises(UnavailableError, match=r"certificate verify failed.*ssl_ca_certs"):
            Broker(redis.tls_url).send("refused")
        Broker(f"{redis.tls_url}?ssl_ca_certs={tmp_path}/authority.pem").send("named in the address")
        Broker(f"{redis.tls_url}?ssl_cert_reqs=none").send("unchecked by choice")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        Broker(redis.tls_url).send("known to the machine")
        assert redis.client.llen(QUEUE) == 3


def test_a_certificate_for_another_name_is_refused(authority, tmp_path):
    with Redis(certificate=authority.issue_cert("other.example")) as redis, pytest.raises(UnavailableError) as caught:
        Broker(f"{redis.tls_url}?ssl_ca_certs={tmp_path}/authority.pem").length()
    assert "mismatch" in caught.value.message


@pytest.mark.parametrize("rest", [":port/0", "/0?ssl_cert_reqs=maybe", "/0?colour=red", "/0?ssl_colour=red", "/first"])
def test_an_address_that_cannot_be_used_is_refused_at_once_without_its_password(rest):
    with pytest.raises(WearwiseError, match="WEARWISE_BROKER_URL") as caught:
        Broker(f"rediss://:hunter2@broker.invalid{rest}")
    assert "hunter2" not in caught.value.message


def test_celerys_own_variables_are_ignored(authority, tmp_path, monkeypatch):
    def set_variables():
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
            monkeypatch.setenv(f"CELERY_{name}", other.url)
        monkeypatch.setenv("CELERY_CONFIG_MODULE", "another_application.celeryconfig")

    with Redis(certificate=authority.issue_cert("127.0.0.1")) as ours, Redis() as other:
        url = f"{ours.tls_url}?ssl_ca_certs={tmp_path}/authority.pem"
        set_variables()
        Broker(url).send("run")
        assert ours.client.llen(QUEUE) == 1
        set_variables()
        with Program(Settings(tmp_path, workers=1, broker_url=url), "worker"):
            eventually(lambda: ours.client.llen(QUEUE) == 0)
        assert other.client.info()["total_connections_received"] == 1
