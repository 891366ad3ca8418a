from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.server import command
from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.features.single_sign_on.settings import OidcSettings, oidc_settings

# These hosts are only checked, and never contacted.
SETTINGS = Settings(Path("unused"), public_url="https://wearwise.example", outbound_hosts=("id.example",))
USUAL = {"ISSUER": "https://id.example/realms/plant", "CLIENT_ID": "wearwise", "ADMIN_GROUPS": "it"}


def read(settings=SETTINGS, **variables):
    return oidc_settings(settings, {f"WEARWISE_OIDC_{name}": value for name, value in (USUAL | variables).items()})


def test_blank_variables_set_nothing_up():
    assert read(ISSUER="", CLIENT_ID=" ", ADMIN_GROUPS="") is None


def test_groups_are_listed_with_commas_or_as_json():
    oidc = read(VIEWER_GROUPS="Plant Staff, /sites/north,", PLANNER_GROUPS='["CN=Planners,OU=Plant"]')
    assert (oidc.viewer_groups, oidc.planner_groups) == ({"Plant Staff", "/sites/north"}, {"CN=Planners,OU=Plant"})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ISSUER", ""),
        ("ISSUER", "id.example"),
        ("ISSUER", "http://id.example"),
        ("ISSUER", "https://unlisted.example"),
        ("ISSUER", "https://me:hunter2@id.example"),
        ("ISSUER", "https://id.example/.well-known/openid-configuration"),
        ("CLIENT_ID", ""),
        ("CLIENT_SECRET", "hunter2"),
        ("SECRET_NAME", "hunter2"),
        ("ADMIN_GROUP", "it"),
        ("ADMIN_GROUPS", '["it"'),
        ("ADMIN_GROUPS", "[1]"),
        ("SCOPES", "openid,profile"),
        ("DEFAULT_ROLE", "admin"),
        ("SESSION_HOURS", "0"),
        ("PASSWORDS", "nobody"),
    ],
)
def test_a_bad_value_names_its_variable_and_is_not_repeated(name, value):
    with pytest.raises(InputError, match=f"^WEARWISE_OIDC_{name}\\b") as refusal:
        read(**{name: value})
    assert "hunter2" not in refusal.value.message


def test_a_protected_public_url_and_some_role_are_needed():
    for public_url in (None, "http://wearwise.example"):
        with pytest.raises(InputError, match="WEARWISE_PUBLIC_URL"):
            read(replace(SETTINGS, public_url=public_url))
    with pytest.raises(InputError, match="Nobody could sign in"):
        read(ADMIN_GROUPS="")


@pytest.mark.system
def test_a_server_with_a_bad_value_does_not_start(tmp_path, monkeypatch):
    monkeypatch.setenv("WEARWISE_OIDC_CLIENT_ID", "wearwise")
    ended = command(Settings(tmp_path), "serve", "--port", "0")
    assert ended.returncode
    assert "WEARWISE_OIDC_ISSUER must be set" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_the_manual_has_every_variable():
    manual = (Path(__file__).parents[3] / "docs" / "sign-in.md").read_text()
    assert [name for name in OidcSettings.model_fields if f"`{name.upper()}`" not in manual] == []
