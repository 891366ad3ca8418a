"""Changing a draft's rows. Each change says what it was based on, so that it can overwrite nobody's work."""

from collections.abc import Iterable, Sequence
from typing import Any

from wearwise.common.errors import ConflictError, InputError, TooLargeError
from wearwise.features.worksheets.cells import CellReader
from wearwise.features.worksheets.columns import COLUMNS, label_of, row_name
from wearwise.features.worksheets.schemas import MOST_ROWS, AddedRow, CellEdit, DraftChange
from wearwise.planning.schemas.worksheet import ModeRow

_REFUSALS_WORDED = 3


class _Refusals:
    """What is wrong with a change. All of it is reported, so that the sender can send the rest again."""

    def __init__(self) -> None:
        self._items: list[dict[str, Any]] = []

    def add(self, row: ModeRow | str, field: str | None, message: str, *, is_clash: bool) -> None:
        key, name = (row, f"Row {row}") if isinstance(row, str) else (row.key, row_name(row))
        place = f"{name}, {COLUMNS[field].title}" if field else name
        self._items.append({"key": key, "field": field, "place": place, "message": message, "is_clash": is_clash})

    def raise_any(self) -> None:
        if self._items:
            causes = " ".join(f"{item['place']}: {item['message']}." for item in self._items[:_REFUSALS_WORDED])
            error = ConflictError if any(item["is_clash"] for item in self._items) else InputError
            raise error(f"Nothing was changed. {causes}", refused=self._items)


def changed_rows(rows: Sequence[ModeRow], change: DraftChange) -> list[ModeRow]:
    """The rows after a change.

    Raises `ConflictError` if someone else has changed what it changes, and `InputError` for a value that cannot be
    read. What is as the change wants it already is no clash, so a change can be sent twice.
    """
    refusals = _Refusals()
    by_key = {row.key: row for row in rows}
    for seen in change.remove:
        if by_key.get(seen.key, seen) != seen:
            refusals.add(by_key[seen.key], None, "someone else has changed this row", is_clash=True)
        else:
            by_key.pop(seen.key, None)
    by_key = _with_added(by_key, change.add, refusals)
    reader = CellReader((edit.field, edit.value) for edit in change.cells)
    for edit in change.cells:
        if (row := by_key.get(edit.key)) is None:
            refusals.add(edit.key, edit.field, "someone else has deleted this row", is_clash=True)
        else:
            by_key[edit.key] = _edited(row, edit, reader, refusals)
    refusals.raise_any()
    if len(by_key) > max(MOST_ROWS, len(rows)):
        raise TooLargeError(f"A worksheet holds up to {MOST_ROWS:,} rows, so nothing was changed.")
    return list(by_key.values())


def _with_added(by_key: dict[str, ModeRow], added: Iterable[AddedRow], refusals: _Refusals) -> dict[str, ModeRow]:
    by_key, order = dict(by_key), list(by_key)
    reader = CellReader(())
    for addition in added:
        row = addition.row
        try:
            row = row.model_copy(update={name: reader.read(name, getattr(row, name)) for name in COLUMNS})
        except InputError as error:
            refusals.add(row, None, error.message, is_clash=False)
        if row.key not in by_key:
            order.insert(order.index(addition.before) if addition.before in by_key else len(order), row.key)
            by_key[row.key] = row
        elif by_key[row.key] != row:
            refusals.add(row, None, "another row has its key", is_clash=True)
    return {key: by_key[key] for key in order}


def _edited(row: ModeRow, edit: CellEdit, reader: CellReader, refusals: _Refusals) -> ModeRow:
    try:
        value = reader.read(edit.field, edit.value)
    except InputError as error:
        refusals.add(row, edit.field, error.message, is_clash=False)
        return row
    if (present := getattr(row, edit.field)) in (edit.was, value):
        return row.model_copy(update={edit.field: value})
    shown = f"{present:.12g}" if isinstance(present, float) else label_of(edit.field, present)
    done = "cleared it" if present is None else f'changed it to "{shown}"'
    refusals.add(row, edit.field, f"someone else has {done}", is_clash=True)
    return row
