from bisect import bisect_right
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from wearwise.infra.queue.cron import next_time

MINUTE = timedelta(minutes=1)
# The moments, in UTC, at which the clocks change: by an hour, at midnight, by half an hour and by two hours.
CHANGES = [
    ("Europe/Berlin", "2026-10-25 01:00"),
    ("Europe/Berlin", "2026-03-29 01:00"),
    ("America/Havana", "2026-11-01 05:00"),
    ("America/Havana", "2026-03-08 05:00"),
    ("America/Santiago", "2026-04-05 03:00"),
    ("Australia/Lord_Howe", "2026-04-04 15:00"),
    ("Australia/Lord_Howe", "2026-10-03 15:30"),
    ("Antarctica/Troll", "2026-10-25 01:00"),
]
CRONS = {
    "30 2 * * *": ([30], [2]),
    "0,45 0-2,23 * * *": ([0, 45], [0, 1, 2, 23]),
    "*/20 * * * *": ([0, 20, 40], range(24)),
    "45 * * * *": ([45], range(24)),
    "*/30 0,2 * * *": ([0, 30], [0, 2]),
}


def watching_the_clock(cron, zone, start):
    """The times at which someone who looks at the clock every minute would act."""
    minutes, hours = CRONS[cron]
    latest = None
    for moment in (start + count * MINUTE for count in range(2 * 1440)):
        shown = moment.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)).replace(tzinfo=None)
        latest = latest or shown
        newly_reached = [latest + count * MINUTE for count in range(1, (shown - latest) // MINUTE + 1)]
        latest = max(latest, shown)
        considered = [shown] if "*" in "".join(cron.split()[:2]) else newly_reached
        if any(time.minute in minutes and time.hour in hours for time in considered):
            yield moment


@pytest.mark.parametrize("cron", CRONS)
@pytest.mark.parametrize(("zone", "change"), CHANGES)
def test_the_next_time_is_right_from_any_moment_around_a_change_of_the_clocks(cron, zone, change):
    start = datetime.fromisoformat(change) - timedelta(hours=4)
    times = list(watching_the_clock(cron, zone, start))
    for moment in (start + count * 2.5 * MINUTE for count in range(190)):
        assert next_time(cron, zone, after=moment) == times[bisect_right(times, moment)], moment


def test_a_time_of_day_does_not_come_again_in_the_repeated_hour():
    ten_past_two_again = datetime(2026, 10, 25, 1, 10)
    assert next_time("30 2 * * *", "Europe/Berlin", after=ten_past_two_again) == datetime(2026, 10, 26, 1, 30)
