"""Clients are generated from the names in the OpenAPI document, so those that were released must stay."""

import json
import re
from contextlib import closing

import pytest

from tests.support.releases import API, load
from wearwise.common.settings import Settings
from wearwise.infra.storage.database import Database
from wearwise.server.app import create_app


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    settings = Settings(tmp_path_factory.mktemp("app"))
    with closing(Database(settings)) as database:
        return create_app(settings, database).openapi()


def test_every_released_component_keeps_its_name_and_its_fields(document):
    released = load(API)["components"]["schemas"]
    current = document["components"]["schemas"]
    assert released.keys() - current.keys() == set()
    for name, schema in released.items():
        assert schema.get("properties", {}).keys() <= current[name].get("properties", {}).keys(), name


def test_every_reference_names_a_component(document):
    referred_to = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert referred_to
    assert referred_to - document["components"]["schemas"].keys() == set()
