"""From a list of parts to an order and a budget."""

from playwright.sync_api import expect

from tests.support.pages import assert_accessible, choose, follow, press, visit, written


def test_a_planner_sees_what_to_order_corrects_a_count_and_spends_a_budget(open_site):
    page = open_site("--demo")
    follow(page, "Spares")
    press(page, "100833")
    expect(page.get_by_role("link", name="Weigh it as an insurance spare")).to_be_visible()
    expect(page.get_by_role("figure", name="Fill rate against the minimum")).to_be_visible()
    assert_accessible(page)

    follow(page, "Upload")
    choose(page, written("Part No,In stock,Description\n100833,40,<b>Transformer</b>\n", "count.csv"))
    expect(page.get_by_label("The file holds")).to_have_value("parts")
    press(page, "Import")
    expect(page.get_by_text("Imported count.csv")).to_be_visible()
    visit(page, "/spares?view=overstocked")
    expect(page.get_by_role("cell", name="100833")).to_contain_text("<b>Transformer</b>")
    expect(page.get_by_text("The records have changed")).to_have_count(0)

    follow(page, "Stock budget")
    page.get_by_label("Budget (EUR)").fill("5000")
    page.get_by_role("button", name="Find its best use").dblclick()
    expect(page.get_by_role("columnheader", name="Buy")).to_be_visible()
    assert_accessible(page)
    page.reload()
    expect(page.get_by_label("Budget (EUR)")).to_have_value("5000")
