"""Setting sources up, starting their pulls, and telling how they fare."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError, NotFoundError
from wearwise.common.schema import Schema, validated_as_sent
from wearwise.common.settings import Settings
from wearwise.features.imports import mappings
from wearwise.features.sources import families
from wearwise.features.sources.kind import SourceKind, source_kinds
from wearwise.features.sources.schemas import PullRequest, SourceSettings, SourceView, Trouble
from wearwise.features.sources.tables import PulledFile, StoredSource
from wearwise.infra.outbound.secrets import SecretName, read_secret
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.cron import next_time
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.database import Database, shared_now
from wearwise.ingest.mapping import KindMapping

_AUTHOR = "schedule"
_FAILURES_NOTICED = 2
_PULLS_KEPT = timedelta(days=7)
_SECRET_PATTERN = TypeAdapter(SecretName).json_schema()["pattern"]
_WHAT_IS_READ = {"kind", "parameters", "records", "time_zone"}


def find(session: Session, source_id: int, *, to_change: bool = False) -> StoredSource:
    """The source with this id, or a `NotFoundError`. With `to_change`, its row is locked."""
    if (source := session.get(StoredSource, source_id, with_for_update=to_change or None)) is None:
        raise NotFoundError(f"There is no source with the id {source_id}.")
    return source


def settings_of(source: StoredSource) -> SourceSettings:
    """A source's stored settings."""
    return SourceSettings.model_validate(source.chosen)


def secret_parameters(kind: SourceKind[Any]) -> list[str]:
    """The names of a kind's parameters that name a secret."""
    fields = kind.parameters.model_json_schema()["properties"]
    return [
        name
        for name, schema in fields.items()
        if any(choice.get("pattern") == _SECRET_PATTERN for choice in schema.get("anyOf", [schema]))
    ]


def checked(chosen: SourceSettings, settings: Settings) -> tuple[SourceKind[Any], Schema]:
    """The source's kind and parameters. Raises `InputError` unless its hosts, folders and secrets are provided."""
    if (kind := source_kinds().get(chosen.kind)) is None:
        raise InputError(f"kind: must be one of {', '.join(source_kinds())}.")
    parameters = validated_as_sent(kind.parameters, chosen.parameters, what="parameters")
    kind.check(parameters, settings)
    for name in secret_parameters(kind):
        if secret := getattr(parameters, name):
            try:
                read_secret(settings, secret)
            except InputError as error:
                raise InputError(f"{name}: {error.message}") from None
    return kind, parameters


def mapping_of(session: Session, chosen: SourceSettings) -> KindMapping:
    """The saved mapping as it now stands, with the source's own on top."""
    saved = mappings.named(session, chosen.saved_mapping, chosen.records) if chosen.saved_mapping else KindMapping()
    return saved.overlaid(chosen.mapping)


def save(session: Session, source: StoredSource, chosen: SourceSettings, settings: Settings) -> StoredSource:
    """Stores a new source, or new settings. One that now reads something else starts from the beginning."""
    before = settings_of(source) if source.id else None
    stored = _as_json(chosen)
    reads_anew = before is None or before.model_dump(include=_WHAT_IS_READ) != chosen.model_dump(include=_WHAT_IS_READ)
    # A source whose host or mapping has gone can still be paused.
    if reads_anew:
        checked(chosen, settings)
    if reads_anew or not chosen.is_paused:
        mapping_of(session, chosen).check_names(chosen.records, "mapping")
    moment = shared_now(session)
    if before is None or (before.is_paused and not chosen.is_paused):
        source.watched_from = moment
    if before and reads_anew:
        reset(session, source, None, keeps_files=(before.kind, before.records) == (chosen.kind, chosen.records))
    source.name, source.chosen, source.next_at = chosen.name, stored, _next_pull(chosen, moment)
    session.add(source)
    try:
        session.flush()
    except IntegrityError:
        raise ConflictError(f'name: a source is named "{chosen.name}" already.') from None
    return source


def _as_json(chosen: SourceSettings) -> dict[str, Any]:
    """Of the mapping only what it sets, since its defaults would overrule the saved one."""
    try:
        stored = chosen.model_dump(mode="json")
        stored["mapping"] = chosen.mapping.model_dump(mode="json", exclude_unset=True)
        text = json.dumps(stored, ensure_ascii=False).encode()
    except ValueError:
        text = None
    if text is None or rb"\u0000" in text:
        raise InputError("The settings hold a character that cannot be stored.")
    return stored


