from itertools import product

import numpy as np
import pytest

from tests.support.results import example, solved_example
from wearwise import InputError, solve
from wearwise.reliability.systems import diagnosis

METHOD = "checking-order"
PUBLISHED_ORDER = [f"X{n}" for n in (5, 4, 6, 11, 7, 19, 16, 1, 17, 18, 12, 3, 10, 2, 15, 14, 9, 13, 20, 8)]


def column(result, field):
    return {each["name"]: each[field] for each in result["ranking"]}


def from_ranges(ranges, **others):
    parts = [{"name": name, "probability_low": low, "probability_high": high} for name, (low, high) in ranges.items()]
    return solve(METHOD, {"evidence": {"kind": "experts", "parts": parts, **others}})


def from_table(table, **others):
    parts = [{"name": f"P{at}", "ranges": row.ravel().tolist()} for at, row in enumerate(table)]
    criteria = [f"C{at}" for at in range(table.shape[1])]
    return solve(METHOD, {"evidence": {"kind": "table", "criteria": criteria, "parts": parts}, **others})


def gate(kind, *inputs, **others):
    return {"gate": kind, "inputs": list(inputs), **others}


def is_down(entry, failed):
    if isinstance(entry, str):
        return failed[entry]
    needed = {"or": 1, "and": len(entry["inputs"]), "vote": entry.get("k")}[entry["gate"]]
    return sum(is_down(each, failed) for each in entry["inputs"]) >= needed


def by_listing_states(tree, ranges):
    states = np.array([*product([0, 1], repeat=len(ranges))])
    down = np.array([is_down(tree, dict(zip(ranges, state, strict=True))) for state in states])
    chances = np.array(
        [np.where(states, corner, 1 - np.array(corner)).prod(axis=1) for corner in product(*ranges.values())]
    )
    top, both = chances @ down, chances @ (states * down[:, None])
    return {
        name: {
            "DIF": ((both[:, at] / top).min(), (both[:, at] / top).max()),
            "RAW": (both[0, at] / low / top[-1], both[-1, at] / high / top[0]),
        }
        for at, (name, (low, high)) in enumerate(ranges.items())
        if low < high
    }


TREES = {
    "each part once": gate("or", gate("and", "a", gate("or", "b", gate("and", "c", "d"))), "e", gate("and", "f", "g")),
    "votes": gate("or", gate("vote", "a", "b", "c", gate("or", "d", "e"), k=2), gate("and", "f", "g")),
    "a bridge": gate("or", *(gate("and", *cut) for cut in ("ab", "cd", "aed", "bec", "fg"))),
}


def random_ranges(seed):
    ends = np.sort(np.random.default_rng(seed).uniform(0.05, 0.95, (7, 2))) ** (1 + 4 * (seed % 2))
    return dict(zip("abcdefg", ends.tolist(), strict=True))


@pytest.mark.parametrize(
    ("name", "scores"),
    [
        ("no threshold", {"X5": 26.3068, "X4": 25.4781, "X7": 1.8254, "X19": 0.8405, "X16": -3.9924, "X1": -4.1852}),
        ("A traction", {"X5": 26.2816, "X4": 25.5033, "X7": 1.7957, "X19": 0.8703}),
    ],
)
def test_the_batterys_scores(name, scores):
    result = solved_example(METHOD, name)
    found = {part: round(score, 4) for part, score in column(result, "score").items()}
    assert found.items() >= (scores | {"X6": 16.1689, "X11": 3.3367}).items()
    assert ([*found], result["sensor_position"]) == (PUBLISHED_ORDER, "X4")


def test_the_batterys_entropy_weights():
    result = solved_example(METHOD, "entropy weights")
    assert [round(each["weight"], 4) for each in result["criteria"]] == [0.2626, 0.4062, 0.3312]
    assert [*column(result, "score")][:7] == PUBLISHED_ORDER[:7]


def test_the_batterys_pooled_words():
    result = solved_example(METHOD, "from words")
    assert np.round(result["pooled_ratings"][0]["severity"], 5).tolist() == [0.66341, 0.23522]
    assert np.round(result["pooled_ratings"][0]["non_detection"], 5).tolist() == [0.33163, 0.56806]
    # The source multiplies ratings that it has rounded, which moves the last digit.
    assert column(result, "ranges")["X4, short circuit"]["RPN"] == pytest.approx((0.03212, 0.07235), abs=1e-5)


def test_words_may_be_written_out_and_weights_need_not_be_shares():
    evidence = example(METHOD, "from words")["evidence"]
    parts = [evidence["parts"][0] | {"severity": ["High", "medium-high", "h"]}, evidence["parts"][1]]
    found = solve(METHOD, {"evidence": evidence | {"parts": parts, "expert_weights": [3, 4, 3]}})
    assert column(found, "score") == pytest.approx(column(solved_example(METHOD, "from words"), "score"))


