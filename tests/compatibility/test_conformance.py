"""Schemathesis sends each operation valid and invalid requests. WEARWISE_TEST_EXAMPLES asks for more of them."""

import os
from dataclasses import replace
from itertools import cycle

import pytest
import schemathesis
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode, checks
from schemathesis.core.errors import InvalidSchema
from schemathesis.core.failures import FailureGroup

from tests.support.databases import empty_database
from tests.support.releases import RELEASED, load, put_in_place
from tests.support.server import Server
from tests.support.services import Redis

EXAMPLES = int(os.environ.get("WEARWISE_TEST_EXAMPLES", "3"))
CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


# PostgreSQL is the stricter about what it stores.
@pytest.fixture(params=["postgresql", "sqlite"] if EXAMPLES > 3 else ["postgresql"])
def server(request, tmp_path):
    """With a broker and no worker, so that generated runs are accepted but take no time."""
    with empty_database(request.param, tmp_path) as fresh, Redis() as broker:
        put_in_place(load(max(RELEASED.glob("format-*")))["dump"], fresh)
        with Server(replace(fresh, broker_url=broker.url)) as running:
            yield running


def stored_ids(api):
    """By the first word of the path, since generated ones would only get 404."""
    runs = {each["kind"]: each["id"] for each in api.everything("/runs")}
    return {
        "plans": {"id": runs["plan"], "number": 0, "name": "periods"},
        "imports": {"id": runs["import"]},
        "runs": {"id": runs["method"], "name": "curve"},
        "quality-checks": {"id": runs["quality"], "metric": "install_date"},
        "programmes": {"id": runs["programme"], "number": 0},
        "worksheets": {"id": 1, "number": 1},
        "budget-plans": {"id": runs["budget"]},
        "stock-plans": {"id": runs["stock"], "number": 1},
        "methods": {"name": "age-replacement"},
    }


@st.composite
def requests_for(draw, operation, mode):
    try:
        return draw(operation.as_strategy(generation_mode=mode))
    except InvalidSchema:
        if mode is GenerationMode.POSITIVE:
            raise
        # Schemathesis makes invalid requests by altering the schema, at times into one that it cannot fill.
        reject()


def statuses_of(operation, mode, api, real):
    """Two requests in three are for something that exists."""
    found, is_real = [], cycle([True, True, False])

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(requests_for(operation, mode))
    def send(case):
        if case.path_parameters and next(is_real):
            case.path_parameters = {name: real[name] for name in case.path_parameters}
        address, headers = str(api.base_url.join("/")), {"Authorization": api.headers["authorization"]}
        found.append(case.call_and_validate(address, headers=headers, checks=CHECKS).status_code)

    send()
    return found


def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(server):
    api = server.client("admin")
    schema, ids = schemathesis.openapi.from_dict(api.get(f"{server.address}/openapi.json").json()), stored_ids(api)
    operations = sorted((each.ok() for each in schema.get_all_operations()), key=lambda each: each.method == "delete")
    answered, faults = 0, []
    for operation in operations:
        real = ids.get(operation.path.removeprefix("/api/v1/").split("/")[0], {"id": 1})
        try:
            answered += min(statuses_of(operation, GenerationMode.POSITIVE, api, real)) < 300
            statuses_of(operation, GenerationMode.NEGATIVE, api, real)
        except Unsatisfiable:
            pass  # It takes nothing that could be wrong.
        except FailureGroup as failures:
            faults.append(f"{operation.label}: {failures.message}")
        if api.get("/me").status_code == 401:
            api = server.client("admin")
    assert not faults, "\n".join(faults)
    assert answered > len(operations) / 2
