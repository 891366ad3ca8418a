import random

import numpy as np
import pytest
from scipy import stats

from tests.support.area_simulation import AreaHistory
from tests.support.lifetimes import exponential, weibull
from tests.support.results import example
from wearwise import InputError, solve

METHOD = "grouped-defects"
FANS = example(METHOD, "roof fans")
BOLTS = {
    "name": "Bolts",
    "count": 4,
    "time_to_degraded": weibull(2, 30),
    "time_to_severe": weibull(1.5, 10),
    "time_to_failure_good": exponential(0.004),
    "time_to_failure_degraded": weibull(1.5, 30),
    "time_to_failure_severe": weibull(2, 5),
    "repair_cost": 10,
    "failure_cost": 200,
    "degraded_deadline": 12,
    "severe_deadline": 1,
}
WIRES = {
    "name": "Wires",
    "count": 3,
    "locations": [1, 2.5, 6],
    "time_to_degraded": weibull(3, 35),
    "time_to_failure_degraded": weibull(2, 20),
    "revealed_by": ["Close"],
    "repair_cost": 30,
    "failure_cost": 400,
    "degraded_deadline": 6,
}
MASTS = WIRES | {"name": "Masts", "count": 2, "locations": [2, 4], "can_be_grouped": False}
AREA = {
    "components": [BOLTS, WIRES, MASTS],
    "inspections": [
        {"name": "Walk", "interval": 3, "cost": 2, "reach_after_failure": 2},
        {"name": "Close", "interval": 24, "cost": 25, "reach_after_repair": 1.5},
    ],
    "visit_cost": 80,
    "years": 8,
    "year_length": 12,
}


def constant(value):
    return {"family": "constant", "value": value}


