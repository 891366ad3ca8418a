import math

import numpy as np
import pytest
from scipy import optimize

from tests.support.systems import gate
from wearwise import InputError, solve
from wearwise.methods.systems.examples import ALLOCATION_EXAMPLES

GEARBOX = ALLOCATION_EXAMPLES["A train's gearbox"]


def allocated(given, **changes):
    return solve("reliability-allocation", given | changes)


def column(result, field="reliability"):
    return [row[field] for row in result["allocation"]]


def parts(**fields):
    return [
        {"name": name, **dict(zip(fields, map(float, values), strict=True))}
        for name, *values in zip("abcdef", *fields.values(), strict=False)
    ]


@pytest.mark.parametrize(
    ("name", "expected", "effort"),
    [
        ("A train's gearbox", [0.97326, 0.97174, 0.97462, 0.97640], 6.7932),
        ("The gearbox, weighted by complexity", [0.95202, 0.98610, 0.97622, 0.98204], 30.8609),
    ],
)
def test_the_gearbox(name, expected, effort):
    result = allocated(ALLOCATION_EXAMPLES[name])
    assert column(result) == pytest.approx(expected, abs=5e-6)
    assert result["total_effort"] == pytest.approx(effort, abs=5e-5)


def test_agree_gives_the_published_figures_and_is_said_to_miss_the_target():
    rounded = [part | {"part_count": count} for part, count in zip(GEARBOX["parts"], (105, 421, 211, 263), strict=True)]
    result = allocated(GEARBOX, parts=rounded)
    assert column(result, "agree") == pytest.approx([0.95599, 0.82645, 0.91206, 0.89068], abs=5e-6)
    assert [row["meets_target"] for row in result["apportionments"]] == [True, True, False]
    assert "AGREE apportionment misses the target: it gives 64%" in result["warnings"][0]
    vital = allocated(GEARBOX, parts=[part | {"importance": 1} for part in rounded])
    assert (math.prod(column(vital, "agree")), vital["warnings"]) == (pytest.approx(0.9), [])


def test_rates_and_mtbfs():
    given = {"parts": parts(current_failure_rate=[0.005, 0.003, 0.001]), "mission_time": 20}
    result = allocated(given, target_mtbf=400)
    equal, arinc = (row["failure_rates"] for row in result["apportionments"])
    assert equal == pytest.approx([0.0025 / 3] * 3)
    assert arinc == pytest.approx([0.0025 * share / 9 for share in (5, 3, 1)])
    assert sum(1 / mtbf for mtbf in column(result, "mtbf")) == pytest.approx(0.0025)
    same = allocated(given, parts=parts(current_mtbf=[200, 1000 / 3, 1000]), target_reliability=math.exp(-0.05))
    assert column(same) == pytest.approx(column(result))


def test_a_target_of_many_nines_keeps_its_digits():
    given = {"parts": parts(current_failure_rate=[1e-15, 1e-15]), "mission_time": 1, "target_failure_rate": 1e-16}
    assert column(allocated(given), "failure_rate") == pytest.approx([5e-17] * 2, rel=1e-9, abs=0)


def test_a_cost_is_paid_for_each_halving_and_a_part_at_its_best_is_left():
    listed = parts(current_reliability=[0.8, 0.5], best_reliability=[1, 0.5], cost_to_halve=[100, 1])
    result = allocated({"parts": listed, "target_reliability": 0.475})
    assert column(result, "effort") == pytest.approx([200, 0])
    assert "Leave b unchanged. That costs 200." in result["summary"]


def test_a_target_that_is_met_takes_no_effort():
    result = allocated({"parts": parts(current_reliability=[0.9, 0.9]), "target_reliability": 0.81})
    assert (result["total_effort"], column(result)) == (0, [0.9, 0.9])


STRUCTURES = [
    (None, lambda a, b, c, d: a * b * c * d),
    (gate("series", *"dcba"), lambda a, b, c, d: a * b * c * d),
    (gate("series", "a", "b", gate("parallel", "c", "d")), lambda a, b, c, d: a * b * (c + d - c * d)),
    (
        gate("parallel", gate("series", "a", "b"), gate("series", "c", "d")),
        lambda a, b, c, d: a * b + c * d - a * b * c * d,
    ),
    (gate("or", "d", gate("vote", *"abc", k=2)), lambda a, b, c, d: d * (a * b + a * c + b * c - 2 * a * b * c)),
]


@pytest.mark.parametrize(("structure", "works"), STRUCTURES)
@pytest.mark.parametrize("seed", range(2))
def test_no_allocation_on_a_grid_is_cheaper(structure, works, seed):
    random = np.random.default_rng(seed)
    now, best, ease = random.uniform(0.5, 0.9, 4), random.uniform(0.97, 1, 4), random.uniform(0.5, 1, 4)
    target = 0.25 * works(*now) + 0.75 * works(*best)
    listed = parts(current_reliability=now, best_reliability=best, feasibility=ease)
    result = allocated({"parts": listed, "target_reliability": target, "structure": structure})
    efforts = np.stack(np.meshgrid(*[np.linspace(0, 4.5, 31)] * 4), axis=-1).reshape(-1, 4)
    meets = works(*(best - (best - now) * np.exp(-efforts * ease)).T) >= target
    least = efforts[meets].sum(axis=1).min()
    assert least - 0.3 < result["total_effort"] <= least
    assert works(*column(result)) == pytest.approx(target, rel=1e-12)
    assert column(result, "effort") == pytest.approx(np.log((best - now) / (best - column(result))) / ease, abs=1e-9)
    assert column(result, "equal")[0] == pytest.approx(optimize.brentq(lambda r: works(r, r, r, r) - target, 0, 1))
    assert np.all(np.diff(result["curve"]["total_effort"]) > 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target_reliability": 0.997}, "out of reach: with every part at its best the system's reliability is 99.6%"),
        ({"target_reliability": None}, "needs one of target_reliability"),
        ({"parts": parts(current_mtbf=[1])}, "current_mtbf needs a mission_time"),
        ({"parts": parts(current_mtbf=[1]), "mission_time": 1000}, "a is certain to fail"),
        ({"parts": parts(current_reliability=[0.9], best_reliability=[0.8])}, "the best of a is worse"),
        ({"parts": [*GEARBOX["parts"], *parts(current_reliability=[0.9])]}, "there is none for a"),
        ({"structure": gate("series", "Oil", "Gear", "Bearing")}, "leaves out Housing"),
        ({"structure": gate("standby", "Oil", "Gear", "Bearing", "Housing")}, "standby or priority"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        allocated(GEARBOX, **changes)
