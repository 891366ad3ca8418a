import pytest

from tests.support.fleets import at, event
from wearwise.domain.records import Records
from wearwise.planning.history.record_gaps import choose_as_of

WEEKLY = [event("P1", 7 * week) for week in range(301)]


@pytest.mark.parametrize(("later", "end"), [([], 2100), ([2130], 2130), ([2500], 2100), ([2400, 2800], 2100)])
def test_the_plan_is_as_of_the_end_of_the_regular_records_and_not_of_a_stray(later, end):
    records = Records([], [*WEEKLY, *(event("P1", day) for day in later)])
    as_of, (notice,) = choose_as_of(records, None, today=at(6000).date())
    assert as_of == at(end).date()
    assert ("stray" in notice.text) == (end < max(later, default=0))
