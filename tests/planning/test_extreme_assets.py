"""One asset whose failures are minutes apart costs the planner nothing of what the rest of the fleet gets."""

from functools import cache

import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, plan_of, pump, renewed_fleet
from tests.support.portfolios import invest, portfolio_of
from tests.support.programmes import UNTIL, programme_of, task
from tests.support.stores import stock_plan
from wearwise import InputError
from wearwise.domain.records import PartRow, Records
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.extremes import MOST_FAILURES_A_DAY
from wearwise.planning.results.forecast import forecast_fleet
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.spares.pipeline import Plant

COSTS = [PUMP_COSTS, PUMP_COSTS._replace(asset_class="trip")]
TODAY = at(UNTIL).date()
MINUTE = 1 / 1440
# Its age in days, then its orders: their type and number, and how many days ago the last was.
EXTREMES = {
    "short lives": (0.05, "failure", 12, 0),
    "constant repairs": (0.05, "repair", 12, 0),
    "steeply rising repairs": (2500, "repair", 6, 10),
    "beyond the plan itself": (400, "repair", 12, 0),
}


def fleet(extreme=None):
    assets, events = renewed_fleet(np.random.default_rng(2), units=8, shape=3, scale=900, until=UNTIL, interval=700)
    if extreme:
        age, kind, count, ago = extreme
        assets.append(pump("X", UNTIL - age, asset_class="trip"))
        events += [event("X", UNTIL - ago - 5 * MINUTE * number, kind) for number in range(1, count + 1)]
    return assets, events


@cache
def portfolio(extreme=None):
    return portfolio_of(Records(*fleet(extreme), COSTS), UNTIL)


def without_x(whole):
    """The same fit of the pumps, which a plan without the asset would not give, as groups share their priors."""
    return whole._replace(groups=[group for group in whole.groups if group.planned.plan.asset_class == "pump"])


def named(result, code):
    return next(notice.subjects for notice in result.notices if notice.code == code)


@pytest.mark.parametrize("extreme", EXTREMES.values(), ids=EXTREMES)
def test_the_budget_plan_is_that_of_the_other_assets(extreme):
    request = {"budgets": [20_000] * 4, "objective": "failures"}
    result, alone = invest(portfolio(extreme), **request), invest(without_x(portfolio(extreme)), **request)
    assert (result.work, result.outcomes) == (alone.work, alone.outcomes)
    assert result.work
    assert named(result, "too_extreme") == ["X"]
    assert "(X)" in result.summary
    assert "left_out" not in {notice.code for notice in result.notices}


def test_a_budget_plan_for_that_asset_alone_says_why_there_is_none():
    whole = portfolio(EXTREMES["short lives"])
    with pytest.raises(InputError, match=r"too often to plan for: 1 position \(X\)"):
        invest(whole._replace(groups=[own for own in whole.groups if own.positions[0].asset == "X"]), budgets=[1000])


def test_failures_that_run_away_in_later_years_are_bounded_and_leave_the_others_their_work():
    result = invest(portfolio((2500, "repair", 4, 0)), budgets=[20_000] * 10, objective="failures")
    assert named(result, "failures_bounded") == ["X"]
    assert {work.asset for work in result.work} == {asset.asset for asset in fleet()[0]} | {"X"}
    assert result.do_nothing[-1].failures.expected == pytest.approx(MOST_FAILURES_A_DAY * result.period_days, abs=10)


@pytest.mark.parametrize("extreme", EXTREMES.values(), ids=EXTREMES)
def test_the_stock_plan_advises_on_the_other_parts(extreme):
    def planned(own):
        parts = [PartRow(name, asset_class=name, lead_time_days=30, on_hand=9) for name in ("pump", "trip")]
        shared = [PartRow("both", asset_class=name, lead_time_days=30) for name in ("pump", "trip")]
        return stock_plan(Plant(own.as_of, own.groups, [], own.register, COSTS), *parts, *shared)

    (summary, advice), (_, alone) = planned(portfolio(extreme)), planned(without_x(portfolio(extreme)))
    assert advice["pump"].minimum == advice["both"].minimum == alone["pump"].minimum > 0
    assert (advice["trip"].status, "X" in advice["trip"].reason) == ("no_advice", True)
    assert any("X" in note for note in advice["both"].notes)
    assert named(summary, "too_extreme") == ["X"]


@pytest.mark.parametrize("has_a_task", [True, False])
def test_the_programme_claims_no_saving_from_it(has_a_task):
    tasks = [task(700), task(30, task="PM-2", asset_class="trip")][: 1 + has_a_task]
    programme = programme_of(fleet(EXTREMES["short lives"]), tasks, COSTS)
    of_x = [(line.verdict, line.saving, "too often" in line.reason) for line in programme.lines if "X" in line.assets]
    assert of_x == ([("keep", 0, True)] if has_a_task else [])
    assert [line.verdict for line in programme.lines if line.asset_class == "pump"] == ["shorten"]
    assert named(programme, "too_extreme") == ["X"]


@pytest.mark.parametrize("extreme", EXTREMES.values(), ids=EXTREMES)
def test_the_plan_gives_no_advice_on_it_and_says_so(extreme):
    plan = plan_of(*fleet(extreme), COSTS, as_of=UNTIL)
    assert [(group.advice.action, group.rough) for group in plan.groups] == [("renew", False), ("needs_data", True)]
    assert named(plan, "too_extreme") == ["trip"]


def test_among_others_of_its_class_it_is_named_first_and_left_out_of_the_forecast():
    assets, events = fleet(EXTREMES["constant repairs"])
    others = [pump(f"T{number}", UNTIL - 0.05, asset_class="trip", size=1e-6) for number in range(3)]
    assets[-1] = assets[-1]._replace(size=1)
    made = make_plan(Records([*assets, *others], events, COSTS), PlanRequest(as_of=TODAY), today=TODAY)
    assert made.summary.notices[0].code == "fails_too_often"
    assert "expected of X," in made.summary.groups[1].notes[0]

    def forecast_of(groups):
        return forecast_fleet(groups, Periods(1, 365), as_of=TODAY, policies=["current"])

    pumps, trips = made.groups
    whole = forecast_of([pumps, trips])
    assert named(whole, "too_extreme") == ["trip"]
    assert whole.totals == forecast_of([pumps, trips.take(np.arange(3))]).totals != forecast_of([pumps]).totals
