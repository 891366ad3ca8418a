from playwright.sync_api import expect

from tests.support.environment import EXPORTS, MAPPINGS, field_file
from tests.support.pages import follow, press


def upload(page, kind, file):
    page.get_by_label("The file holds").select_option(kind)
    page.get_by_label("CSV file").set_input_files(file)
    press(page, "Import")


def written(text):
    return {"name": "orders.csv", "mimeType": "text/csv", "buffer": text.encode()}


def test_from_upload_to_curve(page):
    follow(page, "Upload records")
    for kind, name, added in (("assets", "assets", 12), ("events", "events_clean", 47), ("costs", "costs", 2)):
        upload(page, kind, EXPORTS / f"{name}.csv")
        expect(page.get_by_text(f"Imported {name}.csv: {added} records added")).to_be_visible()
    page.get_by_label("As of").fill("2026-01-01")
    press(page, "Make the plan")
    expect(page.get_by_text("12 of 12")).to_be_visible()
    expect(page.locator("tbody tr").first).to_contain_text("10004205")
    follow(page, "pump")
    expect(page.get_by_text("Renew at an age of 424 days")).to_be_visible()
    expect(page.get_by_text("Shape 3.3, scale 896 days")).to_be_visible()
    for mark in ("Optimum", "Current interval", "Run to failure"):
        expect(page.locator(".chart .legend")).to_contain_text(mark)
    expect(page.locator(".chart .scatterlayer .point")).to_have_count(2)


def test_a_foreign_file_is_asked_about_and_its_text_stays_text(page):
    follow(page, "Upload")
    tag = "<img src=x onerror=alert(1)>"
    upload(page, "events", written(f"Tag,Day,Kind\n{tag},01/02/2025,ZB\n{tag},03/04/2025,ZB\n{tag},never,ZB\n"))
    for label, heading in (("Asset (required)", "Tag"), ("Date (required)", "Day"), ("Type (required)", "Kind")):
        page.get_by_label(label).select_option(label=heading)
    press(page, "Import")
    page.get_by_label("How is 01/02/2025 written?").select_option(label="Day first")
    press(page, "Import")
    page.get_by_label("ZB").select_option(label="Failed, and was patched")
    press(page, "Import")
    expect(page.get_by_role("alert")).to_contain_text(
        'Nothing was stored. 1 of 3 rows cannot be read. Row 4, column "Day"'
    )
    page.get_by_label("Skip bad rows").check()
    press(page, "Import")
    expect(page.get_by_text("Types read: 2 repair.")).to_be_visible()
    press(page, "Make the plan")
    expect(page.get_by_role("cell", name=tag)).to_be_visible()
    expect(page.locator("main img")).to_have_count(0)


def test_the_excavators_go_through_with_their_mapping(page):
    follow(page, "Upload")
    page.get_by_label("Mapping").set_input_files(MAPPINGS / "excavator.json")
    upload(page, "events", field_file("excavator_work_orders.csv"))
    expect(page.get_by_text("5,485 records added.")).to_be_visible()
    press(page, "Make the plan")
    expect(page.get_by_text("5 of 5")).to_be_visible()


def test_an_admin_adds_a_viewer_who_can_only_read(page):
    follow(page, "People")
    page.get_by_label("Name").first.fill("reader")
    page.get_by_label("Password").fill("another long one")
    press(page, "Add user")
    expect(page.get_by_text("reader can now sign in")).to_be_visible()
    press(page, "Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    page.get_by_label("Name").fill("reader")
    page.get_by_label("Password").fill("another long one")
    press(page, "Sign in")
    expect(page.get_by_role("link", name="Advice")).to_be_visible()
    expect(page.get_by_role("link", name="Upload")).to_have_count(0)


def test_the_demo_opens_on_a_ranking_and_says_that_it_is_generated(open_site):
    page = open_site("--demo")
    expect(page.get_by_text("records are generated")).to_be_visible()
    press(page, "Show more")
    expect(page.locator("tbody tr")).to_have_count(100)
    follow(page, "Advice")
    follow(page, "transformer")
    expect(page.get_by_text("There is no cost curve for this group")).to_be_visible()
