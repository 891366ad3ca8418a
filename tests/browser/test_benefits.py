from playwright.sync_api import expect

from tests.support.pages import assert_accessible, follow, rows_of, upload, visit, written
from wearwise.server.demo import screens


def test_the_demo_shows_a_benefit_being_tracked(open_site):
    page = open_site("--demo")
    follow(page, "Did it pay?")
    expect(page.get_by_text("It has paid: a saving of about")).to_be_visible()
    expect(page.get_by_role("row", name="Return to normal")).to_contain_text("\N{MINUS SIGN}€")
    expect(page.get_by_role("row", name="Replace screen deck")).to_contain_text("Kept")
    expect(page.get_by_role("figure", name="Failures in each month")).to_be_visible()
    page.get_by_text("Month by month, as a table").click()
    assert_accessible(page)
    assert sum(bool(row["cost.actual"]) for row in rows_of(page, "Export the months as CSV")) == 24

    visit(page, "/upload")
    upload(page, written("asset,class,retired\nSC-101,chip screen,2020-01-01\n", "assets.csv"))
    expect(page.get_by_text("1 changed")).to_be_visible()
    visit(page, "/benefits?group=0")
    expect(page.get_by_role("heading", name=f"{screens.CLASS} / {screens.COMPONENT}")).to_be_visible()
    follow(page, "The whole programme")
    expect(page.get_by_text("Followed only until they were retired")).to_contain_text("SC-101")


def test_with_no_approval_it_says_how_to_get_one(page):
    follow(page, "Did it pay?")
    expect(page.get_by_role("link", name="Review and approve a PM programme")).to_be_visible()
    assert_accessible(page)
