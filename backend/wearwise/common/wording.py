"""Numbers as they appear in sentences. Internal."""

import math
from collections.abc import Sequence
from datetime import date

_MOST_WHOLE_DIGITS = 5
_LEAST_PERCENTAGE = 1e-6
_LARGEST_PERCENTAGE = 1000
_ROUND_NUMBERS = ((1e9, " billion"), (1e6, " million"), (1, ""))


def figure(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, but with up to five whole ones: 0.0123, 45.6, 12,346, 1,234,600.

    A whole number, such as a count, is given in full.
    """
    if type(value) is int and abs(value) < 1e12:
        return f"{value:,}"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    if value != round(value) and abs(value) >= 10**_MOST_WHOLE_DIGITS:
        value = float(f"{value:.{max(digits, _MOST_WHOLE_DIGITS)}g}")
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def figure_within(limit: float, digits: int = 3) -> str:
    """A positive upper limit as `figure` gives it, but rounded down, so that the figure is itself within the limit."""
    place = math.floor(math.log10(limit)) + 1
    step = 10.0 ** (place - max(digits, min(place, _MOST_WHOLE_DIGITS)))
    return figure(math.floor(limit / step * (1 + 1e-12)) * step, digits)


def percent(share: float, digits: int = 2) -> str:
    """A share as a percentage: 12%, 0.0034%, "under 0.0001%".

    Only all is 100%. Short of that it has enough digits to show what is left: 99.96%, "over 99.9999%".
    """
    if abs(share) < _LEAST_PERCENTAGE:
        return "under 0.0001%" if share > 0 else "0%"
    if 1 - _LEAST_PERCENTAGE < share < 1:
        return "over 99.9999%"
    if share > _LARGEST_PERCENTAGE:
        return "over 100,000%"
    needed = 1 - math.floor(math.log10(1 - share)) if 0.9 < share < 1 else 0
    return f"{figure(100 * share, max(digits, needed))}%"


def probability(value: float) -> str:
    """The chance of an event that matters even if it is rare: 2.7%, "1 in 16 million", "under 1 in a trillion"."""
    if not 0 < value < 1e-4:
        return percent(value)
    if value < 1.01e-12:
        return "under 1 in a trillion"
    trials = float(f"{1 / value:.2g}")
    size, word = next((size, word) for size, word in _ROUND_NUMBERS if trials >= size)
    return f"1 in {figure(trials / size)}{word}"


def counted(count: float, noun: str, plural: str = "") -> str:
    """A number with its noun, in the singular or the plural: "1 asset", "1,200 assets"."""
    return f"{figure(count)} {noun if count == 1 else plural or noun + 's'}"


def times(factor: float) -> str:
    """A factor of 2 or more in round figures: "2.5 times", "7 times", "120 times"."""
    return f"{figure(round(2 * factor) / 2 if factor < 3 else round(float(f'{factor:.2g}')))} times"


def span(days: float) -> str:
    """A length of time in round figures, in the unit that suits it: "45 days", "14 months", "6.5 years"."""
    if days < 2:
        return counted(float(f"{days:.2g}"), "day")
    if days < 90:
        return counted(round(days), "day")
    if days < 700:
        return counted(round(days * 12 / 365.25), "month")
    return counted(round(days / 365.25, 1 if days < 3650 else 0), "year")


def at_most(days: float) -> str:
    """A limit in whole days. It is rounded down, as `span` might round it up."""
    return counted(max(math.floor(days), 1), "day")


def once_in(rate: float) -> str:
    """A frequency for one day, in round figures: "once in 14 months", "once in 1,200 years"."""
    days = 1 / max(rate, 1e-12)
    years = float(f"{days / 365.25:.2g}")
    return f"once in {span(days)}" if years < 100 else f"once in {figure(years)} years"


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few of a list, and how many more there are."""
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def joined(owner: str, component: str | None, component_position: str | None = None) -> str:
    """The name of a group or a position."""
    name = f"{owner} / {component}" if component else owner
    return f"{name} ({component_position})" if component_position else name


def chance(probability: float) -> str:
    """A probability as a whole percentage, or "under 1%" or "over 99%", since no model is that precise."""
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def date_in_words(day: date) -> str:
    """As in 4 March 2026, which cannot be read with day and month swapped."""
    return f"{day.day} {day:%B %Y}"
