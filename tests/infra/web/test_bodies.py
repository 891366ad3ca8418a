import json
import threading
from functools import cache

import pytest
from fastapi.routing import iter_route_contexts
from pydantic import ValidationError

from wearwise.common.bounded import ENOUGH_FAULTS, bounded_validator
from wearwise.common.settings import Settings
from wearwise.features.accounts.access import GuardedRoute
from wearwise.features.accounts.schemas import Credentials
from wearwise.features.records import inputs
from wearwise.infra.storage.database import Database
from wearwise.methods.catalogue import METHODS
from wearwise.server.app import create_app

JSON = {"Content-Type": "application/json"}
UNKNOWN = {f"field {number}": 1 for number in range(100)}
PADDING = b" " * 20_000
batch_of_assets = cache(lambda: inputs.batch_schema("assets", "Asset"))


def faults_of(validate, value):
    with pytest.raises(ValidationError) as caught:
        validate(value)
    return [(fault["type"], fault["loc"]) for fault in caught.value.errors()]


@pytest.mark.parametrize(
    ("schema", "value"),
    [
        (batch_of_assets, {"items": [{"asset": "P", **UNKNOWN}] * 300}),
        (batch_of_assets, {"items": [{"asset": "P"}] * 300 + [7] * 300}),
        (batch_of_assets, {"items": [{"attributes": UNKNOWN}] * 300}),
        (lambda: Credentials, {"name": "a", "password": "b", **{str(number): 1 for number in range(5000)}}),
        (lambda: METHODS["fit-lifetime"].input_type, {"observations": [{}] * 5000}),
    ],
)
def test_of_thousands_of_faults_only_the_first_are_built(schema, value):
    every, first = (
        faults_of(schema().model_validate, value),
        faults_of(bounded_validator(schema()).validate_python, value),
    )
    assert len(first) <= 2 * ENOUGH_FAULTS < len(every)
    assert first[0] == every[0]
    assert set(first) <= set(every)


def test_every_methods_examples_are_read_as_ever():
    for method in METHODS.values():
        for example in method.examples.values():
            usual, bounded = method.input_type.model_validate(example), bounded_validator(method.input_type)
            parsed = bounded.validate_python(example)
            assert (type(parsed), parsed.model_dump(exclude_unset=True)) == (
                type(usual),
                usual.model_dump(exclude_unset=True),
            )
            # As FastAPI then does.
            assert method.input_type.model_validate(parsed).model_dump() == usual.model_dump()


def test_every_route_with_a_body_is_guarded(tmp_path):
    app = create_app(Settings(tmp_path), Database(Settings(tmp_path)))
    routes = [each.original_route for each in iter_route_contexts(app.routes) if getattr(each, "body_field", None)]
    assert len(routes) > 100
    for route in routes:
        assert isinstance(route, GuardedRoute), route.name
        described = route.body_field.field_info
        if described.media_type == "application/json":
            # A limit that is declared beside the model would be lost.
            assert (len(route.dependant.body_params), described.metadata) == (1, []), route.name
            bounded_validator(described.annotation)


@pytest.mark.parametrize(
    "body",
    [
        {"items": [{"asset": "P", "installed": "soon"}, {"asset": "Q"}, {"asset": 7, "colour": "red"}]},
        {"items": [{"asset": "P", **UNKNOWN}] * 3},
        {"items": [{"asset": "P"}, {"asset": "P"}]},
        [],
    ],
)
def test_a_large_body_is_refused_in_the_words_of_a_small_one(api, body):
    text = json.dumps(body).encode()
    small, large = (api.post("/assets/batch", content=each, headers=JSON) for each in (text, text + PADDING))
    assert (large.status_code, large.json()) == (422, small.json())


def test_a_large_body_is_validated_once_and_off_the_event_loop(server, api, monkeypatch):
    threads, usual = [], inputs.date_meanings
    monkeypatch.setattr(inputs, "date_meanings", lambda text: threads.append(threading.current_thread()) or usual(text))
    text = b'{"items": [{"asset": "P", "installed": "2020-03-04"}]}' + PADDING
    assert server.client("viewer").post("/assets/batch", content=text[1:], headers=JSON).status_code == 403
    assert api.post("/assets/batch", content=text[1:], headers=JSON).status_code == 400
    assert api.post("/assets/batch", content=text, headers=JSON).json()["added"] == 1
    assert [thread.name for thread in threads] == ["AnyIO worker thread"]
    assert api.get("/assets").json()["items"][0]["installed"] == "2020-03-04"