@pytest.mark.parametrize("tree", TREES.values(), ids=TREES)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("known", [{}, {"known_working": ["f"]}, {"known_failed": ["f"]}])
def test_importance_is_that_of_every_state_at_every_corner(tree, seed, known):
    ranges = random_ranges(seed)
    found = column(from_ranges(ranges, structure=tree, **known), "ranges")
    expected = by_listing_states(tree, ranges | ({"f": [int("known_failed" in known)] * 2} if known else {}))
    assert found.keys() == expected.keys()
    for name, figures in expected.items():
        assert [*found[name]["DIF"], *found[name]["RAW"]] == pytest.approx([*figures["DIF"], *figures["RAW"]], rel=1e-9)


@pytest.mark.parametrize("name", ["votes", "a bridge"])
@pytest.mark.parametrize("seed", range(4))
def test_a_search_of_the_corners_is_owned_up_to_and_stays_within_the_range(name, seed, monkeypatch):
    monkeypatch.setattr(diagnosis, "_MOST_CELLS_ENUMERATED", 0)
    result = from_ranges(random_ranges(seed), structure=TREES[name])
    assert "may be wider" in " ".join(result["warnings"])
    for part, figures in by_listing_states(TREES[name], random_ranges(seed)).items():
        (low, high), (least, most) = column(result, "ranges")[part]["DIF"], figures["DIF"]
        assert least - 1e-12 <= low < high <= most + 1e-12
        assert high - low > 0.9 * (most - least)


@pytest.mark.parametrize("size", [0.1, 1e-12])
def test_a_series_of_exact_chances_has_the_usual_importance(size):
    chances = size * np.linspace(0.01, 0.2, 60)
    top = -np.expm1(np.log1p(-chances).sum())
    result = from_ranges({str(at): (chance, chance) for at, chance in enumerate(chances.tolist())})
    for name, ranges in column(result, "ranges").items():
        assert [*ranges["DIF"], *ranges["RAW"]] == pytest.approx(np.repeat([chances[int(name)], 1], 2) / top, rel=1e-9)
    assert [each["weight"] for each in result["criteria"]] == [1, 0]
    assert result["ranking"][0]["name"] == "59"


@pytest.mark.parametrize("seed", range(10))
def test_scores_balance_ignore_units_and_respect_dominance(seed):
    random = np.random.default_rng(seed)
    table = np.sort(random.random((8, 3, 2)))
    table[0] = table[1] + random.random((3, 1)) * 0.01
    scores = column(from_table(table, threshold=0), "score")
    assert sum(scores.values()) == pytest.approx(0, abs=1e-12)
    assert scores["P0"] > scores["P1"]
    assert column(from_table(table * [[1e-20], [1], [1e20]], threshold=0), "score") == pytest.approx(scores)


def test_parts_that_are_alike_tie():
    result = from_table(np.array([[[0, 0], [1, 2]]] * 3, dtype=float))
    assert column(result, "score") == {"P0": 0, "P1": 0, "P2": 0}
    assert "Some parts tie" in result["warnings"][0]


def test_a_part_that_cannot_be_the_cause_is_not_the_advice():
    result = solved_example(METHOD, "found to work")
    assert result["summary"].endswith("cannot have caused this failure. To find the cause, start with Control valve.")


def test_a_failure_that_is_explained_says_nothing_of_the_rest():
    result = from_ranges({"a": (0.1, 0.2), "b": (0, 0.4), "c": (0.2, 0.3)}, known_failed=["a"])
    assert column(result, "ranges")["b"]["DIF"] == pytest.approx((0, 0.4))
    assert "explain the system's failure already" in result["warnings"][0]


@pytest.mark.parametrize(
    ("others", "words"),
    [
        ({"structure": gate("and", "a", "b"), "known_working": ["a"]}, "the system cannot fail"),
        ({"structure": gate("and", "a", "b")}, "RAW has no bound"),
        ({"structure": gate("or", "a")}, "leaves out b"),
        ({"structure": gate("or", "a", "b", "z")}, "names z"),
        ({"structure": gate("priority-and", "a", "b")}, "order of failures"),
        ({"known_working": ["a"], "known_failed": ["b"]}, "nothing left to check"),
        ({"expert_weights": [1, 2]}, "a needs as many words as there are experts, 2"),
    ],
)
def test_a_refusal_names_its_cause(others, words):
    with pytest.raises(InputError, match=words):
        from_ranges({"a": (0.1, 0.2), "b": (0, 0.4)}, **others)


def test_a_tree_that_is_too_large_is_refused_with_its_size():
    ranges = {str(at): (0.1, 0.2) for at in range(150)}
    with pytest.raises(InputError, match="come to 584,100, and the limit is 300,000"):
        from_ranges(ranges, structure=gate("vote", *ranges, k=33))
