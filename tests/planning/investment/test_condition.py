"""Investment plans for generated decks, whose condition falls by 1.5 points a year to a limit of 60."""

import numpy as np
import pytest

from tests.support.portfolios import decks, invest, only, portfolio_of

AGES = np.linspace(8.3, 32, 30)
POOR = {f"D{number}" for number in np.flatnonzero(100 - 1.5 * AGES <= 60)}
MAJOR = {"name": "Major", "fixed_cost": 100, "cost_per_size": 30, "restores_to": 70}
MINOR = {"name": "Minor", "fixed_cost": 50, "improves_by": 6}


@pytest.fixture(scope="module")
def fleet():
    return portfolio_of(decks())


def poor(outcomes):
    return [row.poor_share.expected for row in outcomes]


def test_a_poor_asset_stays_poor_and_is_backlog_until_it_is_treated(fleet):
    result = invest(only(fleet, {"D29"}), objective="failures", budgets=[0, 0, 2500, 0])
    assert [row.backlog.expected for row in result.outcomes] == pytest.approx([2500, 2500, 0, 0], abs=1)
    assert [row.failures.expected for row in result.outcomes] == pytest.approx([1, 1, 0, 0], abs=1e-3)
    assert (result.today.poor_share.expected, poor(result.do_nothing)) == (1, [1] * 4)
    assert result.projects[0].health >= 4


def test_left_alone_the_share_past_the_limit_follows_the_true_wear(fleet):
    result = invest(fleet, budgets=[0] * 12)
    truly = [np.sum(100 - 1.5 * (AGES + year) <= 60) for year in range(1, 13)]
    assert [row.failures.expected for row in result.outcomes] == pytest.approx(truly, abs=0.6)
    assert np.multiply(poor(result.outcomes), 30) == pytest.approx(truly, abs=1.3)
    (left,) = (notice for notice in result.notices if notice.code == "poor_left")
    assert set(left.subjects) >= POOR


@pytest.mark.parametrize("objective", ["cost", "failures", "risk"])
def test_no_poor_asset_is_forgotten_and_no_year_is_empty_while_there_is_backlog(fleet, objective):
    result = invest(fleet, objective=objective, budgets=[9000] * 8)
    assert {job.asset for job in result.work} >= POOR
    waiting = [result.today, *result.outcomes]
    assert all(
        row.spend for row, before in zip(result.outcomes, waiting, strict=False) if before.backlog.expected > 1500
    )


@pytest.mark.parametrize(("treatment", "years"), [(MAJOR, 2 + 10 / 1.5), (MINOR, (106 - 60) / 1.5 - AGES[17])])
def test_a_rehabilitation_puts_off_the_limit_by_the_condition_that_it_gives(fleet, treatment, years):
    budgets = [0, 0, 1e4] + [0] * 9
    pins = [{"asset": "D17", "period": 3}]
    result = invest(only(fleet, {"D17"}), budgets=budgets, treatments=[treatment], pins=pins)
    assert [round(row.failures.expected) for row in result.outcomes] == [int(year > years) for year in range(1, 13)]


def test_each_treatment_is_made_only_in_its_range_of_condition(fleet):
    treatments = [
        MAJOR | {"applies": {"min_reading": 56, "max_reading": 64}},
        {"name": "Replace", "applies": {"health": [4, 5]}},
        MINOR | {"applies": {"min_reading": 66, "max_reading": 70}},
    ]
    target = {"measure": "poor_share", "at_most": 0.04, "from_period": 2}
    result = invest(fleet, objective="spend", periods=16, targets=[target], treatments=treatments)
    assert max(poor(result.outcomes)[1:]) <= 0.04
    assert {job.treatment for job in result.work} == {"Major", "Minor", "Replace"}
    levels = dict(zip((f"D{number}" for number in range(30)), 100 - 1.5 * AGES, strict=True))
    for job in result.work:
        level, fall = levels[job.asset] - 1.5 * (job.period - 1), 1.5 * (job.period - 1)
        low, high, after = {"Major": (56, 64, 70), "Minor": (66, 70, level + 6), "Replace": (0, 61.5, 100)}[
            job.treatment
        ]
        assert low - 0.3 <= level <= high + 0.3
        levels[job.asset] = after + fall
