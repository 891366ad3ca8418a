import json
import subprocess
import sys

import pytest

from tests.support import compose
from tests.support.server import Server
from wearwise.common.settings import Settings

SECRETS = {"POSTGRES_PASSWORD": "a", "REDIS_PASSWORD": "b"}


def test_the_compose_file_meets_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", compose.COMPOSE_FILE]
    assert subprocess.run(check).returncode == 0


@pytest.mark.parametrize("missing", SECRETS)
def test_no_secret_has_a_default(missing):
    with pytest.raises(KeyError, match=missing):
        compose.services(**{name: value for name, value in SECRETS.items() if name != missing})


def test_only_the_web_service_is_published_and_the_image_is_not_root():
    services = compose.services(**SECRETS)
    assert {name: each["ports"] for name, each in services.items() if "ports" in each} == {
        "web": ["127.0.0.1:8000:8000"]
    }
    assert int(compose.image()["USER"]) > 0
    command = json.loads(compose.image()["CMD"])
    assert services["web"]["command"][: len(command)] == command


def test_the_first_link_has_the_published_port(tmp_path):
    web = compose.services(**SECRETS, WEARWISE_PORT="8123")["web"]
    flags = [{"0.0.0.0": "127.0.0.1", "8000": "0"}.get(flag, flag) for flag in web["command"][2:]]
    with Server(Settings(tmp_path), *flags) as server:
        assert server.link.startswith("http://127.0.0.1:8123/setup?code=")
    assert web["ports"] == ["127.0.0.1:8123:8000"]
