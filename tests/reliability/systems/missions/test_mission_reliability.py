import math

import numpy as np
import pytest
from scipy import linalg, stats

from tests.support.lifetimes import EVERY_FAMILY, exponential, in_other_unit, weibull
from tests.support.missions import (
    by_listing_states,
    by_matrix_exponential,
    by_steps,
    gate,
    kronecker_sum,
    phases_of,
    random_phases,
)
from tests.support.results import example, solved_example
from wearwise import solve
from wearwise.reliability.systems import compiling

METHOD = "mission-reliability"
NAMES = list("abcde")


def like_parts(names, lifetime, **others):
    return [{"name": name, "lifetime": lifetime, **others} for name in names]


def assert_matches(result, given, expected, runs=None):
    reliability, branches, failed = expected
    names = [part["name"] for part in given["parts"]]
    found = [result["reliability"], *(row[key] for row in result["phases"] for key in ("lost_at_start", "lost_during"))]
    found += [part["failed_given_loss"] * result["loss_probability"] for part in result["parts"]]
    wanted = np.clip([reliability, *branches.flat, *(failed[names.index(p["name"])] for p in result["parts"])], 0, 1)
    allowed = 4 * np.sqrt(wanted * (1 - wanted) / runs) + 1 / runs if runs else 1e-11
    assert np.all(np.abs(found - wanted) <= allowed), (found, wanted)


def test_the_published_pair_with_repairs():
    result = solved_example(METHOD, "Two pumps, with repairs")
    assert result["reliability"] == pytest.approx(0.83347596, abs=5e-9)
    assert [each["reliability"] for each in result["stepped"]] == pytest.approx(
        [0.861111, 0.848029, 0.838499, 0.835001, 0.833816], abs=5e-7
    )
    assert "0.8335" in result["summary"]


def test_with_no_repairs_steps_miss_nothing():
    result = solved_example(METHOD, "with no repairs", compare_steps=[1, [3, 7]])
    assert [each["reliability"] for each in (result, *result["stepped"])] == pytest.approx([math.exp(-0.24)] * 3)


def test_the_published_event_tree():
    given = example(METHOD, "event tree")
    priced = [phase | {"consequence": cost} for phase, cost in zip(given["phases"], (100, 1000), strict=True)]
    result = solve(METHOD, given | {"phases": priced})
    assert [row["reliability"] for row in result["phases"]] == pytest.approx([0.792, 0.775584], abs=1e-13)
    assert result["independent_phases_reliability"] == pytest.approx(0.782496, abs=1e-13)
    assert result["expected_loss"] == pytest.approx(0.208 * 100 + 0.016416 * 1000)
    assert "0.7756" in result["summary"]
    assert "0.7825" in result["summary"]


def test_repairs_cannot_help_a_series():
    parts = [{"name": name, "lifetime": exponential(n / 50), "repair_time": n * n} for n, name in enumerate(NAMES, 1)]
    result = solve(METHOD, {"parts": parts, "phases": phases_of(gate("series", *NAMES), duration=4)})
    assert result["solved_by"] == "markov-chain"
    assert result["reliability"] == pytest.approx(math.exp(-4 * 15 / 50), rel=1e-12)


@pytest.mark.parametrize(("lifetime", "repair_time"), [(exponential(0.1), 0.7), (weibull(2, 9), None)])
def test_splitting_a_phase_changes_nothing(lifetime, repair_time):
    parts, top = like_parts("abc", lifetime, repair_time=repair_time), gate("k-out-of-n", *"abc", k=2)
    whole, split = (solve(METHOD, {"parts": parts, "phases": phases_of(*[top] * n, duration=6 / n)}) for n in (1, 3))
    assert split["reliability"] == pytest.approx(whole["reliability"], rel=1e-12)
    assert [row["lost_at_start"] for row in split["phases"]] == [0, 0, 0]


def test_phases_that_share_no_parts_multiply():
    phases = phases_of(gate("parallel", *"ab"), gate("series", *"cd"), duration=3)
    result = solve(METHOD, {"parts": like_parts("abcd", weibull(2, 10)), "phases": phases})
    assert result["reliability"] == pytest.approx((1 - math.expm1(-0.09) ** 2) * math.exp(-2 * 0.36))


