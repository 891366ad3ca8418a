"""Costs by size and attribute, from the rows of costs to each position's advice. The fleets are generated."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from tests.support.cases import AS_OF, records_of
from tests.support.fleets import pump, renewed_fleet, repaired_fleet
from tests.support.planned import assessed
from wearwise.domain.asset_filters import parse_filter
from wearwise.domain.records import CostRow, Records
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.history.attributes import matching
from wearwise.planning.strategies.costing.task_curves import replacement_curves

PIPES = [
    pump("A", size=10, attributes={"PIPE_SIZE": "150", "Material": "CI"}),
    pump("B", size=20, attributes={"PIPE_SIZE": "300 mm", "Material": "ci"}),
    pump("C", size=30, attributes={"PIPE_SIZE": "450", "Material": "PVC"}),
    pump("D", attributes={"PIPE_SIZE": "1,200", "Material": ""}),
]
RATE = {"preventive_cost": 1000, "preventive_cost_per_size": 50}


def planned(assets, events, *costs, as_of=AS_OF):
    return assessed(Records(assets, events, [CostRow("pump", **row) for row in costs]), as_of=as_of)


def codes(assessment):
    return {notice.code for notice in assessment.planned.plan.notices}


def with_sizes(assets, sizes):
    return [asset._replace(size=float(size)) for asset, size in zip(assets, sizes, strict=True)]


@pytest.fixture(scope="module")
def mains():
    random = np.random.default_rng(1)
    sizes = np.tile([5, 20, 80], 60)
    assets, events = repaired_fleet(random, units=180, shape=2.2, scale=900, until=AS_OF, factors=sizes / 35)
    return with_sizes(assets, sizes), events


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("pipe size = 150", "A"),
        ("PIPE_SIZE 150 to 300", "AB"),
        ("pipe size: 150-300 mm", "AB"),
        ("pipe size between 300 and 450", "BC"),
        ("pipe size > 300", "CD"),
        ("pipe size>=300; material = CI", "B"),
        ("pipe size over 150 and material is PVC or ci", "BC"),
        ("pipe size up to 300", "AB"),
        ("pipe size = 150, 1,200", "AD"),
        ("material != CI", "CD"),
        ("size < 25", "AB"),
        ("colour = red", ""),
    ],
)
def test_a_filter_chooses_the_assets_that_it_says(text, names):
    assert (
        "".join(asset.asset for asset, fits in zip(PIPES, matching(PIPES, parse_filter(text)), strict=True) if fits)
        == names
    )


@pytest.mark.parametrize("text", ["PVC", "= 3", "size >", "size > big", "size 300 to 100", "material = CI or", ";"])
def test_a_filter_that_is_not_understood_is_refused(text):
    with pytest.raises(ValueError, match=r"not understood|ends before"):
        parse_filter(text)


def test_each_position_costs_the_fixed_part_and_its_narrowest_rate():
    rows = [
        RATE | {"size_unit": "m"},
        {"applies_to": "pipe size > 400", "preventive_cost_per_size": 90, "preventive_cost": 5000},
        {"applies_to": "pipe size >= 300", "preventive_cost_per_size": 70},
        {"applies_to": "bore = 2", "preventive_cost_per_size": 1},
    ]
    assessment, ranked = planned(PIPES, [], *rows)
    states, costs = assessment.planned.states, assessment.planned.plan.costs
    expected = [1000 + 50 * 10, 1000 + 70 * 20, 5000 + 90 * 30, 5000 + 90 * 20]
    assert [row.preventive_cost for row in ranked] == pytest.approx(expected)
    assert states["preventive_fixed_cost"] + states["preventive_cost_per_size"] * states["size"] == pytest.approx(
        expected
    )
    assert (costs.by_size.unit, costs.by_size.total_cost) == ("m", pytest.approx(sum(expected)))
    assert {"sizes_missing", "costs_apply_to_none"} <= codes(assessment)


def test_an_asset_that_no_row_prices_gets_the_mean_rate_and_a_note():
    rows = [{"applies_to": f"pipe size = {bore}", "preventive_cost_per_size": bore} for bore in (150, 300, 450)]
    assessment, ranked = planned(PIPES, [], *rows)
    assert ranked[3].preventive_cost == pytest.approx(300 * 20)
    assert "renewal_cost_assumed" in codes(assessment)


def test_a_component_with_its_own_price_does_not_take_on_the_rate_of_its_class():
    _, ranked = planned(PIPES, [], RATE, {"component": "valve", "preventive_cost": 500})
    assert [row.preventive_cost for row in ranked] == [500] * 4


def test_a_rate_with_no_sizes_leaves_the_cost_unknown():
    assessment, (row,) = planned([pump("A")], [], RATE)
    assert row.preventive_cost is None
    assert "rate_without_sizes" in codes(assessment)


def test_a_repaired_unit_is_renewed_at_the_age_that_suits_its_own_price(mains):
    assessment, ranked = planned(*mains, {"preventive_cost": 4000, "preventive_cost_per_size": 100, "repair_cost": 900})
    repairs = assessment.planned.model.commonest.repairs
    for row, factor in zip(ranked, assessment.planned.states["repair_factor"], strict=True):
        # Barlow and Hunter's optimum under minimal repair.
        ratio = (4000 + 100 * row.size) / (900 * factor * (repairs.shape - 1))
        assert row.interval_days == pytest.approx(repairs.scale * ratio ** (1 / repairs.shape), rel=0.08)
    by_size = {row.size: row.interval_days for row in ranked}
    assert by_size[5] > 1.5 * by_size[80]


def test_with_no_rate_the_cost_is_that_of_the_mean_size_and_the_plan_says_so(mains):
    assessment, ranked = planned(*mains, {"preventive_cost": 7000, "repair_cost": 900})
    _, by_rate = planned(*mains, {"preventive_cost_per_size": 200, "repair_cost": 900})
    assert [row.preventive_cost for row in ranked] == pytest.approx([200 * row.size for row in ranked])
    assert [row.due for row in ranked] == [row.due for row in by_rate]
    assert codes(assessment) & {"cost_for_mean_size", "cost_looks_like_a_rate"} == {"cost_for_mean_size"}


def test_a_rate_that_is_typed_as_a_whole_cost_gets_a_warning(mains):
    assessment, _ = planned(*mains, {"preventive_cost": 200, "repair_cost": 900})
    assert "cost_looks_like_a_rate" in codes(assessment)
    assert assessment.planned.plan.rough


def test_the_curves_of_a_life_are_each_position_s_own():
    assets, events = renewed_fleet(np.random.default_rng(2), units=300, shape=3, scale=900, until=AS_OF)
    assets = [
        asset._replace(attributes={"frame": "large" if number % 2 else "small"}) for number, asset in enumerate(assets)
    ]
    rows = [{"preventive_cost": 1000, "failure_cost": 9000}, {"applies_to": "frame = large", "preventive_cost": 5000}]
    assessment, ranked = planned(assets, events, *rows)
    curves = replacement_curves(assessment.group, assessment.case.replacement_costs)
    life, ages = assessment.planned.model.commonest.lives[0], np.linspace(1, 1500, 3000)
    survival = np.exp(-((ages / life.scale) ** life.shape))
    # The failure includes the renewal, which costs 3,000 on average.
    for row, (renewal, failure) in enumerate([(1000, 7000), (5000, 11_000)]):
        rates = (renewal * survival + failure * (1 - survival)) / (
            integrate.cumulative_trapezoid(survival, ages, initial=0) + 1
        )
        assert assessment.planned.states["failure_cost"][row] == pytest.approx(failure)
        assert curves.cost.at(curves.kind_of[row], ages[500::500]) == pytest.approx(rates[500::500], rel=0.04)
        assert curves.price_of(np.array([row])) == pytest.approx(renewal)
        assert ranked[row].interval_days == pytest.approx(ages[rates.argmin()], rel=0.1)


@pytest.mark.parametrize("name", ["weibull_life", "minimal_repair", "delay_time", "degradation"])
def test_a_forecast_pays_each_position_s_own_price(name):
    records = records_of(name)
    sizes = np.resize([6, 94], len(records.assets))
    costs = [records.costs[0]._replace(**RATE, failure_cost=40_000, current_interval_days=100)]
    assessment, ranked = assessed(replace(records, assets=with_sizes(records.assets, sizes), costs=costs), as_of=AS_OF)
    group = assessment.planned
    projection = group.model.project(group.current.of_work("renew"), Periods(365, 1), runs=20)
    prices = [1000 + 50 * row.size for row in ranked]
    assert projection.replacements.sum() > len(ranked)
    assert projection.replacement_cost[:, 0] == pytest.approx(projection.replacements[:, 0] * prices)
