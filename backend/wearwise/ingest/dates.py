"""Dates as people and systems write them.

A text is given every meaning that it could have, so that the reader can tell a file's order of day and month from its
unambiguous dates, and refuse where there are none.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta

ORDERS = ("day-first", "month-first", "year-first")
_EARLIEST_YEAR = 1700
_SERIAL_ZERO = datetime(1899, 12, 30)
# 1927 to 2119. A smaller number could as well be a year or an age.
_SERIALS = (10_000, 80_000)

# English, German, French, Spanish, Italian and Dutch, without accents.
_MONTHS = [
    "january januar janner janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz maerz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
]
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = (
    r"(?:(?:T|,? )\s*(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[AP]M)?"
    r"\s*(?:Z|UTC|GMT|(?P<sign>[+-])(?P<zone_hours>[01]\d)(?::?(?P<zone_minutes>[0-5]\d))?)?)?"
)
_YEAR, _NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<name>[a-z]{3,10})\.?"
_DATES = [
    re.compile(_WEEKDAY + pattern + _CLOCK, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)[-/.] ?(?P<next>\d\d?)[-/.] ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?,?[-/ ]{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
    )
]
_NO_DATE = re.compile(r"0{8}|0([.,]0+)?|0+(:0+)+|#")
_THREE_PARTS = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})([t ].*)?|(\d{4})(\d\d)(\d\d)", re.ASCII)
# The first and last days of systems' calendars, as a year and the other two parts in rising order.
_ENDS_OF_TIME = {(1, 1, 1), (1601, 1, 1), (1753, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 0, 1)}
_ENDS_OF_TIME |= {(year, 12, 31) for year in (2099, 2999, 4712, 9999)} | {(9999, 1, 1)}
_SERIAL = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)
_ODATA = re.compile(r"/Date\((-?\d{1,14})(?:[+-]\d{4})?\)/", re.ASCII)
_BARE_YEAR = re.compile(r"(\d{4})(?:\.0+)?", re.ASCII)
_NAMED_YEAR = re.compile(r"(?P<before>\D{0,60})(?P<year>(?:19|20)[0-9]{2})(?P<after>\D{0,60})")
_EAST_ASIAN = str.maketrans({"年": "-", "月": "-", "日": ""})


def date_meanings(text: str) -> dict[str, datetime]:
    """The date that a text means under each of `ORDERS` that can read it. Times with an offset become UTC."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text[:80]) if not unicodedata.combining(c))
        text = text.translate(_EAST_ASIAN)
    matched = next((match for pattern in _DATES if (match := pattern.fullmatch(text))), None)
    if matched is None:
        moment = _counted_date(text)
        return dict.fromkeys(ORDERS, moment) if moment else {}
    parts = matched.groupdict()
    if "first" in parts:
        first, second, last = parts["first"], parts["next"], parts["year"]
        orders = {"day-first": (last, second, first), "month-first": (last, first, second)}
        # Under this order 28/02/16 would lie in the future, or implausibly far back.
        if len(first) == len(last) == 2 and not date.today().year % 100 + 1 < int(first) <= 31:
            orders["year-first"] = (first, second, last)
    else:
        month = parts.get("month") or _month(parts["name"])
        try:
            return dict.fromkeys(ORDERS, _moment(_full_year(parts["year"]), int(month), int(parts["day"]), parts))
        except (ValueError, OverflowError):
            return {}
    meanings = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            meanings[order] = _moment(_full_year(year), int(month), int(day), parts)
    return meanings


def is_no_date(text: str) -> bool:
    """Whether the text stands for a date that is not set: zeros, a spreadsheet's 0/1/00, or 31.12.9999, say."""
    if not (match := _THREE_PARTS.fullmatch(text)):
        return bool(_NO_DATE.fullmatch(text))
    parts = [part for part in match.group(1, 2, 3, 5, 6, 7) if part]
    year, *others = sorted(parts, key=len, reverse=True)
    if len(year) < 4:
        return sorted(map(int, parts)) in ([0, 0, 0], [0, 0, 1])
    return (int(year), *sorted(map(int, others))) in {(0, 0, 0), *_ENDS_OF_TIME}


def is_serial(text: str) -> bool:
    """Whether the text has the form of a spreadsheet's day number, such as 45382."""
    return bool(_SERIAL.fullmatch(text))


def bare_year(text: str) -> int | None:
    """The year, if the text is a plausible one and nothing else."""
    match = _BARE_YEAR.fullmatch(text)
    return int(match[1]) if match and _EARLIEST_YEAR <= int(match[1]) <= 2200 else None


def dated_heading(heading: str) -> tuple[str, str] | None:
    """The date or year in a heading such as "2012" or "BCI 2012", and the rest of it."""
    if bare_year(heading) or (date_meanings(heading) and not is_serial(heading)):
        return heading, ""
    match = _NAMED_YEAR.fullmatch(heading)
    return (match["year"], (match["before"] + match["after"]).strip(" _-()")) if match else None


def _counted_date(text: str) -> datetime | None:
    if is_serial(text) and _SERIALS[0] <= (days := float(text.replace(",", "."))) < _SERIALS[1]:
        return _SERIAL_ZERO + timedelta(seconds=round(days * 86_400))
    if match := _ODATA.fullmatch(text):
        with suppress(OverflowError):
            return datetime(1970, 1, 1) + timedelta(seconds=int(match[1]) // 1000)
    return None


def _full_year(digits: str) -> int:
    """Two digits mean the latest such year that is no more than a year ahead."""
    if len(digits) == 4:
        return int(digits)
    latest = date.today().year + 1
    return latest - (latest - int(digits)) % 100


def _month(name: str) -> str:
    numbers = [n for n, names in enumerate(_MONTHS, start=1) if any(w.startswith(name.lower()) for w in names.split())]
    return str(numbers[0] if len(numbers) == 1 else 0)


def _moment(year: int, month: int, day: int, parts: dict[str, str]) -> datetime:
    hour, minute, second, zone_hours, zone_minutes = (
        int(parts[name] or 0) for name in ("hour", "minute", "second", "zone_hours", "zone_minutes")
    )
    if year < _EARLIEST_YEAR or (parts["half"] and hour > 12):
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    if (hour, minute, second) == (24, 0, 0):  # SAP's end of the day
        hour, minute, second = 23, 59, 59
    offset = timedelta(hours=zone_hours, minutes=zone_minutes)
    return datetime(year, month, day, hour, minute, second) + (offset if parts["sign"] == "-" else -offset)
