import pytest
from playwright.sync_api import expect

from tests.support.pages import assert_accessible, follow, press, visit
from tests.support.sources import Cmms, order, reaching
from wearwise.common.settings import Settings


@pytest.fixture
def site_settings(tmp_path):
    return reaching(Settings(tmp_path / "data"), tmp_path)


def test_a_source_is_set_up_mapped_pulled_and_noticed_when_it_fails(page, tmp_path):
    cmms = Cmms(tmp_path / "listed" / "cmms.db")
    cmms.add(order(1, "2025-01-01 08:00:00", type="ZX9"), order(2, "2025-02-01 08:00:00"))
    page.on("dialog", lambda dialog: dialog.accept())
    visit(page, "/sources")
    page.get_by_label("Name", exact=True).fill("Plant CMMS")
    page.get_by_label("Kind").select_option(label="SQL query")
    page.get_by_label("Database address").fill(f"sqlite:///{tmp_path}/elsewhere.db")
    page.get_by_label("Query").fill("SELECT * FROM orders;")
    page.get_by_label("Column of the last change").fill("changed")
    page.get_by_label("Pull", exact=True).select_option(label="Every day at 04:00")
    press(page, "Save and test")
    expect(page.get_by_role("alert")).to_contain_text("WEARWISE_SOURCE_FOLDERS")
    assert_accessible(page)
    page.get_by_label("Database address").fill(cmms.parameters["url"])
    press(page, "Save and test")

    page.get_by_label("ZX9").select_option("failure")
    expect(page.get_by_text("has not been given above")).to_have_count(0)
    press(page, "Use this mapping")
    expect(page.get_by_label("Saved mapping")).to_have_value("Plant CMMS")
    expect(page.get_by_text("The mapping is saved")).to_be_visible()
    press(page, "Pull now")
    expect(page.get_by_text("2 records added, 0 changed, 0 rows rejected.")).to_be_visible()
    press(page, "Undo")
    expect(page.get_by_text("Undone: 2 records removed.")).to_be_visible()
    assert_accessible(page)

    cmms.run("DROP TABLE orders")
    for _ in range(2):
        with page.expect_response("**/imports?*"):
            press(page, "Pull now")
        expect(page.get_by_role("alert")).to_contain_text("no such table: orders")
    visit(page, "/")
    expect(page.get_by_role("alert")).to_contain_text("“Plant CMMS”. Its last 2 pulls failed.")
    follow(page, "See the sources")
    follow(page, "Plant CMMS")
    press(page, "Pause")
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    press(page, "Delete")
    expect(page.get_by_text("None yet.")).to_be_visible()
