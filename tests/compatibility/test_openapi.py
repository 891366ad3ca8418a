import copy
import json
import re
from contextlib import closing

import jsonschema_rs
import pytest
from fastapi.routing import iter_route_contexts

from tests.support.narrowing import breaks
from tests.support.releases import API, load
from wearwise.common.settings import Settings
from wearwise.infra.journal.change import _keyed, _plain
from wearwise.infra.storage.database import Database
from wearwise.server.app import create_app

# These write their own audit entries, and have no caller yet whose keys could be kept.
CHANGING_NOTHING = ("read_paste", "try_coding_rules", "read_worksheet_file", "preview_budget_plan")
SIGNING_IN = {"sign_in", "create_first_admin"}


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with closing(Database(settings := Settings(tmp_path_factory.mktemp("app")))) as database:
        yield create_app(settings, database)


@pytest.fixture
def operations(app):
    return [(method, each) for by_method in app.openapi()["paths"].values() for method, each in by_method.items()]


def test_nothing_that_was_released_is_removed_or_narrowed(app):
    assert list(breaks(load(API), app.openapi())) == []


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda d, s: d["paths"].pop("/api/v1/me"), "/me: is gone"),
        (lambda d, s: d["paths"]["/api/v1/runs"]["get"]["parameters"].pop(), "is gone"),
        (lambda d, s: s["Me"]["properties"].pop("demo"), "200.demo is gone"),
        (lambda d, s: s["Me"]["required"].remove("demo"), "demo is no longer required"),
        (lambda d, s: s["Me"]["properties"].update(demo={"anyOf": [{"type": "boolean"}, {"type": "null"}]}), "be null"),
        (lambda d, s: s["NewToken"]["required"].append("expires_in_days"), "expires_in_days is now required"),
        (lambda d, s: s["NewToken"]["properties"]["role"]["enum"].pop(), "role has fewer values"),
        (lambda d, s: s["NewToken"]["properties"]["name"].update(maxLength=99), "name has tighter limits"),
        (lambda d, s: s["NewToken"]["properties"]["name"].update(type="integer"), "name has another type"),
        (lambda d, s: s["Schedule"]["properties"]["pause_seconds"].update(exclusiveMinimum=0), "tighter limits"),
        (lambda d, s: s["Schedule"]["properties"]["pause_seconds"].update(default=1), "another default"),
    ],
)
def test_the_comparison_notices(app, change, told):
    kept = ("/api/v1/me", "/api/v1/runs", "/api/v1/tokens", "/api/v1/plan-schedule")
    before = app.openapi() | {"paths": {path: app.openapi()["paths"][path] for path in kept}}
    change(after := copy.deepcopy(before), after["components"]["schemas"])
    assert told in "\n".join(breaks(before, after))


def referred_to(schema, schemas):
    """The components that a schema needs. Compiling all of them for each operation would take half a minute."""
    found, waiting = {}, [schema]
    while waiting:
        for name in re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(waiting.pop())):
            if name not in found:
                found[name] = schemas[name]
                waiting.append(schemas[name])
    return found


def test_every_operation_is_described_and_every_body_has_a_valid_example(app, operations):
    schemas = app.openapi()["components"]["schemas"]
    for _, operation in operations:
        assert operation.get("description"), operation["operationId"]
        for content in operation.get("requestBody", {}).get("content", {}).values():
            body = content["schema"].get("anyOf", [content["schema"]])[0]
            named = schemas[body.get("allOf", [body])[0]["$ref"].rpartition("/")[2]]
            examples = [each["value"] for each in content.get("examples", {}).values()] or named.get("examples")
            assert examples, operation["operationId"]
            validator = jsonschema_rs.validator_for(named | {"components": {"schemas": referred_to(named, schemas)}})
            for example in examples:
                validator.validate(example)


def test_every_change_goes_through_the_audit_log_and_every_post_takes_a_key(app):
    def needs(dependant):
        return {dependant.call}.union(*map(needs, dependant.dependencies))

    changing = [each for each in iter_route_contexts(app.routes) if set(each.methods or ()) - {"GET", "HEAD"}]
    assert len(changing) > 50
    for route in changing:
        wanted = _keyed if "POST" in route.methods and route.name != "sign_out" else _plain
        assert route.name in (*SIGNING_IN, *CHANGING_NOTHING) or wanted in needs(route.dependant), route.name


def test_no_released_component_has_lost_its_name_to_a_new_class(app):
    assert load(API)["components"]["schemas"].keys() - app.openapi()["components"]["schemas"].keys() == set()
