import itertools
import math

import numpy as np
import pytest
from scipy import stats

from tests.support.fault_histories import as_method_input, plant
from wearwise import InputError, solve
from wearwise.methods.priorities.fault_patterns import METHOD
from wearwise.reliability.patterns.exact import log_upper_tail


def rules(records, **request):
    found = solve("fault-patterns", {"records": records, **request})
    return {(each["fault"], *sorted(each["conditions"])): each for each in found["patterns"]}


def counts(*rows):
    """Each row has a fault, its conditions as letters, and a count."""
    return [
        {"faults": fault.split(), "conditions": list(conditions), "count": count} for fault, conditions, count in rows
    ]


@pytest.mark.parametrize("seed", range(10))
def test_small_cases_match_enumeration(seed):
    random = np.random.default_rng(seed)
    records = [
        {
            "faults": random.choice(list("xyz"), random.integers(1, 3)).tolist(),
            "conditions": [item for item in "abcde" if random.random() < 0.5],
            "count": int(random.integers(1, 4)),
        }
        for _ in range(30)
    ]
    least = dict(zip("abcdexyz", random.choice([0.04, 0.1, 0.3], 8).tolist(), strict=True))

    def count(*items):
        return sum(own["count"] for own in records if {*items} <= {*own["faults"], *own["conditions"]})

    expected = {
        (fault, *items): (both, both / count(), both / count(*items), both / count(*items) / (count(fault) / count()))
        for length in (1, 2, 3)
        for items in itertools.combinations(least, length)
        for fault in {*"xyz"} - {*items}
        if (both := count(fault, *items)) / count() >= min(least[item] for item in (fault, *items))
        and both / count(*items) >= 0.4
    }
    supports = [{"item": item, "min_support": share} for item, share in least.items()]
    found = rules(records, item_supports=supports, min_confidence=0.4, max_rule_length=4, guard_against_chance=False)
    assert found.keys() == expected.keys()
    for rule, figures in expected.items():
        assert [found[rule][name] for name in ("count", "support", "confidence", "lift")] == pytest.approx(figures)


def test_the_sources_count_has_its_support():
    (example,) = [each for name, each in METHOD.examples.items() if name.startswith("Trains")]
    (pattern,) = solve("fault-patterns", example)["patterns"]
    assert (pattern["count"], round(100 * pattern["support"], 3)) == (27_812, 1.854)


def test_the_p_value_is_fishers_times_the_rules_possible():
    found = rules(counts(("x", "a", 15), ("y", "a", 5), ("x", "b", 10), ("y", "b", 50)), max_rule_length=2)
    assert found["x", "a"]["p_value"] == pytest.approx(4 * stats.fisher_exact([[15, 5], [10, 50]], "greater").pvalue)


@pytest.mark.parametrize("seed", range(30))
def test_the_stratified_tail_is_that_of_a_sum_of_hypergeometric_counts(seed):
    random = np.random.default_rng(seed)
    records = random.integers(1, 90, random.integers(1, 6))
    drawn, marked = random.integers(0, records + 1, (2, len(records)))
    both = random.integers(np.maximum(drawn + marked - records, 0), np.minimum(drawn, marked) + 1)
    both = np.minimum(drawn, marked) if seed % 5 == 0 else both
    chances = [1.0]
    for total, some, others in zip(records, drawn, marked, strict=True):
        chances = np.convolve(chances, stats.hypergeom.pmf(np.arange(total + 1), total, some, others))
    found = log_upper_tail(*(own.astype(float) for own in (both, drawn, marked, records)))
    assert found == pytest.approx(math.log(chances[both.sum() :].sum()), abs=1e-8)


def test_a_tail_below_the_smallest_float_keeps_its_digits():
    found = log_upper_tail(*np.array([[3000.0], [4000], [5000], [50_000]]))
    assert found == pytest.approx(stats.hypergeom.logsf(2999, 50_000, 4000, 5000))


