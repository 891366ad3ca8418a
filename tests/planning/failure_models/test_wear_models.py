"""Plans of generated fleets, and of real bridges, whose wear is not steady."""

import json
from datetime import date
from functools import cache

import numpy as np
import pytest

from tests.support.environment import field_file
from tests.support.fleets import PUMP_COSTS, at, pump
from tests.support.server import command
from tests.support.worn import STEP, by_level, quickening, rated
from wearwise.common.settings import Settings
from wearwise.domain.records import LimitRow, Reading, Records
from wearwise.features.plans.details import details_of
from wearwise.features.plans.packing import StoredModels, unpack
from wearwise.planning.backtest import BacktestRequest, run_backtest
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest

UNITS, AS_OF, HORIZON = 1200, 1800, 730
FLEETS = {
    "rate_by_level": (lambda random: by_level(random, quickening, units=UNITS, start=(0, 3)), 10),
    "markov_bands": (lambda random: rated(random, units=UNITS, misread=0.05), 4),
    "slowed": (lambda random: rated(random, units=UNITS, slows_on=1100), 4),
}
both_models = pytest.mark.parametrize("name", ["rate_by_level", "markov_bands"])


@cache
def planned(name):
    """As a score that falls from 20, with one more unit that is new."""
    generate, limit = FLEETS[name]
    worn = generate(np.random.default_rng(1))
    rows = zip(*(column.tolist() for column in worn.paths), strict=True)
    readings = [Reading(f"{unit:04}", at(day), 20 - level) for unit, day, level in rows]
    assets = [*(pump(f"{unit:04}") for unit in range(UNITS)), pump("new", AS_OF - 30)]
    records = Records(assets, costs=[PUMP_COSTS], readings=readings, limits=[LimitRow(failure_limit=20 - limit)])
    request = PlanRequest(as_of=at(AS_OF).date(), horizon_days=HORIZON)
    made = make_plan(records, request, today=request.as_of, keep=details_of)
    return made, worn.course[:, : (AS_OF + HORIZON) // STEP + 1].max(axis=1) >= limit


@both_models
def test_the_plan_names_its_model_and_foretells_which_units_reach_the_limit(name):
    made, reached = planned(name)
    (group,) = made.plan.groups
    (wear,) = group.wear
    assert (wear.model, wear.direction, wear.improvements, group.rough) == (name, "falling", 0, False)
    assert wear.held_out.share_inside == pytest.approx(0.9, abs=0.04)
    *positions, new = sorted(made.plan.ranking, key=lambda position: position.asset)
    chance = np.array([position.failure_probability for position in positions])
    assert chance[chance < 1].sum() == pytest.approx(reached[chance < 1].sum(), rel=0.2)
    assert (new.action, new.failure_probability < np.mean(chance)) == ("inspect", True)


@both_models
def test_the_stored_model_gives_the_rankings_chances_and_its_simulation_agrees(name):
    made, _ = planned(name)
    (group,), (details,) = made.groups, made.kept
    shared = StoredModels.model_validate_json(details.packed.shared)
    model = unpack(group.plan, shared, details.packed.rows, group.states.as_of).model
    ranked = sorted(made.plan.ranking, key=lambda position: position.asset)
    assert model.failure_probability(HORIZON).tolist() == [position.failure_probability for position in ranked]
    simulated = model.project(NO_TASKS, Periods(1, HORIZON), draws=100).failures.mean()
    assert simulated == pytest.approx(group.plan.expected_failures, rel=0.03)


@both_models
def test_each_charted_forecast_lies_in_its_range_and_names_the_model(name):
    for (forecast,) in map(json.loads, planned(name)[0].kept[0].wear):
        assert forecast["model"] == name
        assert np.all(np.diff([forecast["low"], forecast["level"], forecast["high"]], axis=0) >= 0)


def test_a_group_whose_latest_readings_were_foretold_badly_is_rough():
    (group,) = planned("slowed")[0].plan.groups
    assert group.rough
    assert {"wear_predicted_badly", "wear_changed_pace"} <= {notice.code for notice in group.notices}


def test_the_ontario_bridges_reach_their_limit_about_as_often_as_is_forecast(tmp_path):
    mapping = {
        "assets": {"columns": {"asset": "ID", "installed": "YEAR BUILT"}, "attributes": []},
        "readings": {"columns": {"asset": "ID"}},
    }
    (tmp_path / "mapping").write_text(json.dumps(mapping))
    (tmp_path / "limits").write_text("failure_limit\n60")
    bridges = field_file("ontario_bridge_conditions.csv")
    flags = ["--assets", bridges, "--readings", bridges, "--limits", tmp_path / "limits", "--mapping"]
    flags += [tmp_path / "mapping", "--horizon-days", 183, "--format", "json", "--skip-invalid"]

    def ranking(as_of):
        return json.loads(command(Settings(tmp_path), "plan", *flags, "--as-of", as_of).stdout)["ranking"]

    # A bridge is read every other January, so its next reading is on average half a year after the as-of date.
    before, after = ranking(date(2009, 12, 31)), ranking(date(2011, 12, 31))
    chances = {each["asset"]: each["failure_probability"] or 0 for each in before if not each["alarm"]}
    reached = sum(each["asset"] in chances for each in after if each["alarm"])
    assert 1 / 1.5 < sum(chances.values()) / reached < 1.5
    assert all(each["alarm"] for each in before if each["action"] == "renew")


@both_models
def test_the_track_record_counts_the_units_that_reached_the_limit(name):
    record = planned(name)[0].plan.groups[0].track_record
    assert (record.verdict, record.counts) == ("held_up", "limit_crossings")
    assert sum(each.forecast for each in record.forecasts) == pytest.approx(
        sum(each.actual for each in record.forecasts), rel=0.3
    )


def test_a_model_of_wear_that_missed_marks_its_positions():
    plan = planned("slowed")[0].plan
    assert plan.groups[0].track_record.verdict == "missed"
    assert all(position.rough for position in plan.ranking)


def test_a_backtest_counts_the_readings_that_reach_the_limit():
    paths = rated(np.random.default_rng(2), units=UNITS).paths
    rows = zip(*(column.tolist() for column in paths), strict=True)
    readings = [Reading(f"{unit:04}", at(day), level) for unit, day, level in rows]
    records = Records(
        [pump(f"{unit:04}") for unit in range(UNITS)], readings=readings, limits=[LimitRow(failure_limit=4)]
    )
    result = run_backtest(records, BacktestRequest(as_of=at(900).date(), horizon_days=500), today=date.max)
    first_poor = np.full(UNITS, np.inf)
    np.minimum.at(first_poor, paths.unit[paths.level == 4], paths.age[paths.level == 4])
    assert result.actual == np.sum((first_poor > 900) & (first_poor <= 1400))
    assert result.forecast_range[0] <= result.actual <= result.forecast_range[1]
    assert result.forecast == pytest.approx(result.actual, rel=0.2)
    assert result.captures[0].top_tenth > 0.2
