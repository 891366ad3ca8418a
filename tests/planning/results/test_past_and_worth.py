import numpy as np
import pytest

from tests.support.fleets import at, event, plan_of, pump, renewed_fleet

UNTIL = 4000
ASSETS, EVENTS = renewed_fleet(np.random.default_rng(3), units=40, shape=3, scale=900, until=UNTIL, interval=1100)


def test_the_past_is_the_records_priced_as_a_forecast_prices_them():
    assets = [each._replace(criticality=3 if number % 2 else None) for number, each in enumerate(ASSETS)]
    weight = {each.asset: each.criticality or 1 for each in assets}
    plan = plan_of(assets, EVENTS, as_of=UNTIL, horizon=360)
    assert [period.start for period in plan.past] == [at(UNTIL + 1 - 30 * n).date() for n in range(12, 0, -1)]
    for period in plan.past:
        own = [each for each in EVENTS if 0 <= (each.date.date() - period.start).days < 30]
        assert period.failures == sum(each.type == "failure" for each in own)
        assert period.cost == sum(8000 * weight[each.asset] if each.type == "failure" else 1000 for each in own)
    assert sum(period.failures for period in plan.past) > 5


def test_no_period_before_the_records_begin_passes_for_one_without_failures():
    plan = plan_of(ASSETS, EVENTS, as_of=UNTIL, records_from=UNTIL - 1500, horizon=3600)
    assert [period.start for period in plan.past] == [at(UNTIL + 1 - 300 * n).date() for n in range(5, 0, -1)]


def test_a_due_renewal_is_worth_its_risk_less_a_new_units_and_its_share_of_the_cost():
    plan = plan_of(
        [*ASSETS, pump("old", UNTIL - 1000), pump("new", UNTIL - 1000)],
        [*EVENTS, event("new", UNTIL, "preventive")],
        as_of=UNTIL,
        horizon=100,
    )
    rows = {row.asset: row for row in plan.ranking}
    old, new = rows["old"], rows["new"]
    assert (new.age_days, new.renewal_worth) == (0, None)
    assert old.renewal_worth == pytest.approx(old.risk - new.risk - 1000 * 100 / old.interval_days, rel=1e-6)
