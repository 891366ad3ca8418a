"""What a kind of source is: its parameters, a check of what it reaches, and a fetch of what has changed."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from importlib import import_module
from typing import IO, Any, Generic, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.settings import Settings
from wearwise.domain.kinds import Kind
from wearwise.features.sources import kinds
from wearwise.ingest.dates import is_no_date
from wearwise.ingest.mapping import KindMapping

_Parameters = TypeVar("_Parameters", bound=Schema)


class Row(NamedTuple):
    """One row of a source."""

    fields: Mapping[str, Any]
    """By heading, as in a JSON file, with None for a blank. Dates, times and decimals may be Python's."""
    changed: datetime | None = None
    """When the source last changed it, from `Fetch.moment`. The watermark follows from these."""
    key: str | None = None
    """Its id in the source. Of rows with one key, as when one changes between two pages, the last is taken."""
    key_fields: Sequence[str] = ()
    """The headings that the key is made of."""


class File(NamedTuple):
    """One whole file of a source, in any format that can be uploaded."""

    name: str
    stamp: str
    """It differs whenever the content may differ, as a size and a time do."""
    copy_to: Callable[[IO[bytes]], bool]
    """Writes the content. False if the file turns out to be still changing, which ends the pull."""


@dataclass(frozen=True)
class Fetch:
    """What one fetch is asked for."""

    settings: Settings
    since: datetime | None = None
    """In UTC, with the overlap taken off. Rows changed at this time or later are wanted. None: all rows."""
    zone: ZoneInfo = ZoneInfo("UTC")  # noqa: RUF009
    """That of the source's times which name none."""
    limit: int | None = None
    """For a test: no more rows than these will be read."""
    wait: Callable[[float], None] = lambda _: None
    """Waits so many seconds. If the run is cancelled meanwhile, it raises an error that must not be caught."""

    @property
    def local_since(self) -> datetime | None:
        """`since` by the source's clock, with no zone. It is earlier where that clock is about to be put back."""
        if self.since is None:
            return None
        steps = (timedelta(hours=hours) for hours in range(3))
        return min((self.since + step).astimezone(self.zone).replace(tzinfo=None) - step for step in steps)

    def moment(self, value: object) -> datetime | None:
        """A time of change in UTC, from a date, a datetime or ISO 8601 text. None for a blank or a placeholder."""
        if value is None or value == "" or (isinstance(value, str | date) and is_no_date(str(value).lower())):
            return None
        try:
            moment = datetime.fromisoformat(value) if isinstance(value, str) else value
            if isinstance(moment, date):
                moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time.min)
                return moment.replace(tzinfo=moment.tzinfo or self.zone).astimezone(UTC)
        except (ValueError, OverflowError):
            pass
        raise InputError("A row's time of change is not a date or a time, such as 2024-03-31 14:05:00.")


class Preset(Schema):
    """Settings for a known system, from which the form starts."""

    title: str
    parameters: dict[str, Any]
    records: Kind
    mapping: KindMapping = KindMapping()


@dataclass(frozen=True)
class SourceKind(Generic[_Parameters]):
    """A kind of source."""

    title: str
    summary: str
    parameters: type[_Parameters]
    """The page makes its form from this. Each is text, a number, flag, choice, list of text or `SecretName`."""
    check: Callable[[_Parameters, Settings], object]
    """Raises `InputError` unless its hosts and folders are listed. It contacts nothing."""
    fetch: Callable[[_Parameters, Fetch], Iterator[Row] | Iterator[File]]
    """Yields rows, the earliest change first, or all its files in order. It must raise if a reply is incomplete."""
    presets: Sequence[Preset] = ()


@cache
def source_kinds() -> dict[str, SourceKind[Any]]:
    """Every kind, by its module's name."""
    names = sorted(module.name for module in pkgutil.iter_modules(kinds.__path__))
    return {name: import_module(f"{kinds.__name__}.{name}").KIND for name in names}
