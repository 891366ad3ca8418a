"""What a file's rows would do to a draft."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

from wearwise.common.errors import InputError
from wearwise.features.worksheets.cells import CellReader, CellValue
from wearwise.features.worksheets.columns import row_name
from wearwise.features.worksheets.differences import differences
from wearwise.features.worksheets.editing import changed_rows
from wearwise.features.worksheets.export import changed_since
from wearwise.features.worksheets.reading import FileRow, FileRows
from wearwise.features.worksheets.schemas import AddedRow, CellEdit, DraftChange, WorksheetFileReading
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.components import name_key


def file_reading(
    worksheet_id: int, rows: Sequence[ModeRow], file: FileRows, *, overwrite: bool, remove_lacking: bool
) -> WorksheetFileReading:
    """The change that brings the draft's `rows` into line with a file.

    Unless it is to `overwrite`, it leaves alone the cells that were changed here after the file was exported.
    """
    matches = _matches(rows, file.rows)
    taken = {row.key for row in rows}
    safe, stale = _Changes(), _Changes()
    for line in file.rows:
        row = matches.get(line.number)
        values = _with_remarks(line, row)
        is_copy = line.key in taken and (row is None or row.key != line.key)
        newer = set() if overwrite or is_copy else changed_since(line.stamp, worksheet_id, row)
        if row is None:
            key = _new_key(line, taken)
            taken.add(key)
            (stale if newer else safe).add.append(AddedRow(row=ModeRow.model_validate({"key": key, **values})))
            continue
        for name, value in values.items():
            if value != (was := getattr(row, name)):
                (stale if name in newer else safe).cells.append(CellEdit(key=row.key, field=name, was=was, value=value))
    matched = {row.key for row in matches.values()}
    lacking = [row for row in rows if row.key not in matched]
    change = DraftChange(remove=lacking if remove_lacking else [], add=safe.add, cells=safe.cells)
    return WorksheetFileReading(
        rows=len(file.rows),
        change=change,
        differences=differences(rows, changed_rows(rows, change)),
        held_back=differences(rows, changed_rows(rows, DraftChange(add=stale.add, cells=stale.cells))),
        lacking=list(map(row_name, lacking)),
        problems=file.problems,
        notes=file.notes,
    )


class _Changes:
    def __init__(self) -> None:
        self.add: list[AddedRow] = []
        self.cells: list[CellEdit] = []


def _matches(rows: Sequence[ModeRow], lines: Sequence[FileRow]) -> dict[int, ModeRow]:
    """The draft's row for each of the file's, by its number there: by key, or else by component and mode."""
    free = {row.key: row for row in rows}
    matches = {}
    # A row that was copied in the spreadsheet has its original's key, which is the one that kept its mode.
    for line in sorted(lines, key=lambda line: line.key not in free or line.values.get("mode") != free[line.key].mode):
        if line.key in free:
            matches[line.number] = free.pop(line.key)
    by_mode = defaultdict(list)
    for row in free.values():
        by_mode[name_key(row.mode)].append(row)
    for line in lines:
        mode, component = (name_key(str(line.values.get(name) or "")) for name in ("mode", "component"))
        if line.number in matches or not (mode or component or line.key):
            continue
        same = [row for row in by_mode[mode] if name_key(row.component) == component]
        if not component and mode and not same and len(by_mode[mode]) == 1:
            same = by_mode[mode]
        if same:
            matches[line.number] = same[0]
            by_mode[mode].remove(same[0])
    return matches


def _with_remarks(line: FileRow, row: ModeRow | None) -> dict[str, CellValue]:
    """The line's values, with the cells that no field takes added to its note, once."""
    note = str(line.values.get("note", row and row.note) or "")
    if not (remarks := [remark for remark in line.remarks if remark not in note]):
        return line.values
    try:
        return line.values | {"note": CellReader(()).read("note", "\n".join([note, *remarks]))}
    except InputError as error:
        raise InputError(
            f"Row {line.number}: the cells that fit no field are too long to keep in its note, which {error.message}."
        ) from None


def _new_key(line: FileRow, taken: set[str]) -> str:
    """The file's own key where it will do. Reading a file twice gives the same keys."""
    key = line.key
    while not key or key in taken or not _is_key(key):
        key = hashlib.blake2b(repr((key, line.number, line.values)).encode(), digest_size=6).hexdigest()
    return key


def _is_key(text: str) -> bool:
    try:
        return bool(ModeRow(key=text))
    except ValueError:
        return False
