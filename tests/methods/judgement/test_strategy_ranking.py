from itertools import product

import numpy as np
import pytest

from tests.support.results import example, solved_example
from wearwise import InputError, solve

METHOD = "strategy-ranking"
WORDS = ["VL", "L", "RL", "M", "RH", "H", "VH"]
EDGES = np.array([0, 0.1, 0.25, 0.45, 0.55, 0.75, 0.9, 1])
MEANS = (1.4 * EDGES[:-1] + 1.6 * EDGES[1:]) / 3


def column(result, field):
    return {each["name"]: each[field] for each in result["ranking"]}


def ranked(grades, criteria, **others):
    options = [{"name": str(at), "ratings": [WORDS[grade] for grade in row]} for at, row in enumerate(grades)]
    criteria = [{"name": f"C{at}", **each} for at, each in enumerate(criteria)]
    return solve(METHOD, {"criteria": criteria, "options": options, **others})


def scores_at(grades, weights):
    means = MEANS[grades]
    gain, loss = (weights**c / (weights**c + (1 - weights) ** c) ** (1 / c) for c in (0.61, 0.69))
    return gain @ ((means - means.min(axis=0)) ** 0.88).T - 2.25 * loss @ ((means.max(axis=0) - means) ** 0.88).T


def test_the_avionics_scores():
    result = solved_example(METHOD, "published weights")
    assert [(name, round(score, 3)) for name, score in column(result, "score").items()] == [
        ("Reliability-centred", 0.530),
        ("Corrective", 0.136),
        ("Risk-based", -0.366),
        ("Periodic", -0.447),
        ("Condition-based", -1.174),
    ]
    felt = np.array([(each["gain_weight"], each["loss_weight"]) for each in result["criteria"]]).T
    published = [[0.308, 0.291, 0.234, 0.261, 0.195], [0.314, 0.293, 0.225, 0.257, 0.180]]
    assert felt == pytest.approx(np.array(published), abs=0.001)
    assert (round(result["total_score"], 3), result["order_holds"]) == (-1.320, True)


def test_the_avionics_weights():
    result = solved_example(METHOD, "ranges alone")
    assert [each["weight"] for each in result["criteria"]] == pytest.approx([0.25, 0.3, 0.15, 0.18, 0.12])
    assert (round(result["total_score"], 3), result["order_holds"], result["warnings"]) == (-1.245, True, [])


@pytest.mark.parametrize("seed", range(16))
def test_weights_ranges_and_stability_are_those_of_a_fine_grid(seed):
    random = np.random.default_rng(seed)
    grades = random.integers(0, 7, (4, 3))
    low, high = (random.integers(0, 120, 3), random.integers(140, 300, 3)) if seed % 4 else ([0] * 3, [400] * 3)
    steps = np.array([*product(range(low[0], high[0] + 1), range(low[1], high[1] + 1))])
    steps = np.column_stack([steps, 400 - steps.sum(axis=1)])
    grid = scores_at(grades, steps[(steps[:, 2] >= low[2]) & (steps[:, 2] <= high[2])] / 400)
    bounds = [{"weight_low": a / 400, "weight_high": b / 400} for a, b in np.transpose([low, high]).tolist()]
    result = ranked(grades, bounds)
    weights, order = np.array([each["weight"] for each in result["criteria"]]), [*map(int, column(result, "score"))]
    assert weights.sum() == pytest.approx(1, abs=1e-9)
    assert [*column(result, "score").values()] == pytest.approx(scores_at(grades, weights)[order])
    assert -1e-9 <= result["total_score"] - grid.sum(axis=1).max() < 5e-3
    for row, (least, most) in zip(order, column(result, "score_range").values(), strict=True):
        assert -1e-9 <= grid[:, row].min() - least < 5e-3
        assert -1e-9 <= most - grid[:, row].max() < 5e-3
    assert result["order_holds"] == (np.diff(grid[:, order]).max() <= 1e-9)
    assert result["first_holds"] == ((grid.max(axis=1) - grid[:, order[0]]).max() <= 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_neutral_attitude_gives_the_order_of_a_weighted_sum(seed):
    random = np.random.default_rng(seed)
    grades, weights = random.integers(0, 7, (6, 4)), random.uniform(1, 9, 4)
    neutral = dict.fromkeys(["gain_exponent", "loss_exponent", "loss_aversion", "gain_curvature", "loss_curvature"], 1)
    result = ranked(grades, [{"weight": each} for each in weights.tolist()], **neutral)
    assert [*map(int, column(result, "score"))] == np.argsort(-MEANS[grades] @ weights).tolist()
    assert result["order_holds"] is None


def test_an_option_that_is_best_on_everything_has_no_loss_and_comes_first():
    result = ranked([[1, 5], [4, 5], [4, 0]], [{"weight_low": 0, "weight_high": 1}] * 2)
    assert (column(result, "loss")["1"], result["first_holds"]) == (0, True)
    assert ranked([[1, 5], [4, 5], [4, 0]], [{"weight": 1}, {"weight": 9}])["ranking"][0]["name"] == "1"


def test_a_close_call_names_the_rival_and_weights_at_which_it_wins():
    result, given = solved_example(METHOD, "close call"), example(METHOD, "close call")
    (reversal,) = result["reversals"]
    criteria = [{"name": name, "weight": weight} for name, weight in reversal["weights"].items()]
    assert solve(METHOD, given | {"criteria": criteria})["ranking"][0]["name"] == reversal["option"]
    assert f"{reversal['option']} would beat" in result["summary"]


def test_like_options_tie_and_no_weights_mean_equal_ones():
    result = ranked([[3, 3], [3, 3]], [{}, {}])
    assert "tie for first" in result["summary"]
    assert [each["weight"] for each in result["criteria"]] == [0.5, 0.5]


def test_an_option_that_decides_between_two_others_is_named():
    even = np.full(3, 1 / 3)
    grades = next(
        each
        for each in np.random.default_rng(0).integers(0, 7, (5000, 3, 3))
        if np.diff(scores_at(each, even)).max() < -0.01 and np.diff(scores_at(each[:2], even))[0] > 0.01
    )
    assert ranked(grades, [{"weight": 1}] * 3)["warnings"] == ["Without 2 in the list, 1 would come first."]


@pytest.mark.parametrize(
    ("criteria", "words"),
    [
        ([{"weight_low": 0.6, "weight_high": 0.7}] * 2, "The lowest add up to 1.2"),
        ([{"weight": 1}, {}], "missing for C1"),
        ([{"weight_low": 0.2}] * 2, "needs both"),
        ([{"weight_low": 0.4, "weight_high": 0.6, "weight": w} for w in (1, 3)], "C0 has 0.25 of the weight"),
        ([{}] * 3, "0 needs a rating for each criterion, 3 in all, and has 2"),
    ],
)
def test_a_refusal_names_its_cause(criteria, words):
    with pytest.raises(InputError, match=words):
        ranked([[1, 2], [2, 1]], criteria)


def test_a_word_off_the_scale_is_named_with_those_on_it():
    with pytest.raises(InputError, match='for 0, "L" is not on the scale, which has fine'):
        ranked([[1], [2]], [{}], rating_scale=[{"word": "fine", "low": 0, "high": 1}])
