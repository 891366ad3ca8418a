"""A plan's first stage: taking one version of the records, cleaned and cut into extracts that any worker can load."""

import hashlib
import zlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError
from wearwise.domain.records import Asset, CodedGroup, CostRow, Event, MeterReading, Reading, Records, TableRow, TaskRow
from wearwise.features.coding import service as coding
from wearwise.features.plans.tables import PlanExtract
from wearwise.features.records import service as records
from wearwise.features.records.outline import Outline, outline
from wearwise.infra.queue.steps import Done, Step, Steps
from wearwise.infra.storage.bulk import is_blank
from wearwise.infra.storage.database import Database
from wearwise.planning.history.coverage import Coverage
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.spelling import NameCounts, Spellings, asset_names, unify_spelling
from wearwise.planning.sections import Extract, Survey, survey
from wearwise.planning.spreading import Progress

_ROWS: dict[str, Any] = {
    "assets": Asset,
    "events": Event,
    "meters": MeterReading,
    "readings": Reading,
    "lifetimes": TableRow,
    "tasks": TaskRow,
}
_DATES = ("installed", "retired", "date", "last_done")


class _Version(NamedTuple):
    """All that the records depend on, but for the amounts in their costs."""

    history: int
    uses_readings: bool
    coded_for: list[tuple[str, str | None]] | None
    """Where the orders are coded: the groups that have costs, which the coding heeds."""


class _ToRead(NamedTuple):
    version: _Version
    extract: Extract


class _Read(NamedTuple):
    digest: str
    coverage: Coverage


class Snapshot(NamedTuple):
    """One version of all the records."""

    survey: Survey
    extracts: list[list[str]]
    """For each section, the digests of its stored extracts."""
    coverage: Coverage
    costs: Sequence[CostRow]
    """With their names spelt as the groups' are."""


def take_snapshot(session: Session, steps: Steps, progress: Progress) -> Snapshot:
    """Of the records as this session sees them. Nothing is read again but the costs, unless more has changed."""
    source = _Source(session)
    version = source.version
    counts = steps.once("names", version, NameCounts, lambda: source.outline.names._replace(ids=Counter()))
    spellings = Spellings.of(counts, source.costs, set())
    costs = unify_spelling(Records(costs=source.costs), spellings).costs

    def surveyed() -> Survey:
        whole, names = source.outline
        ids = asset_names(names.ids, {asset.asset for asset in whole.assets})
        return survey(replace(whole, costs=source.costs), spellings._replace(ids=ids))

    # A task is linked to the components that are on record, which takes in those that have costs.
    declared = components_with(costs) if records.has_any(session, "tasks") else None
    fleet = steps.once("survey", (version, spellings, declared), Survey, surveyed)
    source.forget_outline()
    inputs = (_ToRead(version, extract) for section in fleet.sections for extract in section.extracts)
    ids = steps.do(READ, inputs, progress, here=source.read, alone=version.coded_for is not None)
    read = list(steps.results(READ, ids))
    digests = iter([own.digest for own in read])
    extracts = [[next(digests) for _ in section.extracts] for section in fleet.sections]
    fleet = fleet._replace(sections=[section._replace(extracts=[]) for section in fleet.sections])
    return Snapshot(fleet, extracts, Coverage.total([own.coverage for own in read]), costs)


def components_with(costs: Sequence[CostRow]) -> list[tuple[str, str | None]]:
    """The classes and components that these rows name."""
    return sorted({(row.asset_class, row.component) for row in costs if row.component})


