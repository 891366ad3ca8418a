"""A PM's interval as people write it: "3 months", "quarterly", "6M", "500 h or 1 year"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wearwise.domain.records import DAYS_IN
from wearwise.ingest.vocabulary import squashed

METER = "meter"
HOURS = ("h", "hr", "hrs", "hour", "hours", "hur", "std", "stunde", "stunden")
"""These are taken for running hours, though they could be the calendar's."""
_UNITS = {
    name: unit
    for unit, names in {
        "calendar_hours": "calendarhours",
        "days": "d dy day days t tag tage tagen",
        "weeks": "w wk wks week weeks wch wo woche wochen",
        "months": "m mo mos mon mth mths month months monat monate monaten",
        "years": "y yr yrs year years a ann annum j jhr jahr jahre jahren",
        METER: f"{' '.join(HOURS)} meter rh runhours runninghours operatinghours enginehours bh betriebsstunden km kmt "
        "kilometres kilometers mi mile miles cycle cycles zyklen starts strokes operations tonnes tons",
    }.items()
    for name in names.split()
}
_WORDS = {
    word: interval
    for interval, words in {
        "1 days": "daily taeglich",
        "1 weeks": "weekly woechentlich",
        "2 weeks": "fortnightly fortnight zweiwoechentlich",
        "1 months": "monthly monatlich",
        "3 months": "quarterly quarter vierteljaehrlich quartalsweise",
        "6 months": "semiannual semiannually halfyearly sixmonthly twiceayear twiceyearly halbjaehrlich",
        "1 years": "annual annually yearly jaehrlich",
        "2 years": "biennial biennially twoyearly zweijaehrlich",
        "3 years": "triennial triennially threeyearly",
    }.items()
    for word in words.split()
}
_EITHER_WAY = ("biweekly", "bimonthly", "biannual", "biannually", "biyearly")
_AROUND = re.compile(r"^(every|each|once an?|once per|per|alle|jede[nrs]?)\s+|[ ,(]*\b(whichever|je nachdem)\b.*")
_OR = re.compile(r"\s+(?:or|oder)\s+|(?<![\dx ])\s*/\s*(?=\d)")
_NUMBER = r"\d(?:[\d.,' \u00a0\u202f]*\d)?(?:e[+-]?\d+)?"
_AMOUNT = re.compile(rf"({_NUMBER})?[\s-]*(\D*)")
_TIMES = re.compile(r"(\d{1,3})\s*(?:(?:x|times|mal)\s*(?:/|per|an?|pro|im)?|/|per|pro)\s*([^\W\d]+)")
_LONGEST = 80


class Amount(NamedTuple):
    """One term of an interval, as it is written."""

    number: str
    unit: str
    """Empty where none is written."""
    times: int = 1
    """How many times it is done in that long."""


def unit_named(text: str) -> str | None:
    """One of the choices of the column `interval_unit`, or None for an unknown word."""
    return _UNITS.get(squashed(text))


def days_in(unit: str) -> float:
    """The days in one of those choices, other than the meter."""
    return DAYS_IN[unit.removeprefix("calendar_")]


def amounts_in(text: str) -> list[Amount]:
    """The terms of an interval, of which the first to be reached counts. Raises `ValueError` with the cause."""
    if len(text) > _LONGEST:
        raise ValueError("is too long for an interval")
    return list(_amounts(_AROUND.sub("", text.casefold().strip())))


def _amounts(text: str) -> Iterator[Amount]:
    for term in _OR.split(text):
        if squashed(term) in _EITHER_WAY:
            raise ValueError(
                'can mean twice in that time or every second one: write it as "2 weeks" or "6 months", say'
            )
        if (times := _TIMES.fullmatch(term)) and int(times[1]) and unit_named(times[2]) not in (None, METER):
            yield Amount("1", times[2], int(times[1]))
            continue
        match = _AMOUNT.fullmatch(term)
        number, word = (match[1], match[2].strip()) if match else (None, "")
        if interval := _WORDS.get(squashed(word)):
            count, unit = interval.split()
            # "3 monthly" is every three months.
            if not number or count == "1":
                yield Amount(number or count, unit)
                continue
        if not (number or len(word) > 2) or (word and unit_named(word) is None):
            raise ValueError('is not an interval such as "3 months", "quarterly" or "500 h"')
        yield Amount(number or "1", word)
