import pytest

from tests.support.fleets import at, event, pump
from wearwise.domain.calendar import day_of
from wearwise.domain.records import LimitRow, Reading, Records
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.history.limit_crossings import limit_crossings
from wearwise.planning.schemas.plan import PlanRequest

SINCE, UNTIL = 250, 550
# These set the scale of a plain improvement: a tenth of the way from 1 to the limit of 10.
STEADY = [Reading(f"S{n}", at(day), 1 + day / 500, "play") for n in range(9) for day in range(0, 700, 100)]


def outcome(values, events=(), asset=None):
    """Of a unit that is read every 100 days from day 0."""
    readings = [Reading("A", at(100 * n), value, "play") for n, value in enumerate(values) if value is not None]
    assets = [asset or pump("A"), *(pump(f"S{n}") for n in range(9))]
    records = Records(assets, events, readings=readings + STEADY, limits=[LimitRow(measure="play", failure_limit=10)])
    (group,) = sort_into_groups(records, PlanRequest(as_of=at(UNTIL).date()), today=at(UNTIL).date()).groups
    found = limit_crossings(group.history, group.condition_data, since=day_of(at(SINCE)), until=day_of(at(UNTIL)))
    return tuple(column[0] for column in found)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([5, 6, 7, 8, 9, 9.5, 11], (False, False, 250)),
        ([5, 6, 7, 8, 10, 9.8], (False, True, 250)),
        ([8, 10, 9.8, 10, 11], (True, False, 150)),
        ([10, 2, 6, 8, 10], (False, True, 150)),
        ([5, 6, 7, 8, 2, 11], (False, False, 50)),
        ([5, 6, 7, 2, 11], (False, False, 0)),
        ([5, 6, 7], (False, False, 0)),
        ([None, None, None, 8, 11], (False, True, 150)),
    ],
    ids=["later", "reached", "past", "mended before", "mended after", "mended at once", "not read", "first read"],
)
def test_a_unit_is_followed_to_its_last_reading_or_a_plain_improvement(values, expected):
    assert outcome(values) == expected


def test_only_the_unit_that_was_there_on_the_day_counts():
    assert outcome([5, 6, 7, 8, 9, 11], [event("A", 350)]) == (False, False, 50)
    assert outcome([9, 10, 11, 9, 11], [event("A", 220)]) == (False, True, 150)
    assert outcome([None, None, None, 9, 11], asset=pump("A")._replace(installed=at(280))) == (False, False, 0)
