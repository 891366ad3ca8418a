"""Worksheets on generated fleets whose truth is known: `python -m benchmarks.worksheets [FLEETS]`.

Each fleet has one component, with one mode that wears out and one that comes at random.
"""

import math
import sys

import numpy as np
from scipy import integrate

from tests.support.fleets import plan_of
from tests.support.worksheets import SEAL, UNTIL, YEAR, by_mode, flags, scope_of, seals

_AGES = np.linspace(0, 20_000, 20_001)
_TOLERABLE_YEARS = 100


def _true_rates(modes):
    """By age of renewal: the planned renewals for one day, and each mode's failures."""
    hazards = {mode: (_AGES / scale) ** shape for mode, (shape, scale) in modes.items()}
    survival = np.exp(-sum(hazards.values()))
    length = integrate.cumulative_trapezoid(survival, _AGES)
    failures = {mode: integrate.cumulative_trapezoid(survival, hazard) / length for mode, hazard in hazards.items()}
    return survival[1:] / length, failures


def _at(curve, days):
    return float(np.interp(days or math.inf, _AGES[1:], curve))


def _one_fleet(seed):
    random = np.random.default_rng([seed, 1])
    modes = {"worn": (random.uniform(2, 5), random.uniform(800, 3000)), "dry": (1, random.uniform(1000, 6000))}
    costs = SEAL._replace(failure_cost=random.uniform(3000, 20_000))
    records = seals(modes, seed=seed, units=int(random.integers(5, 60)), costs=costs)
    renewals, failures = _true_rates(modes)
    cost = costs.preventive_cost * renewals + costs.failure_cost * sum(failures.values())

    scope = scope_of(records)
    by_sheet = min((row.advised.interval_days or math.inf for row in by_mode(scope).values() if row.advised), default=0)
    by_plan = plan_of(records.assets, records.events, records.costs, as_of=UNTIL).groups[0].advice.interval_days
    harm = {"component": "seal", "consequence": "safety", "tolerable_years": _TOLERABLE_YEARS}
    limit = by_mode(scope, worn=harm)["worn"].longest_interval_days
    return {
        "Excess cost of the worksheet's advice": _at(cost, by_sheet) / cost.min() - 1,
        "Excess cost of the plan's advice": _at(cost, by_plan) / cost.min() - 1,
        "Given a longest age for a tolerable risk": bool(limit),
        "Of those, truly above the risk": _at(failures["worn"], limit) * YEAR * _TOLERABLE_YEARS > 1
        if limit
        else np.nan,
        "Flagged, where nothing changed": bool(flags(records, modes, seed=seed + 1)),
        "Flagged, where a mode tripled": "dry"
        in flags(records, modes | {"dry": (1, modes["dry"][1] / 3)}, seed=seed + 1),
    }


def main():
    fleets = [_one_fleet(seed) for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)]
    for name in fleets[0]:
        print(f"{name}: {np.nanmean([fleet[name] for fleet in fleets]):.1%}")


if __name__ == "__main__":
    main()
