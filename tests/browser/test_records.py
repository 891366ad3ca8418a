import csv

from playwright.sync_api import expect

from tests.support.environment import EXPORTS, MAPPINGS, field_file
from tests.support.pages import choose, follow, press, upload, written

TAG = "<img src=x onerror=alert(1)>"
DROP = """text => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "next.csv"));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_a_foreign_file_is_asked_about_once_and_its_text_stays_text(page):
    follow(page, "Upload")
    choose(page, written(f"Tag,Day,Kind\n{TAG},01/02/2025,ZB\n{TAG},03/04/2025,ZB\n{TAG},never,ZB\n"))
    page.get_by_label("The file holds").select_option("events")
    expect(page.get_by_text("Perhaps “Day”")).to_be_visible()
    press(page, "Use the suggested columns")
    page.get_by_label("How is 01/02/2025 written?").select_option(label="Day first: 1 February 2025")
    page.get_by_label("ZB").select_option(label="Failed, and had a minimal repair")
    with page.expect_download() as rejects:
        follow(page, "Download 1 rejected row")
    assert "never" in rejects.value.path().read_text()
    page.get_by_label("Import without the 1 rejected row").check()
    press(page, "Import")
    expect(page.get_by_text("Imported orders.csv: 2 records added.")).to_be_visible()
    expect(page.get_by_text("Rejected rows: 1 of 3.")).to_be_visible()

    page.evaluate(DROP, f"Tag,Day,Kind\n{TAG},03/04/2025,ZB\n{TAG},05/06/2025,ZB\n")
    expect(page.get_by_label("Saved mapping")).to_have_value("orders")
    press(page, "Import")
    expect(page.get_by_text("Imported next.csv: 1 record added.")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("row", name="next.csv").get_by_role("button", name="Undo").click()
    expect(page.get_by_text("Undone: 1 record removed.")).to_be_visible()
    press(page, "Make the plan")
    expect(page.get_by_role("heading", name="What needs you this week")).to_be_visible()
    expect(page.get_by_role("cell", name=TAG)).to_be_visible()
    expect(page.locator("main img")).to_have_count(0)


def test_a_fault_is_followed_from_the_quality_page_to_its_record_and_corrected(page):
    follow(page, "Upload")
    upload(page, EXPORTS / "assets.csv")
    expect(page.get_by_text("12 records added.")).to_be_visible()
    upload(page, written("asset,date,type\n10004200,2001-05-05,failure\n10004200,2021-05-06,failure\n"))
    follow(page, "See the data quality")
    page.get_by_role("listitem").filter(has_text="Events outside").get_by_text("See the").click()
    follow(page, "10004200")
    page.get_by_label("Date", exact=True).fill("2021-05-05")
    press(page, "Save")
    expect(page.locator("mark")).to_have_text("5 May 2021")
    follow(page, "Data quality")
    expect(page.locator(".chart .boxlayer .trace")).to_have_count(4)
    page.get_by_label("Count orders as one failure").select_option(label="Within 1 day: 1 failure")
    press(page, "Make the plan")
    expect(page.get_by_text("being within 1 day of it: 1 order")).to_be_visible()


def test_records_are_added_exported_and_deleted(page):
    follow(page, "Records")
    follow(page, "Costs")
    press(page, "Add a record")
    page.get_by_label("Class", exact=True).fill("pump")
    page.get_by_label("Failure cost", exact=True).fill("6200")
    press(page, "Save")
    expect(page.get_by_role("cell", name="6,200")).to_be_visible()
    with page.expect_download() as export:
        follow(page, "Export as CSV")
    (row,) = csv.DictReader(export.value.path().read_text("utf-8-sig").splitlines())
    assert {name: value for name, value in row.items() if value} == {"class": "pump", "failure_cost": "6200.0"}
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Edit")
    press(page, "Delete")
    expect(page.get_by_text("There are none.")).to_be_visible()


def test_a_life_table_goes_on_to_the_workbench(page):
    follow(page, "Upload")
    upload(page, written("Miles,State\n410,F\n655,F\n720,F\n980,F\n1000,S\n"))
    follow(page, "5 records added")
    press(page, "Fit in the workbench")
    expect(page.get_by_text("From 4 failures")).to_be_visible()


def test_the_excavators_go_through_with_their_mapping(page):
    follow(page, "Upload")
    page.get_by_label("Mapping (JSON)").set_input_files(MAPPINGS / "excavator.json")
    upload(page, field_file("excavator_work_orders.csv"))
    expect(page.get_by_text("5,485 records added.")).to_be_visible()
    press(page, "Make the plan")
    follow(page, "The whole ranking")
    expect(page.get_by_text("1 to 5 of 5", exact=True)).to_be_visible()
