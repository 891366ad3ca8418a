import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.lifetimes import (
    EVERY_FAMILY,
    SMOOTH,
    any_lifetime,
    between,
    draw,
    exponential,
    in_other_unit,
    peer_survival,
    weibull,
)
from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees, assert_rate_agrees
from wearwise import InputError, solve

NAME = "delay-time-inspection"
COSTS = {"inspection_cost": 4, "preventive_cost": 50, "failure_cost": 600}
RATE = 0.017155


def inspect(onset, delay, **more):
    return solve(NAME, COSTS | {"time_to_defect": onset, "delay": delay} | more)


def only(interval):
    return {"search": {"step": interval, "max": interval}, "evaluate_at": [interval]}


def test_the_forklifts_have_an_optimum_for_each_aim():
    result = solved_example(NAME, "Forklifts, in")
    best, other, (at_45, at_61) = result["optimum"], result["other_aim"], result["evaluated"]
    assert (round(best["interval"], 2), round(other["interval"], 2)) == (44.83, 61.63)
    assert (round(at_45["cost_rate"], 3), round(at_61["cost_rate"], 3)) == (34.937, 35.196)
    assert (round(at_61["downtime_share"], 6), round(at_61["failure_share"], 6)) == (0.072772, 0.379983)
    cycle = at_61["cycle"]
    assert (cycle["failures"], cycle["defects_caught"]) == pytest.approx(
        (61 * RATE * 0.379983, 61 * RATE * 0.620017), rel=1e-5
    )
    assert other["extra_cost"] == pytest.approx(other["cost_rate"] / best["cost_rate"] - 1)
    assert other["extra_downtime"] == pytest.approx(best["downtime_share"] / other["downtime_share"] - 1)
    assert result["run_to_failure"] == pytest.approx({"cost_rate": RATE * 2500, "availability": 1 - RATE * 6.5})


@pytest.mark.parametrize(
    ("words", "interval"), [("of 1 hour", 39.06), ("of 5 hours", 139.82), ("at 130", 24.44), ("at 2,000", 70.17)]
)
def test_the_forklifts_variants(words, interval):
    assert round(solved_example(NAME, words)["optimum"]["interval"], 2) == interval


def test_a_row_of_the_sensitivity_table_is_that_problem_solved():
    result = solved_example(NAME, "Forklifts, in")
    rows = {(row["input"], row["factor"]): row for row in result["sensitivity"]}
    for row, change in [
        (rows["Defect rate", 2], {"time_to_defect": exponential(2 * RATE)}),
        (rows["Inspection cost", 0.5], {"inspection_cost": 125}),
        (rows["Inspection time", 0.5], {"durations": {"inspection": 1, "failure": 6.5}}),
    ]:
        changed = solved_example(NAME, "Forklifts, in", evaluate_at=[result["optimum"]["interval"]], **change)
        assert row["interval"] == pytest.approx(changed["optimum"]["interval"])
        assert 1 + row["regret"] == pytest.approx(changed["evaluated"][0]["cost_rate"] / row["cost_rate"])
    assert rows["Failure cost", 0.5]["interval"] is None


def test_harm_to_the_process_is_counted_and_shown_apart():
    point = solved_example(NAME, "Forklifts, in", consequence_cost=900)["evaluated"][1]
    assert point["consequence_rate"] == pytest.approx(RATE * 61 * 900 * 0.379983 / 63, rel=1e-5)
    assert point["cost_rate"] - point["consequence_rate"] == pytest.approx(35.196, abs=5e-4)


@pytest.mark.parametrize(("factor", "pays"), [(0.99, True), (1.01, False)])
def test_inspecting_a_stream_pays_only_below_the_known_bounds(factor, pays):
    by_cost = solved_example(NAME, "at 130", inspection_cost=factor * (1000 + RATE * 2500 * 2))
    durations = {"inspection": factor * 6.5 / (1 - RATE * 6.5), "failure": 6.5}
    by_downtime = solved_example(NAME, "of 1 hour", durations=durations)
    assert [each["optimum"]["interval"] is not None for each in (by_cost, by_downtime)] == [pays] * 2


def test_a_fixed_delay_in_a_stream():
    result = inspect(exponential(1), {"family": "constant", "value": 2}, defects="stream", evaluate_at=[1, 8])
    assert [point["failure_share"] for point in result["evaluated"]] == pytest.approx([0, 0.75])
    assert result["optimum"]["interval"] == pytest.approx(2)


@pytest.mark.parametrize(("delay", "found"), [*zip(EVERY_FAMILY, [1, 0.7] * 8, strict=True)])
def test_a_stream_costs_what_simulated_defects_do(delay, found):
    delay, random, count = EVERY_FAMILY[delay], np.random.default_rng(1), 100_000
    point = inspect(exponential(0.5), delay, defects="stream", detection_probability=found, **only(11))["evaluated"][0]
    failed = draw(delay, random, count) <= 11 * (random.random(count) + random.geometric(found, count) - 1)
    assert_chance_agrees(point["failure_share"], failed)
    assert_rate_agrees(point["cost_rate"], np.where(failed, 600, 50) + 4 * 2 / 11, 2)


