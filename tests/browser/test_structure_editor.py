from playwright.sync_api import expect

from tests.browser.test_workbench import fill, paste
from tests.support.pages import assert_accessible, follow, press, visit


def expect_diagram(page, words):
    expect(page.locator(".structure-diagram svg")).to_have_attribute("aria-label", words)


def test_a_tree_is_built_by_keyboard_and_drawn_as_it_changes(page):
    visit(page, "/method?name=system-reliability")
    page.get_by_label("Part 1", exact=True).focus()
    for name in ("<b>Valve</b>", "A"):
        page.keyboard.type(name)
        page.keyboard.press("Enter")
    page.keyboard.type("B")
    expect_diagram(page, "Block diagram: series (<b>Valve</b>, A, B)")
    expect(page.locator(".structure-diagram text").first).to_have_text("<b>Valve</b>")

    page.get_by_label("Group part 2 in a new gate").press("Enter")
    page.keyboard.type("Standby")
    expect(page.get_by_label("Gate 2", exact=True)).to_be_focused()
    page.get_by_label("Part 3", exact=True).press("Alt+ArrowUp")
    expect_diagram(page, "Block diagram: series (<b>Valve</b>, standby, 1 of 2 running (A, B))")
    paste(page, "Part 2.2", "C\r\nD\r\n")
    press(page, "Move part 2.4 down")
    expect(page.get_by_label("Move part 3 down")).to_be_disabled()
    press(page, "Remove part 2.2")
    page.get_by_label("Top gate", exact=True).select_option("or")
    expect_diagram(page, "Fault tree: or (<b>Valve</b>, standby, 1 of 2 running (A, D), B)")
    press(page, "Ungroup gate 2")
    expect_diagram(page, "Fault tree: or (<b>Valve</b>, A, D, B)")

    press(page, "Add all that the structure names")
    expect(page.locator(".part-list > details > summary")).to_have_text(["<b>Valve</b>", "A", "D", "B"])
    for _ in range(3):
        page.get_by_role("button", name="Remove this one").last.click()
    fill(page, Shape=1, Scale=400)
    for _ in range(3):
        page.get_by_role("button", name="Add one like it").first.click()
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("Its mean life is 100.")
    expect(page.get_by_text("Feeds")).to_have_count(0)


def test_a_system_is_corrected_filled_from_a_stored_fit_and_given_to_a_policy(open_site):
    page = open_site("--demo")
    visit(page, "/method?name=system-reliability")
    press(page, "A cooling loop")
    expect(page.locator(".lead")).to_contain_text("6.1% by age 365")
    assert_accessible(page)
    page.get_by_label("Part 1", exact=True).focus()
    expect(page.locator(".structure datalist option")).to_have_count(6)

    page.get_by_label("How many must work, in gate 3").fill("4")
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text("Gate 3: k is 4, which is more than the number of inputs, 3")
    expect(page.get_by_label("Gate 3", exact=True)).to_have_attribute("aria-invalid", "true")
    page.get_by_label("How many must work, in gate 3").fill("1")
    page.locator("summary", has_text="Valve").click()
    page.get_by_label("Fill from a stored fit").first.select_option(index=1)
    expect(page.get_by_text("This fit is in days")).to_be_visible()
    press(page, "Calculate")
    mean_life = page.locator(".lead").inner_text().split("mean life is ")[1].split(". ")[0]
    assert mean_life != "833.1"

    follow(page, "Run to failure")
    expect(page.locator(".structure-diagram")).to_contain_text("Cooler: 1 of 3 needed")
    fill(page, Failure_cost=1000)
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text(f"lasts {mean_life} on average")
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    expect(page.locator(".structure-diagram svg")).to_be_visible()
    assert_accessible(page)


def test_a_fault_tree_is_entered_with_events_and_a_common_cause_and_no_parts(page):
    visit(page, "/method?name=system-reliability")
    page.get_by_label("Top gate", exact=True).select_option("and")
    paste(page, "Part 1", "Valve A\nValve B")
    page.get_by_label("Basic events").check()
    press(page, "Add the structure's other names")
    for row in range(2):
        page.get_by_label("Probability", exact=True).nth(row).fill("0.1")
    page.get_by_label("Common-cause groups").check()
    groups = page.get_by_role("group", name="Common-cause groups")
    for label, text in (("Name", "Both stuck"), ("Members", "Valve A, Valve B"), ("Beta", "0.2")):
        groups.get_by_label(label, exact=True).first.fill(text)
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("top event is 0.0263. What matters most: Both stuck.")
    assert_accessible(page)
