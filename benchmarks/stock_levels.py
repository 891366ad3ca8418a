"""Does `reorder-point` keep the service that it promises?

For each kind of generated demand, many histories are drawn. The advice from each is followed on a simulated shelf under
the true demand, and the service is pooled over all of them. The textbook formula is tried on the same histories.

    python -m benchmarks.stock_levels [HISTORIES]
"""

import sys
from typing import NamedTuple

import numpy as np

from tests.support.shelves import poisson_times, simulate_shelf
from wearwise import solve

TARGET = 0.95
ISSUES = 4000


class Demand(NamedTuple):
    """Poisson issues at a `rate` a period, over a history of `periods`. The lead time is in periods."""

    rate: float
    sizes: tuple[int, ...]
    periods: int
    lead_time: float
    start: float = 1.0
    """The rate at the history's start, as a share of that at its end. The trend goes on through a lead time."""


LUMPS = (1, 1, 1, 2, 2, 3, 5, 8, 20)
DEMANDS = {
    "One issue in 30 periods": Demand(1 / 30, (1,), 60, 3),
    "Slow": Demand(0.3, (1,), 24, 2),
    "Eight at a time": Demand(0.3, (8,), 24, 0.5),
    "Lumpy": Demand(0.4, LUMPS, 36, 1),
    "Moderate": Demand(4, (1,), 24, 1),
    "Erratic": Demand(4, LUMPS, 24, 0.25),
    "Fast, short lead time": Demand(130, (1,), 14, 0.1),
    "Fast, long lead time": Demand(60, (1, 2, 4), 14, 6),
    "Fast and doubling": Demand(100, (1,), 24, 3, start=0.5),
    "Slow and trebling": Demand(2, (1,), 24, 2, start=1 / 3),
    "Being phased out": Demand(15, (1,), 24, 2, start=6),
}


def achieved(demand: Demand, histories: int, objective: str, **options: object) -> tuple[float, float]:
    """The pooled service, and the mean reorder point."""
    random = np.random.default_rng(0)
    rates = demand.rate * np.linspace(demand.start, 1, demand.periods)
    coming = demand.rate + (rates[1] - rates[0]) * (demand.lead_time + 1) / 2
    served = []
    points = []
    for _ in range(histories):
        history = [int(random.choice(demand.sizes, count).sum()) for count in random.poisson(rates)]
        request = {"demand_history": history, "lead_time_days": 22 * demand.lead_time, "objective": objective}
        advice = solve("reorder-point", request | {"service_level": TARGET, **options})
        count = max(ISSUES, round(30 * coming * demand.lead_time))
        times, sizes = poisson_times(random, coming, count), random.choice(demand.sizes, count)
        point, lot = advice["reorder_point"], advice["lot_size"]
        shelf = simulate_shelf(
            times, sizes, demand.lead_time, point - 1, lot, np.gcd.reduce([*demand.sizes, lot, point])
        )
        served.append(getattr(shelf, objective))
        points.append(point)
    return float(np.mean(served)), float(np.mean(points))


def main(histories: int = 200) -> None:
    """Prints a table in Markdown."""
    print("| Demand | Cycle service | Fill rate | Textbook cycle service |\n|---|---|---|---|")
    for name, demand in DEMANDS.items():
        outcomes = [
            achieved(demand, histories, "cycle_service"),
            achieved(demand, histories, "fill_rate"),
            achieved(demand, histories, "cycle_service", normal_approximation=True),
        ]
        print(f"| {name} | {' | '.join(f'{share:.1%} ({point:.1f})' for share, point in outcomes)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
