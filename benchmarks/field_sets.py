"""The public field data as records, each with the dates from which it is backtested.

A set has its column mapping and nothing else: no start of the records, and no merging of orders.
"""

import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

from wearwise.cli.plan import read_records
from wearwise.domain.records import Records

_MAPPINGS = Path(__file__).parents[1] / "tests/data/mappings"


class FieldSet(NamedTuple):
    name: str
    records: Callable[[], Records]
    horizon: int
    dates: list[date]


def read(mapping: str, *events: str, assets: str | None = None, readings: str | None = None) -> Records:
    folder = Path(os.environ["WEARWISE_FIELD_DATA"])
    files = Namespace(
        code_text=False,
        assets=assets and folder / assets,
        events=[folder / name for name in events],
        readings=readings and folder / readings,
        limits=readings and _MAPPINGS.parent / "bridge_limits.csv",
        mapping=_MAPPINGS / f"{mapping}.json",
        costs=None,
        systems=None,
        lifetimes=[],
        tasks=[],
        skip_invalid=True,
    )
    return read_records(files)[0]


@cache
def kitchener() -> Records:
    """Without the breaks of service pipes, which the register of mains does not list."""
    records = read("kitchener", "kitchener_water_main_breaks.csv", assets="kitchener_water_mains.csv")
    mains = {asset.asset for asset in records.assets}
    return replace(records, events=[event for event in records.events if event.asset in mains])


@cache
def azure() -> Records:
    events = ("azure_synthetic_failures.csv", "azure_synthetic_maint.csv")
    return read("azure", *events, assets="azure_synthetic_machines.csv")


@cache
def lifts() -> Records:
    return read("lifts", "new_york_lift_outages.csv", assets="new_york_lifts.csv")


@cache
def chillers() -> Records:
    return read("chillers", "chiller_work_orders.csv")


@cache
def excavators() -> Records:
    return read("excavator", "excavator_work_orders.csv")


@cache
def excavator_systems() -> Records:
    return read("excavator_by_system", "excavator_work_orders_cleaned.csv")


@cache
def drills() -> Records:
    return read("drills", "drill_work_orders.csv")


@cache
def ontario() -> Records:
    name = "ontario_bridge_conditions.csv"
    return read("ontario", assets=name, readings=name)


def every(days: int, first: date, last: date) -> list[date]:
    return [first + timedelta(step) for step in range(0, (last - first).days + 1, days)]


def new_years(first: int, last: int) -> list[date]:
    return [date(year, 1, 1) for year in range(first, last + 1)]


def field_sets() -> list[FieldSet]:
    return [
        FieldSet("Kitchener's mains", kitchener, 1825, new_years(2003, 2013)),
        FieldSet("Kitchener's mains", kitchener, 365, new_years(2000, 2017)),
        FieldSet("Ontario's bridges", ontario, 730, [date(year, 12, 31) for year in range(2005, 2012)]),
        FieldSet("New York's lifts", lifts, 30, every(5, date(2018, 3, 26), date(2018, 4, 20))),
        FieldSet("New York's lifts", lifts, 7, every(7, date(2018, 3, 8), date(2018, 5, 14))),
        FieldSet("Azure's machines", azure, 60, every(30, date(2020, 4, 1), date(2020, 10, 31))),
        FieldSet("Chillers", chillers, 365, every(183, date(2012, 7, 1), date(2022, 7, 31))),
        FieldSet("Excavators", excavators, 365, every(183, date(2003, 1, 1), date(2010, 12, 31))),
        FieldSet("Excavators", excavators, 90, every(150, date(2002, 7, 1), date(2011, 6, 30))),
        FieldSet("Excavators' systems", excavator_systems, 365, new_years(2003, 2011)),
        FieldSet("Drills", drills, 14, every(14, date(2006, 3, 1), date(2006, 5, 10))),
    ]
