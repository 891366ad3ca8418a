import numpy as np
import pytest
from scipy import stats

from benchmarks.stock_levels import DEMANDS, achieved
from tests.support.results import solved_example
from tests.support.shelves import poisson_times, simulate_shelf
from wearwise import InputError, solve
from wearwise.reliability.spares.forecasting import implied_correlation

METHOD = "reorder-point"


@pytest.mark.parametrize(
    ("part", "figures", "pattern"),
    [
        (3, [1, 0.051, 38.852, 10.899, 6, 10], "smooth"),
        (5, [2, 0.240, 0.795, 1.226, 1, 2], "intermittent"),
        (16, [1, 0.348, 5.167, 3.020, 2, 3], "smooth"),
        (25, [1.5, 0.630, 4.393, 1.683, 1, 2], "lumpy"),
    ],
)
def test_the_published_parts(part, figures, pattern):
    result = solved_example(METHOD, f"Part {part}:")
    names = ("adi", "cv2", "forecast", "standard_deviation", "safety_stock", "reorder_point")
    assert ([round(result[each], 3) for each in names], result["demand_class"]) == (figures, pattern)


def test_the_special_cases():
    assert solved_example(METHOD, "Part 3:", method="croston")["forecast"] == pytest.approx(38.852, abs=5e-4)
    assert solved_example(METHOD, "Part 3:", service_level=0.5)["safety_stock"] == 0
    steady = solve(
        METHOD, {"demand_history": [22] * 12, "lead_time_days": 3, "maximum_stock": 13, "on_hand": 1, "on_order": 1}
    )
    assert [steady[name] for name in ("safety_stock", "reorder_point", "order_now", "order_quantity")] == [
        0,
        3,
        True,
        11,
    ]
    # One a day, ordered at 2 and there three days later: the shelf goes 10, 9, ... 1, 0.
    assert (steady["replay"]["orders"], steady["replay"]["days_out_of_stock"]) == (20, 0)
    assert steady["replay"]["mean_stock"] == pytest.approx(5, abs=0.15)


def test_the_fitted_constant_and_method_have_the_least_error():
    best = solved_example(METHOD, "Part 25:", method=None, smoothing_constant=None)
    others = [
        solved_example(METHOD, "Part 25:", method=m, smoothing_constant=a)
        for m in ("croston", "sba")
        for a in (0.05, 0.3, 0.85)
    ]
    assert best["standard_deviation"] <= min(each["standard_deviation"] for each in others)


def test_the_service_level_is_kept_on_normal_demand():
    random = np.random.default_rng(0)
    point = solve(METHOD, {"demand_history": random.normal(500, 60, 600).tolist(), "lead_time_days": 44})[
        "reorder_point"
    ]
    assert np.mean(random.normal(500, 60, (2, 50_000)).sum(axis=0) <= point) == pytest.approx(0.95, abs=0.03)


def advice(history, lead_time_days=22, **options):
    return solve(METHOD, {"demand_history": history, "lead_time_days": lead_time_days, **options})


def from_forecast(means, deviation, **options):
    periods = [{"mean": mean, "standard_deviation": deviation} for mean in means]
    return solve(METHOD, {"demand_forecast": periods, "working_days_per_period": 30, "lead_time_days": 45, **options})


def warns(result, words):
    return any(words in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        ("Slow", "cycle_service"),
        ("Eight at a time", "cycle_service"),
        ("Lumpy", "fill_rate"),
        ("Fast, long lead time", "fill_rate"),
        ("Fast and doubling", "cycle_service"),
    ],
)
def test_the_advice_from_a_history_keeps_its_service_under_the_true_demand(kind, objective):
    assert 0.92 < achieved(DEMANDS[kind], 30, objective)[0] < 0.998


def test_the_textbook_formula_falls_short_on_lumpy_demand_and_says_so():
    assert achieved(DEMANDS["Lumpy"], 20, "cycle_service", normal_approximation=True)[0] < 0.8
    result = advice([0, 8, 0, 0] * 5, 2, normal_approximation=True)
    assert (result["service"]["cycle_service"], warns(result, "may be only")) == (0, True)


