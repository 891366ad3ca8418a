"""Fitting wear to a group's stored readings."""

from collections import defaultdict

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearwise.analyses.schemas import WearSeries, WearSeriesView
from wearwise.errors import InputError
from wearwise.fleet.records import UNCLASSIFIED
from wearwise.fleet.wear_paths import Reading, wear_paths
from wearwise.methods.fit_degradation import METHOD
from wearwise.records.tables import StoredAsset, StoredEvent, StoredReading
from wearwise.runs.job import Job, Outcome, Save

_SAME_ASSET = StoredAsset.asset == StoredReading.asset


def stored_series(session: Session) -> list[WearSeriesView]:
    keys = (StoredAsset.asset_class, StoredReading.component, StoredReading.measure)
    query = select(*keys, func.count()).select_from(StoredReading).outerjoin(StoredAsset, _SAME_ASSET).group_by(*keys)
    found = [
        WearSeriesView(asset_class=name or UNCLASSIFIED, component=component, measure=measure, readings=count)
        for name, component, measure, count in session.execute(query)
    ]
    return sorted(found, key=lambda each: (each.asset_class, each.component or "", each.measure or ""))


def work(job: Job) -> Save:
    series = WearSeries.model_validate(job.input)
    renewals = defaultdict(list)
    with job.database.reading() as session:
        query = select(StoredReading.asset, StoredReading.date, StoredReading.value).outerjoin(StoredAsset, _SAME_ASSET)
        query = query.where(
            func.coalesce(StoredAsset.asset_class, UNCLASSIFIED) == series.asset_class,
            StoredReading.component == series.component,
            StoredReading.measure == series.measure,
        )
        readings = [Reading(*row) for row in session.execute(query.order_by(StoredReading.asset))]
        renewing = StoredEvent.type.in_(("failure", "preventive"))
        events = select(StoredEvent.asset, StoredEvent.date, StoredEvent.component).where(renewing)
        for asset, date, component in session.execute(events.order_by(StoredEvent.date)):
            if (component or "").casefold() == (series.component or "").casefold():
                renewals[asset].append(date)
    found = wear_paths(readings, renewals)
    if not found.paths:
        raise InputError("Not enough data: no position of this group has two readings of this measure in one life.")
    result = METHOD.solve({"paths": found.paths})
    if found.falling:
        result.warnings.append("This measure falls with wear, so wear is the amount lost since new.")
    outcome = Outcome(result.model_dump(mode="json"), METHOD.charts(result))
    return lambda _: outcome
