"""What a column's first values look like, by which to guess what it holds."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice

from wearwise.ingest.cells import BLANK_MARKERS
from wearwise.ingest.dates import bare_year, date_meanings, is_no_date, is_serial
from wearwise.ingest.formats.table import Table, text_of
from wearwise.ingest.numbers import hour_meanings, number_meanings

_MOST_ROWS, _MOST_CELLS = 2000, 200_000
_VALUES_TRIED = 60
_NEARLY_ALL = 0.9
_MOST_CODES, _MOST_WORDS_IN_A_NAME = 30, 4
_SERIALS_OF_OUR_TIME = (25_000, 60_000)


class Profile:
    """One column's sample. Blanks are left out of all but `filled`."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.values = Counter({text: count for text, count in Counter(cells).items() if not _is_blank(text.casefold())})
        self.filled = self.values.total() / max(len(cells), 1)

    def share(self, test: Callable[[str], object]) -> float:
        """Of the cells with the commonest values, those that pass."""
        tried = self.values.most_common(_VALUES_TRIED)
        return sum(count for text, count in tried if test(text)) / max(sum(count for _, count in tried), 1)

    @cached_property
    def are_dates(self) -> bool:
        """Written as such, and not as numbers."""
        return self.share(lambda text: date_meanings(text) and not is_serial(text)) >= _NEARLY_ALL

    @cached_property
    def may_be_dates(self) -> bool:
        """Under a heading that says so: dates, years, or a spreadsheet's day numbers."""

        def is_date(text: str) -> bool:
            is_number = (
                is_serial(text)
                and not _SERIALS_OF_OUR_TIME[0] < float(text.replace(",", ".")) < _SERIALS_OF_OUR_TIME[1]
            )
            return bool(bare_year(text) or (date_meanings(text) and not is_number))

        return self.are_dates or self.share(is_date) > 0.5

    @cached_property
    def are_numbers(self) -> bool:
        """Amounts of money and of time among them."""
        return (
            not self.are_dates and self.share(lambda text: number_meanings(text) or hour_meanings(text)) >= _NEARLY_ALL
        )

    @cached_property
    def are_names(self) -> bool:
        """Short texts or whole numbers, as ids and codes are."""

        def is_name(text: str) -> bool:
            return len(text.split()) <= _MOST_WORDS_IN_A_NAME and not re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", text)

        return not self.are_dates and self.share(is_name) >= _NEARLY_ALL

    @property
    def are_tags(self) -> bool:
        """Names that have a digit, and are no mere numbers, such as P-101."""
        return self.are_names and self.share(lambda text: re.fullmatch(r"(?=.*\d)(?=.*[^\W\d])\S{2,20}", text)) > 0.5

    @property
    def are_codes(self) -> bool:
        """Names, of which there are few."""
        return self.are_names and len(self.values) <= _MOST_CODES

    @property
    def are_distinct(self) -> bool:
        """Whether nearly every row has a value of its own."""
        return len(self.values) >= _NEARLY_ALL * self.values.total() > 0

    @property
    def varies(self) -> bool:
        """Whether it has more than one value."""
        return len(self.values) > 1


def _is_blank(folded: str) -> bool:
    return not folded or folded in BLANK_MARKERS or (is_no_date(folded) and not number_meanings(folded))


def profiles_of(table: Table) -> list[Profile]:
    """One for each heading."""
    width = len(table.headings)
    rows = islice((row for row in table.rows() if not row.fault), min(_MOST_ROWS, _MOST_CELLS // max(width, 1)))
    sample = [[text_of(cell)[:200] for cell in row.cells[:width]] for row in rows]
    return [Profile([row[at] if at < len(row) else "" for row in sample]) for at in range(width)]
