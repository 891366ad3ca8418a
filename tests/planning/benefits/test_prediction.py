from dataclasses import replace

import numpy as np
import pytest

from tests.support import changed_plants as plants
from tests.support.changed_plants import Fleet
from wearwise.planning.benefits.baseline import MONTHS, Baseline
from wearwise.planning.benefits.prediction import LifeUsed, predict
from wearwise.planning.failure_models.mechanisms.base import SimulatedUnits
from wearwise.planning.tasks.states import PositionStates


def frozen(fleet, seed=0):
    baseline = plants.baseline_of(plants.records_of([fleet], np.random.default_rng(seed)), [fleet])
    return Baseline.model_validate_json(baseline.model_dump_json()).groups[0]


def test_life_used_up_is_that_of_each_unit_counted_by_hand():
    random, count = np.random.default_rng(0), 12
    age, life, price = random.uniform(1, 900, (3, count))
    life[0], price[1] = np.nan, np.nan
    until = np.where(np.arange(count) % 3, MONTHS.horizon, random.uniform(0, 1500, count))
    states = PositionStates(0, {"age": age, "planned_life": life, "preventive_cost": price})
    used, expected = LifeUsed(states, until, runs=1), np.zeros(MONTHS.number)
    for position in range(count):
        renewals = np.sort(random.uniform(0, until[position], position % 4))
        starts = np.append(0, renewals)
        for number, (start, length) in enumerate(zip(starts, np.diff(starts, append=np.inf), strict=True)):
            unit = SimulatedUnits(np.array([0]), np.array([position]), np.array([start]), are_present=number == 0)
            used.add_lives(unit, np.array([length]))
        for month, time in enumerate(np.minimum(MONTHS.edges[1:], until[position])):
            now = time - max(renewals[renewals < time], default=-age[position])
            shares = np.minimum(np.array([now, age[position]]) / life[position], 1)
            expected[month] += np.nan_to_num(price[position] * (shares[0] - shares[1]))
    assert used.so_far[0] == pytest.approx(expected)


def test_both_programmes_come_to_their_true_long_run_cost():
    fleet = Fleet(units=300, scale=400, old=500, new=180)
    predicted = predict(frozen(fleet), np.full(fleet.units, MONTHS.horizon), runs=200, seed=0)
    for side, interval in zip(predicted, (fleet.old, fleet.new), strict=True):
        cost = side.cost_with_life.mean(axis=0)
        rate = (cost[-1] - cost[11]) / (48 * MONTHS.days * fleet.units)
        assert rate == pytest.approx(fleet.cost_rate(interval), rel=0.06)


@pytest.mark.parametrize("is_repaired", [False, True])
def test_positions_count_only_while_they_are_followed(is_repaired):
    group = frozen(Fleet(units=80, scale=400, old=300, new=180, is_repaired=is_repaired))
    until = np.where(np.arange(80) < 40, 12 * MONTHS.days, MONTHS.horizon)
    whole, half = (predict(group, own, runs=300, seed=0).old for own in (until * 0 + MONTHS.horizon, until))
    for name in ("failures", "planned_jobs"):
        all_of_them, followed = (getattr(totals, name).mean(axis=0) for totals in (whole, half))
        assert followed[11] == pytest.approx(all_of_them[11], rel=0.05)
        assert followed[-1] - followed[11] == pytest.approx((all_of_them[-1] - all_of_them[11]) / 2, rel=0.07)


def test_the_old_programme_is_as_it_was_carried_out():
    fleet = Fleet(old=150, new=400)
    assert np.mean(frozen(fleet).old[0].days) == pytest.approx(150, rel=0.03)
    assert np.mean(frozen(replace(fleet, before=260)).old[0].days) == pytest.approx(260, rel=0.03)
    assert frozen(replace(fleet, before=np.inf)).old == []


def test_the_normal_level_undoes_a_bad_year_and_leaves_ageing_alone():
    assert frozen(Fleet(units=300, new=300, is_repaired=True, shape=2, scale=2000)).normal_level > 0.9
    fleet = Fleet(units=300, shape=1, scale=500, new=300, level=plants.bad_year(2))
    group = frozen(fleet)
    first_year = predict(group, np.full(300, MONTHS.horizon), runs=200, seed=0).old.failures[:, 11].mean()
    truth = 300 * 365.25 / 500
    assert first_year > 1.3 * truth
    assert group.normal_level * first_year == pytest.approx(truth, rel=0.15)
