"""Numbers as they appear in sentences. Internal."""

import math
from collections.abc import Sequence


def figure(value: float, digits: int = 3) -> str:
    """So many significant digits, or all of the whole ones: 0.0123, 45.6, 12,346."""
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float) -> str:
    """Near 100%, with enough digits to tell what is left."""
    digits = 3 - math.floor(math.log10(1 - share) + 2) if 0.9 < share < 1 else 2
    return f"{figure(100 * share, min(digits, 8))}%"


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{figure(count)} {noun if count == 1 else plural or noun + 's'}"


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few of a list, and how many more there are."""
    if len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def joined(owner: str, component: str | None) -> str:
    """The name of a group or a position."""
    return f"{owner} / {component}" if component else owner


def chance(probability: float) -> str:
    """No model deserves the last percent either way."""
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"
