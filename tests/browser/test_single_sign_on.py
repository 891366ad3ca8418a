"""Against npm's oidc-provider. To the browser it is another site, as it is at 127.0.0.1 and Wearwise at localhost."""

from contextlib import closing

import pytest
from playwright.sync_api import expect
from sqlalchemy import delete

from tests.support.identity import CLIENT_SECRET, LOCAL_ADMIN, add_local_admin, real_provider, serve_with
from tests.support.pages import assert_accessible, follow, press, sign_in, visit
from tests.support.services import free_port
from wearwise.common.settings import Settings
from wearwise.features.accounts.tables import BrowserSession

SIGN_IN = "Sign in with your company's account"


@pytest.fixture
def company(browser, tmp_path, monkeypatch):
    """A page that is not signed in, the server and the provider's process."""
    monkeypatch.setenv("WEARWISE_SECRET_OIDC", CLIENT_SECRET)
    port, faults = free_port(), []
    site = f"http://localhost:{port}"
    with (
        real_provider(site) as provider,
        serve_with(provider, Settings(tmp_path), site, port, PASSWORDS="admins") as server,
        closing(browser.new_context()) as context,
    ):
        add_local_admin(server)
        context.set_default_timeout(60_000)
        context.on("weberror", lambda fault: faults.append(fault.error))
        context.on("request", lambda r: r.url.startswith((site, provider.address, "data:")) or faults.append(r.url))
        page = context.new_page()
        page.goto(f"{site}/people")
        yield page, server, provider
    assert faults == []


def answer_provider(page, login, groups):
    page.get_by_label("Login").fill(login)
    page.get_by_label("Groups").fill(groups)
    press(page, "Allow")


def test_someone_is_refused_then_let_in_and_loses_no_edit_when_the_session_ends(company):
    page, server, _ = company
    assert_accessible(page)
    follow(page, SIGN_IN)
    press(page, "Refuse")
    expect(page.get_by_role("alert")).to_contain_text("cancelled")
    follow(page, SIGN_IN)
    answer_provider(page, "ann", "canteen")
    expect(page.get_by_role("alert")).to_contain_text("none of the groups")
    follow(page, SIGN_IN)
    answer_provider(page, "ann", "staff,it")
    expect(page.get_by_role("row", name="ann (single sign-on) Admin")).to_be_visible()

    page.get_by_label("Name", exact=True).last.fill("historian")
    with server.database.writing() as session:
        session.execute(delete(BrowserSession))
    page.context.clear_cookies()
    press(page, "Create token")
    with page.context.expect_page() as opening:
        press(page, "Open the sign-in window")
    with opening.value.expect_event("close"):
        answer_provider(opening.value, "ann", "it")
    expect(page.get_by_role("row", name="historian")).to_be_visible()
    expect(page.get_by_role("dialog")).to_have_count(0)

    press(page, "Sign out")
    follow(page, SIGN_IN)
    expect(page.get_by_label("Login")).to_be_visible()


def test_the_local_admin_signs_in_while_the_provider_is_down_and_disables_someone(company):
    page, _, provider = company
    follow(page, SIGN_IN)
    answer_provider(page, "bob", "planners")
    press(page, "Sign out")
    provider.kill()
    provider.wait()
    follow(page, SIGN_IN)
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    page.get_by_text("Admins: use a password").click()
    sign_in(page, *LOCAL_ADMIN.values())
    visit(page, "/people")
    page.get_by_role("row", name="bob").get_by_role("button", name="Edit").click()
    page.get_by_label("Account of bob").select_option("Disabled")
    expect(page.get_by_label("New password")).to_have_count(0)
    press(page, "Save")
    expect(page.get_by_role("row", name="bob (single sign-on) Disabled Planner")).to_be_visible()
    assert_accessible(page)
