"""The exports are invented, under the headings of SAP's and Maximo's fields."""

import pytest

from tests.support.files import read, records, refusal
from wearwise.ingest.ledger import MemoryLedger
from wearwise.ingest.proposal import propose

SAP = (
    "Material;Material Description;SLoc;Unrestricted;Moving price;Price unit;Planned Deliv. Time;Reorder Point\n"
    "000000000100210;Bearing;0001;1.250;34,50;100;21;200\n"
)
MAXIMO = (
    "itemnum,description,storeloc,curbaltotal,avgcost,deliverytime,minlevel,maxlevel\nB-1,Belt,CENTRAL,4,28.5,7,2,6\n"
)
BILL = "Equipment,Part Number,Component,Qty\nP-101,S-1,seal,2\nP-102,S-1,seal,2\n"
SAP_BILL = "Equipment,Item,Component,Component description,Quantity\nP-101,0010,100245,Seal,2\n"
SHEET = "Part No,Description,Fits,Unit cost,Lead time (weeks),In stock\nS-1,Seal,pump,420,6,3\n"


def proposed(text, tmp_path):
    (path := tmp_path / "file.csv").write_text(text)
    with path.open("rb") as file:
        return propose(file, path.name)


def some(text, *names, **mapping):
    return [tuple(map(row.get, names)) for row in records(text, "parts", **mapping)]


@pytest.mark.parametrize("text", [SAP, MAXIMO, BILL, SAP_BILL, SHEET, "part,on_hand\nS,1\n", "SKU,Qty\nS,1\n"])
def test_a_list_of_parts_is_known_for_one(text, tmp_path):
    assert proposed(text, tmp_path).kind == "parts"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("asset,class,material,price\nM1,main,iron,5\nM2,main,PVC,6\n", "assets"),
        ("asset,class,installed,part number,price\nP1,pump,2020-01-01,X,5\n", "assets"),
        ("asset,date,type,part,qty\nP1,2024-01-01,failure,seal,1\n", "events"),
        ("Order,Equipment,Basic start date,Order Type,Material,Stock\n1,P1,2024-01-01,PM01,S,2\n", "events"),
        ("asset,date,type,component,qty\nP1,2024-01-01,failure,seal,1\n", "events"),
        ("asset,class,component,quantity,installed\nP1,pump,seal,2,2020-01-01\n", "assets"),
    ],
)
def test_other_files_that_name_parts_are_not(text, kind, tmp_path):
    assert proposed(text, tmp_path).kind == kind


@pytest.mark.parametrize("heading", ["Price unit", "per"])
def test_saps_price_is_for_its_price_unit(heading):
    found = some(SAP.replace("Price unit", heading), "store", "on_hand", "price", "lead_time_days", "minimum")
    assert found == [("0001", 1250, 0.345, 21, 200)]


def test_in_saps_bill_of_materials_the_component_is_the_part():
    read_as = some(SAP_BILL, "part", "description", "asset", "component", "quantity_per_job")
    assert read_as == [("100245", "Seal", "P-101", None, 2)]
    assert some(BILL, "part", "component")[0] == ("S-1", "seal")


def test_maximos_inventory():
    assert some(MAXIMO, "part", "on_hand", "price", "lead_time_days", "maximum") == [("B-1", 4, 28.5, 7, 6)]


def test_a_bare_quantity_goes_by_what_else_the_file_has():
    assert some(BILL, "asset", "quantity_per_job", "on_hand") == [("P-101", 2, None), ("P-102", 2, None)]
    assert some("SKU,Qty\nS,7\n", "quantity_per_job", "on_hand") == [(None, 7)]
    unclear = "part,class,price,Qty\nS,pump,5,7\n"
    assert some(unclear, "quantity_per_job", "on_hand") == [(None, None)]
    assert '"Qty" is not read' in read(unclear, "parts").report.notes[0]
    assert some(unclear, "quantity_per_job", "on_hand", columns={"on_hand": "Qty"}) == [(None, 7)]


@pytest.mark.parametrize(
    ("heading", "cell", "days"),
    [
        ("Lead time (weeks)", "6", 42),
        ("Lead time", "6 weeks", 42),
        ("Lead time (weeks)", "10 days", 10),
        ("Lead time", "2 months", 365.25 / 6),
        ("Lead time in days", "0", 0),
        ("Lead time", "", None),
    ],
)
def test_a_lead_time_is_turned_into_days(heading, cell, days):
    found = read(f"part,{heading}\nS,{cell}\n", "parts")
    assert [row["lead_time_days"] for row in found.records.values()] == [days]
    assert found.report.warnings == []


def test_a_lead_time_with_no_unit_is_taken_for_days_with_a_warning():
    assert "taken to be in days" in read("part,Lead time\nS,6\n", "parts").report.warnings[0]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("lead_time", "4-6 weeks", "is not a lead time"),
        ("lead_time", "500 km", "is not a lead time"),
        ("lead_time_days", "5000", "at most ten years"),
        ("fill_rate_percent", "0.95", "it is a percentage"),
        ("share_percent", "0.5", "it is a percentage"),
        ("applies_to", "model = A", "is needed beside applies_to"),
        ("used_for", "overhauls", "is not one of renewals, repairs, all"),
        ("price", "-4", "must not be negative"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(column, cell, cause):
    assert cause in refusal(f"part,{column}\nS,{cell}\n", "parts").message


def test_a_later_count_changes_the_stock_however_the_number_is_spelt():
    read("part,on_hand,price\n00042,3,5\nb-1,1,6\n", "parts", ledger=(ledger := MemoryLedger()))
    later = records("part,on_hand\n42,9\nB-1,0\n", "parts", ledger=ledger)
    assert [(row["on_hand"], row["price"]) for row in later] == [(9, 5), (0, 6)]


def test_two_counts_of_one_part_in_one_store_are_not_guessed_between():
    assert 'tell them apart by "store"' in refusal("part,on_hand\n42,9\n042,1\n", "parts").message


def test_a_stock_list_that_lacks_a_counted_part_warns_of_its_old_count():
    read("part,on_hand\nA,3\nB,1\nC,0\n", "parts", ledger=(ledger := MemoryLedger()))
    for held in ledger.records["parts"].values():
        held["import_id"] = "earlier"
    assert "last count: 1 part (B)" in read("part,on_hand\nA,2\n", "parts", ledger=ledger).report.warnings[0]
    assert read("part,price\nA,2\n", "parts", ledger=ledger).report.warnings == []
