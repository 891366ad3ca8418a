"""The rows of one fetch, kept on disk, and cut into the JSON files that are imported."""

import hashlib
import json
from array import array
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from math import isfinite
from typing import IO, Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from wearwise.common.errors import TooLargeError
from wearwise.features.sources.kind import Row
from wearwise.features.sources.schemas import SourceSettings
from wearwise.ingest.limits import LARGEST_FILE_BYTES, LONGEST_LINE
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.spool import scratch_file

_PART_BYTES = LARGEST_FILE_BYTES // 4
# Rows that changed at one time stay together, as an order's lines must, until a part is this many times its size.
_MOST_OVERSIZE = 2


class Part(NamedTuple):
    """Rows that are imported together."""

    places: list[int]
    """Their places in the fetch."""
    is_last: bool


def write_list(lines: list[bytes], file: IO[bytes]) -> None:
    """Writes rows as the JSON file that is imported."""
    file.writelines((b",\n" if number else b"[") + line for number, line in enumerate(lines))
    file.write(b"]\n")
    file.flush()


class FetchedRows:
    """First `add` each row, then go through the `parts`. Times are in UTC with no zone, as they are stored."""

    def __init__(self, spool: IO[bytes], zone: ZoneInfo, headings: Collection[str]) -> None:
        """`headings` are those that the mapping names."""
        self._spool, self._zone = spool, zone
        self._nested = [heading for heading in headings if "." in heading]
        self._ends = array("q", [0])
        self._place_of_key: dict[str, int] = {}
        self._superseded: set[int] = set()
        self._digests = array("Q")
        self.changed: list[datetime | None] = []
        self.latest: datetime | None = None
        self.key_fields: list[str] = []
        self.is_in_order = True
        """Whether the rows came as they changed. Only then may the watermark move before all are stored."""

    @classmethod
    def for_source(cls, scratch: ExitStack, chosen: SourceSettings, mapping: KindMapping) -> Self:
        """An empty one, which lasts as long as `scratch`."""
        headings = [heading for heading in (*mapping.columns.values(), *mapping.only) if heading]
        return cls(scratch_file(scratch), ZoneInfo(chosen.time_zone), headings)

    def __len__(self) -> int:
        return len(self.changed)

    @property
    def size(self) -> int:
        """In bytes."""
        return self._ends[-1]

    def add(self, row: Row) -> None:
        """Keeps a row, in place of any earlier one with its key."""
        fields = {name: self._plain(value) for name, value in row.fields.items()}
        # An object that is null has none of the headings that it otherwise gives.
        fields |= {name: None for name in self._nested if fields.get(name.partition(".")[0], "") is None}
        line = json.dumps(fields, ensure_ascii=False, default=str).encode(errors="replace")
        if len(line) > LONGEST_LINE:
            raise TooLargeError(f"Row {len(self) + 1:,} is larger than {LONGEST_LINE >> 20} MB. Ask for fewer columns.")
        if row.key is not None:
            self.key_fields = list(row.key_fields)
            if row.key in self._place_of_key:
                self._superseded.add(self._place_of_key[row.key])
            self._place_of_key[row.key] = len(self)
        changed = row.changed and row.changed.astimezone(UTC).replace(tzinfo=None)
        if changed:
            self.is_in_order &= changed >= (self.latest or changed)
            self.latest = max(changed, self.latest or changed)
        self.changed.append(changed)
        self._digests.append(int.from_bytes(hashlib.blake2b(line, digest_size=8).digest()))
        self._ends.append(self.size + self._spool.write(line))

    def _plain(self, value: Any) -> Any:
        """The value as JSON can hold it. A time goes by the source's clock, so that a job keeps its day."""
        if isinstance(value, datetime) and value.tzinfo and 1 < value.year < 9999:
            value = value.astimezone(self._zone).replace(tzinfo=None)
        if isinstance(value, date | time):
            return value.isoformat()
        if isinstance(value, timedelta):
            minutes, seconds = divmod(round(abs(value).total_seconds()), 60)
            return f"{'-' if value.days < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        if isinstance(value, Decimal):
            value = int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
        if isinstance(value, bytes):
            return int.from_bytes(value) if len(value) == 1 else value.hex()
        return None if isinstance(value, float) and not isfinite(value) else value

    def places(self) -> list[int]:
        """Those of the rows that stand."""
        return [place for place in range(len(self)) if place not in self._superseded]

    def parts(self, most_rows: int) -> Iterator[Part]:
        """The rows in parts that a file can hold. The last may be empty."""
        places: list[int] = []
        size = 0
        for place in self.places():
            fullness = max(len(places) / most_rows, size / _PART_BYTES)
            if fullness >= _MOST_OVERSIZE or (fullness >= 1 and self.changed[place] != self.changed[places[-1]]):
                yield Part(places, is_last=False)
                places, size = [], 0
            places.append(place)
            size += self._ends[place + 1] - self._ends[place]
        yield Part(places, is_last=True)

    def lines(self, places: list[int]) -> list[bytes]:
        """Those rows, each as JSON."""
        lines = []
        for place in places:
            self._spool.seek(self._ends[place])
            lines.append(self._spool.read(self._ends[place + 1] - self._ends[place]))
        return lines

    def digests(self, since: datetime | None = None) -> bytes:
        """The sorted digests of the rows that stand, but for those changed before `since`."""
        wanted = [place for place in self.places() if not since or (self.changed[place] or since) >= since]
        return np.sort(np.array(self._digests, dtype="<u8")[wanted]).tobytes()

    def new_places(self, seen: bytes | None) -> set[int]:
        """The places of the rows that are not among the `seen` digests. A row's twin is new too."""
        places = np.array(self.places(), dtype=np.int64)
        own = np.array(self._digests, dtype="<u8")[places]
        order = np.argsort(own, kind="stable")
        own, earlier = own[order], np.frombuffer(seen or b"", dtype="<u8")
        twins_before = np.arange(len(own)) - np.searchsorted(own, own)
        times_seen = np.searchsorted(earlier, own, side="right") - np.searchsorted(earlier, own)
        return set(places[order[twins_before >= times_seen]].tolist())
