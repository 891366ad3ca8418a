import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, pump, renewed_fleet
from wearwise.domain.records import CostRow, Records, SystemRow
from wearwise.planning.consequences.redundancy import availability_of, chances_of_stopping
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.reliability.systems.structure import Gate

UNTIL = 4000
FLEET = renewed_fleet(np.random.default_rng(3), units=30, shape=2.5, scale=700, until=UNTIL)


def series(*inputs):
    return Gate(inputs, 1)


def parallel(*inputs):
    return Gate(inputs, len(inputs))


def system(structure, name="Feed", outage_share=0.8, restore_days=20, takeover=0.1):
    return SystemRow(name, structure, outage_share, restore_days, takeover)


def planned(*systems, fleet=FLEET, costs=PUMP_COSTS, **request):
    day = at(UNTIL).date()
    return make_plan(Records(*fleet, [costs], systems=systems), PlanRequest(as_of=day, **request), today=day).plan


def by_asset(plan):
    return {each.asset: each for each in plan.ranking}


@pytest.fixture(scope="module")
def alone():
    return by_asset(planned())


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        (series("a", "b", "c"), 1),
        (parallel("a", "b"), 0.2),
        (parallel("a", "b", "c"), 0.2 * 0.3),
        (series(parallel("a", "b"), "c"), 0.2),
        (Gate(("a", "b", "c"), 2), (0.2 * 0.7 + 0.8 * 0.3) / (1 - 0.2 * 0.3)),
        (parallel(series("a", "b"), "c"), 0.8 * 0.3 / (1 - 0.2 * 0.3)),
        (series("b", parallel("a", "b")), 0),
    ],
)
def test_the_chance_of_stopping_a_running_system_has_its_closed_form(structure, expected):
    assert chances_of_stopping(structure, {"a": 0.1, "b": 0.2, "c": 0.3})["a"] == pytest.approx(expected, abs=1e-9)


def test_it_is_the_share_of_failures_that_stop_a_simulated_bridge():
    bridge = series(parallel("a", "b"), parallel("d", "e"), parallel("a", "c", "e"), parallel("b", "c", "d"))
    random, lives, outage = np.random.default_rng(0), dict(zip("abcde", (3, 5, 4, 8, 2), strict=True)), 1
    # Lives that wear out and repairs of fixed length: only their means should matter.
    changes = {
        name: np.column_stack([life / 0.8862 * random.weibull(2, 60_000), np.full(60_000, outage)]).ravel().cumsum()
        for name, life in lives.items()
    }
    found = chances_of_stopping(bridge, {name: outage / (life + outage) for name, life in lives.items()})
    for name, own in changes.items():
        failures = own[::2][own[::2] < 170_000]
        before = {each: np.searchsorted(times, failures) % 2 == 1 for each, times in changes.items()}
        stopped = bridge.is_down(before | {name: np.True_})[~bridge.is_down(before)]
        assert found[name] == pytest.approx(stopped.mean(), abs=4 * stopped.std() / len(stopped) ** 0.5)


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        (parallel("a", "x"), 1),
        (series(parallel("a", "b"), "x"), 0.2),
        (parallel(series("a", "x"), "b"), 0.2),
        (parallel(series("a", "x"), "y"), 1),
        (series(parallel("a", "b"), *"rstuvwxyz"), 1),
    ],
)
def test_an_asset_with_no_forecast_is_up_or_down_as_is_worse(structure, expected):
    assert chances_of_stopping(structure, {"a": 0.1, "b": 0.2})["a"] == pytest.approx(expected, abs=1e-9)