def test_a_longer_rule_must_add_to_a_shorter_one():
    background = [("y", conditions, 200) for conditions in ("", "a", "b", "ab")]
    idle = counts(*background, ("x", "", 20), ("x", "b", 20), ("x", "a", 200), ("x", "ab", 200))
    assert [rule for rule in rules(idle) if rule[0] == "x"] == [("x", "a")]
    joint = counts(*background, ("x", "", 20), ("x", "b", 20), ("x", "a", 20), ("x", "ab", 200))
    assert [rule for rule in rules(joint) if rule[0] == "x"] == [("x", "a", "b")]


def test_an_asset_does_not_make_a_pattern_of_its_site():
    records = counts(("x", "as", 80), ("y", "as", 20), ("x", "s", 10), ("y", "s", 90), ("x", "", 50), ("y", "", 450))
    assert [rule for rule in rules(records) if rule[0] == "x"] == [("x", "a")]


def test_definitions_make_no_pattern():
    assert rules(counts(("seal leak", "", 50), ("seal", "", 30), ("motor", "", 200))) == {}
    records = counts(("leak", "s", 50), ("wear", "s", 30), ("wear", "", 200))
    assert ("leak", "s") in rules(records)
    assert ("leak", "s") not in rules(records, implications=[{"item": "leak", "implies": "s"}])


def test_faults_that_come_together_are_found():
    assert ("x", "y") in rules(counts(("x y", "", 50), ("x", "", 20), ("y", "", 20), ("z", "", 400)))


def test_groups_are_not_confounded_and_their_own_faults_are_no_pattern():
    pumps = counts(("seal", "n", 90), ("motor", "n", 90), ("seal", "", 10), ("motor", "", 10))
    pipes = counts(("burst", "n", 20), ("burst", "", 180))
    assert ("seal", "n") in rules(pumps + pipes)
    grouped = [own | {"group": "pump"} for own in pumps] + [own | {"group": "pipe"} for own in pipes]
    assert rules(grouped) == {}
    fans = [own | {"group": "fan"} for own in counts(("seal", "", 5), ("blade", "", 200))]
    assert rules(grouped + fans)["seal", "pump"]["expected"] == pytest.approx(200 * 105 / 405)


@pytest.mark.parametrize("traps", [{"repeats": 2}, {"bursts": 30}, {"uneven": 1}], ids=str)
def test_clustered_records_make_no_pattern_once_their_units_and_dates_are_known(traps):
    guarded = unguarded = 0
    for seed in range(8):
        records = as_method_input(plant(seed, **traps))["records"]
        guarded += any(not ("uneven" in traps and any(item[0] == "P" for item in rule)) for rule in rules(records))
        unguarded += bool(rules([own | {"unit": None, "date": None} for own in records], max_rule_length=2))
    assert guarded <= 1
    assert unguarded >= 5


def test_a_busy_unit_is_not_given_the_rare_faults():
    """To drop its repeats of the common fault, and no more, would leave it with too many of the rare one."""
    random = np.random.default_rng(0)
    records = [
        {"unit": f"U{unit}", "date": str(np.datetime64("1990-01-01") + day), "faults": [fault]}
        for unit, count in enumerate([3000] + [100] * 20)
        for day, fault in zip(
            random.integers(0, 12_000, count), random.choice([*"abcdefghij"], count, p=[0.55] + [0.05] * 9), strict=True
        )
    ]
    assert rules(records) == {}
    for record in records[:3000:10]:
        record["faults"] = ["b"]
    assert ("b", "U0") in rules(records)


@pytest.mark.parametrize(
    ("records", "request_", "told"),
    [
        ([{"faults": ["x"], "unit": "A"}, {"faults": ["x"]}], {}, r"records\[1\].unit: is required"),
        ([{"faults": ["x"], "date": "2026-01-01", "count": 2}], {}, "count of 1"),
        (counts(("x", "a", 1)), {"item_supports": [{"item": "b", "min_support": 0.1}]}, "no record has b"),
        ([{"faults": ["x"], "conditions": [*map(str, range(40))]}] * 200, {"max_rule_length": 5}, "Lower it"),
    ],
)
def test_refusals(records, request_, told):
    with pytest.raises(InputError, match=told):
        rules(records, **request_)
