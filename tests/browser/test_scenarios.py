"""From the budget plan's form to an approved scenario, on the demo's water network."""

import re

from playwright.sync_api import expect

from tests.support.pages import assert_accessible, download, follow, press

DEMO_SCENARIO = "Mains at 150,000 a year"


def section(page, heading):
    return page.locator("section", has=page.get_by_role("heading", name=heading))


def copy_with_other_settings(page):
    follow(page, "Budget plan")
    follow(page, f"Copy {DEMO_SCENARIO}")
    expect(page.get_by_text("The settings are copied")).to_be_visible()
    lining = page.get_by_role("group", name="Treatment 2")
    lining.get_by_label("Fixed cost").fill("987000")
    lining.get_by_label("Failure rate multiplied by").click()
    expect(page.get_by_role("row", name=re.compile("water main Line"))).to_contain_text("€987,000")
    lining.get_by_label("Only assets with").fill("colour = blue")
    page.get_by_label("Number of periods").fill("3")
    page.get_by_text("Targets", exact=True).click()
    press(page, "Add a target")
    page.get_by_label("Measure").select_option("failures")
    page.get_by_label("At most", exact=True).fill("1")
    press(page, "Make the budget plan")
    expect(page.get_by_role("alert")).to_contain_text(
        'Treatment 2, only assets with: no asset has the attribute "colour"'
    )
    lining.get_by_role("button", name="Remove this treatment").click()
    press(page, "Make the budget plan")
    expect(section(page, "Targets")).to_contain_text("in 3 periods")


def test_a_scenario_is_copied_changed_by_hand_compared_and_approved(open_site):
    page = open_site("--demo")
    copy_with_other_settings(page)

    page.get_by_role("button", name=re.compile("^Move or pin .*period 1$")).first.click()
    page.get_by_label("Do it in period").select_option("3")
    press(page, "Plan again")
    expect(section(page, "What the change costs")).to_contain_text(re.compile(r"adds [\d.]+ to the failures"))
    expect(page.get_by_role("group", name="Pin 1").get_by_label("Period", exact=True)).to_have_value("3")
    page.get_by_label("Scenario's name").fill("<b>Moved</b>")
    press(page, "Save as a scenario")
    press(page, "Approve")
    press(page, "Approve it")
    expect(page.get_by_role("row", name="<b>Moved</b>")).to_contain_text("Approved")
    assert_accessible(page)

    for name in ("<b>Moved</b>", DEMO_SCENARIO):
        page.get_by_label(f"Select {name}").check()
    follow(page, "Compare these 2")
    expect(page.get_by_text("They have different periods")).to_be_visible()
    expect(page.get_by_role("row", name=re.compile("^Budget €"))).to_contain_text("€450,000€2.25")
    assert download(page, "Download the workbook").startswith(b"PK")
    assert_accessible(page)

    follow(page, "Back to the budget plan")
    follow(page, "Report for the board")
    expect(page.get_by_role("heading", name="The largest projects of period 1")).to_be_visible()
    page.go_back()
    follow(page, "See its due work")
    expect(page.get_by_role("row", name="Replace in PVC").first).to_contain_text("Funded")
