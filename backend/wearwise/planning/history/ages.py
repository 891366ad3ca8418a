"""Install and retirement dates for assets whose records give ages rather than dates."""

from dataclasses import replace
from datetime import timedelta

from wearwise.common.wording import counted, some
from wearwise.domain.records import Asset, Records
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.notices import Notice, notice


def with_ages_registered(records: Records) -> tuple[Records, list[Notice]]:
    """The records with such assets in the register, each in service from age 0 to its last record."""
    ages = EventColumns.of(records.events).having("age_days")
    installed = {asset: moment - timedelta(seconds=round(age * 86_400)) for asset, moment, age in ages}
    if not installed:
        return records, []
    last_record = {event.asset: event.date for event in sorted(records.events, key=lambda event: event.date)}
    register = {asset.asset: asset for asset in records.assets}
    undated = sorted(name for name in installed if name not in register or register[name].installed is None)
    for name in undated:
        asset = register.get(name, Asset(name))
        register[name] = asset._replace(installed=installed[name], retired=asset.retired or last_record[name])
    warnings = []
    if undated:
        text = (
            f"The records of {counted(len(undated), 'asset')} give ages, not dates ({some(undated)}). Each is taken to "
            "have been watched from new to its last record. Their present ages are unknown, so they are not ranked."
        )
        warnings.append(notice("ages_without_dates", text, undated))
    return replace(records, assets=list(register.values())), warnings
