"""A planned group's trajectories, against its ranking and the process that generated it."""

import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, event, pump, renewed_fleet, repaired_fleet
from tests.support.planned import assessed, states_of
from wearwise.domain.records import Records
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.mechanisms.weibull import WeibullLife
from wearwise.planning.failure_models.model import NO_TASKS, FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.investment.trajectory import Grid, Trajectory


def tables_of(assets, events, *, days, **renewal):
    """For one period, which is also the plan's horizon; and the ranking's rows in the same order."""
    assessment, rows = assessed(Records(assets, events, [PUMP_COSTS]), as_of=4000, horizon=days)
    model = assessment.planned.model
    model = model.renewed(**renewal) if renewal else model
    return Trajectory(model, NO_TASKS, Grid.of(Periods(1, days))).amounts(), rows


@pytest.mark.parametrize("fleet", [renewed_fleet, repaired_fleet])
def test_the_tables_give_the_rankings_risk(fleet):
    random = np.random.default_rng(0)
    assets, events = fleet(random, units=40, shape=2.2, scale=900, until=4000)
    assets = [asset._replace(size=random.uniform(1, 3), criticality=random.uniform(1, 4)) for asset in assets]
    tables, rows = tables_of(assets, events, days=365)
    assert tables["risk"][0] == pytest.approx([row.risk for row in rows], rel=5e-3)


def test_a_unit_of_unknown_age_starts_at_the_rankings_failure_rate():
    assets, events = renewed_fleet(np.random.default_rng(0), units=40, shape=3, scale=900, until=4000)
    tables, rows = tables_of([*assets, pump("X", None)], [*events, event("X", 3990, "other")], days=1)
    assert not rows[-1].age_known
    assert tables["risk"][0, -1] == pytest.approx(rows[-1].risk, rel=0.01)


@pytest.mark.parametrize(
    ("renewal", "factor"),
    [
        ({"as_newest": False}, 5),
        ({"as_newest": True}, 1),
        ({"made_of": {"material": "Plastic"}}, 1),
        ({"made_of": {"material": "iron"}}, 5),
    ],
)
def test_a_successor_fails_as_its_material_does(renewal, factor):
    is_bad = np.arange(200) < 100
    laws = {"units": 200, "shape": 1, "scale": 900, "until": 4000, "factors": 1 + 4 * is_bad}
    assets, events = repaired_fleet(np.random.default_rng(1), **laws)
    assets = [
        asset._replace(attributes={"material": "iron" if bad else "plastic"})
        for asset, bad in zip(assets, is_bad, strict=True)
    ]
    assets += [pump(f"N{number}", 3900, attributes={"material": "plastic"}) for number in range(40)]
    tables, rows = tables_of(assets, events, days=2000, **renewal)
    iron = [row.asset for row in rows].index("P0")
    assert tables["failures"][0, iron] == pytest.approx(factor * 2000 / 900, rel=0.15)


def test_the_age_of_the_unit_in_place_is_that_of_a_simulated_renewal_process():
    model = GroupModel([FailureModel(lives=[WeibullLife(shape=2.5, scale=1000)])], states_of([600]))
    random, runs = np.random.default_rng(0), 40_000
    first = 1000 * (0.6**2.5 + random.exponential(size=runs)) ** (1 / 2.5) - 600
    renewals = np.cumsum([np.full(runs, -600), first + 600, *1000 * random.weibull(2.5, (12, runs))], axis=0)
    ages = [np.mean(day - np.where(renewals <= day, renewals, -np.inf).max(axis=0)) for day in range(0, 3001, 500)]
    assert Trajectory(model, NO_TASKS, Grid.of(Periods(6, 500))).age[:, 0] == pytest.approx(ages, rel=0.015)


@pytest.mark.parametrize("in_a_year", [1, 4])
def test_a_unit_that_stays_failed_counts_once_in_every_year(in_a_year):
    life = WeibullLife(shape=2, scale=3652.5, stays_worn_out=True)
    model = GroupModel([FailureModel(lives=[life])], states_of([0], failure_cost=700, preventive_cost=500))
    amounts = Trajectory(model, NO_TASKS, Grid.of(Periods(12 * in_a_year, 365.25 / in_a_year))).amounts()
    failures, risk = (amounts[name].reshape(12, -1).sum(axis=1) for name in ("failures", "risk"))
    failed = 1 - np.exp(-((np.arange(13) / 10) ** 2))
    assert failures == pytest.approx(failed[1:])
    assert risk == pytest.approx(700 * np.diff(failed) + 200 * failed[:-1])
