import numpy as np
import pytest
from scipy import stats

from tests.support.shelves import poisson_times, simulate_shelf
from wearwise.reliability.spares.counts import Count
from wearwise.reliability.spares.demand import SINGLY, IssueSize, LeadTimeDemand
from wearwise.reliability.spares.shelf import (
    ShelfCosts,
    cost_rate,
    economic_quantity,
    least_cost,
    least_s,
    order_rate,
    service,
)

LUMPY = IssueSize.of([1, 2, 5, 12], [5, 3, 1, 1])


@pytest.mark.parametrize(
    ("issues", "size", "s", "quantity"),
    [
        (0.1, SINGLY, 0, 1),
        (3, SINGLY, 3, 4),
        (0.4, IssueSize.fixed(8), 7, 16),
        (0, LUMPY, 3, 2),
        (1.5, LUMPY, 9, 1),
        (1.5, LUMPY, 6, 7),
        (40, LUMPY, 130, 60),
        (2, IssueSize.with_moments(1e6, 1e12), 4_000_000, 1_500_001),
    ],
)
def test_the_service_is_that_of_a_simulated_shelf(issues, size, s, quantity):
    random = np.random.default_rng(1)
    times = poisson_times(random, 1, int(300_000 * max(issues / 10, 1)))
    sizes = size.pack * random.choice(size.packs, len(times), p=size.chances)
    simulated = simulate_shelf(times, sizes, issues, s, quantity, size.pack)
    demand = LeadTimeDemand(Count(issues), size)
    exact = service(demand, s, quantity)
    assert exact.fill_rate == pytest.approx(simulated.fill_rate, abs=0.008)
    assert exact.cycle_service == pytest.approx(simulated.cycle_service, abs=0.008)
    assert exact.on_hand == pytest.approx(simulated.on_hand, rel=0.02)
    assert exact.backorders == pytest.approx(simulated.backorders, rel=0.08, abs=1e-9)
    assert order_rate(demand, size.mean, quantity) == pytest.approx(simulated.orders / times[-1], rel=0.01)


def test_doubt_about_the_rate_weighs_each_rate_by_its_demand():
    rates = stats.gamma(2.5, scale=0.8).ppf((np.arange(1000) + 0.5) / 1000)
    known = [service(LeadTimeDemand(Count(rate), LUMPY), 14, 3) for rate in rates]
    fill_rate, cycle_service, on_hand, _ = np.array(known)[..., 0].T
    mixed = service(LeadTimeDemand(Count.with_moments(2, 2 + 2.5 * 0.8**2), LUMPY), 14, 3)
    assert mixed.fill_rate == pytest.approx(np.average(fill_rate, weights=rates), abs=1e-3)
    assert mixed.cycle_service == pytest.approx(np.average(cycle_service, weights=rates), abs=1e-3)
    assert mixed.on_hand == pytest.approx(on_hand.mean(), rel=1e-3)


@pytest.mark.parametrize("mean", [1e-4, 0.3, 20, 1e4, 1e9])
def test_base_stock_for_poisson_demand_is_its_quantile(mean):
    demand = LeadTimeDemand(Count(mean))
    for measure in ("fill_rate", "cycle_service"):
        assert least_s(demand, 0.99, 1, measure) == pytest.approx(stats.poisson.ppf(0.99, mean), rel=2e-9)


@pytest.mark.parametrize("size", [SINGLY, IssueSize.fixed(8), LUMPY, IssueSize.with_moments(5e4, 4e9)])
@pytest.mark.parametrize("issues", [1e-4, 2, 400, 600, 1e5, 1e9])
@pytest.mark.parametrize("dispersion", [0.3, 1, 30])
def test_a_table_keeps_the_mean_and_the_variance(size, issues, dispersion):
    demand = LeadTimeDemand(Count.with_moments(issues, issues * dispersion), size)
    tail = demand.exceeds
    chances = -np.diff(tail.values)
    parts = size.pack * np.maximum(tail.nodes[1:] - (tail.step - 1) / 2, 0)
    assert chances @ parts == pytest.approx(demand.mean, rel=5e-3)
    assert chances @ (parts - demand.mean) ** 2 == pytest.approx(demand.variance, rel=0.02)
    s = least_s(demand, 0.95, 3)
    below, at = service(demand, [s - 1, s], 3).fill_rate
    assert below < 0.95 <= at + 1e-9


def test_steady_demand_needs_no_safety_stock():
    assert least_s(LeadTimeDemand.with_moments(30, 0), 0.999) == 29


@pytest.mark.parametrize(
    ("demand", "costs"),
    [
        (LeadTimeDemand(Count(0.05)), ShelfCosts(10, 30, shortage=20)),
        (LeadTimeDemand(Count(3)), ShelfCosts(100, 20, backorder=150)),
        (LeadTimeDemand(Count(30, 2), LUMPY), ShelfCosts(50, 1, 3, 4)),
        (LeadTimeDemand(Count(2), IssueSize.fixed(4)), ShelfCosts(80, 1, shortage=30)),
    ],
)
def test_no_rule_costs_less_than_the_cheapest(demand, costs):
    rate = demand.mean / 2
    every = cost_rate(demand, rate, costs, np.arange(-1, 300)[:, None], np.arange(1, 300))
    assert cost_rate(demand, rate, costs, *least_cost(demand, rate, costs)) == pytest.approx(every.min())


def test_the_cost_is_the_sum_over_poisson_demand():
    counts = np.arange(60)
    net = np.arange(4, 9)[:, None] - counts
    by_position = (20 * np.maximum(net, 0) + 150 * np.maximum(-net, 0)) @ stats.poisson.pmf(counts, 3)
    found = cost_rate(LeadTimeDemand(Count(3)), 1.5, ShelfCosts(100, 20, backorder=150), 3, 5)
    assert found == pytest.approx(100 * 1.5 / 5 + by_position.mean())


def test_the_economic_quantity_is_wilsons_in_whole_packs():
    assert [economic_quantity(1000, 50, 2.5), economic_quantity(1000, 50, 2.5, 48)] == [200, 192]
    assert economic_quantity(0, 50, 2.5) == 1