def test_a_part_may_itself_be_a_system():
    parts, pair = like_parts("ab", weibull(2, 10)), gate("parallel", *"ab")
    whole = like_parts("s", {"family": "system", "structure": pair, "parts": parts})
    result = solve(METHOD, {"parts": whole, "phases": phases_of(*[gate("series", "s")] * 2, duration=3)})
    assert result["loss_probability"] == pytest.approx(math.expm1(-0.36) ** 2)


def test_sixty_parts_under_one_vote_are_binomial_at_every_time():
    names = [f"p{n}" for n in range(60)]
    phases = phases_of(*[gate("vote", *names, k=6)] * 3)
    result = solve(METHOD, {"parts": like_parts(names, weibull(2, 10)), "phases": phases, "solver": "exact"})
    time = np.array(result["curve"]["time"])
    assert result["curve"]["reliability"] == pytest.approx(stats.binom.cdf(5, 60, -np.expm1(-((time / 10) ** 2))))


@pytest.mark.parametrize("seed", range(2 * len(EVERY_FAMILY)))
def test_with_no_repairs_it_agrees_with_a_list_of_every_state(seed, monkeypatch):
    random, families = np.random.default_rng(seed), [*EVERY_FAMILY.values()]
    phases = random_phases(random, NAMES)
    parts = [
        {
            "name": name,
            "lifetime": families[(seed + n) % len(families)],
            "age": random.choice([0, 3.0]),
            "usage": random.choice([0, 1, 1.7], len(phases)).tolist(),
        }
        for n, name in enumerate(NAMES[1:])
    ]
    parts.append({"name": "a", "phase_failure_probabilities": random.choice([0, 0.2, 0.4, 1], len(phases)).tolist()})
    given = {"parts": parts, "phases": phases}
    result = solve(METHOD, given)
    assert_matches(result, given, by_listing_states(given))
    with monkeypatch.context() as patch:
        patch.setattr(compiling, "MOST_NODES", 0)
        listed = solve(METHOD, given)
    assert listed["solved_by"] == "markov-chain"
    assert_matches(listed, given, by_listing_states(given))
    assert listed["independent_phases_reliability"] == pytest.approx(result["independent_phases_reliability"])
    assert listed["curve"]["reliability"] == pytest.approx(result["curve"]["reliability"])
    if seed % 2:
        simulated = solve(METHOD, given | {"solver": "simulation", "replications": 4000, "seed": seed})
        assert_matches(simulated, given, by_listing_states(given), 4000)


@pytest.mark.parametrize("seed", range(20))
def test_with_repairs_it_agrees_with_the_matrix_exponential(seed):
    random = np.random.default_rng(seed)
    phases = random_phases(random, NAMES)
    parts = [
        {
            "name": name,
            "lifetime": exponential(random.uniform(0.02, 0.3)),
            "repair_time": random.choice([None, 2.0, 0.5, 0.025]),
            "usage": random.choice([0, 1, 2.0], len(phases)).tolist(),
        }
        for name in NAMES
    ]
    given, steps = {"parts": parts, "phases": phases}, random.integers(1, 9, len(phases)).tolist()
    result, expected = solve(METHOD, given | {"compare_steps": [steps]}), by_matrix_exponential(given)
    assert_matches(result, given, expected)
    assert result["stepped"][0]["reliability"] == pytest.approx(by_steps(given, steps), abs=1e-11)
    assert_matches(solve(METHOD, given | {"solver": "simulation"}), given, expected, 20_000)


def test_twelve_repaired_parts_agree_with_a_chain_over_how_many_are_down():
    names, chances = [f"p{n}" for n in range(12)], np.eye(13)[0]
    rates = np.diag(0.2 * np.arange(12, 0, -1), 1) + np.diag(0.5 * np.arange(1, 13), -1)
    generator = rates - np.diag(rates.sum(axis=1))
    for k in (9, 6):
        chances = chances[:k] @ linalg.expm(3 * generator[:k, :k])
    phases = phases_of(gate("vote", *names, k=9), gate("vote", *names, k=6), duration=3)
    result = solve(METHOD, {"parts": like_parts(names, exponential(0.2), repair_time=2), "phases": phases})
    assert (result["solved_by"], result["reliability"]) == ("markov-chain", pytest.approx(chances.sum(), rel=1e-11))


