"""Set times for recurring work, written as for cron and read on a time zone's clocks."""

from datetime import UTC, datetime, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from wearwise.infra.web.dependencies import STORABLE

_LARGEST_CLOCK_CHANGE = timedelta(hours=2)


def next_time(cron: str, time_zone: str, *, after: datetime) -> datetime | None:
    """The first set time that is strictly later than `after`, both in UTC with no zone. None if there is no more.

    When the clocks change, a time of day ("30 2 * * *") comes once: the first time round in a repeated hour, and at the
    end of a skipped one. With a star for the minute or the hour ("*/15 * * * *"), it comes whenever the clocks show it.
    """
    zone = ZoneInfo(time_zone)
    is_time_of_day = not any(field.startswith("*") for field in cron.split()[:2])
    local = after.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)
    later: list[datetime] = []
    # CronSim is given no zone: with one, it answers with past times in a repeated hour, and misses half-hour changes.
    for shown in CronSim(cron, local - _LARGEST_CLOCK_CHANGE):
        moments = [_first_reaching(shown, zone)] if is_time_of_day else _moments_showing(shown, zone)
        later += [moment for moment in moments if moment > after]
        if moments and moments[0] > after:
            break
    return min(later, default=None)


def _moments_showing(shown: datetime, zone: ZoneInfo) -> list[datetime]:
    """When, in UTC, the zone's clocks show this time: twice in a repeated hour, and never in a skipped one."""
    first, second = (shown.replace(tzinfo=zone, fold=fold).astimezone(UTC).replace(tzinfo=None) for fold in (0, 1))
    return sorted({first, second}) if first <= second else []


def _first_reaching(shown: datetime, zone: ZoneInfo) -> datetime:
    while not (moments := _moments_showing(shown, zone)):
        shown += timedelta(minutes=1)
    return moments[0]


def _coming_round(cron: str) -> str:
    try:
        if len(cron.split()) == 5 and next(CronSim(cron, datetime.now(UTC))):
            return cron
    except (CronSimError, StopIteration, ValueError):
        pass
    raise ValueError('must be minute, hour, day, month and weekday, such as "0 5 * * *", and must come round')


def _known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError("must be the name of a time zone, such as Europe/Berlin") from None


Cron = Annotated[str, Field(pattern=STORABLE, max_length=200), AfterValidator(_coming_round)]
"""A schema's field for five cron fields, such as "0 5 * * MON-FRI"."""
TimeZone = Annotated[str, Field(pattern=STORABLE, max_length=100), AfterValidator(_known_zone)]
"""A schema's field for the name of a time zone, such as Europe/Berlin."""
