"""A stated expected life, as the failure model of a group that has no failure on record."""

import math
from dataclasses import replace

from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.experience import USUAL_WEAR_OUT, Experience


def typical_of(lives: Floats) -> float:
    """The geometric mean of the positions' expected lives."""
    return math.exp(sum(map(math.log, lives.tolist())) / len(lives))


def with_expected_life(experience: Experience | None, lives: Floats, *, is_all_known: bool) -> Experience:
    """The experience with this life, unless it states its own. A life that is all that is known wears out."""
    pattern, life_days = (experience.pattern, experience.life_days) if experience else (None, None)
    life = typical_of(lives)
    if is_all_known:
        return Experience(pattern or "wears out", (life, life))
    return Experience(pattern, life_days or (life, life))


def as_stated(hazard: Hazard, lives: Floats) -> Hazard:
    """The hazard as a Weibull, whose median for each position is its expected life in days."""
    shape = (hazard.experience and hazard.experience.shape) or USUAL_WEAR_OUT
    life = typical_of(lives)
    stated = Weibull(floats([shape]), floats([life / math.log(2) ** (1 / shape)]))
    return replace(hazard, stated=stated, factor=(life / lives) ** shape)
