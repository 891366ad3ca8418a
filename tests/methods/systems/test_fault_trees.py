"""Plain probabilities, tested events and common-cause groups."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from scipy import integrate

from tests.support.lifetimes import exponential, weibull
from tests.support.systems import common_cause, described, fault_tree, gate, proof_tested, solved
from wearwise import InputError, solve

ONE = exponential(1)
BOTH = gate("and", "a", "b")
PAIR = gate("standby", "a", "b")
YEARLY = proof_tested(1e-6, 8760)


def exactly(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def mean_of(function, end, *breaks):
    return integrate.quad(function, 0, end, points=breaks or None, epsabs=0, epsrel=1e-11)[0] / end


def failed(rate, age):
    return -math.expm1(-rate * age)


def random_tree(random, depth=2):
    names = random.permutation(list("abcdef"))[: random.integers(2, 4)].tolist()
    inputs = [random_tree(random, depth - 1) if depth and random.random() < 0.5 else name for name in names]
    kind = random.choice(["or", "and", "vote"])
    return gate(kind, *inputs, **({"k": 2} if kind == "vote" else {}))


def holds(tree, down):
    if isinstance(tree, str):
        return down[tree]
    count = sum(holds(entry, down) * 1 for entry in tree["inputs"])
    return count >= {"or": 1, "vote": 2, "and": len(tree["inputs"])}[tree["gate"]]


@pytest.mark.parametrize("seed", range(12))
def test_probabilities_and_greek_letters_against_every_state(seed):
    random = np.random.default_rng(seed)
    tree, (shared, *own) = random_tree(random), random.uniform(0.01, 0.4, 4)
    stated = dict.fromkeys("abc", shared) | dict(zip("def", own, strict=True))
    result = solved(fault_tree(tree, **stated), common_causes=[common_cause("G", "abc", beta=0.3, gamma=0.4)])
    causes = {name: (name, chance * (0.7 if name in "abc" else 1)) for name, chance in stated.items()}
    causes |= {f"G ({x}, {y})": (x + y, shared * 0.3 * 0.6 / 2) for x, y in combinations("abc", 2)}
    causes["G"] = ("abc", shared * 0.3 * 0.4)
    states = dict(zip(causes, np.array(list(product([False, True], repeat=len(causes)))).T, strict=True))
    weights = np.prod([np.where(states[name], chance, 1 - chance) for name, (_, chance) in causes.items()], axis=0)
    down = {part: np.any([states[name] for name in causes if part in causes[name][0]], axis=0) for part in stated}
    top = holds(tree, down)
    assert result["top_event"]["probability"] == exactly(weights @ top)
    assert (result["at"], result["mean_life"], result["feeds"]) == ([], None, {})
    for row in result["importance"]:
        with_it, without = (np.average(top, weights=weights * (states[row["name"]] == is_down)) for is_down in (1, 0))
        assert row["birnbaum"] == pytest.approx(with_it - without, abs=1e-12)
        assert row["criticality"] == pytest.approx(1 - without / (weights @ top), abs=1e-12)
    failing = [{name for name in causes if states[name][state]} for state in np.flatnonzero(top)]
    minimal = [names for names in failing if not any(other < names for other in failing)]
    assert result["cut_set_count"] == len(minimal)
    assert all(set(row["parts"]) in minimal for row in result["cut_sets"])


@pytest.mark.parametrize(
    ("factors", "expected", "cut_sets"), [({"beta": 0.2}, 0.04308, 10), ({"beta": 0.2, "gamma": 0.1}, 0.01630, 34)]
)
def test_the_three_trains_of_scram(factors, expected, cut_sets):
    """The figures and their tolerance are those of the common-cause benchmarks of the fault-tree program SCRAM."""
    top = gate("and", *(gate("or", pump, valve) for pump, valve in zip("abc", "xyz", strict=True)))
    groups = [common_cause("Pumps", "abc", **factors), common_cause("Valves", "xyz", **factors)]
    result = solved(fault_tree(top, **dict.fromkeys("abcxyz", 0.1)), common_causes=groups)
    assert result["top_event"]["probability"] == pytest.approx(expected, abs=1e-5)
    assert result["cut_set_count"] == cut_sets


def test_the_pressure_protection_system_of_scram():
    """Its benchmark HIPPS, with tests at three intervals and a monitored logic solver, after a year."""
    events = dict.fromkeys("abc", proof_tested(7e-7, 720)) | {"cause": proof_tested(3.5e-8, 720)}
    events |= dict.fromkeys("vw", proof_tested(4.1e-6, 2160)) | dict.fromkeys("xy", proof_tested(2.6e-6, 1440))
    top = gate("or", gate("vote", *"abc", k=2), "cause", "logic", *"vwxy")
    result = solved(fault_tree(top, **events, logic={"failure_rate": 1e-6, "repair_time": 10}), 8760)
    assert result["at"][0]["unreliability"] == pytest.approx(0.0016209, abs=5e-8)
    assert (result["cut_set_count"], result["top_event"]["averaged_over"]) == (9, 4320)


def test_alpha_factors():
    given = fault_tree(gate("and", *"abc"), **dict.fromkeys("abc", 0.01))
    result = solved(given, common_causes=[common_cause("G", "abc", alpha_factors=[0.95, 0.04, 0.01])])
    chances = {tuple(sorted(row["parts"])): row["probability"] for row in result["cut_sets"]}
    assert chances["G",] == exactly(0.01 * 3 * 0.01 / 1.06)
    assert chances["G (a, b)", "c"] == exactly(0.01 * 0.04 / 1.06 * 0.01 * 0.95 / 1.06)


def test_the_average_of_a_tested_pair_is_a_third_more_than_the_product_of_the_averages():
    result = solved(fault_tree(BOTH, a=YEARLY, b=YEARLY), 1000, 8760, 8761, 3 * 8760)
    top, peak = result["top_event"], failed(1e-6, 8760) ** 2
    assert top["probability"] == exactly(mean_of(lambda age: failed(1e-6, age) ** 2, 8760))
    assert top["probability"] == pytest.approx(0.00876**2 / 3, rel=0.01)
    assert (top["peak"], top["peak_time"]) == exactly((peak, 8760))
    assert [row["unreliability"] for row in result["at"]] == exactly(
        [failed(1e-6, 1000) ** 2, peak, failed(1e-6, 1) ** 2, peak]
    )
    assert result["cut_sets"][0]["probability"] == exactly(top["probability"])
    assert result["with_repair"]["failure_frequency"] == exactly(peak / 8760)


def test_staggered_tests_also_find_a_common_failure_twice_as_soon():
    given = fault_tree(BOTH, a=YEARLY, b=YEARLY | {"first_test": 4380})
    result = solved(given, common_causes=[common_cause("G", "ab", beta=0.1)])

    def down(age):
        return 1 - (1 - failed(9e-7, age) * failed(9e-7, age + 4380)) * math.exp(-1e-7 * age)

    assert result["top_event"]["probability"] == exactly(mean_of(down, 4380))
    assert result["top_event"]["peak"] == exactly(down(4380))
    assert result["importance"][0]["name"] == "G"


def test_tests_and_repairs_against_a_simulation():
    events = {"a": (0.3, 2, 0.5, 0.4), "b": (0.2, 3, 3, 1), "c": (0.5, 1, 1, 0.3)}
    random, count, ages = np.random.default_rng(0), 40_000, np.arange(0.025, 18, 0.05)
    down = np.zeros((3, len(ages), count), dtype=bool)
    for own, (rate, interval, first, repair) in zip(down, events.values(), strict=True):
        restored = np.zeros(count)
        while restored.min() < ages[-1]:
            fails = restored + random.exponential(1 / rate, count)
            restored = first + interval * np.ceil((fails - first) / interval) + repair
            own |= (ages[:, None] > fails) & (ages[:, None] < restored)
    expected = (down.sum(axis=0) >= 2).mean(axis=1)
    fields = {name: proof_tested(*own[:2], first_test=own[2], repair_time=own[3]) for name, own in events.items()}
    given = fault_tree(gate("vote", *"abc", k=2), **fields)
    result = solved(given, *ages[::2])
    assert [row["unreliability"] for row in result["at"]] == pytest.approx(expected[::2], abs=0.01)
    assert result["top_event"]["probability"] == pytest.approx(expected[ages > 6].mean(), abs=0.003)
    assert solved(given, average_over=3)["top_event"]["probability"] == pytest.approx(
        expected[ages < 3].mean(), abs=0.003
    )


def test_a_tested_event_mixes_with_every_other_kind():
    given = fault_tree(gate("and", "t", "p", "worn", "mended", PAIR), t=proof_tested(0.1, 1), p=0.3)
    mended = {"lifetime": weibull(1, 9), "repair_time": 1}
    result = solved(given | described(given["structure"], worn=weibull(2, 3), mended=mended, a=ONE, b=ONE), 2.5)

    def down(age):
        return failed(0.1, age % 1) * 0.3 * failed(1, (age / 3) ** 2) * 0.1 * (1 - (1 + age) * math.exp(-age))

    assert result["top_event"]["probability"] == exactly(mean_of(down, 2.5, 1, 2))
    assert (result["top_event"]["peak"], result["top_event"]["peak_time"]) == exactly((down(2 - 1e-12), 2))
    assert "stay failed: worn, a, b" in result["warnings"][0]


def test_intervals_that_never_fall_into_step_average_as_if_unrelated():
    result = solved(fault_tree(BOTH, a=proof_tested(0.01, 1), b=proof_tested(0.01, math.pi)))
    averages = [mean_of(lambda age: failed(0.01, age), interval) for interval in (1, math.pi)]
    assert result["top_event"]["probability"] == pytest.approx(math.prod(averages), rel=1e-3)
    assert "do not fall into step" in result["warnings"][0]


def test_a_common_cause_takes_its_share_of_an_ageing_hazard_and_of_the_repairs():
    given = described(BOTH, a=weibull(2, 1), b=weibull(2, 1))
    result = solved(given, 0.5, repair_time=0.01, common_causes=[common_cause("G", "ab", beta=0.1)])
    assert result["at"][0]["reliability"] == exactly(2 * math.exp(-0.25) - math.exp(-1.9 * 0.25))
    own, shared = (share * 0.01 / (math.gamma(1.5) + share * 0.01) for share in (0.9, 0.1))
    assert result["with_repair"]["availability"] == exactly((1 - own**2) * (1 - shared))
    onward = solve("run-to-failure", result["feeds"]["run-to-failure"] | {"failure_cost": 1})
    assert onward["mean_life"] == exactly(math.gamma(1.5) * (2 - 1.9**-0.5))


def test_a_probability_mixes_with_lifetimes():
    events = [{"name": "p", "probability": 0.2}]
    result = solved(described(gate("or", "a", "p"), a=ONE), 1, events=events, repair_time=0.25)
    assert (result["at"][0]["reliability"], result["mean_life"]) == exactly((0.8 / math.e, 0.8))
    assert (result["with_repair"]["availability"], result["feeds"]) == (exactly(0.64), {})
    with pytest.raises(InputError, match="fail this system at age 0, with a chance of 20%"):
        solve("run-to-failure", {"lifetime": result["lifetime"], "failure_cost": 1})
    result = solved(described(gate("or", "b", gate("and", "a", "p")), a=ONE, b=ONE), events=events)
    onward = solve("run-to-failure", result["feeds"]["run-to-failure"] | {"failure_cost": 1})
    assert onward["mean_life"] == exactly(0.8 + 0.2 / 2)


def test_a_tested_tree_is_no_lifetime():
    result = solved(fault_tree(BOTH, a=YEARLY, b=YEARLY))
    with pytest.raises(InputError, match="restored at each test"):
        solve("run-to-failure", {"lifetime": result["lifetime"], "failure_cost": 1})


def grouped(*groups, b=0.1):
    return fault_tree(BOTH, a=0.1, b=b) | {"common_causes": list(groups)}


TWELVE = [f"e{number}" for number in range(12)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (fault_tree(BOTH, a=0.1), "names b, which neither parts nor events lists"),
        (fault_tree(BOTH, a=0.1, b={}), r"events\[1\]: needs either a probability or a failure_rate"),
        (fault_tree(BOTH, a=0.1, b={"probability": 0.1, "test_interval": 1}), "takes no test_interval"),
        (fault_tree(BOTH, a=0.1, b=YEARLY | {"first_test": 9000}), "first_test needs"),
        (fault_tree(BOTH, a=0.1, b=YEARLY | {"repair_time": 9000}), "shorter than its test_interval"),
        (fault_tree(BOTH, a=0.1, b=0.1) | described(BOTH, a=ONE), "both list a"),
        (fault_tree(BOTH, a=0.1, b=0.1) | {"average_over": 1}, "average_over is for"),
        (fault_tree(BOTH, a={"failure_rate": 1, "repair_time": 1}, b={"failure_rate": 1}, unused=YEARLY), "none for b"),
        (fault_tree(PAIR, a=0.1, b=0.1), "no order in time"),
        (fault_tree(PAIR, a={"failure_rate": 1}, b=YEARLY), r"a tested event \(b\) cannot be in a standby"),
        (fault_tree(PAIR, a={"failure_rate": 1, "repair_time": 1}, b=0.1), "b has a plain probability"),
        (fault_tree(BOTH, a={"failure_rate": 1}, b=YEARLY), "a would in the long run be failed for good"),
        (fault_tree(BOTH, a=proof_tested(1, 1e-4), b=YEARLY), "too many tests"),
        (grouped(common_cause("G", "ab", beta=0.1), b=0.2), "a and b differ"),
        (grouped(common_cause("G", "ax", beta=0.1)), r"common_causes\[0\] names x"),
        (grouped(common_cause("a", "ab", beta=0.1)), "the name a is taken"),
        (grouped(common_cause("G", "ab", beta=0.1), common_cause("H", "ab", beta=0.1)), "only one group"),
        (grouped(common_cause("G", "ab")), "either beta or alpha_factors"),
        (grouped(common_cause("G", "ab", beta=0.1, gamma=0.1)), "at least 3 members"),
        (grouped(common_cause("G", "ab", alpha_factors=[1])), "needs 2 alpha_factors"),
        (
            fault_tree(gate("and", *TWELVE), **dict.fromkeys(TWELVE, 0.1))
            | {"common_causes": [common_cause("G", TWELVE, alpha_factors=[1 / 12] * 12)]},
            "4,083 common-cause events",
        ),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        solved(given)
