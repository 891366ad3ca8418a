import re

from playwright.sync_api import expect

from tests.support.pages import assert_accessible, follow, press


def test_a_system_is_drawn_up_planned_with_and_deleted_and_inspections_are_advised(open_site):
    page = open_site("--demo")
    follow(page, "Systems")
    press(page, "Add a system")
    for label, value in {"Name": "<b>Fans</b>", "Lost output": 50, "Time to restore": 2, "Backup fails": 0}.items():
        page.get_by_label(label).fill(str(value))
    page.get_by_label("Asset 1", exact=True).fill("F-101")
    page.get_by_label("Asset 2", exact=True).fill("F-999")
    assert_accessible(page)
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("no asset has the id F-999")
    page.get_by_label("Asset 2", exact=True).fill("F-102")
    press(page, "Save")
    fans = page.locator("section", has=page.get_by_role("heading", name="<b>Fans</b>"))
    expect(fans).to_contain_text("No position of the latest plan")
    press(page, "Plan again")
    expect(fans.get_by_role("row", name="F-101")).to_contain_text("50.")
    expect(fans.locator(".figures")).to_contain_text(re.compile(r"Availability99\.9\d+%"))
    page.once("dialog", lambda dialog: dialog.accept())
    fans.get_by_role("button", name="Delete").click()
    expect(fans).to_have_count(0)
    follow(page, "Its reliability and cut sets")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("With repair, its availability is")

    follow(page, "Advice")
    follow(page, "agitator / coupling")
    expect(page.locator(".lead")).to_contain_text("Inspect every")
    expect(page.get_by_role("row", name="Inspect as today")).to_be_visible()
    assert_accessible(page)
