import copy
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from tests.support.results import example
from wearwise import InputError, solve
from wearwise.methods.machines import multi_state_group

METHOD = "multi-state-group"
PAIR = example(METHOD, "Two units")["stages"][0]["versions"][0]
DECISIONS = ("maintenance_threshold", "opportunity_threshold", "inspection_thresholds")
FREE = {name: value for name, value in PAIR.items() if name not in DECISIONS}


def group(version, demand=1.3, **others):
    return solve(METHOD, {"stages": [{"name": "A", "versions": [version]}], "demands": [{"output": demand}]} | others)


def decided(version, maintenance, opportunity, intervals):
    return version | {
        "maintenance_threshold": maintenance,
        "opportunity_threshold": opportunity,
        "inspection_intervals": list(intervals),
    }


def simulated(version, demand, *, groups, periods):
    """Each group's cost per period and availabilities, unit by unit and period by period, after a warm-up."""
    random = np.random.default_rng(1)
    failed = len(version["transition_matrix"][0]) - 1
    below = np.cumsum([*version["transition_matrix"][:failed], np.eye(failed + 1)[-1]], axis=1)[:, :-1]
    outputs = np.append(version["outputs"], 0)
    intervals = np.array(version["inspection_intervals"])
    grades = np.zeros((groups, version["unit_counts"][0]), dtype=int)
    wait = np.full(groups, intervals[0])
    totals = np.zeros((3, groups))
    for period in range(-periods // 4, periods):
        at_start = outputs[grades].sum(axis=1) >= demand - 1e-9
        grades = (random.random(grades.shape)[..., None] >= below[grades]).sum(axis=-1)
        at_end = outputs[grades].sum(axis=1) >= demand - 1e-9
        inspected = wait == 1
        stopped = inspected & (grades.max(axis=1) + 1 >= version["maintenance_threshold"])
        renewed = stopped[:, None] & (grades + 1 >= version["opportunity_threshold"])
        prices = np.where(grades == failed, version["corrective_cost"], version["preventive_cost"])
        cost = (
            inspected * version["inspection_cost"] + stopped * version["stoppage_cost"] + (renewed * prices).sum(axis=1)
        )
        grades[renewed] = 0
        wait = np.where(inspected, intervals[np.minimum(grades.max(axis=1), len(intervals) - 1)], wait - 1)
        totals += np.array([cost, at_start, at_end]) * (period >= 0)
    return totals / periods


@pytest.mark.parametrize(
    ("thresholds", "cost", "availability"), [((3, 2), 2.547727, 0.962664), ((4, 3), 2.978002, 0.920060)]
)
def test_the_recomputed_figures(thresholds, cost, availability):
    result = group(PAIR | dict(zip(DECISIONS, thresholds, strict=False)))
    assert (result["cost_rate"], result["availability"]) == pytest.approx((cost, availability), abs=5e-7)


STEADY = [[0, 0.5, 0.5, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]]
SIMULATED = {
    "five units": decided(FREE | {"unit_counts": [5]}, 4, 3, [5, 3, 1]),
    "grades that also improve": decided(
        FREE
        | {"unit_counts": [3], "transition_matrix": [[0.7, 0.2, 0.1, 0], [0.2, 0.5, 0.2, 0.1], [0.1, 0.1, 0.5, 0.3]]},
        *(4, 2, [2, 4, 1]),
    ),
    "several closed classes": decided(
        FREE | {"unit_counts": [3], "transition_matrix": [[0.5, 0.2, 0.2, 0.1], [0, 1, 0, 0], [0, 0, 1, 0]]},
        *(4, 4, [1, 6, 1]),
    ),
    "periodic": decided(
        FREE | {"unit_counts": [3], "transition_matrix": STEADY, "outputs": [1, 0.8, 0.5, 0.2]}, 4, 4, [2, 2, 2]
    ),
}


@pytest.mark.parametrize("version", SIMULATED.values(), ids=SIMULATED)
def test_the_long_run_is_that_of_a_simulation(version):
    demand = 0.7 * version["unit_counts"][0]
    result = group(version, demand)
    found = [result[name] for name in ("cost_rate", "availability", "availability_at_period_ends")]
    groups = simulated(version, demand, groups=1500, periods=240)
    assert np.all(np.abs(found - groups.mean(axis=1)) <= 4 * groups.std(axis=1) / np.sqrt(1500) + 1e-12)


def test_one_unit_that_is_inspected_every_period_is_the_control_limit_policy():
    wear = {"process": "matrix", "probabilities": PAIR["transition_matrix"]}
    costs = {"inspection_cost": 1, "preventive_cost": 5 + 3, "failure_cost": 5 + 10}
    peer = solve("control-limit", {"degradation": wear, "inspection_interval": 1} | costs)["optimum"]
    result = group(FREE | {"unit_counts": [1], "inspection_intervals": [1]}, 0.5)
    assert result["cost_rate"] == pytest.approx(peer["cost_rate"], rel=1e-9)
    assert result["stages"][0]["maintenance_threshold"] == peer["limit"] + 1


def test_a_grade_that_never_fails_is_warned_of():
    assert any("grade 2 can never fail" in text for text in group(SIMULATED["several closed classes"])["warnings"])


def test_the_search_finds_the_best_of_every_line():
    small = FREE | {
        "transition_matrix": [[0.8, 0.17, 0.03], [0, 0.7, 0.3]],
        "outputs": [1, 0.7],
        "installation_cost": 0.4,
    }
    large = small | {"outputs": [2, 1.2], "installation_cost": 1.1, "corrective_cost": 16}
    stages = [
        [small | {"name": "Small", "unit_counts": [2, 3]}, large | {"name": "Large", "unit_counts": [1, 2]}],
        [small | {"unit_counts": [2, 4], "stoppage_cost": 1}],
    ]
    levels, shares = (1.9, 1.2), np.array([0.25, 0.75])

    def options(versions):
        for version, (maintenance, opportunity) in product(versions, [(2, 2), (3, 2), (3, 3)]):
            schedules = combinations_with_replacement((3, 2, 1), maintenance - 1)
            for units, intervals in product(version["unit_counts"], schedules):
                plan = decided(version | {"unit_counts": [units]}, maintenance, opportunity, intervals)
                results = [group(plan, level) for level in levels]
                yield results[0]["cost_rate"], np.array([result["availability"] for result in results])

    lines = [(a[0] + b[0], a[1] * b[1] @ shares) for a, b in product(*map(options, stages))]
    for required in (0.5, 0.8, 0.9, 0.97, 0.999):
        line = {
            "stages": [{"name": name, "versions": versions} for name, versions in zip("AB", stages, strict=True)],
            "demands": [{"output": 1.9, "time_share": 1}, {"output": 1.2, "time_share": 3}],
            "required_availability": required,
            "longest_interval": 3,
        }
        result = solve(METHOD, line)
        assert result["exact"]
        assert result["availability"] >= required
        assert result["cost_rate"] == pytest.approx(min(cost for cost, met in lines if met >= required))
        assert sum(result["costs"].values()) == pytest.approx(result["cost_rate"])


def test_a_requirement_out_of_reach_is_said_first():
    result = group(FREE, 2.5, required_availability=0.9)
    assert result["summary"].startswith("No plan was found that meets demand 90%")
    assert (result["availability"], result["meets_requirement"]) == (0, False)
    assert "A gives at most 2 with 2 units, so it never meets a demand of 2.5." in result["warnings"]
    assert group(PAIR, required_availability=0.99)["summary"].startswith("This plan falls short of the required 99%")


def test_an_availability_that_rests_on_judging_output_at_the_start_is_warned_of():
    version = decided(FREE | {"unit_counts": [1]}, 2, 2, [1])
    at_start, at_end = group(version, 0.5), group(version, 0.5, output_at="end")
    assert (at_start["availability"], at_end["availability"]) == pytest.approx((1, 0.99))
    assert "only 99% of the time" in at_start["warnings"][0]
    assert at_end["warnings"] == []


def test_the_actions_follow_the_thresholds():
    actions = group(PAIR | {"maintenance_threshold": 4, "opportunity_threshold": 3})["actions"]
    assert [(row["action"][:4], row["next_inspection"]) for row in actions] == [
        ("Keep", 3),
        ("Keep", 2),
        ("Keep", 1),
        ("Stop", None),
    ]


def test_a_search_that_is_too_large_tries_fewer_intervals_and_says_so(monkeypatch):
    full = group(FREE, required_availability=0.9, longest_interval=30)
    monkeypatch.setattr(multi_state_group, "_MOST_SECONDS", 0.04)
    thinned = group(FREE, required_availability=0.9, longest_interval=30)
    assert (full["exact"], thinned["exact"]) == (True, False)
    assert any("too large to do in full" in text for text in thinned["warnings"])
    assert full["cost_rate"] <= thinned["cost_rate"] < 1.05 * full["cost_rate"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"unit_counts": [50]}, "23,426 states"),
        ({"outputs": [1, 1]}, "one number for each working grade: 3"),
        ({"outputs": [0, 0.5, 1]}, "start with that of a new unit"),
        ({"opportunity_threshold": 4}, "must not be above maintenance_threshold"),
        ({"maintenance_threshold": 5}, "above the failed grade, 4"),
        ({"inspection_thresholds": [2, 3]}, "must not rise"),
        ({"inspection_intervals": [2]}, "not both"),
        ({"transition_matrix": [[0.5, 0.4]]}, "must add up to 1"),
    ],
)
def test_a_wrong_version_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        group(copy.deepcopy(PAIR) | change)
