import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from tests.support.lifetimes import EVERY_FAMILY, draw, exponential, in_other_unit, peer_survival, weibull
from tests.support.results import example, solved_example
from wearwise import InputError, solve

METHOD = "intervention-year"


def question(curve, years=12, failure_cost=100, intervention_cost=15, **others):
    mode = {"name": "Part", "curve": curve, "failure_cost": failure_cost, "intervention_cost": intervention_cost}
    return {"modes": [mode], "remaining_life_years": years, **others}


def answer(*terms, **others):
    return solve(METHOD, question(*terms, **others))


def table(probabilities, **others):
    return {"source": "table", "probabilities": list(probabilities), **others}


def aged(lifetime, age, year_length=1, **others):
    return {
        "source": "lifetime-and-age",
        "lifetime": lifetime,
        "present_age": age,
        "year_length": year_length,
        **others,
    }


def by_year(result, field="single_count"):
    return [each[field] for each in result["years"]]


def curve_of(name, mode=0, **changes):
    return example(METHOD, name)["modes"][mode]["curve"] | changes


def test_the_summary_gives_the_answer_of_the_chosen_index_alone():
    assert solved_example(METHOD, "A table")["summary"] == "Intervene now (year 0), for a net present value of 35."
    assert solved_example(METHOD, "A table", index="published")["summary"] == (
        "Intervene in year 1, for a net present value of 35, by the published index. "
        "The chance of a failure before then is 5%."
    )


def test_the_table_that_can_be_worked_by_hand():
    result = solved_example(METHOD, "A table")
    assert by_year(result, "published") == pytest.approx([25, 35, 35, 20, -15])
    assert by_year(result) == pytest.approx([35, 30.75, 22.25, 9.5, -7.5])
    assert (result["best_year"], result["published"]["best_year"], result["simulation"]) == (0, 1, None)
    assert result["single_count"]["paying_years"] == [0, 1, 2, 3]
    assert result["single_count"]["break_even_factor"] == pytest.approx(50 / 15)
    assert [(each["best_year"], round(each["npv"], 9)) for each in result["sensitivity"]] == [(0, 42.5), (0, 20)]
    assert "The NPV is just as high in year 2." in solved_example(METHOD, "A table", index="published")["warnings"]


@pytest.mark.parametrize(
    ("name", "year"),
    [
        *((f"2.5 mm cracks, {pace}", None) for pace in ("slow", "mixed", "fast")),
        ("with 5 mm cracks, mixed", 9),
        ("with 5 mm cracks, fast", 6),
        ("Unworn rotors, slow", None),
        ("Unworn rotors, mixed", None),
        ("Unworn rotors, fast", 17),
        ("Half-worn rotors, slow", 12),
        ("Half-worn rotors, mixed", 10),
        ("Half-worn rotors, fast", 8),
        ("four modes, slow", 13),
        ("four modes, mixed", 10),
        ("four modes, fast", 7),
        ("work at 5", 5),
        ("work at 30", 9),
    ],
)
def test_the_rotors_best_years(name, year):
    assert solved_example(METHOD, name)["best_year"] == year


@pytest.mark.parametrize(
    ("pace", "critical", "size"), [("slow", 22.80, 6.58), ("mixed", 10.13, 9.52), ("fast", 10.13, 16.31)]
)
def test_the_rotors_cracks(pace, critical, size):
    mode = solved_example(METHOD, f"with 5 mm cracks, {pace}", replications=1000)["modes"][0]
    assert (round(mode["critical_size"], 2), round(mode["final_damage"], 2)) == (critical, size)


@pytest.mark.parametrize(
    ("name", "row", "chance", "rounding"),
    [
        ("Unworn rotors, fast", 1, 0.68, 0.005),
        ("Unworn rotors, mixed", 0, 0.058, 0.0005),
        ("Unworn rotors, mixed", 1, 0.31, 0.005),
        ("Unworn rotors, slow", 0, 0.0036, 0.00005),
        ("Half-worn rotors, slow", 0, 0.90, 0.005),
        ("with 5 mm cracks, fast", 1, 0.78, 0.005),
    ],
)
def test_the_rotors_chances_of_failure(name, row, chance, rounding):
    mode = solved_example(METHOD, name)["modes"][row]
    # The reference figures come from a simulation of the same size.
    assert mode["final_probability"] == pytest.approx(chance, abs=rounding + 3 * math.sqrt(2) * mode["standard_error"])


