"""Inspection dates between which a survivor always has the same chance of failing (Sobral and Ferreira)."""

from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

_DATES_WORKED_OUT, _ALL_GONE, _ROUNDING = 20_000, 700, 1e-9


class Dates(NamedTuple):
    """Inspection ages of equal conditional risk, and where an overhaul is due."""

    base: Floats
    """The ages before the factor and the floor are applied to the gaps."""
    dates: Floats
    floored: Flags
    """Which gaps were raised to the floor."""
    overhaul: int | None
    """How many inspections come before the overhaul, the last of them at it. 0: even the first gap is too short."""


@quietly
def equal_risk_dates(lifetime: Lifetime, probability: float, *, factor: float, floor: float, least: int) -> Dates:
    """Inspection ages between which a survivor fails with the given `probability`.

    Each gap is multiplied by `factor`, and is at least `floor`. There are at `least` so many ages, unless the life is
    sure to end sooner, and as many more as it takes to find an overhaul.
    """
    step = -np.log1p(-probability)
    count = int(max(min(_ALL_GONE / step, _DATES_WORKED_OUT if floor else 0), least + 1))
    base = lifetime.age_at(step * np.arange(1.0, count + 1)[:, None])[:, 0]
    base = base[np.isfinite(base)]
    # Where many fail at one exact age, several dates fall on it.
    base = base[np.diff(base, prepend=0) > 1e-12 * base]
    gaps = factor * np.diff(base, prepend=0)
    floored = gaps < floor * (1 - _ROUNDING)
    shrinking = np.diff(gaps, append=0) < -_ROUNDING * gaps
    # A short gap calls for an overhaul only while the hazard rises. The last cannot tell, unless life ends there.
    shrinking[-1:] = len(base) < count and np.isinf(lifetime.limiting_hazard()).all()
    drops = np.flatnonzero(floored & shrinking & ~np.append(False, floored[:-1]))
    return Dates(base, floats(np.cumsum(np.maximum(gaps, floor))), floored, int(drops[0]) if len(drops) else None)
