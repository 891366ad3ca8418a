"""The tables within a run's result: its lists of like objects, and its curves."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearwise.common.errors import NotFoundError
from wearwise.common.spreadsheets import rounded
from wearwise.common.wording import some

# A cost curve is flat near its lowest point, which fewer digits would hide.
_DIGITS = 6


def tables_in(result: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The fields of a result that can be exported as tables, each with its rows as objects."""
    return {field: rows for field, value in result.items() if field != "feeds" and (rows := _objects(value))}


def result_rows(result: Mapping[str, Any], name: str) -> list[Sequence[object]]:
    """One table of a result as rows under their headings, with nested values under dotted names."""
    tables = tables_in(result)
    if name not in tables:
        raise NotFoundError(f'This result has no table "{name}". It has: {some([*tables], 20) or "none"}.')
    rows = [_flat(row) for row in tables[name]]
    headings = list({heading: None for row in rows for heading in row})
    return list(rounded([headings, *([*map(row.get, headings)] for row in rows)], _DIGITS))


def _objects(value: Any) -> list[Any]:
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        return value
    columns = {
        name: column
        for name, column in _flat(value, lists=True).items()
        if isinstance(column, list) and len(column) > 2
    }
    if (
        isinstance(value, dict)
        and "structure" not in value
        and len(set(map(len, columns.values()))) == 1
        and len(columns) > 1
    ):
        return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    return []


def _flat(value: Any, prefix: str = "", *, lists: bool = False) -> dict[str, Any]:
    """Nested values under dotted names. With `lists`, a list stays whole."""
    if isinstance(value, dict) or (isinstance(value, list) and not lists):
        parts = value.items() if isinstance(value, dict) else enumerate(value, start=1)
        return {n: leaf for key, part in parts for n, leaf in _flat(part, f"{prefix}{key}.", lists=lists).items()}
    return {prefix.removesuffix("."): value}
