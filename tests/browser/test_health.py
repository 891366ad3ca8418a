from playwright.sync_api import expect

from tests.support.pages import assert_accessible, choose, follow, press, upload, visit, written

ASSETS = "asset,class,installed,size\nC1,culvert,1950-01-01,10\nC2,culvert,2020-01-01,30\nC3,culvert,2021-01-01,50\n"
COSTS = "class,applies_to,preventive_cost,expected_life_years\nculvert,size < 20,,40\nculvert,,9000,100\n"


def test_own_grades_are_mapped_and_a_price_by_size_is_tried_and_saved(page):
    for text in (ASSETS, COSTS):
        visit(page, "/upload")
        upload(page, written(text))
        expect(page.get_by_text("Imported orders.csv")).to_be_visible()
    visit(page, "/upload")
    choose(page, written("asset,date,grade\nC2,2025-08-13,so so\nC3,2025-08-13,good\n"))
    page.get_by_label("so so").fill("3")
    page.get_by_label("so so").blur()
    expect(page.get_by_text("Read as grades")).to_be_visible()
    press(page, "Import")
    expect(page.get_by_text("Imported orders.csv")).to_be_visible()
    visit(page, "/ranking")
    press(page, "Make the plan")
    expect(page.get_by_text("Highest risks").or_(page.get_by_label("Health"))).to_be_visible()
    visit(page, "/ranking")
    page.get_by_label("Health").select_option("3")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text("C2")

    follow(page, "culvert")
    expect(page.get_by_text("Its size changes no asset's cost.")).to_be_visible()
    page.get_by_label("Fixed part").fill("2000")
    page.get_by_label("Rate for each unit of size").fill("100")
    page.get_by_label("Unit of size", exact=True).fill("m")
    large_job = page.get_by_role("row").filter(has_text="Large")
    expect(large_job).to_contain_text("9,0007,000")
    press(page, "Save the price")
    expect(page.get_by_text("A renewal costs 2,000, plus 100 for each m.")).to_be_visible()
    expect(large_job).to_contain_text("50 m7,000")
    assert_accessible(page)
