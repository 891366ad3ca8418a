"""Whether the Spares page's levels give their fill rate on real failures. Run: python -m benchmarks.spares

It needs WEARWISE_FIELD_DATA. Each group gets one invented part that all its failures take. A plan is made at each date,
and the shelf that it advises then meets the failures that followed. With `speed`, it times a generated store instead.
"""

import sys
import time
from collections import defaultdict
from itertools import count

import numpy as np

from benchmarks.field_sets import field_sets
from tests.support.fleets import PUMP_COSTS, at, renewed_fleet
from tests.support.shelves import simulate_shelf
from tests.support.stores import plant_of, stock_plan
from wearwise.domain.records import FAILED_TYPES, PartRow, Records

TARGET = 0.95
LEAD_TIMES = (14, 90)
SETS = {("Kitchener's mains", 365), ("Azure's machines", 60), ("Chillers", 365), ("Excavators' systems", 365)}


def failures_after(records, plant, days):
    """For each group, the days from the plan's date on which its positions failed. One a day counts for each."""
    group_of = {
        (position.asset, (position.component or "").casefold()): place
        for place, group in enumerate(plant.groups)
        for position in group.positions
    }
    failed = defaultdict(set)
    for event in records.events:
        day = (event.date.date() - plant.as_of).days
        place = group_of.get((event.asset, (event.component or "").casefold()))
        if event.type in FAILED_TYPES and 0 < day <= days and place is not None:
            failed[place].add((day, event.asset))
    return {place: np.array(sorted(day for day, _ in own), float) for place, own in failed.items()}


def served(days, lead, minimum, lot):
    # Failures of one day come one after another.
    times = days + np.arange(len(days)) * 1e-6
    return simulate_shelf(times, np.ones(len(days), int), lead, minimum - 1, lot).filled


def backtest(field_set):
    counts = {lead: np.zeros(5) for lead in LEAD_TIMES if lead < field_set.horizon}
    for as_of in field_set.dates:
        plant = plant_of(field_set.records(), as_of, "current")
        failures = failures_after(field_set.records(), plant, field_set.horizon)
        plans = [group.planned.plan for group in plant.groups]
        for lead, totals in counts.items():
            parts = [
                PartRow(str(place), None, plan.asset_class, None, plan.component, used_for="all", lead_time_days=lead)
                for place, plan in enumerate(plans)
            ]
            _, advice = stock_plan(plant, *parts, policy="current", fill_rate=TARGET)
            for place, days in failures.items():
                if not (own := advice[str(place)]).minimum:
                    totals[4] += len(days)
                    continue
                lot = int(own.maximum - own.minimum) + 1
                enough = next(least for least in count(1) if served(days, lead, least, lot) >= TARGET * len(days))
                totals[:4] += len(days), served(days, lead, int(own.minimum), lot), own.minimum, enough
    return counts


def speed():
    assets, events = renewed_fleet(np.random.default_rng(0), units=10_000, shape=2.5, scale=900, until=3000)
    plant = plant_of(Records(assets, events, [PUMP_COSTS]), at(3000).date())
    shared = {"price": 100, "lead_time_days": 60, "on_hand": 2}
    stores = {
        "that all fit the one class": [PartRow(f"S{number}", asset_class="pump", **shared) for number in range(10_000)],
        "that each fit an asset": [PartRow(f"S{each.asset}", asset=each.asset, **shared) for each in assets],
    }
    for name, parts in stores.items():
        started = time.process_time()
        stock_plan(plant, *parts, budget=1e5)
        print(f"10,000 parts {name}: {time.process_time() - started:.0f} s")


def main():
    if sys.argv[1:] == ["speed"]:
        return speed()
    print("| Records | Lead time | Failures | Served at once | Minimums, over hindsight's | With no advice |")
    print("|---" * 6 + "|")
    for field_set in field_sets():
        if (field_set.name, field_set.horizon) in SETS:
            for lead, (asked, filled, held, enough, unadvised) in backtest(field_set).items():
                figures = f"{asked:,.0f} | {filled / asked:.1%} | {held / enough:.1f} | {unadvised:,.0f}"
                print(f"| {field_set.name} | {lead} days | {figures} |")
    return None


if __name__ == "__main__":
    main()
