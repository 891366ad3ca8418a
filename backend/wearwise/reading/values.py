"""Dates and numbers as people write them.

Each parser gives what a text means under each convention that it could follow, so that the reader can tell a file's
convention from its unambiguous values, and refuse where there are none.
"""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

BLANK_MARKERS = frozenset({"na", "n/a", "#n/a", "null", "nan", "-", "--"})
_LARGEST, _SMALLEST = 1e18, 1e-18
_EARLIEST_YEAR = 1700

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_CLOCK = (
    r"(?:[T ]\s*(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[AP]M)?"
    r"\s*(?:Z|UTC|(?P<sign>[+-])(?P<zone_hours>[01]\d)(?::?(?P<zone_minutes>[0-5]\d))?)?)?"
)
_DATES = [
    re.compile(pattern + _CLOCK, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<first>\d\d?)[-/.](?P<next>\d\d?)[-/.](?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ](?P<name>[a-z]{3,9})\.?[- ](?P<year>\d{4})",
        r"(?P<name>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} '’\u00a0\u202f]\d{{3}})+"  # noqa: RUF001
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


@lru_cache(maxsize=1 << 16)
def date_meanings(text: str) -> dict[str, datetime]:
    """By `day-first` and `month-first`. Times with an offset are turned into UTC."""
    found = next((match for pattern in _DATES if (match := pattern.fullmatch(text))), None)
    if found is None:
        return {}
    parts = found.groupdict()
    if "first" in parts:
        orders = {"day-first": (parts["next"], parts["first"]), "month-first": (parts["first"], parts["next"])}
    else:
        month = parts.get("month") or _month_number(parts["name"])
        orders = dict.fromkeys(("day-first", "month-first"), (month, parts["day"]))
    meanings = {}
    for order, (month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            meanings[order] = _moment(int(month), int(day), parts)
    return meanings


def _month_number(name: str) -> int:
    return next((number for number, month in enumerate(_MONTHS, start=1) if month.startswith(name.lower())), 0)


def _moment(month: int, day: int, parts: dict[str, str]) -> datetime:
    year, hour, minute, second, zone_hours, zone_minutes = (
        int(parts[name] or 0) for name in ("year", "hour", "minute", "second", "zone_hours", "zone_minutes")
    )
    if year < _EARLIEST_YEAR or (parts["half"] and hour > 12):
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    offset = timedelta(hours=zone_hours, minutes=zone_minutes)
    return datetime(year, month, day, hour, minute, second) + (offset if parts["sign"] == "-" else -offset)


@lru_cache(maxsize=1 << 16)
def number_meanings(text: str) -> dict[str, float]:
    """By decimal mark. A currency sign is passed over, and a minus may trail."""
    text = text.replace("\u2212", "-")
    text = re.sub(r"^(-?)[$€£¥]\s*|\s*[$€£¥]$", r"\1", text) if len(text) < 60 else ""
    if text.endswith("-"):
        text = f"-{text[:-1]}"
    meanings = {}
    for mark, pattern in _NUMBERS.items():
        if pattern.fullmatch(text):
            number = float(re.sub(rf"[^\deE+{mark}-]", "", text).replace(",", "."))
            if abs(number) <= _LARGEST:
                # Spreadsheets leave specks such as 1e-20 where a sum should be nothing.
                meanings[mark] = number if abs(number) >= _SMALLEST else 0.0
    return meanings
