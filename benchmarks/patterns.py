"""How often the fault patterns report anything where there is nothing, and how often they find a planted pattern.

    python -m benchmarks.patterns [PLANTS]

PLANTS is the number of generated plants for each row with no pattern, by default 100. The other rows have half as many.
With WEARWISE_FIELD_DATA, the excavators' faults are shuffled among their orders too.
"""

import os
import sys
from dataclasses import replace

import numpy as np

from benchmarks.field_sets import excavator_systems
from tests.support.fault_histories import PLANTED, as_method_input, patterns_of, plant
from wearwise import solve

NO_PATTERN = {
    "Independent failures": {},
    "Two follow-up orders for a failure": {"repeats": 2},
    "Twelve bursts at a site": {"bursts": 12},
    "Assets with their own mix of faults": {"uneven": 0.8},
    "Shares that change by year": {"drift": True},
    "All of these": {"repeats": 2, "bursts": 12, "uneven": 0.8, "drift": True},
}
PLANTS = {
    "season": ("December to February", (3, 5)),
    "make": ("make A", (3, 5)),
    "asset": ("asset P0", (10, 20)),
    "sequence": ("within 30 days after seal", (5, 10)),
}


def is_false(conditions: list[str], traps: dict[str, float]) -> bool:
    """Where assets really differ, a pattern of one asset is true."""
    return not (traps.get("uneven") and any(each.startswith(("asset", "P")) for each in conditions))


def main(count: int) -> None:
    print("Reports a false pattern: stored orders, the method, and the method without units and dates")
    for name, traps in NO_PATTERN.items():
        reports = np.zeros(3)
        for seed in range(count):
            records = plant(seed, **traps)
            stored, given = patterns_of(records), as_method_input(records)
            bare = [{"faults": each["faults"], "conditions": each["conditions"]} for each in given["records"]]
            found = [[each.conditions for each in (*stored.patterns, *stored.rates)]]
            for request in (given, {"records": bare}):
                found.append([each["conditions"] for each in solve("fault-patterns", request)["patterns"]])
            reports += [any(is_false(conditions, traps) for conditions in own) for own in found]
        print(f"  {name}: {', '.join(f'{share:.1%}' for share in reports / count)}", flush=True)

    if "WEARWISE_FIELD_DATA" in os.environ:
        records, reported = excavator_systems(), 0
        events = list(records.events)
        for seed in range(count):
            others = (events[row] for row in np.random.default_rng(seed).permutation(len(events)))
            mixed = [own._replace(component=at.component, mode=at.mode) for own, at in zip(events, others, strict=True)]
            reported += bool(patterns_of(replace(records, events=mixed)).patterns)
        print(f"  The excavators, shuffled: {reported / count:.1%}", flush=True)

    print("Finds the planted pattern in stored orders: without follow-up orders, and with two for a failure")
    for planted, (condition, factors) in PLANTS.items():
        for factor in factors:
            finds = np.zeros(2)
            for seed in range(count // 2):
                for column, repeats in enumerate((0, 2)):
                    patterns = patterns_of(plant(seed, planted=planted, factor=factor, repeats=repeats)).patterns
                    finds[column] += any(
                        condition in each.conditions and set(each.fault.split(": ")) <= set(PLANTED)
                        for each in patterns
                    )
            print(
                f"  {planted}, {factor} times: {', '.join(f'{each:.0%}' for each in finds / (count // 2))}", flush=True
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
