"""The fleets' failure rates are known, so levels are held against Poisson's formula and a simulated shelf."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import stats

from tests.support.fleets import PUMP_COSTS, at, pump, renewed_fleet, repaired_fleet
from tests.support.inspected import one_at_a_time
from tests.support.shelves import poisson_times, simulate_shelf
from tests.support.stores import plant_of, stock_plan
from wearwise import WearwiseError
from wearwise.domain.records import CostRow, PartRow, Records
from wearwise.planning.failure_models.mechanisms.weibull import WeibullLife
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import Task

YEAR, TODAY = 365.25, 4000
FAILURES_A_YEAR = 100 * YEAR / 1500


def part(number="S", **fields):
    return PartRow(number, **{"asset_class": "pump", "lead_time_days": 60, "price": 100, "on_hand": 0} | fields)


@cache
def at_random():
    """100 pumps with a mean life of 1,500 days, of two models, and a fan that has never failed."""
    assets, events = renewed_fleet(np.random.default_rng(3), units=100, shape=1, scale=1500, until=TODAY)
    assets = [each._replace(attributes={"model": "AB"[number % 2]}) for number, each in enumerate(assets)]
    plant = plant_of(
        Records([*assets, pump("F", asset_class="fan")], events, [PUMP_COSTS]), at(TODAY).date(), "current"
    )
    return plant._replace(groups=[with_the_truth(group) for group in plant.groups])


def with_the_truth(group):
    if group.planned.plan.name != "pump":
        return group
    model = replace(group.planned.model, models=[FailureModel(lives=[WeibullLife(shape=1, scale=1500)])])
    return group._replace(planned=replace(group.planned, model=model))


@cache
def wearing(policy):
    """They have been run to failure, so most are past the age at which renewal is advised."""
    assets, events = renewed_fleet(np.random.default_rng(4), units=40, shape=4, scale=1500, until=TODAY)
    return plant_of(Records(assets, events, [PUMP_COSTS]), at(TODAY).date(), policy)


def advice_on(plant=None, /, *, settings=None, **fields):
    return stock_plan(plant or at_random(), part(**fields), **settings or {})[1]["S"]


def test_the_minimum_is_near_poissons():
    advice = advice_on()
    assert advice.unplanned_per_year == pytest.approx(FAILURES_A_YEAR, rel=0.02)
    assert (advice.planned_per_year, advice.due_soon) == (0, 0)
    in_lead_time, lot = advice.unplanned_per_year * 60 / YEAR, advice.maximum - advice.minimum + 1

    def fill_rate(minimum):
        return stats.poisson.cdf(minimum - 1 + np.arange(lot), in_lead_time).mean()

    assert fill_rate(advice.minimum - 1) < 0.95 < fill_rate(advice.minimum)
    assert advice.fill_rate == pytest.approx(fill_rate(advice.minimum), abs=0.01)


@pytest.mark.parametrize(("quantity", "share", "lead"), [(1, 100, 10), (8, 100, 60), (1, 10, 200), (0.25, 50, 30)])
def test_a_simulated_shelf_gives_the_fill_rate(quantity, share, lead):
    advice = advice_on(quantity_per_job=quantity, share_percent=share, lead_time_days=lead)
    times = poisson_times(np.random.default_rng(0), advice.unplanned_per_year / quantity / YEAR, 200_000)
    minimum, maximum = round(advice.minimum / quantity), round(advice.maximum / quantity)
    shelf = simulate_shelf(times, np.ones(len(times), int), lead, minimum - 1, maximum - minimum + 1)
    assert advice.fill_rate >= 0.95
    assert shelf.fill_rate == pytest.approx(advice.fill_rate, abs=0.01)


def test_doubt_about_a_thin_fit_raises_the_minimum():
    fleet = renewed_fleet(np.random.default_rng(0), units=100, shape=1, scale=8000, until=600)
    plant = plant_of(Records(*fleet, [PUMP_COSTS]), at(600).date(), "current")
    advice = advice_on(plant, lead_time_days=700)
    assert advice.minimum > stats.poisson.ppf(0.95, advice.unplanned_per_year * 700 / YEAR) + 3


def test_five_of_a_part_that_is_issued_eight_at_a_time_serve_no_job():
    advice = advice_on(asset="P1", quantity_per_job=8, on_hand=5)
    assert (advice.status, advice.fill_rate_today, advice.minimum % 8) == ("order", 0, 0)
    assert advice.order_quantity == advice.maximum - 5


def test_an_order_allows_for_what_is_coming_and_owed_and_fills_whole_packs():
    top = advice_on().maximum
    assert advice_on(on_hand=-2, on_order=3).order_quantity == top - 1
    assert advice_on(on_hand=1, on_order=top).status == "enough"
    assert advice_on(on_hand=1, pack_size=25).order_quantity == 50


def test_a_lot_is_the_economic_quantity():
    advice = advice_on(settings={"order_cost": 50})
    wilson = np.sqrt(2 * advice.unplanned_per_year * 50 / (0.25 * 100))
    assert advice.maximum - advice.minimum + 1 == pytest.approx(wilson, abs=0.6)


def test_surplus_is_what_two_years_would_leave_above_the_maximum():
    advice = advice_on(on_hand=500)
    assert advice.status == "overstocked"
    assert advice.surplus == pytest.approx(500 - advice.maximum - 2 * advice.unplanned_per_year, abs=3)
    assert advice.surplus_value == 100 * advice.surplus


def test_a_one_off_backlog_is_ordered_for_and_leaves_the_standing_levels_alone():
    advised, as_today = advice_on(wearing("advised")), advice_on(wearing("current"))
    group = wearing("advised").groups[0]
    (due,) = group.programme.due(group.planned.states)
    overdue = np.sum(due.due < group.planned.states.as_of + 3 * YEAR / 12)
    assert overdue > 15
    assert advised.due_soon == pytest.approx(overdue, abs=1)
    assert advised.order_quantity == advised.due_soon + advised.maximum
    assert as_today.planned_per_year == 0
    assert advised.minimum < as_today.minimum < overdue / 2


def test_units_that_are_all_about_to_fail_are_a_backlog_too():
    plant = wearing("current")
    (planned, positions, programme), *_ = plant.groups
    worn_out = replace(planned, model=planned.model.at_age(np.full(len(positions), 6000.0)))
    advice = advice_on(plant._replace(groups=[plant.groups[0]._replace(planned=worn_out)]))
    assert not programme.tasks
    assert 35 <= advice.due_soon <= 40
    assert advice.minimum <= 2


def test_a_renewal_on_a_far_date_is_not_ordered_for_yet_and_makes_no_surplus():
    plant = wearing("current")
    group = plant.groups[0]
    young = replace(group.planned, model=group.planned.model.at_age(np.zeros(40)))
    block = Programme((Task("scheduled_replacement", day=np.full(40, young.states.as_of + 500)),))
    plant = plant._replace(groups=[group._replace(planned=young, programme=block)])
    assert (advice_on(plant).due_soon, advice_on(plant, on_hand=40).status) == (0, "enough")
    assert advice_on(plant, lead_time_days=480).due_soon >= 38


def test_renewals_that_inspections_call_for_are_unplanned():
    fleet = one_at_a_time(np.random.default_rng(1), units=30, until=TODAY, every=60, onset=(1, 500), delay=(1, 150))
    costs = CostRow("pump", preventive_cost=1000, failure_cost=12_000, inspection_cost=40)
    advice = advice_on(plant_of(Records(*fleet, [costs]), at(TODAY).date(), "current"))
    assert advice.planned_per_year == 0
    assert advice.unplanned_per_year == pytest.approx(30 * YEAR / 530, rel=0.2)


def test_where_every_failure_is_repaired_the_repairs_take_the_part():
    fleet = repaired_fleet(np.random.default_rng(2), units=30, shape=1, scale=300, until=TODAY)
    plant = plant_of(Records(*fleet, [PUMP_COSTS]), at(TODAY).date(), "current")
    assert advice_on(plant).unplanned_per_year == pytest.approx(30 * YEAR / 300, rel=0.15)
    assert advice_on(plant, used_for="renewals", on_hand=9).status == "no_advice"


def test_a_position_that_several_rows_name_counts_once_by_the_narrowest():
    whole = advice_on().unplanned_per_year
    rows = [part(), part(applies_to="model = a", quantity_per_job=3), part(asset="p1"), part(asset="P1 ")]
    advice = stock_plan(at_random(), *rows)[1]["S"]
    assert advice.positions == 100
    assert advice.unplanned_per_year == pytest.approx(2 * whole, rel=0.05)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"asset_class": "fan"}, "no_model"),
        ({"asset_class": "pmup"}, "fits_nothing"),
        ({"component": "seal"}, "fits_nothing"),
        ({"applies_to": "colour = red"}, "fits_nothing"),
        ({"asset_class": None}, "no_demand"),
        ({"asset_class": None, "issued_per_year": 0}, "no_demand"),
        ({"lead_time_days": None}, "no_lead_time"),
    ],
)
def test_a_part_of_which_too_little_is_known_is_never_called_surplus(fields, code):
    summary, advice = stock_plan(at_random(), part(on_hand=500, **fields), budget=1000)
    assert (advice["S"].status, advice["S"].minimum, advice["S"].surplus) == ("no_advice", None, None)
    assert [each.code for each in summary.notices] == [code]
    assert summary.summary == "There is not enough data to advise on any part."


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"asset_class": "pmup"}, "classes are"),
        ({"component": "seal"}, "leave that blank"),
        ({"asset": "F", "component": "belt"}, "leave that blank"),
        ({"asset_class": None, "component": "seal"}, "leave that blank"),
        ({"asset": "nowhere"}, "asset's id"),
        ({"applies_to": "colour = red"}, "Check applies_to"),
    ],
)
def test_a_part_that_fits_nothing_is_told_what_to_change(fields, remedy):
    assert remedy in advice_on(**fields).reason


@pytest.mark.parametrize(("share", "code"), [(100, "bursts"), (2, "doubtful_rate")])
def test_bursts_are_no_reason_to_raise_the_target_of_a_part_that_is_seldom_used(share, code, monkeypatch):
    monkeypatch.setattr("wearwise.planning.spares.demand._clustering", lambda _: np.array([40.0, 20, 13, 10, 7, 3]))
    summary, _ = stock_plan(at_random(), part(lead_time_days=10, share_percent=share))
    assert {each.code for each in summary.notices} & {"bursts", "doubtful_rate"} == {code}


def test_a_lead_time_of_nothing_is_doubted():
    assert [each.code for each in stock_plan(at_random(), part(lead_time_days=0))[0].notices] == ["zero_lead_time"]


def test_a_part_that_also_fits_something_unknown_has_levels_but_no_surplus():
    summary, advice = stock_plan(at_random(), part(on_hand=500), part(asset="F", on_hand=500))
    assert (advice["S"].status, advice["S"].minimum) == ("enough", advice_on().minimum)
    assert [each.code for each in summary.notices] == ["partly_unmodelled"]


def test_what_the_store_issues_is_held_against_the_plan():
    usual = advice_on().unplanned_per_year
    assert advice_on(issued_per_year=round(usual) + 3).other_per_year == 0
    more = advice_on(issued_per_year=100)
    assert (more.unplanned_per_year, more.other_per_year) == pytest.approx((100, 100 - usual))
    assert "issues only 2 a year" in advice_on(issued_per_year=2).notes[0]
    assert advice_on(asset_class=None, issued_per_year=120, quantity_per_job=20).minimum % 20 == 0


def test_a_dear_part_that_is_seldom_needed_is_marked_and_a_cheap_one_is_not():
    assert advice_on(asset="P1", price=90_000).is_insurance
    assert not advice_on(asset="P1", price=20).is_insurance
    assert not advice_on(asset="P1", price=90_000, shortage_cost_per_day=1e7).is_insurance


def test_with_no_count_there_are_levels_and_no_order():
    advice = advice_on(on_hand=None)
    assert (advice.status, advice.minimum, advice.order_quantity) == ("uncounted", advice_on().minimum, None)


@pytest.mark.parametrize(("budget", "is_total"), [(900, False), (2500, False), (2500, True), (0, False)])
def test_the_budget_is_spent_as_brute_force_on_poissons_backorders_would(budget, is_total):
    terms = {"A": (100, 30, 500, 1), "B": (450, 90, 900, 0), "C": (800, 60, 6000, 2)}
    rows = [
        part(name, price=price, lead_time_days=lead, shortage_cost_per_day=daily, on_hand=held, share_percent=40)
        for name, (price, lead, daily, held) in terms.items()
    ]
    summary, advice = stock_plan(at_random(), *rows, budget=budget, budget_is_total=is_total)
    counts = np.arange(60)

    def waiting(bought):
        return sum(
            daily
            * stats.poisson.pmf(counts, advice[name].unplanned_per_year * lead / YEAR)
            @ np.maximum(counts - more - (0 if is_total else held), 0)
            for more, (name, (_, lead, daily, held)) in zip(bought, terms.items(), strict=True)
        )

    prices = [own[0] for own in terms.values()]
    best = min(waiting(each) for each in product(range(8), repeat=3) if np.dot(each, prices) <= budget)
    bought = [advice[name].budget_quantity for name in terms]
    assert summary.budget.spent == np.dot(bought, prices) <= budget
    assert waiting(bought) == pytest.approx(best, rel=0.002)
    assert summary.budget.waiting == pytest.approx(best / waiting([0, 0, 0]), abs=0.01)


@pytest.mark.parametrize("seed", range(30))
def test_any_figures_give_levels_that_are_in_order(seed):
    random = np.random.default_rng(seed)
    names = ("quantity_per_job", "price", "on_hand", "on_order", "issued_per_year", "pack_size")
    fields = {name: 10 ** random.uniform(-6, 12) for name in names if random.random() < 0.7}
    lead = float(random.choice([0, 0.5, 40, 3660]))
    rows = [part(**fields, lead_time_days=lead), part(**fields | {"quantity_per_job": 3}, asset="P2")]
    summary, advice = stock_plan(at_random(), *rows, budget=10 ** random.uniform(0, 9), order_cost=seed % 3 or None)
    own = advice["S"]
    assert 0 < own.minimum <= own.maximum
    assert own.fill_rate >= 0.95 - 1e-9
    assert (own.status == "order") == (own.on_hand + (own.on_order or 0) - own.due_soon < own.minimum)
    assert summary.totals.order_value == own.order_value


def test_there_must_be_parts():
    with pytest.raises(WearwiseError, match="no spare parts yet"):
        stock_plan(at_random())
