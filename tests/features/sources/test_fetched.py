import io
import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

from hypothesis import given
from hypothesis import strategies as st

from wearwise.common.settings import Settings
from wearwise.features.sources.fetched import FetchedRows
from wearwise.features.sources.kind import Fetch, Row

BERLIN = ZoneInfo("Europe/Berlin")


def holding(*rows, headings=()):
    fetched = FetchedRows(io.BytesIO(), BERLIN, headings)
    for row in rows:
        fetched.add(row)
    return fetched


def written(fetched):
    return [json.loads(line) for line in fetched.lines(fetched.places())]


def test_of_a_row_that_changed_while_paging_the_last_stands():
    rows = holding(Row({"cost": 1}, key="a"), Row({"cost": 2}, key="b"), Row({"cost": 3}, key="a"))
    assert written(rows) == [{"cost": 2}, {"cost": 3}]


def test_values_keep_their_meaning():
    fields = {"day": datetime(2025, 6, 30, 22, tzinfo=UTC), "number": Decimal("12345678901234567890"), "site": None}
    fields |= {"cost": float("nan"), "span": timedelta(days=2, minutes=30)}
    expected = {"day": "2025-07-01T00:00:00", "number": 12345678901234567890, "cost": None, "span": "48:30:00"}
    assert written(holding(Row(fields), headings=["site.name"])) == [expected | {"site": None, "site.name": None}]


@given(st.lists(st.integers(0, 3)), st.lists(st.integers(0, 3)))
def test_new_rows_are_those_beyond_what_was_seen_of_each(earlier, later):
    seen = holding(*(Row({"value": value}) for value in earlier)).digests()
    expected = {place for place, value in enumerate(later) if later[:place].count(value) >= earlier.count(value)}
    assert holding(*(Row({"value": value}) for value in later)).new_places(seen) == expected


@given(st.integers(-240, 240), st.sampled_from([datetime(2025, 10, 26, 1), datetime(2025, 3, 30, 1)]))
def test_no_later_change_shows_an_earlier_time_than_is_asked_for_when_clocks_change(minutes, change):
    since = change.replace(tzinfo=UTC) + timedelta(minutes=minutes)
    asked = Fetch(Settings(Path()), since, BERLIN).local_since
    shown = [(since + timedelta(minutes=later)).astimezone(BERLIN).replace(tzinfo=None) for later in range(180)]
    assert min(shown) - timedelta(hours=1) <= asked <= min(shown)