def reset(session: Session, source: StoredSource, to: datetime | None, *, keeps_files: bool = False) -> None:
    """Moves the watermark, so that the next pull brings all that has changed since `to`."""
    if to and not datetime(1900, 1, 1, tzinfo=UTC) <= to <= shared_now(session).replace(tzinfo=UTC):
        raise InputError("to: must lie between 1900 and now.")
    source.revision += 1
    families.forget(session, source.id)
    if not (keeps_files and session.scalar(select(PulledFile.name).filter_by(source_id=source.id).limit(1))):
        session.execute(delete(PulledFile).filter_by(source_id=source.id))
        move_watermark(source, to and to.astimezone(UTC).replace(tzinfo=None))


def move_watermark(source: StoredSource, to: datetime | None) -> None:
    """All rows from then on count as new. Any rejected ones among them will be counted again."""
    source.watermark, source.seen = to, None
    if to is None or to <= (source.rejected_from or datetime.min):
        dismiss_rejects(source)


def dismiss_rejects(source: StoredSource) -> None:
    """Stops telling of the rows that were rejected so far."""
    source.rejected, source.rejected_from = 0, None


def remove(session: Session, source_id: int) -> None:
    """Deletes a source. Its imports and records stay, and a pull that is under way stores no more."""
    session.delete(find(session, source_id, to_change=True))


def start_test(session: Session, source_id: int, *, by: str) -> Run:
    """Queues a fetch of the first rows, to be previewed."""
    request = PullRequest(source=find(session, source_id).id, is_test=True)
    return runs.submit(session, kind="pull", input=request.model_dump(), by=by)


def start_pull(session: Session, source: StoredSource, *, by: str) -> Run:
    """Queues a pull of a locked source, or gives the one that is under way."""
    if (run := _last_pull(session, source)) and run.status in UNFINISHED:
        return run
    # Its imports are the lasting record, and a pull every minute would swamp the runs.
    session.execute(delete(Run).where(Run.kind == "pull", Run.finished_at < shared_now(session) - _PULLS_KEPT))
    run = runs.submit(session, kind="pull", input=PullRequest(source=source.id).model_dump(), by=by)
    source.run_id = run.id
    source.tries += 1
    return run


def start_pulls_if_due(database: Database) -> bool:
    """Queues a pull of each source whose time has come, and returns whether there was one.

    Every web process calls this, and only one starts the pull. Times that were missed are made up for by one pull.
    """
    with database.reading() as session:
        is_busy = select(Run.id).where(Run.id == StoredSource.run_id, Run.status.in_(UNFINISHED)).exists()
        due = session.scalars(
            select(StoredSource.id).where(StoredSource.next_at <= shared_now(session), ~is_busy)
        ).all()
    for source_id in due:
        with database.writing() as session:
            source, moment = session.get(StoredSource, source_id, with_for_update=True), shared_now(session)
            if source and source.next_at and source.next_at <= moment:
                source.next_at = _next_pull(settings_of(source), moment)
                start_pull(session, source, by=_AUTHOR)
    return bool(due)


def view_of(session: Session, source: StoredSource) -> SourceView:
    """A source with its state, for an admin."""
    run = _last_pull(session, source)
    running = run.id if run and run.status in UNFINISHED else None
    failures = max(source.tries - bool(running), 0)
    # A pull that was killed or cancelled has left no cause with the source.
    ending = (run.error or {}).get("message", "It was cancelled.") if run and failures and not running else None
    return SourceView(
        id=source.id,
        name=source.name,
        watermark=source.watermark,
        next_at=source.next_at,
        pulled_at=source.pulled_at,
        received_at=source.received_at,
        rejected=source.rejected,
        rejected_from=source.rejected_from,
        settings=source.chosen,
        running=running,
        failures=failures,
        error=source.error or ending,
        troubles=_troubles(source, failures, shared_now(session)),
    )


def _troubles(source: StoredSource, failures: int, moment: datetime) -> list[Trouble]:
    chosen = settings_of(source)
    troubles: list[Trouble] = []
    if not chosen.is_paused:
        silence = moment - max(source.received_at or datetime.min, source.watched_from)
        if failures >= _FAILURES_NOTICED:
            troubles.append("failing")
        if chosen.quiet_after_days and silence > timedelta(days=chosen.quiet_after_days):
            troubles.append("quiet")
        if source.rejected:
            troubles.append("rejected_rows")
    return troubles


def _last_pull(session: Session, source: StoredSource) -> Run | None:
    return session.scalar(select(Run).filter_by(id=source.run_id)) if source.run_id else None


def _next_pull(chosen: SourceSettings, moment: datetime) -> datetime | None:
    return next_time(chosen.cron, chosen.time_zone, after=moment) if chosen.cron and not chosen.is_paused else None
