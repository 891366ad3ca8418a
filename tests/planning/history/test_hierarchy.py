import pytest

from tests.support.files import read
from tests.support.fleets import event, plan_of, pump
from wearwise.domain.records import Asset
from wearwise.planning.history.hierarchy import Tree


def locations(tree):
    return {name for name, is_location in zip(tree.names, tree.is_location, strict=True) if is_location}


def test_a_parent_without_a_class_is_a_location_and_one_with_a_class_an_asset():
    register = [Asset("AREA", site="North"), pump("P1", parent="AREA"), Asset("M1", "motor", parent="p1"), pump("P2")]
    tree = Tree.of(register, {"AREA"})
    assert tree.path_to("M1") == ["North", "AREA", "P1", "M1"]
    assert tree.names[tree.branch("AREA")] == ["AREA", "P1", "M1"]
    assert (locations(tree), tree.notices) == ({"North", "AREA"}, [])


@pytest.mark.parametrize("heading", ["Functional Loc.", "Techn. Platz", "TPLNR"])
def test_saps_labels_give_every_level(heading):
    register = [pump("10", attributes={heading: "1000-PUL-DIG"}), pump("11", attributes={heading: "1000-PAP"})]
    tree = Tree.of(register, {"1000-PUL", "1000-PUL-WASH"})
    assert tree.path_to("10") == ["1000", "1000-PUL", "1000-PUL-DIG", "10"]
    assert tree.path_to("1000-PUL-WASH") == ["1000", "1000-PUL", "1000-PUL-WASH"]
    assert locations(tree) == {"1000", "1000-PUL", "1000-PUL-DIG", "1000-PAP"}


def test_labels_are_recognised_in_the_orders_alone_but_plain_tags_are_not():
    labels = {f"1234.0{area}.0{unit}" for area in (1, 2) for unit in (1, 2, 3)}
    assert Tree.of([], labels).path_to("1234.02.03") == ["1234", "1234.02", "1234.02.03"]
    tags = {f"P-10{number}" for number in range(9)} | {"P-101-A", "P-101-B"}
    assert locations(Tree.of([], tags)) == set()


def test_maximos_list_of_locations_is_read_as_a_register():
    places = "LOCATION,DESCRIPTION,TYPE,PARENT,SITEID\nBR400,Boiler room,OPERATING,,BEDFORD\n"
    places += "BR430,Feed,OPERATING,BR400,BEDFORD\nBR450,Spare bay,OPERATING,BR400,BEDFORD\n"
    rows = read(places, "assets").records.values()
    register = [Asset(row["asset"], row["class"], site=row["site"], parent=row.get("parent")) for row in rows]
    tree = Tree.of([*register, pump("11430", attributes={"LOCATION": "BR430"})], set())
    assert tree.path_to("11430") == ["BEDFORD", "BR400", "BR430", "11430"]
    assert locations(tree) == {"BEDFORD", "BR400", "BR430", "BR450"}


def test_cycles_and_missing_parents_are_named_and_lose_no_asset():
    register = [pump("A", parent="B"), pump("B", parent="A"), pump("C", parent="C"), pump("D", parent="GONE")]
    tree = Tree.of(register, set())
    assert sorted(tree.names) == ["A", "B", "C", "D", "GONE"]
    assert {each.code: each.subjects for each in tree.notices} == {
        "missing_parents": ["GONE"],
        "parent_cycles": ["A", "B", "C"],
    }


def test_an_asset_with_a_sites_id_is_not_taken_for_the_site():
    tree = Tree.of([pump("1000", site="1000"), pump("1001", site="1000")], set())
    assert tree.names == ["Site 1000", "1000", "1001"]


def test_a_tree_may_be_of_any_depth():
    tree = Tree.of([pump(f"N{number}", parent=f"N{number - 1}" if number else None) for number in range(5000)], set())
    assert len(tree.path_to("N4999")) == tree.branch("N0").stop == 5000


def test_a_plan_ranks_no_location_and_says_what_it_leaves_out():
    plan = plan_of([Asset("AREA"), pump("P1", parent="AREA")], [event("AREA", 50), event("P1", 70)], as_of=100)
    assert [position.asset for position in plan.ranking] == ["P1"]
    assert [each.subjects for each in plan.notices if each.code == "events_on_locations"] == [["AREA"]]
