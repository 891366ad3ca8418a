"""What a whole column of dates shows that no one cell does: placeholders, bare years, and a spreadsheet's damage."""

from collections.abc import Mapping
from datetime import date, datetime

from wearwise.common.errors import InputError
from wearwise.common.wording import date_in_words
from wearwise.ingest.dates import ORDERS, bare_year, is_serial
from wearwise.ingest.numbers import number_meanings

# Where Unix and spreadsheets count from. The first is a day earlier to the west of Greenwich.
_EPOCHS = {date(1970, 1, 1), date(1969, 12, 31), date(1900, 1, 1)}
_YEARS_AROUND = 10
_MONTHS = 12
_SHARE_OF_EARLY_DAYS = _MONTHS / 30.4
_TOO_UNLIKELY = 1e-3


class DateColumn:
    """First `observe` each distinct cell, then `settle`."""

    def __init__(self, heading: str) -> None:
        self._heading = heading
        self._turns_of_year: set[date] = set()
        self._has_other_numbers = False
        self._as_text: dict[bool, int] = {True: 0, False: 0}
        """How many cells with the year last do, and do not, show which part is the day."""
        self._converted = 0
        self._example: tuple[str, datetime] | None = None
        self.has_late_days = False
        """Whether a date that is not left as text has a day after the twelfth, which rules the damage out."""
        self.is_half_converted = False

    def observe(self, text: str, meanings: Mapping[str, datetime]) -> None:
        """Notes one cell, with its date under each order that can read it."""
        if not meanings:
            year = bare_year(text)
            is_year = year is not None and 1900 <= year <= date.today().year + 1
            self._has_other_numbers |= not is_year and bool(number_meanings(text))
            return
        moment = next(iter(meanings.values()))
        if (moment.month, moment.day) in ((1, 1), (12, 31)):
            self._turns_of_year.add(moment.date())
        if not is_converted(text):
            self._as_text[sum(order in meanings for order in ORDERS[:2]) == 1] += 1
        elif moment.day > _MONTHS:
            self.has_late_days = True
        else:
            self._converted += 1
            if moment.day != moment.month:
                self._example = self._example or (text, moment)

    def settle(self, *, swapped: bool | None) -> None:
        """Raises `InputError` where days and months seem swapped, unless the mapping says whether they are.

        A spreadsheet of the other locale turns 02/06 into a date the wrong way round, and leaves 23/09 as text.
        """
        if self.has_late_days or self._as_text[False] or not self._as_text[True] or self._example is None:
            return
        self.is_half_converted = bool(swapped)
        chance = _SHARE_OF_EARLY_DAYS**self._converted * (1 - _SHARE_OF_EARLY_DAYS) ** self._as_text[True]
        if swapped is None and chance < _TOO_UNLIKELY:
            text, moment = self._example
            as_written, turned = date_in_words(moment), date_in_words(turned_round(moment))
            raise InputError(
                f'In the column "{self._heading}", every date after the 12th of a month is written one way, and every '
                f"other date another. A spreadsheet seems to have swapped day and month in those, so {text} stands "
                f'for {turned}. Set "swapped_dates" in the mapping: true to swap them back, false if they are right.',
                unclear={
                    "setting": "swapped_dates",
                    "choices": [True, False],
                    "example": text,
                    "meanings": {"true": turned, "false": as_written},
                },
            )

    @property
    def may_hold_years(self) -> bool:
        """Whether a number such as 2012 is a year. Among other numbers it could be an age."""
        return not self._has_other_numbers

    def is_placeholder(self, moment: datetime) -> bool:
        """Whether it is a system's day zero. Among other years' firsts of January, it is a year like them."""
        day = moment.date()
        if day not in _EPOCHS:
            return False
        alike = (other for other in self._turns_of_year - _EPOCHS if other.month == day.month)
        return not any(abs(other.year - day.year) <= _YEARS_AROUND for other in alike)


def is_converted(text: str) -> bool:
    """Whether a date is written as a spreadsheet gives those that it has understood: year first, or as a number."""
    return (text[:4].isdigit() and text[4:5] == "-") or is_serial(text)


def turned_round(moment: datetime) -> datetime:
    """With its day and its month swapped. The day must be no later than the twelfth."""
    return moment.replace(month=moment.day, day=moment.month)
