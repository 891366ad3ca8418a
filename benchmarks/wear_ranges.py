"""How many new units' lives lie inside the 90% range that `fit-wear-model` gives, on generated readings.

    python -m benchmarks.wear_ranges [FITS]

Each unit is read 11 times over the first half of a typical life. FITS is the number of fits for each figure (100).
"""

import sys
from collections.abc import Callable

import numpy as np

from wearwise import solve
from wearwise.reliability.numerics.arrays import Floats

Rises = Callable[[np.random.Generator, int, Floats], Floats]

NEW, LIMIT = 12, 2


def _gamma(random: np.random.Generator, units: int, ages: Floats) -> Floats:
    return random.gamma(2 * np.diff(ages), 0.25, (units, len(ages) - 1))


def _lognormal_rates(random: np.random.Generator, units: int, ages: Floats) -> Floats:
    return random.gamma(8 * np.diff(ages), random.lognormal(0, 0.2, (units, 1)) / 16)


def _normal_rates(random: np.random.Generator, units: int, ages: Floats) -> Floats:
    return random.normal(random.normal(0.5, 0.07, (units, 1)) * np.diff(ages), 0.03 * np.sqrt(np.diff(ages)))


def _speeding_up(random: np.random.Generator, units: int, ages: Floats) -> Floats:
    return random.gamma(1.2 * np.diff(ages**1.5), 0.1, (units, len(ages) - 1))


KINDS: dict[str, tuple[Rises, float]] = {
    "Gamma, like units": (_gamma, 0),
    "Gamma, lognormal rates": (_lognormal_rates, 0),
    "Normal rates, with a gauge error": (_normal_rates, 0.3),
    "Gamma, speeding up": (_speeding_up, 0),
}


def coverage(rises: Rises, error: float, units: int, fits: int) -> float:
    """The mean share of true lives inside the fitted range."""
    random = np.random.default_rng(1)
    fine, ages = np.linspace(0, 60, 2001), np.arange(11.0)
    lives = fine[1:][np.argmax(rises(random, 2000, fine).cumsum(axis=1) >= NEW - LIMIT, axis=1)]
    inside = []
    for _ in range(fits):
        levels = NEW - np.pad(rises(random, units, ages).cumsum(axis=1), ((0, 0), (1, 0)))
        readings = levels + random.normal(0, error, levels.shape)
        paths = [{"times": ages.tolist(), "levels": row} for row in readings.tolist()]
        life = solve("fit-wear-model", {"paths": paths, "failure_level": LIMIT})["life"]
        inside.append(np.mean((life["early"] <= lives) & (lives <= (life["late"] or np.inf))))
    return float(np.mean(inside))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print("| Generated wear | 4 units | 15 units |\n|---|---|---|")
    for name, (draw, gauge) in KINDS.items():
        print(f"| {name} |", *(f"{coverage(draw, gauge, size, count):.0%} |" for size in (4, 15)), flush=True)
