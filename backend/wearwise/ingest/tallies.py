"""What is noticed of a file's good records as a whole: their dates, their order numbers and their components."""

from collections import Counter
from datetime import date, datetime
from itertools import chain, repeat

from wearwise.common.wording import counted
from wearwise.ingest.batch import Batch
from wearwise.ingest.identity import order_numbers

_MOST_COMPONENTS_COUNTED = 20_000
_FEW_COMPONENTS, _MANY_COMPONENTS, _TOO_MANY_COMPONENTS = 15, 50, 300
_WORDS_IN_FREE_TEXT = 3.5
_FEWEST_ROWS_A_COMPONENT = 3


class Tallies:
    """`add` each batch of records."""

    def __init__(self) -> None:
        self.first_date: date | None = None
        self.last_date: date | None = None
        self.number_range: tuple[str, str] | None = None
        """The first and the last order number in the order of text, without leading zeros."""
        self.has_unnumbered = False
        self._components: Counter[str] = Counter()

    def add(self, batch: Batch) -> None:
        """Notes these records."""
        days: list[datetime] = list(filter(None, batch.column("date" if "date" in batch.columns else "installed")))
        if days:
            first, last = min(days).date(), max(days).date()
            self.first_date, self.last_date = min(self.first_date or first, first), max(self.last_date or last, last)
        references = batch.column("reference")
        self.has_unnumbered |= not all(references)
        if any(references):
            forms = filter(None, chain(references, order_numbers(batch)))
            numbers = [*map(str.lstrip, forms, repeat("0")), *(self.number_range or ())]
            self.number_range = min(numbers), max(numbers)
        if (
            "component" in batch.columns
            and "asset" in batch.columns
            and len(self._components) < _MOST_COMPONENTS_COUNTED
        ):
            self._components.update(filter(None, batch.columns["component"]))

    def warnings(self, heading: str | None, *, assets: int) -> list[str]:
        """A plan gives every asset of a class each component that the class names, so free text multiplies them."""
        if not looks_like_free_text(self._components):
            return []
        count, longest = len(self._components), max(self._components, key=len)
        return [
            f'The column "{heading}" has {count:,} different components, such as "{longest[:60]}". '
            f"On {counted(assets, 'asset')} of one class that makes {count * assets:,} positions, each with too few "
            "failures to fit. If it is free text or serial numbers, read it as the description instead."
        ]


def looks_like_free_text(components: Counter[str]) -> bool:
    """Whether names, each with its number of rows, are too many or too wordy to be kinds of part."""
    count = len(components)
    is_wordy = sum(len(name.split()) for name in components) > _WORDS_IN_FREE_TEXT * count
    is_rarely_repeated = components.total() < _FEWEST_ROWS_A_COMPONENT * count
    if count >= _MANY_COMPONENTS:
        return is_wordy or is_rarely_repeated or count >= _TOO_MANY_COMPONENTS
    return count >= _FEW_COMPONENTS and is_wordy and is_rarely_repeated
