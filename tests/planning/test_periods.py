"""What a plan's position models give by period."""

import numpy as np
import pytest
from wearwise.planning.failure_models.position_models import Doubt, PositionModel, as_units, doubts_of, models_of

from tests.support.fleets import PUMP_COSTS, at, event, plan_of, pump, renewed_fleet, repaired_fleet
from wearwise.common.errors import TooLargeError
from wearwise.domain.records import Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.forecast import Cohort, forecast_periods
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.reliability.risk.periods import accrue

CERTAIN = Doubt(100, [1], [1])


def planned(assets, events, as_of, horizon=365):
    request = PlanRequest(as_of=at(as_of).date(), horizon_days=horizon)
    made = make_plan(Records(assets, events, [PUMP_COSTS]), request, today=request.as_of, keep=lambda each: each.group)
    (group,) = made.kept
    rows = {row.asset: row for row in made.plan.ranking}
    return group, [rows[each.asset] for each in group.in_service], models_of(group)


def alike(count, model, doubts, *, current=None, interval=np.nan, due=np.nan):
    models = np.array([model] * count, dtype=float)
    return Cohort("a", True, current, doubts, models, *np.full((count, 3), [model.age, interval, due]).T)


def forecast(cohort, periods=4, length=100, as_of=0):
    return forecast_periods([cohort], as_of=at(as_of).date(), periods=periods, length=length, left_out=0)


def assert_agrees(estimate, value):
    assert abs(estimate.mean - value) <= 4 * estimate.standard_error + 1e-9 < 0.05 * value


@pytest.mark.parametrize("fleet", [renewed_fleet, repaired_fleet])
def test_the_models_give_the_rankings_risk(fleet):
    random = np.random.default_rng(0)
    assets, events = fleet(random, units=40, shape=2.2, scale=900, until=4000)
    assets = [each._replace(size=random.uniform(1, 3), criticality=random.uniform(1, 4)) for each in assets]
    _, rows, models = planned(assets, events, 4000)
    present, _ = accrue(as_units(models), periods=1, length=365, discount_rate=0)
    assert present.cost[:, 1] == pytest.approx([row.risk for row in rows], rel=5e-3)


def test_a_unit_of_unknown_age_starts_at_the_rankings_failure_rate():
    assets, events = renewed_fleet(np.random.default_rng(0), units=40, shape=3, scale=900, until=4000)
    _, rows, models = planned([*assets, pump("X", None)], [*events, event("X", 3990, "other")], 4000, horizon=1)
    present, _ = accrue(as_units(models), periods=1, length=1, discount_rate=0)
    assert not rows[-1].age_known
    assert present.cost[-1, 1] == pytest.approx(rows[-1].risk, rel=0.01)


def test_a_successor_like_the_newest_sheds_a_bad_material():
    random = np.random.default_rng(1)
    bad = np.arange(200) < 100
    assets, events = repaired_fleet(random, units=200, shape=1, scale=900, until=4000, factors=1 + 4 * bad)
    assets = [
        each._replace(attributes={"material": "iron" if old else "plastic"})
        for each, old in zip(assets, bad, strict=True)
    ]
    assets += [pump(f"N{n}", 3900, attributes={"material": "plastic"}) for n in range(40)]
    _, rows, models = planned(assets, events, 4000)
    iron = [model for row, model in zip(rows, models, strict=True) if row.asset == "P0"]
    rates = [
        accrue(as_units(iron, as_newest=each), periods=1, length=2000, discount_rate=0)[1] for each in (False, True)
    ]
    assert [each.failures[0, 1] for each in rates] == pytest.approx([5 * 2000 / 900, 2000 / 900], rel=0.15)


def test_renewal_that_would_pay_only_in_centuries_is_not_advised():
    assets, events = repaired_fleet(np.random.default_rng(0), units=200, shape=1.3, scale=900, until=4000)
    dear = plan_of(assets, events, [PUMP_COSTS._replace(preventive_cost=1e6)], as_of=4000)
    assert (dear.groups[0].advice.action, {row.due for row in dear.ranking}) == ("keep_repairing", {None})
    assert plan_of(assets, events, as_of=4000).groups[0].advice.action == "renew"


def test_a_certain_model_gives_the_closed_forms():
    model = PositionModel(250, 1, 1, 500, 2, 200, 10, 70, 5)
    due = at(50).toordinal()
    ended = forecast(alike(30, model._replace(repair_shape=None, repair_scale=None), {"life": CERTAIN}))
    assert_agrees(ended.totals[0].failures, 30 * 400 / 500)
    assert_agrees(ended.totals[0].cost, 70 * 24)
    assert (ended.totals[0].spares.low, ended.totals[0].spares.high) == pytest.approx((16, 32), abs=1)  # Poisson's
    only_repaired = model._replace(life_shape=None, life_scale=None)
    patched = forecast(alike(30, only_repaired, {"repair": CERTAIN}, current=200, interval=300, due=due))
    assert [each.renewals.mean for each in patched.periods] == [30, 0, 30, 0, 30, 0, 0, 30]
    assert_agrees(patched.totals[0].failures, 30 * 2)
    assert_agrees(patched.totals[1].failures, 30 * (300**2 - 250**2 + 300**2 + 50**2) / 200**2)
    assert_agrees(patched.totals[0].cost, 10 * 60 + 5 * 60)


def test_the_ranges_hold_what_follows_about_nine_times_in_ten():
    held = []
    for seed in range(60):
        random = np.random.default_rng(seed)
        assets, events = renewed_fleet(random, units=25, shape=random.uniform(1, 3.5), scale=1500, until=3000)
        later = [at(2000) < each.date <= at(3000) for each in events]
        group, rows, models = planned(assets, events, 2000)
        schedule = np.array([(row.age_days, np.nan, np.nan) for row in rows]).T
        found = (
            forecast(Cohort("pump", True, None, doubts_of(group), models, *schedule), 1, 1000, 2000).totals[0].failures
        )
        held.append(found.low <= sum(later) <= found.high)
    assert 0.8 <= np.mean(held) < 1


def test_too_many_lives_are_refused_at_once():
    model = PositionModel(0, 1, 1, 1e-3, None, None, 1, 1, None)
    with pytest.raises(TooLargeError, match="too many lives"):
        forecast(alike(1, model, {"life": CERTAIN}))
