"""Which rows are one record: across spellings of ids, and across notifications and orders."""

from datetime import datetime
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.files import read, records, refusal
from wearwise.ingest.ledger import MemoryLedger

CODES = {"type": {"PM02": "failure", "PM03": "preventive"}}
ORDERS = (
    "Order,Order Type,Equipment,Basic start date,Total act.costs\n41,PM02,7,20.03.2024,900\n42,PM03,7,20.06.2024,100\n"
)
NOTICES = (
    "Notification,Order,Equipment,Malfunct. start,Breakdown dur.\n1,00041,007,14.03.2024,6\n2,00042,007,01.06.2024,\n"
)
JOINED = [("failure", datetime(2024, 3, 14), 900, 6), ("preventive", datetime(2024, 6, 20), 100, None)]


def after(*files, **mapping):
    ledger = MemoryLedger()
    found = [records(content, ledger=ledger, **{"values": CODES} | mapping) for content in files][-1]
    return [(row["type"], row["date"], row.get("cost"), row.get("downtime_hours")) for row in found]


@pytest.mark.parametrize(
    "files", sorted({*permutations([ORDERS, NOTICES, NOTICES]), *permutations([ORDERS, ORDERS, NOTICES])})
)
def test_the_notification_dates_a_failure_and_the_order_prices_it_in_whatever_order_they_come(files):
    assert after(*files) == JOINED


def test_each_list_may_lack_what_the_other_has():
    costs_only = "Order,Order Type,Total act.costs\n41,PM02,900\n"
    assert after(NOTICES, costs_only)[0] == JOINED[0]
    assert after(ORDERS, "Order,Notifictn type,Malfunct. start,Breakdown dur.\n41,M2,14.03.2024,6\n") == JOINED
    assert "no column for asset, date" in refusal(costs_only, values=CODES).message


def test_a_notification_with_no_order_needs_a_type_and_is_known_again_when_it_gets_one():
    alone = "Notification,Notifictn type,Order,Equipment,Malfunct. start,Breakdown dur.\n1,M2,,7,14.03.2024,6\n"
    assert refusal(alone, values=CODES).details["unknown_codes"] == {"M2": 1}
    codes = {"type": CODES["type"] | {"M2": "repair"}}
    assert after(alone, values=codes) == [("repair", datetime(2024, 3, 14), None, 6)]
    assert after(alone, alone.replace("M2,", "M2,41"), ORDERS, values=codes) == JOINED
    late = after(alone, ORDERS, alone.replace("M2,", "M2,41"), values=codes)
    assert [row for row in late if row[0] != "other"] == JOINED


def test_a_notification_waits_for_its_order_without_counting_as_a_failure():
    found = read(NOTICES)
    assert (found.report.untyped, found.report.failures) == (2, 0)


def test_two_notifications_of_one_order_are_one_failure():
    assert after(ORDERS, NOTICES + "3,41,007,15.03.2024,1\n") == JOINED


def events(*ids):
    return "asset,date,type\n" + "".join(f"{each},2024-03-14,failure\n" for each in ids)


@pytest.mark.parametrize(
    ("register", "written", "expected"),
    [
        (["7"], ["007", "7.0"], ["7", "7"]),
        (["007"], ["7"], ["007"]),
        (["P-1"], ["p-1", "\uff30-\uff11"], ["P-1", "P-1"]),
        (["10004202"], ['"10,004,202"'], ["10004202"]),
        (["7", "007"], ["7", "007", "07"], ["7", "007", "07"]),
        (["1.1", "1.10"], ["1.10"], ["1.10"]),
        (["8"], ["7", "007"], ["7", "007"]),
    ],
)
def test_ids_take_the_registers_spelling_where_that_merges_no_two_assets(register, written, expected):
    ledger = MemoryLedger()
    read("asset\n" + "\n".join(register), "assets", ledger=ledger)
    assert [row["asset"] for row in records(events(*written), ledger=ledger)] == expected


def test_a_register_sent_again_with_padding_is_the_same_unless_its_facts_differ():
    ledger = MemoryLedger()
    read("asset,class\n7,pump\n8,pump\n9,pump\n", "assets", ledger=ledger)
    read("asset,class\n007,pump\n008,fan\n", "assets", ledger=ledger)
    found = records("asset,class\n009,pump\n", "assets", ledger=ledger, exact_ids=True)
    assert [row["asset"] for row in found] == ["7", "8", "9", "008", "009"]


@given(st.lists(st.lists(st.integers(1, 4), min_size=1, max_size=8), min_size=1, max_size=4))
def test_of_identical_rows_as_many_are_kept_as_any_one_file_has(files):
    ledger = MemoryLedger()
    for padding, ids in enumerate(files, start=1):
        found = records(events(*(str(each).zfill(padding) for each in ids)), ledger=ledger)
    for number in range(1, 5):
        assert sum(int(row["asset"]) == number for row in found) == max(ids.count(number) for ids in files)


@given(st.permutations(range(1, 6)), st.integers(2, 4), st.integers(1, 4), st.randoms())
def test_the_lines_of_one_order_are_known_again_in_any_order_and_any_part(days, first, again, chance):
    def lines(days):
        return "reference,asset,date,type\n" + "".join(f"41,P,2024-03-0{day},repair\n" for day in days)

    ledger = MemoryLedger()
    read(lines(days[:first]), ledger=ledger)
    assert read(lines(chance.sample(days[:first], min(again, first))), ledger=ledger).report.changed == 0
    found = records(lines(chance.sample(days[:first], first) + days[first:]), ledger=ledger)
    assert [row["date"].day for row in found] == days
