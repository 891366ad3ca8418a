"""What must hold of every method, present and to come."""

import copy
import json
import re
from contextlib import suppress
from pathlib import Path

import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearwise.methods
from tests.support.environment import DATA
from tests.support.lifetimes import weibull
from tests.support.results import at_path
from tests.support.sentences import assert_sensible_digits
from wearwise import InputError, solve
from wearwise.methods.catalogue import METHODS

EXAMPLES = [(method.name, example) for method in METHODS.values() for example in method.examples.values()]
every_example = pytest.mark.parametrize(("name", "example"), EXAMPLES, ids=[name for name, _ in EXAMPLES])


def places(value, path=()):
    yield path, value
    for key, each in (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    ):
        yield from places(each, (*path, key))


def with_value(example, path, value):
    changed = holder = copy.deepcopy(example)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return changed


@every_example
def test_an_example_gives_a_sentence_and_charts_that_plotly_accepts(name, example):
    result = METHODS[name].solve(example)
    charts = METHODS[name].charts(result)
    json.dumps(charts, allow_nan=False)
    assert result.summary.endswith(".")
    assert_sensible_digits(result)
    assert charts
    assert all(go.Figure(chart).data for chart in charts)


@every_example
def test_an_unknown_field_is_refused_by_name_at_any_depth(name, example):
    for path, value in places(example):
        if isinstance(value, dict):
            place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in (*path, "misspelt"))[1:]
            with pytest.raises(InputError) as caught:
                solve(name, with_value(example, (*path, "misspelt"), 1))
            assert caught.value.details["problems"] == [{"field": place, "message": "is not a known field"}]


ODD_VALUES = [
    0,
    -1,
    1e-300,
    1e-30,
    1e-9,
    0.05,
    1,
    1e6,
    1e30,
    1e300,
    10**400,
    float("nan"),
    float("inf"),
    "1",
    None,
    [],
    {},
]


@settings(max_examples=150)
@given(st.sampled_from(EXAMPLES), st.data())
def test_an_odd_value_gives_finite_figures_or_a_clear_refusal(case, data):
    name, example = case
    numbers = [path for path, value in places(example) if isinstance(value, int | float)]
    path = data.draw(st.sampled_from(numbers or [path for path, value in places(example) if isinstance(value, str)]))
    with suppress(InputError):
        result = METHODS[name].solve(with_value(example, path, data.draw(st.sampled_from(ODD_VALUES))))
        json.dumps([result.model_dump(), METHODS[name].charts(result)], allow_nan=False)
        assert_sensible_digits(result)


def test_no_method_writes_its_own_percentages():
    """Only `percent` keeps a tiny share, or one just short of all, readable and true."""
    folder = Path(wearwise.methods.__file__).parent
    own_way = re.compile(r"figure\(100 \*")
    assert [path.name for path in folder.rglob("*.py") if own_way.search(path.read_text())] == []


def unbounded_lists(schema):
    return [
        path
        for path, value in places(schema)
        if isinstance(value, dict) and value.get("type") == "array" and "maxItems" not in value
    ]


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_list_in_an_input_is_bounded(method):
    assert unbounded_lists(method.input_type.model_json_schema()) == []


def test_lifetimes_cannot_be_nested_without_end():
    lifetime = weibull(2, 1)
    for _ in range(2000):
        lifetime = {"family": "competing", "lifetimes": [lifetime]}
    with pytest.raises(InputError, match="nested"):
        solve("run-to-failure", {"lifetime": lifetime, "failure_cost": 1})


MANUAL = "".join(page.read_text() for page in (DATA.parents[1] / "docs" / "methods").glob("*.md"))
WORKED = re.findall(r"```json\n(.*)\n```\n\ngives `([\w.]+)` (\d+(?:\.\d+)?)", MANUAL)


@pytest.mark.parametrize("name", METHODS)
def test_the_manuals_worked_example_is_right(name):
    ((question, path, printed),) = [each for each in WORKED if json.loads(each[0])["method"] == name]
    found = at_path(solve(**json.loads(question)), path)
    assert round(found, len(printed.partition(".")[2])) == float(printed)
