"""Fitting wear to a group's stored readings."""

from collections import Counter, defaultdict
from datetime import datetime

from sqlalchemy import func, select, union
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import counted
from wearwise.domain.records import RENEWING_TYPES, UNCLASSIFIED
from wearwise.features.analyses.schemas import WearSeries, WearSeriesView
from wearwise.features.records.tables import StoredAsset, StoredEvent, StoredReading, has_happened
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.storage.base import now
from wearwise.methods.fitting.fit_degradation import METHOD
from wearwise.planning.history.spelling import asset_names
from wearwise.planning.history.wear_paths import WearReading, wear_paths


class _Register:
    """Says which asset an id means, and its class, as a plan would."""

    def __init__(self, session: Session) -> None:
        self._classes = dict(session.execute(select(StoredAsset.asset, StoredAsset.asset_class)).all())
        ids = session.scalars(union(select(StoredReading.asset), select(StoredEvent.asset))).all()
        self._names = asset_names(Counter(ids), set(self._classes))

    def name(self, asset: str) -> str:
        return self._names.get(asset, asset)

    def class_of(self, asset: str) -> str:
        return self._classes.get(self.name(asset)) or UNCLASSIFIED


def stored_series(session: Session) -> list[WearSeriesView]:
    """Every class, component and measure that has stored readings, with their number, in order."""
    register = _Register(session)
    counts = Counter[tuple[str, str | None, str | None]]()
    keys = (StoredReading.asset, StoredReading.component, StoredReading.measure)
    for asset, component, measure, count in session.execute(select(*keys, func.count()).group_by(*keys)):
        counts[register.class_of(asset), component, measure] += count
    views = [
        WearSeriesView(asset_class=name, component=component, measure=measure, readings=count)
        for (name, component, measure), count in counts.items()
    ]
    return sorted(views, key=lambda view: (view.asset_class, view.component or "", view.measure or ""))


def readings_of(session: Session, series: WearSeries) -> tuple[list[WearReading], dict[str, list[datetime]], set[str]]:
    """A series' stored readings, each asset's dates of renewal, and the assets that have been retired."""
    renewals = defaultdict(list)
    register = _Register(session)
    query = select(StoredReading.asset, StoredReading.date, StoredReading.value)
    query = query.where(StoredReading.component == series.component, StoredReading.measure == series.measure)
    readings = [
        WearReading(register.name(asset), date, value)
        for asset, date, value in session.execute(query.order_by(StoredReading.asset))
        if register.class_of(asset) == series.asset_class
    ]
    renewing = StoredEvent.type.in_(RENEWING_TYPES) & has_happened("events")
    events = select(StoredEvent.asset, StoredEvent.date, StoredEvent.component).where(renewing)
    for asset, date, component in session.execute(events.order_by(StoredEvent.date)):
        if (component or "").casefold() == (series.component or "").casefold():
            renewals[register.name(asset)].append(date)
    return readings, renewals, set(session.scalars(select(StoredAsset.asset).where(StoredAsset.retired <= now())))


def work(job: Job) -> Save:
    """The handler of a wear fit: cut a series' readings into lives, and fit a degradation process to them."""
    with job.database.reading() as session:
        readings, renewals, _ = readings_of(session, WearSeries.model_validate(job.input))
        dated = select(StoredAsset.asset, StoredAsset.installed).where(StoredAsset.installed.is_not(None))
        installed = {asset: date for asset, date in session.execute(dated) if date}
    wear = wear_paths(readings, renewals, installed)
    if not wear.paths:
        raise InputError("Not enough data: no position of this group has two readings of this measure in one life.")
    result = METHOD.solve({"paths": wear.paths, "initial_level": wear.initial_level})
    if not wear.ages_known:
        result.warnings.append("No unit's age is known, so each is taken as new at its first reading.")
    if wear.blanks:
        result.warnings.append(f"{counted(wear.blanks, 'reading')} of 0 are taken as not measured, and left out.")
    outcome = RunOutcome(result.model_dump(mode="json"), METHOD.charts(result))
    return lambda _: outcome
