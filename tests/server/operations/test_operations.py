import json

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from tests.support.retention import age_everything
from tests.support.server import Server, eventually
from tests.support.workloads import QUICK, QUICK_INPUT
from wearwise import InputError
from wearwise.common.settings import Settings


def test_one_request_id_leads_through_the_log_from_the_request_to_its_run(tmp_path):
    with Server(Settings(tmp_path), log=tmp_path / "log", LOG_FORMAT="json") as server:
        api = server.client("planner")
        answer = api.post(f"{QUICK}?code=hidden", json=QUICK_INPUT, headers={"X-Request-ID": "erp-17"})
        assert answer.headers["x-request-id"] == "erp-17"
        eventually(lambda: server.logged(request_id="erp-17", run_id=answer.json()["id"], message="Run succeeded"))
        (line,) = server.logged(request_id="erp-17", message="Request")
        assert (line["status"], line["caller"], line["path"]) == (202, "planner", f"/api/v1{QUICK}")
        assert len(api.get("/me", headers={"X-Request-ID": 'a "b"'}).headers["x-request-id"]) == 32
        assert not any(each in json.dumps(server.logged()) for each in ("hidden", api.headers["authorization"][7:]))


def test_metrics_count_requests_by_route_and_runs_by_status(server, api):
    def measured(name, **labels):
        families = text_string_to_metric_families(api.get(f"{server.address}/metrics").text)
        return sum(s.value for each in families for s in each.samples if s.name == name and s.labels == labels)

    missing = {"method": "GET", "route": "/api/v1/assets/{id}", "status": "404"}
    before = measured("wearwise_http_requests_total", **missing)
    for id in (7, 8):
        api.get(f"/assets/{id}")
    api.start(QUICK, json=QUICK_INPUT)
    assert measured("wearwise_http_requests_total", **missing) == before + 2
    assert measured("wearwise_runs", kind="method", status="succeeded") == 1


def test_a_server_is_not_ready_once_a_newer_one_has_migrated(server, api):
    assert api.get(f"{server.address}/readyz").json() == {"status": "ready", "broker": "none"}
    with server.database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9' || version_num"))
    status = api.get(f"{server.address}/readyz").status_code
    with server.database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = substr(version_num, 2)"))
    assert status == 503


def test_a_server_applies_the_retention_setting(server, api):
    api.start(QUICK, json=QUICK_INPUT)
    age_everything(server.database, 3)
    with Server(server.settings, KEEP_RUNS_DAYS=2):
        eventually(lambda: not api.everything("/runs"))


@pytest.mark.parametrize(
    "setting",
    [
        "WORKERS=0",
        "RUN_SECONDS=1h",
        "KEEP_RUNS_DAYS=-1",
        "BROKER_URL=amqp://host",
        "PUBLIC_URL=https://example.com/wearwise",
        "ALLOWED_HOSTS=example.com:443",
        "TRUSTED_PROXIES=proxy",
        "LOG_FORMAT=xml",
    ],
)
def test_a_bad_setting_is_named(monkeypatch, setting):
    name, value = f"WEARWISE_{setting}".split("=")
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name):
        Settings.from_environment()
