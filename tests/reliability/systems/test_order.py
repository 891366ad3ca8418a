"""The simulation of systems in which the order of failures matters, against closed forms and Markov chains."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from tests.support.lifetimes import EVERY_FAMILY, draw, exponential, in_other_unit, weibull
from tests.support.systems import constant, described, gate, solved
from wearwise import InputError, solve
from wearwise.methods.systems.examples import EXAMPLES
from wearwise.reliability.systems import markov_states
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.gate_states import Wiring
from wearwise.reliability.systems.histories import first_failures
from wearwise.reliability.systems.rewriting import in_modules, in_some_order, with_dependencies
from wearwise.specs.structure import SystemGate

ONE = exponential(1)
PAIR = gate("standby", "a", "b")
SHARED = [gate("standby", "a", "s"), gate("standby", "b", "s")]


@pytest.fixture(autouse=True)
def always_simulated(monkeypatch):
    """Constant rates have closed forms to test the simulation against, but would be solved exactly."""
    monkeypatch.setattr(markov_states, "MOST_STATES", 0)


def assert_agrees(figures, field, expected, *, rel):
    """Within four standard errors, which must themselves be small."""
    assert figures[field] == pytest.approx(expected, abs=4 * figures["standard_error"], rel=0)
    assert figures["standard_error"] < rel * expected


def generator(rates):
    states = list(dict.fromkeys(state for pair in rates for state in pair))
    matrix = np.array([[rates.get((start, end), 0.0) for end in states] for start in states])
    return states, matrix - np.diag(matrix.sum(axis=1))


def chain_at(rates, age):
    states, matrix = generator(rates)
    return dict(zip(states, linalg.expm(matrix * age)[0], strict=True))


def chain_settled(rates):
    states, matrix = generator(rates)
    shares = linalg.null_space(matrix.T)[:, 0]
    return dict(zip(states, shares / shares.sum(), strict=True))


@pytest.mark.parametrize(
    ("name", "expected", "own_error"),
    [
        ("mixed lives", [0.01445, 0.04647, 0.06494, 0.07570, 0.08323], 2e-4),
        ("steady rates", [0.004897, 0.041455, 0.115497, 0.208841, 0.302860], 0),
        ("three pumps", [0.340, 0.360, 0.371], 3e-4),
    ],
)
def test_the_published_trees(name, expected, own_error):
    result = solve("system-reliability", EXAMPLES[f"Ge and others: {name}"])
    for at, chance in zip(result["at"], expected, strict=True):
        assert at["unreliability"] == pytest.approx(chance, abs=3 * math.hypot(at["standard_error"], own_error))
        assert at["standard_error"] < math.sqrt(chance * (1 - chance) / result["simulation"]["replications"])


def test_a_cold_spare_gives_the_erlang_far_into_both_tails():
    result = solved(described(PAIR, a=ONE, b=ONE), 0.001, 1, 15, replications=131_072)
    early, middle, late = result["at"]
    assert_agrees(early, "unreliability", stats.gamma.cdf(0.001, 2), rel=0.2)
    assert_agrees(middle, "unreliability", 1 - 2 / math.e, rel=0.01)
    assert_agrees(late, "reliability", stats.gamma.sf(15, 2), rel=0.1)
    assert result["mean_life"] == pytest.approx(2, rel=0.003)


def test_standard_errors_match_the_scatter_between_seeds():
    pairs = gate("series", "e", gate("parallel", PAIR, gate("standby", "c", "d")))
    given = described(pairs, a=ONE, b=ONE, c=ONE, d=ONE, e=exponential(0.1))
    results = [solved(given, 2, seed=seed, replications=1024) for seed in range(16)]

    def survival(age):
        return math.exp(-0.1 * age) * (1 - stats.gamma.cdf(age, 2) ** 2)

    chances = [(r["at"][0]["reliability"] - survival(2)) / r["at"][0]["standard_error"] for r in results]
    means = [(r["mean_life"] - integrate.quad(survival, 0, 60)[0]) / r["mean_life_standard_error"] for r in results]
    assert all(0.6 < np.sqrt(np.mean(np.square(scores))) < 1.6 for scores in (chances, means))
    assert solved(given, 2, seed=0, replications=1024) == results[0]


def test_a_warm_spare_starts_its_running_life_at_age_zero():
    result = solved(described(PAIR, a=weibull(2, 1), b={"lifetime": weibull(3, 2), "dormant_lifetime": ONE}), 2)
    rescued = integrate.quad(lambda x: 2 * x * math.exp(-(x**2) - x - ((2 - x) / 2) ** 3), 0, 2)[0]
    assert_agrees(result["at"][0], "reliability", math.exp(-4) + rescued, rel=0.02)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (described(PAIR, a=ONE, b={"lifetime": ONE, "hot": True}), (1 - 1 / math.e) ** 2),
        (described(gate("standby", *"abcd", k=2), **dict.fromkeys("abcd", ONE)), stats.gamma.cdf(2, 3)),
        (described(gate("standby", "a", gate("series", "b", "c")), a=exponential(2), b=ONE, c=ONE), 1 - 3 / math.e**2),
        (described(gate("standby", "c", PAIR), a=ONE, b=ONE, c=ONE), stats.gamma.cdf(1, 3)),
        (described(gate("priority-and", *"abc"), a=ONE, b=ONE, c=ONE), (1 - 1 / math.e) ** 3 / 6),
        (described(gate("series", *SHARED), a=ONE, b=ONE, s=ONE), stats.gamma.cdf(2, 2)),
    ],
    ids=["hot", "two running", "a spare train", "nested", "three in order", "a shared spare"],
)
def test_closed_forms(given, expected):
    assert_agrees(solved(given, 1)["at"][0], "unreliability", expected, rel=0.03)


def test_a_shared_spare_goes_to_the_gate_that_needs_it_first():
    # The top is the first gate alone, as `never` outlasts everything.
    top = gate("or", SHARED[0], gate("and", SHARED[1], "never"))
    result = solved(described(top, a=ONE, b=exponential(2), s=exponential(3), never=constant(1e9)), 1)
    rates = {("new", "ours"): 1, ("new", "theirs"): 2, ("ours", "down"): 3, ("theirs", "down"): 1}
    assert_agrees(result["at"][0], "unreliability", chain_at(rates, 1)["down"], rel=0.01)


def test_a_trigger_runs_and_takes_down_a_spare_that_is_waiting():
    given = described(PAIR, a=ONE, b=exponential(2), power=exponential(3))
    result = solved(given, 1, dependencies=[{"trigger": "power", "dependent": "b"}])
    rates = {("new", "spare"): 1, ("new", "alone"): 3, ("spare", "down"): 5, ("alone", "down"): 1}
    assert_agrees(result["at"][0], "unreliability", chain_at(rates, 1)["down"], rel=0.01)


def test_inputs_that_fail_together_are_not_in_order():
    tied = described(gate("priority-and", "c", PAIR), a=constant(0.1), b=constant(0.2), c=constant(0.3))
    assert solved(tied, 5)["never_fails"] == 1
    with pytest.raises(InputError, match="failed in no history"):
        solved(tied)
    tied["parts"][2]["lifetime"] = constant(0.29)
    assert [at["unreliability"] for at in solved(tied, 0.2999, 0.3)["at"]] == [0, 1]


def test_a_priority_gate_may_never_fail():
    result = solved(described(gate("priority-and", "a", "b"), a=ONE, b=exponential(3)), 1)
    assert result["never_fails"] == pytest.approx(0.75, abs=0.01)
    assert result["mean_life"] is result["median_life"] is None


@pytest.mark.parametrize(("name", "unit"), list(zip(EVERY_FAMILY, [1e-30, 1, 1e30] * 9, strict=False)))
def test_every_family_can_stand_by_in_any_unit(name, unit):
    value, random = EVERY_FAMILY[name], np.random.default_rng(1)
    sums = draw(value, random, 400_000) + draw(value, random, 400_000)
    life = in_other_unit(value, unit)
    result = solved(described(PAIR, a=life, b=life), 10 * unit, 20 * unit, replications=8192)
    assert [at["unreliability"] for at in result["at"]] == pytest.approx(
        [np.mean(sums <= t) for t in (10, 20)], abs=0.01
    )
    assert result["mean_life"] == pytest.approx(sums.mean() * unit, rel=0.01)


def test_importance_within_a_module():
    result = solved(described(gate("series", PAIR, "c"), a=ONE, b=ONE, c=ONE), 1, replications=65_536)
    rows, up = {row["name"]: row for row in result["importance"]}, 1 / math.e
    down = 1 - 2 * up**2
    assert_agrees(rows["a"], "birnbaum", up * (1 - up), rel=0.01)
    assert rows["b"]["criticality"] == pytest.approx(1 - (1 - up) / down, rel=0.01)
    assert rows["b"]["risk_achievement_worth"] == pytest.approx((1 - up**2) / down, rel=0.01)
    assert rows["c"]["birnbaum"] == pytest.approx(2 * up, rel=0.003)


def test_too_few_failures_are_warned_of():
    warnings = " ".join(solved(described(PAIR, a=ONE, b=ONE), 1e-20, 0.05, replications=16_384)["warnings"])
    assert "Too few simulated histories of a standby or priority gate failed by age 1e-20." in warnings
    assert "Too few failures were simulated by age 0.05" in warnings


@pytest.mark.parametrize("seed", range(3))
def test_a_chance_that_rests_on_too_few_failures_is_given_as_a_bound(seed):
    result = solved(described(gate("standby", *"abc"), a=ONE, b=ONE, c=ONE), 0.0072, repair_time=0.002, seed=seed)
    assert stats.gamma.cdf(0.0072, 3) < result["at"][0]["at_most"] < 0.0072**3
    assert result["with_repair"]["at_most"] > 0.002**3 / 6
    assert "too small to simulate by age 0.0072 (at most 3.7e-07)" in result["summary"]
    assert "too seldom to simulate" in result["summary"]


def test_a_gate_that_seldom_fails_casts_no_doubt_where_it_hardly_matters():
    given = described(gate("series", gate("standby", *"abc"), "d"), a=ONE, b=ONE, c=ONE, d=ONE)
    result = solved(given, 0.0072, repair_time=0.002)
    assert result["at"][0]["at_most"] is result["with_repair"]["at_most"] is None
    assert "0.72% by age 0.0072" in result["summary"]


def test_a_spare_that_fails_to_start():
    given = described(PAIR, **{name: {"lifetime": ONE, "start_failure_chance": 0.3} for name in "ab"})
    result = solved(given, 1, repair_time=0.2, replications=32_768)
    assert_agrees(result["at"][0], "reliability", 1.7 / math.e, rel=0.02)
    shares = chain_settled({(0, 1): 0.7, (0, 2): 0.3, (1, 2): 1, (1, 0): 5, (2, 1): 10})
    assert_agrees(result["with_repair"], "unavailability", shares[2], rel=0.01)


@pytest.mark.parametrize("spread", ["exponential", "constant"])
def test_a_repaired_cold_pair_has_the_availability_of_its_markov_chain(spread):
    """It is Erlang's loss system, in which only the mean repair time matters."""
    given = described(gate("series", PAIR, "c"), a=ONE, b=ONE, c=weibull(1, 9.8))
    repaired = solved(given, 1, repair_time=0.2, repair_spread=spread)["with_repair"]
    pair = 0.02 / 1.22
    assert_agrees(repaired, "unavailability", 1 - 0.98 * (1 - pair), rel=0.01)
    assert repaired["failure_frequency"] == pytest.approx(0.98 * pair * 10 + (1 - pair) / 10, rel=0.02)


