"""The pages' part in knowing what rows mean, and in correcting them."""

from playwright.sync_api import expect

from tests.support.environment import AWKWARD
from tests.support.pages import assert_accessible, choose, follow, press, upload, visit, written

ORDERS = (
    "Tag,Day,Kind,Spend,WO,Status\n"
    "P-1,13/01/2025,Breakdown,900,71,Z9\nP-1,03/04/2025,Breakdown,700,72,Z9\nP-2,05/06/2025,Planned,,73,Z1\n"
)


def test_statuses_are_asked_about_and_a_register_is_made_from_the_orders(page):
    follow(page, "Upload")
    choose(page, written(ORDERS))
    expect(page.get_by_label("The file holds")).to_have_value("events")
    press(page, "Use the suggested columns")
    expect(page.get_by_role("cell", name="03/04/2025 3 Apr 2025")).to_be_visible()
    press(page, "Use the suggested types")
    expect(page.get_by_text('"Z9" (2 taken as done), "Z1" (1 taken as done)')).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Z1").select_option(label="Still open")
    page.get_by_label("Z9").select_option(label="Done")
    expect(page.get_by_text("no part of a plan yet")).to_be_visible()
    expect(page.get_by_text("These statuses are not known")).to_have_count(0)
    press(page, "Import")
    press(page, "Make one from the orders")
    page.get_by_label("Class (all rows)").fill("pump")
    page.get_by_label("Class (all rows)").blur()
    press(page, "Import")
    expect(page.get_by_text("Imported register from the orders.csv: 2 records added.")).to_be_visible()

    visit(page, "/records")
    expect(page.get_by_role("cell", name="P-1")).to_have_count(2)
    page.get_by_label("Which orders").select_option(label="Open orders")
    expect(page.get_by_role("cell", name="Z1")).to_be_visible()


def test_a_saved_mapping_is_asked_about_again_and_is_not_replaced_unasked(page):
    follow(page, "Upload")
    choose(page, written("asset,date,type\nP,01/02/2025,failure\n"))
    page.get_by_label("How is 01/02/2025 written?").select_option(label="Day first: 1 February 2025")
    press(page, "Import")
    expect(page.get_by_role("heading", name="Saved mappings")).to_be_visible()
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    choose(page, written("asset,date,type\nP,03/04/2026,failure\nP,04/25/2026,failure\n", "next.csv"))
    expect(page.get_by_text("but this file has 04/25/2026")).to_be_visible()
    page.get_by_label("How is 03/04/2026 written?").select_option(label="Month first: 4 March 2026")
    press(page, "Import")
    expect(page.get_by_text("Imported next.csv: 2 records added.")).to_be_visible()
    (saved,) = page.evaluate("fetch('/api/v1/mappings').then((answer) => answer.json())")["items"]
    assert (len(asked), saved["mapping"]) == (1, {"date_order": "day-first"})


def test_assets_are_merged_and_records_deleted_and_each_is_taken_back(page):
    follow(page, "Upload")
    upload(page, written("asset,class\nP,pump\nQ,pump\n"))
    expect(page.get_by_text("2 records added.")).to_be_visible()
    visit(page, "/records?kind=assets")
    page.get_by_label("The id that goes").fill("P")
    page.get_by_label("The id that stays").fill("Q")
    page.get_by_role("button", name="Rename or merge").dblclick()
    expect(page.get_by_text("P is merged into Q.")).to_be_visible()
    assert_accessible(page)
    press(page, "Take back")
    expect(page.get_by_text("P has its records again.")).to_be_visible()

    edit = page.get_by_role("row", name="Q").get_by_role("button", name="Edit")
    edit.click()
    page.get_by_label("Class").fill("fan")
    press(page, "Save")
    expect(page.get_by_role("cell", name="fan")).to_be_visible()
    edit.click()
    press(page, "Take the corrections back")
    expect(page.get_by_role("cell", name="pump")).to_have_count(2)
    page.on("dialog", lambda dialog: dialog.accept())
    edit.click()
    press(page, "Delete")
    press(page, "Restore")
    expect(page.get_by_text("Restored.")).to_be_visible()
    expect(page.get_by_role("cell", name="pump")).to_have_count(2)


def test_one_click_merges_the_orders_that_cluster(page):
    follow(page, "Upload")
    costs = written("class,preventive_cost,failure_cost\npump,900,9000\n", "costs.csv")
    for count, file in (("8 records", next(AWKWARD.glob("04_*/assets.csv"))), ("1 record", costs)):
        upload(page, file)
        expect(page.get_by_text(f"{count} added.")).to_be_visible()
    upload(page, next(AWKWARD.glob("04_*/many_repeats.csv")))
    expect(page.get_by_text("105 records added.")).to_be_visible()
    follow(page, "See the data quality")
    expect(page.get_by_role("row", name="105 failures").filter(has_text="Renew on schedule")).to_be_visible()
    assert_accessible(page)
    press(page, "Make the plan")
    expect(page.get_by_role("heading", name="What needs you this week")).to_be_visible()
    expect(page.get_by_text("within 1 day of it: 70 orders")).to_be_attached()