def clockwork(seed):
    """An area with fixed times in whole or half months, so that many events fall together."""
    source = random.Random(seed)

    def time(most):
        return constant(source.randint(2, 2 * most) / 2)

    components = [
        {
            "name": f"Type {number}",
            "count": 2,
            "locations": source.sample(range(8), 2),
            "time_to_degraded": time(20),
            "time_to_severe": time(8),
            "time_to_failure_degraded": time(20),
            "time_to_failure_severe": time(8),
            "revealed_by": source.choice([["Walk", "Close"], ["Close"], ["Walk"]]),
            "can_be_grouped": source.random() < 0.8,
            "repair_cost": 10 + number,
            "failure_cost": 1000 + number,
            "degraded_deadline": (deadline := source.choice([0, 2, 6, 12])),
            "severe_deadline": source.randint(0, deadline // 2),
        }
        for number in range(4)
    ]
    inspections = [
        {"name": "Walk", "interval": source.choice([2, 3, 6]), "cost": 1, "reach_after_failure": source.randint(0, 3)},
        {"name": "Close", "interval": 12, "cost": 7, "reach_after_repair": source.randint(0, 3)},
    ]
    grouping = source.choice(["booked", "booked", "all-known", "none"])
    return AREA | {"components": components, "inspections": inspections, "grouping": grouping, "replications": 100}


def in_years(value):
    """The same area with its times in years, which binary fractions do not hold exactly."""
    if isinstance(value, list):
        return [in_years(each) for each in value]
    if not isinstance(value, dict):
        return value
    times = ("value", "interval", "degraded_deadline", "severe_deadline", "year_length")
    return {name: each / 12 if name in times else in_years(each) for name, each in value.items()}


@pytest.mark.parametrize("seed", range(25))
def test_fixed_times_give_just_the_history_of_a_plain_simulation_in_any_unit(seed):
    area = clockwork(seed)
    history = AreaHistory(area, 0)
    result = solve(METHOD, in_years(area) if seed % 2 else area)
    assert [year["cost"] for year in result["years"]] == pytest.approx(history.yearly)
    assert [year["cumulative_median"] for year in result["years"]] == pytest.approx(np.cumsum(history.yearly))
    for kind in result["components"]:
        assert kind["share_degraded"] * 2 * 96 == pytest.approx(history.totals["degraded", kind["name"]])


@pytest.mark.parametrize("grouping", ["booked", "all-known"])
def test_random_times_give_the_means_of_a_plain_simulation(grouping):
    area = AREA | {"grouping": grouping, "replications": 4000}
    result = solve(METHOD, area)
    histories = [AreaHistory(area, seed) for seed in range(800)]

    def agrees(mean, values):
        return abs(mean - np.mean(values)) < 4 * np.std(values) * np.sqrt(1 / 800 + 1 / 4000)

    totals = [sum(history.yearly) for history in histories]
    assert agrees(result["total_cost"], totals)
    assert agrees(result["regimes"][0]["visits"] * 8, [history.totals["visits"] for history in histories])
    assert result["simulation"]["standard_error"] == pytest.approx(np.std(totals) / 8 / np.sqrt(4000), rel=0.12)
    for kind, given in zip(result["components"], area["components"], strict=True):
        degraded = kind["share_degraded"] * given["count"] * 96
        for what, mean in {
            "repairs": kind["repairs"] * 8,
            "failures": kind["failures"] * 8,
            "degraded": degraded,
        }.items():
            assert agrees(mean, [history.totals[what, kind["name"]] for history in histories]), what


def late_mean(result, name):
    return np.mean([year[name] for year in result["years"][1:]])


def test_with_no_inspections_it_is_a_renewal_process():
    a1, a2, f0, f1, f2 = 0.5, 0.8, 0.1, 0.3, 1.5
    names = ("degraded", "severe", "failure_good", "failure_degraded", "failure_severe")
    rates = {f"time_to_{name}": exponential(rate) for name, rate in zip(names, (a1, a2, f0, f1, f2), strict=True)}
    result = solve(METHOD, AREA | {"components": [BOLTS | rates], "inspections": []})
    mttf = 1 / (a1 + f0) + a1 / (a1 + f0) * (1 / (a2 + f1) + a2 / ((a2 + f1) * f2))
    assert late_mean(result, "failures") == pytest.approx(4 * 12 / mttf, rel=0.006)
    assert "they run to failure" in result["warnings"][0]


def test_one_grade_with_no_deadline_is_the_delay_time_model():
    # A failure restarts the rounds there and not here, which matters little when defects are rare beside rounds.
    onset, delay = weibull(2, 40), weibull(1.5, 2.5)
    costs = {"inspection_cost": 0, "preventive_cost": 80 + 30, "failure_cost": 400}
    model = solve(
        "delay-time-inspection", {"time_to_defect": onset, "delay": delay, "search": {"min": 3, "max": 3}} | costs
    )
    unit = {"count": 1, "locations": [1], "time_to_degraded": onset, "time_to_failure_degraded": delay}
    area = {
        "components": [WIRES | unit | {"degraded_deadline": 0}],
        "inspections": [{"name": "Close", "interval": 3, "cost": 0}],
        "years": 20,
        "year_length": 120,
        "replications": 4000,
    }
    assert late_mean(solve(METHOD, AREA | area), "cost") / 120 == pytest.approx(
        model["optimum"]["cost_rate"], rel=0.006
    )


def test_with_no_sharing_the_cost_is_the_sum_of_single_components():
    area = AREA | {"inspections": [{"name": "Close", "interval": 6, "cost": 0}], "grouping": "none"}
    whole = solve(METHOD, area)
    singles = [
        (kind["count"], solve(METHOD, area | {"components": [kind | {"count": 1, "locations": [1]}], "seed": seed}))
        for seed, kind in enumerate(area["components"], 1)
    ]
    errors = [count * result["simulation"]["standard_error"] for count, result in [(1, whole), *singles]]
    total = sum(count * result["yearly_cost"] for count, result in singles)
    assert whole["yearly_cost"] == pytest.approx(total, abs=4 * np.linalg.norm(errors))
    assert whole["regimes"][0]["visits"] == pytest.approx(sum(kind["repairs"] for kind in whole["components"]))


def test_the_parts_add_up():
    result = solve(METHOD, AREA | {"replications": 200})
    assert sum(result["costs"].values()) == pytest.approx(result["yearly_cost"])
    assert sum(year["cost"] for year in result["years"]) == pytest.approx(result["total_cost"])
    for row, total in [(result, result["yearly_cost"]), *((year, year["cost"]) for year in result["years"])]:
        assert sum(kind["cost"] for kind in row["components"]) + row["costs"]["inspections"] == pytest.approx(total)


def test_the_quartiles_have_the_lognormal_failure_cost_and_the_mean_does_not_suffer_from_it():
    times = {"time_to_degraded": constant(5), "time_to_failure_degraded": constant(5)}
    unit = WIRES | times | {"count": 1, "locations": [1], "revealed_by": [], "failure_cost_sd": 400}
    result = solve(METHOD, AREA | {"components": [unit], "inspections": [], "years": 1, "replications": 40_000})
    quartiles = [result["years"][0][f"cumulative_{name}"] for name in ("lower_quartile", "median", "upper_quartile")]
    expected = stats.lognorm(np.sqrt(np.log(2)), scale=400 / np.sqrt(2)).ppf([0.25, 0.5, 0.75])
    assert quartiles == pytest.approx(expected, rel=0.025)
    assert result["yearly_cost"] == 400


def test_an_alternative_costs_just_what_it_would_as_the_current_regime():
    changes = [
        {"name": "Other", "inspection": "Close", "interval": 12},
        {"name": "Other", "component": "Bolts", "degraded_deadline": 4, "severe_deadline": 0},
        {"name": "Other", "grouping": "all-known"},
    ]
    changed = {
        "components": [BOLTS | {"degraded_deadline": 4, "severe_deadline": 0}, WIRES, MASTS],
        "inspections": [AREA["inspections"][0], AREA["inspections"][1] | {"interval": 12}],
        "grouping": "all-known",
    }
    area = AREA | {"replications": 200}
    _, other = solve(METHOD, area | {"alternatives": changes})["regimes"]
    assert other["yearly_cost"] == solve(METHOD, area | changed)["yearly_cost"]


def test_common_random_numbers_tell_a_small_change_and_the_margin_is_its_true_noise():
    area = FANS | {"alternatives": [{"name": "Later", "degraded_deadline": 1.5}], "replications": 300}
    rows = [solve(METHOD, area | {"seed": seed})["regimes"][1] for seed in range(40)]
    error = np.mean([row["margin"] for row in rows]) / 1.96
    assert error == pytest.approx(np.std([row["difference"] for row in rows], ddof=1), rel=0.3)
    assert error < np.mean([row["standard_error"] for row in rows]) / 2


def test_a_difference_within_the_noise_is_not_advised():
    result = solve(METHOD, FANS | {"alternatives": [{"name": "Same", "degraded_deadline": 1.001}]})
    assert result["regimes"][1]["verdict"] == "within-the-noise"
    assert result["summary"].endswith("For “Same”, the difference is within the noise.")
    twins = [{"name": "A", "interval": 6}, {"name": "B", "interval": 6, "degraded_deadline": 1.001}]
    assert "Its lead over" in solve(METHOD, FANS | {"alternatives": twins})["summary"]


def test_a_dear_failure_that_never_came_up_is_not_taken_for_none():
    rare = FANS["components"][0] | {"time_to_failure_degraded": weibull(2, 20_000), "failure_cost": 1e9}
    result = solve(METHOD, FANS | {"components": [rare], "alternatives": [{"name": "Less", "interval": 6}]})
    assert [row["failures"] for row in result["regimes"]] == [0, 0]
    assert result["regimes"][1]["verdict"] == "within-the-noise"
    assert "Fewer than 20 failures of Fans" in result["warnings"][0]


def test_a_saving_from_putting_repairs_past_the_horizon_is_warned_of():
    slow = FANS["components"][0] | {"time_to_failure_degraded": weibull(3, 200), "repair_cost": 5000}
    later = [{"name": "Later", "degraded_deadline": 24}]
    result = solve(METHOD, FANS | {"components": [slow], "years": 5, "alternatives": later})
    assert any("more defects at the end" in text for text in result["warnings"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"year_length": 36_500}, "check that year_length"),
        ({"years": 200, "replications": 100_000}, "there is time for at most"),
        ({"components": [BOLTS, BOLTS]}, "lists Bolts more than once"),
        ({"components": [WIRES | {"revealed_by": ["Drone"]}]}, "names Drone"),
        ({"components": [WIRES | {"count": 4}]}, "locations needs one number for each of the 4"),
        ({"components": [BOLTS | {"severe_deadline": 13}]}, "must not be longer"),
        ({"components": [BOLTS | {"time_to_failure_severe": None}]}, "go together"),
        ({"alternatives": [{"name": "A", "interval": 2}]}, r"alternatives\[0\] must name one of the inspections"),
        ({"alternatives": [{"name": "A", "component": "Nuts", "degraded_deadline": 1}]}, "names Nuts"),
        ({"alternatives": [{"name": "A", "component": "Wires", "severe_deadline": 1}]}, "needs a component with"),
        ({"alternatives": [{"name": "A"}]}, "changes nothing"),
    ],
)
def test_a_wrong_or_too_large_area_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        solve(METHOD, AREA | change)
