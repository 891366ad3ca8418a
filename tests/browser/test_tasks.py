"""Uploading PM tasks, and a later export that has changed some and dropped others."""

from playwright.sync_api import expect

from tests.support.environment import TASK_EXPORTS
from tests.support.pages import assert_accessible, choose, follow, press, visit, written


def test_saps_items_are_known_for_tasks_and_a_later_list_drops_those_that_it_lacks(page):
    follow(page, "Upload")
    choose(page, TASK_EXPORTS / "sap_items.csv")
    expect(page.get_by_label("The file holds")).to_have_value("tasks")
    expect(page.get_by_label("MON", exact=True)).to_have_value("months")
    expect(page.get_by_text("Intervals in hours are taken for running hours")).to_be_visible()
    assert_accessible(page)
    press(page, "Import")
    expect(page.get_by_text("Imported sap_items.csv: 5 records added.")).to_be_visible()

    choose(page, written("Maintenance Plan,Maintenance item,Equipment,Cycle\n4100,7001,10004711,3\n", "later.csv"))
    expect(page.get_by_role("cell", name="has no unit")).to_be_visible()
    page.get_by_label("Interval unit").select_option(label="Every row: years")
    expect(page.get_by_text("Not in this file, and still active: 3 stored tasks")).to_be_visible()
    page.get_by_label("A stored task that this file lacks").select_option("dropped")
    expect(page.get_by_text("no longer in the programme")).to_be_visible()
    press(page, "Import")
    expect(page.get_by_text("Imported later.csv")).to_be_visible()

    visit(page, "/records?kind=tasks")
    expect(page.get_by_role("cell", name="1,095.75")).to_be_visible()
    expect(page.get_by_role("cell", name="inactive", exact=True)).to_have_count(4)


def test_a_task_is_typed_in_without_saying_whether_it_needs_a_stop(page):
    visit(page, "/records?kind=tasks")
    press(page, "Add a record")
    page.get_by_label("Class", exact=True).fill("pump")
    press(page, "Save")
    expect(page.get_by_text("Interval days: is needed")).to_be_visible()
    page.get_by_label("Interval days", exact=True).fill("90")
    page.get_by_label("Type", exact=True).select_option(label="On-condition inspection")
    press(page, "Save")
    expect(page.get_by_role("cell", name="On-condition inspection")).to_be_visible()
    expect(page.get_by_role("columnheader", name="Needs stop")).to_have_count(0)