def test_breakdowns_may_stop_the_clock():
    point = solved_example(NAME, "Forklifts, in", breakdowns_stop_clock=True)["evaluated"][1]
    down = 2 + 6.5 * RATE * 61 * 0.379983
    assert point["downtime_share"] == pytest.approx(down / (61 + down), rel=1e-5)


def test_a_stream_warns_of_what_it_leaves_out():
    assert "only the mean" in solved_example(NAME, "at 130", time_to_defect=weibull(3, 60))["warnings"][0]
    assert solved_example(NAME, "at 130", time_to_defect=weibull(1, 60))["warnings"] == []
    assert "over a tenth" in solved_example(NAME, "at 130", durations={"failure": 40})["warnings"][0]


@pytest.mark.parametrize(("onset", "delay"), [*zip(list(EVERY_FAMILY)[::2], list(EVERY_FAMILY)[::-2], strict=True)])
def test_missed_defects_cost_what_a_simulation_finds(onset, delay):
    onset, delay, random = EVERY_FAMILY[onset], in_other_unit(EVERY_FAMILY[delay], 0.5), np.random.default_rng(2)
    defects, delays = draw(onset, random, 200_000), draw(delay, random, 200_000)
    found = 1.7 * (np.ceil(defects / 1.7) + random.geometric(0.4, 200_000) - 1)
    failed, ends = defects + delays <= found, np.minimum(defects + delays, found)
    costs = 4 * (np.ceil(ends / 1.7 - 1e-9) - failed) + np.where(failed, 600, 50)
    point = inspect(onset, delay, detection_probability=0.4, **only(1.7))["evaluated"][0]
    assert_rate_agrees(point["cost_rate"], costs, ends)
    assert_chance_agrees(point["failure_share"], failed)


def test_a_patched_failure_is_never_missed():
    delay, random = in_other_unit(SMOOTH["weibull"], 0.3), np.random.default_rng(3)
    defects, delays = draw(weibull(2, 10), random, 200_000), draw(delay, random, 200_000)
    found = 2 * (np.ceil(defects / 2) + random.geometric(0.5, 200_000) - 1)
    failed, ends = defects + delays <= found, np.minimum(found, 2 * np.ceil((defects + delays) / 2))
    further = np.where(failed, np.log(peer_survival(delay, delays) / peer_survival(delay, ends - defects)), 0)
    costs = 4 * ends / 2 + np.where(failed, 600 + 90 * (1 + random.poisson(further)), 50)
    more = {"on_failure": "minimal_repair", "repair_cost": 90, "detection_probability": 0.5}
    assert_rate_agrees(inspect(weibull(2, 10), delay, **more, **only(2))["evaluated"][0]["cost_rate"], costs, ends)


def test_missed_defects_with_exponential_stages_have_a_closed_form():
    lasting = 0.1 / (0.1 - 0.5) * (np.exp(-0.5 * 2) - np.exp(-0.1 * 2)) / -np.expm1(-0.1 * 2)
    point = inspect(exponential(0.1), exponential(0.5), detection_probability=0.6, **only(2))["evaluated"][0]
    assert point["reliability"] == pytest.approx(0.6 * lasting / (1 - 0.4 * np.exp(-0.5 * 2)), rel=1e-9)


@pytest.mark.parametrize(
    ("words", "change", "told"),
    [
        ("at 130", {"on_failure": "minimal_repair", "repair_cost": 1}, "only for a single defect"),
        ("at 130", {"durations": {"failure": 60}}, "Set breakdowns_stop_clock"),
        ("at 130", {"durations": {"minor": 1}}, "needs a minor_stage"),
        ("as new", {"delay": weibull(0.05, 1)}, "and the limit is 1e.07"),
        ("as new", {"failure_cost": 1e30}, "at most 1e.10 inspections"),
        ("as new", {"detection_probability": 0.9}, "minor_stage needs"),
        ("as new", {"delay": {"family": "loglogistic", "shape": 0.9, "scale": 1}}, "delay: it must have a finite mean"),
    ],
)
def test_options_that_do_not_go_together_are_refused(words, change, told):
    with pytest.raises(InputError, match=told):
        solve(NAME, example(NAME, words) | change)


@settings(max_examples=3)
@given(any_lifetime, st.sampled_from([1, 0.95]), between(1e-9, 1e9))
def test_no_interval_beats_a_streams_optimum_in_any_unit(delay, found, unit):
    stream = {"defects": "stream", "detection_probability": found}
    best = inspect(exponential(0.1 / unit), in_other_unit(delay, unit), **stream)["optimum"]["cost_rate"] * unit
    curve = inspect(exponential(0.1), delay, **stream)["curve"]["cost_rate"]
    assert best == pytest.approx(min(curve), rel=1e-6)