class _Source:
    """The records of the plan's own session. Coded ones are held whole, as the coding learns from all together."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.costs = records.rows_of(session, "costs", CostRow)
        coded_for = components_with(self.costs) if coding.settings_of(session).is_on else None
        self.version = _Version(records.history_version(session), records.has_condition_readings(session), coded_for)

    @cached_property
    def outline(self) -> Outline:
        if self.version.coded_for is None:
            return outline(self._session, uses_readings=self.version.uses_readings)
        return Outline(self._coded, NameCounts.of(self._coded))

    def forget_outline(self) -> None:
        vars(self).pop("outline", None)

    def read(self, wanted: _ToRead) -> Done[_Read]:
        if self.version.coded_for is None:
            return _read_from(self._session, wanted)
        ids = wanted.extract.ids
        rows: dict[str, Any] = {
            kind: [row for id in ids for row in own.get(id, ())] for kind, own in self._coded_by_asset.items()
        }
        return _stored(wanted.extract.cleaned(Records(**rows)))

    @cached_property
    def _coded(self) -> Records:
        return coding.records_for_plans(self._session)

    @cached_property
    def _coded_by_asset(self) -> dict[str, Any]:
        by_kind: dict[str, Any] = {kind: defaultdict(list) for kind in ("assets", "events", "meters", "readings")}
        for kind, by_asset in by_kind.items():
            for row in getattr(self._coded, kind):
                by_asset[row.asset].append(row)
        return by_kind


def _read(database: Database, wanted: _ToRead) -> Done[_Read]:
    with database.reading() as session:
        if records.history_version(session) != wanted.version.history:
            raise ConflictError("The records have changed, so the plan reads the rest by itself, as they were.")
        return _read_from(session, wanted)


READ = Step("read", _ToRead, _Read, _read)


def _read_from(session: Session, wanted: _ToRead) -> Done[_Read]:
    own = records.of_assets(session, wanted.extract.ids, uses_readings=wanted.version.uses_readings)
    return _stored(wanted.extract.cleaned(own))


def _stored(own: Records) -> Done[_Read]:
    tables = {kind: _by_column(getattr(own, kind), row) for kind, row in _ROWS.items()}
    text = to_json({"tables": tables, "coded": [*own.coded.items()]}, inf_nan_mode="constants")
    digest, content = hashlib.sha256(text).hexdigest()[:32], zlib.compress(text, 1)

    def write(session: Session, step: int) -> None:
        session.add(PlanExtract(step=step, digest=digest, content=content))

    return Done(_Read(digest, Coverage.of(own)), write)


def _by_column(rows: Sequence[Any], row: Any) -> dict[str, Sequence[Any]]:
    """Without the blank columns."""
    columns = rows.values.values() if isinstance(rows, EventColumns) else zip(*rows, strict=True)
    return {name: values for name, values in zip(row._fields, columns, strict=False) if not is_blank(values)}


def load(database: Database, digests: Sequence[str]) -> Records:
    """The records in a section's extracts, which have no costs."""
    first, *others = parts = [_extract(database, digest) for digest in digests]
    if not others:
        return first
    joined: dict[str, Any] = {
        kind: [*chain.from_iterable(getattr(part, kind) for part in parts)] for kind in ("assets", "meters", "readings")
    }
    return replace(first, events=EventColumns.joined([EventColumns.of(part.events) for part in parts]), **joined)


def _extract(database: Database, digest: str) -> Records:
    with database.reading() as session:
        content = session.scalars(select(PlanExtract.content).filter_by(digest=digest).limit(1)).one()
    stored = from_json(zlib.decompress(content))
    rows: dict[str, Any] = {}
    for kind, row in _ROWS.items():
        columns = _filled(stored["tables"][kind], row._fields)
        rows[kind] = EventColumns(columns) if row is Event else list(map(row, *columns.values()))
    coded = {tuple(key): CodedGroup._make([*counts, tuple(positions)]) for key, (*counts, positions) in stored["coded"]}
    return Records(**rows, coded=coded)


def _filled(columns: Mapping[str, list[Any]], fields: Sequence[str]) -> dict[str, list[Any]]:
    blank = [None] * max(map(len, columns.values()), default=0)
    filled = {name: columns.get(name, blank) for name in fields}
    for name in columns.keys() & _DATES:
        moments = {text: text and datetime.fromisoformat(text) for text in set(columns[name])}
        filled[name] = list(map(moments.__getitem__, columns[name]))
    return filled
