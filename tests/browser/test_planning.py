from playwright.sync_api import expect

from tests.support.environment import EXPORTS
from tests.support.pages import follow, press, upload


def test_from_upload_to_curve(page):
    follow(page, "Upload records")
    for name, added in (("assets", 12), ("events_clean", 47), ("costs", 2)):
        upload(page, EXPORTS / f"{name}.csv")
        expect(page.get_by_text(f"Imported {name}.csv: {added} records added")).to_be_visible()
    page.get_by_label("As of").fill("2026-01-01")
    press(page, "Make the plan")
    expect(page.get_by_text("12 of 12")).to_be_visible()
    expect(page.locator("tbody tr").first).to_contain_text("10004205")
    follow(page, "pump")
    expect(page.get_by_text("Renew at an age of 13 months")).to_be_visible()
    expect(page.get_by_text("Shape 3.3, scale 896 days")).to_be_visible()
    for mark in ("90% range", "Advised", "Current interval", "Run to failure"):
        expect(page.locator(".chart .legend")).to_contain_text(mark)
    expect(page.locator(".chart .scatterlayer .point")).to_have_count(2)
    expect(page.locator("dd", has_text="If the best fit were the truth")).to_contain_text("424 days")
    follow(page, "Backtest")
    page.get_by_label("Rank as of").fill("2023-01-01")
    press(page, "Run the backtest")
    expect(page.locator(".chart .legend")).to_contain_text("By past failures")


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
    follow(page, "Risk matrix")
    page.locator(".matrix button").first.click()
    expect(page.get_by_role("columnheader", name="Why")).to_be_visible()
    expect(page.get_by_role("cell", name="Worn faces")).to_be_visible()
    follow(page, "Advice")
    follow(page, "transformer")
    expect(page.get_by_text("There is no cost curve for this group")).to_be_visible()
    page.get_by_label("Its life, in your experience").fill("it never wears out")
    press(page, "Save and plan again")
    expect(page.get_by_role("alert")).to_contain_text("is not understood")
    page.get_by_label("Its life, in your experience").fill("It wears out; typically 10 to 14 years")
    press(page, "Save and plan again")
    expect(page.locator(".lead")).to_contain_text("your experience")
