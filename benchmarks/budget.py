"""Times `budget-plan` on a generated fleet in which every position differs, and reports the proven gap.

Run from the project's folder: python -m benchmarks.budget [POSITIONS [PERIODS [TIME_LIMIT]]]
"""

import sys
import time

import numpy as np

from wearwise import solve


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


def main(count=10_000, periods=10, time_limit=20):
    print(f"{'case':30} seconds     gap  saves against: oldest first  highest risk first")
    for name, settings in CASES.items():
        given = generate(np.random.default_rng(1), count, periods, **settings) | {"time_limit": time_limit}
        start = time.monotonic()
        result = solve("budget-plan", given)
        oldest, riskiest = (each["gain"] / each["cost"] for each in result["alternatives"][:2])
        print(
            f"{name:30} {time.monotonic() - start:7.1f} {result['gap']:7.3%} {oldest:28.1%} {riskiest:19.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
