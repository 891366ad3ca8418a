"""Times the budget search on generated fleets in which every position differs, and reports the proven gap.

Run from the project's folder: python -m benchmarks.budget [fleets [POSITIONS [PERIODS [TIME_LIMIT]]] | networks]
"""

import sys
import time
from dataclasses import replace

import numpy as np

from benchmarks.investments import bridges, mains, with_branches, with_target
from wearwise import solve
from wearwise.reliability.scheduling.budgeting import plan_investment


def generate(random, count, periods, *, share, per_shutdown=0, crews=False):
    """The budgets are this `share` of what renewing everything once in half its scale would cost."""
    scale, cost = np.exp(random.uniform(np.log(3), np.log(40), count)), random.lognormal(8, 1, count)
    hours = cost / 100 * random.lognormal(0, 0.5, count)
    items = [
        {
            "name": f"P{n}",
            "lifetime": {"family": "weibull", "shape": random.uniform(1, 5), "scale": scale[n]},
            "age": scale[n] * random.uniform(0, 1.1),
            "preventive_cost": cost[n],
            "failure_cost": cost[n] * random.uniform(2, 15),
            "hours": hours[n],
        }
        | ({"shutdown": f"S{n // per_shutdown}"} if per_shutdown else {})
        | ({"must_do_by": int(random.integers(1, periods + 1))} if crews and n % 100 == 0 else {})
        for n in range(count)
    ]
    given = {"items": items, "period_length": 1, "discount_rate": 0.05}
    given["budgets"] = [share * np.sum(2 * cost / scale)] * periods
    if per_shutdown:
        setup = 3000 * per_shutdown**0.5
        given["shutdowns"] = [{"name": f"S{n}", "setup_cost": setup} for n in range(-(-count // per_shutdown))]
    if crews:
        given["crew_hours"] = [0.9 * share * np.sum(2 * hours / scale)] * periods
    return given


CASES = {
    "a tight budget": {"share": 0.3},
    "a looser budget": {"share": 0.8},
    "crew hours and must-do work": {"share": 0.5, "crews": True},
    "those, and shutdowns of 4": {"share": 0.5, "crews": True, "per_shutdown": 4},
    "those, and shutdowns of 30": {"share": 0.5, "crews": True, "per_shutdown": 30},
    "those, and shutdowns of 200": {"share": 0.5, "crews": True, "per_shutdown": 200},
    "those, and shutdowns of 2,000": {"share": 0.5, "crews": True, "per_shutdown": 2000},
}


def fleets(count=10_000, periods=10, time_limit=20):
    print(f"{'case':30} seconds     gap  saves against: oldest first  highest risk first")
    for name, settings in CASES.items():
        given = generate(np.random.default_rng(1), count, periods, **settings) | {"time_limit": time_limit}
        start = time.process_time()
        result = solve("budget-plan", given)
        oldest, riskiest = (each["gain"] / each["cost"] for each in result["alternatives"][:2])
        print(
            f"{name:30} {time.process_time() - start:7.1f} {result['gap']:7.3%} {oldest:28.1%} {riskiest:19.1%}",
            flush=True,
        )


NETWORKS = {
    "16,000 mains, 20 years": lambda random: mains(random, 16_000, 20),
    "6,000 with lining, least spend": lambda random: with_target(
        replace(mains(random, 6000, 20, lining=True), limits=[]), "failures", 0.8, first=2
    ),
    "6,000, 8 branches, carry-over": lambda random: with_branches(mains(random, 6000, 20), 8),
    "2,800 bridges, 30 years": lambda random: bridges(random, 2800, 30),
    "those, a target out of reach": lambda random: with_target(bridges(random, 2800, 30), "poor", 0.1),
    "7,000 with lining, 50 years": lambda random: mains(random, 7000, 50, lining=True),
    "100,000 mains, 20 years": lambda random: mains(random, 100_000, 20),
}


def networks():
    print(f"{'case':32} seconds     gap  of the gain  widest at other budgets")
    for name, make in NETWORKS.items():
        investment = make(np.random.default_rng(1))
        start = time.process_time()
        found = plan_investment(investment, seconds=60 if investment.count > 50_000 else 30)
        widest = max(1 - outcome.bound / outcome.value for outcome in found.by_multiple.values())
        seconds = time.process_time() - start
        print(f"{name:32} {seconds:7.1f} {found.gap:7.3%} {found.gap_of_gain:12.3%} {widest:24.2%}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] != ["networks"]:
        fleets(*map(int, sys.argv[2:]))
    if sys.argv[1:2] != ["fleets"]:
        networks()
