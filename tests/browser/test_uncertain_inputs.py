from playwright.sync_api import expect

from tests.browser.test_workbench import fill, paste
from tests.support.pages import press, visit


def test_a_number_becomes_a_range_and_a_number_again(page):
    visit(page, "/method?name=machine-hourly-cost")
    fill(page, Purchase_price=100000, Years_in_service=10, Hours_of_use_a_year=500)
    kind = page.get_by_label("Purchase price: how it is known")
    kind.select_option(label="Low, likely, high")
    price = page.get_by_role("group", name="Purchase price")
    expect(price.get_by_label("Likely")).to_have_value("100000")
    fill(price, Low=90000)
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text("Purchase price: the triangular distribution needs high")
    fill(price, High=110000)
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("An hour costs 20 on average, and between 18.6 and 21.4")
    kind.select_option(label="Exact")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_have_text("An hour costs 20.")


def test_a_pasted_distribution_is_recognised_or_refused_and_a_formulas_fault_is_placed(page):
    visit(page, "/method?name=limit-state")
    variables = page.get_by_role("group", name="Variables", exact=True)
    paste(variables, "Name", "R\tNORMAL\t40\t4\nS\tGaussian\t20\t3")
    fill(page, Limit_state="R - s")
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text("Row 2, Distribution: must be")
    variables.get_by_label("Distribution").nth(1).select_option(label="Normal")
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text('Limit state: at character 5, "s" is not defined')
    fill(page, Limit_state="R - S")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("reliability index 4.00")