@pytest.mark.parametrize("options", [{}, {"normal_approximation": True}, {"order_quantity": 50}])
def test_an_order_brings_the_position_back_to_the_reorder_point(options):
    result = solved_example(METHOD, "Filters", **options)
    assert result["reorder_point"] >= 897
    assert 0 <= 100 + result["order_quantity"] - result["reorder_point"] < result["lot_size"]


def test_the_error_in_the_level_grows_with_the_lead_time():
    one, six = (solved_example(METHOD, "Filters", lead_time_days=22 * periods) for periods in (1, 6))
    # A mean of 14 periods errs alike in all six.
    at_least = np.sqrt((6 + 36 / 14) / (1 + 1 / 14))
    assert six["lead_time_demand"]["standard_deviation"] > at_least * one["lead_time_demand"]["standard_deviation"]


def test_a_trend_is_carried_through_the_lead_time():
    result = advice([11, 19, 32, 40, 49, 61, 72, 79, 90, 102, 109, 121], 66)
    assert 130 + 140 + 150 < result["reorder_point"] < 470


@pytest.mark.parametrize("options", [{}, {"method": "tsb"}, {"smoothing_constant": 0.2}])
def test_demand_dies_away(options):
    result = advice([3, 4, 2, 3, 5, 2, 3, 3, 2, 4, 3, 3] + [0] * 30, on_hand=0, **options)
    assert (result["forecast"] < 0.05, result["reorder_point"], result["looks_obsolete"]) == (True, 1, True)
    assert "only if it is still needed" in result["summary"]


def test_tsb_smooths_the_chance_of_demand_in_every_period():
    assert advice([4, 0, 0, 8], method="tsb", smoothing_constant=0.5)["forecast"] == pytest.approx(6 * 0.625)


def test_a_usual_gap_is_not_taken_for_obsolescence():
    assert not advice(([1] + [0] * 9) * 5)["looks_obsolete"]


def test_a_collapse_in_demand_lowers_the_stock():
    assert advice([100, 104, 97, 99] * 5 + [3, 1, 2, 4, 2, 3, 1, 2])["reorder_point"] < 25


def test_less_than_an_issue_is_no_stock():
    result = solved_example(METHOD, "Plugs")
    assert (result["order_now"], result["reorder_point"] % 8, result["order_quantity"] % 8) == (True, 0, 0)
    assert solved_example(METHOD, "Plugs", issue_sizes=[8])["reorder_point"] == result["reorder_point"]


@pytest.mark.parametrize("history", [[0] * 60, [1] + [0] * 59, [0] * 30 + [1] + [0] * 29, [0] * 59 + [1]])
def test_one_issue_or_none_in_sixty_periods_gets_an_answer(history):
    result = advice(history)
    assert (result["reorder_point"], result["lot_size"], warns(result, "insurance-spares")) == (1, 1, True)
    assert 0 < result["forecast"] < 1.1 / 60


def test_an_outlier_is_pointed_out():
    assert warns(advice([1, 0, 2, 1, 0, 1, 500, 1, 0, 2, 1, 1]), "Period 7")


def test_base_stock_at_a_known_rate_is_the_poisson_quantile():
    result = solved_example(METHOD, "Base stock")
    assert result["reorder_point"] == stats.poisson.ppf(0.95, 3) + 1
    assert result["service"]["fill_rate"] == pytest.approx(stats.poisson.cdf(6, 3))


def test_the_cheapest_rule_costs_what_a_simulated_shelf_does():
    result = solved_example(METHOD, "by cost")
    times = poisson_times(np.random.default_rng(0), 1.5, 200_000)

    def simulated(point, lot):
        shelf = simulate_shelf(times, np.ones(len(times)), 2, point - 1, lot)
        return 100 * shelf.orders / times[-1] + 20 * shelf.on_hand + 150 * shelf.backorders

    costs = {(point, lot): simulated(point, lot) for point in (3, 4, 5) for lot in (4, 5, 6)}
    assert min(costs, key=costs.get) == (result["reorder_point"], result["lot_size"])
    assert result["service"]["cost_per_period"] == pytest.approx(min(costs.values()), rel=0.01)