def test_a_repaired_unit_waits_as_new_until_its_partner_fails():
    """With lives of 1 or 3 and repairs of 2, a pair is down for 1 after a short life that follows another."""
    life = {"family": "discrete", "step": 1, "probabilities": [0.5, 0, 0.5]}
    repaired = solved(described(PAIR, a=life, b=life), 1, repair_time=2, repair_spread="constant")["with_repair"]
    # After an outage the next unit starts 1 before its partner is back, which even a short life covers.
    outages = 1 / 3
    assert_agrees(repaired, "unavailability", outages / (2 + outages), rel=0.01)


def test_a_shared_spare_is_given_back_after_a_repair():
    given = described(gate("series", *SHARED), a=ONE, b=ONE, s=ONE)
    rates = {(0, 1): 2, (1, 2): 2, (2, 3): 1, (1, 0): 4, (2, 1): 8, (3, 2): 12}
    shares = chain_settled(rates)
    assert_agrees(solved(given, 1, repair_time=0.25)["with_repair"], "unavailability", shares[2] + shares[3], rel=0.01)


def test_a_repaired_priority_gate_is_down_while_its_inputs_are_down_in_order():
    parts = {"a": {"lifetime": ONE, "repair_time": 0.5}, "b": {"lifetime": exponential(3), "repair_time": 0.2}}
    rates = {("", "a"): 1, ("", "b"): 3, ("a", "ab"): 3, ("b", "ba"): 1, ("a", ""): 2, ("b", ""): 5}
    rates |= {("ab", "b"): 2, ("ab", "a"): 5, ("ba", "b"): 2, ("ba", "a"): 5}
    repaired = solved(described(gate("priority-and", "a", "b"), **parts), 1)["with_repair"]
    assert_agrees(repaired, "unavailability", chain_settled(rates)["ab"], rel=0.01)


