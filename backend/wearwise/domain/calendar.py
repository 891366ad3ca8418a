"""Dates as day numbers, in which ages are plain differences."""

import calendar
import math
from collections.abc import Iterable
from datetime import date, datetime

from wearwise.reliability.numerics.arrays import Floats, floats

ALL_DAYS = date.max.toordinal() + 1
"""Above every day number, so that an owner and a day fit into one sortable number."""


def day_of(moment: date) -> float:
    """The day number of a date (its ordinal), with any time of day as a fraction."""
    if not isinstance(moment, datetime):
        return float(moment.toordinal())
    return moment.toordinal() + (moment.hour * 3600 + moment.minute * 60 + moment.second) / 86400


def days_of(moments: Iterable[date | None]) -> Floats:
    """The day numbers of these dates, with NaN for None."""
    return floats([day_of(moment) if moment else math.nan for moment in moments])


def period_starts(first: date, length: float, count: int) -> list[date]:
    """The first dates of `count` periods of `length` days each.

    Periods of whole months are dated by the calendar, which is within three days of their even steps.
    """
    months = round(length * 12 / 365.25)
    if not months or abs(months * 365.25 / 12 / length - 1) > 1e-3 or first.year + count * months / 12 > 9990:
        return [date_of(day_of(first) + number * length) for number in range(count)]
    return [add_months(first, number * months) for number in range(count)]


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day. It is kept within the years 1 to 9999."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    year = min(max(year, date.min.year), date.max.year)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def date_of(day: float) -> date:
    """The date of a day number, kept within the years 1 to 9999."""
    return date.fromordinal(min(max(math.floor(day), 1), date.max.toordinal()))
