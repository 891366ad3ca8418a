"""What must hold of every policy, on random problems."""

import json

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.lifetimes import between
from tests.support.problems import PROBLEMS, in_other_units
from wearwise import InputError, solve

every_policy = pytest.mark.parametrize("method", PROBLEMS)


def solved(method, problem):
    try:
        return solve(method, problem)
    except InputError as error:
        # A life that is sure to end before the first down needs endless repairs.
        assume("has a finite cost" not in error.message)
        raise


@every_policy
@settings(max_examples=12)
@given(st.data(), between(1e-6, 1e6), between(1e-6, 1e6))
def test_the_answer_does_not_depend_on_the_units(method, data, time, money):
    problem = data.draw(PROBLEMS[method])
    plain, other = (solved(method, each)["optimum"] for each in (problem, in_other_units(problem, time, money)))
    assert other["cost_rate"] * time / money == pytest.approx(plain["cost_rate"], rel=1e-6)
    assert other["interval"] == (plain["interval"] and pytest.approx(plain["interval"] * time, rel=1e-3, abs=0))


@every_policy
@settings(max_examples=12)
@given(st.data())
def test_no_interval_beats_the_optimum_and_all_figures_are_finite(method, data):
    problem = data.draw(PROBLEMS[method])
    step = problem.get("visit_interval") or problem.get("down_interval")
    probes = step * np.arange(1, 201) if step else np.geomspace(0.05, 150, 200)
    result = solved(method, problem | {"evaluate_at": probes.tolist()})
    rates = [*result["curve"]["cost_rate"], *(point["cost_rate"] or np.inf for point in result["evaluated"])]
    assert min(rates) >= result["optimum"]["cost_rate"] * (1 - 1e-6)
    assert np.sum(list(result["curve"]["parts"].values()), axis=0) == pytest.approx(result["curve"]["cost_rate"])
    json.dumps(result, allow_nan=False)
