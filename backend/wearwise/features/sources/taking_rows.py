"""Taking a source's rows in: in parts, and with the watermark moving behind them."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from typing import IO, cast

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import TooLargeError
from wearwise.common.wording import counted
from wearwise.features.imports.service import PendingImport
from wearwise.features.sources import families
from wearwise.features.sources.extracts import reason_to_read_whole
from wearwise.features.sources.fetched import FetchedRows, Part, write_list
from wearwise.features.sources.kind import Row
from wearwise.features.sources.pull import Pull
from wearwise.features.sources.reaching import fetched
from wearwise.features.sources.schemas import MOST_ROWS_PER_IMPORT
from wearwise.features.sources.tables import PulledPart, StoredSource
from wearwise.infra.storage.base import now
from wearwise.ingest.reader import ReadFile
from wearwise.ingest.spool import scratch_file

_MOST_ROWS, _MOST_BYTES = 10_000_000, 4 * 2**30
# A kind may ask for more than the overlap, as when its system filters by the day.
_SEEN_MARGIN = timedelta(days=2)
_CLOCKS_DIFFER = timedelta(minutes=5)


class _NeedsWholeError(Exception):
    """The rows that have changed cannot be taken in alone."""


def since_of(pull: Pull) -> datetime | None:
    """From when rows are asked for: the watermark, less the overlap."""
    return pull.watermark and pull.watermark - timedelta(minutes=pull.chosen.overlap_minutes)


def gather(pull: Pull, items: Iterable[Row]) -> FetchedRows:
    """All the rows, so that a reply which breaks off stores nothing; or as many as one run has room for."""
    rows = FetchedRows.for_source(pull.job.scratch, pull.chosen, pull.mapping)
    pull.result.has_more = False
    for row in items:
        rows.add(row)
        pull.job.progress(0)
        is_full = len(rows) >= _MOST_ROWS or rows.size >= _MOST_BYTES
        if is_full or pull.is_late:
            if rows.is_in_order and rows.latest and (pull.watermark or datetime.min) < rows.latest <= pull.began:
                pull.result.has_more = True
                break
            if is_full:
                raise TooLargeError(
                    f"It gives over {len(rows):,} rows that cannot be told apart by their time of change. Name the "
                    "column of that time, or ask for fewer rows."
                )
    return rows


def take_rows(pull: Pull, rows: FetchedRows) -> None:
    """Imports the rows if any is new. Where they cannot stand alone, it imports all that the source has."""
    try:
        _Taking(pull, rows, is_repeat=False).take()
    except _NeedsWholeError:
        # What the parts so far have rejected will be met again.
        with pull.storing() as (_, source):
            source.rejected = max(source.rejected - pull.result.rejected, 0)
            pull.result.rejected = 0
        if pull.watermark:
            with closing(fetched(pull.job, pull.chosen)) as items:
                rows = gather(pull, cast(Iterable[Row], items))
        _Taking(pull, rows, is_repeat=True).take()


class _Taking:
    def __init__(self, pull: Pull, rows: FetchedRows, *, is_repeat: bool) -> None:
        """With `is_repeat` these are all the source's rows, to be imported in as few parts as can be."""
        self._pull, self._rows, self._is_repeat = pull, rows, is_repeat
        self._new = rows.new_places(pull.seen)
        if is_repeat and (since := since_of(pull)):
            self._new = {place for place in self._new if (rows.changed[place] or since) >= since}

    def take(self) -> None:
        pull, rows = self._pull, self._rows
        soon = now() + _CLOCKS_DIFFER
        if future := sum((rows.changed[place] or soon) > soon for place in self._new):
            pull.remark(
                f"Changed in the future, by the source: {counted(future, 'row')}. The watermark does not follow those. "
                "Check the time zone."
            )
        most_rows = MOST_ROWS_PER_IMPORT if self._is_repeat else pull.chosen.rows_per_import
        for number, part in enumerate(rows.parts(most_rows), start=1):
            is_only = number == 1 and part.is_last
            # Only a source with no times of change is always read whole, and so can tell what it no longer has.
            is_list = is_only and not (rows.latest or pull.watermark)
            has_lost_rows = is_list and pull.mapping.whole_programme and rows.digests() != pull.seen
            if part.places and (has_lost_rows or not self._new.isdisjoint(part.places)):
                name = f"{pull.chosen.name} {pull.began:%F %H.%M.%S}{'' if is_only else f' part {number}'}.json"
                self._import(part, name, is_list=is_list, is_all=is_only and not pull.watermark)
            else:
                with pull.storing() as (session, source):
                    self._note(part, session, source, None)

    def _import(self, part: Part, name: str, *, is_list: bool, is_all: bool) -> None:
        """`is_all` says that the part has every row of the source, and `is_list` that every pull has."""
        pull, lines = self._pull, self._rows.lines(part.places)
        with ExitStack() as scratch:

            def read_lines() -> tuple[IO[bytes], ReadFile | None]:
                write_list(lines, file := scratch_file(scratch))
                return file, pull.read(file, scratch)

            file, read = read_lines()
            with pull.job.database.reading() as session:
                earlier = set(session.scalars(select(PulledPart.import_id).filter_by(source_id=pull.source_id)))
            if read and not (is_all or self._is_repeat) and (relatives := self._context_of(part, read, earlier)):
                lines += relatives
                file, read = read_lines()
            if read:
                read.is_extract, read.earlier_imports = not is_list, earlier
            orders = read and families.Families(pull.source_id, read)

            def note(session: Session, source: StoredSource, stored: PendingImport | None) -> None:
                if orders:
                    orders.keep(session, lines)
                elif read:
                    families.forget(session, source.id)
                self._note(part, session, source, stored)

            # A few bad rows must not hold back those that follow, but a source with no good row is set wrong.
            pull.store(file, name, read, note, scratch, may_reject_all=not is_all)

    def _context_of(self, part: Part, read: ReadFile, earlier_imports: set[str]) -> list[bytes]:
        """The earlier rows that must be imported with an extract. Raises `_NeedsWholeError` if they are not at hand."""
        new_rows = {number for number, place in enumerate(part.places, start=1) if place in self._new}
        orders = families.Families(self._pull.source_id, read)
        is_number_enough = orders.are_by_site or self._rows.key_fields == [read.layout.columns.get("reference")]
        with self._pull.job.database.reading() as session:
            if reason := reason_to_read_whole(session, read, new_rows, set() if is_number_enough else earlier_imports):
                self._pull.remark(reason)
                raise _NeedsWholeError
            if orders and not orders.are_kept(session):
                raise _NeedsWholeError
            return orders.relatives(session)

    def _note(self, part: Part, session: Session, source: StoredSource, stored: PendingImport | None) -> None:
        pull, rows = self._pull, self._rows
        if stored:
            session.add(PulledPart(import_id=stored.id, source_id=source.id, watermark_before=source.watermark))
            rejects = stored.intake.rejects
            places = {part.places[own.row - 1] for own in rejects.kept if own.row <= len(part.places)} & self._new
            times = [rows.changed[place] for place in places]
            pull.count_rejects(source, len(places) + rejects.count - len(rejects.kept), times)
        if part.is_last or rows.is_in_order:
            # A row that changed after the pull began may have been passed already, and one in the future is a slip.
            times = [rows.changed[place] for place in part.places] if rows.is_in_order else rows.changed
            passed = [changed for changed in times if changed and changed <= pull.began]
            source.watermark = max(filter(None, [source.watermark, *passed]), default=None)
        if part.is_last:
            overlap = timedelta(minutes=pull.chosen.overlap_minutes)
            source.seen = rows.digests(source.watermark and source.watermark - overlap - _SEEN_MARGIN)
