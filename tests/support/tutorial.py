"""The tutorial's steps in the browser, which a test follows and the manual's pictures are taken from."""

from playwright.sync_api import expect

from tests.support.environment import EXPORTS
from tests.support.pages import choose, follow, press, rows_of, upload


def follow_the_tutorial(page, look=lambda name: None):
    """From the link that the server prints. `look` is called at each picture. Gives the exported intervals."""
    page.get_by_label("Name").fill("planner")
    for label in ("Password", "The same again"):
        page.get_by_label(label).fill("a long password")
    press(page, "Create and sign in")

    follow(page, "Upload")
    upload(page, EXPORTS / "assets.csv")
    expect(page.get_by_text("Imported assets.csv")).to_be_visible()
    choose(page, EXPORTS / "events_sap_list.xls")
    page.get_by_label("PM02").select_option(label="Failed, and was renewed")
    expect(page.get_by_label("PM02")).to_have_value("failure")
    page.get_by_label("PM03").select_option(label="Renewed before it failed")
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_enabled()
    look("upload")
    press(page, "Import")
    expect(page.get_by_text("Imported events_sap_list.xls")).to_be_visible()
    upload(page, EXPORTS / "costs.csv")
    expect(page.get_by_text("Imported costs.csv")).to_be_visible()

    page.get_by_label("As of").fill("2026-01-01")
    press(page, "Make the plan")
    expect(page.get_by_role("heading", name="Do next")).to_be_visible()
    look("overview")

    follow(page, "Decide on pump")
    expect(page.locator(".lead")).to_contain_text("13 months: it wears out (26 failures, shape 2.1 to 3.9)")
    expect(page.get_by_text("Forecasts held up")).to_be_visible()
    look("advice")

    page.get_by_label("Note").fill("Agreed with operations")
    press(page, "Accept")
    expect(page.get_by_text("Accepted")).to_be_visible()
    follow(page, "Work and decisions")
    expect(page.get_by_role("row", name="10004210")).to_contain_text("Proposed")
    look("work")
    return rows_of(page, "Export decided intervals as CSV")