def test_repaired_parts_that_age_agree_with_a_chain_over_their_stages():
    # A gamma life of shape 2 is two stages. At age 5, one in 1 + 0.4 x 5 is still in the first.
    stages = np.array([[-0.4, 0.4, 0], [0, -0.4, 0.4], [0.8, 0, -0.8]])
    down = np.add.outer([0, 0, 1], [0, 0, 1]).ravel()
    chances = np.kron([1 / 3, 2 / 3, 0], [1, 0, 0])
    for works, duration in ((down < 2, 8), (down < 1, 1)):
        chances = (chances * works) @ linalg.expm(kronecker_sum([stages, stages]) * works * duration) * works
    parts = like_parts("ab", {"family": "gamma", "shape": 2, "rate": 0.4}, repair_time=1.25)
    phases = [*phases_of(gate("parallel", *"ab"), duration=8), *phases_of(gate("series", *"ab"))]
    given = {"parts": [parts[0] | {"age": 5}, parts[1]], "phases": phases}
    result = solve(METHOD, given)
    error = result["simulation"]["standard_error"]
    assert error == pytest.approx(math.sqrt(chances.sum() * (1 - chances.sum()) / 20_000), rel=0.03)
    assert result["reliability"] == pytest.approx(chances.sum(), abs=4 * error)
    assert solve(METHOD, given) == result != solve(METHOD, given | {"seed": 1})


@pytest.mark.parametrize(("rate", "repair_rate", "duration"), [(1e-9, 1e3, 1e4), (1e-6, 1e9, 1e20), (1e-30, 1, 1e12)])
def test_a_pair_that_is_repaired_very_fast_keeps_its_digits(rate, repair_rate, duration):
    parts = like_parts("ab", exponential(rate), repair_time=1 / repair_rate)
    result = solve(METHOD, {"parts": parts, "phases": phases_of(gate("parallel", *"ab"), duration=duration)})
    hazard = 2 * rate**2 / (repair_rate + 3 * rate) * (duration - 1 / repair_rate)
    assert result["loss_probability"] == pytest.approx(-math.expm1(-hazard), rel=1e-9, abs=0)


def test_a_rare_loss_keeps_its_digits_with_no_repairs():
    phases = phases_of(gate("parallel", *"abc"), gate("parallel", *"ab"))
    result = solve(METHOD, {"parts": like_parts("abc", exponential(1e-12)), "phases": phases})
    assert [row["loss_probability"] for row in result["phases"]] == pytest.approx([1e-36, 4e-24], rel=1e-9, abs=0)
    assert [part["failed_given_loss"] for part in result["parts"]][:2] == pytest.approx([1, 1])


@pytest.mark.parametrize("solver", ["exact", "simulation"])
@pytest.mark.parametrize(("life", "lost"), [(0.8, [0, 1, 0]), (0.7, [1, 0, 0]), (0.8001, [0, 0, 1])])
def test_a_failure_at_the_very_end_of_a_phase_counts_in_it(solver, life, lost):
    phases = [{"duration": each, "structure": gate("series", "a")} for each in (0.7, 0.1, 1)]
    parts = like_parts("a", {"family": "constant", "value": life})
    result = solve(METHOD, {"parts": parts, "phases": phases, "solver": solver})
    assert [row["lost_during"] for row in result["phases"]] == lost


@pytest.mark.parametrize("name", ["worn engines", "Two pumps, with repairs", "repairs at sea"])
@pytest.mark.parametrize("factor", [1e-25, 1e25])
def test_the_unit_of_time_makes_no_difference(name, factor):
    given = example(METHOD, name)
    parts = [
        part
        | {"lifetime": in_other_unit(part["lifetime"], factor), "age": part.get("age", 0) * factor}
        | {"repair_time": part.get("repair_time", 0) * factor or None}
        for part in given["parts"]
    ]
    phases = [phase | {"duration": phase["duration"] * factor} for phase in given["phases"]]
    changed = solve(METHOD, given | {"parts": parts, "phases": phases})
    assert changed["reliability"] == pytest.approx(solve(METHOD, given)["reliability"], rel=1e-10)
