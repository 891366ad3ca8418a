"""Backtests on the City of Kitchener's water mains, five years ahead from several dates.

Run from the project's folder, with WEARWISE_FIELD_DATA set: python -m benchmarks.ranking
"""

import os
from argparse import Namespace
from dataclasses import replace
from datetime import date
from pathlib import Path

from wearwise.cli.plan import read_records
from wearwise.planning.backtest import BacktestRequest, run_backtest


def kitchener(folder):
    """Without the breaks of service pipes, which the register of mains does not list."""
    files = Namespace(
        assets=folder / "kitchener_water_mains.csv",
        events=[folder / "kitchener_water_main_breaks.csv"],
        mapping=Path(__file__).parents[1] / "tests/data/mappings/kitchener.json",
        costs=None,
        readings=None,
        limits=None,
        systems=None,
        lifetimes=[],
        skip_invalid=False,
    )
    records, _ = read_records(files)
    mains = {asset.asset for asset in records.assets}
    return replace(records, events=[event for event in records.events if event.asset in mains])


def backtest(records, year):
    as_of = date(year, 1, 1)
    days = (date(year + 5, 1, 1) - as_of).days - 1
    request = BacktestRequest(as_of=as_of, horizon_days=days, records_from=date(1997, 1, 1))
    return run_backtest(records, request, today=date.today())


if __name__ == "__main__":
    mains = kitchener(Path(os.environ["WEARWISE_FIELD_DATA"]))
    print("as of  top tenth: Wearwise  past failures    age  forecast  90% range  actual")
    for year in range(2003, 2014):
        result = backtest(mains, year)
        ours, past, age = (each.top_tenth for each in result.captures)
        low, high = result.groups[0].forecast_range
        print(f"{year} {ours:21.1%} {past:14.1%} {age:6.1%} {result.forecast:9.0f} {low:4} to {high} {result.actual:7}")
