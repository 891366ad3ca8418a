import pytest

from tests.support.files import xlsx
from wearwise import WearwiseError
from wearwise.ingest.pasted import FormColumn, read_dropped, read_pasted


def columns(**holds):
    titles = {"time": "Age", "entry": "Observed from"}
    return [FormColumn(name=name, title=titles.get(name, name.title()), holds=own) for name, own in holds.items()]


LIVES = columns(time="number", failed="boolean", count="number", entry="number", failed_after="number")
LIST = columns(demand="numbers")


@pytest.mark.parametrize(
    "text",
    [
        "12.5\t1\n40\t0",
        "12,5\t1.0\r\n40\t0.0\r\n",
        "12.5,F\n40,S",
        "12,5;Failure\n40;Suspension",
        " 12.5  yes\n40 no",
        "Age\tFailed\n12.5\tTRUE\n40\tFALSE",
        "Status\tHours\nFailed\t12,5\nSuspended\t40",
        "time,censored\n12.5,0\n40,1",
        "Laufleistung\tBefund\n12,5\tF\n40\tS",
    ],
)
def test_a_life_table_is_read_however_it_is_written(text):
    assert [row[:2] for row in read_pasted(text, LIVES).rows] == [["12.5", "yes"], ["40", "no"]]


def test_a_dropped_workbook_is_read_by_its_headings():
    found = read_dropped(xlsx(Lives=[["Observed from", "Qty", "Age", "F/S", "Who"], [1, 3, 1.234, "S", "x"]]), LIVES)
    assert (found.rows, found.notes) == ([["1.234", "no", "3", "1", None]], ["Columns not read: Who."])


def test_other_tables_go_by_their_headings_too():
    found = read_pasted("Cost\tName\tColour\n1.200,50\tSeal\tred", columns(name="text", cost="number", share="number"))
    assert (found.rows, found.by_headings, found.notes) == (
        [["Seal", "1200.5", None]],
        True,
        ["Columns not read: Colour."],
    )


def test_blank_cells_keep_their_places_and_a_lone_comma_is_a_decimal_mark():
    assert read_pasted("Used\n2\n\n1,5\n", LIST).rows == [["2"], [""], ["1.5"]]
    assert read_pasted("12,5\n40,25", LIVES).rows == [["12.5"], ["40.25"]]
    assert read_pasted("12,1\n40,0", LIVES).rows == [["12", "yes"], ["40", "no"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,500\t1\n900\t0", "could be 1500 or 1.5"),
        ("time\tfailed\n5\tmaybe", '"maybe"'),
        ("time\tstatus\n5\t1\n6\t2", "failure or a survivor"),
        ("time\tfailed\tclass\n5\t1\tpump\n6\t1\tfan", "differ in class"),
        ("1\n" * 20_001, "20,000 rows"),
    ],
    ids=range(5),
)
def test_what_is_unclear_is_refused_with_its_cause(text, cause):
    with pytest.raises(WearwiseError, match=cause):
        read_pasted(text, LIVES)