def test_a_backup_lowers_the_risk_by_its_own_availability_and_lengthens_the_interval(alone):
    plan = planned(system(series(Gate(("P0", "P1"), 2, "standby"), "P2")))
    now = by_asset(plan)
    for asset, other in (("P0", "P1"), ("P1", "P0")):
        out = alone[other].expected_failures / 365 * 20
        stops = 0.1 + 0.9 * out / (1 + out)
        assert (now[asset].system, now[asset].chance_system_stops) == ("Feed", pytest.approx(stops))
        assert now[asset].risk == pytest.approx(alone[asset].risk * (0.2 + 0.8 * stops))
        assert now[asset].failure_probability == alone[asset].failure_probability
        assert now[asset].rank > alone[asset].rank
        assert now[asset].consequence < alone[asset].consequence
        assert now[asset].interval_days > 1.5 * alone[asset].interval_days
        assert "acked up in Feed, so 29% of its cost counts." in now[asset].why
    assert (now["P2"].redundancy_factor, now["P2"].risk) == (1, alone["P2"].risk)
    assert all((now[f"P{n}"].system, now[f"P{n}"].risk) == (None, alone[f"P{n}"].risk) for n in range(3, 30))
    assert plan.groups[0].risk == pytest.approx(sum(each.risk for each in plan.ranking))


def test_safety_is_not_spared():
    costs = CostRow("pump", preventive_cost=1000, failure_cost=8000, safety_severity=4)
    pair = system(parallel("P0", "P1"), outage_share=1, restore_days=1e-9, takeover=0)
    position = by_asset(planned(pair, costs=costs, severity_cost=5))["P0"]
    assert position.risk == pytest.approx(5000 * position.expected_failures)
    assert position.consequence == 4


def test_an_asset_goes_by_the_system_that_needs_it_most(alone):
    now = by_asset(planned(system(parallel("P0", "P1")), system(series("P0", "P2"), name="Wash")))
    assert (now["P0"].system, now["P0"].risk) == ("Wash", alone["P0"].risk)
    assert now["P1"].risk < alone["P1"].risk / 2


@pytest.mark.parametrize("backup", ["gone", "fan", "never heard of", "p0"])
def test_what_cannot_be_relied_on_is_no_backup(backup):
    assets = [*FLEET[0], pump("gone", retired=10), pump("fan", UNTIL - 5, asset_class="fan")]
    plan = planned(system(parallel("P0", backup)), fleet=(assets, FLEET[1]))
    assert by_asset(plan)["P0"].redundancy_factor == pytest.approx(1)
    assert any(f"not relied on as backups ({backup})" in each for each in plan.warnings) == (backup != "p0")


def test_a_backup_is_out_for_the_failures_of_all_its_components():
    events = [event(each.asset, (each.date - at(0)).days, component=part) for each in FLEET[1] for part in "xy"]
    ranking = planned(system(parallel("P0", "P1"), takeover=0), fleet=(FLEET[0], events)).ranking
    out = sum(each.expected_failures for each in ranking if each.asset == "P1") / 365 * 20
    assert [each.chance_system_stops for each in ranking if each.asset == "P0"] == pytest.approx([out / (1 + out)] * 2)


def test_a_systems_availability_is_that_of_a_simulated_one():
    rates, restore, takeover = {"a": 0.004, "b": 0.002, "c": 0.001}, 10, 0.2
    random, days = np.random.default_rng(1), np.arange(0, 4e6, 2.0)
    down, uncovered = {}, np.zeros(len(days), bool)
    for name, rate in rates.items():
        restored = np.cumsum(random.exponential(1 / rate, int(6e6 * rate)) + restore)
        outage = np.searchsorted(restored, days)
        down[name] = restored[outage] - days < restore
        uncovered |= down[name] & (random.random(len(restored)) < takeover)[outage]
    stopped = (down["a"] & down["b"]) | down["c"]
    own = system(series(parallel("a", "b"), "c"), restore_days=restore, takeover=takeover)
    ideal, actual = availability_of(own, rates)
    assert 1 - ideal == pytest.approx(stopped.mean(), rel=0.04)
    assert 1 - actual == pytest.approx((stopped | uncovered).mean(), rel=0.04)
