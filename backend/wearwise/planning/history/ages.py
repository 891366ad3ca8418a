"""Records that gave ages rather than dates say themselves when each asset was new, and how long it was watched."""

from dataclasses import replace
from datetime import timedelta

from wearwise.common.wording import counted, some
from wearwise.domain.records import Asset, Records
from wearwise.planning.history.event_columns import EventColumns


def with_ages_registered(records: Records) -> tuple[Records, list[str]]:
    aged = EventColumns.of(records.events).having("age_days")
    new = {asset: moment - timedelta(seconds=round(age * 86_400)) for asset, moment, age in aged}
    if not new:
        return records, []
    last = {event.asset: event.date for event in sorted(records.events, key=lambda event: event.date)}
    assets = {asset.asset: asset for asset in records.assets}
    undated = sorted(name for name in new if name not in assets or assets[name].installed is None)
    for name in undated:
        asset = assets.get(name, Asset(name))
        assets[name] = asset._replace(installed=new[name], retired=asset.retired or last[name])
    warning = (
        f"The records of {counted(len(undated), 'asset')} give ages, not dates ({some(undated)}). Each is taken to "
        "have been watched from new to its last record. Their present ages are unknown, so they are not ranked."
    )
    return replace(records, assets=list(assets.values())), [warning] if undated else []