def test_the_rotors_wear_and_worth():
    fast, restored = solved_example(METHOD, "Unworn rotors, fast"), solved_example(METHOD, "restored")
    assert round(fast["modes"][1]["final_damage"], 3) == 1.073
    assert round(solved_example(METHOD, "Unworn rotors, slow")["modes"][0]["final_damage"], 3) == 0.620
    assert (round(fast["npv"]), restored["best_year"], round(restored["npv"], 1)) == (19, 6, 33.5)


@pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
def test_the_single_count_is_what_simulated_owners_save(lifetime):
    random, age = np.random.default_rng(1), 2.5
    result = answer(aged(lifetime, age), discount_rate=0.07)
    lives = draw(lifetime, random, 60_000)
    fails_in = np.ceil(lives[lives > age] - age)
    renewed_lasts = np.ceil(draw(lifetime, random, len(fails_in)))

    def cost(year):
        return np.where(year <= 12, 100 * 1.07**-year, 0)

    for year, npv in enumerate(by_year(result)):
        saved = (fails_in > year) * (cost(fails_in) - 15 * 1.07**-year - cost(year + renewed_lasts))
        assert npv == pytest.approx(saved.mean(), abs=4.5 * stats.sem(saved) + 1e-3)
    expected = 1 - peer_survival(lifetime, age + np.arange(13)) / peer_survival(lifetime, age)
    assert result["modes"][0]["probabilities"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
@pytest.mark.parametrize("unit", [1e-9, 0.1, 365.25e6])
def test_the_lifetimes_unit_makes_no_difference(lifetime, unit):
    other = answer(aged(in_other_unit(lifetime, unit), 2 * unit, unit))
    assert by_year(other) == pytest.approx(by_year(answer(aged(lifetime, 2))), abs=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_the_published_index_is_its_sums(seed):
    random = np.random.default_rng(seed)
    before, after = np.sort(random.random((2, 9)) * [[1], [0.2]]).tolist()
    discount = 1.04 ** -np.arange(9)

    def index(year, left):
        return sum(discount[t] * (100 * before[t] * (t > year) - 15 - 100 * left(t)) for t in range(year, 9))

    given = question(table(before, probabilities_after=after), 8, discount_rate=0.04)
    since_work = [index(year, lambda t, year=year: after[t - year]) for year in range(9)]
    assert by_year(solve(METHOD, given), "published") == pytest.approx(since_work)
    given["modes"][0]["published_probabilities_after"] = after
    assert by_year(solve(METHOD, given), "published") == pytest.approx([index(n, after.__getitem__) for n in range(9)])
    rises = np.diff(by_year(answer(table(before), 8, discount_rate=0.04), "published")) > 0
    assert rises.tolist() == [100 * each < 1.04 * 15 for each in before[1:]]


def test_yearly_chances_are_compounded_for_the_single_count_alone():
    result = answer(table([0, 0.5, 0.2], meaning="yearly"), 2)
    assert result["modes"][0]["probabilities"] == pytest.approx([0, 0.5, 0.6])
    assert by_year(result, "published")[0] == pytest.approx(70 - 45)


def test_what_cannot_fail_is_left_alone():
    result = answer(table([0] * 13))
    assert max(by_year(result) + by_year(result, "published")) < 0
    assert (result["best_year"], result["npv"], result["modes"][0]["alert_year"]) == (None, 0, None)


@pytest.mark.parametrize("rate", [1e-9, 0.01, 0.3, 5])
def test_even_free_work_does_nothing_against_random_failures(rate):
    assert answer(aged(exponential(rate), 7), 60, intervention_cost=0, discount_rate=0.03)["best_year"] is None


def test_work_that_ends_the_risk_or_changes_the_part():
    cured = answer(aged(exponential(0.1), 7, fails_afterwards=False))
    assert cured["npv"] == pytest.approx(100 * -math.expm1(-1.2) - 15)
    better = answer(aged(exponential(0.1), 7, lifetime_after=weibull(2, 40), age_after=3))
    assert better["npv"] == pytest.approx(cured["npv"] - 100 * -math.expm1((9 - 225) / 1600))


@pytest.mark.parametrize("exponent", [1.5, 2.0001, 3.4537, 6])
def test_with_no_creep_or_spread_a_crack_follows_paris(exponent):
    coefficient = 1e-6 / 42**exponent
    curve = curve_of("with 5 mm cracks, fast", running_hours=0, spread=0, standard_deviations=None)
    mode = answer(curve | {"paris_exponent": exponent, "paris_coefficient": coefficient}, 20)["modes"][0]
    power = 1 - exponent / 2
    bases = 0.005**power + power * coefficient * (1.987 * 300) ** exponent * 200 * np.arange(21)
    sizes = [1000 * base ** (1 / power) if base > 0 else None for base in bases]
    assert mode["damage"] == [size and pytest.approx(size, rel=1e-7) for size in sizes]
    assert mode["probabilities"] == [size is None or size >= mode["critical_size"] for size in sizes]
    assert 0 < sum(mode["probabilities"]) < 20


def test_a_crack_with_creep_follows_its_differential_equation():
    def growth(_, size):
        intensity = 1.987 * np.sqrt(size)
        return (
            2e-10 * ((200 * intensity) ** 3.4537 + (300 * intensity) ** 3.4537) + 1.8e-10 * (60 * intensity) ** 5.6572
        )

    sizes = 1000 * solve_ivp(growth, (0, 20), [0.005], t_eval=range(21), rtol=1e-10, atol=1e-14).y[0]
    result = answer(curve_of("with 5 mm cracks, mixed", 1, size_after=2.5), 20, replications=20_000)
    assert result["modes"][0]["damage"] == pytest.approx(sizes, rel=1e-7)


def test_a_crack_cut_back_fails_like_a_smaller_one():
    curve = curve_of("with 5 mm cracks, fast", size_after=2.5, standard_deviations={"size_after": 0.5})
    smaller = solved_example(METHOD, "2.5 mm cracks, fast")["modes"][0]["probabilities"]
    assert answer(curve, 20)["modes"][0]["probabilities_after"] == pytest.approx(smaller, abs=0.008)


def test_with_no_creep_wear_is_miners_sum_against_a_normal_limit():
    curve = curve_of("Unworn rotors, mixed", running_hours=0, spread=0, standard_deviations=None, limit_sd=0.1)
    wear = np.arange(41) * sum(100 / (464 * (stress / 1800) ** -1.589) for stress in (300, 400))
    mode = answer(curve, 40)["modes"][0]
    assert mode["damage"] == pytest.approx(wear)
    assert mode["probabilities"] == pytest.approx(stats.norm(1, 0.1).cdf(wear), abs=0.008)
    assert mode["alert_year"] == np.argmax(stats.norm(1, 0.1).cdf(wear) > 0.001)
    assert answer(curve | {"limit_sd": 0}, 40)["modes"][0]["probabilities"] == (wear >= 1).tolist()


def test_the_standard_error_is_the_spread_over_seeds():
    results = [solved_example(METHOD, "restored", seed=seed, replications=2000) for seed in range(60)]
    stated = np.mean([each["simulation"]["standard_error"] for each in results])
    assert np.std([each["npv"] for each in results], ddof=1) == pytest.approx(stated, rel=0.3)
    assert results[3] == solved_example(METHOD, "restored", seed=3, replications=2000)


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (aged(weibull(3, 9000), 5), "Check the length of a year"),
        (aged(weibull(3, 10), 30), "under 1 in 1,000 reach"),
        (aged(weibull(6, 6), 4), "Even after the work"),
        (table(np.linspace(0, 0.9, 20).tolist()), "goes on past year 12"),
        (table(np.linspace(0, 0.9, 13).tolist()), "Nothing is taken to fail after"),
        (table([0.002] * 13), "passes the alert level"),
        (curve_of("restored", spread=0.4), "reaches past zero"),
    ],
)
def test_a_doubtful_answer_says_why(curve, words):
    assert words in " ".join(answer(curve, intervention_cost=2, discount_rate=0.1, replications=1000)["warnings"])


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (table([0, 0.1]), r"modes\[0\].curve.probabilities: needs 13 numbers"),
        (table([0, 0.2, 0.1]), "falls in year 2"),
        (aged({"family": "constant", "value": 9}, 9), "present_age: by this lifetime, no part lasts"),
        (curve_of("restored", creep_life=None), "needs creep_life"),
        (curve_of("restored", running_hours=0, starts=[{"per_year": 0, "stress": 1}]), "needs some starts"),
    ],
)
def test_a_refusal_names_its_cause(curve, words):
    with pytest.raises(InputError, match=words):
        answer(curve)
