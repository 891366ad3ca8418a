import httpx
from playwright.sync_api import expect

from tests.support.pages import assert_accessible, follow, press, visit
from tests.support.server import eventually


def status_with(page, token):
    address = "/".join(page.url.split("/")[:3])
    return httpx.get(f"{address}/api/v1/me", headers={"Authorization": f"Bearer {token}"}, trust_env=False).status_code


def manage_a_user_and_a_token(page):
    follow(page, "People")
    page.get_by_label("Name").first.fill("<b>ana</b>")
    page.get_by_label("Password").fill("another long one")
    press(page, "Add user")
    row = page.get_by_role("row", name="<b>ana</b>")
    row.get_by_role("button", name="Edit").click()
    page.get_by_label("Role of <b>ana</b>").select_option("planner")
    press(page, "Save")
    expect(row).to_contain_text("Planner")

    page.get_by_label("Name").last.fill("erp")
    press(page, "Create token")
    assert status_with(page, token := page.locator("code").inner_text()) == 200
    eventually(lambda: page.reload() and "Never" not in page.get_by_role("row", name="erp").inner_text())
    assert_accessible(page)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Revoke")
    expect(page.get_by_text("None yet.")).to_be_visible()
    assert status_with(page, token) == 401


def change_the_password(page):
    follow(page, "admin")
    page.get_by_label("Current password").fill("a long password")
    for field in page.get_by_label("New password").all():
        field.fill("a longer password")
    press(page, "Change password")
    expect(page.get_by_text("Changed.")).to_be_visible()
    assert_accessible(page)
    press(page, "Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    page.get_by_label("Name").fill("admin")
    page.get_by_label("Password").fill("a longer password")
    press(page, "Sign in")


def set_a_retention(page):
    page.get_by_label("Plans (days)").fill("90")
    press(page, "Show what this deletes")
    expect(page.get_by_text("This deletes nothing today.")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Plans (days)").fill("120")
    expect(page.get_by_role("button", name="Save the retention")).to_have_count(0)
    press(page, "Show what this deletes")
    press(page, "Save the retention")
    expect(page.get_by_role("cell", name="120 days")).to_be_visible()


def test_an_admin_runs_the_installation_and_the_audit_log_tells_of_it(page):
    manage_a_user_and_a_token(page)
    change_the_password(page)
    follow(page, "Settings")
    page.get_by_label("Plan again").select_option("0 5 * * MON")
    press(page, "Save the schedule")
    expect(page.get_by_text("The next set time is")).to_be_visible()
    set_a_retention(page)
    follow(page, "Audit log")
    for action in ("Change retention", "Create user", "Create token", "Change password", "Sign in"):
        expect(page.get_by_role("cell", name=action, exact=True).first).to_be_visible()
    assert "long" not in page.locator("tbody").text_content()

    # The fixture fails the test on any request to another host.
    visit(page, "/docs")
    page.get_by_text("Assets, events, readings").click()
    expect(page.get_by_text("/api/v1/events/batch").first).to_be_visible()
