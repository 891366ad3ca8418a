"""Backtests of every public field data set from many dates, against last period's count and past failures.

Run from the project's folder, with WEARWISE_FIELD_DATA set: python -m benchmarks.field [--each] [PART OF A NAME ...]
`--each` prints every date. docs/track-record.md explains the columns.
"""

import sys
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from scipy import stats

from benchmarks.field_sets import FieldSet, field_sets
from wearwise.common.errors import InputError
from wearwise.planning.backtest import Backtest, BacktestRequest, run_backtest


def backtests(field_set: FieldSet) -> Iterator[Backtest]:
    """A date after which nothing failed has no backtest."""
    records = field_set.records()
    for as_of in field_set.dates:
        try:
            yield run_backtest(records, BacktestRequest(as_of=as_of, horizon_days=field_set.horizon), today=date.max)
        except InputError as error:
            print(f"  {field_set.name}: {error.message}", file=sys.stderr)


def log_error(forecast: float, actual: int) -> float:
    return abs(float(np.log((forecast + 0.5) / (actual + 0.5))))


def interval_score(low: float, high: float, actual: int) -> float:
    """Gneiting and Raftery's for a 90% range, on the logs of the counts, so that sets of any size weigh alike."""
    low, high, value = np.log(np.array([low, high, actual]) + 0.5)
    return float(high - low + 20 * (max(low - value, 0) + max(value - high, 0)))


def scores(result: Backtest) -> list[float]:
    """The range round last period's count is that of a Poisson count whose rate is known from that one alone."""
    actual, (low, high) = result.actual, result.forecast_range
    naive_low, naive_high = stats.nbinom.interval(0.9, result.last_period + 0.5, 0.5)
    return [
        low <= actual <= high,
        naive_low <= actual <= naive_high,
        interval_score(low, high, actual),
        interval_score(naive_low, naive_high, actual),
        log_error(result.forecast, actual),
        log_error(result.last_period, actual),
        result.captures[0].top_tenth,
        result.captures[-2].top_tenth,
    ]


def row(name: str, horizon: object, count: int, means: Sequence[float]) -> str:
    held, naive_held, score, naive_score, error, naive_error, top, naive_top = means
    pairs = (
        f"{held:.0%} ({naive_held:.0%})",
        f"{score:.2f} ({naive_score:.2f})",
        f"{error:.2f} ({naive_error:.2f})",
        f"{top:.1%} ({naive_top:.1%})",
    )
    return f"| {name} | {horizon} | {count} | {' | '.join(pairs)} |"


def main(arguments: Sequence[str]) -> None:
    wanted = [word.lower() for word in arguments if word != "--each"]
    print("| Records | Days ahead | Dates | Range held | Interval score | Log error | Top tenth |")
    print("|---|---|---|---|---|---|---|")
    tables = []
    for field_set in field_sets():
        if wanted and not any(word in field_set.name.lower() for word in wanted):
            continue
        results = list(backtests(field_set))
        if "--each" in arguments:
            for each in results:
                figures = f"{each.forecast:.0f} {each.forecast_range}, actual {each.actual}, before {each.last_period}"
                print(f"  {each.as_of}: {figures}")
        tables.append(np.array([scores(result) for result in results]))
        print(row(field_set.name, field_set.horizon, len(results), tables[-1].mean(axis=0)), flush=True)
    every_date = np.concatenate(tables)
    print(row("All dates", "", len(every_date), every_date.mean(axis=0)))


if __name__ == "__main__":
    main(sys.argv[1:])
