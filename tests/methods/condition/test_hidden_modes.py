import itertools

import numpy as np
import pytest
from scipy import stats

from tests.support.hidden_modes import BEARING, chain, histories_of, run_to_failure
from wearwise import InputError, solve


def life(signals, **request):
    return solve("hidden-modes", {"signals": [{"values": list(own)} for own in signals], **request})


def warns(result, words):
    return any(words in warning for warning in result["warnings"])


def test_modes_of_two_states_give_a_geometric_life():
    modes = [chain("A", 0.1, [[0]]), chain("B", 0.02, [[1]])]
    found, lasting = life([[1.2, 0.7]], modes=modes, noise_sd=[1], step=0.1, horizon=0.3), 0.9 * 0.98
    geometric = stats.geom(1 - lasting)
    assert found["remaining_life"] == pytest.approx(
        {
            "mean": 0.1 * geometric.mean(),
            **{name: 0.1 * geometric.ppf(share) for name, share in (("median", 0.5), ("lower", 0.05), ("upper", 0.95))},
            "failure_chance": geometric.cdf(3),
        }
    )
    assert found["modes"][0]["fails_first"] == pytest.approx(0.1 * (0.98 + 0.02 / 2) / (1 - lasting))


@pytest.mark.parametrize("pace", [0.2, 1e-7])
def test_one_mode_has_a_phase_type_life(pace):
    found = life([[0, 5]], modes=[chain("A", pace, [[0, 5, 10, 15]])], noise_sd=[0.1])["remaining_life"]
    assert found["mean"] == pytest.approx(3 / pace)
    assert found["median"] == pytest.approx(3 + stats.nbinom(3, pace).median(), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_it_matches_the_sum_over_all_paths(seed):
    random, sizes, covariance = np.random.default_rng(seed), (3, 4), [[1, 0.4], [0.4, 0.5]]
    matrices = [np.vstack([random.dirichlet(np.ones(size), size - 1), np.eye(size)[-1]]) for size in sizes]
    starts, effects = [random.dirichlet(np.ones(n)) for n in sizes], [random.normal(size=(2, n)) for n in sizes]
    readings, now = random.normal(size=(2, 3)), np.zeros((2, 3))
    for paths in itertools.product(*(itertools.product(range(size - 1), repeat=3) for size in sizes)):
        means = sum(effect[:, path] for effect, path in zip(effects, paths, strict=True))
        weight = stats.multivariate_normal(cov=covariance).pdf((readings - means).T).prod()
        for start, matrix, path in zip(starts, matrices, paths, strict=True):
            weight *= start[path[0]] * matrix[path[:-1], path[1:]].prod()
        now[paths[0][-1], paths[1][-1]] += weight
    now /= now.sum()
    lasting = [[1 - np.linalg.matrix_power(matrix, n)[:-1, -1] for matrix in matrices] for n in range(300)]
    survival = [first @ now @ second for first, second in lasting]

    modes = [
        {
            "name": name,
            "transition_matrix": matrix.tolist(),
            "initial_distribution": start.tolist(),
            "state_contributions": effect.tolist(),
        }
        for name, matrix, start, effect in zip("AB", matrices, starts, effects, strict=True)
    ]
    found = life(readings.tolist(), modes=modes, noise_covariance=covariance, horizon=2)
    assert found["modes"][0]["state_chances"] == pytest.approx(now.sum(axis=1))
    assert found["modes"][1]["state_chances"] == pytest.approx(now.sum(axis=0))
    assert found["remaining_life"]["mean"] == pytest.approx(sum(survival))
    assert found["remaining_life"]["failure_chance"] == pytest.approx(1 - survival[2])
    assert sum(mode["fails_first"] for mode in found["modes"]) == pytest.approx(1)


@pytest.fixture(scope="module")
def fitted():
    histories = histories_of(np.random.default_rng(1), BEARING, 0.4, 40)
    # Half of them are cut short, and still running.
    histories += [
        {"values": each["values"][:10], "still_running": len(each["values"]) > 10}
        for each in histories_of(np.random.default_rng(2), BEARING, 0.4, 40)
    ]
    return life([[1, 2.1]], training_histories=histories, mode_count=2)


def test_the_fit_finds_the_states_and_their_parameters(fitted):
    assert fitted["warnings"] == []
    assert [(each["mode_count"], each["states_per_mode"]) for each in fitted["models_tried"] if each["chosen"]] == [
        (2, 4)
    ]
    found = sorted(fitted["fitted"]["modes"], key=lambda mode: np.ptp(mode["state_contributions"]))
    for mode, true in zip(found, BEARING, strict=True):
        (own,), (expected,) = mode["state_contributions"], true["state_contributions"]
        assert np.diff(own) == pytest.approx(np.diff(expected), abs=0.15)
        assert np.array(mode["transition_matrix"]) == pytest.approx(np.array(true["transition_matrix"]), abs=0.04)
    assert life([[1, 2.1]], **fitted["fitted"])["remaining_life"] == pytest.approx(fitted["remaining_life"])


@pytest.mark.parametrize("is_fitted", [False, True])
def test_the_range_and_the_first_mode_are_calibrated(fitted, is_fitted):
    model = fitted["fitted"] if is_fitted else {"modes": BEARING, "noise_sd": [0.4]}
    random, rows = np.random.default_rng(5), []
    while len(rows) < 400:
        (readings,), cause = run_to_failure(random, BEARING, 0.4)
        if len(readings) >= 15:
            found, left = life([readings[:15].tolist()], **model), len(readings) - 14
            ends = found["remaining_life"]
            outer = found["modes"][0]["fails_first"] - (cause == 0)
            rows.append((ends["lower"] <= left <= ends["upper"], left / ends["mean"], outer, warns(found, "unit's")))
    covered, ratio, outer, doubted = np.mean(rows, axis=0)
    assert 0.88 < covered < 0.96
    assert ratio == pytest.approx(1, abs=0.12)
    assert is_fitted or abs(outer) < 0.05
    assert doubted < 0.02


def test_one_working_state_fits_as_a_geometric_life_with_normal_readings():
    random = np.random.default_rng(0)
    histories = [{"values": random.normal(5, 2, random.geometric(0.1)).tolist()} for _ in range(30)]
    found, values = life([[5]], training_histories=histories), np.concatenate([own["values"] for own in histories])
    assert warns(found, "says nothing of wear")
    assert found["remaining_life"]["mean"] == pytest.approx(len(values) / 30)
    lives = stats.geom(30 / len(values)).logpmf([len(own["values"]) for own in histories]).sum()
    expected = lives + stats.norm(values.mean(), values.std()).logpdf(values).sum()
    assert found["models_tried"][0]["log_likelihood"] == pytest.approx(expected)


def test_it_says_when_the_histories_are_few_or_show_one_mode():
    histories = histories_of(np.random.default_rng(0), [chain("A", 0.15, [[0, 2, 4]])], 0.4, 12)
    found = life([[0]], training_histories=histories, mode_count=2, states_per_mode=4)
    assert warns(found, "modes cannot be told apart")
    assert warns(found, "too few")


def test_it_says_when_wear_is_gradual():
    random = np.random.default_rng(0)
    histories = [{"values": (np.linspace(0, 9, n) + random.normal(0, 0.05, n)).tolist()} for n in range(30, 42)]
    assert warns(life([[0]], training_histories=histories, mode_count=1, states_per_mode=5), "fit the model badly")


def test_it_says_when_the_unit_or_the_modes_are_in_doubt():
    known = {"modes": BEARING, "noise_sd": [0.4]}
    assert "fits the model badly" in life([[100, 200, 150]], **known)["summary"]
    assert warns(life([[1] * 60 + [-1]], **known), "latest reading")
    assert warns(life([[9.2]], **known), "begin when it was new")
    late = life([[9.2]], **known, from_new=False)
    assert (late["warnings"], late["remaining_life"]["mean"]) == ([], pytest.approx(1 / (1 - 0.9 * 0.92), rel=0.02))
    twins = life([[0, 2]], modes=[chain(name, 0.1, [[0, 2]]) for name in "AB"], noise_sd=[0.1])
    assert warns(twins, "cannot tell apart: A and B")
    assert twins["modes"][0]["state_chances"] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("request_", "told"),
    [
        ({}, "either training_histories or modes"),
        ({"modes": BEARING}, "noise_sd or noise_covariance"),
        ({"modes": BEARING, "noise_covariance": [[-1]]}, "positive definite"),
        ({"modes": [chain("A", 0, [[0]])], "noise_sd": [1]}, "might never fail"),
        ({"modes": [chain("A", 1, [[0]])], "noise_sd": [1]}, "cannot have lasted"),
        ({"modes": [chain(name, 0.1, [[0] * 11]) for name in "ABC"], "noise_sd": [1]}, "1,331 combinations"),
        ({"training_histories": [{"values": [1, 2]}] * 2}, "not enough data"),
        ({"training_histories": [{"values": [1, 1]}] * 5}, "never changes"),
        (
            {"training_histories": [{"unit": "A", "values": [1, 2]}] * 5},
            r"training_histories\[0\]: its unit has 5 rows",
        ),
        ({"training_histories": [{"values": [1, 2] * 1000}] * 11}, "longer step"),
    ],
)
def test_refusals(request_, told):
    with pytest.raises(InputError, match=told):
        life([[1, 2]], **request_)
