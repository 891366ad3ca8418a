"""JSON: a list of objects, bare or wrapped as Maximo and other APIs wrap it, or one object a line."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import IO, Any

import ijson

from wearwise.common.errors import InputError
from wearwise.common.schema import printable
from wearwise.ingest.formats import geojson
from wearwise.ingest.formats.decoding import Text, WatchedBytes
from wearwise.ingest.formats.table import Cell, NoRowsError, Row, Table, bounded, in_batches, tidied
from wearwise.ingest.limits import LONGEST_HEADING, check_columns, check_rows
from wearwise.ingest.spool import Spooled

_WRAPPERS = {"member", "rdfs:member", "items", "data", "value", "results", "result", "records", "rows", "message"}
_NEXT_PAGE = {"next", "nextpage", "next_page", "__next", "nextlink", "@odata.nextlink", "odata.nextlink", "next_cursor"}
_NEXT_PAGE |= {"nextcursor", "nextpagetoken", "next_page_token", "nextpageurl", "has_more", "hasmore", "hasnextpage"}
# A Maximo PM lists its meter among its children, and without it would seem to go by the calendar alone.
_FIRST_IS_READ = ("pmmeter", "spi:pmmeter")
_DEEPEST = 100
_DEEPEST_LIST = 3


def json_table(text: Text, file_size: int, spool_file: IO[bytes]) -> Table:
    """The list of objects in a JSON file, as a table with a column for each field."""
    is_geojson, more_pages = geojson.is_geojson(next(text.pieces(), "")), False
    try:
        if is_geojson:
            objects = _features(text)
        else:
            path, more_pages = _survey(_events(text))
            objects = _objects(_events(text), path)
        headings: dict[str, int] = {}
        rows = Spooled(in_batches(bounded(_rows(objects, headings), file_size)), spool_file)
    except (ijson.JSONError, ValueError, ArithmeticError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        # The second line shows the text around the fault.
        cause = " Near: ".join(" ".join(line.split())[:200] for line in str(error).split("\n")[:2] if line.strip())
        raise InputError(printable(f"The file is not valid JSON: {cause}")) from None
    if not headings and is_geojson:
        raise InputError("The GeoJSON holds no features.")
    if not headings:
        raise NoRowsError('The JSON holds no list of records, such as {"member": [{"wonum": "1"}]}.')
    warnings = ["This is one page of a longer answer. Send the other pages too."] if more_pages else []
    last_row = max(batch[-1].number for batch in rows.batches)
    format = geojson.FORMAT if is_geojson else "JSON"
    return Table(format, list(headings), lambda: iter(rows), last_row, notes=text.notes, warnings=warnings)


def _features(text: Text) -> Iterator[dict[str, Cell]]:
    return ({name: _cell(value) for name, value in fields.items()} for fields in geojson.feature_fields(text))


def _events(text: Text) -> Iterator[tuple[list[str | None], str, Any]]:
    """Each event with the keys that lead to it, where None stands for a list's item."""
    path: list[str | None] = []
    source = WatchedBytes(text)
    for event, value in ijson.basic_parse(ijson.from_iter(iter(source)), multiple_values=True):
        source.since_value = 0
        if event == "map_key":
            # It is repeated in the heading of each field below it.
            path[-1] = value[:LONGEST_HEADING]
            continue
        if event in ("end_map", "end_array"):
            path.pop()
        yield path, event, value
        if event in ("start_map", "start_array"):
            path.append("" if event == "start_map" else None)
            if len(path) > _DEEPEST:
                raise InputError("The JSON is nested too deeply to be a table.")


def _survey(events: Iterable[tuple[list[str | None], str, Any]]) -> tuple[list[str | None], bool]:
    """Where the records stand, and whether the answer points to a next page."""
    counts: dict[tuple[str | None, ...], int] = {}
    more_pages = False
    for path, event, value in events:
        if event == "start_map" and len(path) <= _DEEPEST_LIST and None not in path[:-1] and len(counts) < 1000:
            counts[tuple(path)] = counts.get(tuple(path), 0) + 1
        if len(path) <= _DEEPEST_LIST and None not in path and path and (value or event == "start_map"):
            more_pages |= str(path[-1]).rpartition(":")[2].casefold() in _NEXT_PAGE
    lists = [path for path in counts if path[-1:] == (None,)]
    wrapped = [path for path in lists if len(path) == 1 or path[-2] in _WRAPPERS]
    candidates = wrapped or (lists if counts.get(()) == 1 else [])
    if len(candidates) > 1:
        names = ", ".join(printable(str(path[-2]))[:50] for path in candidates[:5] if len(path) > 1)
        raise InputError(f"The JSON holds several lists of records ({names}). Send one at a time.")
    return list(candidates[0]) if candidates else [], more_pages


def _objects(events: Iterable[tuple[list[str | None], str, Any]], place: list[str | None]) -> Iterator[dict[str, Cell]]:
    """The objects at `place`, with nested fields under dotted names. Most nested lists are left out."""
    fields: dict[str, Cell] = {}
    for path, event, value in events:
        if path[: len(place)] != place:
            continue
        if len(path) == len(place) and event == "end_map":
            yield fields
            fields = {}
        elif event in ("string", "number", "boolean", "null") and None not in (keys := path[len(place) :]) and keys:
            fields[".".join(map(str, keys))] = _cell(value)
            check_columns(len(fields))
        elif event in ("string", "number") and len(keys) == 3 and keys[0] in _FIRST_IS_READ and keys[2]:
            fields.setdefault(f"pmmeter.{keys[2].removeprefix('spi:')}", _cell(value))
            check_columns(len(fields))


def _cell(value: str | int | Decimal | None) -> Cell:
    if isinstance(value, Decimal):
        return float(value)
    if value is None:
        return ""
    return _text(value) if isinstance(value, str) else str(value).lower()


def _text(value: str) -> str:
    return tidied(value).replace("\0", "").strip()


def _rows(objects: Iterable[dict[str, Cell]], headings: dict[str, int]) -> Iterator[Row]:
    """Adds to `headings` as it goes, since fields that are empty may be left out."""
    for number, fields in enumerate(objects, start=1):
        check_rows(number)
        placed = {headings.setdefault(_text(name), len(headings)): value for name, value in fields.items()}
        check_columns(len(headings))
        yield Row(number, [placed.get(index, "") for index in range(len(headings))])
