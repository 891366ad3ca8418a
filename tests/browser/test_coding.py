"""From orders that are only text to advice by component."""

import re
from datetime import date, timedelta

from playwright.sync_api import expect

from tests.support.pages import assert_accessible, follow, press, rows_of, upload, visit, written
from wearwise.server.demo import text_only
from wearwise.server.demo.plant import as_csv


def test_a_new_user_is_led_from_an_upload_to_advice_by_component(page):
    orders = text_only.rows(date.today())[1]
    stopped = [each for each in orders if each["asset"] == "LS-101" and (date.today() - each["date"]).days < 1400]
    check = orders[0] | {"type": "other", "description": "weekly check"}
    busy = [check | {"reference": f"X{n}", "date": check["date"] + timedelta(weeks=n)} for n in range(40)]
    follow(page, "Upload")
    upload(page, written(as_csv([each for each in orders if each not in stopped] + busy).decode()))
    follow(page, "Code them from their text")
    expect(page.get_by_role("figure", name="Cost by component")).to_be_visible()
    assert_accessible(page)
    press(page, "Turn on, and make a plan")
    page.get_by_text("The records of 1 asset stop early").click()
    press(page, "Mark as retired, and plan again")
    expect(page.get_by_role("alert")).to_contain_text("Tick those")
    page.get_by_label("LS-101, last on record").check()
    press(page, "Mark as retired, and plan again")
    expect(page.get_by_text("stop early")).to_have_count(0)
    follow(page, "unclassified / lift cylinder")
    expect(page.get_by_text("Coded from their text, and not reviewed")).to_be_visible()
    follow(page, "See and correct how its orders are coded")
    renewals = [row for row in rows_of(page, "Export as CSV") if row["planned_type"] == "failure"]
    assert {row["planned_position"] for row in renewals} == {"left", "right"}
    visit(page, "/asset?id=LS-102")
    expect(page.get_by_role("heading", name="Its lift cylinder (left)")).to_be_visible()
    expect(page.get_by_text("coded from the orders' text")).to_be_visible()


def test_reviewing_needs_only_the_keyboard(open_site):
    page = open_site("--demo")
    visit(page, "/coding")
    component, text = page.get_by_label("Component", exact=True), page.locator(".order-text")
    expect(component).to_be_focused()
    assert_accessible(page)
    first = text.inner_text()
    page.keyboard.type("<b>tine</b>")
    # A key that is held down repeats.
    for _ in range(3):
        page.keyboard.down("Enter")
        expect(page.get_by_text("1 reviewed just now")).to_contain_text("<b>tine</b>")
    page.keyboard.up("Enter")
    page.keyboard.press("Alt+z")
    expect(text).to_have_text(first)
    expect(component).to_have_value("<b>tine</b>")
    page.keyboard.press("Alt+s")
    expect(text).not_to_have_text(first)
    # To the end of the queue, where the model learns again.
    for count in range(1, 20):
        expect(component).to_be_focused()
        page.keyboard.press("Enter")
        expect(page.get_by_text(f"{count} reviewed just now")).to_be_visible()
    expect(page.get_by_text("Nothing waits for a review but what you skipped")).to_be_visible()
    follow(page, "Past reviews")
    expect(page.get_by_role("button", name="Undo")).to_have_count(19)
    page.get_by_role("button", name="Undo").first.dblclick()
    expect(page.get_by_role("button", name="Undo")).to_have_count(18)


def test_names_rules_and_single_orders_can_be_changed(open_site):
    page = open_site("--demo")
    visit(page, "/coding?view=modes")
    page.get_by_label("Select burst").check()
    press(page, "Rename or merge")
    expect(page.get_by_role("alert")).to_have_text("Give a name first.")
    page.get_by_label("Name for the 1 ticked").fill("leak")
    press(page, "Rename or merge")
    page.get_by_text("1 change").click()
    expect(page.get_by_label("Select burst")).to_have_count(0)
    press(page, "Undo")
    expect(page.get_by_label("Select burst")).to_be_visible()

    follow(page, "Your terms")
    page.get_by_role("row", name=re.compile("^grapple")).get_by_role("link", name="Write a rule").click()
    press(page, "Save the rules")
    expect(page.get_by_role("alert")).to_contain_text("must set a component")
    page.get_by_label("Component", exact=True).fill("grab")
    press(page, "See what they match")
    expect(page.get_by_text(re.compile(r"It matches \d+ orders"))).to_be_visible()
    assert_accessible(page)
    press(page, "Save the rules")
    expect(page.get_by_text("The rules are saved")).to_be_visible()

    visit(page, "/coding?view=orders&component=grab")
    page.get_by_label(re.compile("^Select .*grapple", re.IGNORECASE)).first.check()
    page.get_by_label("Component", exact=True).fill("claw")
    assert_accessible(page)
    press(page, "Code 1 order")
    expect(page.get_by_role("button", name="Code 1 order")).to_have_count(0)
    visit(page, "/coding?view=orders&source=person")
    expect(page.get_by_role("cell", name="claw")).to_have_count(1)
