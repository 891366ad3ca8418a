import pytest

from tests.support.files import read, records, refusal


def lives(content, **mapping):
    found = records(content, "lifetimes", **mapping)
    return [(row["time"], row["failed"], row["count"], row["failed_after"]) for row in found]


@pytest.mark.parametrize(
    "content",
    [
        "time,failed\n5,1\n9,0\n",
        "Time,Event\n5,1.0\n9,0.0\n",
        "time,censored\n5,0\n9,1\n",
        "age;Suspended\n5;no\n9;yes\n",
        "Hours,F/S\n5,F\n9,S\n",
        "State F or S,Time to F or S\nF,5\nS,9\n",
        "Time (h),Censor\n5,Failed\n9,Censored\n",
        "cycles status\n5 TRUE\n9 FALSE\n",
        "Miles,Mode\n5,Leak\n9,Censored\n",
        "n,time,failed\n1,5,1\n2,9,0\n3,NA,NA\n",
        "time,Number failed,Number suspended\n5,1,0\n9,0,1\n",
        "Start,End\n5,5\n9,*\n",
    ],
)
def test_each_way_of_saying_which_units_failed(content):
    found = read(content, "lifetimes", skip_invalid=True)
    assert [(row["time"], row["failed"], row["count"]) for row in found.records.values()] == [
        (5, True, 1),
        (9, False, 1),
    ]
    assert (found.report.failures, found.report.survivors) == (1, 1)


@pytest.mark.parametrize(
    "content",
    [
        "Lower Upper Event Count\n1 1 Left 2\n1 2 Interval 3\n3 3 Right 95\n",
        "Start,End,Frequency\n*,1,2\n1,2,3\n3,*,95\n",
        "left,right,qty\n0,1,2\n1,2,3\n3,Inf,95\n",
        "Lower,Upper,Censoring,Count\n,1,Left,2\n1,2,Interval,3\n3,,Right,95\n",
        "time,failed,count,failed_after\n1,1,2,0\n2,1,3,1\n3,0,95,\n",
    ],
)
def test_each_way_of_giving_intervals(content):
    assert lives(content) == [(1, True, 2, 0), (2, True, 3, 1), (3, False, 95, None)]


def test_start_and_stop_mean_late_entry():
    (row,) = records("start,stop,event\n2,5,1\n", "lifetimes")
    assert (row["entry"], row["time"], row["failed_after"]) == (2, 5, None)


def test_a_bare_list_of_ages_is_of_failures_and_says_so():
    found = read("Time to failure (years)\n5\n9\n", "lifetimes")
    assert (found.report.failures, "all are taken to have failed" in found.report.notes[0]) == (2, True)
    assert {row["time_unit"] for row in found.records.values()} == {"years"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,censor\n5,0\n9,1\n", '"values" for "failed"'),
        ("time,status\n5,1\n9,2\n", '"values" for "failed"'),
        ("time,flag\n5,0\n9,1\n", "unless it is flag"),
        ("Start,End,Event\n2,5,1\n", "(entry)"),
        ("time,failed\n5,\n", "is blank"),
        ("time,failed\n0,1\n", "dead on arrival"),
        ("time,failed,entry\n5,0,6\n", "later than"),
        ("time,failed,count\n5,1,1.5\n", "whole number"),
        ("time,event\n5,Interval\n", "lower end"),
        ("Age (years),Entry (months),failed\n5,6,1\n", "different units"),
        ("Unit,Days,Event\n" + "".join(f"{n},5,1\n{n},9,0\n" for n in "ABC"), "events or readings, not lives"),
        ("5\n9\n", "no column for time"),
    ],
)
def test_what_is_doubtful_or_impossible_is_refused_even_when_skipping(content, message):
    assert message in refusal(content, "lifetimes", skip_invalid=True).message


def test_a_mapping_settles_which_way_a_flag_runs():
    assert lives("time,censor\n5,0\n", values={"failed": {"0": True, "1": False}}) == [(5, True, 1, None)]