@pytest.mark.parametrize("objective", ["cycle_service", "fill_rate"])
def test_filling_up_to_a_maximum_keeps_the_service_for_lumpy_issues(objective):
    given = {"demand_per_period": 5, "issue_sizes": [1, 1, 2, 6], "maximum_stock": 25, "objective": objective}
    result = solve(METHOD, given | {"lead_time_days": 22})
    random = np.random.default_rng(0)
    position = net = 25
    due, filled, in_time = [], 0, []
    sizes = random.choice(given["issue_sizes"], 60_000)
    for time, size in zip(poisson_times(random, 2, len(sizes)).tolist(), sizes.tolist(), strict=True):
        while due and due[0][0] < time:
            in_time.append(net >= 0)
            net += due.pop(0)[1]
        filled += min(max(net, 0), size)
        net, position = net - size, position - size
        if position < result["reorder_point"]:
            due.append((time + 1, 25 - position))
            position = 25
    simulated = {"cycle_service": np.mean(in_time), "fill_rate": filled / sizes.sum()}[objective]
    assert simulated == pytest.approx(result["service"][objective], abs=0.012)


def test_a_maximum_that_is_too_low_shows_the_service_that_it_allows():
    result = solved_example(METHOD, "Base stock", order_quantity=None, maximum_stock=3)
    assert result["service"]["fill_rate"] == pytest.approx(stats.poisson.cdf(2, 3))
    assert warns(result, "cannot be kept")


def test_a_forecast_is_summed_over_the_lead_time():
    result = from_forecast([4, 5, 6], 2, normal_approximation=True)
    assert (result["safety_stock"], result["reorder_point"]) == (np.ceil(1.645 * 2 * 1.5**0.5), np.ceil(4 + 2.5 + 5))


def test_correlated_forecasts_add_up_to_the_spread_of_their_total():
    correlation = implied_correlation([20] * 6, 90)
    result = from_forecast([100] * 6, 20, lead_time_days=180, forecast_correlation=correlation)
    assert result["lead_time_demand"]["standard_deviation"] == pytest.approx(90)


@pytest.mark.parametrize("means", [[33, 3, 3, 3, 3, 3], [3, 33, 3, 3, 3, 3], [33, 3]])
def test_a_backlog_is_ordered_once_and_leaves_the_standing_level_alone(means):
    usual = from_forecast([3] * 6, 1.7)
    result = from_forecast(means, 1.7, on_hand=usual["reorder_point"])
    assert (result["reorder_point"], result["lot_size"]) == (usual["reorder_point"], usual["lot_size"])
    assert (result["one_off_quantity"], result["order_now"]) == (30, True)
    assert 30 <= result["order_quantity"] < 30 + result["lot_size"]


def test_a_distant_peak_is_named_and_a_lasting_rise_is_stocked_for():
    distant = from_forecast([3, 3, 3, 3, 33, 3], 1.7)
    assert (distant["one_off_quantity"], warns(distant, "period 5")) == (None, True)
    assert from_forecast([3, 3, 3, 33, 33], 1.7, lead_time_days=150)["reorder_point"] > 75


def test_no_demand_needs_no_stock():
    result = from_forecast([0, 0], 0, on_hand=0)
    assert (result["reorder_point"], result["order_now"]) == (0, False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"demand_per_period": 1}, "needs either"),
        ({"objective": "cost"}, "needs costs"),
        ({"maximum_stock": 9, "order_quantity": 2}, "sets an order's size"),
        ({"objective": "fill_rate", "normal_approximation": True}, "is for the objective"),
    ],
)
def test_inputs_that_conflict_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        advice([1, 2], **options)


def test_a_part_that_is_being_phased_out_is_stocked_for_its_latest_demand():
    history = np.random.default_rng(0).poisson(np.linspace(100, 10, 24)).tolist()
    result = solve(METHOD, {"demand_history": history, "lead_time_days": 66})
    assert min(history[-3:]) / 2 < result["forecast"] < max(history[-3:])
    assert result["reorder_point"] > stats.poisson.ppf(0.95, 3 * 10)
    assert "Demand is falling" in result["warnings"][0]
    assert solve(METHOD, {"demand_history": history[::-1], "lead_time_days": 66})["warnings"] == []
