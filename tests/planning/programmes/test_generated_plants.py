"""The benchmark of programmes: its truth against its own simulation, its checks, and one small plant."""

import math

import numpy as np
import pytest

from benchmarks.plants import YEAR, Settings, generate
from benchmarks.programmes import breaches, counted_setups, judge, review, todays_job


@pytest.fixture(scope="module")
def plant():
    return generate(np.random.default_rng(0), Settings(classes=4, assets=(15, 25)))


def test_a_generated_plant_is_brought_near_its_best_within_its_limits(plant):
    verdict = judge(plant, review(plant))
    assert verdict.limited > 0
    assert not verdict.breaches
    assert verdict.reviewed < 1.05 * verdict.best < verdict.today
    assert verdict.peaks_after < verdict.peaks_before


def test_the_true_costs_are_those_of_the_simulated_records():
    plant = generate(np.random.default_rng(1), Settings(classes=5, assets=(300, 300), is_strict=True))
    positions = {(position.asset.asset, position.task.component): position for position in plant.positions}
    spent, expected = dict.fromkeys(["wearing", "random", "inspected"], 0), {}
    # Only assets that are well past their first life cost the long-run rate.
    settled = {
        key: position for key, position in positions.items() if position.part and position.asset.installed.year < 2010
    }
    for event in plant.records.events:
        if position := settled.get((event.asset, event.component)):
            part = position.part
            failure_price = part.failure_price * position.asset.criticality
            spent[part.kind] += {"failure": failure_price, "preventive": part.price}.get(
                event.type, part.inspection_price
            )
    for position in settled.values():
        rate = position.cost({position.task.type: position.days})
        expected[position.part.kind] = (
            expected.get(position.part.kind, 0) + rate * plant.settings.years_of_records * YEAR
        )
    assert spent == pytest.approx(expected, rel=0.1)


def test_a_broken_limit_is_seen(plant):
    position = next(position for position in plant.positions if 0 < position.last_done + position.longest < math.inf)
    kept = todays_job(position)._replace(days=position.longest, first=0)
    assert not list(breaches(position, [kept]))
    for jobs in ([], [kept._replace(days=1.01 * kept.days)], [kept._replace(first=1.01 * kept.days)]):
        assert len(list(breaches(position, jobs))) == 1


def test_setups_are_shared_only_on_the_same_day(plant):
    position = next(position for position in plant.positions if not (position.hours_a_day or position.task.needs_stop))
    monthly = todays_job(position)._replace(days=YEAR / 12)
    visits = [
        YEAR * counted_setups(plant, [[monthly, monthly._replace(days=YEAR / 4, first=first)]]) / plant.setup_cost
        for first in (30, 40)
    ]
    assert visits == pytest.approx([12, 16])
