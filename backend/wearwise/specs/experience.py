"""What an engineer knows of a part, in plain words, as a prior."""

import math
import re
from dataclasses import dataclass, replace

from wearwise.domain.records import DAYS_IN
from wearwise.reliability.lifetimes.priors import ONLY_WEIBULL, Prior, shape_density

EXAMPLE = "it wears out; typically 4 to 6 years"
USUAL_WEAR_OUT = 3.0
"""The Weibull shape of a part that is said to wear out."""
_PATTERNS = {
    "wears out": (r"wears?[ -]?out", USUAL_WEAR_OUT, 0.3),
    "fails at random": (
        r"(fails? )?(at random|randomly)|random( failures?)?|does not wear out|no wear[ -]?out",
        1.0,
        0.08,
    ),
    "fails young": (r"fails? (young|early)|early failures?|infant mortality", 0.65, 0.2),
}
_NUMBER = r"(\d{1,6}(?:\.\d{1,2})?)"
_LIFE = re.compile(rf"{_NUMBER}(?: ?(?:to|and|-|\u2013) ?{_NUMBER})? ?(day|week|month|year)s?")
_FILLER = re.compile(r"\b(it|they|and|but|in|after|of|typical(ly)?|usually|about|around|between|lasts?|life|is)\b|\W")
# A stated range is taken to hold the median life with a chance of 80%: Student's t with four degrees of freedom.
_RANGE_REACH = 1.533
_LEAST_SPREAD = 0.1
_SPREAD_OF_ONE_FIGURE = 0.25


@dataclass(frozen=True)
class Experience:
    """An engineer's statement: the pattern of failure, and the range of the typical life in days."""

    pattern: str | None
    life_days: tuple[float, float] | None

    @property
    def shape(self) -> float | None:
        """The Weibull shape that its pattern stands for."""
        return _PATTERNS[self.pattern][1] if self.pattern else None

    def applied_to(self, prior: Prior) -> Prior:
        """The prior with the shape and the median life that were stated in place of its own."""
        if self.pattern:
            _, median, spread = _PATTERNS[self.pattern]
            families = prior.families if median > 1 else ONLY_WEIBULL
            prior = replace(prior, shapes=shape_density(median, spread), families=families)
        if self.life_days:
            low, high = map(math.log, self.life_days)
            spread = max((high - low) / 2 / _RANGE_REACH, _LEAST_SPREAD) if high > low else _SPREAD_OF_ONE_FIGURE
            prior = replace(prior, log_median=(low + high) / 2, life_spread=spread)
        return prior


def parse_experience(text: str) -> Experience:
    """Reads a statement such as `EXAMPLE`.

    Raises `ValueError` unless every word is understood: "never wears out" must not be taken for its opposite.
    """
    rest = " ".join(text.casefold().split())
    patterns = []
    for name in sorted(_PATTERNS):  # "does not wear out" comes before "wears out"
        rest, matches = re.subn(_PATTERNS[name][0], " ", rest)
        if matches:
            patterns.append(name)
    life = None
    if stated := _LIFE.search(rest):
        low, high, unit = stated.groups()
        days = DAYS_IN[f"{unit}s"]
        life = (float(low) * days, float(high or low) * days)
        rest = rest.replace(stated[0], " ", 1)
    has_other_words = bool(_FILLER.sub("", rest))
    has_impossible_life = life is not None and not 0 < life[0] <= life[1]
    if has_other_words or has_impossible_life or len(patterns) > 1 or not (patterns or life):
        raise ValueError(f'is not understood. Say that it {", or ".join(_PATTERNS)}, or how long it lasts: "{EXAMPLE}"')
    return Experience(patterns[0] if patterns else None, life)
