"""The period under review, and those that it is compared with."""

import calendar
from datetime import date, timedelta
from typing import NamedTuple, Self

from wearwise.domain.calendar import add_months, date_of, day_of

_DAY = timedelta(days=1)


class Period(NamedTuple):
    """Whole days, with both ends included."""

    first: date
    last: date

    @classmethod
    def months_to(cls, day: date, count: int = 1) -> Self:
        """So many calendar months, of which the last has this day."""
        last = day.replace(day=calendar.monthrange(day.year, day.month)[1])
        return cls(add_months(day.replace(day=1), 1 - count), last)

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
        last = add_months(self.last, -12)
        if self.is_whole_months:
            return Period.months_to(last, self.month_count)
        return Period(add_months(self.first, -12), last)

    def with_at_least(self, months: int) -> "Period":
        """Begun earlier, if it has fewer months."""
        return Period(min(self.first, add_months(self.last + _DAY, -months)), self.last)

    def months(self) -> list["Period"]:
        """Its part of each calendar month."""
        whole = (Period.months_to(add_months(self.first, number)) for number in range(self.month_count))
        return [Period(max(month.first, self.first), min(month.last, self.last)) for month in whole]
