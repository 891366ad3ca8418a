"""The period under review, and those that it is compared with."""

import calendar
from datetime import date, timedelta
from typing import NamedTuple, Self

from wearwise.domain.calendar import date_of, day_of

_DAY = timedelta(days=1)


def _months_on(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    year = min(max(year, date.min.year), date.max.year)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


class Period(NamedTuple):
    """Whole days, with both ends included."""

    first: date
    last: date

    @classmethod
    def months_to(cls, day: date, count: int = 1) -> Self:
        """So many calendar months, of which the last has this day."""
        last = day.replace(day=calendar.monthrange(day.year, day.month)[1])
        return cls(_months_on(day.replace(day=1), 1 - count), last)

    @property
    def start(self) -> float:
        """As a day number."""
        return day_of(self.first)

    @property
    def end(self) -> float:
        """The midnight after its last day."""
        return day_of(self.last) + 1

    @property
    def month_count(self) -> int:
        """How many calendar months it touches."""
        return 12 * (self.last.year - self.first.year) + self.last.month - self.first.month + 1

    @property
    def is_whole_months(self) -> bool:
        """Whether it begins and ends with a month."""
        return self == Period.months_to(self.last, self.month_count)

    def before(self) -> "Period":
        """As many months, if it is whole months, and otherwise as many days."""
        last = date_of(self.start - 1)
        if self.is_whole_months:
            return Period.months_to(last, self.month_count)
        return Period(date_of(2 * self.start - self.end), last)

    def a_year_earlier(self) -> "Period":
        """A whole February stays whole, in a leap year too."""
        last = _months_on(self.last, -12)
        if self.is_whole_months:
            return Period.months_to(last, self.month_count)
        return Period(_months_on(self.first, -12), last)

    def with_at_least(self, months: int) -> "Period":
        """Begun earlier, if it has fewer months."""
        return Period(min(self.first, _months_on(self.last + _DAY, -months)), self.last)

    def months(self) -> list["Period"]:
        """Its part of each calendar month."""
        whole = (Period.months_to(_months_on(self.first, number)) for number in range(self.month_count))
        return [Period(max(month.first, self.first), min(month.last, self.last)) for month in whole]