def random_tree(random, depth=2):
    names = random.permutation(list("abcdefgh"))[: random.integers(2, 4)].tolist()
    inputs = [random_tree(random, depth - 1) if depth and random.random() < 0.45 else name for name in names]
    kind = random.choice(["or", "and", "vote", "priority-and"])
    return gate(kind, *inputs, **({"k": 2} if kind == "vote" else {}))


def failure_age(tree, lives):
    if isinstance(tree, str):
        return lives[tree]
    ages = np.array([failure_age(each, lives) for each in tree["inputs"]])
    if tree["gate"] == "priority-and":
        return np.where((ages[:-1] < ages[1:]).all(axis=0), ages[-1], np.inf)
    return np.sort(ages, axis=0)[{"or": 0, "vote": 1, "and": -1}[tree["gate"]]]


def simulated(structure, lives):
    given = np.array([lives[name] for name in structure.parts])
    return first_failures(Wiring(structure, ()), given, np.full_like(given, np.inf))


@pytest.mark.parametrize("seed", range(30))
def test_events_and_modules_agree_with_the_gates_formulas_history_by_history(seed):
    random = np.random.default_rng(seed)
    tree, lives = random_tree(random), dict(zip("abcdefgh", random.integers(1, 9, (8, 300)) * 1.0, strict=True))
    structure = with_dependencies(SystemGate(**tree).build(), {"a": ["b"], "b": ["c"]} if seed % 2 else {})
    static, modules = in_modules(structure)
    found = simulated(static, lives | {name: simulated(module, lives) for name, module in modules.items()})
    if seed % 2:
        lives["b"] = np.minimum(lives["b"], lives["c"])
        lives["a"] = np.minimum(lives["a"], lives["b"])
    assert found.tolist() == failure_age(tree, lives).tolist()


@pytest.mark.parametrize("top", [gate("series"), gate("parallel"), gate("vote", k=2)], ids=lambda top: top["gate"])
def test_cut_sets_with_shared_spares_are_those_that_fail_it_in_some_order(top):
    gates = [gate("standby", "a", "s", "t"), gate("standby", "b", "c", "s", k=2), gate("standby", "d", "t")]
    structure = SystemGate(**top | {"inputs": gates}).build()
    wiring, names, expected = Wiring(structure, structure.parts), structure.parts, []
    for chosen in (each for size in range(1, 7) for each in combinations(names, size)):
        orders = list(permutations(chosen))
        lives = np.array(
            [[order.index(name) + 1.0 if name in chosen else np.inf for order in orders] for name in names]
        )
        if np.isfinite(first_failures(wiring, lives, lives.copy())).any() and not any(s < {*chosen} for s in expected):
            expected.append({*chosen})
    found = Diagram(in_some_order(structure)).cut_sets(100)
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
