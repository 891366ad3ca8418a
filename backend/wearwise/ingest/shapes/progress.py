"""Whether each order's work is done: by its status, its finish date, and the flags by which some systems cancel."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from wearwise.common.wording import counted
from wearwise.domain.fields import Column
from wearwise.ingest.batch import Batch
from wearwise.ingest.cells import UNCLEAR_DATE
from wearwise.ingest.shapes.base import Shape
from wearwise.ingest.statuses import CANCELLED, DONE, OPEN, STARTED, UNKNOWN, flag_of, order_status

_WORD = Column("id", "", name="word")
_FLAGS = ("docstatus", "archived", "active")
_MOST_NAMED = 8


class Progress:
    """Gives a file's orders their `status`, `status_text`, `due` and `finished`."""

    def __init__(self, shape: Shape) -> None:
        self._shape, aids = shape, shape.layout.aids
        self._flags = [name for name in _FLAGS if name in aids]
        for name in self._flags:
            shape.add_source(name, aids[name], column=_WORD)
        if (position := aids.get("status_text", shape.layout.positions.get("status"))) is not None:
            shape.add_source("status_text", position, column=_WORD)
        self._dates: dict[str, str] = {name: self._source_of(name) for name in ("due", "finished") if name in aids}
        self._tomorrow = datetime.now() + timedelta(days=1)
        self._open_unless_finished: set[str] = set()
        self._unknown: dict[str, Counter[str]] = {}
        self._unread: Counter[str] = Counter()

    def _source_of(self, name: str) -> str:
        """A column that is read for the order's date is not read twice."""
        position = self._shape.layout.aids[name]
        dated = (
            own for own, source in self._shape.sources.items() if own.startswith("date") and source.position == position
        )
        if (source := next(dated, None)) is None:
            self._shape.add_source(source := f"{name}:{position}", position, is_lenient=True)
        return source

    def needs_survey(self, codes: Mapping[str, Iterable[str]]) -> bool:
        """Whether some status is not known, and the finish dates may tell what it means."""
        if "finished" not in self._dates or "status" not in codes:
            return False
        return any(self._shape.sources["status"].reader[code] == UNKNOWN for code in codes["status"])

    def survey(self, batches: Iterable[Batch]) -> None:
        """A status stands for open work if its orders mostly lack a finish date, and others' mostly have one."""
        rows, finished = Counter[str](), Counter[str]()
        for batch in batches:
            for code, end in zip(batch.column("status_text"), batch.column(self._dates["finished"]), strict=True):
                if isinstance(code, str):
                    rows[code] += 1
                    finished[code] += self._is_finished(end)
        lacking = {code for code in rows if 2 * finished[code] < rows[code]}
        self._open_unless_finished = lacking if len(lacking) < len(rows) else set()

    def judge(self, columns: dict[str, Sequence[Any]], count: int) -> None:
        """Replaces the columns that were read for this by those that are stored. Call it before dates are chosen."""
        ends = columns[self._dates["finished"]] if "finished" in self._dates else [None] * count
        for name, source in self._dates.items():
            values = columns[source] if source.startswith("date") else columns.pop(source)
            columns[name] = self._readable(name, values)
        if "status_text" in columns:
            words = set(columns["status_text"])
            stored = {word: word for word in words if type(word) is str and word not in (DONE, OPEN, CANCELLED)}
            codes, columns["status_text"] = columns["status_text"], list(map(stored.get, columns["status_text"]))
            if not {STARTED, UNKNOWN}.isdisjoint(columns.get("status", ())):
                columns["status"] = list(map(self._settled, columns["status"], codes, ends))
        for name in self._flags:
            statuses = zip(columns.get("status") or [None] * count, columns.pop(name), strict=True)
            columns["status"] = [CANCELLED if _cancels(name, flag) else status for status, flag in statuses]

    @property
    def unknown_statuses(self) -> dict[str, int]:
        """Each with its number of rows, commonest first."""
        return dict(Counter({code: taken.total() for code, taken in self._unknown.items()}).most_common(50))

    def warnings(self) -> list[str]:
        """Of the statuses that are not known, with what they were taken for."""
        if not (codes := [*self.unknown_statuses]):
            return []
        named = [
            f'"{code}" ({", ".join(f"{rows:,} taken as {state}" for state, rows in self._unknown[code].items())})'
            for code in codes[:_MOST_NAMED]
        ]
        more = f" and {len(self._unknown) - len(named):,} more" if len(self._unknown) > len(named) else ""
        basis = ", and were judged by their finish dates" if self._open_unless_finished else ""
        return [
            f"These statuses are not known{basis}: {', '.join(named)}{more}. Say which are done, open or cancelled: on "
            'the upload page, or under "values" for "status" in a mapping.'
        ]

    def notes(self) -> list[str]:
        """Of the dates that could not be kept."""
        layout = self._shape.layout
        return [
            f'"{layout.headings[layout.aids[name]]}" is left blank in {counted(rows, "row")}, for want of a clear date.'
            for name, rows in self._unread.items()
            if rows
        ]

    def _readable(self, name: str, values: Sequence[Any]) -> Sequence[Any]:
        if set(map(type, values)) <= {datetime, type(None)}:
            return values
        dates = [value if isinstance(value, datetime) else None for value in values]
        self._unread[name] += dates.count(None) - list(values).count(None)
        return dates

    def _is_finished(self, end: object) -> bool:
        if isinstance(end, datetime) and end >= self._tomorrow:
            self._shape.goes_by_the_day = True
            return False
        return end is UNCLEAR_DATE or isinstance(end, datetime)

    def _settled(self, status: object, code: object, end: object) -> object:
        if status == STARTED:
            return DONE if self._is_finished(end) else OPEN
        if status != UNKNOWN:
            return status
        state = OPEN if code in self._open_unless_finished and not self._is_finished(end) else DONE
        word = code if isinstance(code, str) and (code in self._unknown or len(self._unknown) < 1000) else "others"
        self._unknown.setdefault(word, Counter())[state] += 1
        return state


def _cancels(flag: str, value: object) -> bool:
    """ERPNext's document status is 2 for cancelled. Odoo cancels a request by archiving it."""
    if flag == "docstatus":
        return isinstance(value, str) and (value == "2" or order_status(value, flag) == CANCELLED)
    return flag_of(value) is (flag == "archived")
