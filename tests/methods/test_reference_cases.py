"""Worked inputs with their right results, or the refusal that they must get. `printed` is the source's own figure."""

import json

import pytest

from tests.support.environment import DATA
from tests.support.results import at_path
from wearwise import InputError, solve

CASES = [
    json.loads(line) for path in sorted((DATA / "reference").glob("*.jsonl")) for line in path.read_text().splitlines()
]
REFUSALS = {
    "the one failure is the longest life": "no finite shape.*Fix the shape",
    "all failures tied": "no finite shape",
    "a negative age": r"observations\[0\].time",
    "a negative cost": "preventive_cost",
    "a misspelt field": "discount: is not a known field",
    "no failures": "no unit has failed. Give a shape",
}


@pytest.mark.parametrize("case", [case for case in CASES if "expect" in case], ids=lambda case: case["name"])
def test_the_result_is_right(case):
    result = solve(case["method"], case["input"])
    for path, expected in case["expect"].items():
        found = at_path(result, path)
        # A cost curve is flat at its optimum, so the height is known better than the place.
        sharp = path.endswith(("cost_rate", "log_likelihood"))
        assert found == (None if expected is None else pytest.approx(expected, rel=2e-5 if sharp else 1e-3, abs=0)), (
            path
        )


@pytest.mark.parametrize("case", [case for case in CASES if "refuse" in case], ids=lambda case: case["name"])
def test_the_refusal_says_why(case):
    with pytest.raises(InputError, match=REFUSALS[case["name"]]):
        solve(case["method"], case["input"])
