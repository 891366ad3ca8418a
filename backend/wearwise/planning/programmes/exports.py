"""A programme's lists as the rows of a file."""

from collections.abc import Iterable, Iterator, Sequence

from wearwise.common.spreadsheets import rounded
from wearwise.common.wording import some
from wearwise.domain.calendar import date_of, day_of
from wearwise.planning.schemas.programme import ProgrammeSummary, TaskFlag

_WHAT = "task operation asset asset_class component description"
_HOW = "interval cycle cycle_unit first_due limit is_trial trade hours needs_stop route package"
_SEEN = "status interval_in_cmms task_in_cmms achieved_days saving hours_saved"
_OF_A_LINE = (
    "pm_numbers description asset_class component assets source trade verdict old_type type set_interval achieved_days "
    "ideal_days interval limit saving saving_range hours_saved saving_if_proven track_record reason flags"
)
TASK_COLUMNS = f"{_WHAT} type {_HOW}".split()
CHANGE_COLUMNS = f"{_WHAT} verdict old_type type old_interval {_HOW} {_SEEN}".split()
LINE_COLUMNS = _OF_A_LINE.split()
# Spreadsheets hold 32,767 characters in a cell.
_MOST_ASSETS = 100


def rows_of(items: Iterable[object], columns: Sequence[str]) -> Iterator[Sequence[object]]:
    """The headings, and then a row for each item."""
    yield ["class" if name == "asset_class" else name for name in columns]
    yield from rounded([_cell(getattr(item, name)) for name in columns] for item in items)


def workload_rows(summary: ProgrammeSummary) -> Iterator[Sequence[object]]:
    """The headings, and then a row for each trade and week."""
    yield "trade", "week_from", "hours", "catch_up_hours", "hours_before_levelling", "capacity"
    for trade in summary.workload:
        for week, hours in enumerate(zip(trade.hours, trade.catch_up, trade.unlevelled, strict=True)):
            yield trade.trade, date_of(day_of(summary.as_of) + 7 * week), *hours, trade.capacity


def _cell(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, tuple):
        return " to ".join(f"{end:.0f}" for end in value)
    if not isinstance(value, list):
        return value
    if value and isinstance(value[0], TaskFlag):
        return " ".join(flag.text for flag in value)
    return some(value, _MOST_ASSETS)
