"""Forecasts and advice on generated fleets that break the models' assumptions.

Run from the project's folder: python -m benchmarks.unruly [FLEETS OF EACH KIND]
"""

import sys

import numpy as np

from benchmarks.field import scores
from tests.support.fleets import at
from tests.support.unruly import AS_OF, FLEETS
from wearwise.planning.backtest import BacktestRequest, run_backtest
from wearwise.planning.pipeline import make_plan


def judge(fleet) -> list[float]:
    request = BacktestRequest(as_of=at(AS_OF).date())
    held, _, _, _, error, naive_error, *_ = scores(run_backtest(fleet.records, request, today=at(2 * AS_OF).date()))
    plan = make_plan(fleet.records, request, today=request.as_of).plan
    advised = fleet.excess_cost({position.asset: position.interval_days for position in plan.ranking})
    left_in = fleet.excess_cost(dict.fromkeys(fleet.survival))
    return [held, error, naive_error, advised, left_in, plan.groups[0].advice.action == "needs_data"]


def main(fleets: int = 40) -> None:
    print("| Fleets with | Range held | Log error | Excess cost of the advice | Of no renewal | Not enough data |")
    print("|---|---|---|---|---|---|")
    for name, generate in FLEETS.items():
        rows = [judge(generate(np.random.default_rng(seed))) for seed in range(fleets)]
        held, error, naive_error, advised, left_in, declined = np.mean(rows, axis=0)
        figures = f"{held:.0%} | {error:.2f} ({naive_error:.2f}) | {advised:.1%} | {left_in:.0%} | {declined:.0%}"
        print(f"| {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
